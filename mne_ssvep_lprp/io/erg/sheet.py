"""The cells of a text file or of a workbook's sheet, for tables that share a page."""

import csv
import io
import math
import re
from collections import Counter
from functools import cached_property
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from ...base.cautions import InputError, Remarks
from ..clock.rate import Clock, find_clock
from ..source import ReadOptions
from ..table.cells import number_marks, parse_number
from ..table.layout import Layout
from ..table.lines import read_head, unwrapped
from ..table.table import Column
from ..table.workbook import is_workbook, read_sheets
from ..text import open_text
from ..units import volts_per

MAX_SHEET_BYTES = 2**27  # of text; each cell is held as a string, at ten times its size
_MAX_CELLS = 5 * 10**7  # with the empty ones that make the rows equally long
_N_PROBED = 200  # lines for the separator
_N_PROBED_CELLS = 4000  # for the decimal mark
_MAX_QUOTED = 1000  # characters of a cell; bounds the search for its closing quote
_MIN_MENDED_WIDTH = 16  # cells; two short lines of a narrower table add up by chance
_MIN_FULL_LINES = 0.9  # share; with fewer, a short line is nothing odd
MIN_SAMPLES = 16  # fewer numbers may rise evenly without being times
_MAX_VOLTS = 10.0  # beyond any amplifier's range: a decimal mark was lost
_CONTINUOUS = (".edf", ".bdf", ".vhdr", ".set")
SAVED_AGAIN = (
    "The export is cut short, or was changed when a spreadsheet saved it. Export it "
    "again from the device."
)


class Sheet:
    """A rectangle of cells, without its empty rows. Errors never quote a cell."""

    def __init__(self, rows: list[list[str]], name: str = "", is_cut: bool = False):
        self.name, self.is_cut = name, is_cut
        self.lines = [number for number, row in enumerate(rows, 1) if any(row)]
        width = max(map(len, rows), default=0)
        if width * len(self.lines) > _MAX_CELLS:
            raise ValueError(f"The table has more than {_MAX_CELLS:.0e} cells.")
        self.cells = np.full((len(self.lines), width), "", dtype=object)
        for cells, number in zip(self.cells, self.lines, strict=True):
            cells[: len(rows[number - 1])] = rows[number - 1]
        filled = self.cells[self.cells != ""]
        probed = filled[:: len(filled) // _N_PROBED_CELLS + 1]
        self.thousands = number_marks(probed.tolist())[1]

    def find(self, pattern: str) -> list[tuple[int, int]]:
        """Return the row and column of each cell of words that matches, in any case."""
        matches = re.compile(pattern, re.IGNORECASE).fullmatch
        return [place for place, cell in self._words if matches(cell)]

    @cached_property
    def _words(self) -> list[tuple[tuple[int, int], str]]:
        return [
            ((row, column), cell)
            for row, cells in enumerate(self.cells.tolist())
            for column, cell in enumerate(cells)
            if cell[:1].isalpha()
        ]

    def number(self, cell: str) -> float:
        """Return a cell's number, or NaN."""
        if not cell:
            return math.nan
        try:  # Ten times as quick, for nearly every cell.
            is_plain = not self.thousands and "_" not in cell
            value = float(cell.replace(",", ".") if is_plain else "")
        except ValueError:
            value = parse_number(cell, self.thousands)  # type: ignore[assignment]
        return math.nan if value is None or math.isinf(value) else value

    def numbers(self, column: int, rows: slice = slice(None)) -> np.ndarray:
        """Return a column's numbers, with NaN for any other cell."""
        return np.array([self.number(cell) for cell in self.cells[rows, column]])

    def samples(self, column: int, rows: slice) -> np.ndarray:
        """Return a column's numbers up to its last, and refuse text among them."""
        values = self.numbers(column, rows)
        for row in rows.start + np.flatnonzero(
            np.isnan(values) & (self.cells[rows, column] != "")
        ):
            if parse_number(self.cells[row, column], self.thousands) is None:
                raise ValueError(
                    f"{self.place(row, column)} has text where a number belongs. "
                    f"{SAVED_AGAIN}"
                )
        return values[: 1 + max(np.flatnonzero(np.isfinite(values)), default=-1)]

    def cut_short(self) -> ValueError:
        """Return the error for a file that ends too early."""
        return ValueError(
            f"The export is cut short at line {self.lines[-1]}. Export it again."
        )

    def place(self, row: int, column: int) -> str:
        """Say where a cell is."""
        return f"Line {self.lines[row]}, column {column + 1}"


def load_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    """Return a workbook's sheets or a text file's one; none for a very long text."""
    if path.suffix.lower() in _CONTINUOUS:
        raise ValueError(
            "This is a continuous recording, not a table of sweeps. Cut it at the "
            "flashes with mne.Epochs, and use or save those."
        )
    if is_workbook(path):
        sheets = read_sheets(path, options.select)
        return [Sheet(_split_if_whole(rows), name) for name, rows in sheets.items()]
    if options.select is not None:
        raise InputError("A text file has no sheets.", "Leave out {select}.")
    if path.stat().st_size > MAX_SHEET_BYTES:
        return []
    with open_text(path, options.encoding) as file:
        is_wrapped = read_head(file)[1]
        file.seek(0)
        text = file.read().removeprefix("\ufeff").rstrip("\0\x1a")
    rows = split_rows(unwrapped(text) if is_wrapped else text)
    is_cut = not text.endswith("\n") and len(rows) > 1 and len(rows[-1]) < len(rows[-2])
    return [Sheet(rows, is_cut=is_cut)]


def split_rows(text: str) -> list[list[str]]:
    """Cut a text at the first of tab, semicolon, bar and comma that most lines have."""
    lines = list(islice(filter(str.strip, io.StringIO(text)), _N_PROBED))
    usual = (s for s in "\t;|," if sum(s in line for line in lines) > len(lines) / 2)
    separator = next(usual, "\t")
    text = text.replace("\xa0", " ")
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, strict=True)
        rows = list(reader)
    except csv.Error:
        # RETeval does not double the quotes within a cell; a stray one closes nothing.
        mark = re.escape(separator)
        cell = re.compile(rf'(".{{0,{_MAX_QUOTED}}}?"|[^{mark}]*){mark}')
        rows = [cell.findall(line + separator) for line in text.split("\n")]
    return _mended([[cell.strip().strip('"') for cell in row] for row in rows])


