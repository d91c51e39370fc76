"""How a text table is laid out, judged by its first lines."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TextIO

import numpy as np

from ...base.channels import electrode_name
from ..limits import MAX_COLUMNS, MAX_LINE_CHARS
from ..names import kind_of, seconds_per, split_unit
from ..units import volts_per
from .cells import (
    is_clock,
    is_missing,
    is_value,
    number_marks,
    parse_number,
    value_columns,
    word_after_number,
)
from .header import read_header
from .lines import PROBED_CELLS, PROBED_CHARS, Line, is_comment, read_head
from .separator import SPACES, sniff_separator

_SAMPLE_LINES = 120  # the last of the head, which are surely below the titles
_SNIFFED_LINES = 40  # of those, for the separator
_SNIFFED_CHARS = 300  # of each
_PROBED_LINES = 16  # are looked at however wide they are
_MIN_EVEN_STEPS = 16  # fewer values may rise evenly without being times
_MIN_SPLIT_ROWS = 0.25  # share; a separator that cuts fewer rows is in the titles only
_REGULARITY_WEIGHT = 0.1  # rows of one width only break a tie between separators
_MIN_SAMPLES_IN_A_ROW = 32  # a narrower table of unknown rows has channels in columns
_MIN_ELECTRODE_ROW = 4  # cells; with fewer, a row is one sample of a named channel
_MIN_ROW_ASPECT = 8  # numbered rows are channels if so many times longer than many
_MAX_STEP_RATIO = 2.01  # rounded times step by one unit or by two
_RATE_TITLES = 3  # the first titles may state the rate; later ones, the flicker's
_SAMPLE_CELLS = 2000  # of a wide table; more only take time
_UNIT_ROWS = 8  # the last ones, which all must have the same unit in their cells
_MAX_TITLE_LINES = 50  # searched for a row of times, or of titles
_LOOKAHEAD = 3  # lines below a number in which a header may yet come


@dataclass
class Layout:
    """Where a table's values are, and how they are written."""

    separator: str
    decimal: str
    thousands: str | None
    first_line: int
    preamble: list[str]
    in_rows: bool = False
    line_length: float = 1.0  # in characters; with channels in rows, that of a cell
    wrapped: bool = False  # whether a spreadsheet took each line for one cell
    # One entry for each column; with channels in rows there are none.
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    contents: list[str] = field(default_factory=list)  # number, clock, text, empty
    # From a device's reader: the rate as its format states it, in place of the
    # preamble's, or else the rates at which the device can sample.
    sfreq: float | None = None
    device_rates: tuple[float, ...] = ()


def find_layout(file: TextIO, *, has_names: bool = False) -> Layout:
    """Work out a table's layout. With ``has_names``, a broken header is skipped."""
    head, wrapped = read_head(file)
    body = [line for line in head if not is_comment(line.text)]
    sample = [line for line in body if _has_number(line.text)][-_SAMPLE_LINES:]
    sniffed = [line.text[:_SNIFFED_CHARS] for line in sample[-_SNIFFED_LINES:]]
    separator = sniff_separator(sniffed, _merit)
    rows = _value_rows(sample, separator)
    if separator == "," and _has_split_decimals(rows):
        separator = SPACES
        rows = _value_rows(sample, separator)
    suffixes = _units_in_cells(rows)
    if suffixes:
        suffix = re.compile(rf"(?<=\d) ?(?:{'|'.join(suffixes.values())})\b")
        body = [line._replace(text=suffix.sub("", line.text)) for line in body]
        rows = [[suffix.sub("", cell) for cell in row] for row in rows]
    if not any(is_value(cell) for row in rows for cell in row):
        raise ValueError("The file has no rows of numbers, so it is not a recording.")
    width = Counter(map(len, rows)).most_common(1)[0][0]
    marks = number_marks([cell for row in rows for cell in row[:PROBED_CELLS]])

    if _holds_channels_in_rows(rows, body, separator, width):
        counts = [_count_values(line.cells(separator)) for line in body[:PROBED_CELLS]]
        first = body[int(np.argmax(2 * np.array(counts) > max(counts)))]
        preamble = [line.text for line in head if line.number < first.number]
        length = len(sample[-1].text) / len(sample[-1].cells(separator) or [""])
        return Layout(
            separator, *marks, first.number, preamble, True, max(length, 2), wrapped
        )
    if width > MAX_COLUMNS or any(line.cut for line in body):
        raise ValueError(
            f"Line {sample[-1].number} is too long: the limits are {MAX_COLUMNS} "
            f"columns and {MAX_LINE_CHARS} characters."
        )

    contents = [
        _content([row[i] for row in rows if i < len(row)]) for i in range(width)
    ]
    start = _first_data_line(body, separator, contents)
    above = [line for line in head if line.number < start]
    header = read_header(above, separator, contents, rows[0], start, lenient=has_names)
    contents += ["empty"] * (len(header.names) - width)
    return Layout(
        separator,
        *marks,
        first_line=header.first_data_line or start,
        preamble=[line.text for line in above if line.number not in header.lines]
        + [name for name in header.names[:_RATE_TITLES] if "hz" in name.lower()],
        line_length=sum(len(line.text) + 1 for line in sample) / len(sample),
        wrapped=wrapped,
        names=header.names,
        units=[suffixes.get(i, unit) for i, unit in enumerate(header.units)],
        contents=contents,
    )


