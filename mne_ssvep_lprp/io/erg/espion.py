"""Exports of Diagnosys's Espion software, which also runs the Celeris.

Tables lie side by side or stacked, each under its name and a row of titles. They are
found by their titles, so that columns which were cut out by hand read alike. The
contents table and the data table's index serve to check that nothing is missing.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from ...base.cautions import Remarks
from ...base.text import listing
from ..names import seconds_per, split_unit
from ..source import ReadOptions
from ..units import volts_per
from .sheet import SAVED_AGAIN, Sheet, in_volts, read_clock
from .titles import eye_of, read_stimulus
from .trace import ErgTrace, looks_filtered, make_epochs

SIGNATURE = re.compile(
    r"(?is)\b(?:contents table|marker table\b.*\bdata table)\b"
    r"|\bstep \d+\W+chan \d+\b.*\btime \(\w+\)\W+(?:result|trial) \("
    r"|^[^\w\n]*parameter\b.*\bhexagons?\b"
)
_MAX_MISMATCH = 0.05  # of a result's SD; its sweeps are exported with fewer digits
_WAVE = re.compile(r"(?i)([abc])(?:[- ]?wave)?")
_TRACE = re.compile(r"(?i)(?:result|trial) \(")
_OF_FLASH = {"a", "b", "c", "PhNR"}
_OF_CORTEX = {"P2", "N2", "N75", "P100", "N135", "N145"}

Markers = dict[str, tuple[float, float]]


@dataclass
class _Result:
    """Where one trace's columns are."""

    step: int
    chan: int
    number: int  # a channel has several results if its step was repeated
    time: int
    average: int | None
    trials: list[int] = field(default_factory=list)


def read(sheet: Sheet, options: ReadOptions, remarks: Remarks) -> list[ErgTrace]:
    """Read the traces, with the eyes and markers of the marker table."""
    if sheet.find("hexagons?"):
        raise ValueError(
            "This is the export of a multifocal ERG, which is not read. Export a "
            "full-field or pattern test."
        )
    markers, eyes = _read_markers(sheet, remarks)
    _check_method(sheet, markers)
    top, results = _find_results(sheet)
    named = (row for row, _ in sheet.find(r"\w+ table") if row > top)
    ends = (row for row in named if np.sum(sheet.cells[row] != "") == 1)
    rows = slice(top, min(ends, default=len(sheet.cells)))
    _check_length(sheet, rows, results)
    titles, strengths = _read_stimuli(sheet)
    traces, empty, cortical, clocks = [], [], [], {}
    for result in results:
        step, chan = result.step, result.chan
        times = sheet.samples(result.time, rows)
        sweeps = _read_sweeps(sheet, result, rows, len(times), options, remarks)
        if sweeps is None:
            empty.append(result)
            continue
        if result.time not in clocks:
            unit = split_unit(sheet.cells[top - 1, result.time])[1]
            clocks[result.time] = read_clock(
                times, unit, f"step {step}", options, remarks
            )
        own = markers.get((step, chan, result.number), {})
        # Where a trace has no markers, its channel's in other steps say what it is.
        names = set(own) or {
            n for (_, c, _), m in markers.items() if c == chan for n in m
        }
        of_step = {n for (s, _, _), m in markers.items() if s == step for n in m}
        kind, freq, intensity = read_stimulus(titles.get(step, ""))
        kind = _kind(kind, of_step)
        if kind != "flicker" and names & _OF_CORTEX and not names & _OF_FLASH:
            cortical.append(result)
            continue
        is_repeated = sum((r.step, r.chan) == (step, chan) for r in results) > 1
        channel = f"Chan {chan}" + (f" result {result.number}" if is_repeated else "")
        epochs = make_epochs(sweeps[:, None], [channel], clocks[result.time])
        is_op = all(name.upper().startswith("OP") for name in names)
        if not names:
            is_op = kind == "flash" and looks_filtered(epochs)
        elsewhere = {eye for (_, c), eye in eyes.items() if c == chan}
        traces.append(
            ErgTrace(
                step,
                titles.get(step, ""),
                eyes.get(
                    (step, chan), elsewhere.pop() if len(elsewhere) == 1 else None
                ),
                epochs,
                "OP" if is_op else "ERG",
                kind,
                freq if kind == "flicker" else None,
                strengths.get(step, intensity),
                own,
            )
        )
    for left_out, why in [(empty, "empty or incomplete"), (cortical, "of a VEP")]:
        if left_out:
            remarks.caution(
                "traces-left-out",
                f"Leaving out the traces that are {why}: {_list(left_out, results)}.",
            )
    if not traces:
        raise ValueError(f"The export holds no whole trace of an ERG. {SAVED_AGAIN}")
    if any("a" in trace.markers for trace in traces):
        remarks.note(
            "The device's amplitudes are as exported. Unless it was set to subtract "
            "a baseline, it measures the a-wave from 0 µV."
        )
    if not eyes and len(traces) > 1:
        remarks.caution(
            "eyes-unknown",
            "Only an export's marker table says which eye a channel is of, and this "
            "file has none. Each channel is kept apart.",
            "Choose one with {pick}, or export all tables.",
        )
    return traces


