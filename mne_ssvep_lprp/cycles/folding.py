"""Resample a signal at equal phases of each cycle."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from .blocks import Block, good_runs

# The B-spline's weight on six samples (rows), by powers of the fraction (columns).
# It keeps 99% of a harmonic at 0.31 of the sampling rate; a cubic one keeps 96%.
_QUINTIC = (
    np.array(
        [
            [1, -5, 10, -10, 5, -1],
            [26, -50, 20, 20, -20, 5],
            [66, 0, -60, 0, 30, -10],
            [26, 50, 20, -20, -20, 10],
            [1, 5, 10, 10, 5, -5],
            [0, 0, 0, 0, 0, 1],
        ]
    )
    / 120
)
_CACHED = 2**14  # values at a time, which stay in the processor's cache
_ROUNDING = 1e-6  # samples


class Schedule(NamedTuple):
    """When a block's cycles start, in samples."""

    starts: np.ndarray
    numbers: np.ndarray  # counted from the first cycle; a lost flash skips one
    period: float


def regular_schedule(origin: float, period: float, n_times: int) -> Schedule:
    """Return every cycle that starts in the block, given one start."""
    first = (origin + _ROUNDING) % period - _ROUNDING
    numbers = np.arange(max(int(np.ceil((n_times - first) / period)), 0))
    return Schedule(first + period * numbers, numbers, period)


def flash_schedule(flashes: np.ndarray) -> Schedule:
    """Return a cycle for each flash."""
    intervals = np.diff(flashes)
    single = intervals[intervals < 1.5 * np.median(intervals) + 1e-9].mean()
    numbers = np.r_[0, np.maximum(np.round(intervals / single), 1).cumsum()].astype(int)
    centred = numbers - numbers.mean()
    period = float(centred @ flashes / (centred @ centred))
    fitted = flashes.mean() + period * centred
    # Marks rounded to samples lie about a line, which is nearer the truth than they.
    is_steady = np.abs(flashes - fitted).max() <= 0.75
    return Schedule(np.maximum(fitted if is_steady else flashes, 0), numbers, period)


def coefficient(data: np.ndarray, period: float) -> np.ndarray:
    """Return the Fourier sum along the last axis at a period in samples."""
    angle = 2 * np.pi / period * np.arange(data.shape[-1])
    return data @ np.cos(angle) - 1j * (data @ np.sin(angle))


def peak_phase(fundamental: np.ndarray) -> np.ndarray:
    """Return the phase that all channels share, from coefficients (..., n_channels)."""
    total, size = fundamental.sum(axis=-1), np.abs(fundamental)
    # Channels of opposite sign cancel; then the first strong one leads.
    first_strong = (size >= size.max(axis=-1, keepdims=True) / 2).argmax(axis=-1)
    leader = np.take_along_axis(fundamental, first_strong[..., None], -1)[..., 0]
    return np.angle(np.where(np.abs(total) > 0.2 * size.sum(axis=-1), total, leader))


def fold_block(
    block: Block, schedule: Schedule, n_phases: int, highest: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the cycles that lie in good samples, and their places in the schedule."""
    starts, _, period = schedule
    last_phase = period * (n_phases - 1) / n_phases
    cycles, places = [np.empty((0, len(block.data), n_phases))], [np.empty(0, int)]
    for run in good_runs(block.good):
        inside = np.arange(
            np.searchsorted(starts, run.start - 2 * _ROUNDING),
            np.searchsorted(starts, run.stop - 1 - last_phase + _ROUNDING),
        )
        if len(inside):
            data = block.data[:, run]
            first = starts[inside] - run.start
            cycles.append(fold(data, first, period, n_phases, highest))
            places.append(inside)
    return np.concatenate(cycles), np.concatenate(places)


def fold(
    data: np.ndarray,
    starts: np.ndarray,
    period: float,
    n_phases: int,
    highest: int | None = None,
) -> np.ndarray:
    """Resample unbroken (n_channels, n_times) to (n_cycles, n_channels, n_phases).

    Harmonics above ``highest``, or too high for the phases, are filtered out.
    """
    if n_phases < round(period * 0.97):
        highest = min(highest or n_phases, max((n_phases - 1) // 2, 1))
    if highest is not None and highest + 0.5 < period / 2:
        data = _keep_harmonics(data, period, highest)
    positions = starts[:, None] + np.arange(n_phases) * (period / n_phases)
    values = _interpolate(data, positions.ravel())
    return values.reshape(len(data), *positions.shape).transpose(1, 0, 2)


def _interpolate(data: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Read (n_channels, n_times) between its samples, by a quintic spline."""
    below = (positions + _ROUNDING * 2).astype(np.intp)
    fraction = positions - below
    if np.abs(fraction).max() <= 2 * _ROUNDING:
        return data.take(below, axis=1)
    # ndimage.map_coordinates would work out the same weights for every channel.
    coefs = ndimage.spline_filter1d(data, 5, axis=1, mode="mirror")
    coefs = np.pad(coefs, [(0, 0), (2, 4)], mode="reflect")
    values = np.zeros((len(data), len(positions)))
    step = max(_CACHED // len(data), 2**10)
    for start in range(0, len(positions), step):
        part = slice(start, start + step)
        powers = np.ones((6, len(below[part])))
        for degree in range(1, 6):
            np.multiply(powers[degree - 1], fraction[part], out=powers[degree])
        for tap, weights in enumerate(_QUINTIC @ powers):
            values[:, part] += weights * coefs.take(below[part] + tap, axis=1)
    return values


def _keep_harmonics(data: np.ndarray, period: float, highest: int) -> np.ndarray:
    """Low-pass between two harmonics, so that none is weakened or aliased."""
    n_taps, beta = signal.kaiserord(66, 0.9 * 2 / period)
    taps = signal.firwin(n_taps | 1, highest + 0.5, window=("kaiser", beta), fs=period)
    padded = np.pad(data, [(0, 0), (len(taps) // 2,) * 2], mode="reflect")
    return signal.oaconvolve(padded, taps[None], mode="valid", axes=1)
