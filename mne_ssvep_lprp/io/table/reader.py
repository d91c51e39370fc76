"""Turn a table into a Raw."""

import re
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ...base.cautions import InputError, Remarks
from ...stimulus.labels import names_light
from ...stimulus.spans import good_runs
from ..clock.rate import Clock, find_clock
from ..gaps import Mark, Timeline, annotate
from ..limits import check_channels, check_values, longest_fill
from ..names import VOLTAGE_TYPES, plain_names, words_of
from ..quiet import quietly
from ..source import ReadOptions
from ..units import ASSUMED_SFREQ
from .columns import CHANNEL_KINDS, classify_columns, column_scales
from .marks import (
    code_marks,
    drop_side_notes,
    event_marks,
    light_off,
    shares_codes,
    text_marks,
    without_pauses,
)
from .parser import read_table
from .rows import sample_rows
from .table import Column, Table

# For events that have times and no rows: is given the rows that were kept, the sample
# that each became, and the rate.
PlaceMarks = Callable[[np.ndarray, np.ndarray, float], Iterable[Mark]]

_MARKER = re.compile(r"(?i)mark|trig|event|label")
_TRIAL = re.compile(r"(?:trial|epoch)(?: (?:id|idx|index|n[or]|num|number))?")


def read_table_recording(
    path: Path, options: ReadOptions, remarks: Remarks
) -> mne.io.RawArray:
    """Read a table of samples, knowing nothing of the device that wrote it."""
    table = read_table(
        path, options.encoding, remarks, has_names=bool(options.ch_names)
    )
    return table_to_raw(table, options, remarks)


def table_to_raw(
    table: Table,
    options: ReadOptions,
    remarks: Remarks,
    *,
    place_marks: PlaceMarks | None = None,
) -> mne.io.RawArray:
    """Make a recording of a table, whose columns are emptied as they are copied."""
    drop_side_notes(table.columns, remarks)
    kinds = classify_columns(table, options.ch_names)
    eeg = [column for column, kind in kinds.items() if kind == "eeg"]
    rows = sample_rows(kinds, eeg, remarks)
    channels = [column for column, kind in kinds.items() if kind in CHANNEL_KINDS]
    sfreq, timeline, scales = timeline_and_scales(table, kinds, rows, options, remarks)

    n_filled = {column: np.count_nonzero(~np.isnan(column.values)) for column in eeg}
    fullest = max(n_filled.values())
    sparse = {column for column in eeg if n_filled[column] < fullest / 2}
    texts = list(text_marks(kinds, rows, timeline, sfreq))
    marks = [
        *timeline.marks(),
        *event_marks(table.events, rows, timeline, sfreq),
        *texts,
    ]
    if place_marks:
        kept = np.arange(len(rows)) if isinstance(rows, range) else np.asarray(rows)
        marks += place_marks(kept, timeline.samples(np.arange(len(kept))), sfreq)
    stated = {(mark.start, mark.text) for mark in marks}
    for column in set(table.columns) - set(channels):
        column.values = np.empty(0)
    data = np.empty((len(channels), timeline.n_times))
    empty = np.zeros(timeline.n_times, dtype=bool)
    names = plain_names([column.name for column in channels], remarks)
    bads = []
    codes: list[Mark] = []
    # Where columns share codes, the one that is titled as the marker keeps them.
    triples = zip(data, channels, names, strict=True)
    for out, column, name in sorted(triples, key=lambda t: not _MARKER.search(t[2])):
        missing = timeline.spread(column.values, out, hold=kinds[column] == "stim")
        column.values = np.empty(0)
        out *= scales.get(column, 1.0)
        if kinds[column] == "stim":
            title = f"{column.name} {column.unit}"
            coded = code_marks(out, sfreq, title, remarks, missing)
            coded = [mark for mark in coded if (mark.start, mark.text) not in stated]
            texts += light_off(out, sfreq, column.name)
            if shares_codes(coded, codes) and not names_light(name):
                kinds[column], prefix = "misc", name.replace(" ", "")
                coded = [mark._replace(text=f"{prefix}/{mark.text}") for mark in coded]
                remarks.note(
                    f"Another column has the same codes as {name}, whose events are "
                    f"therefore called {coded[0].text} and so on."
                )
            codes += coded
        elif column in sparse:
            bads.append(name)
        elif kinds[column] == "eeg":
            empty |= missing
    marks += without_pauses(codes, texts)
    marks += [
        Mark(run.start, run.stop - run.start, "BAD_missing") for run in good_runs(empty)
    ]
    info = mne.create_info(names, sfreq, [kinds[column] for column in channels])
    info["bads"], info["line_freq"] = bads, table.line_freq
    if bads:
        remarks.caution(
            "empty-channel",
            f"Most cells of {', '.join(bads)} are empty: marked as bad.",
        )
    with quietly():
        return annotate(mne.io.RawArray(data, info), marks, remarks)


