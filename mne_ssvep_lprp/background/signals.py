"""Continuous signals as checked arrays, and their unbroken spans."""

import mne
import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import as_finite


def as_signal(data: ArrayLike, name: str) -> np.ndarray:
    """Return finite float64 samples on one to three axes; time is the last."""
    axes = ("n_epochs", "n_channels", "n_times")
    return as_finite(data, name, axes[-max(1, np.ndim(data)) :])


def unbroken_spans(
    raw: mne.io.BaseRaw, prefixes: tuple[str, ...] = ("bad", "edge")
) -> list[slice]:
    """Return the spans between the annotations that start with a prefix."""
    notes = raw.annotations
    breaking = [text.lower().startswith(prefixes) for text in notes.description]
    onsets = notes.onset[breaking] - raw.first_time
    edges = np.array([onsets, onsets + notes.duration[breaking]]) * raw.info["sfreq"]
    spans, start = [], 0
    for first, last in sorted(np.clip(edges.round(), 0, raw.n_times).T.tolist()):
        spans.append(slice(start, int(first)))
        start = max(start, int(last))
    spans.append(slice(start, raw.n_times))
    return [span for span in spans if span.stop > span.start]
