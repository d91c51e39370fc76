"""The file that is to be read, and what the user says about it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ..base.cautions import InputError, Message, split_error


class ReadOptions(NamedTuple):
    """The checked arguments of ``read_recording``; None leaves it to the file."""

    sfreq: float | None
    scale: float | None  # volts per unit
    ch_names: list[str] | None
    encoding: str | None
    select: str | None = None  # a variable, stream or sheet


def checked_select(select: object) -> str | None:
    """Return the ``select`` argument, if one was given."""
    if select is not None and not (isinstance(select, str) and select.strip()):
        raise TypeError(f"select must be a name such as 'data', not {select!r}.")
    return select


@contextmanager
def opened(path: str | PathLike[str], folders: tuple[str, ...] = ()) -> Iterator[Path]:
    """Check that there is something to read, and put its name before each error."""
    if not isinstance(path, str | PathLike):
        raise TypeError(f"path must be a file name, not {type(path).__name__}.")
    file = Path(os.path.expanduser(path))
    if not file.exists():
        raise _named(FileNotFoundError, file, "There is no such file.")
    if file.is_dir() and file.suffix.lower() not in folders:
        raise _named(IsADirectoryError, file, "This is a folder. Name a file in it.")
    with naming_errors(file):
        if not file.is_dir() and not file.is_file():
            raise ValueError(
                "This is a pipe or a device. Save its data to a file first."
            )
        if file.is_file() and not file.stat().st_size:
            raise ValueError("The file is empty.")
        yield file


@contextmanager
def naming_errors(file: Path) -> Iterator[None]:
    """Put the file's name before each ValueError, and keep its cure."""
    try:
        yield
    except ValueError as error:
        cause, cure = split_error(error)
        cause = " ".join(cause.split())
        raise _named(ValueError, file.name, cause, cure) from error.__cause__


def _named(kind: type, name: object, cause: str, cure: str = "") -> Exception:
    text = f"{name}: {cause}"
    error: Any = InputError(text, cure) if cure else kind(text)
    error.without_name = Message(cause, cure)  # for a batch, which names files itself
    return error