def _kind(titled: str | None, markers: set[str]) -> str:
    if "P50" in markers:
        return "pattern"
    is_periodic = markers == {"N1", "P1"} or "Peak2" in markers or "Trough1" in markers
    return titled or ("flicker" if is_periodic else "flash")


def _list(some: list[_Result], results: list[_Result]) -> str:
    """Name whole steps where possible, and else channels."""
    partly = {result.step for result in results if result not in some}
    names = (
        f"step {r.step}" + (f" Chan {r.chan}" if r.step in partly else "") for r in some
    )
    return listing(list(dict.fromkeys(names)), 20)


def _table(sheet: Sheet, *titles: str) -> tuple[list[str], list[list[str]]]:
    """Return a table's titles and rows, from the column where these titles begin."""
    for row, column in sheet.find(titles[0]):
        own = sheet.cells[row, column:].tolist()
        own = [title.lower() for title in own[: len(titles)]] + own[len(titles) :]
        if own[: len(titles)] == [title.lower() for title in titles]:
            rows = sheet.cells[row + 1 :, column:].tolist()
            # A row of units lies between, which is empty but above the traces.
            rows = rows[1:] if rows and not rows[0][0] else rows
            # In a stack, a name alone on its line begins the next table.
            whole = takewhile(lambda r: r[0] and any(r[1:]), rows)
            return own, list(whole)
    return [], []


def _read_markers(
    sheet: Sheet, remarks: Remarks
) -> tuple[dict[tuple[int, int, int], Markers], dict[tuple[int, int], str]]:
    """Return the markers by step, channel and result, and the eyes by the first two."""
    titles, rows = _table(sheet, "S", "C", "R", "Eye", "Name")
    markers: dict[tuple[int, int, int], Markers] = defaultdict(dict)
    eyes, spoilt = {}, {}
    # Columns of norms may follow the amplitude and the time.
    size = next((i for i, title in enumerate(titles) if volts_per(title)), None)
    time = next((i for i, t in enumerate(titles) if i > 4 and seconds_per(t)), None)
    for row in rows:
        step, chan, number = (_whole(sheet, cell.rstrip("A")) for cell in row[:3])
        if eye := eye_of(row[3]):
            eyes[step, chan] = eye
        if size is None or time is None:
            continue
        marker = (
            sheet.number(row[size]) * (volts_per(titles[size]) or 1),
            sheet.number(row[time]) * (seconds_per(titles[time]) or 1),
        )
        wave = _WAVE.fullmatch(row[4])
        if np.isfinite(marker).all():
            markers[step, chan, number][wave[1].lower() if wave else row[4]] = marker
        elif row[size] and row[time]:
            spoilt[step] = f"step {step}"
    if spoilt:
        remarks.caution(
            "markers-left-out",
            "Leaving out the device's markers that are not numbers, in "
            f"{listing(list(spoilt.values()), 20)}.",
        )
    return markers, eyes


def _read_stimuli(sheet: Sheet) -> tuple[dict[int, str], dict[int, float]]:
    titles, rows = _table(sheet, "Step", "Description")
    steps = {_whole(sheet, row[0]): row for row in rows}
    strengths = {}
    if titles[2:] and re.match(r"(?i)cd|td", titles[2]):
        strengths = {step: sheet.number(row[2]) for step, row in steps.items()}
    return (
        {step: row[1] for step, row in steps.items()},
        {step: strength for step, strength in strengths.items() if strength > 0},
    )


def _whole(sheet: Sheet, cell: str) -> int:
    if not (number := sheet.number(cell)).is_integer():
        raise ValueError(f"A step or channel has no number. {SAVED_AGAIN}")
    return int(number)


