"""``ssvep-lprp demo``: the whole workflow, with nothing to download."""

import argparse
from typing import Any

from . import console


def add_command(subparsers: Any) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        "demo",
        help="see it work on simulated data",
        description="Simulate a labelled group and one new recording, classify that, "
        "and write its report. Nothing is downloaded.",
    )
    add = parser.add_argument
    add("--out", metavar="DIR", help="the folder for the report (default: this one)")
    add("--pdf", action="store_true", help="write the report as an A4 PDF too")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    from ..base.saving import make_folder
    from ..screening.demo import STORY, run_demo
    from ..screening.report.finding import describe
    from ..screening.report.naming import name_reports, write_reports
    from ..screening.report.probability import describe_classification

    out = make_folder(arguments.out or ".").absolute()
    console.say(STORY)
    analysis, result, document = run_demo()
    console.say(describe(analysis, [0, 1]), indent=2)
    console.say(describe_classification(result), indent=2)
    # As if it were a file's report: so it replaces its own, and nobody else's.
    source = "/demo"
    base = out / name_reports([source], out)[0]
    for path in write_reports(document, base, arguments.pdf, source):
        console.say(f"Report: {console.short_path(path)}", indent=2)
