"""The columns of a text table, once they are read."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..names import kind_of
from .cells import parse_clock, parse_number
from .layout import Layout

_MAX_TEXTS = 200_000  # of a column; bounds the memory where each row has its own text
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(eq=False)
class Column:
    """One column of a table, or one row of a table that has its channels in rows."""

    name: str
    unit: str
    content: str  # number, clock, text or empty, as at the top of the table
    values: np.ndarray = field(default_factory=lambda: np.empty(0))  # NaN if empty
    texts: list[tuple[int, int, str]] = field(default_factory=list)  # runs of rows
    kind: str | None = None  # where the file's format says what the column holds

    @property
    def safe_name(self) -> str:
        """Its title if that is of a known kind; another could be a person's name."""
        return self.name if kind_of(self.name, self.unit) else ""

    def take_texts(
        self, cells: pd.Series, first_row: int, thousands: str | None
    ) -> np.ndarray:
        """Keep the runs of text among ``cells``, and return their numbers."""
        codes, uniques = pd.factorize(cells)
        words = [str(cell).strip().strip('"') for cell in uniques.tolist()]
        numbers = [
            _TRUTH.get(text.lower(), self.parse(text, thousands)) for text in words
        ]
        is_text = np.array([number is None for number in numbers] + [False])
        edges = np.r_[0, np.flatnonzero(np.diff(codes)) + 1, len(codes)]
        runs = np.flatnonzero(is_text[codes[edges[:-1]]])
        for run in runs[: max(_MAX_TEXTS - len(self.texts), 0)].tolist():
            start, stop = (first_row + int(edge) for edge in edges[run : run + 2])
            text = words[codes[edges[run]]]
            if self.texts and self.texts[-1][1:] == (start, text):
                start = self.texts.pop()[0]
            self.texts.append((start, stop, text))
        return np.array([*numbers, math.nan], dtype=float)[codes]

    def parse(self, cell: str, thousands: str | None) -> float | None:
        """Return the value of one cell: NaN if it is empty, None for text."""
        if self.content == "clock":
            return parse_clock(cell)
        bare = cell.removesuffix(self.unit).rstrip()
        return parse_number(bare if bare[-1:].isdigit() else cell, thousands)


class Event(NamedTuple):
    """An event at a row of values, counted from 0."""

    row: int
    duration: float  # seconds
    text: str


@dataclass
class Table:
    """The columns of a table, and the lines above them."""

    columns: list[Column]
    layout: Layout
    blocks: list[tuple[int, Sequence[int]]] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)  # beyond those in its columns
    line_freq: float | None = None

    def place_of(self, row: int) -> str:
        """Say where in the file a row of values is."""
        if not self.blocks:
            return f"sample {row + 1}"
        index = bisect_right(self.blocks, row, key=lambda block: block[0]) - 1
        first_row, lines = self.blocks[index]
        return f"line {lines[row - first_row]}"
