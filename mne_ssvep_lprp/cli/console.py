"""What the command line prints: results on standard output, the rest on error."""

import io
import json
import math
import sys
from pathlib import Path
from typing import Any, TextIO

from ..base.text import one_line

PROGRAM = "ssvep-lprp"


def tolerate_any_text() -> None:
    """Let a terminal that lacks µ or Cyrillic show escapes instead of failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str = "", *, indent: int = 0) -> None:
    """Print one line of results."""
    _write(" " * indent + one_line(text), sys.stdout)


def note(text: str) -> None:
    """Print one line that is no result, and must stay out of ``--json``."""
    _write(one_line(text), sys.stderr)


def warning(text: str) -> None:
    """Print a warning as one line."""
    note(f"{PROGRAM}: warning: {text}")


def error(text: str) -> None:
    """Print a failure as one line."""
    note(f"{PROGRAM}: error: {text}")


def short_path(path: Path) -> Path:
    """Return a path from the working directory on, if it lies under it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def print_json(value: Any) -> None:
    """Print strict JSON: arrays become lists, and NaN and infinity null."""
    print(json.dumps(_plain(value), indent=2, allow_nan=False))


def _write(line: str, stream: TextIO) -> None:
    from tqdm import tqdm

    tqdm.write(line, file=stream)  # Above the progress bar, if there is one.


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
