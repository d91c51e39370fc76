"""The events that lie beside a continuous signal."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...base.cautions import Remarks
from ..gaps import Mark
from .metadata import Metadata
from .selection import EVENTS
from .variables import Variable, as_key

_ONSETS = re.compile(
    r"t|trials?|(?:trial|stim(?:ulus)?|cue|block|label)?(?:onset|start|pos)s?"
    r"(?:times?|samples?|idx)?"
)
_IN_SAMPLES = re.compile(r"latenc(?:y|ies)|pos|samples?|index|indices|idx")
_IN_TIME = re.compile(r"(?:onset|time|timestamp|start)s?")
# The first that an event has is its label.
_LABELS = (
    "typeid",
    "value",
    "type",
    "typ",
    "label",
    "description",
    "name",
    "code",
    "id",
    "toe",
    "y",
    "",
)
_PIECE = 4096  # rows whose stamps one line is fitted to: long enough to even out jitter
_MIN_BREAK = 500  # periods by which stamps leap where parts were joined
_MAX_SECONDS_RATIO = 30  # of stamps to seconds: gaps give less, and milliseconds more
_MIN_LAST_EVENT = 0.02  # of the samples; whole seconds would all lie before it
# Whole numbers under the name of a time are samples if there are so many, and the last
# lies in so late a share of the recording. Milliseconds would end early or run over.
_MIN_COUNTED_EVENTS = 4
_MIN_LAST_COUNTED = 0.6
_MIN_INSIDE = 0.5  # share of the events; a few come before or after any recording
_MAX_ROUNDING = 2  # samples, between an event's time and its sample
_MAX_LEAD = 1.0  # seconds by which an event may precede the first sample


class Events(NamedTuple):
    """Events on the file's clock, which is "samples" or "stamps"."""

    onsets: np.ndarray
    durations: np.ndarray  # in samples if the onsets are, else in seconds
    texts: Sequence[str]
    clock: str


def find_events(
    metadata: Metadata, n_times: int, first_sample: int, remarks: Remarks
) -> Events | None:
    """Return the nearest table of events; ``first_sample`` is how the file counts."""
    tables: dict[tuple[str, ...], dict[str, Variable]] = defaultdict(dict)
    for each in metadata.variables:
        keys = list(map(as_key, each.path))
        prefix = EVENTS.match(each.key)
        if prefix and each.dtype is None and each.note:
            remarks.caution(
                "events-unread",
                f"{each.name} holds {each.note}.",
                "Or give the events as a table with {events_file}.",
            )
        if n_times in each.shape or not (each.is_numeric or each.is_text):
            continue
        if each.path[-1].startswith("[") and EVENTS.fullmatch(each.key):
            tables[each.path[:-1]][each.path[-1]] = each  # a column of a cell
        elif len(keys) > 1 and EVENTS.fullmatch(keys[-2]):
            tables[each.path[:-1]][each.key] = each
        elif prefix:  # event_times beside event_labels, or one matrix
            field = each.key[prefix.end() :]
            if prefix[0].endswith("s") and _IN_SAMPLES.fullmatch(f"s{field}"):
                field = f"s{field}"
            tables[*each.path[:-1], prefix[0].removesuffix("s")][field] = each
    for fields in tables.values():
        if events := _from_fields(fields, first_sample) or _from_columns(
            fields, n_times, first_sample
        ):
            return events
    if events := _from_vectors(metadata, n_times):
        return events
    if unread := [
        v for fields in tables.values() for v in fields.values() if v.size > 1
    ]:
        warn_of_unread(unread[0].name, remarks)
    return None


def warn_of_unread(name: str, remarks: Remarks) -> None:
    """Say that the file has events, but that they could not be placed."""
    remarks.caution(
        "events-unread",
        f"The events in {name} are left out: it is not plain when each happens.",
        "Give them as a table with {events_file}.",
    )


def _from_fields(fields: dict[str, Variable], first_sample: int) -> Events | None:
    for pattern, clock in ((_IN_SAMPLES, "samples"), (_IN_TIME, "stamps")):
        for key, onsets in fields.items():
            if not (pattern.fullmatch(key) and onsets.is_numeric and onsets.length):
                continue
            alike = {k: v for k, v in fields.items() if v.length == onsets.length}
            labels = [alike[k] for n in _LABELS for k in (n, f"{n}s") if k in alike]
            texts = np.full(onsets.length, "event", dtype=object)
            for label in reversed(labels):
                texts = np.where((new := label.texts()) != "", new, texts)
            lengths = next(
                (alike[k] for k in ("duration", "durations", "dur") if k in alike), None
            )
            durations = np.zeros(onsets.length)
            if lengths and lengths.is_numeric:
                durations = np.nan_to_num(lengths.numbers())
            starts = onsets.numbers() - (first_sample if clock == "samples" else 0)
            return Events(starts, durations, texts.tolist(), clock)
    return None


def _from_vectors(metadata: Metadata, n_times: int) -> Events | None:
    """Read a rising vector such as ``t`` or ``onsets``, with a label for each."""
    for each in metadata.named(_ONSETS):
        if each.is_numeric and 1 < each.length < n_times / 2:
            onsets, count = each.numbers(), each.length
            texts = metadata.rate_labels(count) or metadata.code_labels(count)
            if texts and np.all(np.diff(onsets) > 0):
                return Events(onsets, 0 * onsets, texts, "stamps")
    return None


