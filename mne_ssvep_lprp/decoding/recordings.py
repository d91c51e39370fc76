"""Any container of recordings as comparable moments."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import mne
import numpy as np

from ..base.channels import electrode_name
from ..base.checks import FREQ_TOLERANCE
from ..cycles.moments import PeriodicMoments, compute_moments

Recordings: TypeAlias = Sequence[Any] | np.ndarray

_MAX_FREQ_RATIO = (1 + FREQ_TOLERANCE) / (1 - FREQ_TOLERANCE)  # of two stimulators
_MAX_RATE_RATIO = 1.005  # of two sampling rates; rounded time stamps differ
_FOLD_FIRST = (
    "Cut trials into cycles first, with CycleFolder(freq, sfreq) or CycleEpochs. If "
    "it is a single recording's cycles, pass it in a list."
)


class Layout(NamedTuple):
    """What recordings must share to be compared; None where it is unknown."""

    n_channels: int
    n_phases: int
    ch_names: tuple[str, ...] | None
    freq: float | None
    origin: str | None
    sfreq: float | None
    tmin: float | None

    def channel_labels(self) -> list[str]:
        """Return the channels' names, or their numbers."""
        return list(self.ch_names or (f"ch{i}" for i in range(self.n_channels)))


def split_recordings(X: Recordings) -> list[Any]:
    """Return the items of any container of recordings."""
    if isinstance(X, mne.BaseEpochs | PeriodicMoments):
        raise ValueError(
            f"X must hold several recordings, not one {type(X).__name__}. {_FOLD_FIRST}"
        )
    if isinstance(X, np.ndarray) and X.dtype != object and X.ndim != 4:
        raise ValueError(
            f"X is a {X.ndim}-D array of shape {X.shape}, but recordings are 4-D: "
            f"(n_recordings, n_cycles, n_channels, n_phases). {_FOLD_FIRST}"
        )
    if isinstance(X, str | dict | mne.io.BaseRaw) or not hasattr(X, "__len__"):
        raise TypeError(
            "X must be a 4-D array, or a list of Epochs, 3-D arrays or "
            f"PeriodicMoments, not {type(X).__name__}."
        )
    items = list(X)
    if not items:
        raise ValueError("X is empty: it needs at least one recording.")
    return items


def as_moments(X: Recordings) -> list[PeriodicMoments]:
    """Return the moments of each recording."""
    moments = []
    for index, item in enumerate(split_recordings(X)):
        try:
            is_ready = isinstance(item, PeriodicMoments)
            moments.append(item if is_ready else compute_moments(item))
        except (TypeError, ValueError) as error:
            hint = f" {_FOLD_FIRST}" if getattr(item, "ndim", 3) == 2 else ""
            raise ValueError(f"Recording {index} of X: {error}{hint}") from None
    return moments


def common_layout(
    moments: list[PeriodicMoments], fitted: Layout | None = None
) -> Layout:
    """Return what the recordings share, or say how they differ."""
    layouts = [_layout(each) for each in moments]
    shared = fitted or layouts[0]
    others = "the training recordings have" if fitted else "earlier ones have"
    if fitted is None and (freqs := [each.freq for each in layouts if each.freq]):
        shared = shared._replace(freq=sorted(freqs)[(len(freqs) - 1) // 2])
        others = "others have"
    for index, layout in enumerate(layouts):
        if difference := _difference(layout, shared):
            own, theirs, cure = difference
            raise ValueError(
                f"Recording {index} has {own}, but {others} {theirs}. {cure}"
            )
        known = [b if a is None else a for a, b in zip(shared, layout, strict=True)]
        shared = Layout._make(known)
    return shared


def _layout(moments: PeriodicMoments) -> Layout:
    n_channels, n_phases = moments.mean_data.shape
    tmin = None if moments.sfreq is None else moments.tmin
    known = moments.ch_names, moments.freq, moments.origin, moments.sfreq, tmin
    return Layout(n_channels, n_phases, *known)


def _difference(own: Layout, other: Layout) -> tuple[str, str, str] | None:
    same_picks = "Pick the same channels in the same order."
    if own.n_channels != other.n_channels:
        return f"{own.n_channels} channels", f"{other.n_channels}", same_picks
    if _differ(_electrodes(own), _electrodes(other)):
        return f"the channels {own.ch_names}", f"{other.ch_names}", same_picks
    if own.freq and other.freq and _ratio(own.freq, other.freq) > _MAX_FREQ_RATIO:
        cure = "Use one classifier for each stimulation frequency."
        return f"a frequency of {own.freq:.4g} Hz", f"{other.freq:.4g} Hz", cure
    if own.n_phases != other.n_phases:
        cure = "Cut all with the same n_phases, as in CycleEpochs(..., n_phases=32)."
        return f"{own.n_phases} phases", f"{other.n_phases}", cure
    if _differ(own.origin, other.origin):
        cure = "Give flash times for all recordings, or for none."
        return f"its origin at the {own.origin}", f"it at the {other.origin}", cure
    if own.sfreq and other.sfreq:
        limit = _MAX_FREQ_RATIO if own.freq or other.freq else _MAX_RATE_RATIO
        if _ratio(own.sfreq, other.sfreq) > limit:
            cure = "Resample them to one rate, or cut cycles of one frequency."
            return f"a sampling rate of {own.sfreq:g} Hz", f"{other.sfreq:g} Hz", cure
        if abs((own.tmin or 0) - (other.tmin or 0)) > 0.5 / own.sfreq:
            cure = "Crop them to the same times."
            return f"tmin={own.tmin:g} s", f"{other.tmin:g} s", cure
    return None


def _electrodes(layout: Layout) -> list[str] | None:
    if layout.ch_names is None:
        return None
    return [electrode_name(name) or name for name in layout.ch_names]


def _differ(a: object, b: object) -> bool:
    return a is not None and b is not None and a != b


def _ratio(a: float, b: float) -> float:
    return max(a / b, b / a)
