"""How a text table is laid out, judged by its first lines."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, TextIO

from ...base.channels import electrode_name
from ..limits import MAX_CHANNEL_LINE_CHARS, MAX_COLUMNS, MAX_LINE_CHARS
from ..names import kind_of, seconds_per, split_unit
from ..text import SPACES, sniff_separator, split_cells
from ..units import volts_per
from .cells import is_clock, is_missing, is_value, parse_number, word_after_number
from .header import read_header

_HEAD_LINES, _HEAD_CHARS, _MOST_COMMENTS = 1500, 2**21, 50_000
_SAMPLE_LINES, _SAMPLE_CELLS = 120, 2000
_FEWEST_SAMPLES_IN_A_ROW = 32
_COMMENT = re.compile(r"""\s*"?(?:#(?!N/A|NV\b|Н/Д|[\w/]+[!?])|%|//)""")


class Line(NamedTuple):
    """A line of the file, counted from 1."""

    number: int
    text: str
    cut: bool = False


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


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment."""
    return _COMMENT.match(line) is not None


def find_layout(file: TextIO, *, has_names: bool = False) -> Layout:
    """Work out a table's layout. With ``has_names``, a broken header is skipped."""
    head = _read_head(file)
    if not head:
        raise ValueError("The file is empty.")
    if re.match(r"\s*(?:<[?!a-z]|\{\s*\"|\{\s*$|\[\s*[\[{])", head[0].text):
        raise ValueError("The file is HTML, XML or JSON, not a table of samples.")
    if wrapped := _is_wrapped(head[-1 - len(head) // 4].text):
        head = [line._replace(text=unwrapped(line.text)) for line in head]
    body = [line for line in head if not is_comment(line.text)]
    sample = [line for line in body if _is_numerous(line.text)]
    sample = sample[-_SAMPLE_LINES:]
    separator = sniff_separator([line.text for line in sample], spaces=True)
    rows = _value_rows(sample, separator)
    if separator == "," and _has_split_decimals(rows, body):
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
    marks = _number_marks([cell for row in rows for cell in row[:200]], separator)

    if _holds_channels_in_rows(rows, body, separator, width):
        counts = [
            sum(map(is_value, _cells(line, separator)[:200])) for line in body[:200]
        ]
        first = body[
            [2 * count > max(counts) or not max(counts) for count in counts].index(True)
        ]
        preamble = [line.text for line in head if line.number < first.number]
        length = len(sample[-1].text) / len(_cells(sample[-1], separator) or [""])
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
    header = read_header(
        [(line.number, line.text, is_comment(line.text)) for line in above],
        separator,
        contents,
        rows[0],
        data_line=start,
        lenient=has_names,
    )
    contents += ["empty"] * (len(header.names) - width)
    return Layout(
        separator,
        *marks,
        first_line=header.first_data_line or start,
        preamble=[line.text for line in above if line.number not in header.lines]
        + [name for name in header.names[:3] if "hz" in name.lower()],
        line_length=sum(len(line.text) + 1 for line in sample) / len(sample),
        wrapped=wrapped,
        names=header.names,
        units=[suffixes.get(i, unit) for i, unit in enumerate(header.units)],
        contents=contents,
    )


def unwrapped(text: str) -> str:
    """Return lines without the quotes and empty cells that a spreadsheet added."""
    return re.sub(r'(?m)^"|"?;*$', "", text).replace('""', '"')


def _is_wrapped(line: str) -> bool:
    inner = unwrapped(line)
    return (
        re.fullmatch(r'"(?:[^"]|"")*+";*|[^";\t,]*+,[^";\t]*+;+', line) is not None
        and not is_value(inner)
        and sum(map(is_value, re.split(r"[,;\t]\s*", inner[:200]))) > 1
    )


def _read_head(file: TextIO) -> list[Line]:
    """Return the first lines that are not blank, the very long ones cut short."""
    head: list[Line] = []
    number = size = n_comments = 0
    while len(head) - n_comments < _HEAD_LINES and size < _HEAD_CHARS:
        text = piece = file.readline(MAX_LINE_CHARS)
        if not text:
            break
        number, size, length = number + 1, size + len(text), len(text)
        while len(piece) == MAX_LINE_CHARS and not piece.endswith("\n"):
            piece = file.readline(MAX_LINE_CHARS)
            length += len(piece)
            check_channel_line(number, length)
        if head and _ends_inside_quotes(head[-1]) and '"' in text:
            # A spreadsheet's title cell may hold a line break.
            head[-1] = head[-1]._replace(text=f"{head[-1].text} {text.rstrip()}")
        elif text.strip(' \t\n,;|"\0\x1a\xa0'):
            head.append(Line(number, text.rstrip("\n\0\x1a"), length > len(text)))
            n_comments += is_comment(text) and n_comments < _MOST_COMMENTS
    return head


def _ends_inside_quotes(line: Line) -> bool:
    opened = re.search(r'(?:^|[,;\t])"[^"]*$', line.text[-2000:])
    return bool(opened) and line.text.count('"') % 2 == 1 and not line.cut


def check_channel_line(number: int, length: int) -> None:
    """Refuse a line that is too long even for a whole channel."""
    if length > MAX_CHANNEL_LINE_CHARS:
        raise ValueError(
            f"Line {number} is longer than the limit of {MAX_CHANNEL_LINE_CHARS} "
            "characters."
        )


def _is_numerous(text: str) -> bool:
    return re.search(r"(?<![^\W\d])\d", text[:2000]) is not None


def _cells(line: Line, separator: str) -> list[str]:
    cells = split_cells(line.text, separator)
    return cells[:-1] if line.cut else cells


def _value_rows(sample: list[Line], separator: str) -> list[list[str]]:
    """Return the cells of the sample's last rows of numbers."""
    rows, counts, n_cells = [], [], 0
    for line in reversed(sample):
        rows.append(_cells(line, separator))
        counts.append(sum(map(is_value, rows[-1][:200])))
        n_cells += len(rows[-1])
        if n_cells > _SAMPLE_CELLS and len(rows) >= 16:
            break
    # Weighted by size, so that titles cannot outvote a few long channel rows.
    usual = sorted(n for n in counts for _ in range(n))
    least = usual[len(usual) // 2] / 2 if usual else 1
    return [row for row, n in zip(rows, counts, strict=True) if n >= least][::-1]


def _units_in_cells(rows: list[list[str]]) -> dict[int, str]:
    """Return the unit of each column whose cells are all like ``0.004 sec``."""
    units = {}
    for index, cells in enumerate(zip(*rows[-8:], strict=False)):
        word, *others = set(map(word_after_number, cells))
        if not others and (seconds_per(word) or volts_per(word)):
            units[index] = word
    return units


def _has_split_decimals(rows: list[list[str]], body: list[Line]) -> bool:
    """Tell whether the commas of a one-column table are decimal marks."""
    cells = [cell for row in rows for cell in row[:200]]
    if not rows or not all(re.fullmatch(r"[+-]?\d+(?:[eE].*)?", c) for c in cells):
        return False
    fractions = [row[i] for row in rows for i in range(1, min(len(row), 200), 2)]
    wholes = [row[i] for row in rows for i in range(0, min(len(row), 200), 2)]
    padded = any(re.match(r"0\d", cell) for cell in fractions)
    if any(cell[0] in "+-" for cell in fractions) or not (padded or "-0" in wholes):
        return False
    if max(map(len, rows)) == 2:
        return True
    if padded and not any(re.match(r"0\d", cell) for cell in wholes):
        raise ValueError(
            f"Line {body[-1].number}, {body[-1].text[:40]!r}, seems to use commas both "
            "between columns and as decimal marks. Export with semicolons or tabs."
        )
    return False


def _number_marks(cells: list[str], separator: str) -> tuple[str, str | None]:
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


def _holds_channels_in_rows(
    rows: list[list[str]], body: list[Line], separator: str, width: int
) -> bool:
    labels = [split_unit(row[0])[0] for row in rows if parse_number(row[0]) is None]
    labels = [label for label in labels if not is_clock(label)]
    distinct = len(set(labels)) == len(labels)
    electrodes = sum(electrode_name(label) is not None for label in labels)
    if distinct and electrodes >= len(rows) / 2 and width > 3:
        return True
    if width < _FEWEST_SAMPLES_IN_A_ROW:
        return False
    for line in body[:50]:
        label, *titles = [cell for cell in _cells(line, separator)[:200] if cell] or [
            ""
        ]
        numbering = titles[:3] in (["0", "1", "2"], ["1", "2", "3"])
        is_time = kind_of(*split_unit(label)) == "time" and len(titles) > 16
        if is_time and not numbering and _rises_evenly(titles):
            return True
        if len(titles) > min(width, 200) / 2 and not any(map(is_value, titles)):
            return False
    if distinct and len(labels) >= len(rows) - 1 and labels:
        return width > len(body) or len(body) <= _SAMPLE_LINES
    if _rises_evenly([row[0] for row in rows]) and len(body) > 16:
        # Unless it numbers a few long rows, the first column is time.
        numbered = all(row[0].isdigit() for row in rows)
        return numbered and width > min(8 * len(body), MAX_COLUMNS)
    return width > len(body)


def _rises_evenly(cells: list[str]) -> bool:
    if all(map(is_clock, cells[1:])):
        return True
    values = [value for cell in cells if (value := parse_number(cell)) is not None]
    steps = [later - earlier for earlier, later in pairwise(values)]
    return len(steps) > len(cells) / 2 and 0 < min(steps) <= max(steps) <= 2.01 * min(
        steps
    )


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
    columns = [i for i, kind in enumerate(contents) if kind in ("number", "clock")]

    def census(line: Line) -> tuple[int, int, int]:
        """Count a line's values and words where values belong, and its cells."""
        cells = split_cells(line.text, separator)
        own = [cells[i] for i in columns[:200] if i < len(cells)]
        values = sum(map(is_value, own))
        return values, len(own) - values - sum(map(is_missing, own)), len(cells)

    for index, line in enumerate(body):
        values, words, n_cells = census(line)
        gaps_only = not values and n_cells >= len(contents)
        if words or not (values or gaps_only) or n_cells == 1 < len(columns):
            continue
        if _numbers_the_columns(line, body[index + 1 : index + 4], separator):
            continue
        # A number among the titles, such as a date, has the header below it.
        if (
            not any(
                later_words >= max(min(len(columns), 200) - 1, 1) and not later_values
                for later_values, later_words, _ in map(
                    census, body[index + 1 : index + 4]
                )
            )
            or values == min(len(columns), 200) > 1
        ):
            return line.number
    raise ValueError(
        f"The file is not a table of numbers: line {body[-1].number} reads "
        f"{body[-1].text[:60]!r}."
    )


def _numbers_the_columns(line: Line, below: list[Line], separator: str) -> bool:
    """Tell whether a line is the header 0, 1, 2, … that pandas writes by default."""
    cells = split_cells(line.text, separator)
    titles = cells[1:] if cells[0] == "" else cells
    counted = any(
        titles == [str(first + i) for i in range(len(titles))] for first in (0, 1)
    )
    if not counted or not below:
        return False
    row = split_cells(below[0].text, separator)[len(cells) - len(titles) :]
    return cells[0] == "" or all(re.search(r"[.,]\d", cell) for cell in row)
