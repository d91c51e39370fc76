"""The ``ssvep-lprp`` command: arguments and printing.

A subcommand is a module with ``add_command(subparsers)``, which sets ``run`` to a
function of the parsed arguments. That function imports what is slow to load, prints
through :mod:`.console`, raises on failure and may return an exit status.
"""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from . import analyze, cohort, console, demo, erg

_COMMANDS = (demo, analyze, cohort, erg)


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
    if argv is None:
        _collect_garbage_less()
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
        if os.environ.get("MNE_SSVEP_LPRP_DEBUG"):
            raise
        from ..screening.messages import explain

        console.error(explain(error))
        return 1


def _collect_garbage_less() -> None:
    """Spare a process of our own the many searches through its libraries' objects."""
    gc.set_threshold(50_000, 5, 5)
    atexit.register(gc.freeze)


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
    from ..screening.messages import collect_messages

    # Warnings wait for the end, so that a failure is one line and no more.
    with collect_messages() as messages:
        status = arguments.run(arguments)
    for text in messages.warnings:
        console.warning(text)
    sys.stdout.flush()
    return status or 0
