"""Analyse many files, each on its own."""

import os
import threading
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import joblib
import mne
import pandas as pd
from tqdm.auto import tqdm

from ...base.cautions import Caution, InputError, warn_of
from ...base.saving import make_folder
from ...io.sidecars.apply import checked_events_file
from ..analysis.files import check_options, checked_design, find_analyses
from ..analysis.result import Analysis
from ..cohort.classification import Classification
from ..cohort.entry import checked_text
from ..cohort.file import transaction
from ..cohort.store import Cohort, Prevalence
from ..outcome import Outcome, explain_error, reword, warn_about
from ..report.document import SIMULATED, Document
from ..report.finding import describe, gather_cautions, headline, lead_channels
from ..report.naming import Destination, find_destinations
from ..report.probability import describe_classification
from .discovery import find_recordings, is_plain_folder
from .summary_csv import stamp, tabulate, write_summary
from .workers import run_jobs

PathLike = str | os.PathLike[str]

_ONE_AT_A_TIME = threading.Lock()  # MNE's log level belongs to the whole process.
_DIED = (
    "The process that worked on it died, also when it had this file alone. It may have "
    "run out of memory: pick fewer channels, or crop the recording."
)


class Batch:
    """Files to analyse, each on its own. What would fail for all is refused at once.

    Parameters
    ----------
    paths : path-like | list of path-like
        Recordings, and folders to search for them, subfolders included.
    out : path-like | None
        The folder for the reports and the summary. None writes nothing.
    pdf : bool
        Whether to write each report as a PDF too.
    cohort : Cohort | path-like | None
        A cohort against which to classify each recording.
    person : str | None
        Whose recordings these are; that person's in the cohort do not vote.
    spelling : dict | None
        What outcomes and reports call a parameter, as ``{"sfreq": "Sampling rate"}``.
    keep_contents : bool
        Whether each outcome holds its reports, a few MB, for :meth:`Outcome.make_mail`.
        Without ``out`` it holds its analyses instead, for :meth:`Outcome.render`.
    prevalence : dict | "cohort" | None
        How common the cohort's labels are, as in :meth:`Cohort.classify`.
    **options : dict
        Passed to :func:`analyze_file`.

    Attributes
    ----------
    files : list of str
        The recordings, each once.

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> _ = simulate_ssvep(10, random_state=0).save("a_raw.fif", verbose=False)
    >>> for outcome in Batch(["a_raw.fif", "lost.edf"], freq=10).run():
    ...     print(outcome.error or outcome.headline)
    A response to flicker was found at 10 Hz.
    lost.edf: ...
    """

    def __init__(
        self,
        paths: PathLike | Sequence[PathLike],
        *,
        out: PathLike | None = None,
        pdf: bool = False,
        cohort: Cohort | PathLike | None = None,
        person: str | None = None,
        spelling: Mapping[str, str] | None = None,
        keep_contents: bool = False,
        prevalence: Prevalence = None,
        **options: Any,
    ):
        if pdf and out is None:
            raise InputError("A PDF needs a folder to write to:", "give {out}.")
        given = [paths] if isinstance(paths, str | os.PathLike) else paths
        check_options(options)
        # It becomes absolute, as a worker may have another working directory.
        events = options["events_file"] = checked_events_file(
            options.get("events_file")
        )
        self.files = find_recordings([os.fspath(path) for path in given], events)
        if cohort is not None:
            cohort = cohort if isinstance(cohort, Cohort) else Cohort(cohort)
            with transaction(cohort.path):  # It fails if there is no such file.
                person = None if person is None else checked_text(person, "person")
            prevalence = cohort._checked_prevalence(prevalence)
        elif person is not None or prevalence is not None:
            what = "prevalence" if person is None else "person"
            raise InputError(f"A {what} matters only to a cohort:", "give {cohort}.")
        self._out = None if out is None else make_folder(out).absolute()
        self._pdf, self._cohort, self._person = pdf, cohort, person
        self._spelling, self._options = dict(spelling or {}), options
        self._keep_contents, self._prevalence = keep_contents, prevalence
        # A summary that appears later is that of a run beside this one.
        summaries = self._out.glob("summary*.csv") if self._out else ()
        self._outdated = set(map(stamp, summaries))

    def run(
        self, n_jobs: int | None = None, progress: bool = False
    ) -> Generator[Outcome, None, None]:
        """Analyse the files and write their reports. It warns of nothing.

        Parameters
        ----------
        n_jobs : int | None
            How many files to work on at once, as in :func:`analyze_files`.
        progress : bool
            Whether to show a progress bar.

        Yields
        ------
        outcome : Outcome
            One for each file, in order, as soon as it is there.
        """
        files, worker = self.files, copy(self)
        worker.files = []  # Each task would carry them all.
        destinations = find_destinations(files, self._out) if self._out else []
        # A worker may have another working directory.
        paths = [str(Path(os.path.expanduser(file)).absolute()) for file in files]
        jobs = list(zip_longest(files, paths, destinations))
        if n_jobs is not None:
            n_jobs = min(n_jobs, max(len(files), 1))
        with (
            tqdm(
                total=len(files), unit="file", disable=not progress, leave=False
            ) as bar,
            closing(run_jobs(worker._work, jobs, n_jobs)) as outcomes,
        ):
            for outcome, (file, _, destination) in zip(outcomes, jobs, strict=True):
                bar.update()
                yield outcome or Outcome(file, error=_failure(file, _DIED, destination))

    def save_summary(
        self, outcomes: Iterable[Outcome], *, interrupted: bool = False
    ) -> Path:
        """Write the table of :func:`analyze_files` as ``summary.csv`` in ``out``.

        Parameters
        ----------
        outcomes : list of Outcome
            What :meth:`run` yielded.
        interrupted : bool
            Whether the run was cut short. The files that are left get an error's row.

        Returns
        -------
        path : pathlib.Path
            The file. It replaces a summary from before this batch, and nothing else.
        """
        if self._out is None:
            raise InputError("A summary needs a folder to write to:", "give {out}.")
        outcomes = list(outcomes)
        if interrupted:
            outcomes += [
                Outcome(
                    file, error=f"{file}: The run was interrupted before its result."
                )
                for file in self.files[len(outcomes) :]
            ]
        path = write_summary(self._tabulate(outcomes), self._out, self._outdated)
        self._outdated.add(stamp(path))
        return path

    def _tabulate(self, outcomes: Iterable[Outcome]) -> pd.DataFrame:
        return tabulate(outcomes, checked_design(self._options).is_tagged)

    def _work(self, file: str, path: str, destination: Destination | None) -> Outcome:
        outcome = Outcome(file)
        # A cohort's jobs stay here: sent to a cluster, they would queue behind files
        # that wait for this lock.
        in_turn = joblib.parallel_config("sequential")
        with in_turn, _ONE_AT_A_TIME, mne.use_log_level("warning"):
            try:
                analyses, results = self._analyze(path)
                outcome = describe_outcome(file, analyses, results)
                compose = partial(_compose, analyses, Path(path).name, results)
                if destination is not None:
                    reports = destination.write(compose(), self._pdf)
                    outcome.reports = list(reports)
                    if self._keep_contents:
                        outcome.contents = list(reports.values())
                elif self._keep_contents:
                    outcome._compose = compose
            except Exception as error:
                cause = explain_error(error, file=path).worded(self._spelling)
                outcome.error = _failure(file, cause, destination)
        return outcome

    def _analyze(self, path: str) -> tuple[list[Analysis], list[Classification]]:
        if is_plain_folder(path):
            os.listdir(path)  # It may be closed to us.
            raise ValueError("This folder holds no recording of a known format.")
        analyses, results = find_analyses(path, **self._options), []
        for analysis in analyses:
            analysis.notes[:] = reword(analysis.notes, self._spelling)
            analysis.cautions[:] = reword(analysis.cautions, self._spelling)
            if self._cohort is not None:
                result = self._cohort._classify(
                    analysis, self._person, self._prevalence
                )
                reason, *cautions = reword(
                    [result.reason, *result.cautions], self._spelling
                )
                results.append(replace(result, reason=reason, cautions=cautions))
        return analyses, results


