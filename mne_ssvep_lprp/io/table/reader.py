"""Turn a text table into a Raw."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ...base.cautions import InputError, Remarks
from ...stimulus.labels import label_freq
from ...stimulus.spans import good_runs
from ..clock.rate import Clock, find_clock
from ..gaps import Mark, Timeline, annotate
from ..limits import check_channels, check_values, longest_fill
from ..names import VOLTAGE_TYPES, kind_of, plain_names
from ..quiet import quietly
from ..source import ReadOptions
from .columns import CHANNEL_KINDS, classify_columns, column_scales
from .parser import read_table
from .rows import sample_rows
from .table import Column

_MAX_ANNOTATIONS = 10**5  # of a column that is not titled as markers


def read_table_recording(
    path: Path, options: ReadOptions, remarks: Remarks
) -> mne.io.RawArray:
    """Read a table of samples."""
    sfreq, ch_names = options.sfreq, options.ch_names
    table = read_table(
        path, options.encoding, remarks, has_names=bool(ch_names), select=options.select
    )
    kinds = classify_columns(table, ch_names)
    eeg = [column for column, kind in kinds.items() if kind == "eeg"]
    rows = sample_rows(kinds, eeg, remarks)
    preamble = table.layout.preamble
    clock = find_clock(
        [column for column, kind in kinds.items() if kind == "time"],
        [column for column, kind in kinds.items() if kind == "counter"],
        replace(table.layout, preamble=[*preamble, *_settings(kinds)]),
        sfreq,
        remarks,
    )
    channels = [column for column, kind in kinds.items() if kind in CHANNEL_KINDS]
    check_channels(len(channels))
    timeline = _timeline(
        clock,
        len(eeg[0].values),
        len(channels),
        lambda row: table.place_of(int(rows[row])),
        remarks,
        may_join=sfreq is not None,
    )
    check_values(timeline.n_times * len(channels))
    voltages = [column for column in channels if kinds[column] in VOLTAGE_TYPES]
    scales = column_scales(voltages, eeg, preamble, options.scale, clock.sfreq, remarks)

    n_filled = {column: np.count_nonzero(~np.isnan(column.values)) for column in eeg}
    fullest = max(n_filled.values())
    sparse = {column for column in eeg if n_filled[column] < fullest / 2}
    marks = [*timeline.marks(), *_text_marks(kinds, rows, timeline, clock.sfreq)]
    for column in set(table.columns) - set(channels):
        column.values = np.empty(0)
    data = np.empty((len(channels), timeline.n_times))
    empty = np.zeros(timeline.n_times, dtype=bool)
    names = plain_names([column.name for column in channels])
    bads = []
    for out, column, name in zip(data, channels, names, strict=True):
        missing = timeline.spread(column.values, out, hold=kinds[column] == "stim")
        column.values = np.empty(0)
        out *= scales.get(column, 1.0)
        if kinds[column] == "stim":
            in_hertz = bool(re.fullmatch(r"(?i)\D*hz\W*", column.name + column.unit))
            marks += _code_marks(out, clock.sfreq, " Hz" if in_hertz else "")
        elif column in sparse:
            bads.append(name)
        elif kinds[column] == "eeg":
            empty |= missing
    marks += [
        Mark(run.start, run.stop - run.start, "BAD_missing") for run in good_runs(empty)
    ]
    info = mne.create_info(names, clock.sfreq, [kinds[column] for column in channels])
    info["bads"] = bads
    if bads:
        remarks.caution(
            "empty-channel",
            f"Most cells of {', '.join(bads)} are empty: marked as bad.",
        )
    with quietly():
        return annotate(mne.io.RawArray(data, info), marks, remarks)


def _settings(kinds: dict[Column, str]) -> list[str]:
    """Return columns such as ``sfreq`` as if they were lines above the table."""
    return [
        f"{column.name} {column.unit}: {column.values[0]:.10g}"
        for column, kind in kinds.items()
        if kind == "ignored"
    ]


def _timeline(
    clock: Clock,
    n_rows: int,
    n_channels: int,
    place_of: Callable[[int], str],
    remarks: Remarks,
    *,
    may_join: bool,
) -> Timeline:
    """Keep the gaps that can be filled; raise on other jumps unless ``may_join``."""
    room = longest_fill(n_rows, n_channels)
    jumps, breaks = [], []
    for jump in sorted(clock.jumps, key=lambda each: each.lost):
        if 0 < jump.lost <= room:
            room -= jump.lost
            jumps.append(jump)
        else:
            breaks.append(jump)
    if breaks:
        row, lost, _ = min(breaks)
        what = (
            f"Time jumps {'ahead' if lost > 0 else 'back'} by "
            f"{abs(lost) / clock.sfreq:.4g} s at {place_of(row)}"
        )
        if not may_join:
            raise InputError(
                f"{what}, so the table is not one recording.",
                "Split it there, or give {sfreq} to join the parts with a boundary "
                "between them.",
            )
        remarks.caution(
            "parts-joined",
            f"{what}. The parts are joined, with a boundary between them.",
        )
    return Timeline(n_rows, sorted(jumps), [jump.row for jump in breaks])


def _text_marks(
    kinds: dict[Column, str], rows: Sequence[int], timeline: Timeline, sfreq: float
) -> Iterator[Mark]:
    """Yield as annotations the texts of marker and comment columns."""
    for column, kind in kinds.items():
        if kind not in ("text", "stim") or not column.texts:
            continue
        is_marker = kind_of(column.name) == "stim"
        if len(column.texts) > min(len(rows) / 2, _MAX_ANNOTATIONS) and not is_marker:
            continue  # every row has its own text, such as a date
        spans = np.searchsorted(rows, [run[:2] for run in column.texts])
        starts = timeline.samples(np.minimum(spans[:, 0], len(rows) - 1))
        stops = timeline.samples(np.maximum(spans[:, 1] - 1, 0)) + 1
        for start, stop, (*_, text) in zip(starts, stops, column.texts, strict=True):
            whole = stop - start == timeline.n_times
            if is_marker or not whole or label_freq(text, {}):
                held = stop - start >= sfreq or text.lower().startswith("bad")
                yield Mark(start, stop - start if held else 0, text)


def _code_marks(codes: np.ndarray, sfreq: float, unit: str) -> list[Mark]:
    starts = np.flatnonzero(np.diff(codes, prepend=0))
    lengths = np.diff(starts, append=len(codes))
    is_analog = np.any((codes[starts] % 1 != 0) & (lengths < sfreq / 2))
    if is_analog or len(starts) > len(codes) / 2:
        return []
    idle = -1 if np.mean(codes == -1) > 0.5 else 0
    return [
        Mark(start, length if length >= sfreq else 0, f"{code:.12g}{unit}")
        for start, length, code in zip(
            starts.tolist(), lengths, codes[starts], strict=True
        )
        if code not in (0, idle)
    ]
