"""Groups of arguments that several subcommands share."""

import argparse
import math
from typing import Any


def positive_number(text: str) -> float:
    """Parse a finite number above zero."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def add_reader_options(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of ``io.read_recording``."""
    group = parser.add_argument_group("reading (only where the file does not say)")
    group.add_argument(
        "--sfreq", type=positive_number, metavar="HZ", help="the sampling rate"
    )
    group.add_argument("--unit", help="V, mV, uV, nV, or a multiple such as '0.1 uV'")
    group.add_argument(
        "--ch-names", nargs="+", metavar="NAME", help="the channels' names, in order"
    )
    group.add_argument("--encoding", help="the text's encoding, such as cp1251")


def reader_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments for ``io.read_recording``."""
    names = ("sfreq", "unit", "ch_names", "encoding")
    return {name: getattr(arguments, name) for name in names}


def add_analysis_options(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that say what to analyse."""
    group = parser.add_argument_group("analysis")
    group.add_argument(
        "--freq",
        type=positive_number,
        metavar="HZ",
        help="the nominal flash rate (default: each that the file marks, else a "
        "search from 3 to 40 Hz)",
    )
    group.add_argument(
        "--picks",
        nargs="+",
        metavar="NAME",
        help="the channels, or 'eeg' for all (default: O1 and O2)",
    )
    group.add_argument(
        "--tolerance",
        type=float,
        default=0.03,
        metavar="SHARE",
        help="how far to search around the nominal rate; 0 takes it as exact "
        "(default: %(default)s)",
    )
    group.add_argument(
        "--mains",
        type=positive_number,
        metavar="HZ",
        help="the mains frequency (default: 50 and 60 Hz are both looked for)",
    )
    group.add_argument(
        "--events",
        nargs="+",
        action="extend",
        type=_event_and_freq,
        metavar="LABEL=HZ",
        help="the flash rates that your own annotations or event codes stand for, "
        "as in 1=30 2=20",
    )
    group.add_argument(
        "--block-duration",
        type=positive_number,
        metavar="S",
        help="how long the flicker lasts after a mark that has no duration "
        "(default: until the next mark)",
    )


def analysis_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments for ``analyze_file``, less the reader's."""
    labels: dict[str, float] = {}
    for label, freq in arguments.events or []:
        if labels.setdefault(label, freq) != freq:
            raise ValueError(f"--events gives {label!r} two frequencies; give it one.")
    names = ("freq", "picks", "tolerance", "mains", "block_duration")
    options = {name: getattr(arguments, name) for name in names}
    return options | {"labels": labels or None}


def _event_and_freq(text: str) -> tuple[str, float]:
    label, _, freq = text.rpartition("=")
    if not label:
        raise argparse.ArgumentTypeError(f"{text!r} is not LABEL=HZ, such as 1=30")
    return label, positive_number(freq)
