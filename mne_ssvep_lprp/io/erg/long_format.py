"""Long tables: traces lie below each other, and key columns say whose each row is."""

import re

from ..names import split_unit
from ..table.cells import is_value, parse_number
from ..units import volts_per
from .sheet import Sheet
from .titles import (
    eye_of,
    is_dated,
    names_condition,
    names_person,
    names_sweep,
    without_eye,
)

_OPEN_KEYS = re.compile(r"(?i)group|genotype|condition|protocol|flash|description")


def read_keys(sheet: Sheet, runs: list[slice]) -> tuple[list[int], list[str]]:
    """Return the columns that are constant within each run of rows, and runs' titles.

    A value that may be a person's name or date is replaced by a count.
    """
    if len(runs) < 2 or runs[0].start == 0:
        return [], [""] * len(runs)
    columns, words = [], []
    for column, key in enumerate(sheet.cells[runs[0].start - 1]):
        if not key or volts_per(split_unit(key)[1] or key) or key[-1].isdigit():
            continue
        if all(len(set(sheet.cells[rows, column])) == 1 for rows in runs):
            columns.append(column)
            words.append(_words(key, [sheet.cells[r.start, column] for r in runs]))
    # The sweep's count comes last, where titles have it.
    words.sort(key=lambda own: names_sweep(own[0]))
    titles = zip(*words, [""] * len(runs), strict=True)
    return columns, [" ".join(filter(None, title)) for title in titles]


def _words(key: str, values: list[str]) -> list[str]:
    counts = {value: n for n, value in enumerate(dict.fromkeys(values), 1)}
    if all(eye_of(value) and not without_eye(value) for value in counts):
        return values
    is_private = names_person(key) or any(map(is_dated, counts))
    if names_sweep(key) and not is_private:
        are_numbers = all(parse_number(value) is not None for value in counts)
        return [f"sweep {v if are_numbers else counts[v]}" for v in values]
    if not is_private and (names_condition(key) or _OPEN_KEYS.search(key)):
        name, _, unit = key.removesuffix(")").partition("(")
        return [
            f"{name.strip()} {v} {unit}".strip() if is_value(v) else v for v in values
        ]
    return [f"{key} #{counts[value]}" * (len(counts) > 1) for value in values]
