"""Keep the gaps of a discontinuous EDF+ file, which MNE closes."""

import re

import mne
import numpy as np

from .edf_header import EdfHeader
from .gaps import Mark, Timeline, annotate
from .limits import check_values, longest_fill
from .stamps import Jump

_ANNOTATION_LIST = re.compile(
    rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)\x14(?:\0|$)"
)


def _annotation_lists(header: EdfHeader) -> list[list[tuple[bytes, bytes, bytes]]]:
    """Return each record's annotations: onset, duration and texts."""
    channels = [
        header.read_bytes(signal, range(header.n_records))
        for signal in header.signals
        if signal.holds_annotations
    ]
    return [
        [found for piece in pieces for found in _ANNOTATION_LIST.findall(piece)]
        for pieces in zip(*channels, strict=True)
    ]


def place_records(header: EdfHeader, n_samples: int, n_channels: int) -> Timeline:
    """Place the records of a discontinuous file by the time that each one states."""
    n_rows = header.n_records * n_samples
    if not header.may_have_gaps:
        return Timeline(n_rows, [])
    refusal = "The file is discontinuous EDF+ (EDF+D), and"
    cure = "Export each continuous part as a file of its own."
    records = _annotation_lists(header)
    if not records or not all(records):
        raise ValueError(f"{refusal} does not say when each record starts. {cure}")
    seconds = np.array([float(record[0][0]) for record in records])
    starts = (seconds - seconds[0]) / header.record_seconds * n_samples
    delays = starts - np.arange(len(starts)) * n_samples
    jumps, shift = [], 0
    for record, delay in enumerate(delays.tolist()):
        if delay - shift < -1.5:
            raise ValueError(
                f"{refusal} its record {record + 1} goes back in time. {cure}"
            )
        if delay - shift > 0.75:
            row = record * n_samples
            jumps.append(Jump(row, round(delay) - shift, row))
            shift = round(delay)
    if shift > longest_fill(n_rows, n_channels):
        lost = shift / n_samples * header.record_seconds
        raise ValueError(
            f"{refusal} its gaps of {lost:.0f} s are too long to keep. {cure}"
        )
    return Timeline(n_rows, jumps)


def with_gaps(
    joined: mne.io.BaseRaw, header: EdfHeader, timeline: Timeline
) -> mne.io.BaseRaw:
    """Return a recording with its records moved to their own times."""
    check_values(timeline.n_times * len(joined.ch_names))
    data = np.empty((len(joined.ch_names), timeline.n_times))
    kinds = joined.get_channel_types()
    for values, out, kind in zip(joined.get_data(), data, kinds, strict=True):
        timeline.spread(values, out, hold=kind == "stim")
    # MNE has dropped the annotations that lie beyond the joined records.
    records = _annotation_lists(header)
    origin, sfreq = float(records[0][0][0]), joined.info["sfreq"]
    marks = [
        Mark(start, float(duration or 0) * sfreq, text.decode("latin-1"))
        for record in records
        for onset, duration, texts in record
        for text in texts.split(b"\x14")
        if text and 0 <= (start := (float(onset) - origin) * sfreq) <= timeline.n_times
    ]
    return annotate(mne.io.RawArray(data, joined.info, verbose="error"), marks)