def _from_columns(
    fields: dict[str, Variable], n_times: int, first_sample: int
) -> Events | None:
    """Read untitled columns: a label and a rising number, MNE's three or EGI's four."""
    columns = [v for key, v in fields.items() if key.startswith("[")]
    matrix = fields.get("")
    if (
        matrix
        and matrix.is_numeric
        and len(matrix.shape) == 2
        and matrix.shape[1] in (2, 3)
    ):
        values = matrix.read()
        places = (0, -1)
        if values.shape[1] == 3 and np.any(values[:, 1]):
            places = (1, 2)  # seconds, code and sample, as from OpenViBE
            if not _are_times_of(values[:, 0], values[:, 2]):
                return None
        columns = [Variable.of((), values[:, place]) for place in places]
    if len(columns) == 4 and columns[0].is_text:  # a code, two times, and the sample
        columns = [columns[0], columns[3]]
    rising = [v for v in columns if v.is_numeric and _rises(v.numbers())]
    if len(columns) != 2 or not rising:
        return None
    onsets = max(rising, key=lambda each: each.numbers()[-1])
    starts, label = onsets.numbers(), columns[1 - columns.index(onsets)]
    if np.any(starts % 1) or not _MIN_LAST_EVENT < starts[-1] / n_times <= 1:
        return Events(starts, 0 * starts, label.texts().tolist(), "stamps")
    return Events(starts - first_sample, 0 * starts, label.texts().tolist(), "samples")


def _rises(values: np.ndarray) -> bool:
    """Tell whether values can be onsets, of which some may coincide."""
    steps = np.diff(values)
    return bool(np.all(steps >= 0) and 2 * np.count_nonzero(steps) >= len(steps))


def _are_times_of(times: np.ndarray, samples: np.ndarray) -> bool:
    if len(times) < 3 or not (_rises(times) and _rises(samples)):
        return False
    line = np.interp(times, times[[0, -1]], samples[[0, -1]])
    return bool(np.abs(line - samples).max() <= _MAX_ROUNDING)


def on_known_clock(
    events: Events,
    stamps: np.ndarray | None,
    n_times: int,
    sfreq: float,
    first_sample: int,
) -> Events | None:
    """Decide whether times are the stamps', seconds or samples; else return None."""
    if events.clock == "samples":
        return events
    last = np.nanmax(events.onsets)
    fits = last <= n_times / sfreq + _MAX_LEAD
    if stamps is not None:
        first, end = np.nanmin(stamps), np.nanmax(stamps)
        in_seconds = (end - first) * sfreq / n_times < _MAX_SECONDS_RATIO
        if first <= np.nanmedian(events.onsets) <= end and (in_seconds or not fits):
            return (
                events if in_seconds else events._replace(durations=0 * events.onsets)
            )
    if not fits:
        are_samples = (
            len(events.onsets) >= _MIN_COUNTED_EVENTS
            and _MIN_LAST_COUNTED <= last / n_times <= 1
            and not np.any(events.onsets % 1)
        )
        counted = events._replace(onsets=events.onsets - first_sample, clock="samples")
        return counted if are_samples else None
    return Events(
        events.onsets * sfreq, events.durations * sfreq, events.texts, "samples"
    )


def place_events(
    events: Events,
    stamps: np.ndarray | None,
    rows: np.ndarray,
    samples: np.ndarray,
    sfreq: float,
    remarks: Remarks,
) -> Iterator[Mark]:
    """Yield the events as marks, given the sample that each of the rows became."""
    if not len(events.onsets):
        return
    if stamps is None or events.clock == "samples":
        nearest = np.searchsorted(rows, events.onsets).clip(max=len(rows) - 1)
        starts, lengths = events.onsets + (samples - rows)[nearest], events.durations
    else:
        starts = _on_clock(events.onsets, stamps[rows], samples)
        lengths = events.durations * sfreq
    inside = (starts >= 0) & (starts <= samples[-1] + 1)
    early = np.flatnonzero((starts < 0) & (starts > -_MAX_LEAD * sfreq))
    inside[early[-1:]] = True  # the light may go on as the recording starts
    cause = (
        f"{np.sum(~inside)} of the file's {len(inside)} events lie outside the "
        "recording, and are left out."
    )
    if inside.mean() < _MIN_INSIDE:
        cure = "If they are on another clock, give their onsets with {events_file}."
        remarks.caution("events-unread", cause, cure)
    elif not inside.all():
        remarks.note(cause)
    for row in np.flatnonzero(inside).tolist():
        if text := events.texts[row]:
            yield Mark(max(starts[row], 0), max(lengths[row], 0), text)


def _on_clock(times: np.ndarray, stamps: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Return the sample at each time, by lines through the jittering stamps."""
    known = np.isfinite(stamps)
    stamps, samples = stamps[known], samples[known]
    lag = min(_PIECE, len(stamps)) // 2
    period = np.median(
        (stamps[lag:] - stamps[:-lag]) / (samples[lag:] - samples[:-lag])
    )
    leaps = np.abs(np.diff(stamps) / period - np.diff(samples)) > _MIN_BREAK
    starts = np.full(len(times), np.nan)
    for part in np.split(np.arange(len(stamps)), np.flatnonzero(leaps) + 1):
        found = np.full(len(times), np.nan)
        for piece in np.array_split(part, max(len(part) // _PIECE, 1)):
            if np.ptp(stamps[piece]) > 0:
                line = np.polynomial.Polynomial.fit(samples[piece], stamps[piece], 1)
                first, last = samples[piece[[0, -1]]]
                share = (times - line(first)) / (line(last) - line(first))
                later = (share >= 0) | (piece[0] == 0)
                found[later] = first + share[later] * (last - first)
        within = found <= samples[part[-1]] + 1
        starts[within] = found[within]
    return starts
