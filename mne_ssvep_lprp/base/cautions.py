"""Cautions and errors as data: a cause, and the parameters that would cure it.

A cure is a template that names parameters, as ``{sfreq}`` or with a value as
``{sfreq:256}``, so that each door can spell them in its own way. Users' text
belongs in the cause, which is never formatted.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from string import Formatter
from typing import Any, Self

import mne

Spelling = Mapping[str, str]

# These are not arguments of every function that may ask for them.
_IN_PYTHON = {
    "labels": "labels= of find_photic_blocks or analyze_file",
    "block_duration": "find_photic_blocks(duration=) or analyze_file(block_duration=)",
    "mains": "raw.info['line_freq'] or analyze_file(mains=)",
}


class Message(str):
    """A cause and its cure, which reads in Python's terms until it is reworded."""

    cause: str
    cure: str

    def __new__(cls, cause: str, cure: str = "") -> Self:
        """Join the two."""
        return _make(cls, _join(cause, cure, {}), {"cause": cause, "cure": cure})

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters that would cure it."""
        names = (name for _, name, _, _ in Formatter().parse(self.cure) if name)
        return tuple(dict.fromkeys(names))

    def worded(self, spelling: Spelling) -> Self:
        """Word it for another interface than Python.

        Parameters
        ----------
        spelling : dict
            What to call each parameter, such as ``{"sfreq": "the field Rate"}``.

        Returns
        -------
        text : str
            The same kind of object, with the same code.
        """
        return _make(type(self), _join(self.cause, self.cure, spelling), vars(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _make, (type(self), str(self), vars(self))


class Caution(Message):
    """A sentence on what to know before trusting a result; it is a ``str``.

    Attributes
    ----------
    code : str
        Its kind, such as ``"few-cycles"``. Codes are kept; the wording may change.
    is_warning : bool
        Whether the function that found it also warns of it.
    """

    code: str
    is_warning: bool

    def __new__(
        cls, code: str, cause: str, cure: str = "", *, is_warning: bool = True
    ) -> Self:
        """Give a message its code."""
        caution = super().__new__(cls, cause, cure)
        caution.code, caution.is_warning = code, is_warning
        return caution


class InputError(ValueError):
    """Input that is refused, and that another value of a parameter would cure.

    Attributes
    ----------
    message : str
        The text. Like a :class:`Caution` it has the ``parameters`` that would cure
        it, and can be ``worded`` for another interface than Python.
    """

    def __init__(self, cause: str, cure: str = ""):
        self.message = Message(cause, cure)
        super().__init__(self.message)  # Unpickling restores `message` from the dict.


@dataclass
class Remarks:
    """What a step inferred (notes), and what speaks against its result (cautions)."""

    notes: list[Message] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    def note(self, cause: str, cure: str = "") -> None:
        """Add a note, unless it is there."""
        if (message := Message(cause, cure)) not in self.notes:
            self.notes.append(message)

    def caution(self, code: str, cause: str, cure: str = "") -> None:
        """Add a caution, unless it is there."""
        if (caution := Caution(code, cause, cure)) not in self.cautions:
            self.cautions.append(caution)

    def emit(self) -> None:
        """Log or warn of each, as a public function does last."""
        for text in [*self.notes, *(c for c in self.cautions if not c.is_warning)]:
            mne.utils.logger.info(text)
        warn_of(self.cautions)


def warn_of(cautions: Iterable[Caution]) -> None:
    """Warn once of each caution that is a warning; it is the warning's ``args[0]``."""
    for caution in dict.fromkeys(cautions):
        if caution.is_warning:
            mne.utils.warn(caution)


def split_error(error: BaseException) -> tuple[str, str]:
    """Return the cause and the cure of any error, to pass them on in another."""
    if isinstance(error, InputError):
        return error.message.cause, error.message.cure
    return str(error), ""


def _join(cause: str, cure: str, spelling: Spelling) -> str:
    words = []
    for text, name, value, _ in Formatter().parse(cure):
        words.append(text)
        if f"{name}:{value}" in spelling:  # A switch has a word for each value.
            words.append(spelling[f"{name}:{value}"])
        elif name and name in spelling:
            # The quotes are Python's, but a shell needs them for some characters too.
            bare = re.sub(r'^"([\w.:/=+-]*)"$', r"\1", value or "")
            words.append(f"{spelling[name]} {bare}".rstrip())
        elif name:
            words.append(_IN_PYTHON.get(name) or f"{name}={value}")
    return f"{cause} {''.join(words)}".strip()


def _make(kind: Any, text: str, attributes: dict[str, Any]) -> Any:
    message = str.__new__(kind, text)
    vars(message).update(attributes)
    return message