def _merit(rows: list[list[str]], separator: str) -> float:
    """Return the share of the digits that a separator leaves in numbers."""
    widths = Counter(len(row) for row in rows if len(row) > 1 or separator == SPACES)
    if widths.total() <= _MIN_SPLIT_ROWS * len(rows):
        return -1
    cells = [cell for row in rows for cell in row]
    values = [cell for cell in cells if is_value(cell) or word_after_number(cell)]
    used, digits = (sum(map(str.isdigit, "".join(each))) for each in (values, cells))
    regular = max(widths.values()) / len(rows)
    return round(used / max(digits, 1) + _REGULARITY_WEIGHT * regular, 2)


def _count_values(cells: list[str]) -> int:
    return sum(map(is_value, cells[:PROBED_CELLS]))


def _has_number(text: str) -> bool:
    return re.search(r"(?<![^\W\d])\d", text[:PROBED_CHARS]) is not None


def _value_rows(sample: list[Line], separator: str) -> list[list[str]]:
    """Return the cells of the sample's last rows of numbers."""
    rows, counts, n_cells = [], [], 0
    for line in reversed(sample):
        rows.append(line.cells(separator))
        counts.append(_count_values(rows[-1]))
        n_cells += len(rows[-1])
        if n_cells > _SAMPLE_CELLS and len(rows) >= _PROBED_LINES:
            break
    # Weighted by size, so that titles cannot outvote a few long channel rows.
    usual = sorted(n for n in counts for _ in range(n))
    least = usual[len(usual) // 2] / 2 if usual else 1
    return [row for row, n in zip(rows, counts, strict=True) if n >= least][::-1]


def _units_in_cells(rows: list[list[str]]) -> dict[int, str]:
    """Return the unit of each column whose cells are all like ``0.004 sec``."""
    units = {}
    for index, cells in enumerate(zip(*rows[-_UNIT_ROWS:], strict=False)):
        word, *others = set(map(word_after_number, cells))
        if not others and (seconds_per(word) or volts_per(word)):
            units[index] = word
    return units


def _has_split_decimals(rows: list[list[str]]) -> bool:
    """Tell whether the commas of a one-column table are decimal marks."""
    cells = [cell for row in rows for cell in row[:PROBED_CELLS]]
    if not rows or not all(re.fullmatch(r"[+-]?\d+(?:[eE].*)?", c) for c in cells):
        return False
    wholes = [cell for row in rows for cell in row[:PROBED_CELLS:2]]
    fractions = [cell for row in rows for cell in row[1:PROBED_CELLS:2]]
    padded = any(re.match(r"0\d", cell) for cell in fractions)
    if any(cell[0] in "+-" for cell in fractions) or not (padded or "-0" in wholes):
        return False
    if max(map(len, rows)) == 2:
        return True
    if padded and not any(re.match(r"0\d", cell) for cell in wholes):
        raise ValueError(
            "The rows seem to use commas both between columns and as decimal marks. "
            "Export with semicolons or tabs."
        )
    return False


def _holds_channels_in_rows(
    rows: list[list[str]], body: list[Line], separator: str, width: int
) -> bool:
    labels = [split_unit(row[0])[0] for row in rows if parse_number(row[0]) is None]
    labels = [label for label in labels if not is_clock(label)]
    distinct = len(set(labels)) == len(labels)
    electrodes = sum(electrode_name(label) is not None for label in labels)
    if distinct and electrodes >= len(rows) / 2 and width >= _MIN_ELECTRODE_ROW:
        return True
    if width < _MIN_SAMPLES_IN_A_ROW:
        return False
    for line in body[:_MAX_TITLE_LINES]:
        label, *titles = [*filter(None, line.cells(separator)[:PROBED_CELLS])] or [""]
        numbering = titles[:3] in (["0", "1", "2"], ["1", "2", "3"])
        is_time = (
            kind_of(*split_unit(label)) == "time" and len(titles) > _MIN_EVEN_STEPS
        )
        if is_time and not numbering and _rises_evenly(titles):
            return True
        if len(titles) > min(width, PROBED_CELLS) / 2 and not any(
            map(is_value, titles)
        ):
            return False
    if distinct and len(labels) >= len(rows) - 1 and labels:
        return width > len(body) or len(body) <= _SAMPLE_LINES
    if _rises_evenly([row[0] for row in rows]) and len(body) > _MIN_EVEN_STEPS:
        # Unless it numbers a few long rows, the first column is time.
        numbered = all(row[0].isdigit() for row in rows)
        return numbered and width > min(_MIN_ROW_ASPECT * len(body), MAX_COLUMNS)
    return width > len(body)


def _rises_evenly(cells: list[str]) -> bool:
    if all(map(is_clock, cells[1:])):
        return True
    values = [value for cell in cells if (value := parse_number(cell)) is not None]
    steps = [later - earlier for earlier, later in pairwise(values)]
    is_most = len(steps) > len(cells) / 2
    return is_most and 0 < min(steps) <= max(steps) <= _MAX_STEP_RATIO * min(steps)


def _is_figure(cell: str) -> bool:
    """Tell a number, even a misspelt one such as (2.5), from a word."""
    return (
        is_value(cell)
        or re.fullmatch(r"\W*\d+[.,]\d+(?:[,;].*|\s.*\d|\W*)", cell) is not None
    )


def _content(cells: list[str]) -> str:
    cells = [cell for cell in cells if not is_missing(cell)]
    votes = Counter(
        "clock" if is_clock(cell) else "number" if _is_figure(cell) else "text"
        for cell in cells
    )
    # On a tie, the title that is among the sampled rows loses.
    return max(sorted(votes), key=votes.__getitem__) if cells else "empty"


def _first_data_line(body: list[Line], separator: str, contents: list[str]) -> int:
    columns = value_columns(contents)[:PROBED_CELLS]

    def census(line: Line) -> tuple[int, int, int]:
        """Count a line's values and words where values belong, and its cells."""
        cells = line.cells(separator)
        own = [cells[i] for i in columns if i < len(cells)]
        values = sum(map(is_value, own))
        return values, len(own) - values - sum(map(is_missing, own)), len(cells)

    def is_titles(line: Line) -> bool:
        values, words, _ = census(line)
        return not values and words >= max(len(columns) - 1, 1)

    for index, line in enumerate(body):
        values, words, n_cells = census(line)
        gaps_only = not values and n_cells >= len(contents)
        if words or not (values or gaps_only) or n_cells == 1 < len(columns):
            continue
        below = body[index + 1 : index + 1 + _LOOKAHEAD]
        if below and _numbers_the_columns(line, below[0], separator):
            continue
        # A number among the titles, such as a date, has the header below it.
        if values == len(columns) > 1 or not any(map(is_titles, below)):
            return line.number
    raise ValueError(
        f"The file is not a table of numbers: up to line {body[-1].number}, no line "
        "has numbers wherever the others have them."
    )


def _numbers_the_columns(line: Line, below: Line, separator: str) -> bool:
    """Tell whether a line is the header 0, 1, 2, … that pandas writes by default."""
    cells = line.cells(separator)
    titles = cells[1:] if cells[0] == "" else cells
    counted = any(
        titles == [str(first + i) for i in range(len(titles))] for first in (0, 1)
    )
    fractional = all(re.search(r"[.,]\d", cell) for cell in below.cells(separator))
    return counted and (cells[0] == "" or fractional)
