"""g.tec Unicorn: the CSV files of its recorder, and its columns from other programs."""

from pathlib import Path

import numpy as np

from ...base.cautions import Remarks
from ..table.columns import known_values, looks_like_counter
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
# After the inputs: three axes of acceleration, three of rotation, and then these.
_N_INPUTS, _BATTERY, _COUNTER = 8, 14, 15
_MAX_CHARGE = 100


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe the recorder's columns, with or without their titles."""
    columns = filled_columns(table)
    flags = titled(table, r"Valid(?:ation(?:Indicator)?)?")
    inputs = titled(table, r"EEG[1-8]")
    if not (flags and inputs and titled(table, r"counter|cnt")):
        if not (own := _bare_columns(columns)):
            return False
        inputs, flags = own[:_N_INPUTS], own[_COUNTER + 1 : _COUNTER + 2]
        take_as_auxiliary(own[_N_INPUTS:_COUNTER], may_mark=False)
        own[_COUNTER].kind = "counter"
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


def _bare_columns(columns: list[Column]) -> list[Column]:
    """Return the columns from the first input on, if they are in the device's order."""
    for first in (0, 1):  # a time or the rows' numbers may come before
        own = columns[first:]
        if len(own) <= _COUNTER or not are_untitled(own[: _COUNTER + 1]):
            continue
        charge = known_values(own[_BATTERY].values)
        if (
            looks_like_counter(known_values(own[_COUNTER].values))
            and 0 <= charge.min() <= charge.max() <= _MAX_CHARGE
            and not is_time(own[0])
            and are_axes(own[_N_INPUTS : _N_INPUTS + 3], own[:_N_INPUTS])
        ):
            return own
    return []
