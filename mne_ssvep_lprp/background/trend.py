"""The polynomial trend of a signal, in the discrete Chebyshev basis."""

from typing import Any

import numpy as np

from ..base.channels import Picks, resolve_picks, signal_channels
from ..base.checks import check_count
from ..cycles.bases import make_basis
from .signals import MneSignal, as_signal, loaded_copy, recorded_spans

_MAX_DEGREE = 20  # each degree takes the memory of one more channel


def remove_trend(inst: Any, degree: int = 1, *, picks: Picks = None) -> Any:
    """Remove a polynomial trend by zeroing its discrete Chebyshev coefficients.

    The result is the residual of a least-squares fit. Time and memory grow in
    proportion to the length.

    Parameters
    ----------
    inst : Raw | Epochs | Evoked | ndarray, shape (..., n_times)
        The signal. Each channel and epoch has its own trend, and so has each of
        the recordings that were joined, as by :func:`mne.concatenate_raws`.
    degree : int
        0 removes the offset, 1 a line, 2 a parabola; at most 20.
    picks : str | int | list | slice | None
        The channels to change. None means all good data channels.

    Returns
    -------
    detrended : Raw | Epochs | Evoked | ndarray
        A copy of ``inst`` without its trend.

    Examples
    --------
    >>> remove_trend([1.0, 2.0, 6.0], degree=0).round(6).tolist()
    [-2.0, -1.0, 3.0]
    """
    if check_count(degree, "degree", 0) > _MAX_DEGREE:
        raise ValueError(f"degree must be at most {_MAX_DEGREE}, not {degree}.")
    if not isinstance(inst, MneSignal):
        inst = as_signal(inst, "inst", picks)
    n_times = len(inst.times) if isinstance(inst, MneSignal) else inst.shape[-1]
    if n_times <= degree:
        raise ValueError(
            f"A trend of degree {degree} needs more than {degree} samples, and the "
            f"signal has {n_times}. Lower the degree."
        )
    spans = recorded_spans(inst)

    def detrend(data: np.ndarray) -> np.ndarray:
        for span in spans:
            data[..., span] = _residual(as_signal(data[..., span], "inst"), degree)
        return data

    if not isinstance(inst, MneSignal):
        return detrend(inst.copy())
    info = inst.info
    indices = signal_channels(info) if picks is None else resolve_picks(info, picks)
    return loaded_copy(inst).apply_function(detrend, picks=indices)


def _residual(signal: np.ndarray, degree: int) -> np.ndarray:
    if signal.shape[-1] <= degree + 1:
        return np.zeros_like(signal)
    basis = make_basis("chebyshev", signal.shape[-1], n_functions=degree + 1)
    return signal - (signal @ basis.T) @ basis
