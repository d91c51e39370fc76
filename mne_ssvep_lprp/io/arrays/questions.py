"""Ask in one message for a selection, and for all that would be missing after it."""

import re
from collections.abc import Callable
from typing import TypeVar

from ...base.cautions import InputError, Remarks
from ..source import ReadOptions
from ..table.reader import joined

Result = TypeVar("Result")


class AmbiguousError(InputError):
    """A question that ``select`` answers, with one answer that can be tried."""

    def __init__(self, cause: str, cure: str = "", example: str = ""):
        super().__init__(cause, with_example(cure, example))
        self.example = example


def with_example(cure: str, example: str) -> str:
    """Give a cure's ``{select}`` a value, unless that would break the template."""
    is_plain = re.fullmatch(r'[^{}"]+', example)
    return cure.replace("{select}", f'{{select:"{example}"}}') if is_plain else cure


def asking_once(
    read: Callable[[ReadOptions, Remarks], Result],
    options: ReadOptions,
    remarks: Remarks,
) -> Result:
    """Read; if that raises a question, try its example to see what else is lacking."""
    try:
        return read(options, remarks)
    except AmbiguousError as question:
        raise _completed(question, read, options) from None


def _completed(
    question: AmbiguousError,
    read: Callable[[ReadOptions, Remarks], object],
    options: ReadOptions,
) -> InputError:
    try:
        if question.example:
            read(options._replace(select=question.example), Remarks())
    except AmbiguousError as then:
        if then.example != question.example:  # the later example answers both
            later = _completed(then, read, options).message
            return InputError(f"{question.message.cause} {later.cause}", later.cure)
    except InputError as then:
        return joined([question, then])
    except ValueError:  # of the example, which the user may not take
        pass
    return question
