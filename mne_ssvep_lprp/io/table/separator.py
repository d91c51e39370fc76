"""The separator between the cells of a row."""

import csv
from collections.abc import Callable, Sequence

SPACES = " "  # as a separator: any run of spaces and tabs
_MIN_LEAD_OVER_TABS = 0.05  # in merit; spaces would swallow empty cells between tabs


def split_cells(line: str, separator: str) -> list[str]:
    """Return the cells of one row, without their quotes and padding."""
    if '"' not in line:
        cells = line.split() if separator == SPACES else line.split(separator)
    else:
        if separator == SPACES:
            line = line.replace("\t", " ").strip()
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.replace('"', "").split(separator)
    return [cell.strip() for cell in cells]


def sniff_separator(
    lines: Sequence[str], merit: Callable[[list[list[str]], str], float]
) -> str:
    """Return the tab, semicolon, bar, comma or ``SPACES`` that cuts ``lines`` best.

    ``merit(rows, separator)`` is near 1 for rows that make sense, and -1 for no table.
    """
    merits = {
        separator: merit([split_cells(line, separator) for line in lines], separator)
        for separator in "\t;|," + SPACES
    }
    best = max(merits, key=merits.__getitem__)
    if best == SPACES and merits["\t"] > merits[SPACES] - _MIN_LEAD_OVER_TABS:
        return "\t"
    return best if merits[best] >= 0 else ","
