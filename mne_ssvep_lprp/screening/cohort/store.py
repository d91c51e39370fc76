"""Labelled recordings that a new one is compared with."""

import sqlite3
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ...base.cautions import Remarks, warn_of
from ...base.checks import check_count, check_positive
from ...base.text import listing
from ...decoding.priors import check_priors
from ...io.manifest import read_rows
from ..analysis.files import analyze_file, check_options
from ..analysis.result import Analysis
from . import rows
from .classification import Classification
from .entry import checked_text, enter
from .file import check_file, transaction
from .importing import check_whole, import_rows, warn_of_row
from .protocols import Protocol

Prevalence = Mapping[str, float] | str | None


class Cohort:
    """Labelled recordings in one SQLite file, and what they say about a new one.

    Only recordings of one protocol are compared: the same flash rate (within 3%),
    channels and kind of origin. Their sampling rates may differ. Every call reads
    the file anew and holds nothing open, so several programs can share it.

    Parameters
    ----------
    path : path-like
        The file. The first recording that is added creates it; nothing else does.

    Attributes
    ----------
    path : pathlib.Path
        The file.

    Examples
    --------
    >>> from mne_ssvep_lprp import analyze
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> def record(gain, seed):
    ...     raw = simulate_ssvep(10, eye_gains=(gain, gain), random_state=seed)
    ...     return analyze(raw, 10, verbose=False)[0]
    >>> cohort = Cohort("lab.db")
    >>> for n, (label, gain) in enumerate([("healthy", 1), ("weak", 0.3)] * 5):
    ...     ids = cohort.add(record(gain, n), label, person=f"P{n}")
    >>> cohort.classify(record(0.3, 99)).label
    'weak'
    """

    def __init__(self, path: str | PathLike[str]):
        self.path = Path(path).expanduser().absolute()
        check_file(self.path)
        self._fitted: dict[Protocol, Any] = {}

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
        ids, cautions = enter(
            self.path, _checked_analyses(analysis), label, person, note
        )
        warn_of(cautions)
        return ids

    def add_file(
        self,
        path: str | PathLike[str],
        label: str,
        person: str,
        *,
        note: str = "",
        **options: Any,
    ) -> dict[int, Analysis]:
        """Analyse a file and store all of its flash rates, or if one fails, none.

        Parameters
        ----------
        path : path-like
            The recording.
        label, person, note : str
            What is known of it, whose it is, and any text, as in :meth:`add`.
        **options : dict
            Passed to :func:`analyze_file`.

        Returns
        -------
        added : dict
            The :class:`Analysis` of each rate, by its new id.
        """
        analyses = check_whole(analyze_file(path, **options))
        ids = self.add(analyses, label, person, note=note)
        return dict(zip(ids, analyses, strict=True))

    def import_table(
        self,
        path: str | PathLike[str],
        *,
        table_encoding: str | None = None,
        note_column: str | None = None,
        callback: Callable[[dict[str, Any]], object] | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        r"""Add the files that a table lists; a row that fails does not stop the rest.

        Parameters
        ----------
        path : path-like
            A CSV or TSV file with the columns ``file``, ``label`` and ``person``, and
            optionally ``freq``, ``sfreq``, ``select``, ``events_file``, ``locked``,
            ``harmonics`` and ``other_freqs``. Paths count from its folder.
        table_encoding : str | None
            The table's encoding. None detects it.
        note_column : str | None
            A column to store as each recording's note.
        callback : callable | None
            Gets each row of the result, as a dict, as soon as it is done. None warns
            of the row's failure or cautions.
        **options : dict
            Passed to :func:`analyze_file`. A row's own cells override them.

        Returns
        -------
        results : pandas.DataFrame
            For each ``row``, numbered as a spreadsheet does: ``file``, ``label`` and
            ``person``; ``status``, which is ``"added"``, ``"present"`` (stored before)
            or ``"failed"``; the stored ``ids``; the ``findings`` of those added, as
            :meth:`Analysis.to_dict`; ``error``, ``cautions`` and ``caution_codes``.

        Examples
        --------
        >>> from mne_ssvep_lprp.simulation import simulate_ssvep
        >>> _ = simulate_ssvep(10, random_state=0).save("a_raw.fif", verbose=False)
        >>> _ = Path("a.csv").write_text("file,label,person\na_raw.fif,healthy,007")
        >>> Cohort("study.db").import_table("a.csv", freq=10)["status"].tolist()
        ['added']
        """
        check_options(options)
        remarks, results = Remarks(), []
        table = read_rows(Path(path).expanduser(), remarks, table_encoding, note_column)
        remarks.emit()
        for result in import_rows(self.path, table, options):
            (callback or warn_of_row)(result)
            results.append(result)
        return pd.DataFrame(results, dtype=object).astype({"row": int})

    def classify(
        self,
        analysis: Analysis,
        person: str | None = None,
        *,
        prevalence: Prevalence = None,
    ) -> Classification:
        """Compare a recording with the stored ones of its protocol.

        It warns if the recording is unlike all of them. If it is itself stored, it
        does not vote.

        Parameters
        ----------
        analysis : Analysis
            One item of what :func:`~mne_ssvep_lprp.analyze` returned.
        person : str | None
            Whose recording it is. Their stored recordings are left out.
        prevalence : dict | "cohort" | None
            How common each label is among people like this one, such as
            ``{"patient": 0.1}``; labels that it lacks divide the rest equally.
            ``"cohort"`` takes the shares of the people it is compared with. None takes
            the labels to be equally common.

        Returns
        -------
        classification : Classification
            The probabilities, or the reason why there are none: fewer than five
            people for a label, or no recording that can be compared with it.
        """
        result = self._classify(analysis, person, prevalence)
        warn_of(result.cautions)
        return result

    def _classify(
        self, analysis: Analysis, person: str | None, prevalence: Prevalence = None
    ) -> Classification:
        """Classify without a warning, for a batch too."""
        from .answer import classify  # It loads scikit-learn.

        analysis, *more = _checked_analyses(analysis)
        if more:
            raise TypeError("classify takes one Analysis. Call it for each frequency.")
        person = None if person is None else checked_text(person, "person")
        checked = self._checked_prevalence(prevalence)
        return classify(self.path, self._fitted, analysis, person, checked)

    def _checked_prevalence(self, given: Any) -> dict[str, float] | str | None:
        """Check it against the labels of all protocols, as one serves every rate."""
        if given is None or (isinstance(given, str) and given == "cohort"):
            return given
        if isinstance(given, Mapping | pd.Series):
            given = {checked_text(key, "label"): share for key, share in given.items()}
        with transaction(self.path) as db:
            found = db.execute("SELECT DISTINCT label FROM recordings ORDER BY label")
            labels = [row[0] for row in found]
        return check_priors(given, labels, "prevalence")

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
            ``positive``; ``n_persons`` and ``n_recordings`` by label; ``cautions`` and
            ``caution_codes``; and the ``evaluation``, with intervals and confusions.
        """
        from .answer import METRICS, score

        n_permutations = check_count(n_permutations, "n_permutations", 0)
        with transaction(self.path) as db:
            chosen = known = rows.read_protocols(db)
            if freq is not None:
                chosen = [p for p in known if p.is_near(check_positive(freq, "freq"))]
            members = {each: rows.read_members(db, each) for each in chosen}
        if not known:
            raise ValueError(f"The cohort {self.path} is empty. Add recordings first.")
        if not chosen:
            held = listing([str(each) for each in known])
            raise ValueError(f"The cohort has nothing at {freq:g} Hz, only at {held}.")
        labels = sorted({member.label for each in members.values() for member in each})
        if positive is not None:
            positive = checked_text(positive, "positive label")
            if positive not in labels:
                raise ValueError(f"{positive!r} is none of the labels {labels}.")
        scores = [score(members[p], p, positive, n_permutations) for p in chosen]
        numbers = dict.fromkeys(["freq", *METRICS], float)
        return pd.DataFrame(scores, dtype=object).astype(numbers)

    def to_data_frame(
        self, *, label: str | None = None, person: str | None = None
    ) -> pd.DataFrame:
        """List the stored recordings.

        Parameters
        ----------
        label, person : str | None
            Only those with this label, and of this person. None takes all.

        Returns
        -------
        table : pandas.DataFrame
            ``id``, ``label`` and ``person``; the protocol's ``freq``, ``origin`` and
            ``channels``; ``measured_freq``, ``n_cycles``, ``pvalue``, ``simulated``,
            ``note``, the date on which it was ``added``, its ``settings``, and the
            ``response`` that was measured: amplitude, phase and SNR by harmonic.
        """
        with transaction(self.path) as db:
            table = rows.read_table(db)
        for name, text in {"label": label, "person": person}.items():
            if text is not None:
                table = table[table[name] == checked_text(text, name)]
        return table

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
            "List the recordings to see their ids."
        )
    return numbers
