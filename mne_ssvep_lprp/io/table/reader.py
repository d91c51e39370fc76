"""Turn a text table into a Raw."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ...base.cautions import InputError, Remarks
from ...base.channels import electrode_name
from ...stimulus.labels import label_freq
from ...stimulus.spans import good_runs
from ..gaps import Mark, Timeline, annotate
from ..limits import check_channels, check_values, longest_fill
from ..names import VOLTAGE_TYPES, is_unscaled, kind_of, plain_names, renamed
from ..quiet import quietly
from ..source import ReadOptions
from ..units import (
    ASK_FOR_STEP,
    are_whole,
    check_plausible,
    infer_scale,
    signal_size,
    volts_per,
)
from .clock import Clock, find_clock
from .columns import column_kind, without_margins
from .header import listed_titles
from .parser import read_table
from .preamble import mentions_step, stated_scale
from .table import Column, Table

_CHANNEL_KINDS = (*VOLTAGE_TYPES, "misc", "stim")


def read_table_recording(
    path: Path, options: ReadOptions, remarks: Remarks
) -> mne.io.RawArray:
    """Read a table of samples."""
    sfreq, ch_names = options.sfreq, options.ch_names
    table = read_table(path, options.encoding, remarks, has_names=ch_names is not None)
    kinds = _named_kinds(table, ch_names)
    eeg = [column for column, kind in kinds.items() if kind == "eeg"]
    rows = _sample_rows(kinds, eeg, remarks)
    preamble = table.layout.preamble
    clock = find_clock(
        [column for column, kind in kinds.items() if kind == "time"],
        [column for column, kind in kinds.items() if kind == "counter"],
        replace(table.layout, preamble=[*preamble, *_settings(kinds)]),
        sfreq,
        remarks,
    )
    channels = [column for column, kind in kinds.items() if kind in _CHANNEL_KINDS]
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
    marks = [*timeline.marks(), *_notes(kinds, rows, timeline, clock.sfreq)]
    for column in table.columns:
        if column not in channels:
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
            marks += _code_marks(out, clock.sfreq, " Hz" * in_hertz)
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


def _named_kinds(table: Table, ch_names: list[str] | None) -> dict[Column, str]:
    """Return the kind of each column, and give every channel a name."""
    columns = table.columns
    if ch_names and len(ch_names) == len(columns):
        for column, name in zip(columns, ch_names, strict=True):
            column.name = name
        ch_names = None
    kinds = {column: column_kind(column) for column in columns}
    kinds |= dict.fromkeys(_accelerometers(kinds), "misc")
    # An input that was switched off keeps its place among the unnamed channels.
    places = [i for i, kind in enumerate(kinds.values()) if kind == "eeg"] or [0]
    for column in columns[places[0] : places[-1]]:
        if kinds[column] == "flat" and not column.name:
            kinds[column] = "eeg"
    flat = [column for column, kind in kinds.items() if kind == "flat"]
    n_eeg = sum(kind == "eeg" for kind in kinds.values())
    counts_flat = not n_eeg or (ch_names and len(ch_names) == n_eeg + len(flat))
    for column, kind in kinds.items():
        if kind == "flat":
            kinds[column] = "eeg" if counts_flat else "ignored"
        elif kind == "stim" and not np.any(np.nan_to_num(column.values)):
            kinds[column] = "text"
        texts = {text for _, _, text in column.notes[:100]}
        if len(texts) > 1 and all(map(electrode_name, texts)) and n_eeg == 1:
            raise ValueError(
                f"Column {column.name} names a channel for each row. Reshape the "
                "table so that each channel has a column of its own."
            )
    channels = [column for column, kind in kinds.items() if kind in _CHANNEL_KINDS]
    is_eeg = [kinds[column] == "eeg" for column in channels]
    if not any(is_eeg):
        found = ", ".join(
            f"{c.name or 'unnamed'} ({k})" for c, k in [*kinds.items()][:12]
        )
        raise InputError(
            f"No column holds EEG; there are: {found}.",
            "If one does, give a name for every column with {ch_names}.",
        )
    if not ch_names and not any(column.name for column in columns):
        lists = (
            listed_titles(line, sum(is_eeg), sum(is_eeg))
            for line in table.layout.preamble
        )
        ch_names = next(filter(None, lists), None)
    counts = dict.fromkeys(_CHANNEL_KINDS, 0)
    for column in channels:
        counts[kinds[column]] += 1
        column.name = column.name or f"{kinds[column].upper()} {counts[kinds[column]]}"
    if ch_names:
        names = renamed([column.name for column in channels], is_eeg, ch_names)
        for column, name in zip(channels, names, strict=True):
            column.name = name
            if (named := kind_of(name) or "") in _CHANNEL_KINDS:
                kinds[column] = named
        if "eeg" not in kinds.values():
            raise InputError(
                "The names leave no channel that is EEG.", "Mend {ch_names}."
            )
    return kinds


def _accelerometers(kinds: dict[Column, str]) -> list[Column]:
    """Return the columns of no known title that are far too small beside microvolts."""
    sizes = {
        c: signal_size(c.values, 256) for c, kind in kinds.items() if kind == "eeg"
    }
    small = [
        column
        for column, size in sizes.items()
        if 1e-3 < size < 0.1 and not column.unit and not kind_of(column.name)
    ]
    large = sum(size > 2 for size in sizes.values())
    are_axes = len(small) == 3 and 1 < large == len(sizes) - 3
    return small if large > len(sizes) / 2 or are_axes else []


def _settings(kinds: dict[Column, str]) -> list[str]:
    """Return columns such as ``sfreq`` as if they were lines above the table."""
    return [
        f"{column.name} {column.unit}: {column.values[0]:.10g}"
        for column, kind in kinds.items()
        if kind == "ignored"
    ]


def _sample_rows(
    kinds: dict[Column, str], eeg: list[Column], remarks: Remarks
) -> Sequence[int]:
    """Remove the rows that are not samples, and return the numbers of the others."""
    vacant = np.isnan(eeg[0].values)
    for column in eeg[1:] if vacant.any() else ():
        vacant &= np.isnan(column.values)
    keep = np.ones(len(vacant), dtype=bool)
    clocks = [c.values for c, kind in kinds.items() if kind in ("time", "counter")]
    if vacant.any():
        if clocks:
            # The clock will tell whether an empty row stood for a lost sample.
            keep = ~(vacant & np.logical_and.reduce([np.isnan(c) for c in clocks]))
            for column in kinds:
                for start, stop, _ in column.notes:
                    if stop - start == 1 and vacant[start]:
                        keep[start] = False
        blank = vacant & np.logical_and.reduce([np.isnan(c.values) for c in kinds])
        keep[: np.argmin(blank)] = False
        keep[len(keep) - np.argmin(blank[::-1]) :] = False
    times = [column.values for column, kind in kinds.items() if kind == "time"]
    if times and np.isnan(times[0][-1]):
        later = slice(len(keep) // 2, None)
        keep[later] = without_margins(keep[later], times[0][later], remarks)
    if all(column.values[0] == len(keep) - 1 > 100 for column in eeg):
        keep[0] = False  # it states the number of samples
    if clocks and len(keep) > 1:
        twice = clocks[-1][1:] == clocks[-1][:-1]
        if 0 < twice.mean() < 0.02:
            for column in eeg:
                twice &= column.values[1:] == column.values[:-1]
            keep[1:] &= ~twice
            remarks.note(f"Leaving out {twice.sum()} rows that repeat the one before.")
    if keep.sum() < 2:
        raise ValueError("The table has fewer than two samples, so it is no recording.")
    if keep.all():
        return range(len(keep))
    for column in kinds:
        column.values = column.values[keep]
    return np.flatnonzero(keep).tolist()


def _timeline(
    clock: Clock,
    n_rows: int,
    n_channels: int,
    place_of: Callable[[int], str],
    remarks: Remarks,
    *,
    may_join: bool,
) -> Timeline:
    """Keep the gaps that can be filled. Other jumps need the user's word."""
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


