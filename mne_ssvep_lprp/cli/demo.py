"""``ssvep-lprp demo``: the whole workflow, with nothing to download."""

import argparse
from typing import Any

from .. import screening
from . import console
from .arguments import add_output_options


def add_command(subparsers: Any) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        "demo",
        help="see it work on simulated data",
        description="Simulate a labelled group and one new recording, classify that, "
        "and write its report. Nothing is downloaded.",
    )
    add_output_options(parser, json=False)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    outcome = screening.run_demo(arguments.out or ".", pdf=arguments.pdf)
    console.say_results(outcome.lines[0], outcome.lines[1:], outcome.reports)
