"""The traces of a table whose columns share their times."""

import re
from collections.abc import Sequence

import numpy as np

from ...base.cautions import Remarks
from ...base.channels import electrode_name
from ...base.text import listing
from ..clock.rate import Clock, find_clock
from ..names import kind_of
from ..source import ReadOptions
from ..table.columns import (
    column_scales,
    known_values,
    looks_like_counter,
    looks_like_time,
)
from ..table.rows import without_margins
from ..table.table import Column, Table
from ..units import fold, volts_per
from .sheet import is_time_axis
from .titles import eye_of, names_condition, names_person, without_eye

_AVERAGE = re.compile(
    r"(?<![a-z])(?:mean|average|averaged|avg|gav|median|result|mittel\w*|moyenne|promedio|"
    r"средн\w+|середн\w+)(?![a-z])"
)
_SPREAD = re.compile(r"(?<![a-z])(?:sd|std|stde?v|sem|variance|ско)(?![a-z])")
_MAX_START = 10.0  # seconds; a later first stamp is not counted from the flash
_MAX_MARKER_LEVELS = 3  # a column titled "Flash 1" that has more is a sweep
_MAX_FLASH_OFFSET = 1.5  # samples; a marker may be on the sample next to time 0


def sample_columns(
    table: Table, options: ReadOptions, remarks: Remarks, is_exam: bool = False
) -> tuple[list[Column], Clock]:
    """Return the columns of samples, in volts, and when their rows were sampled.

    In an exam, an average counts if it is of another eye or step than any sweep.
    """
    times, counters, sweeps, markers = _sort_columns(table.columns, remarks, is_exam)
    if {"O1", "O2"} <= {electrode_name(column.name) for column in sweeps}:
        raise ValueError(
            "The columns are EEG channels (O1, O2), not sweeps of an ERG. Read or "
            "analyse the file as a recording."
        )
    filled = np.logical_or.reduce([np.isfinite(c.values) for c in sweeps])
    keep = np.ones_like(filled)
    if times:
        stamps = times[0].values
        keep = without_margins(filled | np.isfinite(stamps), stamps, remarks)
    rows = np.flatnonzero(keep)
    rows = rows[(rows >= np.argmax(filled)) & (rows <= np.flatnonzero(filled)[-1])]
    if len(rows) < 2:
        raise ValueError("The table has fewer than two samples in a sweep.")
    for column in (*times, *counters, *sweeps, *markers):
        column.values = column.values[rows]
    clock = find_clock(
        times[:1], counters, table.layout, options.sfreq, remarks, are_sweeps=True
    )
    if clock.jumps:
        row, lost, _ = clock.jumps[0]
        raise ValueError(
            f"Time {'skips' if lost > 0 else 'goes back by'} {abs(lost)} samples "
            f"at {table.place_of(int(rows[row]))}. Sweeps must be evenly sampled, "
            "side by side, one in each column."
        )
    _check_same_times(times, len(rows))
    start = clock.start if abs(clock.start) < _MAX_START else 0.0
    if counters and not times:  # samples may be counted from the flash
        start = min(np.nan_to_num(counters[0].values[0]), 0) / clock.sfreq
    _check_flash_time(markers, start, clock.sfreq, remarks)
    scales = column_scales(
        sweeps, sweeps, table.layout.preamble, options.scale, clock.sfreq, remarks
    )
    for column in sweeps:
        column.values = column.values * scales[column]
    return sweeps, Clock(clock.sfreq, start=start)


def whole_sweeps(
    sweeps: Sequence[tuple[Column, ...]], remarks: Remarks
) -> tuple[np.ndarray, list[str]]:
    """Return the sweeps without empty cells, as (sweep, channel, time), and titles."""
    values = np.array([[column.values for column in sweep] for sweep in sweeps])
    # Beside a longer trace, all sweeps of this one end early.
    values = values[..., : np.flatnonzero(np.isfinite(values).any(axis=(0, 1)))[-1] + 1]
    titles = np.array([" / ".join(c.name for c in sweep) for sweep in sweeps])
    is_whole = np.isfinite(values).all(axis=(1, 2))
    if not is_whole.any():
        raise ValueError(
            f"Every sweep has empty cells ({listing(titles.tolist(), 4)}). Fill them, "
            "or cut those rows."
        )
    if not is_whole.all():
        remarks.caution(
            "incomplete-sweeps",
            f"Leaving out {np.sum(~is_whole)} of {len(sweeps)} sweeps for their empty "
            f"cells: {listing(titles[~is_whole].tolist(), 10)}.",
        )
    return values[is_whole], titles[is_whole].tolist()