def _check_method(sheet: Sheet, markers: dict[tuple[int, int, int], Markers]) -> None:
    header = {row[0].lower(): row[1] for row in _table(sheet, "Parameter", "Value")[1]}
    method = header.get("test method", "").upper()
    # A pattern ERG may have been recorded as a VEP test.
    is_retinal = any({"b", "P50"} & set(own) for own in markers.values())
    for test in ["EOG"] if is_retinal else ["EOG", "VEP"]:
        if test in method:
            raise ValueError(
                f"This is the export of {'an' if test == 'EOG' else 'a'} {test} test, "
                "not of an ERG. Only full-field and pattern ERGs are read."
            )


def _find_results(sheet: Sheet) -> tuple[int, list[_Result]]:
    """Return the first row of samples, and the traces' columns."""
    starts = sheet.find(r"time \(\w+\)")
    if not starts or starts[0][0] == 0:
        raise ValueError(
            "The export has no data table, or is cut short before it. Export the "
            "traces too, with tabs, commas or semicolons between the cells."
        )
    row, left = starts[0]
    if any(_TRACE.match(unit) for unit in sheet.cells[row, :left]):
        raise ValueError(f"The first traces have no column of times. {SAVED_AGAIN}")
    results = list(_by_titles(sheet.cells[row - 1], sheet.cells[row], left))
    titles, index = _table(sheet, "Step", "Column", "Chan")
    if index and titles[3].lower() == "result":
        places = [[_whole(sheet, r[i].rstrip("A")) for i in (0, 2, 3)] for r in index]
        if [place[:2] for place in places] != [[r.step, r.chan] for r in results]:
            raise ValueError(
                f"The data table's index lists other traces than the {len(results)} "
                f"that stand beside it. {SAVED_AGAIN}"
            )
        for result, (*_, number) in zip(results, places, strict=True):
            result.number = number
    return row + 1, results


def _by_titles(titles: np.ndarray, units: np.ndarray, left: int) -> Iterator[_Result]:
    step, chan, time, result = 0, 0, left, None
    for column in range(left, len(titles)):
        word = split_unit(units[column])[0].lower()
        numbered = re.match(r"(?i)(step|chan) (\d+)", titles[column])
        if word == "time":
            step, chan, time = int(numbered[2]) if numbered else step + 1, 0, column
            result = None
        elif word in ("result", "trial", "average"):
            chan = int(numbered[2]) if numbered else chan
            is_same = result is not None and result.chan == chan
            if result is None or word != "trial" or not is_same:
                number = result.number + 1 if result and is_same else 1
                average = None if word == "trial" else column
                yield (result := _Result(step, chan, number, time, average))
            if word == "trial":
                result.trials.append(column)


def _check_length(sheet: Sheet, rows: slice, results: list[_Result]) -> None:
    """Refuse a file that ends within a trace, sooner than its contents table says."""
    is_short = any(
        rows.stop - rows.start <= sheet.number(row[4]) - sheet.number(row[2])
        for row in _table(sheet, "Table", "Left", "Top", "Right", "Bottom")[1]
        if row[0].lower() == "data table"
    )
    last = sheet.cells[rows.stop - 1]
    is_running = any(last[r.average or r.trials[0]] for r in results)
    if sheet.is_cut or (is_short and is_running) or rows.stop == rows.start:
        raise sheet.cut_short()


def _read_sweeps(
    sheet: Sheet,
    result: _Result,
    rows: slice,
    n_times: int,
    options: ReadOptions,
    remarks: Remarks,
) -> np.ndarray | None:
    """Return a trace's sweeps in volts, or else its average; None if it has neither."""

    def whole(columns: list[int]) -> list[np.ndarray]:
        read = ((column, sheet.samples(column, rows)) for column in columns)
        return [
            in_volts(
                values, split_unit(sheet.cells[rows.start - 1, column])[1], options
            )
            for column, values in read
            if 0 < n_times == len(values) == np.isfinite(values).sum()
        ]

    trials = whole(result.trials)
    average = whole([] if result.average is None else [result.average])
    if trials and average:
        mismatch = np.std(np.mean(trials, axis=0) - average[0])
        if mismatch > _MAX_MISMATCH * np.std(average[0]):
            remarks.caution(
                "other-average",
                "The device's average of some traces is not the mean of the exported "
                "sweeps: it has rejected or filtered some. The sweeps are used.",
            )
    return np.array(trials or average) if trials or average else None
