"""The Kalman filter and smoother, for several process noises at once."""

import numpy as np


class KalmanBank:
    """Kalman filters that share x[t + 1] = A x[t] + w[t] and y[t] = H x[t] + v[t].

    The gains do not depend on the data, so they are computed once. The smoother is
    the Bryson–Frazier form, which inverts no matrix.

    Parameters
    ----------
    A : ndarray, shape (n_states, n_states)
        The transition.
    H, C : ndarray, shape (n_states,)
        The rows that give the observation and the quantity to be estimated.
    P0 : ndarray, shape (n_models, n_states, n_states)
        The covariance of the first state, whose mean is zero.
    Q : ndarray, shape (n_times, n_models, n_states)
        The variances of w, whose elements are independent.
    R : float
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
        A: np.ndarray,
        H: np.ndarray,
        C: np.ndarray,
        P0: np.ndarray,
        Q: np.ndarray,
        R: float,
        smooth: bool,
    ) -> None:
        self.A, self.H, self.C, self.smooth = A, H, C, smooth
        # The gain, the covariance of state and quantity, and the innovation's variance.
        self.K, self.PC = np.empty((2, *Q.shape))
        self.S = np.empty(Q.shape[:2])
        P, diagonal = P0, np.arange(len(A))
        for time, drive in enumerate(Q):
            PH = P @ H
            self.S[time] = PH @ H + R
            self.K[time], self.PC[time] = PH / self.S[time, :, None], P @ C
            P = A @ (P - self.K[time, :, :, None] * PH[:, None]) @ A.T
            P = (P + P.mT) / 2
            P[:, diagonal, diagonal] += drive
        self.log_variances = np.log(self.S).T
        self.variances = (self.PC @ C - self._explained()).T.clip(min=0)

    def _explained(self) -> np.ndarray:
        """Return by how much the data lower the variance of the prediction."""
        A, H, K, PC, S = self.A, self.H, self.K, self.PC, self.S
        explained = (PC @ H) ** 2 / S
        if not self.smooth:
            return explained
        information = np.zeros((K.shape[1], *A.shape))
        for time in reversed(range(len(K))):
            step = A - (K[time] @ A.T)[:, :, None] * H
            information = step.mT @ information @ step
            information += np.outer(H, H) / S[time, :, None, None]
            informed = np.vecdot(information, PC[time, :, None])
            explained[time] = np.vecdot(PC[time], informed)
        return explained

    def run(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return innovations of variance 1 and estimates, (n_models, *rows.shape)."""
        A, H, K, PC, S = self.A, self.H, self.K, self.PC, self.S
        n_times, n_models, n_states = K.shape
        innovation, estimate = np.empty((2, n_times, n_models, len(rows)))
        state = np.zeros((n_models, len(rows), n_states))
        for time, sample in enumerate(rows.T):
            innovation[time] = sample - state @ H
            state += innovation[time, :, :, None] * K[time, :, None]
            estimate[time] = state @ self.C
            state = state @ A.T
        if self.smooth:
            adjoint = np.zeros_like(state)
            for time in reversed(range(n_times)):
                adjoint = adjoint @ A
                updated = PC[time] - K[time] * (PC[time] @ H)[:, None]
                estimate[time] += (adjoint @ updated[:, :, None])[..., 0]
                scaled = innovation[time] / S[time, :, None]
                adjoint += (scaled[..., None] - adjoint @ K[time, :, :, None]) * H
        white = innovation / np.sqrt(S)[..., None]
        return np.moveaxis(white, 0, -1).copy(), np.moveaxis(estimate, 0, -1).copy()
