"""Find the recordings of a batch."""

import glob
import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...io.recording import is_recording
from ...io.sidecars.names import is_aside
from .summary_csv import is_summary


def find_recordings(paths: Sequence[str], events_file: Path | None = None) -> list[str]:
    """Replace folders by the recordings under them, and name each file once.

    A folder that is empty or closed stays in the list, to be reported in its turn.
    """
    found: dict[str, str] = {}
    for path in itertools.chain.from_iterable(map(_expand, paths)):
        for file in list(_walk(path)) or [path]:
            found.setdefault(os.path.realpath(os.path.expanduser(file)), file)
    if events_file and len(found) > 1:
        found.pop(os.path.realpath(events_file), None)
    return list(found.values())


def is_plain_folder(path: str) -> bool:
    """Tell a folder of files from a recording that is a folder, as EGI's are."""
    folder = Path(os.path.expanduser(path))
    return os.path.isdir(folder) and not is_recording(folder)


def _expand(path: str) -> list[str]:
    """Expand ``*.edf``, which the shells of Windows leave to the program."""
    if not path:
        raise ValueError("A file's name is empty. Name a recording or a folder.")
    if os.path.lexists(path) or not {"*", "?"} & set(path):
        return [path]
    return sorted(glob.glob(os.path.expanduser(path))) or [path]


def _walk(path: str) -> Iterator[str]:
    if not is_plain_folder(path):
        return
    closed: list[OSError] = []
    for parent, folders, files in os.walk(
        os.path.expanduser(path), onerror=closed.append
    ):
        inside = [Path(parent, name) for name in sorted([*files, *folders])]
        recordings = [entry for entry in inside if is_recording(entry)]
        yield from (str(entry) for entry in recordings if not is_summary(entry))
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".")
            and not (is_recording(Path(parent, name)) or is_aside(Path(parent, name)))
        )
    yield from (error.filename for error in closed)
