"""Matched filters in coloured noise whose level changes from sweep to sweep."""

import numpy as np
from scipy import linalg, optimize, signal, special, stats
from scipy.ndimage import gaussian_filter1d, uniform_filter

from .noise import fit_noise

_RANK_TOLERANCE = 1e-10  # of the strongest source; a weaker one is a copied channel
_MAX_ORDER = 32  # of the noise's model, as in fit_linear_process
_LOUD_PVALUE = 1e-3  # a sweep so much louder than the noise has a level of its own
_MAX_STEADY_ERRORS = 3  # standard errors that steady noise may seem unsteady by
_MAX_STEADY_EXCESS = 0.2  # and a share more, as the band's dof are approximate
_MIN_WHITE_POWER = 0.9  # whitened noise below it has met the floor of fit_noise
_SPREAD_PVALUE = 0.02  # below it, the scores at the true shift give the spread
_MIN_DOF = 5  # a t law with fewer has no kurtosis
_UNSTEADY_MARGIN = 1.05  # noise that changed while it was learnt will change again
_N_DRAWS = 2**13
_N_FRAMES = 10  # of a template, in which to tell its waves from its noise
_MIN_CLEAR_POWER = 3.0  # times the noise's, over nine cells: noise rarely reaches it
_MIN_CLEAR_ENERGY = 0.1  # If less of a template stands out, it is no average of waves.


class Whitener:
    """Decorrelates the channels, and then each of the sources in time."""

    def __init__(self, noise: np.ndarray, templates: np.ndarray) -> None:
        centered = noise - noise.mean(axis=-1, keepdims=True)
        scale = np.sqrt(np.mean(centered**2, axis=(0, 2)))
        centered /= scale[:, None]
        variances, axes = linalg.eigh(_gram(centered))
        kept = variances > _RANK_TOLERANCE * variances[-1]
        sphere = (axes[:, kept] / np.sqrt(variances[kept])).T
        # Of all rotations, take the one that parts slow sources from fast ones.
        rotation = linalg.eigh(_gram(np.diff(sphere @ centered)))[1].T
        sources = rotation @ sphere @ centered
        self.unmixing = rotation @ sphere / scale
        shapes = self.unmixing @ templates
        self.models = [
            fit_noise([sources[:, index]], shapes[:, index], _MAX_ORDER)
            for index in range(sources.shape[1])
        ]
        ones = np.ones(noise.shape[-1])
        offsets = np.array([model.whiten(ones) for model in self.models])
        self.offsets = offsets / np.linalg.norm(offsets, axis=-1, keepdims=True)

    def __call__(self, sweeps: np.ndarray) -> np.ndarray:
        """Return the whitened sweeps, as (n_sweeps, n_sources, n_times)."""
        sources = (self.unmixing @ sweeps).transpose(1, 0, 2)
        white = [m.whiten(rows) for m, rows in zip(self.models, sources, strict=True)]
        return np.stack(white, axis=1)


