"""Keep the gaps of a discontinuous EDF+ file, which MNE closes."""

import mne
import numpy as np
from scipy.ndimage import median_filter

from ...base.cautions import Remarks
from ..clock.timestamps import resolution
from ..gaps import Jump, Timeline
from ..limits import check_values, longest_fill
from .header import EdfHeader

_MAX_TIME_ERROR = 1.5  # samples, by which the rounded time of a record may be off
_MIN_GAP = 0.75  # samples; nearer to one lost sample than to none
# In a file that calls itself continuous.
_MIN_GAP_IN_TICKS = 1.5  # rounding or drift makes a step of one in the last digit
_MAX_CLOCK_TICK = 0.001  # seconds; times with fewer digits are taken as exact
_MIN_STEP_IN_JITTERS = 5  # so that jitter alone makes no step
_MAX_DRIFT = 0.001  # of the duration; more would shift the frequencies that are found


def place_records(
    header: EdfHeader,
    starts: np.ndarray,
    n_samples: int,
    n_channels: int,
    remarks: Remarks,
) -> Timeline:
    """Place the records by the times in seconds at which they say that they start."""
    n_rows = header.n_records * n_samples
    refusal = "The file is discontinuous EDF+ (EDF+D), and"
    cure = "Export each continuous part as a file of its own."
    elapsed = (starts - starts[0]) / header.record_seconds
    delays = (elapsed - np.arange(len(starts))) * n_samples
    if not header.may_have_gaps:
        delays = _undeclared_delays(header, starts, delays, n_samples, remarks)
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


def _undeclared_delays(
    header: EdfHeader,
    starts: np.ndarray,
    delays: np.ndarray,
    n_samples: int,
    remarks: Remarks,
) -> np.ndarray:
    """Keep of the delays, in samples, the leaps that careless times do not explain."""
    steps = np.diff(delays)
    # Some devices leave the times out or at 0, or count the records in twos.
    if (
        not steps.size
        or np.isnan(starts).any()
        or (
            np.ptp(steps) < _MIN_GAP
            and np.allclose(steps, n_samples * np.round(steps / n_samples))
        )
    ):
        return np.zeros(len(starts))
    sfreq = n_samples / header.record_seconds
    tick = resolution(starts)
    is_rounded = tick > resolution(np.array([header.record_seconds]))
    least = _MIN_GAP_IN_TICKS * (tick if is_rounded else min(tick, _MAX_CLOCK_TICK))
    least = max(least * sfreq, _MIN_GAP)
    # Jitter goes both ways and passes, but a gap delays every later record.
    jitter = max(-steps.min(), np.quantile(np.abs(steps), 0.5, method="lower"))
    leaps = steps > least + _MIN_STEP_IN_JITTERS * jitter
    rest = np.diff(median_filter(delays, 3, mode="nearest"))[~leaps]  # without strays
    drift = np.median(rest)
    jitter = np.quantile(np.abs(steps[~leaps] - drift), 2 / 3, method="lower")
    slack = least + _MIN_STEP_IN_JITTERS * jitter
    if np.abs(rest - drift).max() > slack or (
        abs(rest.sum()) > slack + _MAX_DRIFT * n_samples * len(rest)
    ):
        remarks.caution(
            "record-times-ignored",
            f"{header.path.name} calls itself continuous and is read so, but the times "
            f"of its records stray by {np.ptp(np.cumsum([0, *rest])) / sfreq:.3g} s. "
            "If samples were lost or repeated, a response will seem weaker than it is.",
        )
    return np.r_[0, np.cumsum(steps * leaps)]


def with_gaps(joined: mne.io.BaseRaw, timeline: Timeline) -> mne.io.BaseRaw:
    """Return a recording with its records moved to their own times."""
    check_values(timeline.n_times * len(joined.ch_names))
    data = np.empty((len(joined.ch_names), timeline.n_times))
    kinds = joined.get_channel_types()
    for values, out, kind in zip(joined.get_data(), data, kinds, strict=True):
        timeline.spread(values, out, hold=kind == "stim")
    return mne.io.RawArray(data, joined.info)
