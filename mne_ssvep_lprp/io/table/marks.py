"""The annotations that a table's columns of texts, codes and flash rates hold."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...base.cautions import Remarks
from ...stimulus.labels import label_freq, names_light_sensor
from ...stimulus.spans import good_runs
from ..gaps import Mark, Timeline
from ..names import FREQUENCY, kind_of, words_of
from .table import Column, Event

_MAX_ANNOTATIONS = 10**5  # of a column that is not titled as markers
_MAX_NOTE_ROWS = 32  # one screen of a spreadsheet
_MIN_IDLE = 0.9  # share of zeros, among which even a fraction is a code
_MAX_ZEROS = 3  # for each other code; classes are about equally common
_MIN_FLASH_RATE = 3  # Hz; a column that goes lower may number the rates instead
_RATE = re.compile(rf"{FREQUENCY}|частот|\brate\b|^f$")
_NUMBERING = re.compile(r"\b(?:id|idx|ind|index|no|nr|num\w*|class|code|label|bin)\b")
_CLASS = re.compile(r"label|class|target|condition")
_PAUSE = re.compile(r"(?i)rest|relax|pause|break|baseline|idle|cue|fixation|i[st]i")
_SWITCH = re.compile(
    r"is (?:stim\w*|light)|(?:stim\w*|light|led) (?:is )?(?:on|active)"
)
_MIN_SWITCH_SECONDS = 1.5  # A shorter 1 may only mark an onset.
_OTHER_RATE = re.compile(
    r"\b(?:(?:pred|detect|decod|classif|estim|domin|sampl)\w*|peak|best|max|result|"
    r"mains|line|notch|refresh|frame|screen|heart|tone|sound|audio)\b"
)


def text_marks(
    kinds: dict[Column, str], rows: Sequence[int], timeline: Timeline, sfreq: float
) -> Iterator[Mark]:
    """Yield as annotations the texts of marker and comment columns."""
    for column, kind in kinds.items():
        if kind not in ("text", "stim") or not column.texts:
            continue
        is_marker = (column.kind or kind_of(column.name)) == "stim"
        if len(column.texts) > min(len(rows) / 2, _MAX_ANNOTATIONS) and not is_marker:
            continue  # every row has its own text, such as a date
        spans = _kept(rows, [run[:2] for run in column.texts])
        starts = timeline.samples(np.minimum(spans[:, 0], len(rows) - 1))
        stops = timeline.samples(np.maximum(spans[:, 1] - 1, 0)) + 1
        for start, stop, (*_, text) in zip(starts, stops, column.texts, strict=True):
            whole = stop - start == timeline.n_times
            if is_marker or not whole or label_freq(text, {}):
                held = stop - start >= sfreq or text.lower().startswith("bad")
                yield Mark(start, stop - start if held else 0, text)


def drop_side_notes(columns: list[Column], remarks: Remarks) -> None:
    """Remove the texts typed beside a table's top, which may be about a person."""
    untitled = [column for column in columns if not column.name]
    texts = [run for column in untitled for run in column.texts]
    if (
        len(texts) > 1  # a single one may mark the start
        and max(run[1] for run in texts) <= _MAX_NOTE_ROWS < len(columns[0].values)
        and not any(label_freq(text, {}) for *_, text in texts)
    ):
        remarks.note("Ignoring the texts beside the first rows, which have no title.")
        for column in untitled:
            if column.texts and np.isnan(column.values[_MAX_NOTE_ROWS:]).all():
                column.kind = "ignored"  # with the figures among them
            column.texts = []


def event_marks(
    events: list[Event], rows: Sequence[int], timeline: Timeline, sfreq: float
) -> list[Mark]:
    """Return as annotations the events that a device's format states."""
    kept = _kept(rows, [event.row for event in events])
    starts = timeline.samples(np.minimum(kept, len(rows) - 1))
    return [
        Mark(start, event.duration * sfreq, event.text)
        for start, event in zip(starts.tolist(), events, strict=True)
    ]


def _kept(rows: Sequence[int], in_file: list) -> np.ndarray:
    """Renumber rows of the file by those that are samples."""
    wanted = np.array(in_file, dtype=int)
    return wanted if isinstance(rows, range) else np.searchsorted(rows, wanted)


