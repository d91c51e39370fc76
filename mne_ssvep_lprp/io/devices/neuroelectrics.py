"""Neuroelectrics Enobio and Starstim: an .easy file, with the .info file beside it."""

import re
from pathlib import Path

import numpy as np

from ...base.cautions import Remarks
from ..names import kind_of
from ..table.table import Column, Table
from ..text import open_text
from ..units import volts_per
from .roles import are_untitled, filled_columns, is_time, take_as_auxiliary

_SFREQ = 500.0
_N_INPUTS = (8, 20, 32)
_N_SENSORS = (0, 1, 3, 4)  # columns of an external input, of acceleration, or of both
_MAX_INFO_CHARS = 2**16
_MAX_LOST = 0.5  # share of rows; with more, the inputs are flat


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe the inputs in nanovolts, the sensors, the trigger and the time."""
    columns = filled_columns(table)
    if len(columns) < 3 or not are_untitled(columns) or not is_time(columns[-1]):
        return False
    info = _read_info(path)
    if not info and path.suffix.lower() != ".easy":
        return False

    def stated(pattern: str) -> list:
        return re.findall(pattern, info, re.IGNORECASE)

    *signals, trigger, _ = columns
    counts = stated(r"(?:total number of|number of EEG) channels: *(\d+)") or _N_INPUTS
    count = next((int(n) for n in counts if len(signals) - int(n) in _N_SENSORS), 0)
    if not count:
        raise ValueError(
            f"Its {len(columns)} columns are not those of {counts[0]} channels"
            + (", which its .info file names." if info else ", nor of 20 or 32.")
            + " Put the recording's own .info file beside it, under the same name."
        )
    units = [unit for unit in stated(r"EEG units: *(\S+)") if volts_per(unit)]
    names = dict(stated(r"Channel (\d+): *(?:\s+Position: *)?(\S*)"))
    for number, column in enumerate(signals[:count], 1):
        column.name = names.get(str(number)) or f"EEG {number}"
        column.unit = units[0] if units else "nV"
        named = kind_of(column.name)
        column.kind = named if named in ("ecg", "eog", "emg") else "eeg"
    take_as_auxiliary(signals[count:], may_mark=False)
    trigger.kind = "stim"
    _empty_lost_rows(signals[:count], trigger)
    rates = stated(r"EEG sampling rate: *(\d+)")
    table.layout.sfreq = float(rates[0]) if rates else None
    table.layout.device_rates = (_SFREQ,)
    if not info:
        remarks.note("No .info file lies beside it to name the electrodes.")
    return True


def _empty_lost_rows(inputs: list[Column], trigger: Column) -> None:
    """Empty rows that are −1 or repeat the last: in nanovolts, never by chance."""
    is_blank = np.ones(len(trigger.values), dtype=bool)
    repeats = np.r_[False, is_blank[1:]]
    for column in inputs:
        is_blank &= column.values == -1
        repeats[1:] &= column.values[1:] == column.values[:-1]
    is_lost = is_blank | repeats
    if 0 < is_lost.mean() < _MAX_LOST:
        for column in inputs:
            column.values[is_lost] = np.nan


def _read_info(path: Path) -> str:
    for file in (path.with_suffix(".info"), path.with_suffix(".INFO")):
        if file.is_file() and file != path:
            try:
                with open_text(file) as stream:
                    text = stream.read(_MAX_INFO_CHARS)
            except ValueError:
                return ""  # it is no text, so another program's
            return text if re.search("(?i)number of EEG channels", text) else ""
    return ""