def timeline_and_scales(
    table: Table,
    kinds: dict[Column, str],
    rows: Sequence[int],
    options: ReadOptions,
    remarks: Remarks,
) -> tuple[float, Timeline, dict[Column, float]]:
    """Return the rate, where the rows lie in time, and each voltage's volts per unit.

    One error asks for all that the file leaves open.
    """

    def of_kind(*wanted: str) -> list[Column]:
        return [column for column, kind in kinds.items() if kind in wanted]

    n_channels = len(of_kind(*CHANNEL_KINDS))
    check_channels(n_channels)
    preamble = table.layout.preamble
    sfreq, errors = options.sfreq or ASSUMED_SFREQ, []
    try:
        layout = replace(table.layout, preamble=[*preamble, *_settings(kinds)])
        clock = find_clock(
            of_kind("time"), of_kind("counter"), layout, options.sfreq, remarks
        )
        sfreq = clock.sfreq
        timeline = timeline_of(
            clock,
            len(rows),
            n_channels,
            lambda row: table.place_of(int(rows[row])),
            remarks,
            may_join=options.sfreq is not None,
            trial_starts=_trial_starts(kinds, sfreq),
            is_timed=bool(of_kind("time")),
        )
        check_values(timeline.n_times * n_channels)
    except InputError as error:
        errors.append(error)
    voltages, eeg = of_kind(*VOLTAGE_TYPES), of_kind("eeg")
    try:
        scales = column_scales(voltages, eeg, preamble, options.scale, sfreq, remarks)
    except InputError as error:
        errors.append(error)
    if errors:
        raise joined(errors)
    return sfreq, timeline, scales


def joined(errors: Sequence[InputError]) -> InputError:
    """Return one error with the causes of several, and then their cures."""
    return InputError(
        " ".join(error.message.cause for error in errors),
        " ".join(error.message.cure for error in errors),
    )


def _settings(kinds: dict[Column, str]) -> list[str]:
    """Return columns such as ``sfreq`` as if they were lines above the table."""
    return [
        f"{column.name} {column.unit}: {column.values[0]:.10g}"
        for column, kind in kinds.items()
        if kind == "ignored" and not column.kind
    ]


def _trial_starts(kinds: dict[Column, str], sfreq: float) -> set[int]:
    """Return the rows at which a column numbers a new trial of a second or more."""
    for column in kinds:
        if not column.kind and _TRIAL.fullmatch(words_of(column.name)):
            starts = np.flatnonzero(np.abs(np.diff(column.values)) > 0) + 1
            if starts.size and np.median(np.diff(starts, prepend=0)) >= sfreq:
                return set(starts.tolist())
    return set()


def timeline_of(
    clock: Clock,
    n_rows: int,
    n_channels: int,
    place_of: Callable[[int], str],
    remarks: Remarks,
    *,
    may_join: bool,
    trial_starts: Set[int] = frozenset(),
    is_timed: bool = True,
) -> Timeline:
    """Keep the gaps that can be filled; raise on other jumps unless ``may_join``.

    Trials lie end to end, with boundaries, unless the times run on through them.
    """
    restarts = {j.row for j in clock.jumps if j.lost < 0} & trial_starts
    if cuts := restarts if is_timed else trial_starts:
        remarks.note(f"The table has {len(cuts) + 1} trials, which are kept apart.")
    room = longest_fill(n_rows, n_channels)
    jumps, breaks = [], []
    for jump in sorted(clock.jumps, key=lambda each: each.lost):
        if jump.row in cuts:
            continue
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
                f"Split it there, or give {{sfreq:{clock.sfreq:g}}} to join the parts "
                "with a boundary between them.",
            )
        remarks.caution(
            "parts-joined",
            f"{what}. The parts are joined, with a boundary between them.",
        )
    return Timeline(n_rows, sorted(jumps), sorted([*cuts, *(j.row for j in breaks)]))
