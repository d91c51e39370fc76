"""Which of several flickers a person is looking at."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from sklearn.base import ClassifierMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted, column_or_1d

from ...base.checks import FREQ_TOLERANCE
from ...base.text import counted
from ..trials import TrialsEstimator, fitted_channels
from . import targets
from .background import BackgroundOdds
from .lines import TrialSpectra
from .locked import LockedTemplates
from .strength import StrengthOdds, measure_rates, strengths
from .template import FreeTemplates

_MIN_TRIALS_TO_ADAPT = 2  # for each class: one is scored by what the other has taught
_N_ROUNDS = 2  # of scoring and learning again; more change next to no decision
_MIN_PROBABILITY = 1e-3  # A trial may be mislabelled, or the person may look away.
# The strength does better with few trials, and with those of several people.
_TEMPLATE_SHARE = 0.6  # of the log-odds, unless the trials speak against it
_TEMPLATE_SHARE_SD = 0.15
_SHARES = np.linspace(0, 1, 11)
_N_PHASES = 64  # of a cycle that is shown; 16 to a cycle of the highest harmonic


class FlickerClassifier(ClassifierMixin, TrialsEstimator):
    """Tell which flicker a person is looking at, by learning that person's cycle.

    - With ``calibrate=False`` it is a logistic regression on the features of
      :class:`StrengthTransformer`, and may be fitted on other people.
    - By default it also learns each class's cycle in all channels, and matches each
      trial with it at any phase. Fit it on the person's own trials.
    - :meth:`adapt` learns the cycles of a new person without labels.
    - With ``phases``, trials are matched at their known phase, in noise that an
      autoregression has whitened. Classes may then share a rate.

    Parameters
    ----------
    freqs : dict
        The nominal rate in Hz of each label. One label of ``y`` may be missing from
        it, and then means no flicker.
    sfreq : float
        The sampling rate in Hz.
    phases : dict | None
        For trials that are locked to the flicker, each label's φ in radians of
        ``sin(2πft + φ)``. t counts from a trial's first sample, up to a delay that all
        classes share. None says that trials start at any phase.
    calibrate : bool
        Whether :meth:`fit` learns the cycles.
    use_background : bool
        Whether to learn, with the cycles, how the ongoing EEG differs at rest. Keep
        the trials in their order of time, since successive ones validate it. Turn it
        off if the accuracy is to be evidence of a response. Not used with ``phases``.
    tolerance : float
        The share of each rate within which :meth:`fit` looks for the true one.
    line_freq : float | None
        The mains frequency in Hz, at which no rate may lie. None takes that of the
        ``Epochs`` in ``fit``, or else both 50 and 60 Hz.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels.
    freqs_ : dict
        The measured rate in Hz of each label that has one.
    patterns_ : ndarray, shape (n_flickers, n_channels)
        The size of each cycle's main source at each channel, in the order of
        ``freqs_``; the largest is 1. Only where cycles were learnt.
    info_ : mne.Info | None
        The channels, if it was fitted on ``Epochs``: their good brain channels.

    See Also
    --------
    information_transfer_rate, mne_ssvep_lprp.viz.plot_patterns

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> y, rates = ["left", "right", "rest"] * 8, np.tile([13, 17, 0], 8)
    >>> angles = 2 * np.pi * np.outer(rates, np.arange(250) / 250)
    >>> X = rng.standard_normal((24, 4, 250)) + np.sin(angles)[:, None]
    >>> model = FlickerClassifier({"left": 13, "right": 17}, 250).fit(X[3:], y[3:])
    >>> model.predict(X[:3]).tolist()
    ['left', 'right', 'rest']
    """

    def __init__(
        self,
        freqs: Mapping[Any, float],
        sfreq: float,
        *,
        phases: Mapping[Any, float] | None = None,
        calibrate: bool = True,
        use_background: bool = True,
        tolerance: float = FREQ_TOLERANCE,
        line_freq: float | None = None,
    ):
        self.freqs = freqs
        self.sfreq = sfreq
        self.phases = phases
        self.calibrate = calibrate
        self.use_background = use_background
        self.tolerance = tolerance
        self.line_freq = line_freq

    def fit(self, X: Any, y: ArrayLike) -> Self:
        """Measure the rates, and learn from labelled trials.

        Parameters
        ----------
        X : mne.Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Trials of at least two cycles, in any unit; crop any baseline off. Channels
            may be flat, or depend on each other, as after an average reference or ICA.
        y : array-like, shape (n_trials,)
            The labels. One trial of each is enough to start with.

        Returns
        -------
        self : FlickerClassifier
            The fitted classifier.
        """
        trials = self._training_trials(X)
        classes, codes = _label_codes(y, len(trials))
        labels = targets.flicker_labels(self.freqs, classes.tolist())
        self._n_times, line_freq = trials.shape[2], self._mains(self.line_freq)
        nominal = [self.freqs[label] for label in labels]
        rates = targets.check_rates(nominal, self.sfreq, self._n_times, line_freq)
        self._phases = targets.check_phases(self.phases, labels)
        targets.check_distinct(labels, rates, self._phases, self.calibrate)

        self._tmin = _first_time(X)
        self._columns = [classes.tolist().index(label) for label in labels]
        members = codes[:, None] == self._columns
        reach = targets.search_reach(rates, self.tolerance)
        rates = measure_rates(trials, self.sfreq, line_freq, rates, reach, members)
        self.classes_ = classes
        self.freqs_ = dict(zip(labels, rates.tolist(), strict=True))
        spectra = self._spectra(trials)
        values = strengths(spectra, rates)
        self._strength_odds = StrengthOdds(values, members)
        self._templates: FreeTemplates | LockedTemplates | None = None
        self._background: BackgroundOdds | None = None
        if self.calibrate:
            self._fit_templates(trials, spectra, members.astype(float))
        if isinstance(self._templates, FreeTemplates):
            odds = self._templates.left_out, self._strength_odds(values)
            self._share = self._best_share(*odds, codes)
        return self

    def adapt(self, X: Any) -> Self:
        """Return a copy that has learnt one person's cycles from unlabelled trials.

        The strengths say how probable each class is in each trial, and the cycles are
        learnt from trials that count accordingly. **It takes every flicker to occur**:
        given rest alone, it learns noise for cycles, and invents flicker.

        Parameters
        ----------
        X : mne.Epochs | ndarray, shape (n_trials, n_channels, n_times)
            One person's trials: at least two for each class, and better eight.

        Returns
        -------
        adapted : FlickerClassifier
            A fitted copy. This classifier stays as it is.
        """
        trials = self._checked_trials(X)
        if len(trials) < (fewest := _MIN_TRIALS_TO_ADAPT * len(self.classes_)):
            raise ValueError(
                f"Too few trials to adapt: X has {len(trials)}, and it takes {fewest}, "
                f"or {_MIN_TRIALS_TO_ADAPT} for each class. Collect more, and predict "
                "without adapting until then."
            )
        spectra, rates = self._spectra(trials), self._rates
        prior = self._strength_odds(strengths(spectra, rates))
        if isinstance(self._templates, LockedTemplates):
            # Only the delay that fit has learnt can tell the phases of one rate apart.
            odds, alike = self._templates(trials), rates[:, None] == rates
            prior += odds - special.logsumexp(odds[:, None], axis=2, b=alike)
        adapted = deepcopy(self)
        adapted._share = _TEMPLATE_SHARE
        adapted._fit_templates(trials, spectra, self._members(prior))
        for _ in range(_N_ROUNDS):
            if isinstance(adapted._templates, FreeTemplates):
                odds = _combined(adapted._templates.left_out, prior, _TEMPLATE_SHARE)
                if adapted._background is not None:
                    odds += adapted._background.left_out[:, None]
                adapted._fit_templates(trials, spectra, self._members(odds))
        return adapted

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the probability of each class, for each trial by itself.

        Parameters
        ----------
        X : mne.Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Trials with the channels and the length seen in ``fit``.

        Returns
        -------
        probabilities : ndarray, shape (n_trials, n_classes)
            In the order of ``classes_``, if the classes were equally common. A flat
            trial gets the same for all.
        """
        trials = self._checked_trials(X)
        if isinstance(self._templates, LockedTemplates):
            odds = self._templates(trials)
        else:
            spectra = self._spectra(trials)
            odds = self._strength_odds(strengths(spectra, self._rates))
            if self._templates is not None:
                odds = _combined(self._templates(spectra), odds, self._share)
            if self._background is not None:
                odds += self._background(spectra)[:, None]
        odds[~np.ptp(trials, axis=2).any(axis=1)] = 0
        return self._probabilities(odds)

    def predict(self, X: Any) -> np.ndarray:
        """Return the most probable class.

        Parameters
        ----------
        X : mne.Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Trials with the channels and the length seen in ``fit``.

        Returns
        -------
        labels : ndarray, shape (n_trials,)
            One of ``classes_`` for each.
        """
        probabilities = self.predict_proba(X)
        return self.classes_[probabilities.argmax(axis=1)]

    def to_evoked(self, label: Any, info: mne.Info | None = None) -> mne.Evoked:
        """Return the cycle that was learnt for a class.

        Parameters
        ----------
        label : object
            One of the labels of ``freqs``.
        info : mne.Info | None
            The channels, if it was fitted on an array. None numbers them, as EEG.

        Returns
        -------
        cycle : mne.Evoked
            One period of the nominal rate, in the unit of ``X``. With ``phases``, time
            0 is where ``2πft + φ`` is 0. Without, it is the fundamental's peak in its
            strongest channel, and aligning the trials leaves some noise in the cycle.
        """
        cycles = self._cycles()
        if label not in self.freqs_:
            raise ValueError(f"{label!r} is none of the flickers {list(self.freqs_)}.")
        place, sfreq = list(self.freqs_).index(label), _N_PHASES * self.freqs[label]
        info = fitted_channels(self, info)
        lowpass = min(info["lowpass"], sfreq / 2)
        return mne.EvokedArray(
            cycles[place],
            mne.Info({**info.copy(), "sfreq": float(sfreq), "lowpass": lowpass}),
            comment=str(label),
            nave=max(round(self._n_averaged[place]), 1),
            verbose=False,
        )

    @property
    def patterns_(self) -> np.ndarray:
        """The size of each cycle's main source at each channel."""
        patterns = np.linalg.svd(self._cycles(), full_matrices=False)[0][..., 0]
        return patterns / np.take_along_axis(
            patterns, np.abs(patterns).argmax(axis=1)[:, None], 1
        )

    @property
    def _rates(self) -> np.ndarray:
        return np.array(list(self.freqs_.values()))

    def _cycles(self) -> np.ndarray:
        """Return (n_flickers, n_channels, n_phases)."""
        check_is_fitted(self)
        if self._templates is None:
            raise NotFittedError(
                "No cycle was learnt. Fit with calibrate=True, or call adapt."
            )
        coefs = self._templates.coefs
        spectrum = np.pad(coefs, ((0, 0), (0, 0), (1, 0)))
        return np.fft.irfft(spectrum / 2, _N_PHASES, norm="forward")

    def _fit_templates(
        self, trials: np.ndarray, spectra: TrialSpectra, members: np.ndarray
    ) -> None:
        self._n_averaged = members.sum(axis=0)
        if self._phases is None:
            self._templates = FreeTemplates(spectra, members, self._rates)
            if self.use_background:
                rows = self._templates.components
                self._background = BackgroundOdds(spectra, rows, members, self._rates)
        else:
            self._templates = LockedTemplates(
                trials, self.sfreq, members, self._rates, self._phases
            )

    def _spectra(self, trials: np.ndarray) -> TrialSpectra:
        return TrialSpectra(trials, self.sfreq, self._mains(self.line_freq))

    def _probabilities(self, odds: np.ndarray) -> np.ndarray:
        """Turn log-odds against no flicker into the probabilities of the classes."""
        scores = np.zeros((len(odds), len(self.classes_)))
        scores[:, self._columns] = odds
        return special.softmax(scores, axis=1)

    def _best_share(
        self, template: np.ndarray, strength: np.ndarray, codes: np.ndarray
    ) -> float:
        """Return the templates' most probable share, from their left-out odds."""
        each = [self._probabilities(_combined(template, strength, s)) for s in _SHARES]
        right = np.array(each)[:, np.arange(len(codes)), codes]
        log_prior = -(((_SHARES - _TEMPLATE_SHARE) / _TEMPLATE_SHARE_SD) ** 2) / 2
        return _SHARES[np.argmax(np.log(right + _MIN_PROBABILITY).sum(1) + log_prior)]

    def _members(self, odds: np.ndarray) -> np.ndarray:
        return np.maximum(self._probabilities(odds)[:, self._columns], _MIN_PROBABILITY)

    def _checked_trials(self, X: Any) -> np.ndarray:
        trials = super()._checked_trials(X)
        if trials.shape[2] != self._n_times:
            raise ValueError(
                f"X has trials of {counted(trials.shape[2], 'sample')}, but those in "
                f"fit had {self._n_times}. Crop them alike, or fit on this length."
            )
        shift = _first_time(X) - self._tmin  # NaN for an array
        if self._phases is not None and abs(shift) > 0.5 / self.sfreq:
            raise ValueError(
                f"The epochs start at {_first_time(X):g} s, but those in fit at "
                f"{self._tmin:g} s, so their phases differ. Cut them with one tmin."
            )
        return trials

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_templates")


def _combined(template: np.ndarray, strength: np.ndarray, share: float) -> np.ndarray:
    return share * template + (1 - share) * strength


def _first_time(X: Any) -> float:
    return getattr(X[0] if isinstance(X, list) else X, "tmin", np.nan)


def _label_codes(y: Any, n_trials: int) -> tuple[np.ndarray, np.ndarray]:
    if y is None:
        raise ValueError("fit requires y to be passed, but the target y is None.")
    classes, codes = np.unique(column_or_1d(y, warn=True), return_inverse=True)
    if len(codes) != n_trials:
        raise ValueError(f"X has {n_trials} trials, but y has {len(codes)} labels.")
    if len(classes) < 2:
        raise ValueError(
            f"y holds only one class, {classes.tolist()}. Add trials of another rate, "
            "or without flicker."
        )
    return classes, codes
