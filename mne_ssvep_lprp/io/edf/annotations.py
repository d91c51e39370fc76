"""The annotations of an EDF+ file, and the time at which each record starts.

MNE drops the annotations that stray from the standard or follow a gap, without a word.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...base.cautions import Remarks
from ..gaps import Mark
from ..text import check_legible, guess_encoding, is_utf8
from .header import EdfHeader

_STAMP = re.compile(rb"([+-]\d+(?:[.,]\d*)?)(?:\x15(\d*[.,]?\d+|\d+[.,]|))?")


class TAL(NamedTuple):
    """One text of a time-stamped annotation list; an empty one times its record."""

    onset: float
    duration: float
    text: bytes


def read_tals(header: EdfHeader) -> tuple[np.ndarray, list[TAL]]:
    """Return when each record starts (NaN if it does not say), and the annotations."""
    starts, tals = np.full(header.n_records, np.nan), []
    channels = [signal for signal in header.signals if signal.holds_annotations]
    for signal in channels:
        pieces = header.read_bytes(signal, range(header.n_records))
        for record, piece in enumerate(pieces):
            found = list(_parse(piece))
            if found and not found[0].text and signal is channels[0]:
                starts[record] = found[0].onset
            tals += [tal for tal in found if tal.text]
    return starts, tals


def _parse(piece: bytes) -> Iterator[TAL]:
    for entry in filter(None, piece.rstrip(b"\0").split(b"\0")):
        times, may_be_stamp = None, True
        for field in entry.removesuffix(b"\x14").split(b"\x14"):
            # Some devices leave out the NUL after the record's own time.
            if may_be_stamp and (stamp := _STAMP.fullmatch(field)):
                times = [float(t.replace(b",", b".") or 0) for t in stamp.groups(b"")]
            elif times:
                yield TAL(times[0], times[1], field)
            may_be_stamp = not field


def as_marks(
    tals: list[TAL],
    origin: float,
    sfreq: float,
    n_times: int,
    names: Mapping[str, str],
    encoding: str | None,
    remarks: Remarks,
) -> list[Mark]:
    """Return the TALs within the recording; ``names`` maps labels to channels."""
    # A file that was annotated in two programs may hold two encodings.
    texts = dict.fromkeys(tal.text for tal in tals)
    legacy = [text for text in texts if encoding or not is_utf8(text)]
    code_page = encoding or guess_encoding(b"\n".join(legacy))
    decoded = {text: text.decode("utf-8", "replace") for text in texts}
    decoded |= {text: text.decode(code_page, "replace") for text in legacy}
    if not encoding:
        check_legible(map(decoded.__getitem__, legacy), code_page, remarks)
    marks: list[Mark] = []
    for onset, duration, stored in tals:
        start, length = (onset - origin) * sfreq, duration * sfreq
        if start + length < 0 or start > n_times:
            continue
        mark = Mark(max(start, 0), length + min(start, 0), decoded[stored])
        # MNE writes an annotation of some channels once for each, as text@@label.
        text, tied, label = mark.text.rpartition("@@")
        if tied and label in names:
            mark = mark._replace(text=text, channels=(names[label],))
            if marks and marks[-1].channels and marks[-1][:3] == mark[:3]:
                mark = mark._replace(channels=marks.pop().channels + mark.channels)
        marks.append(mark)
    return marks