class FilterBank:
    """The scores of whitened templates, calibrated on whitened noise.

    A score is the published ⟨x, s⟩ / (σ √E). Its σ² is a sweep's own power in the
    templates' band, shrunk towards that of the noise by as much as the noise has
    shown itself steady (a moderated t). In stationary noise σ is a constant.
    """

    def __init__(
        self, templates: np.ndarray, noise: np.ndarray, offsets: np.ndarray | None
    ) -> None:
        self.offsets = offsets
        self.templates, noise = self.center(templates), self.center(noise)
        flat = self.templates.reshape(len(templates), -1)
        self.norms = np.linalg.norm(flat, axis=1)
        self.filters = self.templates / self.norms[:, None, None]
        self.span = linalg.orth(flat.T / self.norms, 1e-6)
        self._choose_band()
        self._learn_levels(noise)
        self._calibrate(noise)

    def scores(self, white: np.ndarray) -> np.ndarray:
        """Return (n_sweeps, n_templates) scores, standard normal in noise."""
        white = self.center(white)
        ratio = self._project(white) / self.spread / self.levels(white)[:, None]
        tail = np.maximum(stats.t.sf(np.abs(ratio), self.dof), 1e-300)
        return -np.sign(ratio) * special.ndtri(tail)

    def levels(self, white: np.ndarray) -> np.ndarray:
        """Return the noise SD of each sweep, relative to the typical one."""
        power = self._band_power(white) / self.typical_power
        moderated = 1 + (power - 1) / (1 + self.prior_dof / self.band_dof)
        return np.sqrt(np.where(power > self.loud_power, power, moderated))

    def residual(self, white: np.ndarray) -> np.ndarray:
        """Return what no mixture of the templates explains."""
        flat = white.reshape(len(white), -1)
        return (flat - flat @ self.span @ self.span.T).reshape(white.shape)

    def center(self, white: np.ndarray) -> np.ndarray:
        """Take out the sweeps' offsets, if this bank ignores them."""
        if self.offsets is None:
            return white
        return white - np.vecdot(white, self.offsets)[..., None] * self.offsets

    def _project(self, white: np.ndarray) -> np.ndarray:
        return np.einsum("jct,kct->jk", white, self.filters)

    def _choose_band(self) -> None:
        power = np.sum(np.abs(np.fft.fft(self.filters)) ** 2, axis=0)
        # Widened, so that even a sinusoid leaves neighbours to measure the noise by.
        weights = gaussian_filter1d(power, 2, mode="wrap")
        self.weights = weights / weights.sum()
        self.band_dof = max(1.0, 1 / np.sum(self.weights**2) - self.span.shape[1])

    def _band_power(self, white: np.ndarray) -> np.ndarray:
        """Return the power in the templates' band that no template explains."""
        power = np.abs(np.fft.fft(self.residual(white), norm="ortho")) ** 2
        return np.einsum("jcf,cf->j", power, self.weights)

    def _learn_levels(self, noise: np.ndarray) -> None:
        """Fit an inverse-gamma law to the level, by the moments of its logarithm."""
        logs = np.log(self._band_power(noise))
        expected = special.polygamma(1, self.band_dof / 2)
        excess = logs.var(ddof=1) - expected
        allowed = _MAX_STEADY_EXCESS + _MAX_STEADY_ERRORS * np.sqrt(2 / len(logs))
        self.steady = excess < expected * allowed
        # trigamma(x) ≈ 1 / (x − 1/2); the mean level is itself only an estimate.
        uncertainty = logs.var(ddof=1) / len(logs)
        self.prior_dof = 1 + 2 / (max(excess, 0) + uncertainty + 1e-9)
        self.loud_power = stats.f.isf(_LOUD_PVALUE, self.band_dof, self.prior_dof)
        halves = np.array([self.band_dof, self.prior_dof]) / 2
        band_bias, prior_bias = special.digamma(halves) - np.log(halves)
        self.typical_power = np.exp(logs.mean() - band_bias + prior_bias)

    def _calibrate(self, noise: np.ndarray) -> None:
        """Measure the scores' spread and tails, rather than trust the model."""
        floored = np.mean(noise**2) < _MIN_WHITE_POWER
        noise = noise / self.levels(noise)[:, None, None]
        n_sweeps, _, n_times = noise.shape
        # Every circular shift of a sweep is one more draw of the scores.
        spectra = np.fft.rfft(noise), np.fft.rfft(self.filters).conj()
        shifted = np.fft.irfft(np.einsum("jcf,kcf->kjf", *spectra), n_times)
        shifted = shifted.reshape(len(self.norms), -1)
        covariance = shifted @ shifted.T / shifted.shape[1]
        variance = covariance.diagonal()
        self.correlation = covariance / np.sqrt(np.outer(variance, variance))

        # Bursts within a sweep fatten the tails: match a t law to their kurtosis.
        kurtosis = np.max(np.mean(shifted**4, axis=1) / variance**2) - 3
        n_draws = n_sweeps * min(n_times, self.band_dof)
        self.steady &= kurtosis < _MAX_STEADY_ERRORS * np.sqrt(24 / n_draws)
        self.dof = max(self.prior_dof + self.band_dof, _MIN_DOF)
        if not self.steady and kurtosis > 0:
            self.dof = min(self.dof, 4 + 6 / kurtosis)

        # Edges, baseline correction and stimulus artefacts differ between shifts.
        direct = np.mean(self._project(noise) ** 2, axis=0)
        chance = stats.chi2.sf(n_sweeps * direct / variance, n_sweeps)
        doubted = (chance < _SPREAD_PVALUE) | floored | (not self.steady)
        larger = (direct > variance) & doubted
        self.spread = np.sqrt(np.where(larger, direct, variance) * (1 - 2 / self.dof))
        if not self.steady:
            self.spread *= _UNSTEADY_MARGIN


def without_noise(shapes: np.ndarray) -> np.ndarray:
    """Return whitened templates less the noise that their own averaging left.

    Whitened, that noise is spread evenly over time and frequency, and can hold most
    of the energy. It would match nothing and yet raise the promised detection.
    """
    n_times = shapes.shape[-1]
    width = max(8, n_times // _N_FRAMES)
    stft = signal.ShortTimeFFT(signal.get_window("hann", width), width // 4, 1)
    cells = stft.stft(shapes)
    power = np.abs(cells) ** 2
    floor = np.median(power, axis=(-2, -1), keepdims=True) / np.log(2)
    local = uniform_filter(power, 3, axes=(-2, -1))
    excess = (local - _MIN_CLEAR_POWER * floor).clip(min=0)
    clear = stft.istft(cells * excess / np.where(excess, local, 1), k1=n_times)
    kept = np.sum(clear**2, axis=(1, 2)) / np.sum(shapes**2, axis=(1, 2))
    return np.where(kept[:, None, None] > _MIN_CLEAR_ENERGY, clear, shapes)


def joint_threshold(correlation: np.ndarray, false_alarm: float) -> float:
    """Return the level that the largest of correlated normal scores passes so often.

    The chance of the union is the sum of the single chances, each divided by the
    number of scores that pass with it. That is exact for one score or for copies.
    """
    n_scores = len(correlation)
    single, bonferroni = -special.ndtri([false_alarm, false_alarm / n_scores])
    if n_scores == 1:
        return float(single)
    variances, axes = linalg.eigh(correlation)
    uniform = stats.qmc.Sobol(n_scores + 1, seed=0).random(_N_DRAWS).clip(1e-12)
    draws = special.ndtri(uniform[:, 1:]) @ (axes * np.sqrt(variances.clip(0))).T

    def excess(threshold: float) -> float:
        tail = special.ndtr(-threshold)
        beyond = -special.ndtri(uniform[:, 0] * tail)
        chance = 0.0
        for index, row in enumerate(correlation):
            scores = draws + np.outer(beyond - draws[:, index], row)
            chance += tail * np.mean(1 / np.maximum(1, (scores > threshold).sum(1)))
        return np.log(chance / false_alarm)

    return optimize.brentq(excess, single - 0.01, bonferroni + 0.01, xtol=1e-4)


def _gram(sweeps: np.ndarray) -> np.ndarray:
    return np.mean(sweeps @ sweeps.transpose(0, 2, 1), axis=0) / sweeps.shape[-1]
