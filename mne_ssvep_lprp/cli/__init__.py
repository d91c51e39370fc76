"""The ``ssvep-lprp`` command: arguments and printing.

A subcommand is a module with ``add_command(subparsers)``, which sets ``run`` to a
function of the parsed arguments. That function calls the public names of
``screening``, which load when first used, prints through :mod:`.console`, raises on
failure and may return an exit status.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__, screening
from . import analyze, cohort, console, demo, erg, inspect, serve
from .arguments import flags

_COMMANDS = (demo, inspect, analyze, cohort, erg, serve)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any):
        # An abbreviation in somebody's script would break with the next option.
        options["allow_abbrev"] = False
        super().__init__(**options)

    def error(self, message: str) -> NoReturn:
        console.error(f"{message.rstrip('.')}. See '{self.prog} --help'.")
        raise SystemExit(2)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : list of str | None
        The arguments. None takes those of the process.

    Returns
    -------
    status : int
        0 on success, 1 on failure, 2 for wrong usage and 130 after an interrupt.
    """
    console.tolerate_any_text()
    parser = _make_parser()
    try:
        arguments = parser.parse_args(None if argv is None else list(map(str, argv)))
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        console.error("Interrupted.")
        return 130
    except BrokenPipeError:
        # The reader has left, as `head` does; Python would complain on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        console.error(screening.explain_error(error).worded(flags(arguments)))
        return 1


def _make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog=console.PROGRAM,
        description="Analyse the visual system's response to flicker.",
        epilog="A research tool, not a medical device.",
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )
    subparsers = parser.add_subparsers(
        title="commands", metavar="COMMAND", required=True
    )
    for command in _COMMANDS:
        command.add_command(subparsers)
    return parser


def _run(arguments: argparse.Namespace) -> int:
    import mne

    # Warnings wait for the end, so that a failure is one line and no more.
    catching = warnings.catch_warnings(record=True, action="always")
    with catching as caught, mne.use_log_level("warning"):
        status = arguments.run(arguments)
    texts = []
    for each in caught:
        caution: Any = next(iter(getattr(each.message, "args", ())), None)
        if hasattr(caution, "worded"):
            texts.append(caution.worded(flags(arguments)))
        # Other kinds speak to the authors of libraries.
        elif issubclass(each.category, RuntimeWarning | UserWarning):
            texts.append(str(each.message))
    for text in dict.fromkeys(texts):
        console.warning(text)
    sys.stdout.flush()
    return status or 0
