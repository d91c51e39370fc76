"""The contents of a file of arrays, as a flat list of named variables."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np

from ..limits import check_bytes, check_values
from ..quiet import quietly

Index = tuple[int | slice, ...]
MIN_SAMPLES = 64  # a shorter axis is not taken for time


def _unread(index: Index) -> NoReturn:
    raise LookupError("It has no values.")


@dataclass(eq=False)
class Variable:
    """An array, which is loaded only when it is read."""

    path: tuple[str, ...]  # structs or groups, then its name; "[0]" is a cell's place
    shape: tuple[int, ...] = ()
    dtype: np.dtype | None = None  # None if it is not read
    fetch: Callable[[Index], Any] = _unread
    axes: tuple[str | None, ...] = ()  # "channel", "time", "trial": if the format says
    note: str = ""  # what was done to it, or why it is not read

    @classmethod
    def of(cls, path: tuple[str, ...], value: object, **fields: Any) -> Self:
        """Describe a value that is in memory, or mapped into it."""
        array = np.asarray(value)
        return cls(path, array.shape, array.dtype, array.__getitem__, **fields)

    @cached_property
    def name(self) -> str:
        """What selects it."""
        return ".".join(self.path).replace(".[", "[")

    @cached_property
    def title(self) -> str:
        """The last part of its name, other than a place in a cell."""
        return next((p for p in reversed(self.path) if not p.startswith("[")), "")

    @cached_property
    def key(self) -> str:
        """Its title in one spelling: ``samplingrate`` for ``Sampling_Rate``."""
        return as_key(self.title)

    @property
    def size(self) -> int:
        """The number of its values."""
        return math.prod(self.shape)

    @property
    def is_numeric(self) -> bool:
        """Whether it holds real numbers."""
        return self.dtype is not None and self.dtype.kind in "fiub"

    @property
    def is_text(self) -> bool:
        """Whether it holds strings."""
        return self.dtype is not None and self.dtype.kind in "US"

    @property
    def length(self) -> int:
        """Its size if it is a scalar, a row or a column of values; otherwise 0."""
        is_flat = self.size == max(self.shape, default=1)
        return self.size if is_flat and (self.is_numeric or self.is_text) else 0

    def describe(self) -> str:
        """Give its shape and kind, and none of its values, which may be personal."""
        if not self.is_numeric and not self.is_text:
            return self.note or "neither real numbers nor text"
        if self.size == 1:
            return "a number" if self.is_numeric else "a text"
        shape = " × ".join(map(str, self.shape))
        return f"{shape} {'numbers' if self.is_numeric else 'texts'}"

    def read(self, index: Index = ()) -> np.ndarray:
        """Load a part of it, unless that is too large."""
        count = 1
        for axis, length in enumerate(self.shape):
            cut = index[axis] if axis < len(index) else slice(None)
            count *= len(range(length)[cut]) if isinstance(cut, slice) else 1
        check_values(count)
        check_bytes(count * np.dtype(self.dtype).itemsize)
        with refusing_damage(self.name):
            return np.asarray(self.fetch(index))

    def take(self, index: Index) -> np.ndarray:
        """Read it for the last time, so that its memory can be reused or freed."""
        values = self.read(index)
        self.fetch = _unread
        return values

    def numbers(self) -> np.ndarray:
        """Return its values in a row."""
        return self.read().ravel().astype(float)

    def texts(self) -> np.ndarray:
        """Return its values in a row, as strings."""
        return np.array([as_text(value) for value in self.read().ravel().tolist()])


def as_key(name: str) -> str:
    """Return a name in lower case, without what separates its words."""
    return re.sub(r"[\W_]", "", name.lower())


def as_text(value: object) -> str:
    """Spell a label or a code; a missing one is empty."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return value.strip()
    is_known = isinstance(value, int | float | np.number) and np.isfinite(value)
    return f"{value:.12g}" if is_known else ""


def fields_of(variable: Variable) -> Iterator[Variable]:
    """Yield a variable, or each field of one that has records."""
    if variable.dtype is None or not variable.dtype.names:
        yield variable
        return
    for name in variable.dtype.names:
        kind = variable.dtype[name]

        def fetch(index: Index, name: str = name) -> np.ndarray:
            return variable.read()[name][index]

        shape = variable.shape + kind.shape
        yield Variable((*variable.path, name), shape, kind.base, fetch)


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """Turn the many ways in which a library fails on a file into one, and mute it."""
    try:
        with quietly():
            yield
    except Exception as error:
        reason = str(error).strip() or type(error).__name__
        raise ValueError(
            f"Cannot read {what}, which may be damaged or cut short: {reason}"
        ) from error
