"""The events of a recording: its annotations, and the pulses of its channels."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import mne
import numpy as np

from .labels import names_light, names_light_sensor

_MIN_BLOCK_SECONDS = 2.5  # Numbered marks that follow sooner count flashes.
_MAX_CODE_ERROR = 0.02  # EDF may store a code a rounding step off.
_MIN_IDLE_SHARE = 0.3  # of the levels; pulses that return to one have a half
_OUTLIER_SHARE = 2e-4  # of an analogue trace; less than the briefest flashes take
_MIN_DIP_RATIO = 3  # of the swing down to the swing up, if light lowers the trace
_MAX_DIP_SHARE = 0.3  # of the time; a trace that is low for longer idles there
_HYSTERESIS = 0.1  # of the swing, so that noise on an edge makes only one pulse


class Events(NamedTuple):
    """Every occurrence of one annotation text or one code."""

    text: str
    onsets: np.ndarray
    durations: np.ndarray
    named: bool


def find_events(raw: mne.io.BaseRaw) -> list[Events]:
    """Return the events by kind, in seconds from the first sample."""
    return [*_annotation_events(raw), *_channel_events(raw)]


def _annotation_events(raw: mne.io.BaseRaw) -> Iterator[Events]:
    annotations = raw.annotations
    onsets = annotations.onset - raw.first_time
    texts = [text.strip() for text in annotations.description.tolist()]
    rows_of: dict[str, list[int]] = {}
    for row, text in enumerate(_without_counts(texts, onsets)):
        rows_of.setdefault(text, []).append(row)
    for text, rows in rows_of.items():
        times, first = np.unique(onsets[rows], return_index=True)
        durations = np.nan_to_num(annotations.duration[rows][first])
        yield Events(text, times, durations, names_light(text))


def _without_counts(texts: list[str], onsets: np.ndarray) -> list[str]:
    """Make one text of ``Flash 1``, ``Flash 2``, …, whose numbers are not hertz."""
    series: dict[str, list[tuple[int, int]]] = {}
    for row, text in enumerate(texts):
        if match := re.fullmatch(r"(\D+)(\d{1,9})", text):
            series.setdefault(match[1], []).append((row, int(match[2])))
    texts = texts.copy()
    for stem, members in series.items():
        rows, numbers = np.array(members).T
        counts_up = (np.diff(numbers) == 1) & (
            np.diff(onsets[rows]) < _MIN_BLOCK_SECONDS
        )
        if counts_up.sum() > max(len(rows) / 2, 2) and names_light(stem):
            for row in rows:
                texts[row] = stem.strip()
    return texts


def _channel_events(raw: mne.io.BaseRaw) -> Iterator[Events]:
    sfreq = raw.info["sfreq"]
    for index, kind in enumerate(raw.get_channel_types()):
        named = names_light_sensor(raw.ch_names[index])
        is_trigger = kind == "stim" or (kind == "misc" and named)
        if not is_trigger or raw.ch_names[index] in raw.info["bads"]:
            continue
        signal = raw.get_data([index], verbose=False)[0]
        if raw.ch_names[index] == "Status" and signal.min() >= 0 and signal.max() > 255:
            # BioSemi's own flags lie above 16 bits, and its unused inputs stay high.
            words = signal.astype(np.int64)
            signal = words & 0xFFFF & ~(np.bitwise_and.reduce(words) & 0xFF00)
        starts, lengths, codes = find_pulses(signal)
        for code in np.unique(codes):
            chosen = codes == code
            # A short pulse marks a moment; only a held level has a duration.
            held = np.where(lengths[chosen] >= sfreq, lengths[chosen], 0)
            yield Events(str(code), starts[chosen] / sfreq, held / sfreq, named)


def find_pulses(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the first sample, the length and the code of each pulse.

    An analogue trace, such as a photodiode's, has pulses of code 1.
    """
    signal = np.nan_to_num(signal)
    starts = np.r_[0, np.flatnonzero(np.diff(signal)) + 1]
    levels = signal[starts]
    if len(starts) == 1:
        return starts[:0], starts[:0], starts[:0]
    whole = False
    # EDF may store codes as if they were microvolts.
    for scale in (1.0, 1e6):
        codes = np.round(levels * scale)
        if np.ptp(codes) and np.abs(levels * scale - codes).max() < _MAX_CODE_ERROR:
            whole, levels = scale == 1 or np.abs(codes).max() < 2**16, codes
            break
    idle = 0 if (levels == 0).any() else levels.min()
    # Codes return to one idle level or are held; noise does neither.
    is_held = len(starts) <= len(signal) / 4
    if not whole or not (is_held or np.mean(levels == idle) >= _MIN_IDLE_SHARE):
        signal = _above_threshold(signal)
        starts = np.r_[0, np.flatnonzero(np.diff(signal)) + 1]
        levels, idle = signal[starts], 0
    lengths = np.diff(starts, append=len(signal))
    active = levels != idle
    return starts[active], lengths[active], levels[active].astype(np.int64)


def _above_threshold(signal: np.ndarray) -> np.ndarray:
    median = np.median(signal)
    low, high = np.quantile(signal, [_OUTLIER_SHARE, 1 - _OUTLIER_SHARE])
    level = signal - (low + high) / 2
    is_deep = median - low > _MIN_DIP_RATIO * (high - median)
    if is_deep and np.mean(level < 0) < _MAX_DIP_SHARE:
        level = -level
    on, off = level > _HYSTERESIS * (high - low), level < -_HYSTERESIS * (high - low)
    last_decided = np.maximum.accumulate(np.where(on | off, np.arange(len(on)), 0))
    return on[last_decided].astype(np.int8)
