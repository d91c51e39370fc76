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
from sklearn.utils.validation import check_is_fitted

from ...base.checks import FREQ_TOLERANCE
from ...base.text import counted
from ..trials import TrialsEstimator, fitted_channels
from . import targets
from .background import BackgroundOdds
from .lines import TrialSpectra
from .locked import LockedTemplates
from .mixer import Mixer
from .strength import StrengthOdds, measure_rates, strengths
from .template import FreeTemplates

_MIN_TRIALS_TO_ADAPT = 2  # for each class: one is scored by what the other has taught
_N_ROUNDS = 2  # of scoring and learning again; more change next to no decision
_N_STRENGTH_TRIALS = 64  # are enough for a slope and a threshold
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
        classes, codes = targets.label_codes(y, len(trials))
        labels = targets.flicker_labels(self.freqs, classes.tolist())
        self._n_times, line_freq = trials.shape[2], self._mains(self.line_freq)
        nominal = [self.freqs[label] for label in labels]
        rates = targets.check_rates(nominal, self.sfreq, self._n_times, line_freq)
        self._phases = targets.check_phases(self.phases, labels)
        targets.check_distinct(labels, rates, self._phases, self.calibrate)

        self._tmin = _first_time(X)
        self._mixer = Mixer([classes.tolist().index(x) for x in labels], len(classes))
        members = codes[:, None] == self._mixer.columns
        reach = targets.search_reach(rates, self.tolerance)
        examples, owners = trials, members
        if self._phases is not None:  # Locked trials are best seen in their mean.
            examples = np.tensordot(members.T, trials, 1)
            owners = np.eye(len(rates), dtype=bool)
        rates = measure_rates(examples, self.sfreq, line_freq, rates, reach, owners)
        self.classes_ = classes
        self.freqs_ = dict(zip(labels, rates.tolist(), strict=True))
        self._templates: FreeTemplates | LockedTemplates | None = None
        self._background: BackgroundOdds | None = None
        rows = np.arange(len(trials))
        if self.calibrate and self._phases is not None:
            rows = targets.sample_of_each(
                codes, _N_STRENGTH_TRIALS
            )  # Only adapt will ask the strength.
        spectra = self._spectra(trials[rows])
        values = strengths(spectra, rates)
        self._strength_odds = StrengthOdds(values, members[rows])
        if self.calibrate:
            self._fit_templates(trials, spectra, members.astype(float))
        if isinstance(self._templates, FreeTemplates):
            odds = self._templates.left_out, self._strength_odds(values)
            self._mixer.fit(*odds, codes)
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
        mixer = adapted._mixer = Mixer(self._mixer.columns, len(self.classes_))
        adapted._fit_templates(trials, spectra, mixer.members(prior))
        for _ in range(_N_ROUNDS):
            if isinstance(adapted._templates, FreeTemplates):
                odds = mixer.mix(adapted._templates.left_out, prior)
                if adapted._background is not None:
                    odds += adapted._background.left_out[:, None]
                adapted._fit_templates(trials, spectra, mixer.members(odds))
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
                odds = self._mixer.mix(self._templates(spectra), odds)
            if self._background is not None:
                odds += self._background(spectra)[:, None]
        odds[~np.ptp(trials, axis=2).any(axis=1)] = 0
        return self._mixer.probabilities(odds)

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


def _first_time(X: Any) -> float:
    return getattr(X[0] if isinstance(X, list) else X, "tmin", np.nan)