def column_scales(
    columns: list[Column],
    eeg: list[Column],
    preamble: list[str],
    given: float | None,
    sfreq: float,
    remarks: Remarks,
) -> dict[Column, float]:
    """Return the volts per unit of each column. ``given`` overrides that of the EEG."""
    own = {c: scale for c in columns if (scale := volts_per(c.unit))}
    if given:
        return dict.fromkeys(columns, given) | {c: own[c] for c in own if c not in eeg}
    unknown = [column for column in eeg if column not in own]
    signals = [column.values for column in unknown]
    common = stated_scale(preamble) if unknown else None
    if any(is_unscaled(column.unit) for column in unknown) or (
        unknown and mentions_step(preamble) and are_whole(signals)
    ):
        raise InputError("The values are in no unit.", ASK_FOR_STEP)
    known = eeg if common else [column for column in eeg if column in own]
    check_plausible(
        [signal_size(c.values, sfreq) * own.get(c, common or 1.0) for c in known[:16]],
        remarks,
    )
    if not common:
        moving = any(signal_size(values, sfreq) for values in signals)
        inferred = unknown and (moving or not known)
        common = (
            infer_scale(signals[:256], sfreq, remarks) if inferred else own[known[0]]
        )
    return dict.fromkeys(columns, common) | own


def _notes(
    kinds: dict[Column, str], rows: Sequence[int], timeline: Timeline, sfreq: float
) -> Iterator[Mark]:
    """Yield the texts of marker and comment columns."""
    for column, kind in kinds.items():
        if kind not in ("text", "stim") or not column.notes:
            continue
        is_marker = kind_of(column.name) == "stim"
        if len(column.notes) > min(len(rows) / 2, 10**5) and not is_marker:
            continue  # every row has its own text, such as a date
        spans = np.searchsorted(rows, [note[:2] for note in column.notes])
        starts = timeline.samples(np.minimum(spans[:, 0], len(rows) - 1))
        stops = timeline.samples(np.maximum(spans[:, 1] - 1, 0)) + 1
        for start, stop, (*_, text) in zip(starts, stops, column.notes, strict=True):
            whole = stop - start == timeline.n_times
            if is_marker or not whole or label_freq(text, {}):
                held = stop - start >= sfreq or text.lower().startswith("bad")
                yield Mark(start, stop - start if held else 0, text)


def _code_marks(codes: np.ndarray, sfreq: float, unit: str) -> list[Mark]:
    starts = np.flatnonzero(np.diff(codes, prepend=0))
    lengths = np.diff(starts, append=len(codes))
    is_analogue = np.any((codes[starts] % 1 != 0) & (lengths < sfreq / 2))
    if is_analogue or len(starts) > len(codes) / 2:
        return []
    idle = -1 if np.mean(codes == -1) > 0.5 else 0
    return [
        Mark(start, length if length >= sfreq else 0, f"{code:.12g}{unit}")
        for start, length, code in zip(
            starts.tolist(), lengths, codes[starts], strict=True
        )
        if code not in (0, idle)
    ]
