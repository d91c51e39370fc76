"""``ssvep-lprp erg``: from a retina's sweeps to waves, estimates and a report."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import console
from .arguments import positive_number

if TYPE_CHECKING:
    from ..screening.analysis.erg import ErgAnalysis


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
    add("--out", metavar="DIR", help="the folder for the report (default: this one)")
    add("--pdf", action="store_true", help="write the report as PDF too")
    add(
        "--json",
        action="store_true",
        help="print the results as JSON, and write a report only with --out",
    )
    add = parser.add_argument_group(
        "reading (only where a table does not say)"
    ).add_argument
    add("--sfreq", type=positive_number, metavar="HZ", help="the sampling rate")
    add("--unit", help="V, mV, uV or nV")
    add("--encoding", help="the text's encoding, such as cp1251")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    found = _analyze(arguments)
    reports = []
    if arguments.out is not None or not arguments.json:
        reports = _write_reports(found, arguments)
    elif arguments.pdf:
        console.warning("With --json, reports are written only if --out is given.")
    for text in found.cautions:
        console.warning(text)
    if arguments.json:
        console.print_json({"file": arguments.file} | found.to_dict())
        return

    from ..screening.report.erg import describe_erg

    console.say(arguments.file + (" (simulated)" if found.simulated else ""))
    for line in [*describe_erg(found), *(f"Report: {path}" for path in reports)]:
        console.say(line, indent=2)


def _write_reports(found: "ErgAnalysis", arguments: argparse.Namespace) -> list[Path]:
    from ..base.saving import make_folder
    from ..screening.report.erg import erg_document
    from ..screening.report.naming import name_reports, write_reports

    out, file = make_folder(arguments.out or "."), arguments.file
    # The two eyes of one file each get their own report.
    eye = f"-{found.sweeps.ch_names[0][:16]}" if arguments.pick else ""
    (name,) = name_reports([file], out, f"{eye}-erg")
    document = erg_document(found, Path(file).name)
    return write_reports(document, out / name, arguments.pdf, file)


def _analyze(arguments: argparse.Namespace) -> "ErgAnalysis":
    from ..io.erg.lead import read_lead
    from ..io.quiet import emitting
    from ..screening.analysis.erg import analyze_erg
    from ..screening.messages import collect_messages

    options = {key: getattr(arguments, key) for key in ("sfreq", "unit", "encoding")}

    def read(path: str, strict: bool = False) -> Any:
        with emitting() as remarks:
            return read_lead(path, remarks, arguments.pick, strict=strict, **options)

    def average(path: str | None) -> Any:
        return None if path is None else read(path).average("all")

    with collect_messages() as reading:
        sweeps = read(arguments.file, strict=True)
    with collect_messages() as analysing:
        found = analyze_erg(
            sweeps,
            arguments.kind,
            freq=arguments.freq,
            reference=average(arguments.reference),
            templates={
                n: average(path) for n, path in _named(arguments.templates).items()
            },
            noise=None if arguments.noise is None else read(arguments.noise),
            false_alarm=arguments.false_alarm,
            method=arguments.method,
        )
    found.notes[:0] = reading.notes
    found.cautions[:0] = reading.warnings + analysing.warnings
    return found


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
