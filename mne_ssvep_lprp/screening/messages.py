"""Warnings, log lines and errors as plain sentences."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ..base.text import one_line

_PACKAGE = str(Path(__file__).parents[1])
# These speak to the authors of libraries, not to somebody with a recording.
_FOR_DEVELOPERS = (
    DeprecationWarning,
    PendingDeprecationWarning,
    FutureWarning,
    ImportWarning,
    ResourceWarning,
)


@dataclass
class Messages:
    """What was warned of, and what this package logged; each once."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Collector(logging.Handler):
    def __init__(self, messages: Messages):
        super().__init__()
        self.messages = messages

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            _add(self.messages.warnings, record.getMessage())
        elif record.pathname.startswith(_PACKAGE):
            _add(self.messages.notes, record.getMessage())


@contextmanager
def collect_messages() -> Iterator[Messages]:
    """Gather warnings and MNE's log, which would go to standard output."""
    import mne

    messages, logger = Messages(), mne.utils.logger
    handlers, logger.handlers = logger.handlers, [_Collector(messages)]
    try:
        with warnings.catch_warnings(), mne.use_log_level("info"):
            warnings.simplefilter("always")
            for category in _FOR_DEVELOPERS:
                warnings.simplefilter("ignore", category)
            warnings.showwarning = lambda message, *_, **__: _add(
                messages.warnings, message
            )
            yield messages
    finally:
        logger.handlers = handlers


def explain(error: BaseException) -> str:
    """Say in one line what went wrong."""
    text = one_line(error)
    if isinstance(error, OSError) and error.strerror and error.filename:
        return one_line(f"{error.filename2 or error.filename}: {error.strerror}.")
    if isinstance(error, MemoryError):
        return "Out of memory. Pick fewer channels, or crop the recording."
    if isinstance(error, ValueError | TypeError | OSError | ImportError) and text:
        return text
    return (
        f"Unexpected {type(error).__name__}: {text or 'no reason given'}. Set "
        "MNE_SSVEP_LPRP_DEBUG=1 to see where it happened."
    )


def _add(texts: list[str], message: object) -> None:
    if (text := one_line(message)) and text not in texts:
        texts.append(text)
