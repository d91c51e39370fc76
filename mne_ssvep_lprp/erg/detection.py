"""Detection of a retinal response in a single sweep, by its templates."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..base.arrays import as_finite
from ..base.cautions import Caution, InputError
from ..stats.reliability import FALSE_ALARMS, Rates, as_rates, model_table
from .delays import DelaySearch, Match, join_scores, search_share
from .matched_filter import FilterBank, Whitener, joint_threshold, without_noise
from .verdicts import ABSENT, MAX_RANGE, explain_absence, explain_responses
from .waveforms import Layout, as_waveform

_MAX_TEMPLATES = 50  # the joint threshold takes time by their square
_OFFSET_PVALUE = 1e-3  # ignoring offsets costs the template's mean, so only when needed
_MAX_OFFSET = 4  # noise SDs; one that the noise never had must not pass for a response
_REACH = 0.1  # of a sweep, which lasts some ten times as long as disease delays a wave


class TemplateDetector(BaseEstimator):
    """Detect known responses in single sweeps, at a set false-alarm rate.

    Sweeps and templates are whitened with a model of the noise. A response is
    present when the matched filter of any template passes the threshold [1]_, and the
    most likely template then names it. Each template is also tried at other delays,
    and the false-alarm rate covers that search.

    Parameters
    ----------
    templates : dict
        Names and their waveforms, each an :class:`mne.Evoked` or an array of shape
        (n_channels, n_times), in the unit of the sweeps; at most 50. Size counts as
        well as shape. All channels are one observation: to judge two eyes apart,
        use a detector for each.
    false_alarm : float
        The chance that a sweep of noise gets any name but ``"absent"``.
    max_delay : float | None
        How much later or earlier than its template a response may come: in seconds,
        or in samples if templates and noise are arrays. None means a tenth of the
        sweep, and 0 is the published test.

    Attributes
    ----------
    names_ : list of str
        The templates' names, in the order of the scores.
    threshold_ : float
        The score that a template must pass. For one template it is Φ⁻¹(1 − pf).
    snr_ : dict
        By name, √E / σ after whitening, without the template's own noise.
    detection_probability_ : dict
        By name, the chance that a response of just the template's size, shape and
        timing passes. It is a property of a model, not an accuracy on patients.
    delayed_detection_probability_ : dict
        The same for a response at another delay, up to ``max_delay_``.
    max_delay_ : float
        The longest delay that is searched, in the unit of ``max_delay``.

    See Also
    --------
    mne_ssvep_lprp.viz.plot_detection

    References
    ----------
    .. [1] Ya. Drahan, M. Khvostivskyi and H. Shadrina, on single-sweep detection.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> wave = np.hanning(64)[None]
    >>> detector = TemplateDetector({"normal": 6 * wave, "reduced": 2 * wave})
    >>> detector = detector.fit(rng.standard_normal((100, 1, 64)))
    >>> sweeps = [size * wave + rng.standard_normal((1, 64)) for size in (6, 2, 0)]
    >>> detector.predict(sweeps).tolist()
    ['normal', 'reduced', 'absent']
    """

    def __init__(
        self,
        templates: Mapping[str, Any],
        false_alarm: float = 0.01,
        *,
        max_delay: float | None = None,
    ) -> None:
        self.templates = templates
        self.false_alarm = false_alarm
        self.max_delay = max_delay

    def fit(self, noise: Any, y: None = None) -> Self:
        """Learn the noise.

        Parameters
        ----------
        noise : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            Sweeps without a response, recorded, filtered and baseline-corrected
            like those to be judged. At least 2; some dozens are better.
        y : None
            Ignored.

        Returns
        -------
        self : TemplateDetector
            The fitted detector.
        """
        rate, *others = as_rates(self.false_alarm)
        if others:
            raise ValueError(f"false_alarm must be one rate, not {self.false_alarm}.")
        templates, layout = _stack(self.templates)
        data = layout.sweeps(noise, "noise", locked=False)
        if len(data) < 2:
            raise ValueError(
                "noise is one sweep, and at least 2 are needed to see how its level "
                "varies. Cut a recording without stimuli into sweeps."
            )
        # Zeros stand for a gap in the recording, not for the lowest noise.
        data = data[np.ptp(data, axis=-1).any(axis=1)]
        if len(data) < 2 or not np.ptp(data, axis=-1).any(axis=0).all():
            raise ValueError("noise is flat in a channel; pick channels with a signal.")

        self._layout = layout.completed_by(noise)
        reach = _reach(self.max_delay, self._layout)
        self._noise_range = np.median(np.ptp(data, axis=-1), axis=0)
        self._whitener = Whitener(data, templates)
        white, shapes = self._whitener(data), self._whitener(templates)
        if np.any(np.abs(shapes).max(axis=(1, 2)) < 1e-12):
            raise ValueError(
                "A template vanishes beside the noise. Check that both have the same "
                "unit and the same reference electrode."
            )
        shapes = without_noise(shapes)
        self._search = DelaySearch(
            templates, shapes, white, self._whitener.offsets, reach
        )
        self._banks = [FilterBank(shapes, white, self._whitener.offsets)]
        offsets = np.vecdot(white, self._whitener.offsets)
        if stats.chi2.sf(np.sum(offsets**2), offsets.size) > _OFFSET_PVALUE:
            self._banks.insert(0, FilterBank(shapes, white, None))

        bank = self._banks[0]
        self.names_ = list(self.templates)
        self.threshold_ = joint_threshold(bank.correlation, rate)
        self.snr_ = self._by_name(bank.norms / bank.spread)
        self.max_delay_ = reach / (self._layout.sfreq or 1)
        self._share = self._search_share(self.threshold_)
        undelayed, delayed = self._detect(self.threshold_, np.ones(1))
        self.detection_probability_ = self._by_name(undelayed)
        self.delayed_detection_probability_ = self._by_name(delayed)
        return self

    def decision_function(self, sweeps: Any) -> np.ndarray:
        """Score every template in every sweep.

        Parameters
        ----------
        sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            The sweeps.

        Returns
        -------
        scores : ndarray, shape (n_sweeps, n_templates)
            Compare them with ``threshold_``. Noise passes a level at most as often
            as a standard normal variable does.
        """
        return self._judge(self._sweeps(sweeps))[0]

    def predict(self, sweeps: Any) -> np.ndarray:
        """Name the response in each sweep.

        Parameters
        ----------
        sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            The sweeps.

        Returns
        -------
        names : ndarray of str, shape (n_sweeps,)
            The most likely template, or ``"absent"`` if none passes.
        """
        return self.describe(sweeps).verdict.to_numpy(str)

    def describe(self, sweeps: Any) -> pd.DataFrame:
        """Name the response in each sweep, and measure its delay and size.

        Parameters
        ----------
        sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            The sweeps.

        Returns
        -------
        table : pandas.DataFrame
            One row per sweep: the ``verdict`` of :meth:`predict`, the best ``score``,
            the ``delay`` behind that template (in the unit of ``max_delay``), the
            ``size`` (1 is the template's), and the code of a ``caution`` or "".
            Delay and size are NaN for a response that is absent.
        """
        data = self._sweeps(sweeps)
        scores, match = self._judge(data)
        is_present = scores.max(axis=1) > self.threshold_
        best = match.log_lik.argmax(axis=1)
        delay, size = (
            np.where(is_present, values[np.arange(len(data)), best], np.nan)
            for values in (match.delay / (self._layout.sfreq or 1), match.size)
        )
        is_large = np.ptp(data, axis=-1) > MAX_RANGE * self._noise_range
        cautions = {
            "unmatched-wave": ~is_present & is_large.any(axis=1),
            "delay-at-limit": (np.abs(delay) == self.max_delay_) & (delay != 0),
        }
        columns = {
            "verdict": np.where(is_present, np.array(self.names_)[best], ABSENT),
            "score": scores.max(axis=1),
            "delay": delay,
            "size": size,
            "caution": np.select(list(cautions.values()), list(cautions), ""),
        }
        return pd.DataFrame(columns)

    def explain(self, sweeps: Any) -> list[Caution]:
        """Say what to mind about the verdicts on one series of sweeps.

        Parameters
        ----------
        sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            The sweeps of one stimulus.

        Returns
        -------
        cautions : list of Caution
            Of a wave in sweeps that are called absent, a delay at the end of the
            search, or fewer detections than ``detection_probability_`` promises.
        """
        data = self._sweeps(sweeps)
        table, promised = self.describe(data), min(self.detection_probability_.values())
        return [
            *explain_absence(table, data, self._noise_range),
            *explain_responses(table, promised, self.false_alarm),
        ]

    def detection_curves(
        self, sizes: ArrayLike | None = None, false_alarm: Rates = FALSE_ALARMS
    ) -> pd.DataFrame:
        """Compute the detection probability against the size of the response.

        It is a property of a model, not an accuracy on patients. With a search over
        delays it is a lower bound, which leaves out what the other test would find.

        Parameters
        ----------
        sizes : array-like, shape (n_sizes,) | None
            Sizes of the response, with 1 for the template's own. None means, for
            each template, 101 sizes from 0 to where detection is nearly certain.
        false_alarm : float | sequence of float
            The false-alarm rates, each for all templates together.

        Returns
        -------
        table : pandas.DataFrame
            One row per ``false_alarm``, ``template`` and ``size``, with ``snr``,
            ``threshold``, ``detection_probability`` and
            ``delayed_detection_probability``.
        """
        check_is_fitted(self)
        snr = np.array(list(self.snr_.values()))
        grid = np.linspace(0, 7, 101)[:, None] / snr
        if sizes is not None:
            grid = np.outer(as_finite(sizes, "sizes", ("n_sizes",)), np.ones_like(snr))
        tables = []
        for rate in as_rates(false_alarm):
            threshold = joint_threshold(self._banks[0].correlation, rate)
            undelayed, delayed = self._detect(threshold, grid)
            columns = {
                "false_alarm": rate,
                "template": np.repeat(self.names_, len(grid)),
                "size": grid.T.ravel(),
                "snr": (grid * snr).T.ravel(),
                "threshold": threshold,
                "detection_probability": undelayed.T.ravel(),
                "delayed_detection_probability": delayed.T.ravel(),
            }
            tables.append(pd.DataFrame(columns))
        return model_table(pd.concat(tables, ignore_index=True))

    def _search_share(self, threshold: float) -> np.ndarray:
        snr = np.array(list(self.snr_.values()))
        return search_share(snr, special.ndtr(-threshold)) * (self.max_delay_ > 0)

    def _detect(self, threshold: float, size: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the chances to find each template, undelayed and delayed."""
        bank, rate = self._banks[0], special.ndtr(-threshold)
        share = self._search_share(threshold)
        critical = stats.t.isf((1 - share) * rate, bank.dof)
        undelayed = stats.t.sf(critical - size * bank.norms / bank.spread, bank.dof)
        if not self.max_delay_:
            return undelayed, undelayed
        return undelayed, self._search.detection_probability(share * rate, size)

    def _by_name(self, values: np.ndarray) -> dict[str, float]:
        return dict(zip(self.names_, values.tolist(), strict=True))

    def _sweeps(self, sweeps: Any) -> np.ndarray:
        check_is_fitted(self)
        return self._layout.sweeps(sweeps, "sweeps")

    def _judge(self, data: np.ndarray) -> tuple[np.ndarray, Match]:
        """Return the scores, and how each template matches at its best delay."""
        white = self._whitener(data)
        rest = self._banks[0].residual(white)
        offsets = np.abs(np.vecdot(rest, self._whitener.offsets)).max(axis=1)
        scores = self._banks[0].scores(white)
        if (has_offset := offsets > _MAX_OFFSET).any():
            scores[has_offset] = self._banks[-1].scores(white[has_offset])
        match = self._search(white)
        if self.max_delay_:
            scores = join_scores(scores, match.expected, self._share)
        return scores, match


def _reach(max_delay: Any, layout: Layout) -> int:
    """Return the longest delay in samples."""
    if max_delay is None:
        return round(_REACH * layout.n_times)
    rate, unit = (layout.sfreq, "s") if layout.sfreq else (1, "samples")
    longest = layout.n_times / 2 / rate
    if not isinstance(max_delay, Real) or not 0 <= float(max_delay) <= longest:
        raise InputError(
            f"The longest delay must be from 0 to {longest:g} {unit}, half a sweep, "
            f"not {max_delay!r} {unit}.",
            "Check the unit of {max_delay}.",
        )
    if not layout.sfreq and float(max_delay) % 1:
        raise ValueError(
            f"Arrays have no sampling rate, so max_delay counts samples, and cannot be "
            f"{max_delay!r}. For seconds, give the templates as Evoked."
        )
    return round(float(max_delay) * rate)


def _stack(templates: Any) -> tuple[np.ndarray, Layout]:
    """Return the templates as (n_templates, n_channels, n_times)."""
    if not isinstance(templates, Mapping):
        raise TypeError(
            'templates must map names to waveforms, as in {"normal": evoked}, '
            f"not be a {type(templates).__name__}."
        )
    if not 1 <= len(templates) <= _MAX_TEMPLATES:
        raise ValueError(
            f"templates must hold 1 to {_MAX_TEMPLATES} items, not {len(templates)}."
        )
    for name in templates:
        if not isinstance(name, str) or name == ABSENT:
            raise ValueError(
                f"A template's name must be text other than {ABSENT!r}, not {name!r}."
            )
    checked = [as_waveform(w, f"template {name!r}") for name, w in templates.items()]
    layout = max((own for _, own in checked), key=lambda own: own.sfreq is not None)
    stacked = [
        layout.sweeps(waveform if own.sfreq else data[None], own.name)
        for waveform, (data, own) in zip(templates.values(), checked, strict=True)
    ]
    return np.concatenate(stacked), layout
