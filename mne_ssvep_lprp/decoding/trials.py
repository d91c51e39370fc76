"""Any container of trials as one array, and what estimators of trials share."""

from contextlib import suppress
from typing import Any

import mne
import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..base.arrays import as_cycles, as_finite, cycle_channels
from ..base.channels import electrode_name
from ..base.checks import check_positive, check_tolerance
from ..base.text import counted
from ..frequency.fit import fit_frequency
from ..frequency.spectra import TooFewCyclesError
from ..preprocessing.mains import near_mains
from ..stimulus.stimulation import from_trials

_MAX_PVALUE = 1e-4  # A rate taken from noise would be worse than the nominal one.
_MAX_SFREQ_ERROR = 1e-5  # FIF rounds the sampling rate to 1e-7 of it.


class TrialsEstimator(BaseEstimator):
    """An estimator whose ``X`` is trials, all with the channels seen in ``fit``."""

    sfreq: float

    def _training_trials(self, X: Any) -> np.ndarray:
        trials, self.info_ = as_trials(X, self.sfreq)
        if not np.ptp(trials, axis=2).any():
            raise ValueError("Every channel of X is flat. Check the picked channels.")
        self.n_channels_ = trials.shape[1]
        return trials

    def _checked_trials(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        trials, info = as_trials(X, self.sfreq)
        if not hasattr(self, "n_channels_"):  # It needs no fit, and has had none.
            return trials
        if info is not None and self.info_ is not None:
            _check_channels(info["ch_names"], self.info_["ch_names"], "in fit")
        if trials.shape[1] != self.n_channels_:
            raise ValueError(
                f"X has {counted(trials.shape[1], 'channel')}, but the trials in fit "
                f"had {self.n_channels_}. Pick the same channels, or fit again."
            )
        return trials

    def _mains(self, line_freq: float | None = None) -> float | None:
        """Return the mains frequency that is given, or that the Epochs state."""
        if line_freq is not None:
            return check_positive(line_freq, "line_freq")
        info = getattr(self, "info_", None)
        return None if info is None else info["line_freq"]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags


def fitted_channels(model: TrialsEstimator, info: mne.Info | None) -> mne.Info:
    """Return them as the caller or the Epochs in fit say, or else numbered."""
    if info is None:
        return model.info_ or mne.create_info(model.n_channels_, model.sfreq, "eeg")
    if info["nchan"] != model.n_channels_:
        raise ValueError(
            f"info has {counted(info['nchan'], 'channel')}, but the trials in fit "
            f"had {model.n_channels_}. Pick the same ones with mne.pick_info."
        )
    return info


def as_trials(X: Any, sfreq: float) -> tuple[np.ndarray, mne.Info | None]:
    """Return (n_trials, n_channels, n_times), and of Epochs those channels' Info."""
    sfreq, info = check_positive(sfreq, "sfreq"), None
    if isinstance(X, mne.io.BaseRaw | mne.Evoked):
        raise TypeError(
            "X must be Epochs or an array of shape (n_trials, n_channels, n_times), "
            f"not {type(X).__name__}. mne.Epochs cuts a Raw into trials, and "
            "evoked.data[None] is one trial."
        )
    # scikit-learn splits one Epochs into a list of Epochs with one trial each.
    parts = [X] if isinstance(X, mne.BaseEpochs) else X
    if isinstance(parts, list) and parts and isinstance(parts[0], mne.BaseEpochs):
        info = mne.pick_info(parts[0].info, cycle_channels(parts[0]), verbose=False)
        for part in parts:
            if not np.isclose(part.info["sfreq"], sfreq, rtol=_MAX_SFREQ_ERROR):
                raise ValueError(
                    f"The epochs are sampled at {part.info['sfreq']:g} Hz, but "
                    f"sfreq={sfreq:g}. Pass sfreq=epochs.info['sfreq']."
                )
            if len(part.times) != len(parts[0].times):
                raise ValueError("The epochs differ in length. Crop them alike.")
            names = [part.ch_names[index] for index in cycle_channels(part)]
            _check_channels(names, info["ch_names"], "of its first epochs")
        X = np.concatenate([as_cycles(part, "X") for part in parts])
    return as_finite(X, "X", ("n_trials", "n_channels", "n_times")), info


def measure_freq(
    trials: np.ndarray, sfreq: float, freq: float, tolerance: float
) -> float:
    """Return the frequency of a clear response near ``freq``, or else ``freq``."""
    resolution = sfreq / trials.shape[2]
    if check_tolerance(tolerance) and not near_mains(freq, None, resolution):
        with suppress(TooFewCyclesError):
            found = fit_frequency(from_trials(trials, sfreq, freq), tolerance).scan
            if found.pvalue < _MAX_PVALUE:
                return found.freq
    return freq


def _check_channels(names: list[str], expected: list[str], where: str) -> None:
    def electrodes(labels: list[str]) -> list[str]:
        return [electrode_name(label) or label for label in labels]

    if names != expected and electrodes(names) != electrodes(expected):
        raise ValueError(
            f"X has the good channels {names}, but those {where} are {expected}. Pick "
            "the same channels in the same order, and interpolate any bad ones."
        )
