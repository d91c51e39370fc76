"""The good stretches of a recording: under no BAD annotation, and without a join."""

from itertools import pairwise

import mne
import numpy as np

# After these marks the clock starts anew: MNE's, EEGLAB's and BrainVision's.
_JOINS = ("edge", "bad boundary", "boundary", "new segment")


def good_samples(raw: mne.io.BaseRaw) -> tuple[np.ndarray, np.ndarray]:
    """Return which samples lie under no BAD annotation, and where the clock jumps."""
    annotations, sfreq = raw.annotations, raw.info["sfreq"]
    good, joins = np.ones(raw.n_times, bool), []
    for text, onset, duration in zip(
        annotations.description.tolist(),
        (annotations.onset - raw.first_time).tolist(),
        annotations.duration.tolist(),
        strict=True,
    ):
        text = text.strip().lower()
        if text.startswith(_JOINS):
            joins.append(round(onset * sfreq))
        elif text.startswith("bad"):
            start = round(onset * sfreq)
            stop = max(round((onset + duration) * sfreq), start + 1)
            good[max(start, 0) : max(stop, 0)] = False
    return good, np.unique(np.array(joins, int))


def good_runs(good: np.ndarray, joins: np.ndarray | None = None) -> list[slice]:
    """Return the unbroken runs of good samples, split at ``joins`` if given."""
    if joins is None and len(good) and good.all():  # as each of many trials is
        return [slice(0, len(good))]
    edges = np.flatnonzero(np.diff(good, prepend=False, append=False))
    runs = [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]
    if joins is None:
        return runs
    return [part for run in runs for part in split_at_joins(run, joins)]


def split_at_joins(span: slice, joins: np.ndarray) -> list[slice]:
    """Return the parts of a span over which the clock runs on."""
    inside = joins[(joins > span.start) & (joins < span.stop)].tolist()
    return [slice(a, b) for a, b in pairwise([span.start, *inside, span.stop]) if a < b]
