"""What small boards write beside their inputs, in a table that names no device."""

import re

import numpy as np

from ...base.cautions import Remarks
from ...base.text import listing
from ..names import kind_of
from ..table.columns import guess_kind
from ..table.table import Column, Table
from ..units import ASSUMED_SFREQ, signal_size
from .mending import Mend
from .roles import counts_packets, take_as_counter, titled

_N_PROBED = 50_000  # rows
_MIN_IDLE = 0.7  # share of zeros between a slow sensor's readings
_MIN_READINGS = 0.05  # share of rows at which it changes; a marker does so less often
_MAX_LONG_READINGS = 0.1  # share of its readings that outlast one row
_MIN_AXIS_SIZE = 1e-3  # an accelerometer's SD in g is too large for EEG in volts,
_MAX_AXIS_SIZE = 0.1  # and too small for EEG in microvolts,
_MIN_EEG_SIZE = 2  # which has at least this
_LIST = re.compile(r'"?\[([-+.\deE, ]+)\]"?')  # as Python prints a sample


def describe(table: Table, remarks: Remarks) -> None:
    """Find a packet counter and motion sensors among the columns of no known title."""
    if len(axes := titled(table, "A[xyz]")) == 3:  # Az alone could be an electrode
        for column in axes:
            column.kind = "misc"
    kinds = {column: column.kind or guess_kind(column) for column in table.columns}
    unknown = [c for c in kinds if not (c.kind or c.unit or kind_of(c.name))]
    for column in unknown:
        wraps = np.any(np.diff(column.values[:_N_PROBED]) < 0)
        if kinds[column] in ("time", "eeg") and wraps and counts_packets(column):
            take_as_counter(column)
        elif kinds[column] == "eeg" and _is_slow_sensor(column.values):
            column.kind = "misc"
    signals = [c for c, kind in kinds.items() if kind == "eeg" and not c.kind]
    for column in _accelerometers(signals, unknown):
        column.kind = "misc"
    places = [
        str(i) for i, c in enumerate(kinds, 1) if c in unknown and c.kind == "misc"
    ]
    if places:
        remarks.note(f"By their values, these columns are sensors: {listing(places)}.")


def _is_slow_sensor(values: np.ndarray) -> bool:
    """Tell whether single readings stand among zeros."""
    filled = np.nan_to_num(values[:_N_PROBED])
    return bool(
        filled[:-1].any()
        and np.mean(filled == 0) > _MIN_IDLE
        and np.mean(np.diff(filled) != 0) > _MIN_READINGS
        and np.mean(filled[1:][filled[:-1] != 0] != 0) < _MAX_LONG_READINGS
    )


def _accelerometers(signals: list[Column], unknown: list[Column]) -> list[Column]:
    """Return the columns that are far too small beside microvolts."""
    sizes = {column: signal_size(column.values, ASSUMED_SFREQ) for column in signals}
    small = [
        column
        for column, size in sizes.items()
        if _MIN_AXIS_SIZE < size < _MAX_AXIS_SIZE and column in unknown
    ]
    large = sum(size > _MIN_EEG_SIZE for size in sizes.values())
    are_axes = len(small) == 3 and 1 < large == len(sizes) - 3
    return small if large > len(sizes) / 2 or are_axes else []


def mend_for(start: str) -> Mend | None:
    """Return how to spread over columns a list of values that each row has."""
    lines = start.splitlines()[:-1]
    listed = [line for line in lines if _LIST.search(line)]
    if len(listed) <= len(lines) / 2 or re.search(r"[;\t]", listed[0]):
        return None
    above = "".join(lines[: lines.index(listed[0])][-1:])
    # Each list is left as one cell, which has a bracket for each of its values.
    cells = _LIST.sub(lambda m: "[" * (m[1].count(",") + 1), listed[0]).split(",")
    titles = above
    if above and above.count(",") + 1 == len(cells):
        titles = ",".join(
            f"{title} {n + 1}" if "[" in cell else title
            for title, cell in zip(above.split(","), cells, strict=True)
            for n in range(cell.count("[") or 1)
        )
    header = re.compile(rf"(?m)^{re.escape(above)}$")
    return lambda text: _LIST.sub(r"\1", header.sub(lambda _: titles, text))
