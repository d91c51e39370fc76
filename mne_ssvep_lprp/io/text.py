"""Open a text file in whatever encoding it has."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import charset_normalizer

from ..base.cautions import InputError, Remarks
from ..base.channels import electrode_name
from ..base.text import shorten

_BYTE_ORDER_MARKS = (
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
_START_BYTES = 4096  # that tell text from binary, and wide encodings from narrow
_BLOCK_BYTES = 2**18  # read at a time, in search of a letter that is not ASCII
_MAX_BLOCKS = 1024  # beyond them a file is taken for ASCII, to spare reading it twice
_SAMPLED_BYTES = 2**22  # from that letter on, searched for lines with more of them
_SAMPLE_BYTES = 2**14  # of such lines, by which the encoding is guessed
_MAX_CONTROL_SHARE = 0.005  # text may have a stray one; random bytes have a tenth
_MAX_WIDE_NULS = 0.01  # share of the low bytes; numbers in binary have more
_MIN_LETTERS_PER_FAULT = 3  # a code page decodes as UTF-8 only by rare chance
# Text of another code page, read as one of the two that are guessed, nearly always
# breaks one of these rules of spelling.
_PUNCTUATION = "\xa0µ°²№«»‘’“”„–—…•·€™"
_SIGNS = "±³¼½¾×÷§£®©¡¿ºª´"  # stand beside ASCII only, and not inside a word
_STRAY_SIGN = (
    rf"[^\0-\x7f\xa0][{_SIGNS}]|(?![¡¿][ÁÉÍÓÚ]|±[µ°])[{_SIGNS}][^\0-\x7f\xa0]"
    rf"|[A-Za-z][{_SIGNS}„”][a-z]|[{_PUNCTUATION}]{{4}}|[À-я][«°²µ№][À-я]|»[À-я]"
)
_UPPER, _LOWER, _VOWELS = "А-ЯЁІЇЄҐЎ", "а-яёіїєґў", "аеёиоуъыэюяіїє"
_GARBLED = {
    "cp1251": (
        rf"[^\0-\x7f{_PUNCTUATION}{_SIGNS}{_UPPER}{_LOWER}]|{_STRAY_SIGN}"
        # A capital inside a word starts a unit, or another word.
        rf"|[{_LOWER}](?!В|Гц|Ом|Б\b|[{_UPPER}][{_LOWER}]{{2}})[{_UPPER}]"
        rf"|[{_UPPER}]{{2}}(?<!МГ|КГ|МО|КО)[{_LOWER}]\b"
        rf"|(?i:(?:\b|[{_VOWELS}йь])[ьы]|\B(?<![{_VOWELS}ь])[йў]|\bъ)"
        rf"|(?:(?![{_VOWELS}ь])[{_LOWER}]){{6}}"
    ),
    "cp1252": (
        rf"[^\0-\x7f{_PUNCTUATION}{_SIGNS}À-ÿŒœšž]|{_STRAY_SIGN}"
        r"|[ðýþÐÝÞ]|[À-ÿ]{4}|[à-ÿ][À-Ö]"
        r"|(?is:^(?=.*[æøå]).*[áèêìíñù])"  # Nordic letters beside Romance ones
    ),
}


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
        elif re.search(rb"[A-Za-z]|\d\xd7", word):  # or 5×5
            western += 1
        elif len(word) > 1 or word.decode("cp1251") in "Вс":  # volts and seconds
            cyrillic += 1
    likely = "cp1251" if cyrillic > western else "cp1252"
    if "\ufffd" not in sample.decode(likely, "replace"):
        return likely
    best = charset_normalizer.from_bytes(sample).best()
    return best.encoding if best else "latin-1"


def check_legible(texts: Iterable[str], guessed: str, remarks: Remarks) -> None:
    """Add a caution if names or marks look garbled in a code page that was guessed."""
    if guessed.startswith("utf"):
        return
    garbled = re.compile(_GARBLED.get(guessed, r"[^\0-\x7f]"))
    if example := next(filter(garbled.search, texts), None):
        remarks.caution(
            "guessed-encoding",
            f"The file is not Unicode, and was read as {guessed}, which gives "
            f"{shorten(example, 40)!r}.",
            "If that is wrong, name the encoding with {encoding}, such as cp932 "
            "(Japanese), gbk or big5 (Chinese), cp949 (Korean) or cp1250.",
        )


def is_utf8(sample: bytes) -> bool:
    """Tell whether some bytes are ASCII or UTF-8."""
    # A sample may be cut inside a character, and a file may have a stray byte.
    text = sample.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    letters = len(re.findall(r"[^\x00-\x7f\ufffd]", text))
    return broken == 0 or letters > _MIN_LETTERS_PER_FAULT * broken


def _detect_encoding(path: Path) -> str:
    """Return the encoding of a text file; raise ValueError if it is not text."""
    with path.open("rb") as file:
        block = file.read(_BLOCK_BYTES)
        for magic, what in _OTHER_FORMATS.items():
            if block.startswith(magic):
                raise ValueError(f"The file is {what}.")
        if is_binary(block[:_START_BYTES]):
            raise ValueError(
                "The file is binary: neither a text table nor a recording in a "
                "format that is known."
            )
        if encoding := _wide_or_marked(block):
            return encoding
        for _ in range(_MAX_BLOCKS):
            if not block or not block.isascii():
                break
            block = file.read(_BLOCK_BYTES)
        block += file.read(_SAMPLED_BYTES) + file.readline(_SAMPLE_BYTES)
    lines = [] if block.isascii() else block.splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())
    return guess_encoding(sample[:_SAMPLE_BYTES])


def is_binary(start: bytes) -> bool:
    """Tell whether the first bytes of a file cannot be text."""
    text = start.decode(_wide_or_marked(start) or "latin-1", errors="replace")
    text = text.rstrip("\0") or text
    return len(_CONTROL.findall(text)) > _MAX_CONTROL_SHARE * len(text)


def _wide_or_marked(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:_START_BYTES:2], start[1:_START_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < _MAX_WIDE_NULS * len(low):
            return encoding
    return None


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[TextIO]:
    """Open a text file with any line ends, past its byte-order mark."""
    check_encoding(encoding)
    errors = "strict" if encoding else "replace"
    encoding = encoding or _detect_encoding(path)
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
