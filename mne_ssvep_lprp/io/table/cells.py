"""Numbers and clock times, as they are written in the cells of a table."""

import math
import re
from collections.abc import Sequence

import numpy as np

_MISSING = re.compile(
    r"|[+-]?(?:nan|inf|infinity|∞|1\.#(?:ind|qnan|inf)0*)|n/?a|<na>|null|none|nat|-+|–|—"
    r"|\?|\.|#n/a|#nv|#н/д|#[\w/]+[!?]|missing",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[ed][+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<mark>[,.'’ \xa0\u202f\u2009])\d{3}"
    r"(?:(?P=mark)\d{3})*)(?:(?!(?P=mark))[.,](?P<fraction>\d+))?"
)
_CLOCK = re.compile(
    r"'?\[?(?:(?:\d{1,4}[-./ ]\w{1,3}[-./ ]\d{1,4}|\d+ days?|\d{8}|"
    r"[a-z]{3,9} \d\d?,? \d{4}),?[ T_]+)?"
    r"(?:(?P<h>\d{1,2}):)?(?P<m>\d{1,2}):(?P<s>\d{2})(?:[.,:](?P<f>\d+))?"
    r"\s*(?:[ap]m|z|utc|[+-]\d\d(?::?\d\d)?|\d\d/\d\d/\d{4})?\]?'?",
    re.IGNORECASE,
)


def is_missing(cell: str) -> bool:
    """Tell whether a stripped cell is empty, or a program's word for that."""
    return _MISSING.fullmatch(cell) is not None


def parse_number(cell: str, thousands: str | None = None) -> float | None:
    """Return the number in a stripped cell: NaN if it is empty, None for text.

    A single point or comma is the decimal mark, unless it is ``thousands``.
    """
    if not cell.isascii():
        cell = cell.replace("−", "-").replace("–", "-")
    cell = cell.removeprefix("'")  # how a spreadsheet keeps a number as text
    if _PLAIN.fullmatch(cell) and not (thousands and thousands in cell):
        return float(cell.replace(",", ".").lower().replace("d", "e"))
    if grouped := _GROUPED.fullmatch(cell):
        whole = grouped["whole"].replace(grouped["mark"], "")
        return float(f"{whole}.{grouped['fraction'] or 0}")
    return math.nan if is_missing(cell) else None


def number_marks(cells: list[str]) -> tuple[str, str | None]:
    """Return the decimal mark, and the mark that groups thousands if there is one."""
    numbers = [cell for cell in cells if parse_number(cell) is not None]
    for decimal, other in (".,", ",."):
        grouped = [cell for cell in numbers if other in cell]
        form = rf"[+−-]?[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+(?:[{decimal}]\d+)?"
        if grouped and all(re.fullmatch(form, cell) for cell in grouped):
            # 1,234 alone could be either, but not beside 987 or 1,234.5.
            hundreds = rf"[+−-]?\d{{3}}(?:[{decimal}]\d+)?"
            if any(decimal in cell or cell.count(other) > 1 for cell in grouped) or (
                other == "," and any(re.fullmatch(hundreds, c) for c in numbers)
            ):
                return decimal, other
    commas = sum("," in cell for cell in numbers)
    return "," if commas > sum("." in cell for cell in numbers) else ".", None


def is_clock(cell: str) -> bool:
    """Tell whether a stripped cell holds a time of day, with or without a date."""
    return _CLOCK.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Tell whether a stripped cell holds a number or a clock time."""
    number = parse_number(cell)
    return is_clock(cell) if number is None else not math.isnan(number)


def quoted_cell(cell: str) -> str:
    """Return a cell for a message, unless it could be a person's name or date."""
    if re.search(r"[^\W\d]{2}", cell) or not re.search(r"\d", cell):
        return "text"
    return "a date" if has_date(cell) else repr(cell[:40])


def has_date(cell: str) -> bool:
    """Tell whether a cell holds a date in figures."""
    return re.search(r"\d[-./]\d\d?[-./]\d", cell) is not None


def value_columns(contents: list[str]) -> list[int]:
    """Return the places of the columns that hold numbers or clock times."""
    return [i for i, content in enumerate(contents) if content in ("number", "clock")]


def word_after_number(cell: str) -> str:
    """Return the ``sec`` of ``0.004 sec``, or nothing for another kind of cell."""
    match = re.fullmatch(r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)? ?([^\W\d]+)", cell)
    return match[1] if match else ""


def parse_clock(cell: str) -> float | None:
    """Return the seconds since midnight: NaN for an empty cell, None for text."""
    match = _CLOCK.fullmatch(cell)
    if match is None:
        return math.nan if is_missing(cell) else None
    minutes = 60 * int(match["h"] or 0) + int(match["m"])
    return 60 * minutes + float(f"{match['s']}.{match['f'] or 0}")


def parse_clocks(cells: Sequence[str] | np.ndarray) -> np.ndarray | None:
    """Return the seconds since midnight of many cells, or None if one is text."""
    try:
        text = np.array(cells, dtype=bytes)  # NaN becomes "nan"
    except UnicodeEncodeError:
        return None
    chars = text.view(np.uint8).reshape(len(text), -1)
    seconds = np.empty(len(text))
    # Cells of one length nearly always have their digits in the same places.
    lengths = np.strings.str_len(text)
    for length in np.flatnonzero(np.bincount(lengths)):
        rows = np.flatnonzero(lengths == length)
        group = chars if len(rows) == len(chars) else chars[rows]
        is_digit = (group[0] >= ord("0")) & (group[0] <= ord("9"))
        # These bytes wrap below 0, so one comparison checks digits and marks alike.
        digits = group - np.where(is_digit, np.uint8(ord("0")), group[0])
        match = _CLOCK.fullmatch(text[rows[0]].decode())
        if match and (digits <= is_digit * np.uint8(9)).all():
            weights = np.zeros(chars.shape[1])
            fraction = 10.0 ** -len(match["f"] or "")
            for field, unit in (("h", 3600), ("m", 60), ("s", 1), ("f", fraction)):
                start, stop = match.span(field)
                weights[start:stop] = unit * 10.0 ** np.arange(stop - start)[::-1]
            seconds[rows] = digits[:, weights > 0] @ weights[weights > 0]
            continue
        parsed = [parse_clock(cell.decode().strip()) for cell in text[rows]]
        if None in parsed:
            return None
        seconds[rows] = parsed
    return seconds
