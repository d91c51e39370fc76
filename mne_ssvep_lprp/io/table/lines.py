"""The lines of a text table: comments, quotes around them, and the first ones."""

import re
from typing import NamedTuple, TextIO

from ..limits import MAX_CHANNEL_LINE_CHARS, MAX_LINE_CHARS
from .cells import is_value
from .separator import split_cells

# A line may hold a whole channel, and its start is enough to judge it by.
PROBED_CELLS = 200
PROBED_CHARS = 2000
HEAD_LINES = 1500  # to get past the titles; comments do not count,
_MAX_COMMENTS = 50_000  # up to so many
_HEAD_CHARS = 2**21  # where lines are long
_COMMENT = re.compile(r"""\s*"?(?:#(?!N/A|NV\b|Н/Д|[\w/]+[!?])|%|//)""")


class Line(NamedTuple):
    """A line of the file, counted from 1; ``cut`` if only its start is held."""

    number: int
    text: str
    cut: bool = False

    def cells(self, separator: str) -> list[str]:
        """Return its whole cells."""
        cells = split_cells(self.text, separator)
        return cells[:-1] if self.cut else cells


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment."""
    return _COMMENT.match(line) is not None


def unwrapped(text: str) -> str:
    """Return lines without the quotes and empty cells that a spreadsheet added."""
    return re.sub(r'(?m)^"|"?;*$', "", text).replace('""', '"')


def _is_wrapped(line: str) -> bool:
    inner = unwrapped(line)
    return (
        re.fullmatch(r'"(?:[^"]|"")*+";*|[^";\t,]*+,[^";\t]*+;+', line) is not None
        and not is_value(inner)
        and sum(map(is_value, re.split(r"[,;\t]\s*", inner)[:PROBED_CELLS])) > 1
    )


def read_head(file: TextIO) -> tuple[list[Line], bool]:
    """Return the first lines that are not blank, and whether they were unwrapped."""
    head: list[Line] = []
    number = size = n_comments = 0
    while len(head) - n_comments < HEAD_LINES and size < _HEAD_CHARS:
        text = piece = file.readline(MAX_LINE_CHARS)
        if not text:
            break
        number, size, length = number + 1, size + len(text), len(text)
        while len(piece) == MAX_LINE_CHARS and not piece.endswith("\n"):
            piece = file.readline(MAX_LINE_CHARS)
            length += len(piece)
            check_channel_line(number, length)
        if head and not head[-1].cut and ends_in_quotes(head[-1].text) and '"' in text:
            # A spreadsheet's title cell may hold a line break.
            head[-1] = head[-1]._replace(text=f"{head[-1].text} {text.rstrip()}")
        elif text.strip(' \t\n,;|"\0\x1a\xa0'):
            head.append(Line(number, text.rstrip("\n\0\x1a"), length > len(text)))
            n_comments += is_comment(text) and n_comments < _MAX_COMMENTS
    if not head:
        raise ValueError("The file is empty.")
    if re.match(r"\s*(?:<[?!a-z]|\{\s*\"|\{\s*$|\[\s*[\[{])", head[0].text):
        raise ValueError("The file is HTML, XML or JSON, not a table of samples.")
    if _is_wrapped(head[-1 - len(head) // 4].text):  # below titles, above a footer
        return [line._replace(text=unwrapped(line.text)) for line in head], True
    return head, False


def ends_in_quotes(line: str) -> bool:
    """Tell whether a line ends inside a quoted cell, which goes on in the next."""
    return line.count('"') % 2 == 1 and bool(re.search(r'(?:^|[,;\t])"[^"]*$', line))


def check_channel_line(number: int, length: int) -> None:
    """Refuse a line that is too long even for a whole channel."""
    if length > MAX_CHANNEL_LINE_CHARS:
        raise ValueError(
            f"Line {number} is longer than the limit of {MAX_CHANNEL_LINE_CHARS} "
            "characters."
        )
