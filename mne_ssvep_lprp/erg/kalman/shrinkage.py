"""The mean of a few sweeps, less the parts of it that their differences call noise."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

_POWER_SPAN = 2.0  # times a band's scale: about one period, to see a wave's power
_NOISE_SPAN = 8.0  # likewise; noise changes more slowly, and few sweeps show it
_VARIANCE_SPAN = 0.1  # of a sweep, over which to pool the variance of few sweeps


@dataclass(frozen=True, eq=False)
class SharedResponse:
    """Moves estimates of single sweeps so that they average to the shrunk mean.

    Each gets the correction by as much as its sweep holds of that mean.
    """

    weights: np.ndarray  # whose product with a sweep is its size; 1 on average
    correction: np.ndarray
    variance: np.ndarray  # of the plain mean, which bounds that of the shrunk one

    @classmethod
    def fit(
        cls, sweeps: np.ndarray, estimates: np.ndarray, noise: np.ndarray | None
    ) -> "SharedResponse":
        """Take sweeps (n_sweeps, n_times) and their estimates; one needs ``noise``."""
        n_sweeps, n_times = sweeps.shape
        if n_sweeps == 1 and noise is not None:
            mean = _wiener(sweeps[0], noise - noise.mean())
        else:
            mean = shrink_mean(sweeps)
        variance = sweeps.var(axis=0) / max(n_sweeps - 1, 1)
        variance = _blur(variance, _VARIANCE_SPAN * n_times).clip(min=0)
        return cls(_weights(sweeps, mean), mean - estimates.mean(axis=0), variance)

    def apply(
        self, sweeps: np.ndarray, estimates: np.ndarray, deviations: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the corrected estimates and their standard deviations."""
        sizes = (sweeps @ self.weights)[:, None]
        variances = deviations**2 + sizes**2 * (self.variance + self.correction**2)
        return estimates + sizes * self.correction, np.sqrt(variances)


def shrink_mean(sweeps: np.ndarray) -> np.ndarray:
    """Return the mean of (n_sweeps, n_times) after a Wiener gain by octave and time.

    The gain is 1 − noise / power, so what stands clear of the noise stays whole, and no
    shape is assumed. The noise is how the sweeps differ, other than in size.
    """
    mean, scale = sweeps.mean(axis=0), np.sqrt(len(sweeps) - 1)
    rough = _wiener(mean, (sweeps - mean) / scale)
    sizes = sweeps @ _weights(sweeps, rough)
    spread = sweeps - mean - np.outer(sizes - sizes.mean(), rough)
    return _wiener(mean, spread / scale)


def _weights(sweeps: np.ndarray, response: np.ndarray) -> np.ndarray:
    shape = response - response.mean()
    return shape / (shape @ sweeps.mean(axis=0) or np.inf)


def _wiener(mean: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Filter a mean, given rows of noise as strong as its own."""
    rows, n_times = np.vstack([mean, noise]), len(mean)
    scales = 2.0 ** np.arange(np.log2(n_times / 3))
    shrunk, finer = np.zeros(n_times), rows
    for scale in scales:
        coarser = _blur(rows, scale) if scale < scales[-1] else 0 * rows
        band, finer = finer - coarser, coarser
        power = _blur(band[0] ** 2, _POWER_SPAN * scale).clip(min=np.finfo(float).tiny)
        floor = _blur(np.mean(band[1:] ** 2, axis=0), _NOISE_SPAN * scale).clip(min=0)
        shrunk += band[0] * (power - floor).clip(min=0) / power
    return shrunk


def _blur(values: np.ndarray, scale: float) -> np.ndarray:
    """Smooth with a Gaussian, mirrored at the ends, as fast at any scale."""
    angles = np.pi * np.arange(values.shape[-1]) / values.shape[-1]
    return fft.idct(fft.dct(values) * np.exp(-((scale * angles) ** 2) / 2))
