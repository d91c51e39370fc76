"""``ssvep-lprp serve``: the screening service in a browser."""

import argparse
import dataclasses
import logging
import os
import secrets
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..web.settings import TOKEN_VARIABLE, Settings
from . import console
from .arguments import positive_number
from .mail import add_server_options

_EXTRA = ("fastapi", "psutil", "python_multipart", "uvicorn")


def add_command(subparsers: Any) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        "serve",
        help="work in a browser: upload, read the result, keep a cohort",
        usage="%(prog)s [options]",
        description="Serve the web page and its JSON routes, and open the browser. "
        f"Every request needs the token, which is {TOKEN_VARIABLE} or else made anew "
        "and printed.",
    )

    def option(group: Any, flag: str, metavar: str, kind: Any, purpose: str) -> None:
        default = getattr(Settings, flag.removeprefix("--").replace("-", "_"))
        purpose += "" if default is None else " (default: %(default)s)"
        group.add_argument(
            flag, type=kind, default=default, metavar=metavar, help=purpose
        )

    option(parser, "--cohort", "DB", Path, "the cohort; its first case creates it")
    parser.add_argument("--no-browser", action="store_true", help="do not open one")
    parser.add_argument("--verbose", action="store_true", help="log each request")

    group = parser.add_argument_group("network")
    option(group, "--host", "HOST", str, "the address; any but loopback needs TLS")
    option(group, "--port", "PORT", _port, "0 is any (default: 8765 if that is free)")
    option(group, "--tls-cert", "FILE", str, "the certificate, as PEM")
    option(group, "--tls-key", "FILE", str, "its private key")
    group.add_argument(
        "--behind-proxy", action="store_true", help="a proxy in front provides TLS"
    )
    group.add_argument(
        "--allow-host",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="the names under which browsers reach it, beside --host and localhost",
    )

    group = parser.add_argument_group("work and limits")
    option(group, "--jobs", "N", _count, "workers (default: one a processor, up to 4)")
    option(group, "--scheduler", "ADDRESS", str, "send the jobs to this Dask cluster")
    option(group, "--max-upload", "MB", positive_number, "the size of one upload")
    option(group, "--max-queue", "N", _count, "jobs that may wait")
    option(group, "--max-time", "S", positive_number, "the time of one job")
    option(group, "--max-memory", "MB", positive_number, "the memory of one worker")
    option(group, "--keep", "MINUTES", positive_number, "when an upload is erased")

    add_server_options(parser.add_argument_group("mail").add_argument)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    if not all(map(find_spec, _EXTRA)):
        raise ImportError(
            "The web page needs more packages: pip install 'mne-ssvep-lprp[web]'"
        )
    from ..web.server import serve

    given = os.environ.pop(TOKEN_VARIABLE, "")  # No worker or browser inherits it.
    values: dict[str, Any] = vars(arguments) | {
        "token": given or secrets.token_urlsafe(32),
        "cohort": arguments.cohort.expanduser().absolute(),
    }
    settings = Settings(*(values[each.name] for each in dataclasses.fields(Settings)))

    def announce(address: str) -> None:
        if given:  # Then this is likely a service, whose output is a log.
            console.say(f"Open {address} and give the token of {TOKEN_VARIABLE}.")
        else:
            console.say(f"Open {address}?token={settings.token}")
        console.say(f"Cohort: {settings.cohort}")
        console.say(
            f"Uploads and results are erased after {settings.keep:g} minutes, and when "
            "you stop the server with Ctrl-C."
        )
        console.say("For research use only.")
        sys.stdout.flush()

    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logger = logging.getLogger("mne_ssvep_lprp.web")
    logger.handlers[:] = [handler]
    logger.setLevel(logging.INFO if arguments.verbose else logging.WARNING)
    with suppress(KeyboardInterrupt):  # It is the way to stop.
        serve(settings, announce, open_browser=not arguments.no_browser)


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} is not a count above 0")
    return int(text)


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)
