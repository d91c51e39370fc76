"""Write a file whole, or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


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
