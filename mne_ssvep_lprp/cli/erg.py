"""``ssvep-lprp erg``: from an exam or one series of sweeps to waves and a report."""

import argparse
import math
from pathlib import Path
from typing import Any

from .. import screening
from ..base.text import listing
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
        help="analyse an electroretinogram: a whole exam, or one series of sweeps",
        description="Measure the waves of every step and eye. Of one trace, also "
        "estimate each sweep's response, compute the spectral components and, with "
        "templates, name the response in each sweep. Every FILE is an export of an "
        "Espion, Celeris, RETeval or Retimax, a table or workbook with a time column, "
        "or a FIF file of epochs or of an average.",
    )
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="the exam, or its traces file by file"
    )
    _add_choices(parser.add_argument_group("which traces").add_argument)
    _add_wave_options(parser.add_argument_group("waves").add_argument)
    _add_sweep_options(
        parser.add_argument_group("single sweeps of one trace").add_argument
    )
    add_output_options(parser)(
        "--csv",
        action=argparse.BooleanOptionalAction,
        help="write the table of waves beside the report (default: for an exam)",
    )
    add_reader_options(parser, names=False)
    parser.set_defaults(run=_run)


def _add_choices(add: Any) -> None:
    add(
        "--step",
        type=int,
        nargs="+",
        action="extend",
        metavar="N",
        help="the steps (default: all)",
    )
    add("--eye", metavar="RE|LE", help="the eye (default: both)")
    add("--pick", metavar="NAME", help="the channel or the column's title")
    add("--select", metavar="SHEET", help="the sheet of a workbook (default: all)")
    add(
        "--as-sweeps",
        action="store_true",
        help="take an eye's columns for sweeps of one trace, whatever their titles say",
    )


def _add_wave_options(add: Any) -> None:
    add(
        "--kind",
        choices=["flash", "flicker", "pattern"],
        help="the stimulus (default: as the file says, else flash)",
    )
    add(
        "--freq",
        type=positive_number,
        metavar="HZ",
        help="the nominal flicker rate (default: as the file says, else a search)",
    )
    add(
        "--windows",
        "--window",
        type=_window,
        nargs="+",
        action="extend",
        metavar="WAVE=MS:MS",
        help="where to search, as in a=5:70; 3:b=30:200 is for step 3 alone",
    )
    add(
        "--markers",
        "--marker",
        type=_marker,
        nargs="+",
        action="extend",
        metavar="WAVE=MS",
        help="where to measure, as in b=52; 3:RE:b=52 is for one step and eye",
    )
    add(
        "--keep-artifacts",
        action="store_true",
        help="average all sweeps, also those with artefacts",
    )
    add(
        "--naka-rushton",
        action=argparse.BooleanOptionalAction,
        help="fit the b-waves of each intensity series (default: where it can be done)",
    )
    add(
        "--intensities",
        type=positive_number,
        nargs="+",
        metavar="STRENGTH",
        help="each step's flash strength, to fit the steps as one series",
    )


def _add_sweep_options(add: Any) -> None:
    add(
        "--reference",
        metavar="FILE",
        help="a clean response for the Kalman model (default: from the sweeps)",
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
        "--max-delay",
        type=_delay,
        metavar="MS",
        help="of a response from its template (default: a tenth of the sweep)",
    )
    add(
        "--method",
        choices=["coherent", "phasewise", "component"],
        default="coherent",
        help="of the spectral components (default: coherent)",
    )


def _run(arguments: argparse.Namespace) -> None:
    folder = report_folder(arguments)
    if folder is None and arguments.csv:
        console.warning("With --json, the table is written only if --out is given.")
    with console.diverted(arguments.json):
        outcome = screening.analyze_erg(
            arguments.files,
            arguments.kind,
            step=arguments.step,
            eye=arguments.eye,
            pick=arguments.pick,
            windows=_by_wave(arguments.windows),
            markers=_by_wave(arguments.markers),
            keep_artifacts=arguments.keep_artifacts,
            naka_rushton=arguments.naka_rushton,
            intensities=arguments.intensities,
            as_sweeps=arguments.as_sweeps,
            reference=arguments.reference,
            templates=_named(arguments.templates),
            noise=arguments.noise,
            false_alarm=arguments.false_alarm,
            max_delay=arguments.max_delay,
            method=arguments.method,
            **given_options(arguments),
        ).report(
            folder, pdf=arguments.pdf, csv=arguments.csv, spelling=flags(arguments)
        )
    (finding,) = outcome.findings
    if arguments.json:
        console.print_json({"file": outcome.file} | finding)
    else:
        title = listing(arguments.files, 4) + (
            " (simulated)" if finding["simulated"] else ""
        )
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


def _window(text: str) -> tuple[str, tuple[float, ...]]:
    wave, _, times = text.rpartition("=")
    window = tuple(map(_seconds, times.split(":")))
    if not wave or len(window) != 2 or not window[0] < window[1]:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not WAVE=START:STOP in ms, such as b=30:200"
        )
    return wave, window


def _marker(text: str) -> tuple[str, float]:
    wave, _, time = text.rpartition("=")
    if not wave or not math.isfinite(_seconds(time)):
        raise argparse.ArgumentTypeError(f"{text!r} is not WAVE=MS, such as b=52")
    return wave, _seconds(time)


def _delay(text: str) -> float:
    if not 0 <= _seconds(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time of 0 ms or more")
    return _seconds(text)


def _seconds(milliseconds: str) -> float:
    try:
        return float(milliseconds.removesuffix("ms")) / 1000
    except ValueError:
        return math.nan


def _by_wave(pairs: list[tuple[str, Any]] | None) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for wave, times in pairs or []:
        if settings.setdefault(wave, times) != times:
            raise ValueError(f"{wave!r} is given two different times. Give it once.")
    return settings
