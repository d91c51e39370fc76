"""A person's response to each flicker, in trials that start at a known phase."""

from typing import Any

import numpy as np
from scipy import linalg, signal

from ...base.covariance import whitener
from ...frequency.scan import MAX_SHARE_OF_SFREQ
from .lines import MIN_NOISE

_N_HARMONICS = 4  # With the phase known, a weak harmonic adds little noise.
_MIN_SFREQ = 200.0  # Hz; faster trials are decimated, so that few lags span the memory
_MAX_COMPONENTS = 32  # The autoregression's size grows with their square.
_MEMORY = 0.04  # s: half a cycle of alpha
_MAX_MEMORY_SHARE = 0.25  # of a trial; the first samples only serve to predict
_RIDGE = 0.03  # of the variance, so that an empty stop band is not amplified
# The numbers of a class's trials at which these parts of its mean are half believed:
_TRIALS_FOR_OWN_CYCLE = 4  # how its cycle differs from that of its rate's other classes
_TRIALS_FOR_REMAINDER = (
    20  # what is no harmonic: the onset, beats with a screen's frames
)
_MIN_GAIN = 0.1  # of the first component, even if it seems to be all noise


class LockedTemplates:
    """Matched filters, in noise that a vector autoregression has whitened.

    ``members`` (n_trials, n_flickers) is how far each trial is of each flicker.
    ``coefs`` (n_flickers, n_channels, n_harmonics) are the cycles' complex amplitudes.
    """

    def __init__(
        self,
        trials: np.ndarray,
        sfreq: float,
        members: np.ndarray,
        freqs: np.ndarray,
        phases: np.ndarray,
    ):
        self._counts = members.sum(axis=0)
        self._freqs, self._phases = freqs, phases
        self._step = max(
            int(sfreq / max(_MIN_SFREQ, 2 * _N_HARMONICS * freqs.max())), 1
        )
        self._sfreq = sfreq / self._step
        shares = members.T / self._counts[:, None]
        trials = self._leveled(trials)

        waves = self._waves(0, trials.shape[2])
        means = np.tensordot(shares, trials, 1)
        shared, own = self._cycles(means, waves)
        self.coefs = own[..., :_N_HARMONICS] - 1j * own[..., _N_HARMONICS:]
        self._fit_noise(trials - np.tensordot(members, shared @ waves, 1))

        white = self._whitened(trials)
        waves = self._waves(len(self._lags) - 1, trials.shape[2])
        cycles = self._cycles(np.tensordot(shares, white, 1), waves)[1] @ waves
        # What every trial holds, such as the answer to a cue, speaks for no class.
        self._common = np.mean(white - np.tensordot(members, cycles, 1), axis=0)
        self._common *= _belief(len(white), _TRIALS_FOR_REMAINDER)
        white -= self._common

        means = np.tensordot(shares, white, 1)
        shared, own = self._cycles(means, waves)
        remainder = means - means @ np.linalg.pinv(waves) @ waves
        templates = (
            own @ waves + _belief(self._counts, _TRIALS_FOR_REMAINDER) * remainder
        )
        self._templates = self._spatial_filter(shared, waves) @ templates
        self._energies = np.sum(self._templates**2, axis=(1, 2))
        # After a low-pass the innovations are not white, so measure what passes.
        errors = self._outputs(white - np.tensordot(members, own @ waves, 1))
        self._noise = np.mean(errors**2) / self._energies.mean() + MIN_NOISE

    def __call__(self, trials: np.ndarray) -> np.ndarray:
        """Return the log-odds of each flicker against none, (n_trials, n_flickers)."""
        white = self._whitened(self._leveled(trials)) - self._common
        return (self._outputs(white) - self._energies / 2) / self._noise

    def _outputs(self, white: np.ndarray) -> np.ndarray:
        return np.tensordot(white, self._templates, ((1, 2), (1, 2)))

    def _leveled(self, trials: np.ndarray) -> np.ndarray:
        trials = signal.detrend(trials)
        if self._step > 1:
            return signal.resample_poly(trials, 1, self._step, axis=2, padtype="line")
        return trials

    def _waves(self, start: int, stop: int) -> np.ndarray:
        """Return each flicker's cosines and sines, (n_flickers, 2 n_harmonics, n)."""
        orders = np.arange(1, _N_HARMONICS + 1)[:, None]
        turns = np.outer(self._freqs / self._sfreq, np.arange(start, stop))
        angles = orders * (2 * np.pi * turns + self._phases[:, None])[:, None]
        highest = MAX_SHARE_OF_SFREQ * self._sfreq / self._freqs[:, None, None]
        is_sampled = orders <= np.maximum(highest, 1)
        return np.hstack([np.cos(angles) * is_sampled, np.sin(angles) * is_sampled])

    def _cycles(
        self, means: np.ndarray, waves: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the coefficients that a rate's classes share, and each class's own."""
        fitted = means @ np.linalg.pinv(waves)
        alike = (self._freqs[:, None] == self._freqs) * self._counts
        shared = np.tensordot(alike / alike.sum(axis=1)[:, None], fitted, 1)
        belief = _belief(self._counts, _TRIALS_FOR_OWN_CYCLE)
        return shared, shared + belief * (fitted - shared)

    def _fit_noise(self, residuals: np.ndarray) -> None:
        """Find the filter that leaves what the recent samples do not predict."""
        rows = whitener(np.sum(residuals @ residuals.mT, axis=0), _MAX_COMPONENTS)
        rows = rows[rows.any(axis=1)]
        n, n_times = len(rows), residuals.shape[2]
        order = max(round(min(_MEMORY * self._sfreq, _MAX_MEMORY_SHARE * n_times)), 1)
        gram = np.zeros((n * (order + 1),) * 2)
        for trial in rows @ residuals:
            lagged = np.vstack(
                [trial[:, order - k : n_times - k] for k in range(order + 1)]
            )
            gram += lagged @ lagged.T
        past = gram[n:, n:] + _RIDGE * gram.diagonal().mean() * np.eye(n * order)
        error = np.c_[np.eye(n), -linalg.solve(past, gram[n:, :n], assume_a="pos").T]
        error = whitener(error @ gram @ error.T) @ error
        self._rows, self._lags = rows, np.split(error, order + 1, axis=1)

    def _whitened(self, trials: np.ndarray) -> np.ndarray:
        """Return the innovations, with a variance of 1 in each trial."""
        sources, order, n_times = (
            self._rows @ trials,
            len(self._lags) - 1,
            trials.shape[2],
        )
        white: Any = sum(
            lag @ sources[..., order - k : n_times - k]
            for k, lag in enumerate(self._lags)
        )
        white -= white.mean(axis=2, keepdims=True)
        sizes = white.std(axis=(1, 2), keepdims=True)
        return white / np.where(sizes > 0, sizes, 1)

    def _spatial_filter(self, shared: np.ndarray, waves: np.ndarray) -> np.ndarray:
        """Weigh the cycles' principal components by how far they exceed the noise."""
        _, first, rates = np.unique(self._freqs, return_index=True, return_inverse=True)
        counts = np.bincount(rates, self._counts)
        # In these units, each coefficient's noise has a variance of 1.
        sizes = np.sqrt(counts[:, None] * np.sum(waves[first] ** 2, axis=2))
        coefs = np.hstack(list(shared[first] * sizes[:, None]))
        values, vectors = np.linalg.eigh(coefs @ coefs.T)
        # Marchenko and Pastur's edge: the largest eigenvalue that noise alone gives.
        edge = (np.sqrt(len(coefs)) + np.sqrt(np.count_nonzero(sizes))) ** 2
        gains = 1 - edge / np.maximum(values, edge)
        gains[-1] = max(gains[-1], _MIN_GAIN)
        return vectors * gains @ vectors.T


def _belief(n_trials: np.ndarray | int, half: int) -> np.ndarray:
    """Return the share of a mean to keep, if that of ``half`` trials is half noise."""
    return np.asarray(n_trials / (n_trials + half))[..., None, None]
