"""The true rate of a flicker electroretinogram."""

from typing import NamedTuple

import mne
import numpy as np
from scipy import linalg, optimize, stats

from ..base.cautions import InputError
from ..base.checks import FREQ_TOLERANCE
from ..frequency.fit import fit_frequency
from ..frequency.spectra import MIN_CYCLES
from ..stimulus.stimulation import Block, Stimulation
from .harmonics import (
    MAX_SHARE_OF_SFREQ,
    fit_harmonics,
    hum_freqs,
    lines_of,
    nuisance,
    redness,
)

SEARCH = (5.0, 45.0)  # Hz; below the mains
TOLERANCE = 0.08  # Devices run a nominal 30 Hz at anything from 28.3 to 32 Hz.

_MIN_CYCLES = 2.0  # to see a response repeat
_MIN_ONE_CYCLE_HZ = 20.0  # Devices export single cycles only of a fast flicker.
_MIN_SEARCHED_CYCLES = 1.3  # A shorter trace is taken for one cycle.
_BANDWIDTH = 100.0  # Hz; the harmonics below it tell the rate, and higher ones are weak
_STEPS_PER_BIN = 8  # of a coarse search, so that no peak falls between two
_MAX_GUESS_ERROR = 0.3  # bins, of a peak in the spectrum of a few cycles
_MIN_FUNDAMENTAL_SIZE = 0.3  # of the strongest line, for a fraction of it to count
_SURE_PVALUE = 0.001  # for a fraction, or a departure from the nominal rate
_BETWEEN_PVALUE = 0.01  # for a harmonic between that fraction and the strongest line


class Rate(NamedTuple):
    """A rate in Hz, and how it was searched for."""

    freq: float
    n_tried: float = 1  # independent rates, any of which noise might have favoured
    is_at_edge: bool = False  # of the search, so that the true one may lie beyond


def find_rate(times: np.ndarray, values: np.ndarray, nominal: float | None) -> Rate:
    """Search near a nominal rate, or without one over the whole range."""
    duration = len(times) * (times[1] - times[0])
    guess = nominal or _strongest_series(times, values)
    if guess * duration < _MIN_SEARCHED_CYCLES:
        return Rate(nominal or 1 / duration)
    if nominal is None:
        rate = _search_near(times, values, guess, _MAX_GUESS_ERROR / duration / guess)
        n_tried = max(1, 3 * duration * (SEARCH[1] - SEARCH[0]))
        return Rate(rate, n_tried, rate < (1 - FREQ_TOLERANCE) * SEARCH[0])
    rate = _search_near(times, values, nominal, TOLERANCE)
    is_at_edge = abs(rate / nominal - 1) > 0.99 * TOLERANCE
    # An error of the rate moves the peak's time, so keep a rate that fits as well.
    exact, best = (_misfit(times, values, f, nominal) for f in (nominal, rate))
    if len(times) * (exact - best) <= best * stats.chi2.isf(_SURE_PVALUE, 1):
        return Rate(nominal, 1, is_at_edge)
    return Rate(rate, 1 + 2 * TOLERANCE * _BANDWIDTH * duration, is_at_edge)


def _search_near(
    times: np.ndarray, values: np.ndarray, guess: float, tolerance: float
) -> float:
    """Use the core's estimator, or least squares on too few cycles for it."""
    step = times[1] - times[0]
    low, high = guess * (1 - tolerance), guess * (1 + tolerance)
    if low * len(times) * step >= MIN_CYCLES:
        block = Block(0, values[None], np.ones(len(values), bool))
        stimulation = Stimulation([block], mne.create_info(1, 1 / step, "eeg"), guess)
        try:
            return fit_frequency(stimulation, tolerance).scan.freq
        except InputError:  # At the mains there is nothing to find.
            return guess
    n_bins = (high - low) * len(times) * step
    rates = np.linspace(low, high, 3 + int(2 * n_bins * _STEPS_PER_BIN))
    best = int(np.argmin([_misfit(times, values, rate, guess) for rate in rates]))
    bounds = rates[max(best - 1, 0)], rates[min(best + 1, len(rates) - 1)]
    found = optimize.minimize_scalar(
        lambda rate: _misfit(times, values, rate, guess), bounds=bounds
    )
    return float(found.x)


def _misfit(times: np.ndarray, values: np.ndarray, rate: float, guess: float) -> float:
    """Return the whitened power that neither harmonics, drift nor hum explain."""
    others = nuisance(times, guess, hum_freqs(times))
    design = np.hstack([lines_of(times, rate, int(_BANDWIDTH / guess)), others])
    rho = redness(values - design @ np.linalg.lstsq(design, values)[0])
    design, values = design[1:] - rho * design[:-1], values[1:] - rho * values[:-1]
    return float(np.sum((values - design @ np.linalg.lstsq(design, values)[0]) ** 2))


def _strongest_series(times: np.ndarray, values: np.ndarray) -> float:
    """Return roughly the fundamental of the strongest line."""
    step = times[1] - times[0]
    duration = len(times) * step
    lowest = min(_MIN_CYCLES / duration, max(_MIN_ONE_CYCLE_HZ, 1 / duration))
    lowest, highest = max(lowest, SEARCH[0]), min(SEARCH[1], MAX_SHARE_OF_SFREQ / step)
    if lowest >= highest:
        return 1 / duration
    others = linalg.orth(nuisance(times, lowest, hum_freqs(times)))
    # Differences weigh a drift down against the flicker.
    rest = np.diff(values - others @ (others.T @ values))
    freqs = np.fft.rfftfreq(_STEPS_PER_BIN * len(times), step)
    spectrum = np.abs(np.fft.rfft(rest, _STEPS_PER_BIN * len(times)))
    inside = (freqs >= lowest * 0.999) & (freqs <= highest)
    freq = strongest = float(freqs[inside][spectrum[inside].argmax()])
    # A cycle with two peaks, or a narrow one, can be strongest at a harmonic.
    size = abs(fit_harmonics(times, values, strongest).coefs[0])
    for divisor in range(2, int(strongest / (0.9 * lowest)) + 1):
        fit = fit_harmonics(times, values, strongest / divisor)
        is_large = abs(fit.coefs[0]) > _MIN_FUNDAMENTAL_SIZE * size
        # Slow noise can pass for a far lower line, but not for those between as well.
        is_series = divisor < 4 or fit.pvalues[1 : divisor - 1].min() < _BETWEEN_PVALUE
        if is_large and is_series and fit.pvalues[0] < _SURE_PVALUE:
            freq = fit.freq
    return freq
