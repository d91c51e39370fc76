"""Detection of a retinal response in a single sweep, by its templates."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..base.arrays import as_finite
from ..stats.reliability import FALSE_ALARMS, Rates, as_rates, model_table
from .matched_filter import FilterBank, Whitener, joint_threshold
from .waveforms import Layout, as_waveform

ABSENT = "absent"
_MAX_TEMPLATES = 50  # the joint threshold takes time by their square
_OFFSET_PVALUE = 1e-3  # ignoring offsets costs the template's mean, so only when needed
_MAX_OFFSET = 4  # noise SDs; one that the noise never had must not pass for a response


class TemplateDetector(BaseEstimator):
    """Detect known responses in single sweeps, at a set false-alarm rate.

    Sweeps and templates are whitened with a model of the noise. A response is
    present when the matched filter of any template passes the threshold [1]_, and the
    most likely template then names it.

    Parameters
    ----------
    templates : dict
        Names and their waveforms, each an :class:`mne.Evoked` or an array of shape
        (n_channels, n_times), in the unit of the sweeps; at most 50. Size counts as
        well as shape. All channels are one observation: to judge two eyes apart,
        use a detector for each.
    false_alarm : float
        The chance that a sweep of noise gets any name but ``"absent"``.

    Attributes
    ----------
    names_ : list of str
        The templates' names, in the order of the scores.
    threshold_ : float
        The score that a template must pass. For one template it is Φ⁻¹(1 − pf).
    snr_ : dict
        By name, the mean score of that response: √E / σ after whitening.
    detection_probability_ : dict
        By name, the chance that the response passes on its own score. It is a
        property of a model, not an accuracy on patients.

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

    def __init__(self, templates: Mapping[str, Any], false_alarm: float = 0.01) -> None:
        self.templates = templates
        self.false_alarm = false_alarm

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
        self._whitener = Whitener(data, templates)
        white, shapes = self._whitener(data), self._whitener(templates)
        if np.any(np.abs(shapes).max(axis=(1, 2)) < 1e-12):
            raise ValueError(
                "A template vanishes beside the noise. Check that both have the same "
                "unit and the same reference electrode."
            )
        self._banks = [FilterBank(shapes, white, self._whitener.offsets)]
        offsets = np.vecdot(white, self._whitener.offsets)
        if stats.chi2.sf(np.sum(offsets**2), offsets.size) > _OFFSET_PVALUE:
            self._banks.insert(0, FilterBank(shapes, white, None))

        bank = self._banks[0]
        self.names_ = list(self.templates)
        self.threshold_ = joint_threshold(bank.correlation, rate)
        self.snr_ = self._by_name(bank.norms / bank.spread)
        self.detection_probability_ = self._by_name(self._detect(self.threshold_, 1.0))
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
            Standard normal in noise; compare them with ``threshold_``.
        """
        return self._judge(sweeps)[0]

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
        scores, likelihoods = self._judge(sweeps)
        present = scores.max(axis=1) > self.threshold_
        names = np.array([*self.names_, ABSENT])
        return names[np.where(present, likelihoods.argmax(axis=1), -1)]

    def detection_curves(
        self, sizes: ArrayLike | None = None, false_alarm: Rates = FALSE_ALARMS
    ) -> pd.DataFrame:
        """Compute the detection probability against the size of the response.

        It is a property of a model, not an accuracy on patients.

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
            ``threshold`` and ``detection_probability``.
        """
        check_is_fitted(self)
        snr = np.array(list(self.snr_.values()))
        grid = np.linspace(0, 7, 101)[:, None] / snr
        if sizes is not None:
            grid = np.outer(as_finite(sizes, "sizes", ("n_sizes",)), np.ones_like(snr))
        tables = []
        for rate in as_rates(false_alarm):
            threshold = joint_threshold(self._banks[0].correlation, rate)
            columns = {
                "false_alarm": rate,
                "template": np.repeat(self.names_, len(grid)),
                "size": grid.T.ravel(),
                "snr": (grid * snr).T.ravel(),
                "threshold": threshold,
                "detection_probability": self._detect(threshold, grid).T.ravel(),
            }
            tables.append(pd.DataFrame(columns))
        return model_table(pd.concat(tables, ignore_index=True))

    def _detect(self, threshold: float, size: float | np.ndarray) -> np.ndarray:
        bank = self._banks[0]
        critical = stats.t.isf(special.ndtr(-threshold), bank.dof)
        return stats.t.sf(critical - size * bank.norms / bank.spread, bank.dof)

    def _by_name(self, values: np.ndarray) -> dict[str, float]:
        return dict(zip(self.names_, values.tolist(), strict=True))

    def _judge(self, sweeps: Any) -> np.ndarray:
        """Return the scores and the log-likelihoods."""
        check_is_fitted(self)
        white = self._whitener(self._layout.sweeps(sweeps, "sweeps"))
        first, centered = (
            np.array([bank.scores(white), bank.log_likelihoods(white)])
            for bank in (self._banks[0], self._banks[-1])
        )
        rest = self._banks[0].residual(white)
        offsets = np.abs(np.vecdot(rest, self._whitener.offsets)).max(axis=1)
        return np.where(offsets[:, None] > _MAX_OFFSET, centered, first)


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
