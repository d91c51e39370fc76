"""What it takes for a recording to enter a cohort."""

import sqlite3
import unicodedata
from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import NamedTuple

from ...base.text import one_line
from ..analysis.result import Analysis
from . import rows
from .duplicates import Excerpt, Trace
from .protocols import (
    Protocol,
    StoredMoments,
    comparable_moments,
    explain_mismatch,
    find_protocol,
    stated_freq,
)

_LONGEST_TEXT = 1000


class Copy(NamedTuple):
    """A stored recording that holds the same signal as a new one."""

    id: int
    label: str
    person: str


class DuplicateError(ValueError):
    """The signal is in the cohort already."""

    copies: Sequence[Copy | None] = ()  # for each analysis that was to be added


class Entry:
    """One analysis on its way in; the costly steps are done once, before the lock."""

    def __init__(self, analysis: Analysis, file: Sequence[Analysis] = ()):
        self.analysis, self.trace = analysis, Trace(analysis)
        self._others = [other for other in file if other is not analysis]
        self._moments: dict[Protocol, StoredMoments] = {}

    def protocol(self, known: Sequence[Protocol]) -> Protocol:
        """Return the protocol that it belongs to; a new one has no id."""
        return find_protocol(self.analysis, known, self._others)

    def moments(self, protocol: Protocol) -> StoredMoments:
        """Return its moments in the form of a protocol."""
        if protocol not in self._moments:
            self._moments[protocol] = comparable_moments(self.analysis, protocol)
        return self._moments[protocol]

    def copies(self, db: sqlite3.Connection, protocol: Protocol) -> list[Copy]:
        """Return the stored recordings of the same signal, frequency and channels."""
        stored: list[tuple[int, Excerpt]] = []
        for each in rows.read_protocols(db):
            # An export may have lost the flash marks, and with them the origin.
            is_twin = each.origin != protocol.origin and each.is_near(protocol.freq)
            if each == protocol or (is_twin and each.has_channels(protocol.channels)):
                stored += rows.read_excerpts(db, each)
        places = self.trace.find([excerpt for _, excerpt in stored])
        ids = sorted({stored[place][0] for place in places})
        query = "SELECT id, label, person FROM recordings WHERE id = ?"
        return [Copy(*db.execute(query, (number,)).fetchone()) for number in ids]


def enter(
    db: sqlite3.Connection, entries: Sequence[Entry], texts: dict[str, str]
) -> tuple[list[int], list[str]]:
    """Store a file's analyses; return their ids, and what to warn of."""
    before = rows.read_protocols(db)
    warnings = list(_similar_spellings(db, texts))
    ids: list[int] = []
    copies: list[Copy | None] = []
    for entry in entries:
        protocol = entry.protocol(rows.read_protocols(db))
        copies.append(next(iter(entry.copies(db, protocol)), None))
        if copies[-1]:
            continue
        if protocol.id is None:
            if any(
                each.is_near(protocol.freq)
                and not (
                    each.origin == protocol.origin
                    and each.has_channels(protocol.channels)
                )
                for each in before
            ):
                mismatch = explain_mismatch(protocol, before)
                warnings.append(f"It is kept apart from the others. {mismatch}")
            protocol = rows.write_protocol(db, protocol)
        warnings.extend(other_rate(entry.analysis, protocol))
        parts = entry.analysis, entry.moments(protocol), entry.trace.excerpts()
        ids.append(rows.write_recording(db, protocol, *parts, texts))
    if copy := next(filter(None, copies), None):
        error = DuplicateError(_duplicate_text(copy, texts, copy.id in ids))
        error.copies = copies
        raise error
    return ids, warnings


def other_rate(analysis: Analysis, protocol: Protocol) -> Iterator[str]:
    """Say so if the rate that the user stated is not quite the protocol's."""
    stated = stated_freq(analysis)
    if stated and protocol.origin == "peak" and abs(stated / protocol.freq - 1) > 0.005:
        yield (
            f"The recording at {stated:g} Hz counts as one at {protocol.freq:g} Hz: "
            "a cohort takes rates within 3% for the same."
        )


def checked_text(value: object, name: str, *, required: bool = True) -> str:
    """Return a label, a person's ID or a note in the one form that is stored."""
    if not isinstance(value, str | Integral):
        raise TypeError(f"The {name} must be text, not {value!r}.")
    text = unicodedata.normalize("NFC", str(value)).strip()
    if required and not one_line(text):
        raise ValueError(f"The {name} is empty. Give one.")
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"The {name} is longer than {_LONGEST_TEXT} characters.")
    if "\0" in text or any(unicodedata.category(each) == "Cs" for each in text):
        raise ValueError(
            f"The {name} {one_line(text)!r} holds bytes that are not text. Check the "
            "encoding."
        )
    return text


def loose_spelling(text: str) -> str:
    """Return what is left of a name when case, spacing and leading zeros are lost."""
    return "".join(text.casefold().split()).lstrip("0")


def _similar_spellings(db: sqlite3.Connection, texts: dict[str, str]) -> Iterator[str]:
    for name in ("label", "person"):
        known = [
            row[0] for row in db.execute(f"SELECT DISTINCT {name} FROM recordings")
        ]
        if texts[name] not in known:
            key = loose_spelling(texts[name])
            for other in (each for each in known if loose_spelling(each) == key):
                yield (
                    f"The {name} {texts[name]!r} is new, and counts as another than "
                    f"{other!r}. If they are the same, correct the spelling."
                )


def _duplicate_text(copy: Copy, texts: dict[str, str], is_own: bool) -> str:
    if is_own:
        return "Two of the analyses are duplicates: the same signal. Give it once."
    cure = "Nothing was added."
    if copy.person != texts["person"]:
        cure += " If it is filed under the wrong person, remove it first."
    elif copy.label != texts["label"]:
        cure += " To correct its label, use relabel."
    return (
        f"This is a duplicate: the same signal is already in the cohort as recording "
        f"{copy.id} (person {copy.person!r}, label {copy.label!r}). {cure}"
    )
