"""The Kalman estimate of the electroretinogram in single sweeps."""

from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ...background.signals import loaded_copy, projected
from ...base.arrays import as_cycles
from ...base.cautions import Caution, warn_of
from ...base.channels import signal_channels
from ...base.checks import check_count, check_probability
from ...stats.reliability import FALSE_ALARMS, Rates, compute_reliability, model_table
from ..noise import learn_noise
from ..waveforms import as_waveform
from .identification import identify
from .shrinkage import SharedResponse
from .tracking import Tracker

_MAX_SAMPLES = 20_000  # the gains of every model are kept for every sample
_N_BASELINE = 200  # simulated sweeps
# The model without a reference: a response turns a few times, and dies away.
_N_CYCLES = 4.0
_DECAY = 6.0


class KalmanDenoiser(BaseEstimator):
    """Estimate the response in each single sweep with a Kalman filter or smoother.

    The reference gives a state-space model [1]_, and so the likely shape and time
    scale. Size, sign, delay and departures from that shape come from each sweep,
    through the filter [2]_: the estimate of noise alone averages to zero.

    Parameters
    ----------
    reference : mne.Evoked | ndarray, shape (n_channels, n_times) | None
        A clean response with the channels and times of the sweeps, of at most
        20 000 samples. Its size does not matter. With None, the model is a damped
        oscillation, and the estimates of the fitted sweeps are made to average to their
        mean, less what in it does not stand out of the noise.
    order : int | None
        The order of the model, at most 32; 2 is one damped oscillation. None takes
        the lowest that reproduces the reference to 1%, or to its own noise.
    smooth : bool
        True uses the whole sweep for each sample (the smoother). False uses only
        the samples up to it (the filter).
    adapt : bool
        Whether the average of the fitted sweeps is offered as a second shape beside
        the reference's. It helps where the two differ, and is used only if it stands
        clear of the noise. Its size, too, comes from each sweep.

    Attributes
    ----------
    order_ : ndarray of int, shape (n_channels,)
        The order of each channel's model.
    response_ : ndarray, shape (n_channels, n_times)
        The models' responses to the flash, which approximate the reference.
    noise_std_ : ndarray, shape (n_channels,)
        The standard deviation of the noise, in the unit of the sweeps.
    noise_order_ : ndarray of int, shape (n_channels,)
        The order of the noise's autoregressive model; 0 is white noise.
    has_band_ : bool
        Whether :meth:`band` is given: it needs two or more fitted sweeps.
    cautions_ : list of Caution
        Says so if it is withheld.

    See Also
    --------
    measure_waves, mne_ssvep_lprp.viz.plot_kalman

    References
    ----------
    .. [1] S. Y. Kung, "A new identification and model reduction algorithm via
       singular value decompositions", 12th Asilomar Conference, 705-714, 1978.
    .. [2] R. E. Kalman, "A new approach to linear filtering and prediction problems",
       Journal of Basic Engineering 82, 35-45, 1960. doi:10.1115/1.3662552

    Examples
    --------
    >>> steps = np.arange(256)
    >>> reference = 4 * np.exp(-steps / 30) * np.sin(steps / 6)[None]
    >>> sweeps = reference / 2 + np.random.default_rng(0).normal(0, 0.5, (50, 1, 256))
    >>> estimates = KalmanDenoiser(reference).fit(sweeps).transform(sweeps)
    >>> print(f"{estimates.mean(axis=0).max() / reference.max():.1f}")
    0.5
    """

    def __init__(
        self,
        reference: Any,
        *,
        order: int | None = None,
        smooth: bool = True,
        adapt: bool = True,
    ) -> None:
        self.reference = reference
        self.order = order
        self.smooth = smooth
        self.adapt = adapt

    def fit(self, sweeps: Any, y: None = None, *, noise: Any = None) -> Self:
        """Identify the model, and learn the noise and how the responses vary.

        Parameters
        ----------
        sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            The sweeps. The noise is learnt from their differences. A single sweep gets
            no band, and without ``noise`` its noise is taken to be white.
        y : None
            Ignored.
        noise : mne.Epochs | ndarray, shape (n_noise, n_channels, n_times) | None
            Sweeps without a response, from which to learn the noise instead.

        Returns
        -------
        self : KalmanDenoiser
            The fitted denoiser.
        """
        given = _oscillation(sweeps) if self.reference is None else self.reference
        called = "each sweep" if self.reference is None else "reference"
        reference, layout = as_waveform(given, called)
        order = None if self.order is None else check_count(self.order, "order")
        if layout.n_times > _MAX_SAMPLES:
            raise ValueError(
                f"{called} has {layout.n_times} samples and the limit is "
                f"{_MAX_SAMPLES}. Crop or resample the sweeps and any reference."
            )
        data = layout.sweeps(sweeps, "sweeps")
        layout = layout.completed_by(sweeps)
        if noise is not None:
            noise = layout.sweeps(noise, "noise", locked=False)
        trackers, self._shared = [], []
        for index, waveform in enumerate(reference):
            name = "reference"
            if len(reference) > 1:
                name += f" (channel {(layout.ch_names or range(index + 1))[index]})"
            as_waveform(waveform, name)
            rows = data[:, index]
            model = identify(waveform, order, name)
            quiet = None if noise is None else noise[:, index]
            background = learn_noise(rows, waveform, quiet)
            trackers.append(Tracker(model, background, rows, self.smooth, self.adapt))
            shows_noise = len(rows) > 1 or noise is not None
            if self.reference is None and self.smooth and shows_noise:
                estimates = trackers[-1].estimate(rows)[0]
                self._shared.append(SharedResponse.fit(rows, estimates, quiet))

        self._layout, self._trackers, self._reference = layout, trackers, reference
        self.order_ = np.array([len(each.model.B) for each in trackers])
        self.response_ = np.array([t.model.response(layout.n_times) for t in trackers])
        self.noise_std_ = np.sqrt([each.noise.variance for each in trackers])
        self.noise_order_ = np.array([each.noise.order for each in trackers])
        self.has_band_ = bool(np.ptp(data, axis=0).any())
        cause = (
            "One sweep does not tell slow noise from the response, so the estimate has "
            "no uncertainty band."
        )
        caution = Caution("band-withheld", cause)
        self.cautions_ = [] if self.has_band_ else [caution]
        return self

    def transform(self, sweeps: Any) -> Any:
        """Estimate the response in each sweep, from that sweep.

        Parameters
        ----------
        sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            The sweeps. An :class:`mne.Evoked` is taken as one sweep.

        Returns
        -------
        estimates : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            Of the type of ``sweeps``, with the reference's channels.
        """
        return self._like(sweeps, self._estimate(sweeps)[0])

    def fit_transform(self, sweeps: Any, y: None = None, *, noise: Any = None) -> Any:
        """Fit to sweeps, and estimate the response in each.

        Parameters
        ----------
        sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            The sweeps.
        y : None
            Ignored.
        noise : mne.Epochs | ndarray, shape (n_noise, n_channels, n_times) | None
            As in :meth:`fit`.

        Returns
        -------
        estimates : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            As in :meth:`transform`.
        """
        return self.fit(sweeps, noise=noise).transform(sweeps)

    def band(self, sweeps: Any, level: float = 0.95) -> tuple[Any, Any]:
        """Return the uncertainty band around each estimate.

        Parameters
        ----------
        sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            The sweeps.
        level : float
            The share of samples at which, under the model, the band holds the
            true response.

        Returns
        -------
        lower, upper : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            The edges, of the type of ``sweeps``. Unless ``has_band_``, they are NaN,
            with a warning.
        """
        check_probability(level, "level")
        mean, deviation = self._estimate(sweeps)
        warn_of(self.cautions_)
        half = ndtri((1 + level) / 2) * deviation if self.has_band_ else np.nan
        return self._like(sweeps, mean - half), self._like(sweeps, mean + half)

    def confidence(
        self,
        sweeps: Any,
        *,
        baseline: str = "noise",
        false_alarm: Rates = FALSE_ALARMS,
        random_state: int | np.random.Generator | None = 0,
    ) -> pd.DataFrame:
        """Compute how reliably the estimates' mean power exceeds a baseline's.

        It is a property of a model, not an accuracy on patients.

        Parameters
        ----------
        sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
            At least two sweeps.
        baseline : "noise" | "reference"
            What is filtered for comparison: simulated noise alone, which asks
            whether there is a response, or the reference in that noise, as
            published, which asks whether the response is larger than the reference.
        false_alarm : float | sequence of float
            The false-alarm rates.
        random_state : int | numpy.random.Generator | None
            The seed of the simulated noise.

        Returns
        -------
        table : pandas.DataFrame
            One row per ``channel`` and ``false_alarm``, with ``threshold`` (in V²)
            and ``detection_probability``.

        See Also
        --------
        mne_ssvep_lprp.stats.compute_reliability
        """
        if baseline not in ("noise", "reference"):
            raise ValueError(f'baseline is "noise" or "reference", not {baseline!r}.')
        if baseline == "reference" and self.reference is None:
            raise ValueError('baseline="reference" needs a reference.')
        # The sweeps' own mean would have its noise found again as a response.
        estimates = self._estimate(sweeps, shared=False)[0]
        if len(estimates) < 2:
            raise ValueError(
                "The confidence rests on the variance between sweeps, so it needs "
                "at least 2."
            )
        rng, tables = np.random.default_rng(random_state), []
        for index, tracker in enumerate(self._trackers):
            white = rng.standard_normal((_N_BASELINE, self._layout.n_times))
            null = tracker.noise.color(white)
            null += self._reference[index] * (baseline == "reference")
            # Power about the mean: an electrode's offset is no response.
            powers = tracker.estimate(null)[0].var(1), estimates[:, index].var(1)
            tables.append(compute_reliability(*powers, false_alarm))
        names = self._layout.ch_names or list(map(str, range(len(tables))))
        table = pd.concat(tables, keys=names, names=["channel"])
        return model_table(table.reset_index("channel").reset_index(drop=True))

    def _estimate(self, sweeps: Any, shared: bool = True) -> np.ndarray:
        """Return the posterior means and standard deviations."""
        check_is_fitted(self)
        channels = self._layout.sweeps(sweeps, "sweeps").transpose(1, 0, 2)
        pairs = zip(self._trackers, channels, strict=True)
        found = [tracker.estimate(rows) for tracker, rows in pairs]
        for index, response in enumerate(self._shared if shared else []):
            found[index] = response.apply(channels[index], *found[index])
        return np.stack(found, axis=2)

    def _like(self, sweeps: Any, data: np.ndarray) -> Any:
        if not isinstance(sweeps, mne.BaseEpochs | mne.Evoked):
            return data
        names = self._layout.channels_of(sweeps)
        data = data[0] if isinstance(sweeps, mne.Evoked) else data
        return (
            projected(loaded_copy(sweeps))
            .pick(names)
            .apply_function(
                lambda _: data, picks=np.arange(len(names)), channel_wise=False
            )
        )


def _oscillation(sweeps: Any) -> np.ndarray:
    """Return a damped oscillation for each channel, which starts at the stimulus."""
    if isinstance(sweeps, mne.BaseEpochs | mne.Evoked):
        n_channels, times = len(signal_channels(sweeps.info)), sweeps.times
    else:
        _, n_channels, n_times = as_cycles(sweeps, "sweeps").shape
        times = np.arange(n_times)
    start = 0 if times[0] < 0 < times[len(times) * 3 // 4] else times[0]
    phase = (times - start).clip(min=0) / (times[-1] - start or 1)
    wave = np.exp(-_DECAY * phase) * np.sin(2 * np.pi * _N_CYCLES * phase)
    return np.tile(wave, (n_channels, 1))
