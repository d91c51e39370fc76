"""OpenBCI: the text files of each version of its GUI, and a Cyton's SD card."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...base.cautions import Remarks
from ..limits import check_values
from ..table.columns import known_values
from ..table.layout import Layout
from ..table.table import Column, Table
from .mending import Mend
from .roles import (
    are_axes,
    are_untitled,
    counts_packets,
    filled_columns,
    is_time,
    setting,
    take_as_auxiliary,
    take_as_counter,
    take_as_inputs,
    titled,
    untyped,
)

# By the number of inputs: Ganglion, Cyton, and Cyton with Daisy. The first rate is
# that of the radio, the others are usual with the WiFi shield.
RATES = {
    4: (200.0, 1600.0),
    8: (250.0, 500.0, 1000.0),
    16: (125.0, 250.0, 500.0, 1000.0),
}
_SENSORS = r"(?:Accel|Digital|Analog)Channel.*|NotUsed\d*|Other\d*"
_STOP_BYTES = range(0xC0, 0xD0)  # the first says that acceleration is in the packet
_MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)  # at the default gain of 24
_CARD_ROW = rb"(?m)^[0-9A-F]{2}(?:,[0-9A-F]{6}){%d}(?=\r?\n|,[0-9A-F]{4}\b)"
_CARD_SFREQ = 250.0  # with a Daisy too
_START_BYTES = 1024
_BLOCK_BYTES = 2**22


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe the GUI's columns: titled from version 5 on, and bare before."""
    columns = filled_columns(table)
    times = [index for index, column in enumerate(columns) if is_time(column)]
    if inputs := titled(table, r"EXGChannel\d+"):
        # By their titles, as people reorder and cut out columns.
        counters = titled(table, "SampleIndex")
        sensors = {*titled(table, _SENSORS), *untyped(table)} - {*inputs}
        others = [column for column in columns if column in sensors]
    elif inputs := _bare_inputs(table, columns):
        counters = columns[:1]
        others = columns[1 + len(inputs) : min(times, default=None)]
    else:
        return False
    take_as_inputs(table, inputs)
    table.layout.device_rates = RATES.get(len(inputs), ())
    counters = list(filter(counts_packets, counters))
    for column in counters:
        take_as_counter(column)
    if len(inputs[0].values) and not any(column.values[0] for column in inputs):
        for column in inputs:
            column.values[0] = np.nan  # the GUI writes a row before the first packet
        for column in counters:
            column.values[0] = max(column.values[1] - 1, 0)
    take_packet_ends([column for column in others if not is_time(column)])
    # Version 5 calls its marker "Other" too, and has it on the far side of the time.
    first = next((i for i, column in enumerate(columns) if column in inputs), 0)
    if time := min(times, key=lambda index: abs(index - first), default=0):
        for column in columns[time + (1 if time > first else -1) :][:1]:
            if column in titled(table, r"Other\d*"):
                column.kind = "stim"
    return True


def _bare_inputs(table: Table, columns: list[Column]) -> list[Column]:
    if not columns or not are_untitled(columns) or not counts_packets(columns[0]):
        return []
    values = [column for column in columns[1:] if not is_time(column)]
    stated = setting(table, r"number of channels\W+(\d+)")
    count = int(stated or max((n for n in RATES if n <= len(values)), default=0))
    if setting(table, r"(open ?bci|%obci)"):
        # A Ganglion has three axes or none; other counts are of a file that was cut.
        return values[:count] if stated or len(values) not in (5, 6) else []
    is_shaped = len(values) == count + 3 > 3 and are_axes(
        values[count:], values[:count]
    )
    return values[:count] if is_shaped else []


def is_stop_byte(column: Column) -> bool:
    """Tell whether a column holds the byte that ends a Cyton's packets."""
    values = known_values(column.values)
    return np.median(values) in _STOP_BYTES and set(values.tolist()) <= {
        0,
        *_STOP_BYTES,
    }


def take_packet_ends(columns: Sequence[Column]) -> None:
    """Give roles to what follows the inputs: acceleration, spare bytes and pins."""
    stop = next((column for column in columns if is_stop_byte(column)), None)
    take_as_auxiliary(columns, may_mark=not stop)
    # The bytes of the acceleration may come again where the pins' levels would.
    has_pins = not stop or np.median(known_values(stop.values)) != _STOP_BYTES[0]
    for column in columns:
        if column is stop:
            column.kind = "ignored"
        elif stop or column.name.startswith("Digital"):
            low, high = np.nanmin(column.values), np.nanmax(column.values)
            if has_pins and (low, high) == (0, 1) and not np.nanmax(column.values % 1):
                column.kind = "stim"
            elif column.kind == "stim":
                column.kind = "misc"


def mend_for(start: str) -> Mend | None:
    """Return how to mend the two kinds of the GUI's files that are no tables."""
    rows = re.findall(r"(?m)^\d+(?:\.0)?,.*\n", start)
    if rows and all(re.match(r"\d+(?:, -?\d+,\d+){4}[,\n]", row) for row in rows):
        return lambda text: text.replace(", ", ";")  # it follows the computer's locale
    if not re.search(r"(?m)^\W*(?:OpenBCI|OBCI)", start):
        return None
    counts = {row.count(",") for row in rows}
    is_from_card = re.match(r"\W*OBCI", start) and counts in ({8}, {16})
    if is_from_card or counts in ({8, 11}, {16, 19}):
        # Only some rows end in an acceleration, and the card notes times among them.
        row = re.compile(
            rf"(?m)^([\d.]+(?:,[^,\n]*){{{min(counts)}}}),.*|^[0-9A-F.]+\n"
        )
        return lambda text: row.sub(r"\1", text)
    return None


def read_sd_card(path: Path, remarks: Remarks) -> Table | None:
    """Return the inputs of a file in a Cyton's own hexadecimal form, if it is one."""
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
        count = next((n for n in (16, 8) if re.search(_CARD_ROW % n, start)), 0)
        if not count or not re.search(rb",[0-9]*[A-F][0-9A-F]*,", start):
            return None
        check_values(path.stat().st_size / len(",000000"))
        file.seek(0)
        packed = bytearray()
        while block := file.read(_BLOCK_BYTES) + file.readline(_START_BYTES):
            rows = re.findall(_CARD_ROW % count, block)
            packed += bytes.fromhex(b"".join(rows).replace(b",", b"").decode())
    packets = np.frombuffer(packed, np.uint8).reshape(-1, 1 + 3 * count)
    columns = [Column("", "", "number", packets[:, 0].astype(float), kind="counter")]
    for at in range(1, 3 * count, 3):
        high, middle, low = packets[:, at : at + 3].T
        counts = high.view(np.int8) * 65536.0 + middle * 256.0 + low
        counts *= _MICROVOLTS_PER_COUNT
        columns.append(Column("", "uV", "number", counts, kind="eeg"))
    remarks.note(
        "Reading an OpenBCI SD card's file with the board's defaults, 250 Hz and a "
        "gain of 24;",
        '{sfreq} overrides the rate, and {unit:"2uV"} gives a gain of 12.',
    )
    layout = Layout(",", ".", None, 1, [], device_rates=(_CARD_SFREQ,))
    return Table(columns, layout)
