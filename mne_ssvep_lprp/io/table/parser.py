"""Read a text table or a workbook's sheet, block by block."""

import io
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from ...base.cautions import Remarks
from ...base.text import counted
from ..limits import MAX_LINE_CHARS, MAX_TABLE_BYTES, check_values
from ..names import kind_of
from ..text import check_legible, open_text
from .blocks import BlockParser
from .cells import is_missing, is_value, parse_clocks, quoted_cell, value_columns
from .layout import Layout, find_layout
from .lines import HEAD_LINES, ends_in_quotes, is_comment, unwrapped
from .separator import SPACES, split_cells
from .table import Column, Table
from .transposed import read_transposed
from .workbook import as_text, cell_text, is_workbook, sheet_of_samples

_BLOCK_CHARS = 2**21  # read at a time
_BLOCK_CELLS = 2**14  # of a sheet
_MAX_BLANK_CELLS = 0.25  # share of a single column's lines; more are double spacing
_MAX_CELL_LINES = 20  # of a quoted cell; a quote that stays open longer is a stray one


def read_table(
    path: Path,
    encoding: str | None,
    remarks: Remarks,
    *,
    has_names: bool = False,
    select: str | None = None,
    mended: Callable[[TextIO], TextIO] = lambda file: file,
) -> Table:
    """Read a table of any of the supported layouts.

    ``select`` names a sheet. ``mended`` may put a table in the place of other text.
    """
    if is_workbook(path):
        return _read_sheet(path, select, remarks, has_names)
    size = path.stat().st_size
    if size > MAX_TABLE_BYTES:
        raise ValueError(
            f"The file has {size / 2**30:.0f} GiB; the limit for a text table is "
            f"{MAX_TABLE_BYTES // 2**30} GiB. Export it as EDF or in parts."
        )
    with open_text(path, encoding) as file:
        if encoding is None and not file.encoding.startswith("utf"):
            remarks.note(
                f"Reading {path.name} as {file.encoding};", "{encoding} overrides that."
            )
        width = 2 if "16" in file.encoding else 4 if "32" in file.encoding else 1
        table = _read_text(mended(file), size / width, remarks, has_names)
    if encoding is None:
        texts = [column.name for column in table.columns]
        texts += [text for column in table.columns for *_, text in column.texts]
        check_legible(dict.fromkeys(texts), file.encoding, remarks)
    return table


def _read_text(
    file: TextIO, n_chars: float, remarks: Remarks, has_names: bool
) -> Table:
    layout = find_layout(file, has_names=has_names)
    file.seek(0)
    for _ in range(layout.first_line - 1):
        file.readline()
    n_rows = n_chars / layout.line_length
    check_values(n_rows * max(len(layout.contents), 1))
    if layout.in_rows:
        return Table(read_transposed(file, layout), layout)
    return _ColumnReader(layout, int(n_rows) + 1, remarks).read(file)


def _read_sheet(
    path: Path, select: str | None, remarks: Remarks, has_names: bool
) -> Table:
    """Read a sheet as the text that it would be saved as, but its numbers directly."""
    sheet = sheet_of_samples(path, select)
    remarks.note(f"Reading the sheet {sheet.name!r}.")
    rows = sheet.iter_rows()
    head = list(islice(rows, HEAD_LINES))
    layout = find_layout(io.StringIO(as_text(head)), has_names=has_names)
    if layout.in_rows or layout.separator != "\t" or layout.wrapped:
        text = as_text([*head, *rows])
        return _read_text(io.StringIO(text), len(text), remarks, has_names)
    reader = _ColumnReader(layout, sheet.height, remarks)
    return reader.read_rows(chain(head[layout.first_line - 1 :], rows))


