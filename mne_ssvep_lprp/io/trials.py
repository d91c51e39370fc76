"""Make Epochs of the trials that a file holds."""

from collections.abc import Sequence

import mne
import numpy as np


def make_epochs(
    data: np.ndarray, info: mne.Info, tmin: float, labels: Sequence[str]
) -> mne.EpochsArray:
    """Name each trial's event by its label; a label that is a code keeps its number."""
    names = list(dict.fromkeys(labels))
    are_codes = all(name.isdecimal() and len(name) < 10 for name in names)
    are_codes = are_codes and all(name == str(int(name)) for name in names)
    event_id = {n: int(n) if are_codes else i + 1 for i, n in enumerate(names)}
    events = np.zeros((len(data), 3), dtype=int)
    events[:, 0] = np.arange(len(data)) * data.shape[-1]
    events[:, 2] = [event_id[label] for label in labels]
    return mne.EpochsArray(data, info, events, tmin, event_id, proj=False)


def averages_as_trials(evokeds: Sequence[mne.Evoked]) -> mne.EpochsArray:
    """Take each condition's average for one trial, named by its comment."""
    first, *_ = averages = [each for each in evokeds if each.kind == "average"]
    if any(not np.array_equal(each.times, first.times) for each in averages):
        raise RuntimeError("Its averages differ in their times. Save each by itself.")
    data = np.array([each.data for each in averages])
    labels = [each.comment or "average" for each in averages]
    return make_epochs(data, first.info, first.times[0], labels)
