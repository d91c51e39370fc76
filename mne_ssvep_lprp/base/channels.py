"""Which channels to analyse, however a device spells their names."""

import re
from collections.abc import Sequence

import mne
import numpy as np

from .cautions import InputError

Picks = str | int | slice | Sequence[str] | Sequence[int] | np.ndarray | None

_NOT_SIGNAL = {"stim", "syst", "chpi", "ias", "exci"}
_BRAIN = {"eeg", "csd", "ecog", "seeg", "dbs", "mag", "grad"}
_NAME_THEM = "Name the channels to analyse with {picks}."
_OCCIPITAL = ("O1", "O2")
_LATIN_TWINS = str.maketrans("АВСЕНКМОРТХасеорхΟο", "ABCEHKMOPTXaceopxOo")
_REFERENCE = r"ref\d?|avg?|average|ave|car|cms|le|re|[am][12]|aa|a1\+?a2|a12|fz|cz|fpz"
_LABEL = re.compile(
    r"(?:(?:eeg|ээг)[\s._:-]*)?"
    r"(?P<row>fp|af|fc|ft|cp|tp|po|[fctpoiam])(?P<column>z|10|[1-9])"
    rf"(?:\s*[-_:/]\s*(?:{_REFERENCE})|\s*\((?:{_REFERENCE})\))?[\s.-]*",
    re.IGNORECASE,
)


def electrode_name(label: str) -> str | None:
    """Return the 10-10 electrode that a channel label names, if it names one.

    A bipolar pair such as ``P3-O1`` or ``O1-O2`` is no single electrode.
    """
    match = _LABEL.fullmatch(label.strip().translate(_LATIN_TWINS))
    if match is None:
        return None
    return match["row"].upper().replace("FP", "Fp") + match["column"].lower()


def resolve_picks(info: mne.Info, picks: Picks) -> list[int]:
    """Return the indices of the picked channels, in the order asked for."""
    if picks is None:
        return _default_picks(info)
    if isinstance(picks, slice):
        picks = list(range(info["nchan"]))[picks]
    items = [picks] if isinstance(picks, str | int | np.integer) else list(picks)
    indices = [index for item in items for index in _find(info, item)]
    if not indices:
        raise InputError(f"picks selects no channel. {_listing(info)}", _NAME_THEM)
    if len(set(indices)) < len(indices):
        raise InputError(
            f"{items} names a channel twice.", "Name each once in {picks}."
        )
    return indices


def _find(info: mne.Info, item: object) -> list[int]:
    names = info["ch_names"]
    if isinstance(item, int | np.integer) and not isinstance(item, bool):
        if not -len(names) <= item < len(names):
            raise InputError(
                f"picks: there is no channel {item}. {_listing(info)}", _NAME_THEM
            )
        return [int(item) % len(names)]
    if not isinstance(item, str):
        raise TypeError(f"picks takes channel names, types or indices, not {item!r}.")
    if item in names:
        return [names.index(item)]
    if item in ("all", "data") or item in info.get_channel_types():
        return _good_channels(info, item)
    matches = _spellings(names, item)
    if not matches:
        raise InputError(
            f"picks: there is no channel {item!r}. {_listing(info)}", _NAME_THEM
        )
    return matches


def _good_channels(info: mne.Info, kind: str) -> list[int]:
    kinds = info.get_channel_types()
    wanted = {"all": kinds, "data": ["eeg", "csd", "ecog", "seeg", "mag", "grad"]}
    return [
        index
        for index, name in enumerate(info["ch_names"])
        if kinds[index] in wanted.get(kind, [kind]) and name not in info["bads"]
    ]


def _spellings(names: Sequence[str], wanted: str) -> list[int]:
    def key(label: str) -> str:
        return (electrode_name(label) or label.strip()).casefold()

    if wanted in names:
        return [names.index(wanted)]
    matches = [index for index, name in enumerate(names) if key(name) == key(wanted)]
    if len(matches) > 1:
        raise InputError(
            f"{wanted} could be any of {[names[index] for index in matches]}.",
            "Give the full name with {picks}.",
        )
    return matches


def _default_picks(info: mne.Info) -> list[int]:
    names = info["ch_names"]
    indices = [index for name in _OCCIPITAL for index in _spellings(names, name)]
    if len(indices) < len(_OCCIPITAL):
        indices = list(mne.pick_types(info, eeg=True, exclude=()))
        if not 1 <= len(indices) <= 2:
            raise InputError(
                f"The recording does not have both O1 and O2. {_listing(info)}",
                _NAME_THEM,
            )
    bad = [names[index] for index in indices if names[index] in info["bads"]]
    if bad:
        raise InputError(
            f"{' and '.join(bad)} is marked as bad. {_listing(info)}", _NAME_THEM
        )
    return [int(index) for index in indices]


def _listing(info: mne.Info) -> str:
    return f"The channels are: {', '.join(info['ch_names'])}."


def signal_channels(info: mne.Info, any_type: bool = False) -> list[int]:
    """Return the good brain channels, or if there are none, all good signals."""
    kinds = [mne.channel_type(info, index) for index in range(info["nchan"])]
    wanted = (set(kinds) & _BRAIN) or (set(kinds) - _NOT_SIGNAL)
    wanted = set(kinds) if any_type else wanted
    indices = [
        index
        for index, name in enumerate(info["ch_names"])
        if kinds[index] in wanted and name not in info["bads"]
    ]
    if not indices:
        raise ValueError(
            f"None of the channels {info['ch_names']} is a signal that is not "
            "marked as bad."
        )
    return indices
