"""Continuous signals as checked arrays."""

from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import as_finite
from ..stimulus.spans import good_runs, good_samples

MneSignal = mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked


def as_signal(data: ArrayLike, name: str, picks: object = None) -> np.ndarray:
    """Return finite float64 samples on one to three axes; time is the last."""
    if picks is not None:
        raise ValueError("picks needs an MNE object; index the array instead.")
    axes = ("n_epochs", "n_channels", "n_times")
    return as_finite(data, name, axes[-max(1, np.ndim(data)) :])


def loaded_copy(inst: Any) -> Any:
    """Return a copy of an MNE object with its data in memory."""
    return inst.copy() if isinstance(inst, mne.Evoked) else inst.copy().load_data()


def projected(inst: Any) -> Any:
    """Return an MNE object itself, or a copy with its pending projectors applied."""
    if all(proj["active"] for proj in inst.info["projs"]):
        return inst
    return loaded_copy(inst).apply_proj(verbose=False)


def recorded_spans(inst: Any) -> list[slice]:
    """Return the spans between the joins and gaps of a Raw, or else the whole.

    Other BAD samples were recorded, and belong to their span.
    """
    if not isinstance(inst, mne.io.BaseRaw):
        return [slice(None)]
    recorded, joins = np.ones(inst.n_times, bool), good_samples(inst)[1]
    for mark in inst.annotations:
        if mark["description"].lower().startswith("bad_acq_skip"):
            times = mark["onset"] - inst.first_time + np.array([0, mark["duration"]])
            gap = inst.time_as_index(times, use_rounding=True).clip(0)
            recorded[slice(*gap)], joins = False, np.union1d(joins, gap)
    return good_runs(recorded, joins)
