"""Models of the noise that a response has to be found in."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import periodogram

from ..background.autoregression import Autoregression, fit_autoregression
from ..stimulus.spans import good_runs

# No frequency is trusted to be quieter than this share of the noise under the
# waveform. A filter's stop band holds no noise, but no response either.
_MIN_DENSITY = 3e-3
_MAX_ORDER = 12  # each order is one more state of the Kalman filter
_MIN_NOISE = 1e-4  # of the sweeps' size: sweeps without noise still need a scale
_N_WINDOWS = 8  # of a sweep, in which to look for a part without the response
_MAX_QUIET_EXCESS = 5  # standard errors of log power over the quietest window
_MIN_COLOR = 1.3  # a ratio of levels that tells coloured noise from white


def white_level(rows: np.ndarray, low: float = 0.25, high: float = 0.5) -> float:
    """Return the SD of white noise as strong as a band, in cycles per sample."""
    density = periodogram(rows, window="hann", return_onesided=False)[1]
    freqs = np.abs(np.fft.fftfreq(rows.shape[-1]))
    return float(np.sqrt(density[..., (freqs >= low) & (freqs <= high)].mean()))


def fit_noise(
    pieces: Sequence[np.ndarray], waveforms: np.ndarray, max_order: int
) -> Autoregression:
    """Fit the noise of one channel for the purpose of finding waveforms in it."""
    model = fit_autoregression(pieces, max_order=max_order)
    centered = waveforms - waveforms.mean(axis=-1, keepdims=True)
    weights = np.sum(np.abs(np.fft.rfft(centered)) ** 2, axis=0)
    spectrum = model.spectrum(waveforms.shape[-1])
    level = np.median(spectrum)
    if weights.any():
        level = np.quantile(spectrum, 0.5, weights=weights, method="inverted_cdf")
    if spectrum.min() > _MIN_DENSITY * level:
        return model
    return model.with_floor(_MIN_DENSITY * level, max_order)


def learn_noise(
    sweeps: np.ndarray, waveform: np.ndarray, noise: np.ndarray | None
) -> Autoregression:
    """Model the noise of (n_sweeps, n_times), or of separate sweeps of ``noise``."""
    least = _MIN_NOISE * (np.std(sweeps, mean=0.0) or np.std(waveform, mean=0.0))
    if noise is not None:
        pieces, white = [noise - noise.mean(axis=-1, keepdims=True)], 0.0
    elif np.ptp(sweeps, axis=0).any():
        spread = (sweeps - sweeps.mean(axis=0)) / np.sqrt(1 - 1 / len(sweeps))
        pieces, white = _colored_pieces(spread), white_level(spread)
    else:
        pieces, white = [], white_level(sweeps)
    if any(piece.std() > least for piece in pieces):
        return fit_noise(pieces, waveform[None], _MAX_ORDER)
    return Autoregression(np.zeros(0), max(white, least) ** 2)


def imitate_noise(sweeps: np.ndarray, waveform: np.ndarray, count: int) -> np.ndarray:
    """Simulate the noise of (n_sweeps, n_times), as unsteady from sweep to sweep."""
    model = learn_noise(sweeps, waveform, None)
    white = np.random.default_rng(0).standard_normal((count, sweeps.shape[1]))
    levels = np.std(sweeps - sweeps.mean(axis=0), axis=1)
    if not model.order or not levels.all():
        return model.color(white)
    return model.color(white) * np.resize(levels / np.median(levels), count)[:, None]


def _colored_pieces(spread: np.ndarray) -> list[np.ndarray]:
    """Return where sweeps differ only by coloured noise; nowhere if it is white.

    Responses differ between sweeps too, and taking that for noise would pull every
    estimate towards one shape. But noise is as strong at every time, or else shows
    its colour at frequencies above any response.
    """
    edges = np.linspace(0, spread.shape[1], _N_WINDOWS + 1).astype(int)
    powers = np.add.reduceat(np.mean(spread**2, axis=0), edges[:-1]) / np.diff(edges)
    error = np.sqrt(2 / len(spread))
    quiet = powers <= powers.min() * np.exp(_MAX_QUIET_EXCESS * error)
    middle, top = white_level(spread, 0.15, 0.3), white_level(spread, 0.35, 0.5)
    is_white = powers.min() < _MIN_COLOR * white_level(spread) ** 2
    if is_white or (middle <= _MIN_COLOR * top and quiet.mean() <= 0.5):
        return []
    return [spread[:, edges[run.start] : edges[run.stop]] for run in good_runs(quiet)]
