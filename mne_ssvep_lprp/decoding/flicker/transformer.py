"""Trials as the strength of each of several rates."""

from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils import Tags

from ...base.checks import FREQ_TOLERANCE
from ..trials import TrialsEstimator
from .lines import TrialSpectra
from .strength import measure_rates, strengths
from .targets import check_rates, search_reach


class StrengthTransformer(TransformerMixin, TrialsEstimator):
    """How far the response at each rate stands out from a trial's own noise.

    With z the Fourier coefficients of all channels at a harmonic, and S their
    covariance in the bins within 8 Hz, the strength is the logarithm of ``zᴴ S⁻¹ z``
    per channel, averaged over three harmonics. It is near 0 in noise, and needs no
    calibration: it depends neither on the unit nor on the phase.

    Parameters
    ----------
    freqs : list of float
        The nominal rates in Hz.
    sfreq : float
        The sampling rate in Hz.
    tolerance : float
        The share of each rate within which :meth:`fit` looks for the true one,
        without labels. With 0, or without ``fit``, ``freqs`` are taken as exact.
    line_freq : float | None
        The mains frequency in Hz, at which no harmonic counts. None takes that of the
        ``Epochs`` in ``fit``, or else both 50 and 60 Hz.

    Attributes
    ----------
    freqs_ : ndarray, shape (n_freqs,)
        The measured rates in Hz.

    See Also
    --------
    FlickerClassifier

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((3, 4, 500))
    >>> X += np.sin(2 * np.pi * 17 * np.arange(500) / 250)
    >>> StrengthTransformer([13, 17, 21], 250).fit_transform(X).argmax(axis=1)
    array([1, 1, 1])
    """

    def __init__(
        self,
        freqs: Any,
        sfreq: float,
        *,
        tolerance: float = FREQ_TOLERANCE,
        line_freq: float | None = None,
    ):
        self.freqs = freqs
        self.sfreq = sfreq
        self.tolerance = tolerance
        self.line_freq = line_freq

    def fit(self, X: Any, y: Any = None) -> Self:
        """Measure the rates.

        Parameters
        ----------
        X : mne.Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Trials of at least two cycles, in any unit.
        y : None
            Ignored.

        Returns
        -------
        self : StrengthTransformer
            The fitted transformer.
        """
        trials = self._training_trials(X)
        rates, line_freq = self._rates(trials), self._mains(self.line_freq)
        values = strengths(TrialSpectra(trials, self.sfreq, line_freq), rates)
        members = values == values.max(axis=1, keepdims=True)
        reach = search_reach(rates, self.tolerance)
        self.freqs_ = measure_rates(
            trials, self.sfreq, line_freq, rates, reach, members
        )
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Measure each trial by itself.

        Parameters
        ----------
        X : mne.Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Trials with the channels seen in ``fit``.

        Returns
        -------
        strengths : ndarray, shape (n_trials, n_freqs)
            Without unit. A flat trial gets 0.
        """
        trials = self._checked_trials(X)
        rates = getattr(self, "freqs_", self._rates(trials))
        spectra = TrialSpectra(trials, self.sfreq, self._mains(self.line_freq))
        return strengths(spectra, rates)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the features.

        Parameters
        ----------
        input_features : array-like of str | None
            Ignored.

        Returns
        -------
        names : ndarray of str, shape (n_freqs,)
            Such as ``"strength_13Hz"``, by the nominal rates.
        """
        return np.array([f"strength_{freq:g}Hz" for freq in self.freqs], dtype=object)

    def _rates(self, trials: np.ndarray) -> np.ndarray:
        if np.ndim(self.freqs) != 1 or not len(self.freqs):
            raise ValueError(
                f"freqs must be a list of Hz, such as [13, 17], not {self.freqs!r}."
            )
        line_freq = self._mains(self.line_freq)
        return check_rates(self.freqs, self.sfreq, trials.shape[2], line_freq)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
