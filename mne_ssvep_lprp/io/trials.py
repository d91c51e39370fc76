"""Make Epochs of the trials that a file holds."""

import re
from collections.abc import Sequence

import mne
import numpy as np

_FIRST_MADE_UP_CODE = 1001  # so that a user's code for a condition does not meet one


def make_epochs(
    data: np.ndarray, info: mne.Info, tmin: float, labels: Sequence[str]
) -> mne.EpochsArray:
    """Name each trial's event by its label. ``3`` and ``left/3`` keep their code."""
    names = list(dict.fromkeys(labels))
    ends = [name.rpartition("/")[2] for name in names]
    are_codes = all(re.fullmatch(r"0|[1-9][0-9]{0,8}", end) for end in ends)
    if are_codes and len(set(ends)) == len(ends):
        event_id = dict(zip(names, map(int, ends), strict=True))
    else:
        event_id = {name: n for n, name in enumerate(names, _FIRST_MADE_UP_CODE)}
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
