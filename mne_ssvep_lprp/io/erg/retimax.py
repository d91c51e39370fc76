"""Exports of CSO's Retimax: a date, the eye, and a table of averages."""

import re
from itertools import takewhile

import numpy as np

from ...base.cautions import Remarks
from ..names import split_unit
from ..source import ReadOptions
from .sheet import SAVED_AGAIN, Sheet, in_volts, read_clock
from .titles import eye_of
from .trace import ErgTrace, make_epochs

SIGNATURE = re.compile(r"(?ims)^[^\w\n]*exam start:.*\bg?av\d* ?\(")
_AVERAGE = re.compile(r"(?i)g?av")


def read(sheet: Sheet, options: ReadOptions, remarks: Remarks) -> list[ErgTrace]:
    """Read each eye's table. The columns AV1, AV2, … are sweeps, and GAV their mean."""
    if sheet.is_cut:
        raise sheet.cut_short()
    traces: list[ErgTrace] = []
    corners = sheet.find(r"time ?\(\w+\)")
    for top, left in corners:
        rows = slice(top + 1, None)
        if any(row > top for row, _ in corners):  # Another table's header ends it.
            is_number = np.isfinite(sheet.numbers(left, rows))
            rows = slice(top + 1, top + 1 + int(np.argmin(is_number)))
        titles = list(takewhile(_AVERAGE.match, sheet.cells[top, left + 1 :]))
        parts = [i for i, title in enumerate(titles) if title.lower().startswith("av")]
        times = sheet.samples(left, rows)
        unit = split_unit(sheet.cells[top, left])[1]
        clock = read_clock(times, unit, "the table", options, remarks)
        sweeps = []
        for index in parts or range(len(titles)):
            values = sheet.samples(left + 1 + index, rows)
            if np.isfinite(values).sum() == len(times):
                sweeps.append(in_volts(values, split_unit(titles[index])[1], options))
            elif len(values):
                raise ValueError(f"{titles[index]} has empty cells. {SAVED_AGAIN}")
        if not sweeps:
            raise ValueError(f"The table has no trace. {SAVED_AGAIN}")
        if len(times).bit_count() > 1:
            remarks.caution(
                "cut-short",
                f"The trace has {len(times)} samples, where a Retimax writes 512 or "
                "another power of two. If the file is cut short, export it again.",
            )
        eye = eye_of(sheet.cells[top - 1, left])
        epochs = make_epochs(np.array(sweeps)[:, None], ["ERG"], clock)
        step = 1 + sum(trace.eye == eye for trace in traces)
        traces.append(ErgTrace(step, "", eye, epochs))
    if not traces:
        raise ValueError(f"The export has no column of times. {SAVED_AGAIN}")
    return traces
