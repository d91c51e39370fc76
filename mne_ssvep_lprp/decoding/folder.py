"""Cut trials into cycles inside a pipeline."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from ..base.checks import FREQ_TOLERANCE, check_count, check_freq, check_positive
from ..cycles.folding import fold_trials
from ..cycles.origin import first_peak
from .trials import as_trials, measure_freq

_ORIGINS = ("peak", "start")
_MIN_CYCLES = 3.2  # leaves two whole ones after the origin, at a rate that is 3% lower


class CycleFolder(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Cut each trial into cycles of the stimulation.

    Parameters
    ----------
    freq : float
        The nominal frequency in Hz.
    sfreq : float
        The sampling rate in Hz.
    n_phases : int | None
        Phases per cycle; None means ``round(sfreq / freq)``.
    origin : "peak" | "start"
        Start each trial's cycles at the peak of its fundamental, or at its first
        sample. Choose ``"start"`` if trials begin with a flash, to keep the latency.
    tolerance : float
        The share of ``freq`` within which :meth:`fit` looks for the stimulator's
        true frequency, in all trials together and without their labels. With 0, with
        trials of under 8 cycles, without a clear response, or without ``fit``,
        ``freq`` is taken as exact.

    Attributes
    ----------
    freq_ : float
        The frequency at which trials are cut.

    See Also
    --------
    mne_ssvep_lprp.CycleEpochs

    Examples
    --------
    >>> trials = np.random.default_rng(0).standard_normal((6, 2, 1280))
    >>> CycleFolder(17, 256).fit_transform(trials).shape
    (6, 84, 2, 15)
    """

    def __init__(
        self,
        freq: float,
        sfreq: float,
        *,
        n_phases: int | None = None,
        origin: str = "peak",
        tolerance: float = FREQ_TOLERANCE,
    ):
        self.freq = freq
        self.sfreq = sfreq
        self.n_phases = n_phases
        self.origin = origin
        self.tolerance = tolerance

    def fit(self, X: Any, y: Any = None) -> Self:
        """Measure the frequency.

        Parameters
        ----------
        X : mne.Epochs | ndarray, shape (n_trials, n_channels, n_times)
            The trials.
        y : None
            Ignored.

        Returns
        -------
        self : CycleFolder
            The fitted transformer.
        """
        trials = self._trials(X)
        self.freq_ = measure_freq(trials, self.sfreq, float(self.freq), self.tolerance)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Cut the trials.

        Parameters
        ----------
        X : mne.Epochs | ndarray, shape (n_trials, n_channels, n_times)
            The trials.

        Returns
        -------
        cycles : ndarray, shape (n_trials, n_cycles, n_channels, n_phases)
            The cycles that fit into every trial, wherever its origin falls.
        """
        trials = self._trials(X)
        period = self.sfreq / getattr(self, "freq_", self.freq)
        n_phases = self.n_phases or round(self.sfreq / self.freq)
        origins, room = np.zeros(len(trials)), trials.shape[2] - 1 + period / n_phases
        if self.origin == "peak":
            origins = first_peak(trials, period, [slice(0, trials.shape[2])])
            room -= period
        starts = origins[:, None] + period * np.arange(int(room / period + 1e-9))
        return fold_trials(trials, starts, period, n_phases)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Pass the channels' names on to the next step of a pipeline.

        Parameters
        ----------
        input_features : array-like of str, shape (n_channels,) | None
            The names of the channels.

        Returns
        -------
        names : ndarray of str
            The same names, or none: cycles have no columns to name.
        """
        return np.array([] if input_features is None else input_features, dtype=object)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Let a pipeline ask for data frames; the cycles stay an array.

        Parameters
        ----------
        transform : str | None
            Ignored.

        Returns
        -------
        self : CycleFolder
            The transformer.
        """
        return self

    def _trials(self, X: Any) -> np.ndarray:
        sfreq = check_positive(self.sfreq, "sfreq")
        freq = check_freq(self.freq, sfreq)
        if self.n_phases is not None:
            check_count(self.n_phases, "n_phases", 2)
        if self.origin not in _ORIGINS:
            raise ValueError(f"origin must be one of {_ORIGINS}, not {self.origin!r}.")
        trials, _ = as_trials(X, sfreq)
        if trials.shape[2] * freq / sfreq < _MIN_CYCLES:
            raise ValueError(
                f"Too few cycles: a trial of {trials.shape[2]} samples at {sfreq:g} Hz "
                f"must hold {_MIN_CYCLES} cycles of {freq:g} Hz. Use longer trials."
            )
        return trials

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.requires_fit = False
        return tags
