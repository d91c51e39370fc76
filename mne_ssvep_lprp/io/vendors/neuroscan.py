"""Neuroscan's CNT, whose header does not say how wide a sample is."""

from pathlib import Path

import mne
import numpy as np

_HEADER_BYTES = 900
_CHANNEL_BYTES = 75
_N_CHANNELS_AT = 370
_N_PROBED = 2000  # samples
# The upper half of a 32-bit count changes only with millivolts. Were the counts of 16
# bits, it would be a channel of its own, and change at most samples.
_MIN_STEADY_SHARE = 0.8


def read_neuroscan(path: Path) -> mne.io.BaseRaw:
    """Read with MNE; where the header's length fits no width, go by the samples."""
    try:
        return mne.io.read_raw_cnt(path)
    except RuntimeError:
        width = "int32" if _has_wide_samples(path) else "int16"
        return mne.io.read_raw_cnt(path, data_format=width, recompute_n_samples=True)


def _has_wide_samples(path: Path) -> bool:
    n_channels = int(np.fromfile(path, "<u2", 1, offset=_N_CHANNELS_AT)[0])
    offset = _HEADER_BYTES + _CHANNEL_BYTES * n_channels
    words = np.fromfile(path, "<i2", 2 * n_channels * _N_PROBED, offset=offset)
    frames = words[: len(words) - len(words) % (2 * n_channels)]
    lower, upper = frames.reshape(-1, n_channels, 2).T
    # Counts that cross zero change the upper half by one.
    steady = np.abs(np.diff(upper.astype(int))) <= 1
    live = np.ptp(lower, axis=1) != 0
    return bool(steady[live].mean() > _MIN_STEADY_SHARE)
