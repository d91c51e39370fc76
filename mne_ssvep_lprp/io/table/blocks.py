"""Parse blocks of tidy lines with pandas."""

import io
from typing import Any

import pandas as pd

from .layout import Layout
from .separator import SPACES, split_cells


class BlockParser:
    """Parses one block of tidy lines after another, with one pandas reader.

    A new reader for each block would be a third slower, for the buffers it allocates.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.source = io.BytesIO()
        self.reader: Any = None
        self.expects_gaps = False  # looking for empty cells takes time too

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
        # pandas goes by the first line, which may leave off the empty cells at its end.
        contents = self.layout.contents
        width = len(contents)
        first = split_cells(data[: data.find(b"\n")].decode(), separator)
        return pd.read_csv(
            self.source,
            sep=r"\s+" if separator == SPACES else separator,
            decimal=self.layout.decimal,
            header=None,
            names=range(width) if len(first) < width else None,
            # Only where it is needed, since it turns off pandas's fastest tokenizer.
            skipinitialspace=f"{separator} ".encode() in data or data[:1] == b" ",
            skip_blank_lines=False,
            na_filter=self.expects_gaps,
            dtype={i: object for i, c in enumerate(contents) if c == "clock"} or None,
            low_memory=False,
            iterator=True,
        )
