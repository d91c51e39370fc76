"""The cells of a small table, as a program wrote it or a spreadsheet saved it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ...base.cautions import Remarks
from ..table.cells import is_missing
from ..table.separator import SPACES, sniff_separator, split_cells
from ..text import check_legible, open_text

_MAX_BYTES = 2**25  # a larger file is rather a recording, named by mistake
_MAX_TITLE_ROWS = 50  # searched for the header


class Cells(NamedTuple):
    """A table's titles, and its rows by their line's number."""

    titles: list[str]  # empty if no line has any
    rows: dict[int, list[str]]

    def column(self, place: int) -> list[str]:
        """Return one cell of each row."""
        return [row[place] if place < len(row) else "" for row in self.rows.values()]


def read_cells(
    path: Path,
    is_header: Callable[[list[str]], bool],
    encoding: str | None,
    remarks: Remarks,
) -> Cells:
    """Return the rows under the first line that ``is_header``, or else all rows."""
    lines = _lines(path, encoding, remarks)
    start = lines[:_MAX_TITLE_ROWS]

    def merit(rows: list[list[str]], separator: str) -> float:
        """Return the share of the rows that are as wide as the header."""
        rows = [row for row in rows if any(row)]
        top = _top(rows, is_header)
        if not rows or len(rows[top or 0]) < 2:
            return 0.25 * (top is not None or separator == "\t")
        if separator == "," and top is None and not _has_text(rows):
            return 0  # A lone column of decimal commas
        widths = [len(row) for row in rows[top or 0 :]]
        share = widths.count(widths[0]) / len(widths)
        return (top is not None) + (share / 2 if separator == SPACES else share)

    separator = sniff_separator(start, merit)
    records = [split_cells(line, separator) for line in lines]
    top = _top(records[:_MAX_TITLE_ROWS], is_header)
    titles, first = ([], 0) if top is None else (_titles(records[top]), top + 1)
    rows = {
        number: row
        for number, row in enumerate(records[first:], first + 1)
        if any(row) and _titles(row) != titles and not _is_comment(row[0])
    }
    for number, row in rows.items():
        if titles and any(row[len(titles) :]):
            raise ValueError(
                f"Line {number} has more cells than there are titles. Give each column "
                "a title, and quote a cell that holds the separator."
            )
    return Cells(titles, rows)


def _lines(path: Path, encoding: str | None, remarks: Remarks) -> list[str]:
    if not path.is_file():
        raise ValueError("There is no such file.")
    if path.stat().st_size > _MAX_BYTES:
        raise ValueError(f"At over {_MAX_BYTES >> 20} MB this is no table of events.")
    with open_text(path) as file:
        lines = file.read().rstrip("\0\x1a").split("\n")
    # The user's word on the encoding is about the recording too, so Unicode stands.
    if file.encoding.startswith("utf") or encoding is None:
        check_legible(lines, file.encoding, remarks)
        return lines
    with open_text(path, encoding) as file:
        return file.read().rstrip("\0\x1a").split("\n")


def _top(rows: list[list[str]], is_header: Callable[[list[str]], bool]) -> int | None:
    return next((i for i, row in enumerate(rows) if is_header(_titles(row))), None)


def _titles(row: list[str]) -> list[str]:
    """Take off the ``#`` that NumPy and MNE put before a header."""
    if row[:1] == ["#"]:
        return row[1:]
    return [
        title.lstrip("# ") if not place else title for place, title in enumerate(row)
    ]


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and not is_missing(cell)  # as #REF! is


def _has_text(rows: list[list[str]]) -> bool:
    return any(len(row) > 2 or not all(map(str.isdecimal, row)) for row in rows)
