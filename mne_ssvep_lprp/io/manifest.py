"""A table of files, labels and persons, as a spreadsheet saves it."""

import csv
import io
import math
import os
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..base.cautions import InputError, Message, Remarks, split_error
from ..base.text import listing, shorten
from .table.cells import parse_number
from .table.separator import sniff_separator, split_cells
from .text import open_text

# The first name of each wins over the others.
_NAMES = {
    "file": ("file", "filename", "filepath", "path", "recording"),
    "label": ("label", "class", "diagnosis", "condition", "group"),
    "person": ("person", "subject", "participant", "patient"),
    "freq": ("freq", "frequency"),
    "sfreq": ("sfreq",),
    "select": ("select",),
    "events_file": ("eventsfile", "eventfile"),
    "locked": ("locked",),
    "harmonics": ("harmonic",),
    "other_freqs": ("otherfreq",),
}
_REQUIRED = ("file", "label", "person")
_MAX_TITLE_ROWS = 50  # searched for the header
_MAX_BYTES = 2**25  # a larger file is rather a recording, named by mistake
_NO_NUMBER = ("", "na", "n/a", "nan")  # as R and pandas may write an empty cell
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "0"), False)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NULL!|NUM!)")


class Row(NamedTuple):
    """One recording to import; if the row is at fault, ``problem`` says how."""

    number: int  # as the spreadsheet shows it
    file: str  # as it was written
    path: Path = Path()
    label: str = ""
    person: str = ""
    note: str = ""
    options: Sequence[tuple[str, Any]] = ()  # of the analysis, where they are given
    problem: Message | None = None


def read_rows(
    path: Path,
    remarks: Remarks,
    encoding: str | None = None,
    note_column: str | None = None,
) -> list[Row]:
    """Return the rows under the header. Every cell is text, so 007 and NA stay."""
    try:
        records, top = _records(_text(path, encoding, remarks))
        header = records[top]
        columns = _columns(header, note_column)
    except ValueError as error:
        cause, cure = split_error(error)
        cure = cure.replace("{encoding}", "{table_encoding}")
        raise InputError(f"{path.name}: {cause}", cure) from None
    rows = [
        _row(number, cells, header, columns, path.parent)
        for number, cells in enumerate(records[top + 1 :], top + 2)
        if cells != header and _is_entry(cells)
    ]
    if not rows:
        raise ValueError(f"{path.name}: The table has a header, but no rows.")
    return rows


def _text(path: Path, encoding: str | None, remarks: Remarks) -> str:
    if path.stat().st_size > _MAX_BYTES:
        raise ValueError(
            f"At over {_MAX_BYTES >> 20} MB this is no table of files. If it is a "
            "recording, add it by itself."
        )
    with open_text(path, encoding) as file:
        text = file.read().rstrip("\0\x1a")
    if encoding is None and not file.encoding.startswith("utf"):
        example = re.search(r"\w*[^\x00-\x7f]\w*", text)
        remarks.caution(
            "guessed-encoding",
            f"{path.name} is not Unicode, and was read as {file.encoding}"
            + (f", which gives {example[0]!r}." if example else "."),
            "If that is wrong, name the encoding with {table_encoding}.",
        )
    return text


def _records(text: str) -> tuple[list[list[str]], int]:
    """Split by the separator that reveals the header; return its place too."""
    lines = text.split("\n")[:_MAX_TITLE_ROWS]
    separator = sniff_separator(lines, lambda rows, _: any(map(_is_header, rows)))
    for top, line in enumerate(lines):
        if _is_header(split_cells(line, separator)):
            records = _split(text.split("\n", top)[-1], separator, top)
            if _is_header(records[0]):
                return [[]] * top + records, top
    raise ValueError(
        "No row names the columns file, label and person. Put those names above the "
        f"columns; the table starts with {shorten(text.strip()[:200], 60)!r}."
    )


def _is_header(cells: list[str]) -> bool:
    keys = set(map(_key, cells))
    return all(keys.intersection(_NAMES[name]) for name in _REQUIRED)


def _split(text: str, separator: str, offset: int) -> list[list[str]]:
    # Padding after a closing quote is harmless, but a quote left open swallows rows.
    unpadded = re.sub(f'" +(?=[{separator}]|$)', '"', text, flags=re.MULTILINE)
    for lines in map(io.StringIO, (text, unpadded)):
        records = []
        with suppress(csv.Error):
            for cells in csv.reader(
                lines, delimiter=separator, skipinitialspace=True, strict=True
            ):
                records.append([_cell(cell) for cell in cells])
            return records
    raise ValueError(
        f'Row {offset + len(records) + 1} has a stray or unclosed quote ("). Mend it.'
    )


