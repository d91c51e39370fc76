"""Turn what callers pass into checked numbers and float64 arrays."""

from typing import TypeAlias

import mne
import numpy as np
from numpy.typing import ArrayLike

from .channels import signal_channels

Cycles: TypeAlias = mne.BaseEpochs | ArrayLike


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
