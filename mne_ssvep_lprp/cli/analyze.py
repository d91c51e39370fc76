"""``ssvep-lprp analyze``: from recordings to findings and reports."""

import argparse
from typing import Any

from . import console
from .arguments import (
    add_analysis_options,
    add_reader_options,
    analysis_options,
    reader_options,
)


def add_command(subparsers: Any) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser("analyze", help="analyse recordings")
    parser.add_argument("files", nargs="+", metavar="FILE", help="recordings")
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    add_analysis_options(parser)
    add_reader_options(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    from ..screening.files import analyze_file

    options = analysis_options(arguments) | reader_options(arguments)
    found = [(f, each) for f in arguments.files for each in analyze_file(f, **options)]
    if arguments.json:
        console.print_json([{"file": file} | each.to_dict() for file, each in found])
    else:
        for file, analysis in found:
            console.say(f"{file}: {analysis!r}")
