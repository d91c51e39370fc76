"""Find the recordings of a batch, and a free name for each report."""

import glob
import hashlib
import itertools
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..io.recording import is_recording
from ..text import one_line
from .overview import is_summary

REPORT_SUFFIXES = (".html", ".pdf", ".eml")
_NOT_IN_NAMES = re.compile(r'[<>:"/\\|?*]')
_LONGEST_STEM = 160  # bytes; file systems allow 255 for the whole name


def find_recordings(paths: Sequence[str]) -> list[str]:
    """Replace folders by the recordings under them, and name each file once.

    A folder that is empty or closed stays in the list, to be reported in its turn.
    """
    found: dict[str, str] = {}
    for path in itertools.chain.from_iterable(map(_expand, paths)):
        for file in list(_walk(path)) or [path]:
            found.setdefault(os.path.realpath(os.path.expanduser(file)), file)
    return list(found.values())


def is_plain_folder(path: str) -> bool:
    """Tell a folder of files from a recording that is a folder, as EGI's are."""
    folder = Path(os.path.expanduser(path))
    return os.path.isdir(folder) and not is_recording(folder)


def source_mark(file: str) -> str:
    """Return what a report holds to tell its recording, without giving its path."""
    path = os.fsencode(os.path.realpath(os.path.expanduser(file)))
    return f"source {hashlib.sha256(path).hexdigest()[:24]}"


def name_reports(files: Sequence[str], out: Path, end: str = "-report") -> list[str]:
    """Return a name without suffix for each file's reports.

    It belongs to no other file of the batch, and to nothing in ``out`` but an
    earlier report of the same file.
    """
    stems, end = [_stem(Path(file).name) for file in files], _safe(end)
    counts, taken, names = Counter(map(_key, stems)), set(), []
    for file, stem in zip(files, stems, strict=True):
        if counts[_key(stem)] > 1:
            stem = _safe(f"{Path(file).absolute().parent.name}-{stem}")
        numbered = (f"{stem}-{number}{end}" for number in itertools.count(2))
        for name in itertools.chain([f"{stem}{end}"], numbered):
            if _key(name) not in taken and _is_free(out, name, source_mark(file)):
                break
        taken.add(_key(name))
        names.append(name)
    return names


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
            if not name.startswith(".") and not is_recording(Path(parent, name))
        )
    yield from (error.filename for error in closed)


def _stem(name: str) -> str:
    return _safe(Path(name.removesuffix(".gz") or name).stem) or "recording"


def _safe(text: str) -> str:
    name = _NOT_IN_NAMES.sub("_", one_line(text)).lstrip(".")
    return name.encode()[:_LONGEST_STEM].decode(errors="ignore")


def _key(name: str) -> str:
    # On macOS and Windows, names that differ only so are one file.
    return unicodedata.normalize("NFC", name).casefold()


def _is_free(out: Path, name: str, mark: str) -> bool:
    page = out / f"{name}.html"
    if page.is_file() and os.access(page, os.R_OK):
        return mark.encode() in page.read_bytes()
    return not any(os.path.lexists(out / f"{name}{s}") for s in REPORT_SUFFIXES)
