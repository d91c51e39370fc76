"""The columns of a text table, once they are read."""

import io
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..text import SPACES
from .cells import parse_clock, parse_number
from .layout import Layout

_MOST_NOTES = 200_000
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(eq=False)
class Column:
    """One column of a table, or one row of a table that has its channels in rows."""

    name: str
    unit: str
    content: str  # number, clock, text or empty, as at the top of the table
    values: np.ndarray = field(default_factory=lambda: np.empty(0))  # NaN if empty
    notes: list[tuple[int, int, str]] = field(default_factory=list)  # rows and text

    def take_notes(
        self, cells: pd.Series, first_row: int, thousands: str | None
    ) -> np.ndarray:
        """Keep the runs of text among ``cells``, and return their numbers."""
        codes, uniques = pd.factorize(cells)
        texts = [str(cell).strip().strip('"') for cell in uniques.tolist()]
        numbers = [
            _TRUTH.get(text.lower(), self.parse(text, thousands)) for text in texts
        ]
        is_text = np.array([number is None for number in numbers] + [False])
        edges = np.r_[0, np.flatnonzero(np.diff(codes)) + 1, len(codes)]
        runs = np.flatnonzero(is_text[codes[edges[:-1]]])
        for run in runs[: max(_MOST_NOTES - len(self.notes), 0)].tolist():
            start, stop = (first_row + int(edge) for edge in edges[run : run + 2])
            text = texts[codes[edges[run]]]
            if self.notes and self.notes[-1][1:] == (start, text):
                start = self.notes.pop()[0]
            self.notes.append((start, stop, text))
        return np.array([*numbers, math.nan], dtype=float)[codes]

    def parse(self, cell: str, thousands: str | None) -> float | None:
        """Return the value of one cell: NaN if it is empty, None for text."""
        if self.content == "clock":
            return parse_clock(cell)
        bare = cell.removesuffix(self.unit).rstrip()
        return parse_number(bare if bare[-1:].isdigit() else cell, thousands)


@dataclass
class Table:
    """The columns of a table, and the lines above them."""

    columns: list[Column]
    layout: Layout
    blocks: list[tuple[int, Sequence[int]]] = field(default_factory=list)

    def place_of(self, row: int) -> str:
        """Say where in the file a row of values is."""
        if self.layout.in_rows:
            return f"sample {row + 1}"
        index = bisect_right(self.blocks, row, key=lambda block: block[0]) - 1
        first_row, lines = self.blocks[index]
        return f"line {lines[row - first_row]}"


class BlockParser:
    """Parses one block of tidy lines after another, with one pandas reader.

    A new reader for each block would be a third slower, for the buffers it allocates.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.source = io.BytesIO()
        self.reader: Any = None
        self.expects_gaps = False  # looking for empty cells takes time too
        # glibc hands freed memory back to the system, to fetch it again for the next
        # block, until it has seen one allocation this large come and go.
        np.empty(2**24, dtype=np.uint8)

    def parse(self, data: bytes, n_lines: int) -> pd.DataFrame | None:
        """Return the cells of whole lines, or None where pandas cannot be trusted."""
        # pandas would take the point of 1.234 for a decimal mark, and stop at a NUL.
        if self.layout.thousands or b"\0" in data:
            return None
        if self.reader is None:
            self.source = io.BytesIO()  # pandas 2 closes it with the reader before
        self.source.seek(0)
        self.source.truncate(self.source.write(data))
        self.source.seek(0)
        try:
            reader = self.reader or self._open(data)
            frame = reader.get_chunk(n_lines)
        except (ValueError, OverflowError, StopIteration):
            frame = None
        if frame is None or len(frame) != n_lines or not data.endswith(b"\n"):
            self.reader = None
        else:
            self.reader = reader
        return frame if frame is not None and len(frame) == n_lines else None

    def expect_gaps(self) -> bool:
        """Look for empty cells from now on; return whether that is a change."""
        changed, self.expects_gaps = not self.expects_gaps, True
        self.reader = None
        return changed

    def _open(self, data: bytes) -> Any:
        separator = self.layout.separator
        return pd.read_csv(
            self.source,
            sep=r"\s+" if separator == SPACES else separator,
            decimal=self.layout.decimal,
            header=None,
            # Only where it is needed, since it turns off pandas's fastest tokenizer.
            skipinitialspace=f"{separator} ".encode() in data or data[:1] == b" ",
            skip_blank_lines=False,
            na_filter=self.expects_gaps,
            low_memory=False,
            iterator=True,
        )
