"""Analyse many files, each on its own."""

import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

import joblib
import mne
import pandas as pd
from tqdm.auto import tqdm

from ...base.saving import make_folder
from ...base.text import one_line
from ..analysis.files import analyze_file, check_options
from ..cohort.entry import checked_text
from ..cohort.file import transaction
from ..cohort.store import Cohort
from ..messages import collect_messages, explain
from ..report.document import SIMULATED
from ..report.finding import describe, gather_cautions, headline, lead_channels
from ..report.naming import name_reports, write_reports
from ..report.probability import describe_classification
from .discovery import find_recordings, is_plain_folder
from .summary_csv import Outcome, tabulate, write_summary

PathLike = str | os.PathLike[str]

# The filters of warnings and matplotlib's settings belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    """What to do with each file."""

    out: Path | None = None
    pdf: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    cohort: Cohort | None = None
    person: str | None = None


def analyze_files(
    paths: PathLike | Sequence[PathLike],
    *,
    out: PathLike | None = None,
    pdf: bool = False,
    cohort: Cohort | PathLike | None = None,
    person: str | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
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
    **options : dict
        Passed to :func:`analyze_file`.

    Returns
    -------
    summary : pandas.DataFrame
        One row per file and frequency. ``status`` is ``"response"``,
        ``"no response"`` or ``"error"``; a failure is a warning too.
    """
    if pdf and out is None:
        raise ValueError("pdf=True needs a folder to write to: give out.")
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    files = find_recordings([os.fspath(path) for path in given])
    job = make_job(out, pdf, options, cohort, person)
    outcomes = list(run_batch(files, job, n_jobs, progress))
    table = tabulate(outcomes)
    if job.out is not None:
        write_summary(table, job.out)
    for outcome in outcomes:
        warnings = [f"{outcome.file}: {text}" for text in outcome.warnings]
        for text in [outcome.error] if outcome.error else warnings:
            mne.utils.warn(text)
    return table


def make_job(
    out: PathLike | None,
    pdf: bool,
    options: dict[str, Any],
    cohort: Cohort | PathLike | None,
    person: str | None,
) -> Job:
    """Refuse once what would fail for every file, and make the folder."""
    check_options(options)
    if cohort is None and person is not None:
        raise ValueError("A person matters only to a cohort: give cohort= (--cohort).")
    if cohort is not None:
        cohort = cohort if isinstance(cohort, Cohort) else Cohort(cohort)
        with transaction(cohort.path):  # It fails if there is no such file.
            person = None if person is None else checked_text(person, "person")
    folder = None if out is None else make_folder(out).absolute()
    return Job(folder, pdf, options, cohort, person)


def run_batch(
    files: Sequence[str], job: Job, n_jobs: int | None, progress: bool
) -> Iterator[Outcome]:
    """Yield each file's outcome in order, as soon as it is there."""
    names = name_reports(files, job.out) if job.out else [""] * len(files)
    # A worker may have another working directory.
    tasks = [
        joblib.delayed(_work)(
            file, str(Path(os.path.expanduser(file)).absolute()), name, job
        )
        for file, name in zip(files, names, strict=True)
    ]
    if n_jobs is not None:
        n_jobs = min(n_jobs, max(len(files), 1))
    try:
        parallel = joblib.Parallel(n_jobs, return_as="generator")
    except ValueError:  # This backend hands over all results at the end.
        parallel = joblib.Parallel(n_jobs)
    with tqdm(total=len(files), unit="file", disable=not progress, leave=False) as bar:
        for outcome in parallel(tasks):
            bar.update()
            yield outcome


def _work(file: str, path: str, report_name: str, job: Job) -> Outcome:
    with _ONE_AT_A_TIME, collect_messages() as messages:
        outcome = Outcome(file, warnings=messages.warnings)
        try:
            _fill_in(outcome, path, report_name, job)
        except Exception as error:
            if os.environ.get("MNE_SSVEP_LPRP_DEBUG"):
                raise
            # The file as the user named it: two may have one name.
            cause = explain(error).removeprefix(f"{one_line(path)}: ")
            cause = cause.removeprefix(f"{one_line(Path(path).name)}: ")
            outcome.error = f"{file}: {cause}"
    return outcome


def _fill_in(outcome: Outcome, path: str, report_name: str, job: Job) -> None:
    if is_plain_folder(path):
        os.listdir(path)  # It may be closed to us.
        raise ValueError("This folder holds no recording of a known format.")
    analyses = analyze_file(path, **job.options)
    rows = lead_channels(analyses)
    results = []
    if job.cohort is not None:
        results = [job.cohort.classify(analysis, job.person) for analysis in analyses]
    for analysis, result in zip_longest(analyses, results):
        outcome.findings.append(analysis.to_dict())
        outcome.lines.append(describe(analysis, rows))
        if result is not None:
            outcome.findings[-1] |= result.to_dict()
            outcome.lines.append(describe_classification(result))
    outcome.headline = headline(analyses)
    outcome.lines += [
        f"Caution: {text}"
        for text in gather_cautions(analyses, results)
        if not one_line(text).endswith(tuple(outcome.warnings))
    ]
    if analyses[0].simulated:
        outcome.lines.insert(0, SIMULATED)
    if job.out is None:
        return

    from ..report.compose import compose

    document = compose(analyses, Path(path).name, results)
    base = job.out / report_name
    outcome.reports = write_reports(document, base, job.pdf, path)
