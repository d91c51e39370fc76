"""The encoding of a text file, and the separator between its cells."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import charset_normalizer

from ..base.cautions import InputError
from ..base.channels import electrode_name
from .table.cells import is_value, word_after_number

SPACES = " "  # as a separator: any run of spaces and tabs
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document. Save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF-": "a PDF document, not a recording or a table",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BLOCK_BYTES, _SCANNED_BLOCKS, _SAMPLE_BYTES = 2**18, 2**10, 2**14


def check_encoding(encoding: str | None) -> None:
    """Refuse an ``encoding`` argument that names no text encoding."""
    try:
        "a".encode("utf-8" if encoding is None else encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{encoding!r} is no text encoding.",
            "{encoding} must name one such as utf-8, utf-16, cp1251 or cp1252.",
        ) from None


def guess_encoding(sample: bytes) -> str:
    """Return the encoding of some words that have no byte-order mark."""
    if is_utf8(sample):
        return "utf-8"
    # Statistics need more text than a header has, so look at its words first: a
    # Cyrillic word is all high bytes, while accents stand among ASCII letters.
    cyrillic = western = 0
    for word in re.findall(rb"[A-Za-z0-9\xb2\xb3\xba\xbf-\xff]+", sample):
        if word.isascii():
            continue
        if electrode_name(word.decode("cp1251")):
            cyrillic += 1
        elif re.search(rb"[A-Za-z]", word):
            western += 1
        elif len(word) > 1 or word.decode("cp1251") in "Вс":  # volts and seconds
            cyrillic += 1
    likely = ["cp1251"] if cyrillic > western else ["cp1252"]
    if _decodes(sample, likely[0]):
        return likely[0]
    best = charset_normalizer.from_bytes(sample).best()
    return best.encoding if best else "latin-1"


def is_utf8(sample: bytes) -> bool:
    """Tell whether some bytes are ASCII or UTF-8."""
    # A sample may be cut inside a character, and a file may have a stray byte.
    text = sample.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    return broken == 0 or len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 3 * broken


def _decodes(sample: bytes, encoding: str) -> bool:
    try:
        sample.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def detect_encoding(path: Path) -> str:
    """Return the encoding of a text file; raise ValueError if it is not text."""
    with path.open("rb") as file:
        block = file.read(_BLOCK_BYTES)
        for magic, what in _OTHER_FORMATS.items():
            if block.startswith(magic):
                raise ValueError(f"The file is {what}.")
        if is_binary(block[:4096]):
            raise ValueError(
                "The file is binary: neither a text table nor a recording in a "
                "format that is known."
            )
        if encoding := _wide_or_marked(block):
            return encoding
        sample = b""
        for _ in range(_SCANNED_BLOCKS):
            if not block.isascii():
                block += file.readline(_SAMPLE_BYTES)
                lines = (line for line in block.splitlines() if not line.isascii())
                sample += b"\n".join(lines) + b"\n"
            block = file.read(_BLOCK_BYTES)
            if not block or (sample and file.tell() > 16 * _BLOCK_BYTES):
                break
    return guess_encoding(sample[:_SAMPLE_BYTES])


def is_binary(start: bytes) -> bool:
    """Tell whether the first bytes of a file cannot be text."""
    text = start.decode(_wide_or_marked(start) or "latin-1", errors="replace")
    text = text.rstrip("\0") or text
    return len(_CONTROL.findall(text)) > len(text) / 200


def _wide_or_marked(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:4096:2], start[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 100:
            return encoding
    return None


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[TextIO]:
    """Open a text file with any line ends, past its byte-order mark."""
    check_encoding(encoding)
    errors = "strict" if encoding else "replace"
    encoding = encoding or detect_encoding(path)
    try:
        with path.open(encoding=encoding, errors=errors) as file:
            if file.read(1) != "\ufeff":
                file.seek(0)
            yield file
    except UnicodeError:
        raise InputError(
            f"The file is not {encoding} text.",
            "Name another encoding with {encoding}, or leave that out to have it "
            "detected.",
        ) from None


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


def sniff_separator(lines: Sequence[str], *, spaces: bool = False) -> str:
    """Return the separator that cuts ``lines`` into the most regular table.

    It is a tab, semicolon, bar or comma; with ``spaces`` it may be ``SPACES``, which
    also stands for a single column.
    """
    lines = [line for line in lines if line.strip()][-40:]
    lines = [line[:300] for line in lines] if spaces else lines

    def merit(separator: str) -> float:
        rows = [split_cells(line, separator) for line in lines]
        widths = Counter(len(row) for row in rows if len(row) > 1 or separator == " ")
        if sum(widths.values()) <= len(rows) / 4:
            return -1
        regular = widths.most_common(1)[0][1] / len(rows)
        if not spaces:
            return regular
        # The wrong separator leaves digits in cells that are not numbers.
        cells = [cell for row in rows for cell in row]
        digits = [sum(map(str.isdigit, cell)) for cell in cells]
        used = sum(
            n
            for n, cell in zip(digits, cells, strict=True)
            if is_value(cell) or word_after_number(cell)
        )
        return round(used / max(sum(digits), 1) + 0.1 * regular, 2)

    merits = {mark: merit(mark) for mark in "\t;|," + SPACES * spaces}
    best = max(merits, key=merits.__getitem__)
    # Spaces would swallow the empty cells between tabs.
    if best == SPACES and merits["\t"] > merits[SPACES] - 0.05:
        return "\t"
    return best if merits[best] >= 0 else ","