def analyze_files(
    paths: PathLike | Sequence[PathLike],
    *,
    out: PathLike | None = None,
    pdf: bool = False,
    cohort: Cohort | PathLike | None = None,
    person: str | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
    prevalence: Prevalence = None,
    **options: Any,
) -> pd.DataFrame:
    """Analyse files and folders; a file that fails does not stop the others.

    Parameters
    ----------
    paths : path-like | list of path-like
        Recordings, and folders to search for them, subfolders included.
    out : path-like | None
        The folder for each file's report and for ``summary.csv``. None writes nothing.
    pdf : bool
        Whether to write each report as a PDF too.
    cohort : Cohort | path-like | None
        A cohort against which to classify each recording.
    person : str | None
        Whose recordings these are; that person's in the cohort do not vote.
    n_jobs : int | None
        How many files to work on at once; -1 uses all processors. None means one,
        unless :func:`joblib.parallel_config` says otherwise. That also selects
        another backend, such as Dask.
    progress : bool
        Whether to show a progress bar.
    prevalence : dict | "cohort" | None
        How common the cohort's labels are, as in :meth:`Cohort.classify`.
    **options : dict
        Passed to :func:`analyze_file`.

    Returns
    -------
    summary : pandas.DataFrame
        One row per file and frequency. ``status`` is ``"response"``,
        ``"no response"`` or ``"error"``; a failure is a warning too.
    """
    options |= {"cohort": cohort, "person": person, "prevalence": prevalence}
    batch = Batch(paths, out=out, pdf=pdf, **options)
    outcomes: list[Outcome] = []
    try:
        outcomes += batch.run(n_jobs, progress)
    except KeyboardInterrupt:
        if out is not None and outcomes:
            batch.save_summary(outcomes, interrupted=True)
        raise
    if out is not None:
        batch.save_summary(outcomes)
    for outcome in outcomes:
        if outcome.error:
            warn_of([Caution("file-failed", outcome.error)])
        else:
            warn_about(outcome.file, outcome.warnings)
    return batch._tabulate(outcomes)


