"""``ssvep-lprp analyze``: from recordings to findings and reports."""

import argparse
import sys
import tempfile
from contextlib import closing, suppress
from typing import Any

from .. import screening
from . import console
from .arguments import (
    add_analysis_options,
    add_output_options,
    add_reader_options,
    flags,
    given_options,
    report_folder,
)
from .mail import add_mail_options, check_mail_options, mail_outcome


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
    add(
        "--prevalence",
        nargs="+",
        action="extend",
        type=_label_and_share,
        metavar="LABEL=SHARE",
        help="how common the labels are among such people, as in patient=0.1, or "
        "'cohort' for their shares in it (default: equally common)",
    )
    add = add_output_options(parser)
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
    if arguments.json and arguments.out is None:
        if arguments.eml:
            raise ValueError(
                "With --json, --eml needs --out: the folder for the draft."
            )
        if arguments.smtp:
            with tempfile.TemporaryDirectory() as folder:
                return _analyze(arguments, folder)
    return _analyze(arguments, report_folder(arguments))


def _analyze(arguments: argparse.Namespace, out: str | None) -> int:
    batch = screening.Batch(
        arguments.files,
        out=out,
        pdf=arguments.pdf and out is not None,
        cohort=arguments.cohort,
        person=arguments.person,
        prevalence=_prevalence(arguments.prevalence),
        spelling=flags(arguments),
        keep_contents=bool(arguments.eml or arguments.smtp),
        **given_options(arguments),
    )
    files, progress, outcomes = batch.files, arguments.progress, []
    if progress is None:
        progress = len(files) > 1 and sys.stderr.isatty()
    has_summary = out is not None and (len(files) > 1 or files != arguments.files)
    try:
        with (
            console.diverted(arguments.json),
            closing(batch.run(arguments.jobs, progress)) as running,
        ):
            for outcome in running:
                _deliver(outcome, arguments)
                outcome.contents.clear()  # Thousands would fill the memory.
                outcomes.append(outcome)
    except KeyboardInterrupt:
        if has_summary and outcomes:
            batch.save_summary(outcomes, interrupted=True)
        raise
    if arguments.json:
        console.print_json(
            [{"file": o.file} | finding for o in outcomes for finding in o.findings]
        )
    n_done = sum(outcome.error is None for outcome in outcomes)
    if has_summary:
        summary = console.short_path(batch.save_summary(outcomes))
        if not arguments.json:
            console.say(f"Summary: {summary} ({n_done} of {len(files)} files done)")
    return int(n_done < len(files))


def _deliver(outcome: "screening.Outcome", arguments: argparse.Namespace) -> None:
    """Print one file's outcome, and mail it."""
    if outcome.findings and not arguments.json:
        console.say_results(outcome.file, outcome.lines, outcome.reports)
    if not outcome.error and (arguments.eml or arguments.smtp):
        try:
            mail_outcome(outcome, arguments)
        except OSError as error:
            cause = screening.explain_error(error).worded(flags(arguments))
            outcome.error = f"{outcome.file}: {cause}"
    if outcome.error:
        console.error(outcome.error)
    else:
        for text in outcome.warnings:
            console.warning(f"{outcome.file}: {text}")


def _label_and_share(text: str) -> tuple[str, float] | str:
    if text == "cohort":
        return text
    label, _, share = text.rpartition("=")
    if label:
        with suppress(ValueError):
            return label, float(share.removesuffix("%")) / (100 if "%" in share else 1)
    raise argparse.ArgumentTypeError(
        f"{text!r} is neither LABEL=SHARE, such as patient=0.1, nor 'cohort'"
    )


def _prevalence(words: list[Any] | None) -> Any:
    if not words or set(words) == {"cohort"}:
        return words and "cohort"
    if "cohort" in words or len(dict(words)) < len(set(words)):
        raise ValueError(
            "Give --prevalence one share for each label, or only 'cohort'."
        )
    return dict(words)


def _job_count(text: str) -> int:
    if text != "-1" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} is neither a count above 0 nor -1")
    return int(text)
