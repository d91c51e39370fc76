"""Keep the readers inside an upload's folder, whatever path a header holds.

BrainVision, EEGLAB, split FIF, Persyst and others name further files. Rather than parse
each of them, this watches what Python opens while a reader is at work. It cannot see
what the HDF5 library opens; ``io`` itself follows no link of that format.
"""

import os
import sys
import sysconfig
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import mne

from ... import io

_OUTSIDE = (
    "The file refers to another file outside the upload, which is not followed. Upload "
    "its companions with it, and let it name them without a folder."
)
_READERS = (f"{io.__name__}.", "mne.io.")
# What a reader may call on, and which opens the files of programs, wherever they are.
_TRUSTED = (
    "importlib",
    "_frozen_importlib",
    "linecache",
    "zoneinfo",
    "mne.utils.config",
)


class _Watch:
    """An audit hook. It cannot be removed, so it does nothing without a folder."""

    def __init__(self) -> None:
        self.folder: Path | None = None
        self.has_refused = False
        libraries = map(sysconfig.get_path, ("stdlib", "purelib", "platlib"))
        self._harmless = [
            Path(os.path.realpath(path))
            for path in (
                *(*libraries, *mne.__path__),
                *(os.devnull, tempfile.gettempdir()),  # which is this worker's own
            )
        ]
        sys.addaudithook(self._check)

    def _check(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or self.folder is None or isinstance(arguments[0], int):
            return
        path = Path(os.path.realpath(os.fsdecode(arguments[0])))
        if any(map(path.is_relative_to, [self.folder, *self._harmless])):
            return
        for frame, _ in traceback.walk_stack(None):
            module = frame.f_globals.get("__name__", "")
            if module.startswith(_TRUSTED):
                return
            if module.startswith(_READERS):
                self.has_refused = True
                raise PermissionError(_OUTSIDE)


_watch = cache(_Watch)


@contextmanager
def confined(folder: Path) -> Iterator[None]:
    """Fail if a reader tries to open a file elsewhere, even if it then carries on."""
    watch = _watch()
    watch.folder, watch.has_refused = folder.resolve(), False
    try:
        yield
    finally:
        watch.folder = None
        if watch.has_refused:
            raise PermissionError(_OUTSIDE) from None
