"""What the devices' readers share: finding columns, and giving them their roles."""

import re
from collections.abc import Sequence

import numpy as np

from ...stimulus.spans import good_runs
from ..names import kind_of
from ..table.columns import guess_kind, known_values, looks_like_counter
from ..table.lines import PROBED_CHARS
from ..table.preamble import stated_scale
from ..table.table import Column, Event, Table
from ..units import ASSUMED_SFREQ, are_whole, signal_size

_MIN_IN_MICROVOLTS = 0.1  # SD; smaller values have been converted since
_MIN_UNIX_TIME = 1e9
_MAX_ACCELERATION = 16  # g, the widest range of these sensors
_MAX_BYTE = 255
_MIN_PAIRED = 0.4  # share of rows that repeat a packet's number; a half without losses
_GANGLION_PACKETS = 100  # in a turn of its counter
_MAX_PACKET_ROWS = 32  # more rows with one number are a second or a trial
_MIN_WHOLE_PACKETS = 0.9  # share of the packets that have the usual number of rows
_MAX_FILLED_IN = 4  # samples; a shorter guess of the device's does no harm


def filled_columns(table: Table) -> list[Column]:
    """Return the columns that hold values, but for one that numbers the rows."""
    columns = [column for column in table.columns if known_values(column.values).size]
    if len(columns) > 1 and np.all(np.diff(known_values(columns[0].values)) == 1):
        second = columns[1]
        is_unused = (
            not counts_packets(columns[0]) and not known_values(second.values).any()
        )
        if is_unused or counts_packets(second) or rows_per_packet(second) > 1:
            return columns[1:]
    return columns


def are_untitled(columns: Sequence[Column]) -> bool:
    """Tell whether columns have no titles, or only numbers."""
    return all(re.fullmatch(r"(?i)(?:unnamed\W*)?\d*", c.name) for c in columns)


def titled(table: Table, pattern: str) -> list[Column]:
    """Return the columns whose letters and digits match a pattern, in any case."""
    form = re.compile(pattern, re.IGNORECASE)
    return [c for c in table.columns if form.fullmatch(re.sub(r"[\W_]", "", c.name))]


def untyped(table: Table) -> list[Column]:
    """Return the titled columns that have no role yet, and would pass for EEG."""
    return [
        column
        for column in table.columns
        if column.name
        and not column.kind
        and kind_of(column.name, column.unit) in (None, "eeg")
    ]


def setting(table: Table, pattern: str) -> str | None:
    """Return the first group of a pattern in the lines above the table."""
    lines = "\n".join(line[:PROBED_CHARS] for line in table.layout.preamble)
    match = re.search(pattern, lines, re.IGNORECASE)
    return match[1] if match else None


def is_time(column: Column) -> bool:
    """Tell whether a column holds the time of day, or Unix time."""
    return (
        column.content == "clock" or known_values(column.values).min() > _MIN_UNIX_TIME
    )


def are_axes(columns: Sequence[Column], inputs: Sequence[Column]) -> bool:
    """Tell whether three columns beside microvolts can be an acceleration in g."""

    def largest(some: Sequence[Column]) -> float:
        return max(np.abs(known_values(column.values)).max() for column in some)

    small = [c for c in columns if signal_size(c.values, ASSUMED_SFREQ) < 1]
    return len(small) == 3 and largest(small) <= _MAX_ACCELERATION < largest(inputs)


def counts_packets(column: Column) -> bool:
    """Tell whether a column is the byte with which a board numbers its packets."""
    values = known_values(column.values)
    is_byte = values.size > 2 and 0 <= values.min() <= values.max() <= _MAX_BYTE
    return is_byte and not np.any(values % 1) and looks_like_counter(_by_sample(values))


def take_as_counter(column: Column) -> None:
    """Make a column that counts packets count samples, so that losses show."""
    column.kind = "counter"
    if counts_packets(column):
        column.values = _by_sample(column.values)


def _by_sample(numbers: np.ndarray) -> np.ndarray:
    steps = np.diff(known_values(numbers))
    if np.median(steps) == 2:  # a Daisy's sample takes two packets
        return numbers // 2
    if np.mean(steps == 0) < _MIN_PAIRED:
        return numbers
    # A Ganglion's packet has two samples, and its hundreds tell their compression.
    is_second = np.r_[numbers[0] != numbers[1], numbers[1:] == numbers[:-1]]
    is_zero = numbers == 0
    if is_zero.any() and not is_second[1:][is_zero[1:]].any():
        # Before firmware 3, each turn starts with a packet 0 of one sample.
        return np.where(
            is_zero, 0, (numbers - 1) % _GANGLION_PACKETS * 2 + 1 + is_second
        )
    return numbers % _GANGLION_PACKETS * 2 + is_second


def rows_per_packet(column: Column) -> int:
    """Return how many rows share each number of a rising count, or else 0."""
    values = known_values(column.values)
    starts = np.flatnonzero(np.diff(values)) + 1
    if not looks_like_counter(values[starts]):
        return 0
    size = int(np.median(np.diff(starts)))
    is_even = np.mean(np.diff(starts) == size) > _MIN_WHOLE_PACKETS
    return size if is_even and size <= _MAX_PACKET_ROWS else 0


def take_as_packets(column: Column, size: int) -> None:
    """Make a column that numbers packets of so many rows count samples."""
    values, rows = column.values, np.arange(len(column.values))
    is_first = np.r_[False, values[1:] != values[:-1]]
    # The file may start within a packet.
    firsts = np.where(is_first, rows, np.argmax(is_first) - size)
    column.values = values * size + rows - np.maximum.accumulate(firsts)
    column.kind = "counter"


def take_as_inputs(table: Table, columns: Sequence[Column]) -> None:
    """Make columns EEG, live or not, of a device that writes microvolts.

    Values that have since become counts or volts are left to be judged by their size.
    """
    signals = [column.values for column in columns]
    size = max(signal_size(values, ASSUMED_SFREQ) for values in signals)
    is_as_written = size > _MIN_IN_MICROVOLTS and not are_whole(signals)
    is_stated = stated_scale(table.layout.preamble) is not None
    for column in columns:
        named = kind_of(column.name)
        column.kind = named if named in ("ecg", "eog", "emg") else "eeg"
        if is_as_written and not is_stated:
            column.unit = column.unit or "uV"


def take_as_auxiliary(columns: Sequence[Column], *, may_mark: bool = True) -> None:
    """Make columns that are not EEG other sensors, or markers where they look so."""
    for column in columns:
        kind = guess_kind(column)
        if kind in ("flat", "ignored"):
            column.kind = "ignored"
        elif kind != "text":
            column.kind = "stim" if kind == "stim" and may_mark else "misc"


def mark_filled_in(table: Table, is_filled_in: np.ndarray, sfreq: float) -> None:
    """Annotate the rows that a device's program made up for lost samples."""
    table.events += [
        Event(run.start, (run.stop - run.start) / sfreq, "BAD_interpolated")
        for run in good_runs(is_filled_in)
        if run.stop - run.start > _MAX_FILLED_IN
    ]