def _sort_columns(
    columns: list[Column], remarks: Remarks, is_exam: bool
) -> tuple[list[Column], list[Column], list[Column], list[Column]]:
    """Return the time columns, the counters, the sweeps and the markers."""
    sweeps: list[Column] = []
    times, counters, others = [], [], []
    for column in columns:
        values = known_values(column.values)
        kind = None if volts_per(column.unit) else kind_of(column.name, column.unit)
        if not values.size or (column.texts and column.content != "number"):
            continue
        # Titles such as "Trial 3" or "Flash 3" name sweeps here, not markers.
        if kind == "time" or column.content == "clock":
            times.append(column)
        elif times and np.array_equal(column.values, times[0].values, equal_nan=True):
            continue  # each sweep has its own copy of the times
        elif (
            not sweeps
            and looks_like_counter(values)
            and (values[0] >= 0 or kind == "counter")
        ):
            counters.append(column)
        elif not sweeps and not times and looks_like_time(values):
            times.append(column)
        elif times and is_time_axis(values):
            times.append(column)  # of another table beside this one, or a count
        elif _is_summary(column) or _is_marker(column, kind):
            others.append(column)
        else:
            column.name = column.name or str(len(sweeps) + 1)
            sweeps.append(column)
    if is_exam and sweeps:
        lone = [column for column in others if _is_lone_average(column, sweeps)]
        others = [column for column in others if column not in lone]
        sweeps = [column for column in columns if column in sweeps + lone]
    if sweeps and others:
        remarks.note(f"Not sweeps: {', '.join(column.name for column in others)}.")
    sweeps = sweeps or list(filter(_is_average, others))
    if not sweeps:
        raise ValueError("The table has no column of samples beside its times.")
    return times, counters, sweeps, [c for c in others if not _is_summary(c)]


def _is_average(column: Column) -> bool:
    name = fold(column.name)
    return bool(_AVERAGE.search(name)) and not _SPREAD.search(name)


def _is_lone_average(column: Column, sweeps: list[Column]) -> bool:
    eye, rest = eye_of(column.name), without_eye(_AVERAGE.sub("", fold(column.name)))
    rest = rest.strip(" _") if names_condition(rest) or names_person(rest) else ""
    return _is_average(column) and not any(
        rest in fold(sweep.name) and (not eye or eye_of(sweep.name) in (eye, None))
        for sweep in sweeps
    )


def _is_summary(column: Column) -> bool:
    return any(words.search(fold(column.name)) for words in (_AVERAGE, _SPREAD))


def _is_marker(column: Column, kind: str | None) -> bool:
    levels = set(known_values(column.values).tolist())
    is_coded = len(levels) <= _MAX_MARKER_LEVELS and not any(
        level % 1 for level in levels
    )
    return (kind == "stim" and is_coded) or (not column.name and levels == {0, 1})


def _check_same_times(times: list[Column], n_rows: int) -> None:
    """Refuse sweeps that each have a time column, if those differ."""
    alike = [c for c in times if c.content != "clock" and c.unit == times[0].unit]
    for column in alike[1:]:
        half_step = np.ptp(known_values(alike[0].values)) / n_rows / 2
        if np.any(np.abs(column.values - alike[0].values) > half_step):
            raise ValueError(
                "The table's time columns differ from each other. Save the sweeps "
                "that share their times in a file of their own."
            )


def _check_flash_time(
    markers: list[Column], start: float, sfreq: float, remarks: Remarks
) -> None:
    for column in markers:
        marked = start + np.flatnonzero(np.nan_to_num(column.values)) / sfreq
        is_off_zero = np.all(np.abs(marked) > _MAX_FLASH_OFFSET / sfreq)
        if 0 < marked.size < len(column.values) and is_off_zero:
            remarks.caution(
                "flash-off-zero",
                "Time 0 is taken for the flash, but the table has a marker at "
                f"{marked[0] * 1e3:.4g} ms. If that is the flash, subtract it from "
                "the times.",
            )
