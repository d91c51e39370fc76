"""Groups of arguments that several subcommands share."""

import argparse
import math
from collections.abc import Iterator
from typing import Any

from . import console

_OPTIONS = (
    *("freq", "picks", "tolerance", "mains", "block_duration"),
    *("locked", "harmonics", "other_freqs"),
    *("sfreq", "unit", "ch_names", "encoding", "select", "events_file"),
)
# The library's parameters whose flags have another name.
_RENAMED = {"labels": "events", "security": "smtp_security"}


def flags(arguments: argparse.Namespace) -> dict[str, str]:
    """Return the flag that stands, on this command, for each parameter."""
    own = {name: "--" + name.replace("_", "-") for name in vars(arguments)}
    if "locked" in own:
        own |= {"locked:True": "--locked", "locked:False": "--no-locked"}
    return {name: own[flag] for name, flag in _RENAMED.items() if flag in own} | own


def positive_number(text: str) -> float:
    """Parse a finite number above zero."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def add_output_options(parser: argparse.ArgumentParser, *, json: bool = True) -> Any:
    """Add the arguments that say what to write, and return the way to add more."""
    add = parser.add_argument_group("output").add_argument
    add("--out", metavar="DIR", help="the folder for the reports (default: this one)")
    add("--pdf", action="store_true", help="write each report as an A4 PDF too")
    if json:
        purpose = "print the results as JSON, and write reports only with --out"
        add("--json", action="store_true", help=purpose)
    return add


def report_folder(arguments: argparse.Namespace) -> str | None:
    """Return the folder for the reports, or None if none are to be written."""
    if arguments.out is not None or not arguments.json:
        return arguments.out or "."
    if arguments.pdf:
        console.warning("With --json, reports are written only if --out is given.")
    return None


def add_reader_options(parser: argparse.ArgumentParser, *, names: bool = True) -> None:
    """Add the arguments of the readers."""
    add = parser.add_argument_group(
        "reading (only where the file does not say)"
    ).add_argument
    add("--sfreq", type=positive_number, metavar="HZ", help="the sampling rate")
    add("--unit", help="V, mV, uV, nV, or a multiple such as '0.1 uV'")
    if names:
        add(
            "--ch-names",
            nargs="+",
            metavar="NAME",
            help="the channels' names, in order",
        )
        add(
            "--select",
            metavar="NAME",
            help="the variable, stream or sheet to read, such as data or 'X[1,0]'",
        )
    add("--encoding", help="the text's encoding, such as cp1251")


def add_analysis_options(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that say what to analyse."""
    add = parser.add_argument_group("analysis").add_argument
    add(
        "--freq",
        type=positive_number,
        metavar="HZ",
        help="the nominal flash rate (default: each that the file marks, else a "
        "search from 3 to 40 Hz)",
    )
    add(
        "--picks",
        nargs="+",
        metavar="NAME",
        help="the channels, or 'eeg' for all (default: O1 and O2, else other "
        "occipital ones, else all)",
    )
    add(
        "--tolerance",
        type=float,
        metavar="SHARE",
        help="how far to search around the nominal rate; 0 takes it as exact "
        "(default: a few per cent)",
    )
    add(
        "--mains",
        type=positive_number,
        metavar="HZ",
        help="the mains frequency (default: 50 and 60 Hz are both looked for)",
    )
    add(
        "--events",
        nargs="+",
        action="extend",
        type=_event_and_freq,
        metavar="LABEL=HZ",
        help="the flash rates that your own annotations or event codes stand for, "
        "as in 1=30 2=20",
    )
    add(
        "--events-file",
        metavar="FILE",
        help="a table with the columns onset, duration and label or freq (default: "
        "BIDS's events.tsv, if there is one)",
    )
    add(
        "--block-duration",
        type=positive_number,
        metavar="S",
        help="how long the flicker lasts after a mark that has no duration "
        "(default: until the next mark)",
    )
    add(
        "--locked",
        action=argparse.BooleanOptionalAction,
        help="whether the flicker starts in the same phase at each trial or block "
        "(default: trials, and blocks with flash marks, are tested both ways)",
    )
    add(
        "--harmonics",
        nargs="+",
        action="extend",
        type=int,
        metavar="N",
        help="the harmonics that are the response, as 2 4 for pattern reversal; "
        "their amplitudes are summed",
    )
    add(
        "--other-freqs",
        nargs="+",
        action="extend",
        type=positive_number,
        metavar="HZ",
        help="the rates of other stimuli, such as an oddball's base rate; their "
        "multiples are neither signal nor noise",
    )


def given_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the options for reading and analysing; the library has the defaults."""
    options = {name: getattr(arguments, name, None) for name in _OPTIONS}
    labels: dict[str, float] = {}
    for label, freq in getattr(arguments, "events", None) or []:
        if labels.setdefault(label, freq) != freq:
            raise ValueError(f"--events gives {label!r} two frequencies; give it one.")
    options["labels"] = labels or None
    return {name: value for name, value in options.items() if value is not None}


def option_words(arguments: argparse.Namespace) -> Iterator[str]:
    """Yield those options again, as words for another command."""
    spelling = flags(arguments)
    for name, value in given_options(arguments).items():
        flag = spelling[name]
        if isinstance(value, bool):
            yield spelling[f"{name}:{value}"]
            continue
        if isinstance(value, dict):
            value = [f"{label}={_word(freq)}" for label, freq in value.items()]
        words = [*map(_word, value if isinstance(value, list) else [value])]
        # After a space, "-1=12" would be taken for a flag.
        if any(word.startswith("-") and " " not in word for word in words):
            yield from (f"{flag}={word}" for word in words)
        else:
            yield from (flag, *words)


def _word(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _event_and_freq(text: str) -> tuple[str, float]:
    label, _, freq = text.rpartition("=")
    if not label:
        raise argparse.ArgumentTypeError(f"{text!r} is not LABEL=HZ, such as 1=30")
    return label, positive_number(freq)
