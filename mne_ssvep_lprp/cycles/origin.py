"""Where cycles start when no flash is marked: at the peak of the fundamental."""

import numpy as np

from ..frequency.spectra import MIN_CYCLES
from ..preprocessing.artifacts import window_weights

_MIN_COMMON_SHARE = 0.2  # of the amplitudes; a smaller sum has the phase of noise


def peak_phase(fundamental: np.ndarray) -> np.ndarray:
    """Return the phase that all channels share, from coefficients (..., n_channels)."""
    total, size = fundamental.sum(axis=-1), np.abs(fundamental)
    # Channels of opposite sign cancel; then the first strong one leads.
    first_strong = (size >= size.max(axis=-1, keepdims=True) / 2).argmax(axis=-1)
    leader = np.take_along_axis(fundamental, first_strong[..., None], -1)[..., 0]
    return np.angle(
        np.where(np.abs(total) > _MIN_COMMON_SHARE * size.sum(axis=-1), total, leader)
    )


def first_peak(data: np.ndarray, period: float, runs: list[slice]) -> np.ndarray:
    """Return the sample, within the first period, at which the fundamental peaks.

    ``data`` is (..., n_channels, n_times), of which only ``runs`` count. The Fourier
    sum is made of overlapping triangular windows of whole cycles, which are blind to
    offset, drift and other harmonics. Loud windows count for less.
    """
    longest = max(run.stop - run.start for run in runs)
    size = max(
        min(round(period * (1 + (longest > MIN_CYCLES * period))), longest // 2), 1
    )
    time = np.arange(size)
    wave = np.exp(-2j * np.pi / period * time)
    slopes = np.column_stack([wave * time, wave * (size - time)])

    coefs, power = [], []
    for run in runs:
        count = (run.stop - run.start) // size
        halves = data[..., run.start : run.start + count * size]
        halves = halves.reshape(*data.shape[:-1], count, size)
        means = halves.mean(axis=-1, keepdims=True)
        level = halves - means
        sums = (level @ slopes.view(float)).view(complex)
        sums += (means - means[..., :1, :]) * slopes.sum(axis=0)
        starts = run.start + size * np.arange(count)
        sums *= np.exp(-2j * np.pi / period * starts)[:, None]
        coefs.append(sums[..., :-1, 0] + sums[..., 1:, 1])
        each = np.einsum("...t,...t->...", level, level)
        power.append(each[..., :-1] + each[..., 1:])
    window_power = np.concatenate(power, axis=-1)
    if window_power.size == 0:
        return np.zeros(data.shape[:-2])
    weights = window_weights(window_power)[..., None, :]
    phase = peak_phase(np.sum(np.concatenate(coefs, axis=-1) * weights, axis=-1))
    return (-phase / (2 * np.pi) + 1e-9) % 1 * period
