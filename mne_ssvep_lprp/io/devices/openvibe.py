"""OpenViBE: the CSV files of version 2 and later, and version 1's pair of them."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.cautions import Remarks
from ..table.cells import parse_number
from ..table.columns import known_values
from ..table.separator import split_cells
from ..table.table import Column, Event, Table
from ..text import open_text
from .roles import titled

_LABELS = range(0x8100, 0x8120)  # Label_00 to Label_1F, which name a trial's target
_FLICKER_START, _FLICKER_STOP = 0x800B, 0x800C  # VisualStimulationStart and …Stop
_STIMULATION_TITLES = re.compile(r'\W*Time \(s\)"?([;,\t])"?Identifier"?\1"?Duration')
# What the names of a signal's file and of its stimulations' may differ in.
_ROLE_WORDS = (
    r"(?i)signals?|eeg|raw|data|record|stim[a-z]*|events?|markers?|labels?|[\W_]"
)
_MAX_STIMULATION_CHARS = 2**24


class _Stimulation(NamedTuple):
    time: float
    code: float
    duration: float


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe a signal's columns, and take its rate and its stimulations."""
    times = titled(table, r"Time(?:\d.*)?")
    rates = titled(table, "SamplingRate")
    if not times:
        return False
    if titled(table, "Identifier") and titled(table, "Duration"):
        raise ValueError("This is OpenViBE's file of stimulations. Name the signal's.")
    if titled(table, "EndTime") and ":" in times[0].name:
        raise ValueError("OpenViBE wrote a spectrum or features here, not a signal.")
    if stated := re.fullmatch(r"(?i)Time\W*(\d+) *Hz", times[0].name):
        table.layout.sfreq = float(stated[1])
        stimulations = _in_columns(table)
    elif rates and times[0].unit == "s" and known_values(rates[0].values).size == 1:
        table.layout.sfreq = float(known_values(rates[0].values)[0])
        stimulations = _beside(path, remarks)
    else:
        return False
    times[0].kind, times[0].unit = "time", "s"
    for column in titled(table, "Epoch|EventDate|EventDuration|SamplingRate"):
        column.kind = "ignored"
    _place(table, times[0].values, sorted(stimulations), remarks)
    return True


def _in_columns(table: Table) -> list[_Stimulation]:
    """Return the stimulations of three columns, whose cells list them with colons."""
    titles = ("EventId", "EventDate", "EventDuration")
    columns = [column for title in titles for column in titled(table, title)]
    if not titled(table, "EventId") or not titled(table, "EventDate"):
        return []
    codes, dates, *others = map(_listed, columns)
    durations = others[0] if others else {r: [0.0] * len(c) for r, c in codes.items()}
    found: list[_Stimulation] = []
    for row in codes:
        lists = dates.get(row, []), codes[row], durations.get(row, [])
        if len(set(map(len, lists))) > 1 or np.isnan(lists).any():
            raise ValueError(
                f"The events at {table.place_of(row)} have not one date and one "
                "duration each. Use the file as OpenViBE wrote it."
            )
        found += map(_Stimulation, *lists)
    channel = columns[0]
    channel.kind, channel.texts = "stim", []
    channel.values = np.zeros_like(channel.values)
    return found


def _listed(column: Column) -> dict[int, list[float]]:
    rows = np.flatnonzero(np.isfinite(column.values)).tolist()
    cells = {row: [float(column.values[row])] for row in rows}
    for start, stop, text in column.texts:
        cells |= dict.fromkeys(range(start, stop), _numbers(text.split(":")))
    return cells


def _numbers(cells: list[str]) -> list[float]:
    numbers = map(parse_number, cells)
    return [np.nan if number is None else number for number in numbers]


def _beside(path: Path, remarks: Remarks) -> list[_Stimulation]:
    """Return the stimulations of the one file whose name makes it this signal's."""
    stem = re.sub(_ROLE_WORDS, "", path.stem)
    files = {
        file: _read_stimulations(file)
        for file in path.parent.iterdir()
        if file != path and re.sub(_ROLE_WORDS, "", file.stem) == stem
    }
    found = {file: each for file, each in files.items() if each}
    if len(found) != 1:
        remarks.note(
            "OpenViBE 1 keeps its stimulations in a second file, and none is plainly "
            "this one's;",
            "{events_file} names it.",
        )
        return []
    file, stimulations = found.popitem()
    remarks.note(f"Taking the stimulations from {file.name}.")
    return stimulations


def _read_stimulations(file: Path) -> list[_Stimulation]:
    if file.suffix.lower() not in (".csv", ".txt") or not file.is_file():
        return []
    try:
        with open_text(file) as stream:
            titles = _STIMULATION_TITLES.match(stream.readline(100))
            lines = stream.read(_MAX_STIMULATION_CHARS).split("\n") if titles else []
    except (OSError, ValueError):
        return []
    rows = [_numbers(split_cells(line, titles[1])[:3]) for line in lines if titles]
    rows = [row for row in rows if not np.isnan(row).all()]
    if any(len(row) < 3 or np.isnan(row).any() for row in rows):
        raise ValueError(f"{file.name} has a row that is not three numbers. Mend it.")
    return [_Stimulation(*row) for row in rows]


def _place(
    table: Table, times: np.ndarray, stimulations: list[_Stimulation], remarks: Remarks
) -> None:
    """Make an event of each stimulation, and one of each trial's flicker."""
    if not stimulations:
        return
    half = 0.5 / (table.layout.sfreq or 1)
    ordered = np.fmax.accumulate(np.nan_to_num(times, nan=-np.inf))
    rows = np.searchsorted(
        ordered, [each.time - half for each in stimulations]
    ).tolist()
    channels = titled(table, "EventId")
    label, start, names = None, None, set()
    for row, (time, code, duration) in zip(rows, stimulations, strict=True):
        if code in _LABELS:
            label = f"Label_{int(code) - _LABELS[0]:02X}"
        elif code == _FLICKER_STOP and label and start:
            table.events.append(Event(start[0], time - start[1], label))
            names.add(label)
            start = None
        if row == len(times) or time < np.nanmin(times[:2]) - half:
            continue
        start = (row, time) if code == _FLICKER_START else start
        table.events.append(Event(row, duration, f"{code:.0f}"))
        for channel in channels:
            channel.values[row] = code
    if names:
        remarks.note(
            f"{', '.join(sorted(names))} last from VisualStimulationStart to …Stop;",
            "{labels} gives each its flash rate.",
        )
