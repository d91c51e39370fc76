"""Continuous signals as checked arrays."""

import mne
import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import as_finite

MneSignal = mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked


def as_signal(data: ArrayLike, name: str, picks: object = None) -> np.ndarray:
    """Return finite float64 samples on one to three axes; time is the last."""
    if picks is not None:
        raise ValueError("picks needs an MNE object; index the array instead.")
    axes = ("n_epochs", "n_channels", "n_times")
    return as_finite(data, name, axes[-max(1, np.ndim(data)) :])
