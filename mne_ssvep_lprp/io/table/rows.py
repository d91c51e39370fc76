"""Which rows of a table are samples."""

from array import array
from collections.abc import Sequence

import numpy as np

from ...base.cautions import Remarks
from .table import Column

_MAX_MARGIN_ROWS = 8  # of means and the like; more rows without a time are samples
_MAX_MARGIN_SHARE = 0.25  # and so are more than this share of a short table
_MIN_STATED_COUNT = 100  # a first sample may equal a smaller count of rows by chance
_MAX_REPEATED = 0.02  # share of rows; more repeats of a stamp are a coarse clock


def sample_rows(
    kinds: dict[Column, str], eeg: list[Column], remarks: Remarks
) -> Sequence[int]:
    """Remove the rows that are not samples, and return the numbers of the others."""
    vacant = np.isnan(eeg[0].values)
    for column in eeg[1:] if vacant.any() else ():
        vacant &= np.isnan(column.values)
    keep = np.ones(len(vacant), dtype=bool)
    clocks = [c.values for c, kind in kinds.items() if kind in ("time", "counter")]
    if vacant.any():
        if clocks:
            # The clock will tell whether an empty row stood for a lost sample.
            keep = ~(vacant & np.logical_and.reduce([np.isnan(c) for c in clocks]))
            for column in kinds:
                for start, stop, _ in column.texts:
                    if stop - start == 1 and vacant[start]:
                        keep[start] = False
        blank = vacant & np.logical_and.reduce([np.isnan(c.values) for c in kinds])
        keep[: np.argmin(blank)] = False
        keep[len(keep) - np.argmin(blank[::-1]) :] = False
    times = [column.values for column, kind in kinds.items() if kind == "time"]
    if times and np.isnan(times[0][-1]):
        later = slice(len(keep) // 2, None)
        keep[later] = without_margins(keep[later], times[0][later], remarks)
    if all(column.values[0] == len(keep) - 1 > _MIN_STATED_COUNT for column in eeg):
        keep[0] = False  # it states the number of samples
    if clocks and len(keep) > 1:
        twice = clocks[-1][1:] == clocks[-1][:-1]
        if 0 < twice.mean() < _MAX_REPEATED:
            for column in eeg:
                twice &= column.values[1:] == column.values[:-1]
            keep[1:] &= ~twice
            if n_twice := twice.sum():
                remarks.note(f"Leaving out {n_twice} rows that repeat the one before.")
    if keep.sum() < 2:
        raise ValueError("The table has fewer than two samples, so it is no recording.")
    if keep.all():
        return range(len(keep))
    for column in kinds:
        column.values = column.values[keep]
    return array("q", np.flatnonzero(keep).astype(np.int64).tobytes())


def without_margins(
    keep: np.ndarray, times: np.ndarray, remarks: Remarks
) -> np.ndarray:
    """Leave out the few rows, such as one of means, beyond an unbroken time column."""
    timed = np.flatnonzero(np.isfinite(times) & keep)
    inside = np.zeros_like(keep)
    if timed.size:
        inside[timed[0] : timed[-1] + 1] = True
    is_unbroken = np.count_nonzero(keep & inside) == timed.size
    n_outside = np.count_nonzero(keep & ~inside)
    room = min(_MAX_MARGIN_ROWS, _MAX_MARGIN_SHARE * timed.size)
    if not is_unbroken or not 0 < n_outside <= room:
        return keep
    remarks.note(f"Leaving out {n_outside} rows beyond the ends of the time column.")
    return keep & inside
