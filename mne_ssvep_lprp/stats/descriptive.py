"""Estimates that figures show and no test rests on."""

import numpy as np
from scipy import signal, special

from ..base.checks import check_probability
from ..stimulus.stimulation import Stimulation

_N_BATCHES = 12  # Fewer would widen Student's interval, more would be correlated.


def power_density(stimulation: Stimulation) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies and Welch's density (n_channels, n_freqs) in V²/Hz."""
    sfreq = stimulation.sfreq
    runs = stimulation.runs()
    lengths = np.sort([run.shape[1] for run in runs])
    # As long as still leaves three quarters of the samples in use.
    usual = lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 4)]
    # Short enough to average a few, or the spectrum is all spikes.
    size = int(min(usual, np.clip(lengths.sum() / 5, 2 * sfreq, 8 * sfreq)))
    used = [run for run in runs if run.shape[1] >= size]
    densities = [signal.welch(r, sfreq, nperseg=size, nfft=2 * size)[1] for r in used]
    weights = [run.shape[1] for run in used]
    return np.fft.rfftfreq(2 * size, 1 / sfreq), np.average(densities, 0, weights)


def batch_margin(cycles: np.ndarray, level: float) -> np.ndarray:
    """Return the half-width of the mean's confidence band, from runs of cycles.

    Neighbouring cycles are correlated, above all near the alpha rhythm. The means
    of a dozen long runs are nearly independent.
    """
    batches = np.array_split(cycles, min(_N_BATCHES, len(cycles)))
    sizes = np.array([len(batch) for batch in batches])
    deviations = np.array([batch.mean(axis=0) for batch in batches]) - cycles.mean(0)
    variance = np.tensordot(sizes, deviations**2, 1) / (len(batches) - 1)
    return margin(variance / len(cycles), len(batches) - 1, level)


def margin(squared_error: np.ndarray, dof: int, level: float) -> np.ndarray:
    """Return the half-width of Student's interval."""
    check_probability(level, "The confidence")
    return special.stdtrit(dof, (1 + level) / 2) * np.sqrt(squared_error)
