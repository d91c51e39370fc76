"""Blocks of photic stimulation, from annotations and stimulus channels."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

import mne
import numpy as np

from ..base.cautions import Remarks
from ..base.checks import check_raw
from .events import Events, find_events
from .labels import ends_flicker, is_bad, label_freq, label_key, may_mark_flashes
from .trains import Train, find_trains

# Events that are not named after the light may be trials, tones or heartbeats.
_MIN_UNNAMED_HZ = 2.5
_MIN_UNNAMED_PULSES = 10
_MIN_NAMED_HZ = 0.45  # Clinical protocols start at 0.5 Hz.
# Among many irregular events, a few in a row keep time by chance.
_MIN_REGULAR_SHARE = 0.8
_MIN_PULSES_AMONG_IRREGULAR = 40
_MAX_DELAY = 3.0  # seconds from a label to its first flash, when it is set by hand
_MAX_TOKEN_LENGTH = 1.5  # cycles or samples; some formats give every mark a length
_MAX_RATE_SPREAD = 0.004  # between the trains of one stimulus, from rounded marks
_MAX_CUE_RATIO = 2  # Another condition comes about as often as a named one.
_MIN_TRIAL_SECONDS = 2.0  # A mark that follows sooner belongs to the same trial.


@dataclass(frozen=True, eq=False)
class PhoticBlock:
    """A stretch of flicker at one frequency.

    Times are in seconds on the clock of ``raw.times``: 0 is the first sample.

    Attributes
    ----------
    freq : float
        The flash rate in Hz.
    onset : float
        The start of the block.
    duration : float
        Its length.
    flashes : ndarray, shape (n_flashes,)
        The time of each flash; empty if the recording does not mark them.
    """

    freq: float
    onset: float
    duration: float
    flashes: np.ndarray = field(default_factory=lambda: np.empty(0), repr=False)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, PhoticBlock)
            and (self.freq, self.onset) == (other.freq, other.onset)
            and self.duration == other.duration
            and np.array_equal(self.flashes, other.flashes)
        )

    def __hash__(self) -> int:
        return hash((self.freq, self.onset, self.duration))


class _Label(NamedTuple):
    onset: float
    duration: float  # 0 if the file gives none
    freq: float
    text: str


def find_photic_blocks(
    raw: mne.io.BaseRaw,
    *,
    labels: Mapping[Any, float] | None = None,
    duration: float | None = None,
) -> list[PhoticBlock]:
    """Find when the light flickered, and how fast.

    Blocks come from labels such as ``Photic 12 Hz``, ``IPS 10`` or ``ФС 10 Гц``, and
    from regular trains of flash marks or of pulses on a stimulus channel. An event
    code is never taken for a frequency. The EEG itself is not read.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    labels : dict | None
        Frequencies in Hz by your own annotation texts or event codes, such as
        ``{"left": 12}`` or ``{1: 30, 2: 20}``.
    duration : float | None
        The length in seconds of a block that has neither a duration nor flash marks.
        By default it lasts until the next label, the next mark that says the light
        is off, or the end of the recording.

    Returns
    -------
    list of PhoticBlock
        The blocks in order of onset; empty if there are none. Where flash marks
        contradict a label, there is a warning and the marks give the frequency.

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> raw = simulate_ssvep(12).set_annotations(mne.Annotations(5, 20, "IPS 12"))
    >>> find_photic_blocks(raw)
    [PhoticBlock(freq=12.0, onset=5.0, duration=20.0)]
    """
    remarks = Remarks()
    blocks = find_blocks(raw, remarks, labels, duration)
    remarks.emit()
    return blocks


def find_blocks(
    raw: mne.io.BaseRaw,
    remarks: Remarks,
    labels: Mapping[Any, float] | None = None,
    duration: float | None = None,
) -> list[PhoticBlock]:
    """Do :func:`find_photic_blocks` in silence."""
    check_raw(raw)
    own = checked_labels(labels)
    if duration is not None:
        duration = _positive(duration, "duration must be a number of seconds")
    resolution = 1 / raw.info["sfreq"]
    end = raw.n_times * resolution
    events = find_events(raw)
    own = _with_rates_as_keys(own, events)
    _remark_on_unused(own, events, remarks)

    cuts = np.concatenate(
        [[0, end], *(e.onsets for e in events if e.text == "EDGE boundary")]
    )
    starts: set[_Label] = set()
    stops, sure, doubtful = [end], [], []
    for kind in events:
        freq = label_freq(kind.text, own)
        trains = []
        if freq is not None or may_mark_flashes(kind.text):
            trains = _trains_of(kind, resolution)
        fast = [t for t in trains if t.freq >= _MIN_UNNAMED_HZ]
        if freq is not None:
            # A label may itself be repeated at every flash.
            trains = [t for t in trains if t in fast or t.agrees_with(freq)]
            starts.update(_labels_of(kind, freq, trains, cuts, resolution))
            sure += trains
        elif kind.named:
            sure += [t for t in trains if t.freq >= _MIN_NAMED_HZ]
        else:
            long = [t for t in fast if len(t.times) >= _MIN_UNNAMED_PULSES]
            sure += long
            doubtful += [t for t in trains if t not in long]
        if freq is None and ends_flicker(kind.text):
            stops += kind.onsets.tolist()

    if duration is not None and starts and all(label.duration for label in starts):
        text = (
            f"Each mark has its own length, so the {duration:g} s given are not used."
        )
        remarks.caution("argument-unused", text)
    ordered = _without_repeats(sorted(starts), resolution)
    sure += [t for t in doubtful if _is_announced(t, ordered)]
    cues = _other_cues(events, own)
    blocks = _join(
        ordered, _without_overlap(sure), sorted(stops), cues, duration, remarks
    )
    return sorted(_within(blocks, end), key=lambda block: block.onset)


def _positive(value: object, demand: str) -> float:
    if not isinstance(value, Real) or isinstance(value, bool):
        raise TypeError(f"{demand}, not {value!r}.")
    if not 0 < float(value) < math.inf:
        raise ValueError(f"{demand} above 0, not {value!r}.")
    return float(value)


def checked_labels(labels: Mapping[Any, float] | None) -> dict[str, float]:
    """Return the caller's rates by :func:`label_key`."""
    if labels is None:
        return {}
    if not isinstance(labels, Mapping):
        raise TypeError(
            "labels must map annotation texts or event codes to frequencies, as in "
            f"{{1: 30, 'left': 12}}, not {labels!r}."
        )
    return {
        label_key(key): _positive(freq, f"labels[{key!r}] must be a frequency in Hz")
        for key, freq in labels.items()
    }


