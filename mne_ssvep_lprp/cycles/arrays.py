"""Turn what callers pass into checked numbers and float64 arrays."""

from numbers import Integral, Real
from typing import TypeAlias

import mne
import numpy as np
from numpy.typing import ArrayLike

Cycles: TypeAlias = mne.BaseEpochs | ArrayLike

_NOT_SIGNAL = {"stim", "syst", "chpi", "ias", "exci"}
_BRAIN = {"eeg", "csd", "ecog", "seeg", "dbs", "mag", "grad"}


def check_count(value: object, name: str, minimum: int = 1) -> int:
    """Return ``value`` as an int of at least ``minimum``."""
    if not isinstance(value, Integral) or isinstance(value, bool) or value < minimum:
        raise ValueError(
            f"{name} must be a whole number of at least {minimum}, not {value!r}."
        )
    return int(value)


def check_positive(value: object, name: str) -> float:
    """Return ``value`` as a finite float above zero."""
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


def check_probability(value: float, name: str) -> None:
    """Refuse a level that is not strictly between 0 and 1."""
    if not 0 < value < 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {value!r}.")


def check_raw(raw: object) -> None:
    """Refuse anything but a continuous recording."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be an mne.io.Raw, not {type(raw).__name__}. "
            "io.read_recording reads one from a file."
        )


def signal_channels(info: mne.Info) -> list[int]:
    """Return the good brain channels, or if there are none, all good signals."""
    kinds = [mne.channel_type(info, index) for index in range(info["nchan"])]
    wanted = (set(kinds) & _BRAIN) or (set(kinds) - _NOT_SIGNAL)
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


def as_cycles(data: Cycles, name: str = "epochs") -> np.ndarray:
    """Return float64 of shape (n_cycles, n_channels, n_phases), not to be written to.

    Of ``Epochs``, the channels are those of :func:`signal_channels`.
    """
    if isinstance(data, mne.BaseEpochs):
        picks = signal_channels(data.info)
        if not data.preload:
            # Loading drops bad epochs, which would change the caller's object.
            data = data.copy().load_data()
        if len(data) == 0:
            raise ValueError(f"{name} is empty: all epochs were dropped.")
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
