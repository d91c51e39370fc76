"""The polynomial trend of a signal, in the discrete Chebyshev basis."""

from typing import Any

import mne
import numpy as np

from ..base.channels import Picks, resolve_picks, signal_channels
from ..base.checks import check_count
from ..cycles.bases import make_basis
from .signals import as_signal, unbroken_spans

_MAX_DEGREE = 20


def remove_trend(inst: Any, degree: int = 1, *, picks: Picks = None) -> Any:
    """Remove a polynomial trend by zeroing its discrete Chebyshev coefficients.

    The result is the residual of a least-squares fit. Time and memory grow in
    proportion to the length.

    Parameters
    ----------
    inst : Raw | Epochs | Evoked | ndarray, shape (..., n_times)
        The signal. Each channel and epoch has its own trend, and so has each of
        the recordings that :func:`mne.concatenate_raws` has joined.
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
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
        if picks is not None:
            raise ValueError("picks needs an MNE object; index the array instead.")
        return _detrend(inst, degree)

    spans = [slice(None)]
    if isinstance(inst, mne.io.BaseRaw):
        spans = unbroken_spans(inst, ("edge", "bad_acq_skip"))

    def detrend_spans(data: np.ndarray) -> np.ndarray:
        for span in spans:
            part = data[..., span]
            part[:] = _detrend(part, min(degree, part.shape[-1] - 1))
        return data

    _check_length(len(inst.times), degree)
    info = inst.info
    indices = signal_channels(info) if picks is None else resolve_picks(info, picks)
    copy = inst.copy() if isinstance(inst, mne.Evoked) else inst.copy().load_data()
    return copy.apply_function(detrend_spans, picks=indices)


def _detrend(data: Any, degree: int) -> np.ndarray:
    signal = as_signal(data, "inst")
    _check_length(signal.shape[-1], degree)
    if signal.shape[-1] == degree + 1:
        return np.zeros_like(signal)
    basis = make_basis("chebyshev", signal.shape[-1], n_functions=degree + 1)
    return signal - (signal @ basis.T) @ basis


def _check_length(n_times: int, degree: int) -> None:
    if n_times <= degree:
        raise ValueError(
            f"A trend of degree {degree} needs more than {degree} samples, and the "
            f"signal has {n_times}. Lower the degree."
        )