def _with_rates_as_keys(
    own: Mapping[str, float], events: list[Events]
) -> dict[str, float]:
    """Let a number that is no label stand for one in hertz: 8.57 for "8.5714 Hz"."""
    present = {label_key(kind.text) for kind in events}
    rates = {label: label_freq(label, {}) for label in present}

    def meant(key: str) -> list[str]:
        if key in present or not re.fullmatch(r"\d+(\.\d+)?", key):
            return [key]
        decimals = len(key.partition(".")[2]) or 6  # Code 9 is not 8.57 Hz.
        same = [k for k, f in rates.items() if f and round(f, decimals) == float(key)]
        return same or [key]

    return {label: freq for key, freq in own.items() for label in meant(key)}


def _remark_on_unused(
    own: Mapping[str, float], events: list[Events], remarks: Remarks
) -> None:
    present = sorted({label_key(kind.text) for kind in events})
    if unused := [label for label in own if label not in present]:
        remarks.caution(
            "label-unused",
            f"None of labels {unused} is in the recording, whose annotations and event "
            f"codes are {present[:20]}.",
        )


def _other_cues(events: list[Events], own: Mapping[str, float]) -> list[float]:
    """Return the onsets of the conditions that the caller has given no rate."""
    named = [len(kind.onsets) for kind in events if label_key(kind.text) in own]
    return sorted(
        onset
        for kind in events
        if 1 < len(kind.onsets) <= _MAX_CUE_RATIO * max(named, default=0)
        if label_freq(kind.text, own) is None and not is_bad(kind.text.lower())
        for onset in kind.onsets.tolist()
    )


def _trains_of(kind: Events, resolution: float) -> list[Train]:
    trains = find_trains(kind.onsets, resolution)
    if sum(len(t.times) for t in trains) >= _MIN_REGULAR_SHARE * len(kind.onsets):
        return trains
    return [t for t in trains if len(t.times) >= _MIN_PULSES_AMONG_IRREGULAR]


def _labels_of(
    kind: Events, freq: float, trains: list[Train], cuts: np.ndarray, resolution: float
) -> Iterator[_Label]:
    repeats = np.isin(kind.onsets, np.concatenate([[], *(t.times[1:] for t in trains)]))
    for onset, span in zip(
        kind.onsets[~repeats].tolist(), kind.durations[~repeats].tolist(), strict=True
    ):
        # Cropping leaves real stubs.
        near_cut = np.abs(cuts[:, None] - [onset, onset + span]).min() < resolution
        is_real = span > _MAX_TOKEN_LENGTH * (resolution if near_cut else 1 / freq)
        yield _Label(onset, span if is_real else 0.0, freq, kind.text)


def _without_repeats(labels: list[_Label], resolution: float) -> list[_Label]:
    """Keep one label of a block that is announced twice, lest it count twice."""
    kept: list[_Label] = []
    for label in labels:
        last = kept[-1] if kept else None
        delay = label.onset - last.onset if last and last.freq == label.freq else None
        if (
            not last
            or delay is None
            or delay > max(last.duration - resolution, resolution)
        ):
            kept.append(label)
        elif label.duration:
            kept[-1] = last._replace(
                duration=max(last.duration, delay + label.duration)
            )
    return kept


