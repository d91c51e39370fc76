"""The autoregressive model of one channel, on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter, lfiltic

# Below this share of the variance, what is left to predict is rounding error.
_MIN_POWER = 1e-12
_MIN_SAMPLES_PER_COEF = 10  # so that a short signal is not fitted by heart


@dataclass(frozen=True, eq=False)
class Autoregression:
    """A stationary process, held as reflection coefficients: it is always stable."""

    reflection: np.ndarray
    variance: float

    @property
    def order(self) -> int:
        """The number of past samples that predict the next."""
        return len(self.reflection)

    @property
    def powers(self) -> np.ndarray:
        """The variance of the prediction error at each order from 0 on."""
        return self.variance * np.cumprod(np.r_[1.0, 1 - self.reflection**2])

    def filters(self) -> list[np.ndarray]:
        """Return the prediction-error filter [1, a1, ...] of each order from 0 on."""
        filters = [np.ones(1)]
        for coefficient in self.reflection:
            filters.append(_raise_order(filters[-1], coefficient))
        return filters

    def spectrum(self, n_fft: int) -> np.ndarray:
        """Return the spectrum at the bins of ``rfft``; it averages to the variance."""
        stride = self.order // n_fft + 1
        gain = np.fft.rfft(self.filters()[-1], stride * n_fft)[::stride]
        return self.powers[-1] / np.abs(gain) ** 2

    def whiten(self, data: np.ndarray) -> np.ndarray:
        """Turn the process into white noise of variance 1, along the last axis.

        The first samples are predicted from the few before them, so there is no
        transient: this is the inverse Cholesky factor of the covariance.
        """
        filters, scales = self.filters(), np.sqrt(self.powers)
        white = lfilter(filters[-1], [scales[-1]], data, axis=-1)
        for index in range(min(self.order, data.shape[-1])):
            known = data[..., : index + 1]
            white[..., index] = known @ filters[index][::-1] / scales[index]
        return white

    def color(self, white: np.ndarray) -> np.ndarray:
        """Undo :meth:`whiten`: the result is stationary from its first sample."""
        filters, scales = self.filters(), np.sqrt(self.powers)
        rows = white.reshape(-1, white.shape[-1])
        data, order = np.empty(rows.shape), self.order
        for index in range(min(order, rows.shape[-1])):
            predicted = -data[:, :index] @ filters[index][:0:-1]
            data[:, index] = predicted + scales[index] * rows[:, index]
        if rows.shape[-1] > order:
            state = [lfiltic([1.0], filters[-1], row[:order][::-1]) for row in data]
            drive = scales[-1] * rows[:, order:]
            data[:, order:] = lfilter([1.0], filters[-1], drive, zi=np.array(state))[0]
        return data.reshape(white.shape)

    def with_floor(self, floor: float, order: int) -> "Autoregression":
        """Return a model of this process plus white noise of variance ``floor``."""
        covariance = np.fft.irfft(self.spectrum(2**15) + floor)[: order + 1]
        polynomial, power, reflection = np.ones(1), covariance[0], []
        for lag in range(1, order + 1):
            reflection.append(-polynomial @ covariance[lag:0:-1] / power)
            polynomial = _raise_order(polynomial, reflection[-1])
            power *= 1 - reflection[-1] ** 2
        return Autoregression(np.array(reflection), float(covariance[0]))


def fit_autoregression(
    pieces: Sequence[np.ndarray], order: int | None = None, max_order: int = 32
) -> Autoregression:
    """Fit one model to separate pieces of zero mean, by Burg's method.

    Every row of every piece is a stretch of its own. Without ``order``, the
    Bayesian information criterion chooses it.
    """
    n_samples = sum(piece.size for piece in pieces)
    longest = max(piece.shape[-1] for piece in pieces)
    variance = sum(np.vdot(piece, piece) for piece in pieces) / n_samples
    highest = order
    if highest is None:
        highest = min(max_order, longest // 2, n_samples // _MIN_SAMPLES_PER_COEF)

    errors = [(piece, piece) for piece in pieces]
    reflection, remaining = np.zeros(highest), 1.0
    for index in range(highest):
        errors = [(ahead[..., 1:], back[..., :-1]) for ahead, back in errors]
        cross = sum(np.sum(ahead * back) for ahead, back in errors)
        energy = sum(np.sum(ahead**2 + back**2) for ahead, back in errors)
        if energy == 0 or remaining <= 2 * _MIN_POWER:
            break
        limit = np.sqrt(1 - _MIN_POWER / remaining)
        step = reflection[index] = np.clip(-2 * cross / energy, -limit, limit)
        remaining *= 1 - step**2
        errors = [(ahead + step * back, back + step * ahead) for ahead, back in errors]

    if order is None:
        gains = n_samples * np.log1p(-(reflection**2)) + np.log(n_samples)
        order = int(np.argmin(np.cumsum(np.r_[0.0, gains])))
    return Autoregression(reflection[:order], float(variance))


def _raise_order(polynomial: np.ndarray, reflection: float) -> np.ndarray:
    padded = np.append(polynomial, 0.0)
    return padded + reflection * padded[::-1]
