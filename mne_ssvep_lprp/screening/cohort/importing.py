"""Add files to a cohort: one, or all that a table lists."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ...base.text import one_line
from ...io.manifest import Row
from ..analysis.files import analyze_file, check_options
from ..analysis.result import Analysis
from ..messages import collect_messages, explain
from .entry import DuplicateError, checked_text
from .store import Cohort


class Imported(NamedTuple):
    """What became of one row."""

    row: Row
    status: Literal["added", "present", "failed"]
    ids: Sequence[int] = ()
    analyses: Sequence[Analysis] = ()
    error: str = ""
    warnings: Sequence[str] = ()


def analyze_whole(path: str | Path, options: dict[str, Any]) -> list[Analysis]:
    """Analyse a file, and refuse it if one of its frequencies fails."""
    analyses = analyze_file(path, **options)
    for text in analyses[0].cautions:
        if " Hz was not analysed." in text:
            raise ValueError(
                f"{text} A file is added whole or not at all; to add one frequency of "
                "it, name that with --freq."
            )
    return analyses


def import_rows(
    cohort: Cohort, rows: Sequence[Row], options: dict[str, Any]
) -> Iterator[Imported]:
    """Add each row on its own, so that an import can stop anywhere and be run again."""
    check_options(options)
    claimed: dict[int, int] = {}  # the row that each stored recording stands for
    for row in rows:
        with collect_messages() as messages:
            result = _import_row(cohort, row, options)
        if earlier := [claimed[each] for each in result.ids if each in claimed]:
            error = f"This is a duplicate: the same signal as in row {earlier[0]}."
            result = Imported(row, "failed", error=error)
        claimed |= dict.fromkeys(result.ids, row.number)
        yield result._replace(warnings=messages.warnings)


def _import_row(cohort: Cohort, row: Row, options: dict[str, Any]) -> Imported:
    if row.problem:
        return Imported(row, "failed", error=row.problem)
    if not os.path.exists(row.path):
        error = f"There is no file {row.path}. Paths count from the table's folder."
        return Imported(row, "failed", error=error)
    try:
        analyses = analyze_whole(row.path, options | dict(row.rates))
    except Exception as error:  # Whatever a reader raises, the other rows go on.
        if os.environ.get("MNE_SSVEP_LPRP_DEBUG"):
            raise
        cause = explain(error).removeprefix(f"{one_line(row.path.name)}: ")
        return Imported(row, "failed", error=cause)
    try:
        ids = cohort.add(analyses, row.label, row.person, note=row.note)
    except DuplicateError as error:
        wanted = checked_text(row.label, "label"), checked_text(row.person, "person")
        same = [c.id for c in error.copies if c and (c.label, c.person) == wanted]
        if len(same) == len(analyses):
            return Imported(row, "present", same)
        return Imported(row, "failed", error=str(error))
    except ValueError as error:  # An OSError is the cohort's, and would hit every row.
        return Imported(row, "failed", error=str(error))
    return Imported(row, "added", ids, analyses)
