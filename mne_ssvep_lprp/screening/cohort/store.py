"""Labelled recordings that a new one is compared with."""

import sqlite3
from collections.abc import Iterable, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from ...base.checks import check_count, check_positive
from ...base.text import listing
from ..analysis.result import Analysis
from . import rows
from .classification import Classification
from .entry import Entry, checked_text, enter, loose_spelling, other_rate
from .file import check_file, transaction
from .protocols import Protocol, explain_mismatch

if TYPE_CHECKING:
    from .model import Reference


class Cohort:
    """Labelled recordings in one SQLite file, and what they say about a new one.

    Only recordings of one protocol are compared: the same flash rate (within 3%),
    channels and kind of origin. Their sampling rates may differ. Every call reads
    the file anew and holds nothing open, so several programs can share it.

    Parameters
    ----------
    path : path-like
        The file. The first :meth:`add` creates it; nothing else does.

    Attributes
    ----------
    path : pathlib.Path
        The file.

    Examples
    --------
    >>> from mne_ssvep_lprp import analyze
    >>> cohort = Cohort("lab.db")  # doctest: +SKIP
    >>> cohort.add(analyze(raw, 10), "healthy", "P017")  # doctest: +SKIP
    >>> cohort.classify(analyze(new_raw, 10)[0]).probabilities  # doctest: +SKIP
    """

    def __init__(self, path: str | PathLike[str]):
        self.path = Path(path).expanduser().absolute()
        check_file(self.path)
        self._fitted: dict[Protocol, tuple[bytes, Reference]] = {}

    def add(
        self,
        analysis: Analysis | Sequence[Analysis],
        label: str,
        person: str,
        *,
        note: str = "",
    ) -> list[int]:
        """Store a recording. A signal that is stored already is a ValueError.

        Parameters
        ----------
        analysis : Analysis | list of Analysis
            What :func:`~mne_ssvep_lprp.analyze` returned for one recording. A list
            is added whole or not at all.
        label : str
            What is known of it, such as ``"healthy"``.
        person : str
            Whose it is: the same ID for all of a person's recordings.
        note : str
            Any text that helps you find it again.

        Returns
        -------
        ids : list of int
            One for each analysis. An id is never given out twice.
        """
        analyses = _checked_analyses(analysis)
        texts = {
            "label": checked_text(label, "label"),
            "person": checked_text(person, "person"),
            "note": checked_text(note, "note", required=False),
        }
        known = []
        if self.path.exists():
            with transaction(self.path) as db:
                known = rows.read_protocols(db)
        entries = [Entry(each, analyses) for each in analyses]
        for entry in entries:  # What fails here leaves no new file behind.
            entry.moments(entry.protocol(known))
        with transaction(self.path, write=True, create=True) as db:
            ids, warnings = enter(db, entries, texts)
        for text in warnings:
            mne.utils.warn(text)
        return ids

    def classify(self, analysis: Analysis, person: str | None = None) -> Classification:
        """Compare a recording with the stored ones of its protocol.

        It warns if the recording is unlike all of them. If it is itself stored, it
        does not vote.

        Parameters
        ----------
        analysis : Analysis
            One item of what :func:`~mne_ssvep_lprp.analyze` returned.
        person : str | None
            Whose recording it is. Their stored recordings are left out.

        Returns
        -------
        classification : Classification
            The probabilities, or the reason why there are none: fewer than five
            people for a label, or no recording that can be compared with it.
        """
        from .answer import classify

        analysis, *more = _checked_analyses(analysis)
        if more:
            raise TypeError("classify takes one Analysis. Call it for each frequency.")
        person = None if person is None else checked_text(person, "person")
        entry = Entry(analysis)
        with transaction(self.path) as db:
            known, freq = rows.read_protocols(db), analysis.nominal_freq
            try:
                protocol = entry.protocol(known)
                if protocol.id is None:
                    raise ValueError(explain_mismatch(protocol, known))
                moments = entry.moments(protocol)
            except ValueError as error:
                freq = float(freq or analysis.freq)
                return Classification(freq, reason=str(error), person=person)
            members = rows.read_members(db, protocol)
            copies = entry.copies(db, protocol)

        cautions = list(other_rate(analysis, protocol))
        cautions += [
            f"This signal is in the cohort as recording {copy.id} (person "
            f"{copy.person!r}, label {copy.label!r}), which does not vote."
            + " Name that person to leave out all of theirs."
            * (copy.person != person)
            for copy in copies
        ]
        if person is not None:
            cautions += [
                f"The recordings of {other!r} vote, as only {person!r} is left out. If "
                "they are the same person, use the cohort's spelling."
                for other in sorted({member.person for member in members} - {person})
                if loose_spelling(other) == loose_spelling(person)
            ]
        own = {copy.id for copy in copies}
        voters = [m for m in members if m.person != person and m.id not in own]
        reference, n_out = self._reference(protocol, voters), len(members) - len(voters)
        return classify(reference, protocol, analysis, moments, person, cautions, n_out)

    def evaluate(
        self,
        freq: float | None = None,
        *,
        positive: str | None = None,
        n_permutations: int = 0,
    ) -> pd.DataFrame:
        """Cross-validate the classifier, with each person on one side of every split.

        Parameters
        ----------
        freq : float | None
            The flash rate in Hz to evaluate. None evaluates all.
        positive : str | None
            The label that the sensitivity is about, as in
            :func:`~mne_ssvep_lprp.decoding.evaluate_by_person`.
        n_permutations : int
            How often to repeat it all with shuffled labels, for a p-value.

        Returns
        -------
        scores : pandas.DataFrame
            One row per protocol (``freq``, ``origin``, ``channels``): ``accuracy``,
            ``sensitivity``, ``specificity`` and ``auc``, or NaN and a ``reason``;
            ``positive``; ``n_persons`` and ``n_recordings`` by label; ``cautions``;
            and the whole ``evaluation``, with intervals and the confusion matrix.
        """
        from .answer import METRICS, score
        from .model import Reference

        n_permutations = check_count(n_permutations, "n_permutations", 0)
        with transaction(self.path) as db:
            chosen = known = rows.read_protocols(db)
            if freq is not None:
                chosen = [p for p in known if p.is_near(check_positive(freq, "freq"))]
            references = [Reference(rows.read_members(db, each)) for each in chosen]
        if not known:
            raise ValueError(f"The cohort {self.path} is empty. Add recordings first.")
        if not chosen:
            held = listing([str(each) for each in known])
            raise ValueError(f"The cohort has nothing at {freq:g} Hz, only at {held}.")
        labels = sorted({label for each in references for label in each.n_persons})
        if positive is not None:
            positive = checked_text(positive, "positive label")
            if positive not in labels:
                raise ValueError(f"{positive!r} is none of the labels {labels}.")
        scores = [
            score(reference, protocol, positive, n_permutations)
            for reference, protocol in zip(references, chosen, strict=True)
        ]
        numbers = dict.fromkeys(["freq", *METRICS], float)
        return pd.DataFrame(scores, dtype=object).astype(numbers)

    def to_data_frame(self) -> pd.DataFrame:
        """List the stored recordings.

        Returns
        -------
        table : pandas.DataFrame
            ``id``, ``label`` and ``person``; the protocol's ``freq``, ``origin`` and
            ``channels``; ``measured_freq``, ``n_cycles``, ``pvalue``, ``simulated``,
            ``note``, the date on which it was ``added``, its ``settings``, and the
            ``response`` that was measured: amplitude, phase and SNR by harmonic.
        """
        with transaction(self.path) as db:
            return rows.read_table(db)

    def relabel(self, ids: int | Iterable[int], label: str) -> None:
        """Correct the label of recordings: of all, or if one is unknown, of none.

        Parameters
        ----------
        ids : int | list of int
            As :meth:`add` and :meth:`to_data_frame` give them.
        label : str
            The right label.
        """
        label = checked_text(label, "label")
        with transaction(self.path, write=True) as db:
            pairs = [(label, number) for number in _checked_ids(db, ids)]
            db.executemany("UPDATE recordings SET label = ? WHERE id = ?", pairs)

    def remove(self, ids: int | Iterable[int]) -> None:
        """Erase recordings from the file: all, or if one is unknown, none.

        Parameters
        ----------
        ids : int | list of int
            As :meth:`add` and :meth:`to_data_frame` give them.
        """
        with transaction(self.path, write=True) as db:
            numbers = [(number,) for number in _checked_ids(db, ids)]
            db.executemany("DELETE FROM recordings WHERE id = ?", numbers)
            in_use = "SELECT protocol FROM recordings"
            db.execute(f"DELETE FROM protocols WHERE id NOT IN ({in_use})")

    def _reference(self, protocol: Protocol, voters: list[rows.Member]) -> "Reference":
        """Reuse the last fit, if the file still gives exactly the same voters."""
        from .model import Reference, content_key

        key = content_key(voters)
        last = self._fitted.get(protocol)
        if last is None or last[0] != key:
            last = self._fitted[protocol] = key, Reference(voters)
        return last[1]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_fitted": {}}  # A worker reads the file for itself.

    def __repr__(self) -> str:
        return f"<Cohort | {self.path}>"


def _checked_analyses(given: Any) -> list[Analysis]:
    items = list(given) if isinstance(given, list | tuple) else [given]
    if not items or not all(isinstance(item, Analysis) for item in items):
        raise TypeError(
            f"analysis must be what analyze() returned, not {type(given).__name__}."
        )
    return items


def _checked_ids(db: sqlite3.Connection, ids: Any) -> list[int]:
    items = list(ids) if isinstance(ids, Iterable) else [ids]
    if any(isinstance(each, bool) or not isinstance(each, Integral) for each in items):
        raise TypeError(f"ids must be the numbers of recordings, not {ids!r}.")
    numbers = list(map(int, items))
    stored = {row[0] for row in db.execute("SELECT id FROM recordings")}
    if unknown := [str(number) for number in numbers if number not in stored]:
        raise ValueError(
            f"The cohort has no recording {listing(unknown)}, so nothing was changed. "
            "See the ids with to_data_frame() (ssvep-lprp cohort list)."
        )
    return numbers
