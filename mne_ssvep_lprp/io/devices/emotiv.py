"""Emotiv: the CSV files of EmotivPRO, and of TestBench before it."""

from pathlib import Path

from ...base.cautions import Remarks
from ...base.channels import electrode_name
from ..table.table import Table
from .roles import (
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
    flags = titled(table, r"(?:EEG)?Interpolated")
    counters = titled(table, r"(?:EEG)?Counter")
    rate = setting(table, r"\bsampling(?: rate)?:\W*(?:eeg_)?(\d+)")
    inputs = [column for column in table.columns if electrode_name(column.name)]
    if not (inputs and counters and (flags or rate)):
        return False
    take_as_inputs(table, inputs)
    table.layout.device_rates = _RATES
    table.layout.sfreq = float(rate) if rate else None
    for column in titled(table, _IGNORED):
        column.kind = "ignored"
    take_as_auxiliary(untyped(table), may_mark=False)
    for flag in flags:
        mark_filled_in(table, flag.values > 0, table.layout.sfreq or _RATES[0])
    return True
