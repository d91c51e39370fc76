"""Text that is a table once its lines are mended."""

from collections.abc import Callable
from typing import TextIO

from ..limits import MAX_LINE_CHARS

Mend = Callable[[str], str]


class MendedText:
    """An open file whose whole lines pass through ``mend``, which may drop some."""

    def __init__(self, file: TextIO, mend: Mend) -> None:
        self.file, self.mend, self.seek = file, mend, file.seek

    def read(self, size: int) -> str:
        """Return about so many characters; none only at the end."""
        return self._next(
            lambda: self.file.read(size) + self.file.readline(MAX_LINE_CHARS)
        )

    def readline(self, size: int = -1) -> str:
        """Return the next line that is kept."""
        return self._next(lambda: self.file.readline(size))

    def _next(self, read: Callable[[], str]) -> str:
        return next(filter(None, map(self.mend, iter(read, ""))), "")
