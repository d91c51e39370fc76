"""Which channels to analyse, however a device spells their names."""

import re
from collections.abc import Sequence

import mne
import numpy as np

from .cautions import Caution, InputError, Remarks
from .text import listing

Picks = str | int | slice | Sequence[str] | Sequence[int] | np.ndarray | None

_NOT_SIGNAL = {"stim", "syst", "chpi", "ias", "exci"}
_BRAIN = {"eeg", "csd", "ecog", "seeg", "dbs", "mag", "grad"}
_NAME_THEM = "Name the channels to analyse with {picks}."
_OCCIPITAL = ("O1", "O2")
_POSTERIOR = re.compile(r"(?:PO|O|I)(?:z|\d+)")
_MAX_NAMED = 16  # channels in a caution; a longer list is not read
_TYPE_GROUPS = {
    "meg": ["mag", "grad"],
    "data": ["eeg", "csd", "ecog", "seeg", "mag", "grad"],
}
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


def is_by_type(picks: Picks) -> bool:
    """Tell whether the picks leave the choice of single channels to the package."""
    kinds = {"all", *_TYPE_GROUPS, *_BRAIN}
    items = picks if isinstance(picks, list | tuple) else [picks]
    return picks is None or all(isinstance(i, str) and i in kinds for i in items)


def resolve_picks(
    info: mne.Info, picks: Picks, remarks: Remarks | None = None
) -> list[int]:
    """Return the indices of the picked channels, in the order asked for.

    Only with ``remarks``, which are told so, may others stand in for O1 and O2.
    """
    if picks is None:
        return _default_picks(info, remarks)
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
    if item in ("all", *_TYPE_GROUPS) or item in info.get_channel_types():
        return _good_channels(info, item)
    matches = _spellings(names, item)
    if not matches:
        raise InputError(
            f"picks: there is no channel {item!r}. {_listing(info)}", _NAME_THEM
        )
    return matches


def _good_channels(info: mne.Info, kind: str) -> list[int]:
    kinds = info.get_channel_types()
    wanted = {"all": kinds, **_TYPE_GROUPS}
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


def _default_picks(info: mne.Info, remarks: Remarks | None) -> list[int]:
    names = info["ch_names"]
    indices = [index for name in _OCCIPITAL for index in _spellings(names, name)]
    cause = "The recording does not have both O1 and O2."
    if len(indices) < len(_OCCIPITAL):
        indices = mne.pick_types(info, eeg=True, exclude=()).tolist()
    if 1 <= len(indices) <= len(_OCCIPITAL):
        if not (bad := [names[i] for i in indices if names[i] in info["bads"]]):
            return indices
        cause = f"{' and '.join(bad)} is marked as bad."
    kinds = ("eeg", "csd", "mag", "grad")
    good = next(filter(None, (_good_channels(info, kind) for kind in kinds)), [])
    if remarks is None or not good:
        raise InputError(f"{cause} {_listing(info)}", _NAME_THEM)
    posterior = [
        i for i in good if _POSTERIOR.fullmatch(electrode_name(names[i]) or "")
    ]
    which = "the occipital electrodes" if posterior else "all good channels"
    chosen = posterior or good
    taken = listing([names[index] for index in chosen[:_MAX_NAMED]])
    if len(chosen) > _MAX_NAMED:
        taken = f"{names[chosen[0]]} to {names[chosen[-1]]}, {len(chosen)} in all"
    text = f"{cause} The analysis takes {which}: {taken}."
    remarks.cautions.append(
        Caution("picked-channels", text, "Name others with {picks}.", is_warning=False)
    )
    return chosen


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
