"""The harmonics of a rate in a trace of any few cycles, by least squares."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from ..preprocessing.mains import MAINS

DRIFT_DEGREE = 3
N_STRONG_HUMS = 2  # multiples of the mains; lamps and rectifiers hum at the second
MAX_SHARE_OF_SFREQ = 0.4  # Above it, a device's anti-alias filter acts.

_N_HARMONICS = 8  # as far as the sampling rate shows them
_MIN_BANDWIDTH = 150.0  # Hz; a slow flicker needs more harmonics for its narrow peaks
_N_NOISE_BINS = 12
_MIN_BINS_TO_MAINS = 0.25  # Nearer lines cannot be fitted apart.
_N_MAINS_MULTIPLES = 3  # Higher ones are weak.
_MIN_MAINS_CYCLES = 4  # In fewer, hum and a response look alike at any rate.


class Harmonics(NamedTuple):
    """Each multiple of a rate: its complex amplitude at time 0, and its test."""

    freq: float
    coefs: np.ndarray
    pvalues: np.ndarray
    at_mains: np.ndarray  # whether it cannot be told from hum
    residual: np.ndarray

    def at(self, times: np.ndarray) -> np.ndarray:
        """Return the sum of the harmonics."""
        return np.real(_phasors(times, self.freq, len(self.coefs)) @ self.coefs)


def fit_harmonics(times: np.ndarray, values: np.ndarray, freq: float) -> Harmonics:
    """Fit harmonics beside a drift and the mains, and test each against the rest."""
    duration = len(times) * (times[1] - times[0])
    lines = lines_of(times, freq, max(_N_HARMONICS, int(_MIN_BANDWIDTH / freq)))
    n_harmonics = lines.shape[1] // 2
    multiples = freq * np.arange(1, n_harmonics + 1)[:, None]

    def is_near(hum: np.ndarray) -> np.ndarray:
        return np.abs(multiples - hum) * duration <= _MIN_BINS_TO_MAINS

    hum = hum_freqs(times)
    apart = hum[~is_near(hum).any(axis=0)]
    at_mains = is_near(hum_freqs(times, _N_MAINS_MULTIPLES)).sum(axis=1) > 0
    design = np.hstack([lines, nuisance(times, freq, apart)])
    weights = np.linalg.lstsq(design, values)[0]
    cosines, sines = weights[: 2 * n_harmonics].reshape(2, -1)
    coefs, residual = cosines + 1j * sines, values - design @ weights
    # A line that drift or hum can imitate is fitted less exactly.
    variances = np.linalg.pinv(design.T @ design).diagonal()[: 2 * n_harmonics]
    inflation = variances.reshape(2, -1).sum(axis=0) * len(times) / 4
    bins = freq * duration * np.arange(1, n_harmonics + 1), apart * duration
    # The drift is the slowest of the noise, which without it would seem less red.
    drift = slice(2 * n_harmonics, len(weights) - 2 * len(apart))
    noise = residual + design[:, drift] @ weights[drift]
    rho = redness(noise - noise.mean())
    pvalues = _test(coefs / np.sqrt(inflation), residual, rho, *bins)
    return Harmonics(freq, coefs, pvalues, at_mains, residual)


def lines_of(times: np.ndarray, freq: float, n_harmonics: int) -> np.ndarray:
    """Return cosines and negative sines of the harmonics that the trace can show."""
    highest = int(MAX_SHARE_OF_SFREQ / (times[1] - times[0]) / freq)
    phasors = _phasors(times, freq, max(1, min(n_harmonics, highest, len(times) // 4)))
    return np.hstack([phasors.real, -phasors.imag])


def hum_freqs(times: np.ndarray, n_multiples: int = N_STRONG_HUMS) -> np.ndarray:
    """Return the multiples of the mains that the trace can show."""
    step = times[1] - times[0]
    lowest, highest = _MIN_MAINS_CYCLES / (len(times) * step), 0.5 / step
    hum = np.outer([f for f in MAINS if f >= lowest], np.arange(1, n_multiples + 1))
    return hum[hum < highest]


def nuisance(times: np.ndarray, freq: float, hum: np.ndarray) -> np.ndarray:
    """Return the columns of a drift, and of sinusoids at the frequencies ``hum``."""
    # Within one cycle, a drift looks like the response itself.
    n_cycles = freq * len(times) * (times[1] - times[0])
    degree = int(np.clip(n_cycles - 0.9, 0, DRIFT_DEGREE))
    drift = np.vander(np.linspace(-1, 1, len(times)), degree + 1)
    return np.hstack([drift, *(lines_of(times, mains, 1) for mains in hum)])


def redness(residual: np.ndarray) -> float:
    """Return the correlation of each sample with the next."""
    return float(residual[1:] @ residual[:-1] / (residual @ residual or 1))


def _phasors(times: np.ndarray, freq: float, n_harmonics: int) -> np.ndarray:
    return np.exp(2j * np.pi * freq * np.outer(times, np.arange(1, n_harmonics + 1)))


def _test(
    coefs: np.ndarray,
    residual: np.ndarray,
    rho: float,
    harmonics: np.ndarray,
    hum: np.ndarray,
) -> np.ndarray:
    """Return each harmonic's p-value against the residual in the bins nearest to it."""
    n_times = len(residual)
    # Whole bins from the harmonic, where another line leaks as much as into it.
    shift = np.exp(-2j * np.pi * np.outer(harmonics % 1, np.arange(n_times)) / n_times)
    spectra = np.fft.fft(residual * shift, norm="forward")[:, : n_times // 2]
    bins = harmonics[:, None] % 1 + np.arange(n_times // 2)

    def slope(bins: np.ndarray) -> np.ndarray:
        """Neighbours compare only once the slope of red noise is taken out."""
        return np.abs(1 - rho * np.exp(2j * np.pi * bins / n_times)) ** 2

    power = np.abs(2 * spectra) ** 2 * slope(bins)
    is_fitted = np.abs(bins[..., None] - np.r_[0, harmonics, hum]).min(axis=-1) <= 0.5
    distance = np.where(is_fitted, np.inf, np.abs(bins - harmonics[:, None]))
    count = np.clip(np.sum(~is_fitted, axis=1).min(), 1, _N_NOISE_BINS)
    near = np.argsort(distance, axis=1)[:, :count]
    noise = np.take_along_axis(power, near, axis=1).mean(axis=1) / slope(harmonics)
    noise += 1e-20 * np.abs(coefs).max() ** 2
    return stats.f.sf(np.abs(coefs) ** 2 / noise, 2, 2 * count)
