"""``ssvep-lprp analyze``: from recordings to findings and reports."""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import console
from .arguments import (
    add_analysis_options,
    add_reader_options,
    analysis_options,
    reader_options,
)
from .mail import add_mail_options, check_mail_options, mail_outcome

if TYPE_CHECKING:
    from ..screening.batch.summary_csv import Outcome


def add_command(subparsers: Any) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        "analyze",
        help="find the response in recordings, and write reports",
        usage="%(prog)s FILE [FILE ...] [options]",
        description="Test each recording for a response to flicker, and write its "
        "report. Several files, or a folder, also get a summary.csv.",
    )
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="recordings, or folders of them"
    )
    add_analysis_options(parser)
    add = parser.add_argument_group("cohort").add_argument
    add("--cohort", metavar="DB", help="classify each recording against this cohort")
    add(
        "--person",
        metavar="ID",
        help="whose recordings these are: that person's in the cohort do not vote",
    )
    add = parser.add_argument_group("output").add_argument
    add("--out", metavar="DIR", help="the folder for the reports (default: this one)")
    add("--pdf", action="store_true", help="write each report as an A4 PDF too")
    add(
        "--json",
        action="store_true",
        help="print the results as JSON, and write reports only with --out",
    )
    add(
        "--jobs",
        type=_job_count,
        metavar="N",
        help="work on N files at once; -1 uses all processors (default: 1)",
    )
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: for several files, on a terminal)",
    )
    add_reader_options(parser)
    add_mail_options(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    check_mail_options(arguments)
    if arguments.out is not None or not arguments.json:
        return _analyze(arguments, arguments.out or ".")
    if arguments.eml:
        raise ValueError("With --json, --eml needs --out: the folder for the draft.")
    if arguments.smtp:
        with tempfile.TemporaryDirectory() as folder:
            return _analyze(arguments, folder)
    if arguments.pdf:
        console.warning("With --json, reports are written only if --out is given.")
    return _analyze(arguments, None)


def _analyze(arguments: argparse.Namespace, out: str | None) -> int:
    from ..screening.batch.discovery import find_recordings
    from ..screening.batch.run import make_job, run_batch
    from ..screening.batch.summary_csv import tabulate, write_summary

    files = find_recordings(arguments.files)
    options = analysis_options(arguments) | reader_options(arguments)
    job = make_job(out, arguments.pdf, options, arguments.cohort, arguments.person)
    is_batch = len(files) > 1 or files != arguments.files
    progress = arguments.progress
    if progress is None:
        progress = len(files) > 1 and sys.stderr.isatty()

    outcomes = []
    for outcome in run_batch(files, job, arguments.jobs, progress):
        outcomes.append(outcome)
        _deliver(outcome, arguments)
    if arguments.json:
        console.print_json(
            [{"file": o.file} | finding for o in outcomes for finding in o.findings]
        )
    n_failed = sum(outcome.error is not None for outcome in outcomes)
    if is_batch and job.out is not None:
        summary = console.short_path(write_summary(tabulate(outcomes), job.out))
        if not arguments.json:
            done = f"{len(files) - n_failed} of {len(files)} files done"
            console.say(f"Summary: {summary} ({done})")
    return int(n_failed > 0)


def _deliver(outcome: "Outcome", arguments: argparse.Namespace) -> None:
    """Print one file's outcome, and mail it."""
    if outcome.findings and not arguments.json:
        console.say(outcome.file)
        for line in outcome.lines:
            console.say(line, indent=2)
        for path in outcome.reports:
            console.say(f"Report: {console.short_path(path)}", indent=2)
    if not outcome.error and (arguments.eml or arguments.smtp):
        try:
            mail_outcome(outcome, Path(outcome.file).name, arguments)
        except OSError as error:
            from ..screening.messages import explain

            outcome.error = f"{outcome.file}: {explain(error)}"
    if outcome.error:
        console.error(outcome.error)
    else:
        for text in outcome.warnings:
            console.warning(f"{outcome.file}: {text}")


def _job_count(text: str) -> int:
    if text != "-1" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} is neither a count above 0 nor -1")
    return int(text)
