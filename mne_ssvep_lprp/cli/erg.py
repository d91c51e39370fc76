"""``ssvep-lprp erg``: from a retina's sweeps to waves, estimates and a report."""

import argparse
from pathlib import Path
from typing import Any

from .. import screening
from . import console
from .arguments import (
    add_output_options,
    add_reader_options,
    flags,
    given_options,
    positive_number,
    report_folder,
)


def add_command(subparsers: Any) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        "erg",
        help="analyse the sweeps of an electroretinogram",
        description="Measure the waves, estimate each sweep's response, compute the "
        "spectral components and, with templates, name the response in each sweep. "
        "Every FILE is a table with one column per sweep, or a FIF file of epochs "
        "or of an average.",
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="the sweeps")
    add(
        "--kind",
        choices=["flash", "flicker", "pattern"],
        default="flash",
        help="the stimulus (default: flash)",
    )
    add(
        "--freq",
        type=positive_number,
        metavar="HZ",
        help="the flicker rate (default: a search)",
    )
    add(
        "--pick",
        metavar="NAME",
        help="the channel, such as RE, in files that have several",
    )
    add(
        "--reference",
        metavar="FILE",
        help="a clean response for the Kalman model (default: a damped oscillation)",
    )
    add(
        "--templates",
        "--template",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME=FILE",
        help="responses to detect; without NAME= the file's name serves",
    )
    add("--noise", metavar="FILE", help="sweeps recorded without a stimulus")
    add(
        "--false-alarm",
        type=positive_number,
        default=0.01,
        metavar="RATE",
        help="for all templates together (default: %(default)s)",
    )
    add(
        "--method",
        choices=["coherent", "phasewise", "component"],
        default="coherent",
        help="of the spectral components (default: coherent)",
    )
    add_output_options(parser)
    add_reader_options(parser, names=False)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    with console.diverted(arguments.json):
        outcome = screening.analyze_erg(
            arguments.file,
            arguments.kind,
            pick=arguments.pick,
            reference=arguments.reference,
            templates=_named(arguments.templates),
            noise=arguments.noise,
            false_alarm=arguments.false_alarm,
            method=arguments.method,
            **given_options(arguments),
        ).report(report_folder(arguments), pdf=arguments.pdf, spelling=flags(arguments))
    (finding,) = outcome.findings
    if arguments.json:
        console.print_json({"file": outcome.file} | finding)
    else:
        title = outcome.file + (" (simulated)" if finding["simulated"] else "")
        console.say_results(title, outcome.lines, outcome.reports)


def _named(texts: list[str]) -> dict[str, str]:
    paths: dict[str, str] = {}
    for text in texts:
        name, equals, path = text.partition("=")
        if not (name and equals) or Path(text).exists():
            name, path = Path(text).stem, text
        if name in paths:
            raise ValueError(
                f"Two templates are named {name!r}. Give each as NAME=FILE."
            )
        paths[name] = path
    return paths
