"""Add the files that a table lists to a cohort."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ...base.cautions import Caution, InputError, Message
from ...io.manifest import Row
from ..analysis.files import find_analyses
from ..analysis.result import Analysis
from ..outcome import explain_error, warn_about
from .entry import DuplicateError, enter


def check_whole(analyses: list[Analysis]) -> list[Analysis]:
    """Refuse a file's analyses if one of its frequencies is missing from them."""
    for caution in analyses[0].cautions:
        if caution.code == "frequency-failed":
            cure = (
                f"{caution.cure} A file is added whole or not at all; to add one "
                "frequency of it, name that with {freq}."
            )
            raise InputError(caution.cause, cure.lstrip())
    return analyses


def import_rows(
    path: Path, rows: Sequence[Row], options: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    """Add each row on its own, so that an import can stop anywhere and be run again."""
    claimed: dict[int, int] = {}  # the row that each stored recording stands for
    for row in rows:
        result = _import_row(path, row, options)
        if earlier := [claimed[each] for each in result["ids"] if each in claimed]:
            text = f"This is a duplicate: the same signal as in row {earlier[0]}."
            result = _result(row, error=Message(text))
        claimed |= dict.fromkeys(result["ids"], row.number)
        yield result


def warn_of_row(result: dict[str, Any]) -> None:
    """Warn of a row's failure, or of its cautions."""
    cautions = result["cautions"]
    if error := result["error"]:
        cautions = [Caution("file-failed", error.cause, error.cure)]
    warn_about(f"Row {result['row']}", cautions)


def _import_row(path: Path, row: Row, options: dict[str, Any]) -> dict[str, Any]:
    if row.problem:
        return _result(row, error=row.problem)
    if not os.path.exists(row.path):
        text = f"There is no file {row.path}. Paths count from the table's folder."
        return _result(row, error=Message(text))
    options = options | dict(row.options)
    try:
        analyses = check_whole(find_analyses(row.path, **options))
    except Exception as error:  # Whatever a reader raises, the other rows go on.
        return _result(row, error=explain_error(error, file=str(row.path)))
    try:
        ids, cautions = enter(path, analyses, row.label, row.person, row.note)
    except ValueError as error:  # An OSError is the cohort's, and would hit every row.
        if isinstance(error, DuplicateError) and error.same_ids:
            return _result(row, status="present", ids=error.same_ids)
        return _result(row, error=explain_error(error))
    cautions = [
        *dict.fromkeys(c for each in analyses for c in each.cautions),
        *cautions,
    ]
    findings = [analysis.to_dict() for analysis in analyses]
    return _result(row, cautions, status="added", ids=ids, findings=findings)


def _result(row: Row, cautions: Sequence[Caution] = (), **found: Any) -> dict[str, Any]:
    given = {
        "row": row.number,
        "file": row.file,
        "label": row.label,
        "person": row.person,
    }
    failure: dict[str, Any] = {
        "status": "failed",
        "ids": [],
        "findings": [],
        "error": None,
    }
    codes = [caution.code for caution in cautions]
    return given | failure | found | {"cautions": [*cautions], "caution_codes": codes}
