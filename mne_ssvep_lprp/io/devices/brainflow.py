"""BrainFlow: a board's rows as bare columns, the last two being time and marker."""

from pathlib import Path

import numpy as np

from ...base.cautions import Remarks
from ..table.columns import known_values
from ..table.table import Column, Table
from .openbci import RATES, is_stop_byte, take_packet_ends
from .roles import (
    are_axes,
    are_untitled,
    counts_packets,
    filled_columns,
    is_time,
    take_as_counter,
    take_as_inputs,
)

# The number of inputs by the place of the time, where the boards that share it agree:
# Ganglion, Ganglion with WiFi, and the synthetic board.
_N_INPUTS = {13: 4, 23: 4, 30: 16}
_MAX_MARKED = 0.5  # share of rows; a column with more values is no marker


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe the columns of OpenBCI's boards, which have more than their inputs."""
    columns = filled_columns(table)
    time = next((index for index, column in enumerate(columns) if is_time(column)), 0)
    if not time or not are_untitled(columns[:time]) or not counts_packets(columns[0]):
        return False
    if not (count := _count_inputs(columns[1:time])):
        return False
    take_as_counter(columns[0])
    take_as_inputs(table, columns[1 : 1 + count])
    take_packet_ends(columns[1 + count : time])
    table.layout.device_rates = RATES.get(count, ())
    for marker in columns[time + 1 : time + 2]:
        if np.mean(known_values(marker.values) != 0) < _MAX_MARKED:
            marker.kind = "stim"
    return True


def _count_inputs(columns: list[Column]) -> int:
    """Count the inputs among the columns between the counter and the time."""
    stop = next((i for i, column in enumerate(columns) if is_stop_byte(column)), 0)
    count = stop - 3 if stop else _N_INPUTS.get(1 + len(columns), 0)
    if stop and count in RATES:
        return count
    if count > 0 and are_axes(columns[count : count + 3], columns[:count]):
        return count
    return stop  # its axes were cut out
