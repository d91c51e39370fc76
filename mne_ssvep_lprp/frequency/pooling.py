"""The frequency that many short trials of one stimulator share."""

import numpy as np
from scipy import fft, special

from ..preprocessing.mains import near_mains

_OVERSAMPLING = 4
_NOISE_BINS = 8  # on each side
_SURE = 1e-4


def common_frequency(
    trials: np.ndarray, sfreq: float, nominal: float, tolerance: float
) -> float:
    """Return the frequency of the trials' response, or ``nominal`` if none is clear.

    ``trials`` has the shape (n_trials, n_channels, n_times); their phases are free.
    """
    n_trials, _, n_times = trials.shape
    resolution = sfreq / n_times
    n_steps = int(np.ceil(tolerance * nominal / resolution * _OVERSAMPLING * 2))
    freqs = nominal * (1 + np.linspace(-tolerance, tolerance, 2 * n_steps + 1))
    beside = min(_NOISE_BINS, int(nominal / resolution / 2))
    # Differences flatten the background and drop the offset.
    slopes = np.diff(trials.mean(axis=1))
    size = fft.next_fast_len(n_times * _OVERSAMPLING * 2, real=True)
    shifts = np.r_[-beside:0, 1 : beside + 1][:, None] * resolution
    lines = np.array([freqs, 2 * freqs])
    places = np.rint((lines[:, None] + np.r_[[[0]], shifts]) * size / sfreq).astype(int)
    usable = (places.max(axis=(1, 2)) <= size // 2) & (places.min(axis=(1, 2)) > 0)
    usable &= ~near_mains(lines, None, resolution).any(axis=1)
    if not usable.any() or beside < 2:
        return nominal
    total = np.zeros(places[usable].shape)
    for chunk in np.array_split(slopes, -(-n_trials * size // 2**22)):
        power = np.abs(fft.rfft(chunk, size)[:, places[usable]]) ** 2
        total += np.sum(
            power / (power.mean(axis=(2, 3), keepdims=True) + 1e-300), axis=0
        )
    # Against the nearest bins too, so that an alpha peak does not pass for a line.
    noise = np.maximum(total[:, 1:].mean(1), total[:, beside : beside + 2].mean(1))
    ratio = np.mean(total[:, 0] / (noise + 1e-300), axis=0)
    dof = 2 * n_trials * int(usable.sum())
    if special.fdtrc(dof, dof * beside, ratio.max()) > _SURE:
        return nominal
    near = np.flatnonzero(np.abs(freqs - freqs[ratio.argmax()]) < resolution / 2)
    rough = freqs[near[total[:, 0, near].sum(axis=0).argmax()]]
    return _refine(slopes, sfreq, rough, resolution, np.flatnonzero(usable) + 1)


def _refine(
    slopes: np.ndarray, sfreq: float, freq: float, resolution: float, orders: np.ndarray
) -> float:
    n_times = slopes.shape[1]
    level = slopes / (np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-300)
    step = resolution / 16
    trial = freq + step * np.arange(-4, 5)
    angle = np.multiply.outer(
        np.arange(n_times), 2 * np.pi / sfreq * np.outer(orders, trial)
    )
    angle = angle.reshape(n_times, -1)
    power = (level @ np.cos(angle)) ** 2 + (level @ np.sin(angle)) ** 2
    curve = power.sum(axis=0).reshape(len(orders), -1).sum(axis=0)
    top = int(np.clip(curve.argmax(), 1, len(trial) - 2))
    left, middle, right = curve[top - 1 : top + 2]
    bend = 2 * middle - left - right
    return float(trial[top] + step * np.clip((right - left) / (2 * bend), -1, 1))