class _ColumnReader:
    """Reads block by block: with pandas, or cell by cell where a block is untidy."""

    def __init__(self, layout: Layout, expected_rows: int, remarks: Remarks) -> None:
        self.layout, self.remarks = layout, remarks
        self.parser = BlockParser(layout)
        described = zip(layout.names, layout.units, layout.contents, strict=True)
        self.table = Table([Column(*each) for each in described], layout)
        self.columns = self.table.columns
        for column in self.columns:
            column.values = np.empty(expected_rows)
        kinds = [kind_of(column.name, column.unit) for column in self.columns]
        # A word is a fault in these columns, and text in the others.
        self.strict = [
            kind not in ("stim", "ignored", "misc", "counter")
            and (column.content in ("number", "clock") or kind == "eeg")
            and (column.name.lower(), column.content) != ("channel", "text")
            for column, kind in zip(self.columns, kinds, strict=True)
        ]
        optional = ("stim", "ignored")
        needed = [i for i in value_columns(layout.contents) if kinds[i] not in optional]
        self.min_cells = 1 + max(needed, default=0)
        self.has_free_text = bool({"text", "empty"} & set(layout.contents))
        self.n_rows = 0
        self.footer: tuple[int, str] | None = None

    def read(self, file: TextIO) -> Table:
        line = self.layout.first_line
        while text := file.read(_BLOCK_CHARS):
            text += file.readline(MAX_LINE_CHARS + 1)
            for _ in range(_MAX_CELL_LINES):
                if '"' not in text or text.count('"') % 2 == 0:
                    break
                text += file.readline(MAX_LINE_CHARS + 1)
            text = text.rstrip("\0\x1a")
            _check_line_lengths(text, line)
            text = unwrapped(text) if self.layout.wrapped else text
            data = text.encode()
            n_lines = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
            n_rows = n_lines + (text[-1:] != "\n")
            is_read = self._read_quickly(text, data, line, n_rows)
            if not is_read and self.parser.expect_gaps():
                is_read = self._read_quickly(text, data, line, n_rows)
            if not is_read:
                self._read_carefully(text, line)
            line += n_lines
        return self._finish()

    def read_rows(self, rows: Iterator[list[Any]]) -> Table:
        line = self.layout.first_line
        while block := list(islice(rows, _BLOCK_CELLS // len(self.columns) + 1)):
            if not self._read_cells(block, line):
                self._read_carefully(as_text(block), line)
            line += len(block)
        return self._finish()

    def _read_cells(self, block: list[list[Any]], line: int) -> bool:
        if self.footer or len(block[0]) != len(self.columns):
            return False
        parsed: list[np.ndarray | pd.Series] = []
        described = zip(self.columns, self.strict, strict=True)
        for cells, (column, strict) in zip(
            zip(*block, strict=True), described, strict=True
        ):
            try:
                parsed.append(np.frombuffer(array("d", cells)))
            except TypeError:
                texts = list(map(cell_text, cells))
                if not strict:
                    parsed.append(pd.Series(texts))
                elif column.content != "clock":
                    return False
                elif (clocks := parse_clocks(texts)) is not None:
                    parsed.append(clocks)
                else:
                    return False
        self._store(parsed, range(line, line + len(block)))
        return True

    def _finish(self) -> Table:
        if self.footer:
            self.remarks.note(
                f"Ignoring the text from line {self.footer[0]} to the end."
            )
        for column in self.columns:
            column.values = column.values[: self.n_rows]
        return self.table

    def _read_quickly(self, text: str, data: bytes, line: int, n_lines: int) -> bool:
        separator, width = self.layout.separator, len(self.columns)
        # pandas does not count the cells of a block's first line.
        first_cells = split_cells(text[: text.find("\n")], separator)
        has_comment = ("#" in text or "%" in text) and re.search(
            r'(?m)^\s*"?[#%]', text
        )
        if self.footer or has_comment or any(first_cells[width:]):
            return False
        frame = self.parser.parse(data, n_lines)
        if frame is None or frame.shape[1] < self.min_cells:
            return False
        if frame.shape[1] > width and frame.iloc[:, width:].notna().any(axis=None):
            return False
        parsed = [
            series.to_numpy(dtype=float) if series.dtype.kind in "fiub" else series
            for _, series in frame.items()
        ]
        parsed = [*parsed, *[np.full(n_lines, np.nan)] * width][:width]
        for index, column in enumerate(self.columns):
            if isinstance(parsed[index], pd.Series) and column.content == "clock":
                clocks = parse_clocks(np.asarray(parsed[index]))
                parsed[index] = parsed[index] if clocks is None else clocks
            if isinstance(parsed[index], pd.Series) and self.strict[index]:
                return False
        # pandas pads a short or blank line as if its last cells were empty.
        last = parsed[self.min_cells - 1]
        is_text = isinstance(last, pd.Series)
        rows = np.arange(n_lines) if is_text else np.flatnonzero(np.isnan(last))
        if rows.size and (
            separator == SPACES
            or width == 1
            or _fewest_cells(data, separator, rows) < max(self.min_cells, 2)
        ):
            return False
        if not self.parser.expects_gaps and any(
            isinstance(cells, pd.Series) and cells.iloc[0] == "" for cells in parsed
        ):
            self.parser.expect_gaps()  # empty cells are slow to read as text
        self._store(parsed, range(line, line + n_lines))
        return True

    def _read_carefully(self, text: str, line: int) -> None:
        rows, numbers = [], array("q")
        for number, cells, is_last in self._split(text, line):
            row, fault = self._parse_row(cells)
            first = next((c for c, s in zip(cells, self.strict, strict=False) if s), "")
            if fault and not is_value(first) and not is_missing(first):
                # Words may close a table, as long as no values follow.
                self.footer = self.footer or (number, fault)
            elif fault and is_last and len(cells) <= len(self.columns):
                self.remarks.caution(
                    "cut-short", f"The last line, {number}, is cut short and left out."
                )
            elif fault:
                raise ValueError(f"Line {number} {fault}")
            elif not self.footer:
                rows.append(row)
                numbers.append(number)
            elif any(cells):
                raise ValueError(f"Line {self.footer[0]} {self.footer[1]}")
        if rows:
            columns = zip(zip(*rows, strict=True), self.strict, strict=True)
            parsed = [np.array(c) if strict else pd.Series(c) for c, strict in columns]
            self._store(parsed, numbers)

    def _split(self, text: str, line: int) -> Iterator[tuple[int, list[str], bool]]:
        """Yield each row's line number and cells, and whether its line end is lost."""
        lines = text.split("\n")
        # A spreadsheet saves an empty cell of a single column as a blank line.
        few_blanks = lines.count("") < _MAX_BLANK_CELLS * len(lines)
        blank_is_cell = len(self.columns) == 1 and few_blanks
        index = 0
        while index < len(lines):
            number, row = line + index, lines[index]
            index += 1
            if is_comment(row):
                continue
            if ends_in_quotes(row):
                later = lines[index : index + _MAX_CELL_LINES]
                closing = (n for n, each in enumerate(later, 1) if each.count('"') % 2)
                extra = next(closing, 0)
                row, index = " ".join([row, *later[:extra]]), index + extra
            is_tabs = self.layout.separator == "\t" and "\t" in row
            if row.strip() or is_tabs or (blank_is_cell and index < len(lines)):
                if "#" in row and not self.has_free_text:
                    row = re.sub(r"\s#[\s*].*", "", row)
                cells = split_cells(row, self.layout.separator)
                yield number, cells, index == len(lines)

    def _parse_row(self, cells: list[str]) -> tuple[list, str | None]:
        """Return a row's values, and its texts, or else what is wrong."""
        width = len(self.columns)
        extra = any(cells[width:])
        if extra and self.columns[-1].content in ("text", "empty"):
            # An unquoted remark may hold the separator.
            extra = (
                self.strict[-1] or not cells[width - 1] or is_value(cells[width - 1])
            )
            remark = self.layout.separator.join(cells[width - 1 :])
            cells = cells if extra else [*cells[: width - 1], remark]
        if extra or (len(cells) < self.min_cells and any(cells)):
            return [], (
                f"has {counted(len(cells), 'cell')} where the table has "
                f"{width} columns. Mend or delete that line."
            )
        row: list[str | float] = []
        cells = cells + [""] * (width - len(cells))
        for cell, column, strict in zip(cells, self.columns, self.strict, strict=False):
            value = column.parse(cell, self.layout.thousands) if strict else cell
            if value is None:
                return [], (
                    f"has {quoted_cell(cell)} in column "
                    f"{column.safe_name or len(row) + 1}, where a number belongs. "
                    "Mend or empty that cell."
                )
            row.append(value)
        return row, None

    def _store(
        self, parsed: list[np.ndarray | pd.Series], lines: Sequence[int]
    ) -> None:
        start, stop = self.n_rows, self.n_rows + len(lines)
        check_values(stop * len(self.columns))
        for column, values in zip(self.columns, parsed, strict=True):
            if isinstance(values, pd.Series):
                values = column.take_texts(values, start, self.layout.thousands)
            if stop > len(column.values):
                column.values.resize(stop + stop // 8, refcheck=False)
            stored = column.values[start:stop]
            stored[:] = values
            stored[np.isinf(stored)] = np.nan
        self.table.blocks.append((start, lines))
        self.n_rows = stop


def _fewest_cells(data: bytes, separator: str, rows: np.ndarray) -> int:
    breaks = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    edges = np.r_[0, breaks, len(data)]
    spans = edges[rows].tolist(), edges[rows + 1].tolist()
    return 1 + min(map(data.count, repeat(ord(separator)), *spans))


def _check_line_lengths(text: str, line: int) -> None:
    start = 0
    while start + MAX_LINE_CHARS < len(text):
        end = text.rfind("\n", start, start + MAX_LINE_CHARS + 1)
        if end < 0:
            number = line + text.count("\n", 0, start)
            raise ValueError(
                f"Line {number} exceeds the limit of {MAX_LINE_CHARS} characters."
            )
        start = end + 1
