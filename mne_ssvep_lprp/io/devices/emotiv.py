"""Emotiv: the CSV files of EmotivPRO, of TestBench before it, and of emokit."""

import re
from pathlib import Path

import numpy as np

from ...base.cautions import Remarks
from ...base.channels import electrode_name
from ..table.table import Event, Table
from .roles import (
    are_untitled,
    mark_filled_in,
    setting,
    take_as_auxiliary,
    take_as_inputs,
    titled,
    untyped,
)

_RATES = (128.0, 256.0)
# TestBench's seconds and milliseconds are no clock apart, and its counter is one.
_IGNORED = r"TimeStampm?s|OriginalTimestamp|Marker(?:Index|Type)|(?:FE|MC)\D*Action\D*"


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe the electrodes among contact qualities, band powers and metrics."""
    _name_by_labels(table)
    flags = titled(table, r"(?:EEG)?Interpolated")
    counters = titled(table, r"(?:EEG)?Counter")
    rate = setting(table, r"\bsampling(?: rate)?:\W*(?:eeg_)?(\d+)")
    if titled(table, "AF3Quality") and (inputs := titled(table, r"[A-Z]+\dValue")):
        for column in inputs:
            column.name = re.sub(r"(?i)[\W_]*value$", "", column.name)
    else:
        inputs = [column for column in table.columns if electrode_name(column.name)]
        if not (inputs and counters and (flags or rate)):
            return False
    take_as_inputs(table, inputs)
    table.layout.device_rates = _RATES
    table.layout.sfreq = float(rate) if rate else None
    _pair_markers(table)
    for column in titled(table, _IGNORED):
        column.kind = "ignored"
    take_as_auxiliary(untyped(table), may_mark=False)
    for flag in flags:
        mark_filled_in(table, flag.values > 0, table.layout.sfreq or _RATES[0])
    return True


def _name_by_labels(table: Table) -> None:
    """Take TestBench's labels where the rows stop short of the last of them."""
    labels = (setting(table, r"labels: *(COUNTER INTERPOLATED [\w ]+)") or "").split()
    if len(labels) > len(table.columns) and are_untitled(table.columns):
        for column, label in zip(table.columns, labels, strict=False):
            column.name = label


def _pair_markers(table: Table) -> None:
    """Make one event of an interval's start and end, which have the same index."""
    columns = titled(table, "MarkerIndex") + titled(table, "MarkerValueInt")
    if len(columns) != 2 or not table.layout.sfreq:
        return
    indices, codes = (column.values for column in columns)
    starts: dict[float, int] = {}
    for row in np.flatnonzero(np.abs(indices) > 0).tolist():
        start = starts.setdefault(abs(indices[row]), row)
        if start < row and codes[start] > 0:
            duration = (row - start) / table.layout.sfreq
            table.events.append(Event(start, duration, f"{codes[start]:.12g}"))
            codes[row] = np.nan
            del starts[abs(indices[row])]
