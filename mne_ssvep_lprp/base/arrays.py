"""Turn what callers pass into checked numbers and float64 arrays."""

from collections.abc import Iterator
from typing import TypeAlias

import mne
import numpy as np
from numpy.typing import ArrayLike

from .cautions import Caution, warn_of
from .channels import signal_channels

Cycles: TypeAlias = mne.BaseEpochs | ArrayLike

_MAX_LENGTH_ERROR = 1e-4  # FIF rounds the sampling rate to 1e-7 of it.
_CYCLE_COLUMNS = {"freq", "origin", "block", "cycle"}


def is_folded(epochs: mne.BaseEpochs) -> bool:
    """Tell whether epochs are a ``CycleEpochs``'s cycles, perhaps read from a file."""
    # A user's own table may have one column of such a name, with another meaning.
    return (
        epochs.metadata is not None and set(epochs.metadata.columns) >= _CYCLE_COLUMNS
    )


def cycle_channels(epochs: mne.BaseEpochs) -> list[int]:
    """Return the channels that count: of folded cycles, all that were picked."""
    return signal_channels(epochs.info, any_type=is_folded(epochs))


def as_cycles(data: Cycles, name: str = "epochs") -> np.ndarray:
    """Return float64 of shape (n_cycles, n_channels, n_phases), not to be written to.

    Of ``Epochs``, the channels are those of :func:`cycle_channels`.
    """
    if isinstance(data, mne.BaseEpochs):
        picks = cycle_channels(data)
        if not data.preload:
            # Loading drops bad epochs, which would change the caller's object.
            data = data.copy().load_data()
        if len(data) == 0:
            raise ValueError(f"{name} is empty: all epochs were dropped.")
        warn_of(_part_of_a_cycle(data))
        is_all = len(picks) == len(data.ch_names)
        data = data.get_data(None if is_all else picks, copy=False, verbose=False)
    elif isinstance(data, mne.io.BaseRaw | mne.Evoked):
        raise TypeError(
            f"{name} must be Epochs or an array of shape (n_cycles, n_channels, "
            f"n_phases), not {type(data).__name__}. CycleEpochs cuts Raw into cycles."
        )
    return as_finite(data, name, ("n_cycles", "n_channels", "n_phases"))


def as_finite(data: ArrayLike, name: str, axes: tuple[str, ...]) -> np.ndarray:
    """Return a finite, non-empty float64 array with the named axes."""
    expected = f"{name} must be real numbers of shape ({', '.join(axes)})"
    try:
        array = np.asarray(data)
        if np.iscomplexobj(array):
            raise TypeError("they are complex")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{expected}: {error}") from None
    if array.ndim != len(axes) or array.size == 0:
        raise ValueError(f"{expected}, but its shape is {array.shape}.")
    if not np.isfinite(array).all():
        where = tuple(int(index) for index in np.argwhere(~np.isfinite(array))[0])
        raise ValueError(
            f"{name} is not finite (NaN or infinity) at index {where}. "
            "Drop or repair that part first."
        )
    return array


def vertex_offset(values: np.ndarray) -> float:
    """Return where a parabola through a maximum and its two neighbours peaks."""
    left, middle, right = values
    return float(
        np.clip((right - left) / (2 * (2 * middle - left - right) or 1), -0.5, 0.5)
    )


def _part_of_a_cycle(epochs: mne.BaseEpochs) -> Iterator[Caution]:
    """Say so if cropping or decimating has left the phases short of one period."""
    if not is_folded(epochs):
        return
    n_phases = len(epochs.times)
    share = n_phases / epochs.info["sfreq"] * epochs.metadata["freq"].median()
    if abs(share - 1) > _MAX_LENGTH_ERROR:
        yield Caution(
            "partial-cycles",
            f"The epochs span {share:.2f} of a cycle, so harmonics and features that "
            "take them for whole cycles are wrong. Do not crop or decimate cycles: cut "
            "them with n_phases= or h_freq=.",
        )