def code_marks(
    codes: np.ndarray,
    sfreq: float,
    title: str,
    remarks: Remarks,
    empty: np.ndarray | None = None,
) -> list[Mark]:
    """Return an annotation for each code of a channel, or for each flash rate.

    ``empty`` tells which of the zeros were empty cells.
    """
    starts = np.flatnonzero(np.diff(codes, prepend=0))
    if not 0 < len(starts) <= len(codes) / 2:
        return []
    lengths = np.diff(starts, append=len(codes))
    levels = codes[starts]
    is_idle = (levels == 0) | ((levels == -1) & (np.mean(codes == -1) > 0.5))
    is_busy = lengths[~is_idle].sum() > (1 - _MIN_IDLE) * len(codes)
    if is_busy and np.any((levels % 1 != 0) & (lengths < sfreq / 2)):
        return []  # an analog trace
    is_on = levels > 0
    are_rates = _are_rates(levels[is_on], lengths[is_on], sfreq, title, remarks)
    unit = " Hz" if are_rates else ""
    if are_rates:
        is_idle = ~is_on  # -1 stands for none too
    elif 1 in levels:
        shown = codes if empty is None else np.where(empty, -1, codes)
        edges = np.flatnonzero(np.diff(shown, prepend=np.nan))
        spans = np.diff(edges, append=len(codes))
        if _is_zero_a_code(shown[edges], spans, sfreq, title):
            starts, lengths, levels = edges, spans, shown[edges]
            is_idle = levels == -1
    marks = [
        Mark(start, length if length >= sfreq else 0, f"{level:.12g}{unit}")
        for start, length, level in zip(
            starts[~is_idle].tolist(), lengths[~is_idle], levels[~is_idle], strict=True
        )
    ]
    if unit and empty is not None and empty.mean() > _MIN_IDLE:
        # Where a rate is written only as it starts, a 0 is written as it stops.
        stops = np.flatnonzero(~empty & (codes == 0)).tolist()
        marks += [Mark(stop, 0, "0 Hz") for stop in stops]
    return marks


def _is_zero_a_code(
    levels: np.ndarray, lengths: np.ndarray, sfreq: float, title: str
) -> bool:
    """Tell whether 0 may be one of the classes, and not the pause between codes."""
    if lengths[levels == -1].sum() > (1 - _MIN_IDLE) * lengths.sum():
        # The pause is -1 or an empty cell, unless only some rows are filled at all.
        return bool(np.sum(levels == 0) <= _MAX_ZEROS * np.sum(levels > 0))
    follows_another = np.any((levels[1:] > 0) & (levels[:-1] > 0))
    is_class = follows_another or _CLASS.search(words_of(title))
    return bool(is_class and np.median(lengths) >= sfreq)


def shares_codes(marks: list[Mark], earlier: list[Mark]) -> bool:
    """Tell whether a column has codes that another uses for other moments."""
    taken = {mark.text for mark in earlier if not mark.text.endswith(" Hz")}
    same = {(mark.start, mark.text) for mark in earlier}
    return any(m.text in taken and (m.start, m.text) not in same for m in marks)


def light_off(codes: np.ndarray, sfreq: float, title: str) -> list[Mark]:
    """Return as pauses the zeros of a column that tells whether the light is on."""
    if not _SWITCH.fullmatch(words_of(title)) or set(np.unique(codes)) != {0, 1}:
        return []
    lengths = [run.stop - run.start for run in good_runs(codes == 1)]
    if np.median(lengths) < _MIN_SWITCH_SECONDS * sfreq:
        return []
    return [Mark(r.start, r.stop - r.start, "pause") for r in good_runs(codes == 0)]


def without_pauses(marks: list[Mark], texts: list[Mark]) -> Iterator[Mark]:
    """Cut out of a trial's rate the rest and the cue, which another column names."""
    pauses = sorted(m for m in texts if m.length and _PAUSE.fullmatch(m.text))
    stops = np.maximum.accumulate([pause.start + pause.length for pause in pauses])
    for mark in marks:
        start, stop = mark.start, mark.start + mark.length
        if not mark.length or not mark.text.endswith(" Hz"):
            yield mark
            continue
        for pause in pauses[np.searchsorted(stops, start, "right") :]:
            if pause.start >= stop:
                break
            if pause.start > start:
                yield Mark(start, pause.start - start, mark.text)
            start = max(start, pause.start + pause.length)
        if start < stop:
            yield Mark(start, stop - start, mark.text)


def _are_rates(
    levels: np.ndarray, lengths: np.ndarray, sfreq: float, title: str, remarks: Remarks
) -> bool:
    if re.fullmatch(r"(?i)\D*hz\W*", title):
        return True
    words = words_of(title)
    if not levels.size or _OTHER_RATE.search(words):
        return False
    is_titled = _RATE.search(words) and not _NUMBERING.search(words)
    # Codes are whole numbers, and a light sensor has levels of its own.
    is_held = np.median(lengths) >= sfreq and not names_light_sensor(title)
    if not is_titled and not (is_held and np.any(levels % 1)):
        return False
    if levels.min() < _MIN_FLASH_RATE or levels.max() >= sfreq / 2:
        return False
    remarks.note(f"Taking the column {title.strip()} to hold the flash rate in Hz.")
    return True
