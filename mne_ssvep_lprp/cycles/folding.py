"""Cut blocks and trials into cycles."""

import numpy as np

from ..preprocessing.resampling import _CACHED, fold


def fold_trials(
    trials: np.ndarray, starts: np.ndarray, period: float, n_phases: int
) -> np.ndarray:
    """Fold (n_trials, n_channels, n_times), with starts (n_trials, n_cycles)."""
    n_channels, n_times = trials.shape[1:]
    cycles = np.empty((*starts.shape, n_channels, n_phases))
    # End to end, with mirrored margins beyond the reach of the filter and the spline.
    margin = int(3 * period) + 32
    step = max(_CACHED * 16 // (n_channels * n_times), 1)
    for first in range(0, len(trials), step):
        rows = slice(first, first + step)
        padded = np.pad(trials[rows], [(0, 0), (0, 0), (margin, margin)], "reflect")
        offsets = margin + padded.shape[2] * np.arange(len(padded))[:, None]
        folded = fold(
            np.concatenate(padded, axis=1),
            (starts[rows] + offsets).ravel(),
            period,
            n_phases,
        )
        cycles[rows] = folded.reshape(cycles[rows].shape)
    return cycles
