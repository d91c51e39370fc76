"""Read a text table that has one channel in each row."""

from typing import TextIO

import numpy as np
import pandas as pd

from ..limits import MAX_CHANNEL_LINE_CHARS, MAX_COLUMNS, check_values
from ..names import is_unit, kind_of, split_unit
from .blocks import BlockParser
from .cells import is_clock, is_value, parse_number, quoted_cell
from .layout import Layout
from .lines import PROBED_CHARS, check_channel_line, is_comment, unwrapped
from .separator import SPACES, split_cells
from .table import Column

_MAX_LABEL_CELLS = 4  # before the samples: a margin, a name of two words, a unit


def read_transposed(file: TextIO, layout: Layout) -> list[Column]:
    """Return each row from the file's position on as a column."""
    columns: list[Column] = []
    number = layout.first_line - 1
    lines: list[int] = []
    while line := file.readline(MAX_CHANNEL_LINE_CHARS + 1):
        number += 1
        check_channel_line(number, len(line))
        line = line.rstrip("\n\0\x1a").lstrip("\ufeff")
        line = unwrapped(line) if layout.wrapped else line
        if not line.strip(' \t,;|"') or is_comment(line):
            continue
        if len(columns) == MAX_COLUMNS:
            raise ValueError(
                f"The table has more than the limit of {MAX_COLUMNS} rows."
            )
        column = _read_row(line, number, layout)
        if np.isnan(column.values).all() and len(column.values) < _MAX_LABEL_CELLS:
            continue  # a title or a closing remark
        columns.append(column)
        lines.append(number)
        check_values(len(columns) * len(column.values))
    if not columns:
        raise ValueError("The table has no row of numbers.")
    shortest = min((len(c.values) for c in columns if c.unit), default=-2)
    for column in columns:
        if len(column.values) == shortest + 1 and np.isnan(column.values[0]):
            column.values = column.values[1:]  # a blank where the others have a unit
    for column, line_number in zip(columns, lines, strict=True):
        _match_length(columns[0], column, lines[0], line_number)
    _drop_row_numbers(columns)
    return columns


def _read_row(line: str, number: int, layout: Layout) -> Column:
    separator = layout.separator
    start = split_cells(line[:PROBED_CHARS], separator)
    n_labels = _count_labels(start, separator)
    name, unit = split_unit(" ".join(start[:n_labels]))
    content = (
        "clock" if any(map(is_clock, start[n_labels : n_labels + 2])) else "number"
    )
    column = Column(name, unit, content)
    if '"' in line or separator == SPACES:
        lines = "\n".join(split_cells(line, separator)[n_labels:])
    else:
        lines = "".join(line.split(separator, n_labels)[n_labels:])
        lines = lines.replace(separator, "\n")
    parser = BlockParser(layout)
    parser.expect_gaps()
    frame = parser.parse(lines.encode() + b"\n", lines.count("\n") + 1)
    if frame is not None and frame.shape[1] == 1 and frame[0].dtype.kind in "fiu":
        column.values = frame[0].to_numpy(dtype=float, copy=True)
    else:
        cells = pd.Series(lines.split("\n"))
        column.values = column.take_texts(cells, 0, layout.thousands)
    column.values[np.isinf(column.values)] = np.nan
    has_numbers = not np.isnan(column.values).all()
    if column.texts and has_numbers and kind_of(name, unit) in (None, "eeg", "time"):
        sample, _, text = column.texts[0]
        raise ValueError(
            f"Line {number} has {quoted_cell(text)} as its value {sample + 1}, where a "
            "number belongs. Mend or empty that cell."
        )
    return column


def _count_labels(cells: list[str], separator: str) -> int:
    """Count the cells before the samples: a name, its unit, and empty margins."""
    margin = next((i for i, cell in enumerate(cells[:_MAX_LABEL_CELLS]) if cell), 0)
    if is_value(cells[margin]) or parse_number(cells[margin] or "0") is not None:
        return 0
    count = margin + 1
    for cell in cells[count:_MAX_LABEL_CELLS]:
        is_word = parse_number(cell) is None and not is_clock(cell)
        if not is_word or not (separator == SPACES or is_unit(cell)):
            break
        count += 1
    return count


def _match_length(first: Column, column: Column, first_line: int, line: int) -> None:
    """Even out what only empty cells make unequal, and refuse the rest."""
    surplus = len(first.values) - len(column.values)
    if surplus > 0 and not first.name and np.isnan(first.values[:surplus]).all():
        first.values = first.values[surplus:]  # the empty corner above the names
    elif surplus == -1 and first.name and not column.name:
        column.name, column.values = f"{column.values[0]:g}", column.values[1:]
    elif surplus > 0 and (
        np.isnan(first.values[-surplus:]).all() or kind_of(column.name) == "stim"
    ):
        column.values = np.r_[column.values, np.full(surplus, np.nan)]
    elif surplus < 0 and np.isnan(column.values[surplus:]).all():
        column.values = column.values[:surplus]
    elif surplus:
        raise ValueError(
            f"Line {line} has {len(column.values)} values, but line {first_line} has "
            f"{len(first.values)}. With a channel in each row, all must be as long."
        )


def _drop_row_numbers(columns: list[Column]) -> None:
    """Remove a first value that only numbers the rows, as pandas and R write it."""
    if any(column.name for column in columns) or len(columns) < 2:
        return
    firsts = np.array([column.values[0] for column in columns])
    cornered = np.isnan(firsts[0])
    firsts = firsts[int(cornered) :]
    fractional = any(np.any(np.nan_to_num(c.values[1:]) % 1) for c in columns)
    counted = firsts[0] in (0, 1) and np.all(np.diff(firsts) == 1)
    if counted and (cornered or (fractional and len(firsts) > 2)):
        for column in columns:
            column.values = column.values[1:]
