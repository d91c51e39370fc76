"""Keep the gaps of a discontinuous EDF+ file, which MNE closes."""

import mne
import numpy as np

from ..gaps import Jump, Timeline
from ..limits import check_values, longest_fill
from .header import EdfHeader

_MAX_TIME_ERROR = 1.5  # samples, by which the rounded time of a record may be off
_MIN_GAP = 0.75  # samples; nearer to one lost sample than to none
_MIN_UNDECLARED_GAP = 0.1  # of a record, in a file that calls itself continuous


def place_records(
    header: EdfHeader, starts: np.ndarray, n_samples: int, n_channels: int
) -> Timeline:
    """Place the records by the times in seconds at which they say that they start."""
    n_rows = header.n_records * n_samples
    refusal = "The file is discontinuous EDF+ (EDF+D), and"
    cure = "Export each continuous part as a file of its own."
    elapsed = (starts - starts[0]) / header.record_seconds
    delays = (elapsed - np.arange(len(starts))) * n_samples
    if not header.may_have_gaps:
        # Its times may be careless, so only a leap among exact ones counts as a gap.
        steps = np.diff(delays)
        leaps = steps > max(_MAX_TIME_ERROR, _MIN_UNDECLARED_GAP * n_samples)
        exact = np.abs(steps) <= _MAX_TIME_ERROR
        if 2 * leaps.sum() >= len(steps) or not np.all(leaps | exact):
            return Timeline(n_rows, [])
        delays = np.r_[0, np.cumsum(steps * leaps)]
    elif np.isnan(starts).any():
        raise ValueError(f"{refusal} does not say when each record starts. {cure}")
    jumps, shift = [], 0
    for record, delay in enumerate(delays.tolist()):
        if delay - shift < -_MAX_TIME_ERROR:
            raise ValueError(
                f"{refusal} its record {record + 1} goes back in time. {cure}"
            )
        if delay - shift > _MIN_GAP:
            row = record * n_samples
            jumps.append(Jump(row, round(delay) - shift, row))
            shift = round(delay)
    if shift > longest_fill(n_rows, n_channels):
        lost = shift / n_samples * header.record_seconds
        raise ValueError(
            f"{refusal} its gaps of {lost:.0f} s are too long to keep. {cure}"
        )
    return Timeline(n_rows, jumps)


def with_gaps(joined: mne.io.BaseRaw, timeline: Timeline) -> mne.io.BaseRaw:
    """Return a recording with its records moved to their own times."""
    check_values(timeline.n_times * len(joined.ch_names))
    data = np.empty((len(joined.ch_names), timeline.n_times))
    kinds = joined.get_channel_types()
    for values, out, kind in zip(joined.get_data(), data, kinds, strict=True):
        timeline.spread(values, out, hold=kind == "stim")
    return mne.io.RawArray(data, joined.info)
