"""What each column of a table holds, by its name and failing that by its values."""

import re

import numpy as np

from ...base.cautions import Remarks
from ...base.channels import electrode_name
from ..names import kind_of
from .table import Column

_SAMPLE = 5000
_MOST_MARGIN_ROWS = 8


def column_kind(column: Column) -> str:
    """Return an MNE channel type, or "time", "counter", "text" or "ignored"."""
    kind = kind_of(column.name, column.unit)
    if kind == "ignored" and not column.name.lower().startswith("unnamed"):
        return "time" if column.content == "clock" else kind
    values = known_values(column.values)
    if column.notes and (kind == "stim" or column.content != "number"):
        return "stim" if kind == "stim" and values.size else "text"
    if not values.size:
        return "ignored"
    if column.content == "clock":
        return "time"
    # T1 is an electrode, but t1 may be the times of the first channel.
    is_electrode = electrode_name(column.name) and not re.match(r"t\d$", column.name)
    if kind not in (None, "ignored") and (kind != "eeg" or is_electrode):
        return kind
    if looks_like_counter(values):
        return "counter"
    if looks_like_time(values):
        # A byte that wraps counts packets, in twos or with two rows to each.
        is_byte = not np.any(values % 1) and values.min() >= 0 and values.max() < 256
        return "counter" if is_byte and np.any(np.diff(values) < 0) else "time"
    if kind == "eeg" or column.unit:
        return "eeg"
    return _kind_by_changes(column.values)


def known_values(values: np.ndarray) -> np.ndarray:
    """Return the first values that are not missing."""
    start = values[:_SAMPLE]
    known = start[np.isfinite(start)]
    return known if known.size else values[np.isfinite(values)][:_SAMPLE]


def looks_like_counter(values: np.ndarray) -> bool:
    """Tell whether values count up in ones, though they may wrap or skip."""
    return (
        len(values) > 2
        and np.array_equal(values, np.round(values))
        and np.mean(np.diff(values) == 1) > 0.7
    )


def looks_like_time(values: np.ndarray) -> bool:
    """Tell whether values rise as steadily as time does, and no signal."""
    if len(values) < 3 or values.max() <= values[0]:
        return False
    steps = np.diff(values)
    if values[0] > 1e9:  # Unix time
        return bool(np.mean(steps >= 0) > 0.7)
    rises = steps[steps > 0]
    even = np.mean(np.abs(np.log(rises / np.median(rises))) < 0.75) > 0.7
    return bool(
        np.mean(steps >= 0) > 0.98 and even and len(rises) > min(8, len(steps) / 2)
    )


def _kind_by_changes(values: np.ndarray) -> str:
    """Tell EEG from markers, which are whole numbers that seldom change."""
    filled = np.nan_to_num(values[: 10 * _SAMPLE])
    if len(filled) < 16:
        return "eeg"
    changes, n_levels = np.mean(np.diff(filled) != 0), len(np.unique(filled))
    is_whole = not np.any(known_values(values) % 1)
    # A slower sensor leaves zeros between its readings, and has many levels.
    if np.mean(filled == 0) > 0.7 and changes > 0.05 and n_levels > 2:
        few = is_whole and n_levels <= 16 and 0 <= filled.min() <= filled.max() < 256
        if few or np.mean(filled[1:][filled[:-1] != 0] == 0) > 0.9:
            return "stim" if few else "misc"
    if not is_whole or (n_levels > 2 and changes >= 0.1):
        return "eeg"
    return "stim" if np.nanmax(values) != np.nanmin(values) else "flat"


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
    if not is_unbroken or not 0 < n_outside <= min(_MOST_MARGIN_ROWS, timed.size / 4):
        return keep
    remarks.note(f"Leaving out {n_outside} rows beyond the ends of the time column.")
    return keep & inside
