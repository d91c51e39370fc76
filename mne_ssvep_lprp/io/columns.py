"""What each column of a table holds, by its name and failing that by its values."""

import numpy as np

from ..cycles.channels import electrode_name
from .names import kind_of
from .table import Column

_SAMPLE = 5000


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
    if kind not in (None, "ignored") and (kind != "eeg" or electrode_name(column.name)):
        return kind
    if looks_like_counter(values):
        return "counter"
    if looks_like_time(values):
        return "time"
    if kind == "eeg" or column.unit:
        return "eeg"
    if _looks_like_markers(column.values):
        return (
            "stim" if np.nanmax(column.values) != np.nanmin(column.values) else "flat"
        )
    return "eeg"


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
    if len(values) < 3 or values[-1] <= values[0]:
        return False
    steps = np.diff(values)
    if values[0] > 1e9:  # Unix time
        return bool(np.mean(steps >= 0) > 0.7)
    rises = steps[steps > 0]
    even = np.mean(np.abs(np.log(rises / np.median(rises))) < 0.75) > 0.7
    return bool(
        np.mean(steps >= 0) > 0.98 and even and len(rises) > min(8, len(steps) / 2)
    )


def _looks_like_markers(values: np.ndarray) -> bool:
    """Tell whether values are whole numbers that seldom change, or mostly absent."""
    known = known_values(values)
    if np.any(known != np.round(known)):
        return False
    filled = np.nan_to_num(values[: 10 * _SAMPLE])
    if len(filled) < 16:
        return False
    idle = np.mean(filled == 0) > 0.7 and known.min() >= 0
    return bool(
        idle or len(np.unique(filled)) <= 2 or np.mean(np.diff(filled) != 0) < 0.1
    )
