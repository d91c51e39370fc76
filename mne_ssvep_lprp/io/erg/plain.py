"""Read tables and workbooks that no device's reader knows, as traces."""

from pathlib import Path

from ...base.cautions import Remarks
from ...base.text import listing
from ..source import ReadOptions
from ..table.parser import read_table
from ..table.table import Table
from .blocks import find_tables
from .columns import sample_columns, whole_sweeps
from .sheet import Sheet
from .titles import (
    group_columns,
    names_condition,
    names_op,
    names_person,
    read_stimulus,
    without_op,
)
from .trace import ErgTrace, looks_filtered, make_epochs

ASK_IF_SWEEPS = "If they are sweeps of one trace, say so with {as_sweeps}."


def read_tables(
    path: Path, sheets: list[Sheet], options: ReadOptions, remarks: Remarks
) -> list[tuple[str, Table]]:
    """Return each table of a file, after the name of its sheet."""
    found = [(sheet.name, *find_tables(sheet)) for sheet in sheets]
    if not any(tables for _, tables, _ in found):
        # It has no time column, or its sweeps are in rows.
        return [
            ("", read_table(path, options.encoding, remarks, select=options.select))
        ]
    if others := [repr(name) for name, tables, _ in found if not tables]:
        remarks.caution(
            "traces-left-out",
            f"Leaving out the sheets without a column of times: {listing(others)}.",
            "{select} names one sheet to read.",
        )
    result = []
    for name, tables, is_compound in found:
        if tables and not is_compound:
            tables = [read_table(path, options.encoding, remarks, select=name or None)]
        result += [(name, table) for table in tables]
    return result


def read_plain(
    tables: list[tuple[str, Table]],
    options: ReadOptions,
    remarks: Remarks,
    as_sweeps: bool,
) -> list[ErgTrace]:
    """Make a trace of each group of columns, and a step of each title."""
    traces: list[ErgTrace] = []
    steps: dict[str, int] = {}
    taken: set[tuple[int, str | None, str]] = set()
    has_sheets = len({name for name, _ in tables}) > 1
    for sheet, table in tables:
        columns, clock = sample_columns(table, options, remarks, not as_sweeps)
        groups = group_columns([column.name for column in columns], as_sweeps)
        has_eyes = {"RE", "LE"} <= {group.eye for group in groups}
        is_alone = len(tables) == len(groups) == 1
        if len({group.title for group in groups}) > 1 and not any(
            names_condition(group.title) or names_person(group.title)
            for group in groups
        ):
            remarks.note("Columns with unlike titles are kept apart.", ASK_IF_SWEEPS)
        for group in groups:
            sweeps = [(columns[index],) for index in group.columns]
            values, titles = whole_sweeps(sweeps, remarks)
            channel = group.eye if has_eyes and group.eye else "ERG"
            epochs = make_epochs(values, [channel], clock, titles)
            title = f"{sheet * has_sheets} {group.title}".strip()
            kind, freq, intensity = read_stimulus(title)
            is_op = names_op(title) or (
                not is_alone and kind is None and looks_filtered(epochs)
            )
            content, key = "OP" if is_op else "ERG", without_op(title).casefold()
            if key not in steps or (steps[key], group.eye, content) in taken:
                steps[key] = max(steps.values(), default=0) + 1
            taken.add((steps[key], group.eye, content))
            stimulus = kind or "flash", freq, intensity
            traces.append(
                ErgTrace(steps[key], title, group.eye, epochs, content, *stimulus)
            )
    return traces
