"""BrainFlow: a board's rows as bare columns, the last two being time and marker."""

from pathlib import Path

import numpy as np

from ...base.cautions import Remarks
from ..table.columns import guess_kind, known_values
from ..table.table import Column, Table
from . import muse
from .openbci import RATES, is_stop_byte, take_packet_ends
from .roles import (
    are_axes,
    are_untitled,
    counts_packets,
    filled_columns,
    is_time,
    rows_per_packet,
    take_as_auxiliary,
    take_as_counter,
    take_as_inputs,
    take_as_packets,
)

# The number of inputs by the place of the time, where the boards that share it agree:
# Ganglion, Ganglion with WiFi, and the synthetic board.
_N_INPUTS = {13: 4, 23: 4, 30: 16}
_N_BARE_INPUTS = (4, 5)  # of headbands that have no other sensors
_MUSE_PACKET_ROWS = 12
_MAX_MARKED = 0.5  # share of rows; a column with more values is no marker


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe a packet's number, the inputs, what else the board has, and marks."""
    columns = filled_columns(table)
    time = next((index for index, column in enumerate(columns) if is_time(column)), 0)
    if time < 2 or not are_untitled(columns[:time]):
        return False
    counter, *values = columns[:time]
    # Some boards and versions leave the packet's number at 0.
    is_unused = not np.ptp(known_values(counter.values))
    count = _count_inputs(values)
    if is_unused and len(values) in _N_BARE_INPUTS and len(columns) == time + 2:
        count = len(values)
    elif is_unused and count not in RATES:
        return False
    if count and (is_unused or counts_packets(counter)):
        take_as_counter(counter)
        take_as_inputs(table, values[:count])
        take_packet_ends(values[count:])
        table.layout.device_rates = RATES.get(count, ()) if values[count:] else ()
    elif not counts_packets(counter) and (size := rows_per_packet(counter)) > 1:
        take_as_packets(counter, size)
        _take_headband(table, values, size)
    else:
        return False
    for marker in columns[time + 1 : time + 2]:
        if np.mean(known_values(marker.values) != 0) < _MAX_MARKED:
            marker.kind = "stim"
    return True


def _take_headband(table: Table, columns: list[Column], packet_rows: int) -> None:
    """Give roles to the columns of a board that numbers several rows alike."""
    if packet_rows == _MUSE_PACKET_ROWS and len(columns) >= len(muse.SITES):
        # A fifth input is the socket for one more electrode.
        count = len(muse.SITES) + (len(columns) == len(muse.SITES) + 1)
        names = (*muse.SITES, "Right AUX")[:count]
        for column, name in zip(columns, names, strict=False):
            column.name = name
        table.layout.device_rates = muse.RATES[:1]
    else:
        live = [i for i, column in enumerate(columns, 1) if guess_kind(column) == "eeg"]
        count = max(live, default=len(columns))
    take_as_inputs(table, columns[:count])
    take_as_auxiliary(columns[count:], may_mark=False)


def _count_inputs(columns: list[Column]) -> int:
    """Count the inputs among the columns between the counter and the time."""
    stop = next((i for i, column in enumerate(columns) if is_stop_byte(column)), 0)
    count = stop - 3 if stop else _N_INPUTS.get(1 + len(columns), 0)
    if stop and count in RATES:
        return count
    if count > 0 and are_axes(columns[count : count + 3], columns[:count]):
        return count
    return stop  # its axes were cut out
