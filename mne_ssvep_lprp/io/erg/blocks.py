"""Tables that people have put together on one sheet: side by side, or stacked."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..names import is_unit, kind_of, split_unit
from ..table.cells import is_value
from ..table.table import Column, Table
from .long_format import read_keys
from .sheet import MIN_SAMPLES, Sheet, bare_layout, is_time_axis
from .titles import (
    eye_of,
    group_columns,
    is_dated,
    is_time_of_day,
    names_person,
    names_sweep,
    read_stimulus,
    without_eye,
)

_MAX_TITLE_ROWS = 3  # such as group, stimulus and eye; more rows are a person's record
_STIMULUS_KEY = re.compile(r"(?i)\b(?:step|stimulus|flash|intensity|protocol)\b")


class _Block(NamedTuple):
    """A time column, and the columns of values up to the next one."""

    above: slice  # the rows that may hold its titles
    rows: slice
    time: int
    columns: list[int]


def find_tables(sheet: Sheet) -> tuple[list[Table], bool]:
    """Return a sheet's tables, and whether the general table reader would misread it.

    A column's title joins the rows above it. Names and dates stay out of it.
    """
    tables: list[Table] = []
    is_compound, previous = False, None
    numbers = np.array([sheet.numbers(i) for i in range(sheet.cells.shape[1])])
    blocks = list(_find_blocks(numbers))
    is_long = len({(block.time, block.above.stop) for block in blocks}) == 1
    keys, captions = read_keys(sheet, [block.rows for block in blocks] * is_long)
    for block, caption in zip(blocks, captions or [""] * len(blocks), strict=True):
        block = block._replace(columns=[c for c in block.columns if c not in keys])
        names, units, is_titled_above = _read_titles(sheet, block, len(blocks) == 1)
        if caption:
            names[1:] = [f"{name} {caption}" for name in names[1:]]
        columns = [
            Column(name, unit, "number", numbers[index, block.rows])
            for name, unit, index in zip(
                names, units, [block.time, *block.columns], strict=True
            )
        ]
        is_compound |= is_titled_above or bool(caption)
        if (previous == block.rows and _continues(tables[-1].columns, columns)) or (
            caption and tables and _adds_to(tables[-1].columns, columns)
        ):
            tables[-1].columns += columns[1:]
        else:
            preamble = ["\t".join(row) for row in sheet.cells[block.above]]
            lines = sheet.lines[block.rows]
            tables.append(Table(columns, bare_layout(preamble), [(0, lines)]))
        previous = block.rows
    return tables, is_compound or len(tables) > 1


def _continues(earlier: list[Column], later: list[Column]) -> bool:
    """Tell whether each sweep merely has its own copy of the times."""
    titles = [column.name for column in earlier[1:] + later[1:]]
    are_counted = len(set(titles)) == len(titles) and (
        len({group.title for group in group_columns(titles)}) == 1
    )
    return np.array_equal(earlier[0].values, later[0].values) and (
        are_counted or not any(c.name or c.unit for c in earlier + later)
    )


def _adds_to(earlier: list[Column], later: list[Column]) -> bool:
    """Tell whether a run of a long table has the earlier times, and new keys."""
    is_new = all(column.name != later[-1].name for column in earlier)
    return is_new and np.array_equal(earlier[0].values, later[0].values)


def _find_blocks(numbers: np.ndarray) -> Iterator[_Block]:
    latest: dict[int, _Block] = {}
    axes = [
        (rows, column)
        for column, values in enumerate(numbers)
        for rows in _time_runs(values)
    ]
    for rows, time in sorted(axes, key=lambda axis: (axis[0].start, axis[1])):
        beside = [c for r, c in axes if r.start < rows.stop and rows.start < r.stop]
        stop = min((column for column in beside if column > time), default=None)
        columns = [
            column
            for column in range(len(numbers))[time + 1 : stop]
            if np.isfinite(numbers[column, rows]).any()
        ]
        upper = latest.get(time)
        above = slice(upper.rows.stop if upper else 0, rows.start)
        if upper and above.start == above.stop:  # It shares the upper one's titles.
            above = upper.above
        latest[time] = _Block(above, rows, time, columns)
        if columns:
            yield latest[time]


def _time_runs(values: np.ndarray) -> Iterator[slice]:
    """Yield the stretches that are times, which may start again without a gap."""
    edges = np.flatnonzero(np.diff(np.r_[False, np.isfinite(values), False]))
    for start, stop in edges.reshape(-1, 2).tolist():
        falls = start + 1 + np.flatnonzero(np.diff(values[start:stop]) < 0)
        if (len(falls) + 1) * MIN_SAMPLES > stop - start:
            continue
        runs = [slice(*ends) for ends in pairwise([start, *falls.tolist(), stop])]
        if all(is_time_axis(values[run]) for run in runs):
            yield from runs


def _read_titles(
    sheet: Sheet, block: _Block, is_alone: bool
) -> tuple[list[str], list[str], bool]:
    """Return names and units, the times' first, and whether upper rows had a say."""
    rows = sheet.cells[block.above][:, [block.time, *block.columns]].tolist()
    rows = [row for row in rows if any(row)]
    names = units = [""] * (1 + len(block.columns))
    if rows and all(map(is_unit, filter(None, rows[-1]))):
        units = rows.pop()
    if rows and all(map(is_time_of_day, rows[-1][1:])):  # of each sweep
        rows[-1][1:] = ["sweep"] * len(block.columns)
    if rows and not _is_record(rows[-1]) and any(rows[-1][1:]):
        pairs = list(map(split_unit, rows.pop()))
        names = [name for name, _ in pairs]
        units = [own or below for (_, own), below in zip(pairs, units, strict=True)]
    label, *names = names
    has_sweeps = any(map(names_sweep, names))
    titles, records = [], []
    for key, *cells in rows:
        if _is_record([key, *cells]):
            is_decisive = names_person(key) and all(cells)
            records += [cells] if is_decisive or not has_sweeps else []
        elif words := _title_row(key, cells, is_alone):
            titles.append(words)
        elif key and not has_sweeps and all(cells):
            records.append(cells)
    if len(titles) > _MAX_TITLE_ROWS:
        records, titles = records + titles[:-1], titles[-1:]
    records = [cells for cells in records if len(set(filter(None, cells))) > 1]
    if records:
        keys = list(zip(*records, strict=True))
        owners = [keys.index(key) if has_sweeps else i for i, key in enumerate(keys)]
        titles.append([f"column {block.columns[i] + 1}" for i in owners])
    if re.fullmatch(r"(?i)step \d+", label):
        titles.insert(0, [label] * len(names))
    names = [
        " ".join(filter(None, words)) for words in zip(*titles, names, strict=True)
    ]
    time = label if kind_of(label, units[0]) in ("time", "counter") else ""
    return [time, *names], units, bool(titles)


def _is_record(row: list[str]) -> bool:
    """Tell whether a row is of the kind ``Name, …``, or holds dates."""
    return any(map(is_dated, row)) or (names_person(row[0]) and any(row[1:]))


def _title_row(key: str, cells: list[str], is_alone: bool) -> list[str]:
    """Return what a row above the titles adds to each, or nothing."""
    if not any(cells):  # A caption matters only where it tells tables apart.
        return [] if is_alone or ":" in key else [key] * len(cells)
    given = list(filter(None, cells))
    is_measure = all(map(is_value, given))  # as under "b-wave latency, ms"
    if key and (is_measure or kind_of(*split_unit(key)) != "time"):
        if _STIMULUS_KEY.search(key) and all(cells):
            cells = [f"{key} {cell}" if is_value(cell) else cell for cell in cells]
        elif not all(map(_is_condition, given)):
            return []
    if not cells[0] or (is_alone and len(set(given)) == 1):
        return []
    # A merged cell stands above the first of its columns.
    return [next(filter(None, cells[i::-1])) for i in range(len(cells))]


def _is_condition(cell: str) -> bool:
    return any(read_stimulus(cell)) or bool(eye_of(cell) and not without_eye(cell))
