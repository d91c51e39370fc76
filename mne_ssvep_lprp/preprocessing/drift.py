"""Remove offset and drift."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import signal

from ..stimulus.stimulation import Stimulation

_MAX_CUTOFF = 1.0  # Hz; the drift of electrodes lies below
_MIN_FREQ_OVER_CUTOFF = 6  # keeps 99.9% of the fundamental
_CHUNK = 2**18  # values at a time, which stay in the processor's cache
_SETTLING_CYCLES = 0.75  # of the cutoff, for each order of the filter


def drift_cutoff(freq: float) -> float:
    """Return the high-pass edge in Hz that spares a response at ``freq``."""
    return min(_MAX_CUTOFF, freq / _MIN_FREQ_OVER_CUTOFF)


def remove_drift(
    stimulation: Stimulation, cutoff: float, order: int = 2
) -> Stimulation:
    """High-pass without shifting the phase, unless that has been done."""
    if stimulation.high_pass >= cutoff:
        return stimulation
    run_filter = partial(_high_pass, cutoff=cutoff / stimulation.sfreq, order=order)
    return replace(stimulation.map_runs(run_filter), high_pass=cutoff)


def _high_pass(data: np.ndarray, cutoff: float, order: int) -> np.ndarray:
    """Filter along the last axis; the cutoff is in cycles per sample."""
    n_times = data.shape[-1]
    if n_times <= 2:
        return np.zeros_like(data)
    # Mirrored ends add no step, as MNE's point-mirrored ends do when the last
    # sample is noisy; the slope that they would fold into a kink goes first.
    ramp = np.linspace(-1, 1, n_times)
    trends = np.stack([np.ones(n_times), ramp])
    trends /= np.linalg.norm(trends, axis=1, keepdims=True)
    sections = signal.butter(order, cutoff, "highpass", fs=1, output="sos")
    padding = min(n_times - 1, round(_SETTLING_CYCLES * order / cutoff))
    rows, step = data.reshape(-1, n_times), max(_CHUNK // n_times, 1)
    filtered = np.empty(rows.shape)
    for first in range(0, len(rows), step):
        part = rows[first : first + step]
        filtered[first : first + step] = signal.sosfiltfilt(
            sections, part - part @ trends.T @ trends, padtype="even", padlen=padding
        )
    return filtered.reshape(data.shape)
