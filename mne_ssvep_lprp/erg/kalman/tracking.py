"""The estimate of one channel's response: a bank of Kalman models, mixed by sweep.

A sweep is gain × (the model's response, delayed) + departure + noise. Gain and
departure have a mean of zero, so nothing of the reference is drawn unless the sweep
holds it. Each sweep weighs the delays and the levels of departure by its own
likelihood.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import linalg, special

from ...background.autoregression import Autoregression
from .identification import ResponseModel
from .recursion import KalmanBank

_N_DELAYS = 24  # on either side
_N_LEVELS = 8  # of each kind of departure
_MIN_FIXED_PRIOR = 0.1  # the share that fitting leaves for sweeps unlike the fitted
_MIN_AVERAGE_SNR = 6.0  # an average of noise would be found again in its own sweeps
_CHUNK = 2**21  # values in a temporary array


class Tracker:
    """Estimates the response in sweeps (n_sweeps, n_times) like the given ones."""

    def __init__(
        self,
        model: ResponseModel,
        noise: Autoregression,
        sweeps: np.ndarray,
        smooth: bool = True,
        adapt: bool = False,
    ) -> None:
        self.model, self.noise, self.smooth = model, noise, smooth
        self.unit = np.sqrt(noise.powers[-1])
        n_sweeps, n_times = sweeps.shape
        shape = model.response(n_times)
        # The response's typical angular frequency, in radians per sample.
        speed = np.std(np.diff(shape)) / np.std(shape, mean=0.0)
        speed = np.clip(speed, 2 * np.pi / n_times, 1)

        # Each candidate is a waveform and its error variance, before and after too.
        reach = min(n_times // 4, round(np.pi / speed))
        longer = np.pad(model.response(n_times + reach), (reach, 0))
        candidates = [np.array([longer, np.full_like(longer, model.misfit**2)])]
        if adapt and n_sweeps > 1:
            mean = sweeps.mean(axis=0, keepdims=True)
            weaker = replace(noise, variance=noise.variance / n_sweeps)
            average, error = Tracker(model, weaker, mean).estimate(mean)
            if linalg.norm(weaker.whiten(average - average.mean())) > _MIN_AVERAGE_SNR:
                own = np.vstack([average, error**2])
                candidates.append(np.pad(own, ((0, 0), (reach, reach)), "edge"))
        shapes, self.shape_variances, delay_prior = _delay(candidates, reach)

        sweeps = sweeps / self.unit
        self.bank = self._build_bank(shape, speed, sweeps)
        self.shape_innovation, absorbed = self.bank.run(shapes)
        self.leftovers = shapes - absorbed
        # Ten standard errors or more: a gain that is clearly there is not shrunk.
        precision = np.median(np.sum(self.shape_innovation[0] ** 2, axis=-1))
        self.prior_var = max(100 / precision, 4 * n_times * sweeps.var(1).mean())
        # So wide a prior would take a weak response in every sweep for none in most.
        usual = max(2 / precision, n_times * sweeps.mean(axis=0).var())
        self._learn_prior(sweeps, delay_prior, usual)

    def estimate(self, sweeps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the posterior mean and standard deviation of the response."""
        means, deviations = [], []
        prior_var, causal = self.prior_var, not self.smooth
        for chunk in self._chunks(sweeps / self.unit, causal):
            innovation, departure = self.bank.run(chunk)
            log_lik, gain_mean, gain_var = self._weigh(innovation, prior_var, causal)
            weights = special.softmax(log_lik + self.log_prior, axis=(0, 2))
            share = weights.sum(axis=2)
            rigid = _mix(weights * gain_mean, self.leftovers)
            mean = np.sum(share * departure + rigid, axis=0)
            departure -= mean
            variance = share * (departure**2 + self.bank.variances[:, None])
            variance += 2 * departure * rigid
            variance += _mix(weights * (gain_mean**2 + gain_var), self.leftovers**2)
            variance += _mix(weights * gain_mean**2, self.shape_variances[None])
            means.append(mean)
            deviations.append(np.sqrt(variance.sum(axis=0).clip(min=0)))
        return np.vstack(means) * self.unit, np.vstack(deviations) * self.unit

    def _build_bank(
        self, shape: np.ndarray, speed: float, sweeps: np.ndarray
    ) -> KalmanBank:
        """Join the response's modes, a smooth wander, an offset and the noise."""
        model, n_times = self.model, len(shape)
        n_modes, n_past = len(model.B), self.noise.order
        pole = np.exp(-speed / 2)
        wander = np.array([[pole, 1 - pole], [0, pole]])
        past = np.eye(n_past, k=-1)
        past[:1] = -self.noise.filters()[-1][1:]
        A = linalg.block_diag(model.A, wander, 1, past)
        C = np.r_[model.C, 1, 0, 1, np.zeros(n_past)]
        H = C + (np.arange(len(C)) == n_modes + 3)
        modes, slow = slice(n_modes), slice(n_modes, n_modes + 2)

        # Levels are powers of the departure, from well below the noise to the sweep's.
        in_band = np.sum(shape**2) / np.sum(self.noise.whiten(shape) ** 2)
        lowest = 0.05 * speed * in_band / self.unit**2
        highest = max(4 * sweeps.var(axis=1).max(), 1e4 * lowest)
        levels = np.geomspace(lowest, highest, _N_LEVELS)
        # The first kind lasts while the response does, and the second throughout.
        brief, lasting = np.r_[0, levels, 0 * levels], np.r_[0, 0 * levels, levels]
        remaining = 1 - np.cumsum(shape**2) / np.sum(shape**2)
        remaining[: max(0, model.onset - round(1 / speed))] = 0
        power = np.outer(remaining, brief) + lasting

        Q = np.zeros((n_times, len(brief), len(C)))
        drive = model.hankel_values / np.sum(model.hankel_values**2)
        Q[..., modes] = power[..., None] * drive / 2
        steady = linalg.solve_discrete_lyapunov(wander, np.diag([0.0, 1.0]))
        Q[..., n_modes + 1] = power / steady[0, 0] / 2
        Q[..., n_modes + 3 : n_modes + 4] = 1

        P0 = np.zeros((len(brief), len(C), len(C)))
        P0[:, slow, slow] = lasting[:, None, None] * steady / steady[0, 0]
        offsets = np.mean(sweeps.mean(axis=1) ** 2)
        P0[:, n_modes + 2, n_modes + 2] = lasting + (lasting > 0) * offsets
        if n_past:
            root = self.noise.color(np.eye(n_past)) / self.unit
            P0[:, -n_past:, -n_past:] = root.T @ root
        R = 0.0 if n_past else 1.0
        return KalmanBank(A, H, C, P0, Q, R, self.smooth)

    def _weigh(
        self, innovation: np.ndarray, prior_var: float, causal: bool = False
    ) -> tuple[np.ndarray, ...]:
        """Return the log-likelihood and the gain's posterior mean and variance.

        The axes are (level, sweep, delay, time); time is 1 long unless ``causal``.
        """
        if causal:
            total = np.cumsum
            overlap = total(innovation[:, :, None] * self.shape_innovation[:, None], -1)
        else:
            total = partial(np.sum, keepdims=True)
            overlap = (innovation @ self.shape_innovation.mT)[..., None]
        misfit = total(innovation**2 + self.bank.log_variances[:, None], axis=-1)
        seen = total(self.shape_innovation**2, axis=-1)[:, None]
        gain_var = 1 / (seen + 1 / prior_var)
        gain_mean = overlap * gain_var
        log_lik = (gain_mean * overlap + np.log(gain_var) - misfit[:, :, None]) / 2
        return log_lik, gain_mean, gain_var

    def _learn_prior(
        self, sweeps: np.ndarray, delay_prior: np.ndarray, prior_var: float
    ) -> None:
        """Learn how common each level and delay is, by expectation maximisation."""
        runs = map(self.bank.run, self._chunks(sweeps, causal=False))
        log_lik = [self._weigh(innovation, prior_var)[0] for innovation, _ in runs]
        likelihood = special.softmax(np.concatenate(log_lik, axis=1)[..., 0], (0, 2))
        level_prior = np.full(len(likelihood), 1 / len(likelihood))
        levels, delays = level_prior, delay_prior
        kept = max(_MIN_FIXED_PRIOR, 3 / (3 + len(sweeps)))
        for _ in range(30):
            weights = likelihood * levels[:, None, None] * delays
            weights = np.mean(weights / weights.sum((0, 2), keepdims=True), axis=1)
            levels = kept * level_prior + (1 - kept) * weights.sum(axis=1)
            delays = kept * delay_prior + (1 - kept) * weights.sum(axis=0)
        self.log_prior = np.log(np.outer(levels, delays))[:, None, :, None]

    def _chunks(self, sweeps: np.ndarray, causal: bool) -> Iterator[np.ndarray]:
        per_sweep = self.leftovers.size if causal else self.bank.variances.size
        step = max(1, _CHUNK // per_sweep)
        return (sweeps[start : start + step] for start in range(0, len(sweeps), step))


def _delay(candidates: list[np.ndarray], reach: int) -> tuple[np.ndarray, ...]:
    """Return delayed shapes of unit energy, their error variances and their prior."""
    n_times = candidates[0].shape[1] - 2 * reach
    delays = np.unique(np.linspace(-reach, reach, 2 * _N_DELAYS + 1).round())
    samples = (reach - delays[:, None]).astype(int) + np.arange(n_times)
    # The first row stands for no response at all.
    shapes, variances = [np.zeros(n_times)], [np.zeros(n_times)]
    for waveform, variance in candidates:
        energy = np.sum(waveform[reach : reach + n_times] ** 2)
        shapes.append(waveform[samples] / np.sqrt(energy))
        variances.append(variance[samples] / energy)
    closeness = np.tile(1 / (1 + (4 * delays / reach) ** 2), len(candidates))
    prior = np.r_[0.25, 0.75 * closeness / closeness.sum()]
    return np.vstack(shapes), np.vstack(variances), prior


def _mix(weights: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Sum (level, delay, time) shapes over the delays, for each sweep."""
    if weights.shape[-1] == 1:
        return weights[..., 0] @ shapes
    return np.einsum("mjdt,mdt->mjt", weights, shapes)
