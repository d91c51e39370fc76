"""The two-eye linear periodic random process."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..base.checks import check_positive

_RATE = 200.0  # impulses per second and eye
_SPONTANEOUS = 0.2  # the share of them that ignores the flash
_BUNCHING = 3.0  # of the others around the latency (von Mises)
_LATENCY = 0.075
_DAMPING = 45.0  # per second
_RINGING = 2 * np.pi * 14  # radians per second
_SWING = 0.2  # of damping, ringing and size over a cycle
_SIZE_SHAPE = 4.0  # of the sizes' gamma law
_MEMORY = 12 / (_DAMPING * (1 - _SWING))  # seconds until a kernel is 6e-6 of itself
_CHUNK = 2**20


@dataclass(frozen=True)
class LPRPModel:
    """The response of O1 and O2 to flicker as a linear periodic random process.

    Each eye drives a Poisson stream of impulses whose rate and gamma-distributed
    sizes repeat with the flicker. Each impulse starts a damped oscillation, whose
    damping and frequency depend on when it came, and which reaches both channels.
    The flashes are at whole periods from time 0. The model is that of [1]_.

    Parameters
    ----------
    freq : float
        The flash rate in Hz.
    amplitude : float
        The amplitude of the fundamental in volts, with gains of 1 and no delays.
    eye_gains : tuple of float
        The strength of the left and the right eye; below 1 is a weakened eye.
    eye_delays : tuple of float
        Their extra latency in seconds.
    crossing : float
        The share of each eye that crosses to the other hemisphere, from 0 to 1.

    See Also
    --------
    simulate_ssvep

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
       potentials in ophthalmic diagnostics, Ternopil, 2019.
    """

    freq: float = 10.0
    amplitude: float = 4e-6
    eye_gains: tuple[float, float] = (1.0, 1.0)
    eye_delays: tuple[float, float] = (0.0, 0.0)
    crossing: float = 0.6

    def __post_init__(self) -> None:
        check_positive(self.freq, "freq")
        if not 0 <= self.amplitude < np.inf:
            raise ValueError(
                f"amplitude must be 0 volts or more, not {self.amplitude}."
            )
        if not 0 <= self.crossing <= 1:
            raise ValueError(f"crossing must lie from 0 to 1, not {self.crossing}.")
        for name in ("eye_gains", "eye_delays"):
            pair = np.asarray(getattr(self, name), float)
            if pair.shape != (2,) or not np.all((pair >= 0) & (pair < np.inf)):
                raise ValueError(
                    f"{name} must be two numbers of 0 or more, for the left and the "
                    f"right eye, not {getattr(self, name)!r}."
                )

    def mean(self, times: np.ndarray) -> np.ndarray:
        """Return the expected signal.

        Parameters
        ----------
        times : ndarray, shape (n_times,)
            Seconds.

        Returns
        -------
        mean : ndarray, shape (2, n_times)
            O1 and O2, in volts.
        """
        eyes = [self._eye_mean(np.asarray(times) - delay) for delay in self.eye_delays]
        return self._weights() @ np.array(eyes)

    def covariance(self, times: np.ndarray) -> np.ndarray:
        """Return the covariance of the signal.

        Parameters
        ----------
        times : ndarray, shape (n_times,)
            Seconds.

        Returns
        -------
        covariance : ndarray, shape (2 * n_times, 2 * n_times)
            In V², with the times of O1 first.
        """
        total = np.zeros((2 * len(times),) * 2)
        for weights, delay in zip(self._weights().T, self.eye_delays, strict=True):
            kernels, impulses, step = self._kernels(np.asarray(times) - delay)
            square = self._size(impulses) ** 2 * (1 + 1 / _SIZE_SHAPE)
            eye = kernels * (self._rate(impulses) * square * step) @ kernels.T
            total += np.kron(np.outer(weights, weights), eye)
        return total

    def sample(
        self, n_times: int, sfreq: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw the signal from time 0 on.

        Parameters
        ----------
        n_times : int
            The number of samples.
        sfreq : float
            The sampling rate in Hz.
        rng : numpy.random.Generator
            The source of chance.

        Returns
        -------
        data : ndarray, shape (2, n_times)
            O1 and O2, in volts.
        """
        eyes = [
            self._sample_eye(n_times, sfreq, delay, rng) for delay in self.eye_delays
        ]
        return self._weights() @ np.array(eyes)

    def _angle(self, impulses: np.ndarray) -> np.ndarray:
        return 2 * np.pi * self.freq * (impulses - _LATENCY)

    def _rate(self, impulses: np.ndarray) -> np.ndarray:
        angle = self._angle(impulses)
        bunch = np.exp(_BUNCHING * np.cos(angle)) / special.i0(_BUNCHING)
        return _RATE * (_SPONTANEOUS + (1 - _SPONTANEOUS) * bunch)

    def _size(self, impulses: np.ndarray) -> np.ndarray:
        return 1 + _SWING * np.cos(self._angle(impulses))

    def _kernel(self, impulses: np.ndarray, lags: np.ndarray) -> np.ndarray:
        angle, lags = self._angle(impulses), np.maximum(lags, 0)
        damping = _DAMPING * (1 + _SWING * np.sin(angle))
        ringing = _RINGING * (1 + _SWING * np.cos(angle))
        return np.exp(-damping * lags) * np.sin(ringing * lags)

    def _kernels(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        step = min(2e-4, 0.01 / self.freq)
        impulses = np.arange(times.min() - _MEMORY, times.max(), step)
        return self._kernel(impulses, times[:, None] - impulses), impulses, step

    def _eye_mean(self, times: np.ndarray) -> np.ndarray:
        kernels, impulses, step = self._kernels(times % (1 / self.freq))
        return kernels @ (self._rate(impulses) * self._size(impulses) * step)

    def _weights(self) -> np.ndarray:
        """Return the weights (channel, eye) that give the fundamental its size."""
        cycle = self._eye_mean(np.arange(32) / 32 / self.freq)
        scale = self.amplitude / np.abs(np.fft.rfft(cycle)[1] / 16)
        same, other = 1 - self.crossing, self.crossing
        return scale * np.array([[same, other], [other, same]]) * self.eye_gains

    def _sample_eye(
        self, n_times: int, sfreq: float, delay: float, rng: np.random.Generator
    ) -> np.ndarray:
        # Thinning: draw at the highest rate, and keep each by the rate at its time.
        highest, span = self._rate(np.array(_LATENCY)), n_times / sfreq + _MEMORY
        times = np.sort(rng.uniform(0, span, rng.poisson(highest * span))) - _MEMORY
        times = times[rng.uniform(0, highest, len(times)) < self._rate(times - delay)]
        sizes = rng.gamma(_SIZE_SHAPE, self._size(times - delay) / _SIZE_SHAPE)
        steps = np.arange(int(_MEMORY * sfreq) + 1)
        data = np.zeros(n_times + 2 * len(steps) + 1)
        count = max(_CHUNK // len(steps), 1)
        for start in range(0, len(times), count):
            chunk = times[start : start + count, None]
            samples = np.ceil(chunk * sfreq).astype(int) + steps
            waves = self._kernel(chunk - delay, samples / sfreq - chunk)
            waves *= sizes[start : start + count, None]
            np.add.at(data, samples.ravel() + len(steps), waves.ravel())
        return data[len(steps) :][:n_times]
