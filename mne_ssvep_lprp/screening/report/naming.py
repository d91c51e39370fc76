"""Write reports into a folder, each under a name that is free or its own.

A name belongs to the recording whose mark its page holds. It is checked and written in
one hold, so that runs which share a folder cannot take each other's.
"""

import email
import hashlib
import itertools
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base.saving import holding, writing
from ...base.text import one_line
from .document import Document

_SUFFIXES = (".html", ".pdf", ".eml")
_NOT_IN_NAMES = re.compile(r'[<>:"/\\|?*]')
_MAX_STEM_BYTES = 160  # file systems allow 255 for the whole name


@dataclass(frozen=True)
class Destination:
    """Where one recording's reports go: ``stem``, a number if need be, and ``end``."""

    out: Path
    stem: str
    end: str
    mark: str

    def write(self, document: Document, as_pdf: bool) -> dict[Path, bytes]:
        """Replace all earlier output by a page and perhaps a PDF, and return these."""
        from .html import render_html  # It loads Matplotlib.

        contents = [render_html(document, self.mark)]
        if as_pdf:
            from .pdf import render_pdf  # Its libraries are slow to load, too.

            contents.append(render_pdf(document, self.mark))
        names = self._names()
        while True:
            page, pdf, draft = paths = next(names)
            with holding(page):
                own = []
                if self._is_own_page(page):
                    checks = {
                        draft: self._is_own_draft(draft),
                        pdf: self._is_own_pdf(pdf, document),
                    }
                    own = [*filter(checks.get, checks), page]
                if all(path in own or not os.path.lexists(path) for path in paths):
                    reports = dict(zip(paths, contents, strict=False))
                    _replace([path for path in own if path != page], reports)
                    return reports
                # Somebody's own file has this name, and would pass for the new report.
                _replace(own, {})

    def earlier_page(self) -> Path | None:
        """Return the page that an earlier run wrote for this recording, if any."""
        used = itertools.takewhile(
            lambda paths: any(map(os.path.lexists, paths)), self._names()
        )
        return next((page for page, *_ in used if self._is_own_page(page)), None)

    def _names(self) -> Iterator[list[Path]]:
        for stem in _numbered(self.stem):
            yield [self.out / f"{stem}{self.end}{suffix}" for suffix in _SUFFIXES]

    def _is_own_page(self, page: Path) -> bool:
        return self.mark.encode() in _read(page)

    def _is_own_pdf(self, pdf: Path, document: Document) -> bool:
        if not (data := _read(pdf)):
            return False
        from .pdf import is_own_pdf

        return is_own_pdf(data, document, self.mark)

    def _is_own_draft(self, draft: Path) -> bool:
        mail = email.message_from_bytes(_read(draft))
        parts: list[Any] = [
            part.get_payload(decode=True) or b"" for part in mail.walk()
        ]
        return "X-Unsent" in mail and any(self.mark.encode() in each for each in parts)


def source_mark(file: str) -> str:
    """Return what a report holds to tell its recording, without giving its path."""
    path = os.fsencode(os.path.realpath(os.path.expanduser(file)))
    return f"source {hashlib.sha256(path).hexdigest()[:24]}"


def find_destinations(
    files: Sequence[str], out: Path, end: str = "-report"
) -> list[Destination]:
    """Give each file a stem that no other file of the batch has."""
    stems = [_stem(Path(file).name) for file in files]
    counts, taken, destinations = Counter(map(_key, stems)), set(), []
    for file, stem in zip(files, stems, strict=True):
        if counts[_key(stem)] > 1:
            stem = _safe(f"{Path(file).absolute().parent.name}-{stem}")
        stem = next(each for each in _numbered(stem) if _key(each) not in taken)
        taken.add(_key(stem))
        destinations.append(Destination(out, stem, _safe(end), source_mark(file)))
    return destinations


def write_draft(draft: bytes, page: Path, content: bytes) -> Path | None:
    """Put a mail's draft beside its page, unless another run has replaced that."""
    path = page.with_suffix(".eml")
    with holding(page):
        if _read(page) != content:
            return None
        _replace([], {path: draft})
    return path


def _replace(old: Sequence[Path], new: dict[Path, bytes]) -> None:
    """Write ``new`` under hidden names, remove ``old``, and then rename in order."""
    with ExitStack() as stack:
        for path in reversed(new):
            stack.enter_context(writing(path)).write_bytes(new[path])
        for path in old:
            path.unlink(missing_ok=True)


def _read(path: Path) -> bytes:
    is_readable = os.path.isfile(path) and os.access(path, os.R_OK)
    return path.read_bytes() if is_readable else b""


def _numbered(stem: str) -> Iterator[str]:
    return itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))


def _stem(name: str) -> str:
    return _safe(Path(name.removesuffix(".gz") or name).stem) or "recording"


def _safe(text: str) -> str:
    name = _NOT_IN_NAMES.sub("_", one_line(text)).lstrip(".")
    return name.encode()[:_MAX_STEM_BYTES].decode(errors="ignore")


def _key(name: str) -> str:
    # On macOS and Windows, names that differ only so are one file.
    return unicodedata.normalize("NFC", name).casefold()
