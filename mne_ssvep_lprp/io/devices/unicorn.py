"""g.tec Unicorn: the CSV files of its recorder, and its columns from other programs."""

from pathlib import Path

import numpy as np

from ...base.cautions import Remarks
from ..table.columns import guess_kind, known_values, looks_like_counter
from ..table.table import Column, Table
from .roles import (
    are_axes,
    are_untitled,
    filled_columns,
    is_time,
    mark_filled_in,
    take_as_auxiliary,
    take_as_inputs,
    titled,
)

_SFREQ = 250.0
_CAP = "Fz, C3, Cz, C4, Pz, PO7, Oz, PO8"
_N_INPUTS = 8
# The columns after three axes of acceleration and three of rotation. The recorder has
# the counter before the battery, and the programming interface after it.
_STATUS = slice(14, 16)
_MAX_CHARGE = 100


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe the recorder's columns, with or without their titles."""
    columns = filled_columns(table)
    flags = titled(table, r"Valid(?:ation(?:Indicator)?)?")
    inputs = titled(table, r"EEG[1-8]")
    has_motion = titled(table, "acc.*") and titled(table, "gyr.*")
    if not (inputs and (flags or has_motion) and titled(table, r"counter|cnt")):
        if not (own := _bare_columns(columns)):
            return False
        inputs, later = own[:_N_INPUTS], own[_STATUS.stop :]
        flags = later[:1]
        take_as_auxiliary(own[_N_INPUTS : _STATUS.stop], may_mark=False)
        take_as_auxiliary([c for c in later if guess_kind(c) == "eeg"])
        next(filter(_counts, own[_STATUS])).kind = "counter"
    take_as_inputs(table, inputs)
    table.layout.device_rates = (_SFREQ,)
    for flag in flags:
        if np.mean(flag.values == 1) > 0.5:
            flag.kind = "misc"
            mark_filled_in(table, flag.values == 0, _SFREQ)
    if len(inputs) == _N_INPUTS:
        remarks.note(
            f"In the Unicorn's cap the inputs are at {_CAP};",
            "{ch_names} gives them those names.",
        )
    return True


def _counts(column: Column) -> bool:
    return bool(looks_like_counter(known_values(column.values)))


def _bare_columns(columns: list[Column]) -> list[Column]:
    """Return the columns from the first input on, if they are in the device's order."""
    for first in (0, 1):  # a time or the rows' numbers may come before
        own = columns[first:]
        if len(own) < _STATUS.stop or not are_untitled(own[: _STATUS.stop]):
            continue
        battery, counter = sorted(own[_STATUS], key=_counts)
        charge = known_values(battery.values)
        if (
            _counts(counter)
            and 0 <= charge.min() <= charge.max() <= _MAX_CHARGE
            and not is_time(own[0])
            and are_axes(own[_N_INPUTS : _N_INPUTS + 3], own[:_N_INPUTS])
        ):
            return own
    return []
