"""The Kalman filter and smoother, for several process noises at once."""

import numpy as np


class KalmanBank:
    """Kalman filters that share x[t + 1] = A x[t] + w[t] and y[t] = H x[t] + v[t].

    The gains do not depend on the data, so they are computed once. The smoother is
    the Bryson–Frazier form, which inverts no matrix.

    Parameters
    ----------
    transition : ndarray, shape (n_states, n_states)
        A.
    observed, wanted : ndarray, shape (n_states,)
        H, and the row that gives the quantity to be estimated.
    initial : ndarray, shape (n_models, n_states, n_states)
        The covariance of the first state, whose mean is zero.
    process : ndarray, shape (n_times, n_models, n_states)
        The variances of w, whose elements are independent.
    noise : float
        The variance of v.
    smooth : bool
        Whether an estimate uses the later samples too.

    Attributes
    ----------
    log_variances : ndarray, shape (n_models, n_times)
        The logarithm of the innovations' variance.
    variances : ndarray, shape (n_models, n_times)
        The error variance of the estimate.
    """

    def __init__(
        self,
        transition: np.ndarray,
        observed: np.ndarray,
        wanted: np.ndarray,
        initial: np.ndarray,
        process: np.ndarray,
        noise: float,
        smooth: bool,
    ) -> None:
        self.transition, self.observed, self.wanted = transition, observed, wanted
        self.smooth = smooth
        self.gains, self.links = np.empty((2, *process.shape))
        self.spreads = np.empty(process.shape[:2])
        covariance, diagonal = initial, np.arange(len(transition))
        for time, drive in enumerate(process):
            cross = covariance @ observed
            self.spreads[time] = cross @ observed + noise
            gain = cross / self.spreads[time, :, None]
            self.gains[time], self.links[time] = gain, covariance @ wanted
            covariance = covariance - gain[:, :, None] * cross[:, None]
            covariance = transition @ covariance @ transition.T
            covariance = (covariance + covariance.mT) / 2
            covariance[:, diagonal, diagonal] += drive
        self.log_variances = np.log(self.spreads).T
        self.variances = (self.links @ wanted - self._explained()).T.clip(min=0)

    def _explained(self) -> np.ndarray:
        """Return by how much the data lower the variance of the prediction."""
        explained = (self.links @ self.observed) ** 2 / self.spreads
        if not self.smooth:
            return explained
        n_models, n_states = self.gains.shape[1:]
        information = np.zeros((n_models, n_states, n_states))
        seen = np.outer(self.observed, self.observed)
        for time in reversed(range(len(self.gains))):
            carried = self.gains[time] @ self.transition.T
            step = self.transition - carried[:, :, None] * self.observed
            information = step.mT @ information @ step
            information += seen / self.spreads[time, :, None, None]
            link = self.links[time]
            explained[time] = np.vecdot(link, np.vecdot(information, link[:, None]))
        return explained

    def run(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return innovations of variance 1 and estimates, (n_models, *rows.shape)."""
        n_times, n_models, n_states = self.gains.shape
        errors, estimates = np.empty((2, n_times, n_models, len(rows)))
        state = np.zeros((n_models, len(rows), n_states))
        for time, sample in enumerate(rows.T):
            errors[time] = sample - state @ self.observed
            state += errors[time, :, :, None] * self.gains[time, :, None]
            estimates[time] = state @ self.wanted
            state = state @ self.transition.T
        if self.smooth:
            later = np.zeros_like(state)
            for time in reversed(range(n_times)):
                later = later @ self.transition
                gain, link = self.gains[time], self.links[time]
                updated = link - gain * (link @ self.observed)[:, None]
                estimates[time] += (later @ updated[:, :, None])[..., 0]
                news = errors[time] / self.spreads[time, :, None]
                later += (news[..., None] - later @ gain[:, :, None]) * self.observed
        errors /= np.sqrt(self.spreads)[..., None]
        return np.moveaxis(errors, 0, -1).copy(), np.moveaxis(estimates, 0, -1).copy()
