"""What it takes for a recording to enter a cohort."""

import sqlite3
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from ...base.cautions import Caution
from ...base.checks import FREQ_TOLERANCE
from ...base.text import one_line
from ..analysis.result import Analysis
from . import rows
from .duplicates import Excerpt, SignalFingerprint
from .file import transaction
from .protocols import (
    Protocol,
    StoredMoments,
    comparable_moments,
    explain_mismatch,
    find_protocol,
    stated_freq,
)

_MAX_TEXT_LENGTH = 1000  # characters; more is no label or note, but a pasted file
_MAX_RATE_ROUNDING = 0.005  # three digits, as 8.57 for 60/7 Hz, name the same rate


class Copy(NamedTuple):
    """A stored recording that holds the same signal as a new one."""

    id: int
    label: str
    person: str

    def __str__(self) -> str:
        return f"recording {self.id} (person {self.person!r}, label {self.label!r})"


class DuplicateError(ValueError):
    """The signal is in the cohort already."""

    same_ids: Sequence[int] = ()  # if all of it is there, under this label and person


class Entry:
    """One analysis on its way in; the costly steps are done once, before the lock."""

    def __init__(self, analysis: Analysis, file: Sequence[Analysis] = ()):
        self.analysis, self.fingerprint = analysis, SignalFingerprint(analysis)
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
        places = self.fingerprint.find([excerpt for _, excerpt in stored])
        ids = sorted({stored[place][0] for place in places})
        query = "SELECT id, label, person FROM recordings WHERE id = ?"
        return [Copy(*db.execute(query, (number,)).fetchone()) for number in ids]


def enter(
    path: Path, analyses: Sequence[Analysis], label: str, person: str, note: str
) -> tuple[list[int], list[Caution]]:
    """Store a file's analyses, all or none; return their ids, and what to warn of."""
    texts = {
        "label": checked_text(label, "label"),
        "person": checked_text(person, "person"),
        "note": checked_text(note, "note", required=False),
    }
    known = []
    if path.exists():
        with transaction(path) as db:
            known = rows.read_protocols(db)
    entries = [Entry(each, analyses) for each in analyses]
    for entry in entries:  # What fails here leaves no new file behind.
        entry.moments(entry.protocol(known))
    ids: list[int] = []
    copies: list[Copy] = []
    with transaction(path, write=True, create=True) as db:
        before, cautions = rows.read_protocols(db), list(_new_spellings(db, texts))
        for entry in entries:
            protocol = entry.protocol(rows.read_protocols(db))
            if found := entry.copies(db, protocol):
                copies.append(found[0])
                continue
            if protocol.id is None:
                cautions += _kept_apart(protocol, before)
                protocol = rows.write_protocol(db, protocol)
            cautions += other_rate(entry.analysis, protocol, is_warning=True)
            parts = (
                entry.analysis,
                entry.moments(protocol),
                entry.fingerprint.excerpts(),
            )
            ids.append(rows.write_recording(db, protocol, *parts, texts))
        if copies:
            raise _duplicate_error(copies, ids, texts["label"], texts["person"])
    return ids, cautions


def other_rate(
    analysis: Analysis, protocol: Protocol, *, is_warning: bool
) -> Iterator[Caution]:
    """Say so if the rate that the user stated is not quite the protocol's."""
    stated = stated_freq(analysis) or protocol.freq
    if (
        protocol.origin == "peak"
        and abs(stated / protocol.freq - 1) > _MAX_RATE_ROUNDING
    ):
        yield Caution(
            "other-rate",
            f"The recording at {stated:g} Hz counts as one at {protocol.freq:g} Hz: "
            f"a cohort takes rates within {FREQ_TOLERANCE:.0%} for the same.",
            is_warning=is_warning,
        )


def checked_text(value: object, name: str, *, required: bool = True) -> str:
    """Return a label, a person's ID or a note in the one form that is stored."""
    if not isinstance(value, str | Integral):
        raise TypeError(f"The {name} must be text, not {value!r}.")
    text = unicodedata.normalize("NFC", str(value)).strip()
    if required and not one_line(text):
        raise ValueError(f"The {name} is empty. Give one.")
    if len(text) > _MAX_TEXT_LENGTH:
        raise ValueError(f"The {name} is longer than {_MAX_TEXT_LENGTH} characters.")
    if "\0" in text or any(unicodedata.category(each) == "Cs" for each in text):
        raise ValueError(
            f"The {name} {one_line(text)!r} holds bytes that are not text. Check the "
            "encoding."
        )
    return text


def similar_spellings(text: str | None, known: Iterable[str]) -> list[str]:
    """Return the names that differ from one only in case, spacing or leading zeros."""

    def key(name: str) -> str:
        return "".join(name.casefold().split()).lstrip("0")

    return sorted(
        each for each in set(known) - {text} if text and key(each) == key(text)
    )


def _new_spellings(db: sqlite3.Connection, texts: dict[str, str]) -> Iterator[Caution]:
    for name in ("label", "person"):
        known = {row[0] for row in db.execute(f"SELECT {name} FROM recordings")}
        if (text := texts[name]) not in known:
            for other in similar_spellings(text, known):
                yield Caution(
                    "similar-spelling",
                    f"The {name} {text!r} is new, and counts as another than "
                    f"{other!r}. If they are the same, correct the spelling.",
                )


def _kept_apart(new: Protocol, known: Sequence[Protocol]) -> Iterator[Caution]:
    near = [each for each in known if each.is_near(new.freq)]
    if any(p.origin != new.origin or not p.has_channels(new.channels) for p in near):
        why = explain_mismatch(new, known).message
        text = f"It is kept apart from the others. {why.cause}"
        yield Caution("kept-apart", text, why.cure)


def _duplicate_error(
    copies: Sequence[Copy], new_ids: Sequence[int], label: str, person: str
) -> DuplicateError:
    copy = copies[0]
    text = f"This is a duplicate: the same signal is already in the cohort as {copy}."
    text += " Nothing was added."
    if copy.id in new_ids:
        text = "Two of the analyses are duplicates: the same signal. Give it once."
    elif copy.person != person:
        text += " If it is filed under the wrong person, remove it first."
    elif copy.label != label:
        text += " To correct its label, use relabel."
    error = DuplicateError(text)
    if not new_ids and all((c.label, c.person) == (label, person) for c in copies):
        error.same_ids = [each.id for each in copies]
    return error