def _is_announced(train: Train, labels: list[_Label]) -> bool:
    index = bisect_left(labels, train.start + 1, key=lambda label: label.onset)
    return any(
        train.agrees_with(label.freq) and train.start - label.onset <= _MAX_DELAY
        for label in labels[max(index - 2, 0) : index]
    )


def _without_overlap(trains: list[Train]) -> list[Train]:
    """Keep the fullest record of flashes that are marked more than once."""
    kept: list[Train] = []
    for train in sorted(trains, key=lambda each: -len(each.times)):
        index = bisect_left(kept, train.start, key=lambda each: each.start)
        if not any(
            other.start < train.times[-1] and train.start < other.times[-1]
            for other in kept[max(index - 1, 0) : index + 1]
        ):
            kept.insert(index, train)
    return kept


def _join(
    labels: list[_Label],
    trains: list[Train],
    stops: list[float],
    cues: list[float],
    span: float | None,
    remarks: Remarks,
) -> Iterator[PhoticBlock]:
    """Give each label its flashes, and each train without a label a block."""
    free = dict.fromkeys(trains)
    onsets = [label.onset for label in labels]
    guessed = []
    for label in labels:
        later = bisect_right(onsets, label.onset)
        next_label = onsets[later] if later < len(onsets) else math.inf
        next_stop = stops[min(bisect_right(stops, label.onset), len(stops) - 1)]
        limit = label.onset + label.duration if label.duration else next_label
        first = bisect_right(trains, label.onset, key=lambda each: each.times[-1])
        last = bisect_left(trains, limit, key=lambda each: each.start)
        near = [t for t in trains[first:last] if _belongs(t, label, limit)]
        mine = [t for t in near if t.agrees_with(label.freq)]
        freq = label.freq
        if near and not mine and near[0].start - label.onset <= _MAX_DELAY:
            mine, freq = near[:1], round(near[0].freq, 3)
            remarks.caution(
                "marks-contradict-label",
                f"The label {label.text!r} at {label.onset:.1f} s says {label.freq:g} "
                f"Hz, but its flash marks come at {freq:g} Hz. Going by the marks.",
            )
        if label.duration:
            flashes = np.concatenate([[], *(train.times for train in mine)])
            early = 0.25 / freq  # labels and marks are rounded differently
            inside = (flashes >= label.onset - early) & (flashes < limit - early)
            yield PhoticBlock(freq, label.onset, label.duration, flashes[inside])
        elif mine:
            yield from (_block(train, freq) for train in mine if train in free)
        else:
            length = min(span or next_stop - label.onset, next_label - label.onset)
            cue = bisect_right(cues, label.onset + _MIN_TRIAL_SECONDS)
            if not span and cue < len(cues):
                length = min(length, cues[cue] - label.onset)
            yield PhoticBlock(freq, label.onset, length)
            if not span and min(next_label, stops[-1]) <= next_stop:
                guessed.append(label)
        for train in mine:
            free.pop(train, None)
    yield from _unlabeled_blocks(list(free))
    if guessed:
        remarks.caution(
            "block-length-guessed",
            f"The recording does not say how long the flicker lasts after "
            f"{guessed[0].text!r} at {guessed[0].onset:.1f} s ({len(guessed)} such "
            "labels). Taking it to last until the next label or the end.",
            "If it is shorter, give its seconds with {block_duration}.",
        )


def _belongs(train: Train, label: _Label, limit: float) -> bool:
    shared = min(train.stop, limit) - max(train.start, label.onset)
    return shared > 0.5 * min(train.stop - train.start, limit - label.onset)


def _block(train: Train, freq: float) -> PhoticBlock:
    return PhoticBlock(freq, train.start, train.stop - train.start, train.times)


def _unlabeled_blocks(trains: list[Train]) -> Iterator[PhoticBlock]:
    """Give repeats of one stimulus one frequency, so that they can be pooled."""
    groups: list[list[Train]] = []
    for train in sorted(trains, key=lambda each: each.freq):
        if groups and train.freq / groups[-1][0].freq < 1 + _MAX_RATE_SPREAD:
            groups[-1].append(train)
        else:
            groups.append([train])
    for group in groups:
        weights = [len(train.times) ** 3 for train in group]
        freq = np.average([train.freq for train in group], weights=weights)
        yield from (_block(train, round(float(freq), 3)) for train in group)


def _within(blocks: Iterator[PhoticBlock], end: float) -> Iterator[PhoticBlock]:
    for block in blocks:
        onset = max(block.onset, 0.0)
        duration = min(block.duration - (onset - block.onset), end - onset)
        if duration > 0:
            yield PhoticBlock(block.freq, onset, float(duration), block.flashes)
