"""Remove offset and drift."""

from functools import lru_cache

import numpy as np
from scipy import signal


def drift_cutoff(freq: float) -> float:
    """Return the high-pass edge in Hz that keeps 99.9% of the fundamental."""
    return min(1.0, freq / 6)


def remove_drift(data: np.ndarray, sfreq: float, cutoff: float) -> np.ndarray:
    """High-pass unbroken data along the last axis, without shifting the phase."""
    n_times = data.shape[-1]
    padding = min(n_times - 1, round(1.5 * sfreq / cutoff))
    # Mirrored ends add no step, as MNE's point-mirrored ends do when the last
    # sample is noisy; the slope that they would fold into a kink goes first.
    ramp = np.linspace(-1, 1, n_times)
    slope = data @ ramp / (ramp @ ramp)
    level = data - slope[..., None] * ramp
    level -= level.mean(axis=-1, keepdims=True)
    sections = _high_pass(sfreq, cutoff).copy()
    return signal.sosfiltfilt(sections, level, padtype="even", padlen=padding)


@lru_cache(maxsize=32)
def _high_pass(sfreq: float, cutoff: float) -> np.ndarray:
    return signal.butter(2, cutoff, "highpass", fs=sfreq, output="sos")
