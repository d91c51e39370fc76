"""What the command line prints: results on standard output, the rest on error."""

import io
import json
import os
import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, TextIO

from ..base.text import one_line, plain_json

PROGRAM = "ssvep-lprp"


def tolerate_any_text() -> None:
    """Let a terminal that lacks µ or Cyrillic show escapes instead of failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str = "", *, indent: int = 0) -> None:
    """Print one line of results."""
    _write(" " * indent + one_line(text), sys.stdout)


def warning(text: str) -> None:
    """Print a warning as one line."""
    _write(one_line(f"{PROGRAM}: warning: {text}"), sys.stderr)


def error(text: str) -> None:
    """Print a failure as one line."""
    sys.stdout.flush()  # In a log of both streams, it follows what led to it.
    _write(one_line(f"{PROGRAM}: error: {text}"), sys.stderr)


def say_results(title: str, lines: list[str], reports: list[Path]) -> None:
    """Print what was found in one file, and where its reports are."""
    say(title)
    for line in [*lines, *(f"Report: {short_path(path)}" for path in reports)]:
        say(line, indent=2)


def print_table(rows: Sequence[Sequence[object]]) -> None:
    """Print rows in aligned columns."""
    cells = [[one_line(cell) for cell in row] for row in rows]
    # One long name must not push all the other rows apart.
    widths = [min(max(map(len, column)), 32) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  ".join(map(str.ljust, row, widths)), indent=2)


def command_line(words: Sequence[str]) -> str:
    """Return a call of this program as one line, quoted for this system's shell."""
    return " ".join(map(_quoted, [PROGRAM, *words]))


def _quoted(word: str) -> str:
    if sys.platform == "win32":  # Double quotes are all that both of its shells know.
        return word if re.fullmatch(r"[\w.:/\\=-]+", word) else f'"{word}"'
    if word.isprintable():
        return shlex.quote(word)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in os.fsencode(word)) + "'"


@contextmanager
def diverted(is_json: bool) -> Iterator[None]:
    """Before JSON, send to standard error what a library prints, also in a worker."""
    with ExitStack() as stack:
        if is_json:
            stack.callback(os.close, output := os.dup(1))
            stack.callback(os.dup2, output, 1)
            os.dup2(2, 1)
            stack.enter_context(redirect_stdout(sys.stderr))
        yield


def short_path(path: Path) -> Path:
    """Return a path from the working directory on, if it lies under it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def print_json(value: Any) -> None:
    """Print strict JSON: arrays become lists, and NaN and infinity null."""
    print(json.dumps(plain_json(value), indent=2, allow_nan=False))


def _write(line: str, stream: TextIO) -> None:
    from tqdm import tqdm

    tqdm.write(line, file=stream)  # Above the progress bar, if there is one.