def _mended(rows: list[list[str]]) -> list[list[str]]:
    """Join the halves of a line that broke within a cell, among lines of one width."""
    widths = Counter(len(row) for row in rows if row)
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    if width >= _MIN_MENDED_WIDTH and count > _MIN_FULL_LINES * widths.total():
        for row, below in pairwise(rows):
            if min(len(row), len(below)) > 1 and len(row) + len(below) == width + 1:
                row[-1:] = [row[-1] + below[0], *below[1:]]
                below.clear()
    return rows


def _split_if_whole(rows: list[list[str]]) -> list[list[str]]:
    """Cut the lines of a CSV file that a spreadsheet took for one cell each."""
    is_whole = all(len(row) == 1 for row in rows)
    return split_rows("\n".join(row[0] for row in rows)) if is_whole else rows


def is_time_axis(values: np.ndarray) -> bool:
    """Tell whether numbers are within a step of a rising line, as rounded times are."""
    if len(values) < MIN_SAMPLES or not np.all(np.diff(values) > 0):
        return False
    line = np.linspace(values[0], values[-1], len(values))
    return bool(np.abs(values - line).max() < line[1] - line[0])


def read_clock(
    times: np.ndarray, unit: str, where: str, options: ReadOptions, remarks: Remarks
) -> Clock:
    """Return the sampling rate and the start of a device's times."""
    if is_time_axis(times):
        column, layout = Column("Time", unit, "number", times), bare_layout([])
        own = Remarks()  # Its notes would not say of which step they speak.
        clock = find_clock([column], [], layout, options.sfreq, own, are_sweeps=True)
        remarks.cautions += [c for c in own.cautions if c not in remarks.cautions]
        if not clock.jumps:
            return clock
    raise ValueError(f"The times of {where} do not rise evenly. {SAVED_AGAIN}")


def in_volts(values: np.ndarray, unit: str, options: ReadOptions) -> np.ndarray:
    """Scale a device's values, unless no amplifier can have given them."""
    scale = options.scale or volts_per(unit)
    if scale is None:
        raise InputError("The export does not state its unit.", "Give it with {unit}.")
    if np.nanmax(np.abs(values)) * scale > _MAX_VOLTS:
        raise ValueError(f"Some values have lost their decimal mark. {SAVED_AGAIN}")
    return values * scale


def bare_layout(preamble: list[str]) -> Layout:
    """Return a layout for cells that are read already."""
    return Layout("\t", ".", None, 1, preamble)
