"""Call MNE without a word reaching the console, and speak once at the end.

MNE reports through its logger and Python's warnings, which all threads share. So one
reader at a time touches them, and takes only what its own thread says.
"""

import logging
import re
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import Any

import mne
from mne.utils import logger

from ..base.cautions import Remarks

_LOCK = threading.RLock()
_DATE = re.compile(r"\b\d{1,4}([-/.])(?:\d\d?|[A-Za-z]{3})\1\d{2,4}(?:[ T][\d:.]+\d)?")


@contextmanager
def quietly(remarks: Remarks | None = None) -> Iterator[None]:
    """Mute this thread; if the block ends well, MNE's warnings join ``remarks``."""
    thread = threading.get_ident()
    caught: list[str] = []

    def is_of_another_thread(record: logging.LogRecord) -> bool:
        return threading.get_ident() != thread

    def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if threading.get_ident() != thread:
            show_as_before(message, category, *where)
        elif issubclass(category, RuntimeWarning) and not _is_checking_file_name():
            caught.append(str(message))

    with _LOCK, warnings.catch_warnings(action="always"), ExitStack() as stack:
        show_as_before, warnings.showwarning = warnings.showwarning, show  # type: ignore[assignment]
        logger.addFilter(is_of_another_thread)
        stack.callback(logger.removeFilter, is_of_another_thread)
        if logger.level > logging.WARNING:  # MNE would not warn at all
            stack.enter_context(mne.use_log_level("warning"))
        yield
    if remarks is not None:
        for text in caught:
            remarks.caution("mne-warning", without_dates(text))


def without_dates(text: str) -> str:
    """Leave out of a library's message the dates, which may be a person's."""
    return _DATE.sub("…", text)


@contextmanager
def without_printing() -> Iterator[None]:
    """Drop what this thread prints, as MNE's reader of Persyst files does."""
    thread = threading.get_ident()

    class Output:
        def write(self, text: str) -> int:
            return len(text) if threading.get_ident() == thread else before.write(text)

        def __getattr__(self, name: str) -> Any:
            return getattr(before, name)

    with _LOCK:
        before = sys.stdout
        with redirect_stdout(Output()):
            yield


def _is_checking_file_name() -> bool:
    """Tell whether MNE is warning of a name such as ``a.fif`` for ``a_raw.fif``."""
    callers = (frame.f_code for frame, _ in traceback.walk_stack(None))
    return mne.utils.check_fname.__code__ in callers


@contextmanager
def emitting(verbose: bool | str | int | None = None) -> Iterator[Remarks]:
    """Yield remarks to fill; log them and warn of them however the block ends."""
    remarks = Remarks()
    try:
        yield remarks
    finally:
        with _LOCK, mne.use_log_level(verbose):
            remarks.emit()