def _cell(text: str) -> str:
    text = text.strip().strip("\u200b\ufeff")
    # How a spreadsheet is told to keep leading zeros.
    formula = re.fullmatch(r'="([^"]*)"', text)
    return formula[1] if formula else text


def _key(name: str) -> str:
    """Reduce "Person ID", "files" and "Frequency (Hz)" to their plain names."""
    letters = "".join(filter(str.isalnum, name.casefold()))
    plain = letters.removesuffix("id").removesuffix("hz")
    is_known = any(plain in names for names in _NAMES.values())
    return plain if is_known else plain.removesuffix("s")


def _columns(header: list[str], note_column: str | None) -> dict[str, int]:
    keys, columns = [_key(name) for name in header], {}
    for name, aliases in _NAMES.items():
        wanted = [name] if name in keys else aliases
        places = [place for place, key in enumerate(keys) if key in wanted]
        if len(places) > 1:
            rivals = listing([repr(header[place]) for place in places])
            raise ValueError(
                f"The columns {rivals} could each be the {name}. Call the right one "
                f"{name!r}, and no other."
            )
        if places:
            columns[name] = places[0]
    if note_column is not None:
        names = [name.casefold() for name in header]
        if note_column.casefold() not in names:
            raise ValueError(
                f"There is no column {note_column!r}, only {listing(header)}."
            )
        columns["note"] = names.index(note_column.casefold())
    return columns


def _is_entry(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 or (len(filled) == 1 and not filled[0].startswith("#"))


def _row(
    number: int,
    cells: list[str],
    header: list[str],
    columns: dict[str, int],
    folder: Path,
) -> Row:
    padded = cells + [""] * len(header)
    values = {name: padded[place] for name, place in columns.items()}
    width = max(place for place, name in enumerate(header) if name) + 1
    try:
        if any(cells[len(header) :]) or any(cells[width : width + 1]):
            raise ValueError(
                "The row has more cells than the header has names. Name each column, "
                "and quote a cell that holds the separator."
            )
        for name in _REQUIRED:
            if not values[name] or _SPREADSHEET_ERROR.fullmatch(values[name]):
                raise ValueError(f"The {name} is missing. Fill it in.")
            if "\ufffd" in values[name]:
                raise InputError(
                    f"The {name} has a garbled letter.",
                    "Retype it, or give {table_encoding}.",
                )
        options = [
            (name, _option(values[name], name, folder))
            for name in _NAMES
            if name not in _REQUIRED and values.get(name, "").lower() not in _NO_NUMBER
        ]
    except ValueError as error:
        return Row(number, values["file"], problem=Message(*split_error(error)))
    texts = values["label"], values["person"], values.get("note", "")
    return Row(number, values["file"], _locate(values["file"], folder), *texts, options)


def _option(text: str, name: str, folder: Path) -> Any:
    """Return what a cell gives to the parameter of its column's name."""
    if name == "select":
        return text
    if name == "events_file":
        return _locate(text, folder)
    if name == "locked":
        if text.lower() not in _ANSWERS:
            raise ValueError(f"The locked {text!r} is neither yes nor no.")
        return _ANSWERS[text.lower()]
    if name == "harmonics":
        if not re.fullmatch(r"\d+(?:[\s,;]+\d+)*", text := text.removesuffix(".0")):
            raise ValueError(f"The harmonics {text!r} are not orders such as 2 4 6.")
        return [*map(int, re.findall(r"\d+", text))]
    if name == "other_freqs":
        if re.search(r"\d,\d", text):
            raise ValueError(
                f"The other_freqs {text!r} read differently from country to country. "
                "Write decimal points, and spaces between the rates."
            )
        parts = re.split(r"[\s,;]+", re.sub(r"(?i)\s*hz", "", text))
        return [_rate(part, name) for part in parts]
    return _rate(text, name)


def _rate(text: str, name: str) -> float:
    plain = unicodedata.normalize("NFKC", text).lower().removesuffix("hz").strip()
    # 8.571 can only be a flash rate, but a sampling rate of 2.048 may mean thousands.
    if name == "sfreq" and re.fullmatch(r"\d{1,2}[.,]\d{3}", plain):
        raise ValueError(
            f"The sfreq {text!r} reads differently from country to country. Write it "
            "without a thousands separator."
        )
    value = parse_number(plain) or math.nan
    if not 0 < value < math.inf:
        raise ValueError(f"The {name} {text!r} is not a plain number of Hz above 0.")
    return value


def _locate(name: str, folder: Path) -> Path:
    """Return a path from the table's folder on, though written on another system."""
    paths = [
        folder / os.path.expanduser(spelling)
        for text in (name, name.strip('"').replace("\\", "/"))
        for spelling in (
            text,
            *(unicodedata.normalize(f, text) for f in ("NFC", "NFD")),
        )
    ]
    return next(filter(os.path.exists, paths), paths[0])
