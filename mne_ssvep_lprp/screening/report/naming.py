"""Write reports into a folder, each under a free name."""

import hashlib
import itertools
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ...base.text import one_line
from .document import Document

REPORT_SUFFIXES = (".html", ".pdf", ".eml")
_NOT_IN_NAMES = re.compile(r'[<>:"/\\|?*]')
_MAX_STEM_BYTES = 160  # file systems allow 255 for the whole name


def source_mark(file: str) -> str:
    """Return what a report holds to tell its recording, without giving its path."""
    path = os.fsencode(os.path.realpath(os.path.expanduser(file)))
    return f"source {hashlib.sha256(path).hexdigest()[:24]}"


def name_reports(files: Sequence[str], out: Path, end: str = "-report") -> list[Path]:
    """Return a path without suffix for each file's reports.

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
        names.append(out / name)
    return names


def write_reports(
    document: Document, base: Path, as_pdf: bool, source: str
) -> list[Path]:
    """Write ``base`` as HTML that is known as ``source``'s, and perhaps as PDF."""
    from . import html, pdf  # They load Matplotlib.

    paths = [Path(f"{base}.html")]
    html.write_html(document, paths[0], mark=source_mark(source))
    if as_pdf:
        paths.append(Path(f"{base}.pdf"))
        pdf.write_pdf(document, paths[1])
    return paths


def _stem(name: str) -> str:
    return _safe(Path(name.removesuffix(".gz") or name).stem) or "recording"


def _safe(text: str) -> str:
    name = _NOT_IN_NAMES.sub("_", one_line(text)).lstrip(".")
    return name.encode()[:_MAX_STEM_BYTES].decode(errors="ignore")


def _key(name: str) -> str:
    # On macOS and Windows, names that differ only so are one file.
    return unicodedata.normalize("NFC", name).casefold()


def _is_free(out: Path, name: str, mark: str) -> bool:
    page = out / f"{name}.html"
    if page.is_file() and os.access(page, os.R_OK):
        return mark.encode() in page.read_bytes()
    return not any(os.path.lexists(out / f"{name}{s}") for s in REPORT_SUFFIXES)
