"""The names and units of a table's columns, from the lines above its values."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ...base.cautions import InputError
from ..names import is_unit, kind_of, split_unit
from .cells import has_date, is_clock, is_missing, is_value, value_columns
from .lines import PROBED_CELLS, Line, is_comment
from .preamble import stated_rates
from .separator import SPACES, split_cells

_MAX_LIST_CHARS = 20_000  # of a line that lists the names; the search is slow
_MAX_UNIT_CHARS = 4  # a longer word, such as "seconds", is a title of its own
_LISTED = re.compile(
    r"(?i)(?:^\W*|[,;\t][ \"]*)(?:(?:column|ch|channel|electrode|field)"
    r"(?:s|[ _]?(?:name|label)s)|labels|каналы|канали)"
    r" *[:=](.+?)(?:[,;\t][ \"]*[\w ]+[:=].*)?$"
)


class Header(NamedTuple):
    """A name and a unit for each column, either of which may be empty."""

    names: list[str]
    units: list[str]
    lines: tuple[int, int]  # of the names and of the units; 0 if there is none
    first_data_line: int | None = None  # if a faulty row follows the header


def read_header(
    lines: list[Line],
    separator: str,
    contents: list[str],
    first_row: list[str],
    data_line: int,
    *,
    lenient: bool,
) -> Header:
    """Find the header among the lines above ``data_line``."""
    width = len(contents)
    needed = 1 + max(value_columns(contents), default=0)
    filled = sum(kind != "empty" for kind in contents[:needed])
    titles: list[str] = []
    units: list[str] = []
    best, header_line, unit_line, misfit = -1, 0, 0, None
    is_best_commented, spoilt = False, None
    for number, text, _ in lines:
        commented = is_comment(text)
        if commented and not re.match(r"\s*#\s*[,;\t]", text):
            text = re.sub(r'^(\s*"?)[#%/]+ *', r"\1", text)
        if listed := listed_titles(text, needed, width):
            # A real header outranks it, and the line may state the rate as well.
            titles, best = (listed, 1) if best < 1 else (titles, best)
            continue
        cells = _titles(
            text, separator, width if separator == SPACES else needed, first_row
        )
        given = [cell for cell in cells if cell]
        known = sum(
            kind_of(*split_unit(cell)) is not None for cell in given[:PROBED_CELLS]
        )
        if number == data_line - 1 and not (known or commented) and _are_samples(given):
            spoilt = number
        elif _is_unit_row(cells) and (titles or len(cells) >= needed - 1):
            units, unit_line = _aligned_units(cells, width, separator), number
        elif _is_setting(cells, known) or (
            not known and stated_rates([text], separator)
        ):
            continue
        elif _fits(cells, needed, filled, contents, known):
            merit = min(known, len(set(given)))
            is_prose = commented or separator == SPACES
            # Titles in a comment count only where no row of the table has them.
            outranks = is_best_commented and not commented and known >= len(given) / 2
            if (known or not is_prose or number == data_line - 1) and (
                outranks
                or (merit >= best and not (commented and known < len(given) / 2))
            ):
                titles, best, header_line = cells, merit, number
                is_best_commented = commented
        elif known >= max(len(given) / 2, 2) and not commented:
            misfit = (number, len(cells))
    if misfit and best < 1 and not lenient:
        raise InputError(
            f"The header on line {misfit[0]} names {misfit[1]} columns, but the rows "
            f"below it have {width}.",
            "Mend the header, or name the channels with {ch_names}.",
        )
    width = max(width, len(titles))
    pairs = [split_unit(title) for title in titles + [""] * (width - len(titles))]
    units += [""] * (width - len(units))
    faulty = (
        number
        for number, text, _ in lines
        if 0 < header_line < number
        and not is_comment(text)
        and _is_faulty_row(split_cells(text, separator), contents)
    )
    return Header(
        [name for name, _ in pairs],
        [own or below for (_, own), below in zip(pairs, units, strict=False)],
        (header_line, unit_line),
        next(faulty, spoilt),
    )


def listed_titles(text: str, min_count: int, max_count: int) -> list[str]:
    """Return the names from a line such as ``Channels: O1, O2``."""
    if not (listed := _LISTED.search(text[:_MAX_LIST_CHARS])):
        return []
    for mark in (",", ";", "\t", None):
        titles = [
            title.strip(" \t\"'[]") for title in listed[1].strip(' \t"').split(mark)
        ]
        are_words = all(title[:1].isalpha() for title in titles)
        if are_words and min_count <= len(titles) <= max_count:
            return titles
    return []


def _titles(text: str, separator: str, width: int, first_row: list[str]) -> list[str]:
    cells = split_cells(text, separator)
    if separator == SPACES and len(cells) != width:
        cells = _spaced_titles(text, cells, width)
    elif separator == "," and len(cells) > len(first_row):
        cells = _glued(cells, lambda _, cell: is_unit(cell))  # "O1, µV" unquoted
    elif len(cells) == 1 < width and len(text.split()) == width:
        cells = text.split() if all(map(kind_of, text.split())) else cells
    cells = [re.sub(r"^\[ *([^\[\]]*?) *\]$", r"\1", cell.strip("'")) for cell in cells]
    if len(cells) == width - 1 and width > 1:
        # R leaves its row numbers untitled, and spaces cut a date from its time.
        if separator == SPACES and is_clock(first_row[1]):
            return ["date", *cells]
        if first_row[0].isdigit() and kind_of(*split_unit(cells[0])) != "counter":
            return ["index", *cells] if _counts_rows(cells, first_row) else cells
    if cells and re.fullmatch(r"(?i)channel ?(?:title|name)s? ?[=:]", cells[0]):
        return cells[1:] if len(cells) > width else ["", *cells[1:]]
    return cells


def _counts_rows(titles: list[str], first_row: list[str]) -> bool:
    timed = kind_of(*split_unit(titles[0])) == "time"
    return not timed or not first_row[1].lstrip("-").isdigit()


def _spaced_titles(text: str, words: list[str], width: int) -> list[str]:
    """Cut a header at spaces, though its titles may hold spaces too."""

    def continues(before: str, word: str) -> bool:
        prefix = re.fullmatch(r"(?i)eeg|exg|ch|chan|channel|sweep|sample|right", before)
        return bool(
            prefix
            or word[0] in "(["
            or (is_unit(word) and len(word) <= _MAX_UNIT_CHARS)
        )

    text = text.strip()
    for cells in (
        re.split(r"\s*\t\s*|\s{2,}", text),
        _glued([word for word in words if word], continues),
        re.split(r"\s*[,;]\s*", text),
    ):
        if len(cells) == width:
            return [cell.strip('"') for cell in cells]
    return words


def _glued(cells: list[str], continues: Callable[[str, str], bool]) -> list[str]:
    glued = cells[:1]
    for cell in cells[1:]:
        if continues(glued[-1], cell) and not is_unit(glued[-1]):
            glued[-1] += f" {cell}"
        else:
            glued.append(cell)
    return glued


def _is_unit_row(cells: list[str]) -> bool:
    given = [cell for cell in cells if not is_missing(cell)]
    if given and re.match(r"(?i)\W*(?:unit|einheit|ед|од)", given[0]):
        if len(given) == 2:
            return False  # one unit for the whole table
        given = given[1:]
    units = sum(map(is_unit, given))
    named = any(kind_of(cell) == "eeg" for cell in given if not is_unit(cell))
    return (
        units > 0
        and units >= len(given) / 2
        and not named
        and (units == len(given) or not any(re.search("[:=]$", cell) for cell in given))
    )


def _aligned_units(cells: list[str], width: int, separator: str) -> list[str]:
    units = [cell.strip("()[] ") if is_unit(cell) else "" for cell in cells]
    if separator == SPACES and len(units) < width:
        return [""] * (width - len(units)) + units
    return units


def _is_setting(cells: list[str], known: int) -> bool:
    """Tell whether a line is of the kind ``Sampling rate: 256`` or ``Subject, 7``."""
    given = [cell for cell in cells if cell]
    if not given or (known < 2 and re.search(r"[:=]$|=|: ", given[0])):
        return True
    if not known and 0 < sum(map(has_date, given)) < len(given):
        return True  # who was recorded, and when
    pairs = (re.match(r"(\w[a-z ]{3,}):\S", cell) for cell in given[:PROBED_CELLS])
    if len({pair[1] for pair in pairs if pair}) > max(len(given) / 2, 2):
        return True  # each cell is a setting of its own
    values = [cell for cell in given if is_value(cell)]
    if not values or len(values) == len(given):
        return bool(values) and not all(cell.isdigit() for cell in values)
    first = kind_of(*split_unit(given[0]))
    return len(values) >= len(given) / 2 and not (
        first in ("time", "counter") or known > 1 or len(values) > 2
    )


def _fits(
    cells: list[str], needed: int, filled: int, contents: list[str], known: int
) -> bool:
    given = sum(map(bool, cells[:needed]))
    beyond = [cell for cell in cells[len(contents) :] if cell]
    # Rows may leave off empty marker and comment cells at their end.
    optional = all(kind_of(*split_unit(c)) in ("stim", "ignored") for c in beyond)
    enough = given >= filled - (not cells[0]) or (known > 0 and given > filled / 2)
    return len(cells) >= needed and optional and enough


def _are_samples(cells: list[str]) -> bool:
    """Tell whether a line is a row of values in which one is spoilt, and no titles."""
    values = [cell for cell in cells if is_value(cell)]
    are_titles = all(re.fullmatch(r"\d{1,3}", cell) for cell in values)
    starts_with_number = bool(cells and re.search(r"(?<!\w)\d", cells[0]))
    return len(cells) - 1 == len(values) > 2 and starts_with_number and not are_titles


def _is_faulty_row(cells: list[str], contents: list[str]) -> bool:
    """Tell whether a line under the header is a row of values with a word in it."""
    own = [cells[i] for i in value_columns(contents) if i < len(cells)]
    setting = bool(own) and re.search(r"(?i)rate|freq|gain|hz|[:=]$", own[0])
    return any(map(is_value, own)) and not setting