def describe_outcome(
    file: str, analyses: Sequence[Analysis], results: Sequence[Classification]
) -> Outcome:
    """Put one recording's analyses and classifications into words."""
    outcome, rows = Outcome(file, headline=headline(analyses)), lead_channels(analyses)
    if analyses[0].simulated:
        outcome.lines.append(SIMULATED)
    for analysis, result in zip_longest(analyses, results):
        outcome.findings.append(analysis.to_dict())
        outcome.lines.append(describe(analysis, rows))
        if result is not None:
            outcome.findings[-1] |= result.to_dict()
            outcome.lines.append(describe_classification(result))
    parts: list[Any] = [*analyses, *results]
    warnings = (c for each in parts for c in each.cautions if c.is_warning)
    outcome.warnings = list(dict.fromkeys(warnings))
    others = gather_cautions(_without_warnings(analyses), _without_warnings(results))
    outcome.lines += [f"Caution: {text}" for text in others]
    return outcome


def _compose(
    analyses: list[Analysis], name: str, results: list[Classification]
) -> Document:
    from ..report.compose import compose  # It loads Matplotlib.

    return compose(analyses, name, results)


def _failure(file: str, cause: str, destination: Destination | None) -> str:
    text = f"{file}: {cause}"  # The file as the user named it: two may have one name.
    if destination is not None and (page := destination.earlier_page()):
        text += f" {page.name} was kept, and shows an earlier run."
    return text


def _without_warnings(results: Sequence[Any]) -> list[Any]:
    return [
        replace(each, cautions=[c for c in each.cautions if not c.is_warning])
        for each in results
    ]
