"""Exports of LKC's RETeval: rows of keys, then blocks, with two columns to a test."""

import re
from itertools import pairwise

import numpy as np

from ...base.cautions import Remarks
from ...base.text import counted
from ..names import seconds_per
from ..source import ReadOptions
from .sheet import SAVED_AGAIN, Sheet, in_volts, read_clock
from .titles import MIN_FLICKER_FREQ, eye_of
from .trace import ErgTrace, make_epochs

SIGNATURE = re.compile(
    r"(?ims)^[^\w\n]*(?:patientid\b.*^[^\w\n]*test(?:edeye|ingdate)"
    r"|(?:reported|raw) waveform)\b"
)
_MIN_END = 0.09  # s; the waveforms that were seen all reach 0.1
# Our name, and the keys of its amplitude in µV and its time in ms.
_MARKERS = {
    "a": ("awaveamplitude", "awavetime"),
    "b": ("bwaveamplitude", "bwavetime"),
    "peak": ("waveformamplitude", "waveformimplicittime"),
}


def read(sheet: Sheet, options: ReadOptions, remarks: Remarks) -> list[ErgTrace]:
    """Read each test that has a reported waveform. Equal stimuli are one step."""
    blocks = sheet.find(r"\w+ waveform")
    reported = sheet.find("reported waveform")
    if not reported:
        raise ValueError(
            "The export has no reported waveforms, or is cut short before them. Raw "
            "waveforms are not read: export the reported ones too."
        )
    (top, left), *_ = reported
    rows = slice(top + 1, min((r for r, _ in blocks if r > top), default=None))
    if sheet.is_cut and rows.stop is None:
        raise sheet.cut_short()
    units = sheet.cells[top]
    tests = [i for i, unit in enumerate(units[:-1]) if i > left and seconds_per(unit)]
    traces: list[ErgTrace] = []
    steps: dict[object, int] = {}
    visits: dict[tuple[str, str], int] = {}
    n_bare = 0
    for number, column in enumerate(tests, 1):
        times, values = (sheet.samples(column + i, rows) for i in (0, 1))
        if not len(times) and not len(values):
            n_bare += 1
            continue
        if len(times) != len(values) or np.any(np.isnan(times) != np.isnan(values)):
            raise ValueError(f"Test {number} has empty cells. {SAVED_AGAIN}")
        keys = {
            row[left].lower(): row[column]
            for row in sheet.cells[: blocks[0][0]]
            if row[column]
        }
        visit = keys.get("patientid", ""), keys.get("testingdate", "").split(" ")[0]
        title, freq, intensity = _read_stimulus(sheet, keys)
        if visits.setdefault(visit, len(visits) + 1) > 1:
            title = f"Visit {visits[visit]}: {title}"
        step = steps.setdefault(title or number, len(steps) + 1)
        markers = {
            name: (abs(sheet.number(keys[size])) / 1e6, sheet.number(keys[time]) / 1e3)
            for name, (size, time) in _MARKERS.items()
            if {size, time} <= keys.keys()
        }
        times, values = times[np.isfinite(times)], values[np.isfinite(times)]
        # Oscillatory potentials lie below their ERG, with the times starting again.
        edges = [0, *(1 + np.flatnonzero(np.diff(times) < 0)).tolist(), len(times)]
        if len(edges) > 3:
            raise ValueError(f"The times of test {number} go back. {SAVED_AGAIN}")
        for content, (start, stop) in zip(("ERG", "OP"), pairwise(edges), strict=False):
            clock = read_clock(
                times[start:stop], units[column], f"test {number}", options, remarks
            )
            sweep = in_volts(values[start:stop], units[column + 1], options)
            traces.append(
                ErgTrace(
                    step,
                    title,
                    eye_of(keys.get("testedeye", "")),
                    make_epochs(sweep[None, None], [f"Test {number}"], clock),
                    content,
                    "flicker" if freq or "peak" in markers else "flash",
                    freq,
                    intensity,
                    markers if content == "ERG" else {},
                )
            )
    if not traces:
        raise ValueError(f"No test has a reported waveform. {SAVED_AGAIN}")
    if rows.stop is None:
        _check_ends(sheet, traces, remarks)
    if n_bare:
        remarks.note(f"Leaving out {counted(n_bare, 'test')} without a waveform.")
    if len(visits) > 1:
        remarks.caution(
            "several-visits",
            f"The export holds {len(visits)} visits, of different people or days. "
            "Each has steps of its own.",
        )
    return traces


def _check_ends(sheet: Sheet, traces: list[ErgTrace], remarks: Remarks) -> None:
    """Look for a cut between two lines, of which the export has no other sign."""
    for trace in traces:
        if any(time > trace.epochs.tmax for _, time in trace.markers.values()):
            raise sheet.cut_short()
    if (end := min(trace.epochs.tmax for trace in traces)) < _MIN_END:
        remarks.caution(
            "cut-short",
            f"A waveform ends at {end * 1e3:.0f} ms, sooner than a RETeval's do. If "
            "the file is cut short, export it again.",
        )


def _read_stimulus(
    sheet: Sheet, keys: dict[str, str]
) -> tuple[str, float | None, float | None]:
    """Return a title, the rate if it is a flicker's, and the flash's strength."""

    def light(name: str, units: dict[str, str]) -> tuple[str, float | None]:
        for start, unit in units.items():
            for key, cell in keys.items():
                if key.startswith(f"{name} ({start}") and sheet.number(cell) > 0:
                    color = keys.get(f"{name}color", "")
                    text = f"{sheet.number(cell):g} {unit} {color}"
                    return text.strip(), sheet.number(cell)
        return "", None

    flash, intensity = light("flash", {"td": "Td·s", "cd": "cd·s/m²"})
    background, _ = light("background", {"td": "Td", "cd": "cd/m²"})
    rate = sheet.number(keys.get("stimulus frequency", ""))
    freq = rate if rate >= MIN_FLICKER_FREQ else None
    words = [flash, background and f"on {background}", freq and f"{freq:g} Hz flicker"]
    return " ".join(word for word in words if word), freq, intensity
