"""Write a file whole or not at all, and one run at a time."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_MAX_HOLD = 10.0  # seconds; a name is held for milliseconds, unless its run was killed
_PAUSE = 0.01  # seconds between tries


@contextmanager
def writing(path: str | os.PathLike[str], overwrite: bool = True) -> Iterator[Path]:
    """Yield a draft that becomes ``path`` once the block has ended well."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder. Name the file to write.")
    if target.exists() and not overwrite:
        raise FileExistsError(f"{target} exists. Give overwrite=True to replace it.")
    with _scratch(target.parent) as folder:
        draft = Path(folder) / f"draft{target.suffix}"
        yield draft
        os.replace(draft, target)


@contextmanager
def holding(path: Path) -> Iterator[None]:
    """Keep other threads, processes and machines off a name, to check it and write it.

    The lock is a hidden folder: making one is atomic also on network drives and on
    FAT, which may have neither file locks nor hard links.
    """
    lock, holder, since = path.with_name(f".{path.name}.lock"), None, 0.0
    while True:
        with suppress(FileExistsError):
            lock.mkdir()
            break
        with suppress(FileNotFoundError):
            # Timed by our own clock, as a file server's may differ.
            if (made := lock.lstat().st_mtime_ns) != holder:
                holder, since = made, time.monotonic()
            elif time.monotonic() - since > _MAX_HOLD:
                lock.rmdir()
        time.sleep(_PAUSE)
    try:
        yield
    finally:
        with suppress(FileNotFoundError):
            lock.rmdir()


def make_folder(path: str | os.PathLike[str]) -> Path:
    """Return a folder that can be written to, before any work is spent."""
    folder = Path(path).expanduser()
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Name a folder for the reports.")
    folder.mkdir(parents=True, exist_ok=True)
    _scratch(folder).cleanup()
    return folder


def _scratch(folder: Path) -> tempfile.TemporaryDirectory:
    try:
        return tempfile.TemporaryDirectory(dir=folder, prefix=".")
    except OSError as error:
        raise type(error)(
            f"Cannot write to the folder {folder}: {error.strerror}. Name another."
        ) from None
