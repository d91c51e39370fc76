"""The mix of channels in which a response stands out most."""

from typing import Any, Self

import numpy as np
from scipy import linalg
from sklearn.base import TransformerMixin
from sklearn.covariance import oas

from ...base.checks import FREQ_TOLERANCE
from ...base.covariance import shrink
from ..trials import TrialsEstimator, measure_freq
from .lines import MIN_NOISE, Line, TrialSpectra, check_rate

_N_REWEIGHTINGS = 4  # Each leaves a trial that is loud in one source less of a say.


class RESS(TransformerMixin, TrialsEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Rhythmic entrainment source separation: one channel that holds the response.

    The filter is the leading generalised eigenvector of the covariance at the
    frequency against that beside it [1]_. Here the first is taken at the measured
    frequency alone, and the second within 8 Hz of it, shrunk as far as its number of
    bins calls for. Noisy trials count less, and trials need not be phase-locked.

    **The filter draws a peak from pure noise.** Test for a response, or quote its
    signal-to-noise ratio, only on trials that it was not fitted on.

    Parameters
    ----------
    freq : float
        The nominal frequency in Hz. For a harmonic, give the harmonic's frequency.
    sfreq : float
        The sampling rate in Hz.
    tolerance : float
        The share of ``freq`` within which to look for the true frequency, as in
        :class:`CycleFolder`.

    Attributes
    ----------
    filters_ : ndarray, shape (1, n_channels)
        The weight of each channel in the output.
    patterns_ : ndarray, shape (1, n_channels)
        The source's size at each channel; this is what to draw as a map. The largest
        is 1, so the output has the sign, size and unit that the source has there.
    freq_ : float
        The frequency in Hz for which the filter was made.
    info_ : mne.Info | None
        The channels, if it was fitted on ``Epochs``: their good brain channels.

    References
    ----------
    .. [1] M. X. Cohen and R. Gulbinaite, "Rhythmic entrainment source separation:
       Optimizing analyses of neural responses to rhythmic sensory stimulation",
       NeuroImage 147, 43-56, 2017.

    Examples
    --------
    >>> wave = np.sin(2 * np.pi * 12 * np.arange(500) / 250)
    >>> X = np.random.default_rng(0).standard_normal((40, 3, 500))
    >>> X += np.outer([0.5, 2, -1], wave)
    >>> ress = RESS(12, 250).fit(X[:30])
    >>> ress.transform(X[30:]).shape
    (10, 1, 500)
    >>> (2 * ress.patterns_).round(1)
    array([[ 0.5,  2. , -1. ]])
    """

    def __init__(self, freq: float, sfreq: float, *, tolerance: float = FREQ_TOLERANCE):
        self.freq = freq
        self.sfreq = sfreq
        self.tolerance = tolerance

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the filter.

        Parameters
        ----------
        X : mne.Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Trials with the flicker, in any unit. Channels may be flat, or depend on
            each other, as after an average reference or ICA.
        y : None
            Ignored.

        Returns
        -------
        self : RESS
            The fitted transformer.
        """
        trials = self._training_trials(X)
        freq = check_rate(self.freq, self.sfreq, trials.shape[2])
        # In units of its own slope, a magnetometer weighs as much as an electrode.
        sizes = np.diff(trials).std(axis=2)
        scales = np.median(sizes[sizes.any(axis=1)], axis=0)
        gains = np.divide(1, scales, out=np.zeros_like(scales), where=scales > 0)
        trials = trials * gains[:, None]
        self.freq_ = measure_freq(trials, self.sfreq, freq, self.tolerance)
        line = TrialSpectra(trials, self.sfreq, self._mains()).line(self.freq_)
        signal, noise = _covariances(line)
        weights = linalg.eigh(signal, noise)[1][:, -1]

        pattern = signal @ weights / (weights @ signal @ weights) * scales
        peak = pattern[np.abs(pattern).argmax()]
        self.filters_ = (weights * gains * peak)[None]
        self.patterns_ = (pattern / peak)[None]
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Mix the channels into one.

        Parameters
        ----------
        X : mne.Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Trials of any length, with the channels seen in ``fit``.

        Returns
        -------
        source : ndarray, shape (n_trials, 1, n_times)
            In the unit of ``X``, and not filtered in time.
        """
        trials = self._checked_trials(X)
        return self.filters_ @ trials

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the one channel for the next step of a pipeline.

        Parameters
        ----------
        input_features : array-like of str | None
            Ignored.

        Returns
        -------
        names : ndarray of str, shape (1,)
            ``["RESS"]``.
        """
        return np.array(["RESS"], dtype=object)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Let a pipeline ask for data frames; the trials stay an array.

        Parameters
        ----------
        transform : str | None
            Ignored.

        Returns
        -------
        self : RESS
            The transformer.
        """
        return self


def _covariances(line: Line) -> tuple[np.ndarray, np.ndarray]:
    """Return those at the line and beside it, with all trials equally noisy."""
    coefs, samples = line.coefs[..., 0], line.noise.mT
    n_channels = coefs.shape[1]
    noise = np.eye(n_channels)
    for _ in range(_N_REWEIGHTINGS):
        levels = np.mean(samples @ np.linalg.inv(noise) * samples, axis=(1, 2))
        sizes = np.sqrt(np.where(levels > 0, levels, np.inf))[:, None]
        leveled = (samples / sizes[..., None]).reshape(-1, n_channels)
        noise, _ = oas(leveled, assume_centered=True)
        noise = shrink(noise, MIN_NOISE, noise.diagonal().mean())
    return ((coefs / sizes).T @ (coefs / sizes).conj()).real, noise
