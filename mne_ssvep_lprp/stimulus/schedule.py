"""When the cycles of a block start."""

from typing import NamedTuple

import numpy as np

ROUNDING = 1e-6  # samples; a time this near to a sample lies on it
# Rounding moves a mark by half a sample, and the fitted line has an error of its own.
_MAX_MARK_ERROR = 0.75


class Schedule(NamedTuple):
    """When a block's cycles start, in samples."""

    starts: np.ndarray
    numbers: np.ndarray  # counted from the first cycle; a lost flash skips one
    period: float


def regular_schedule(origin: float, period: float, n_times: int) -> Schedule:
    """Return every cycle that starts in the block, given one start."""
    first = (origin + ROUNDING) % period - ROUNDING
    numbers = np.arange(max(int(np.ceil((n_times - first) / period)), 0))
    return Schedule(first + period * numbers, numbers, period)


def flash_schedule(flashes: np.ndarray) -> Schedule:
    """Return a cycle for each flash."""
    intervals = np.diff(flashes)
    # An interval is of one cycle if that is nearer than two.
    single = intervals[intervals < 1.5 * np.median(intervals) + ROUNDING].mean()
    numbers = np.r_[0, np.maximum(np.round(intervals / single), 1).cumsum()].astype(int)
    centered = numbers - numbers.mean()
    period = float(centered @ flashes / (centered @ centered))
    fitted = flashes.mean() + period * centered
    # Marks rounded to samples lie about a line, which is nearer the truth than they.
    is_steady = np.abs(flashes - fitted).max() <= _MAX_MARK_ERROR
    return Schedule(np.maximum(fitted if is_steady else flashes, 0), numbers, period)
