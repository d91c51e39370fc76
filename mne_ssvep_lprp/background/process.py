"""The background as a linear process: kernel, noise power, whitening, simulation."""

from typing import Any

import mne
import numpy as np
from scipy.signal import lfilter, unit_impulse

from ..base.channels import Picks, resolve_picks
from ..base.checks import check_count
from ..stimulus.spans import good_runs, good_samples
from .autoregression import Autoregression, fit_autoregression
from .signals import MneSignal, as_signal, loaded_copy, projected, recorded_spans

_MAX_ORDER = 1000  # a model's filters grow with its square
_RATE_TOLERANCE = 1e-4  # files round the sampling rate


class LinearProcess:
    """White noise through a causal filter, one per channel.

    :func:`fit_linear_process` makes it. With e the driving noise, each channel
    follows ``x[t] = c[0] x[t-1] + ... + c[p-1] x[t-p] + e[t]`` around its mean.

    Attributes
    ----------
    order : ndarray of int, shape (n_channels,)
        The order p.
    coefs : ndarray, shape (n_channels, max(order))
        The coefficients c, padded with zeros.
    noise_power : ndarray, shape (n_channels,)
        The variance of the driving noise, in V² for a signal in volts.
    info : mne.Info | None
        The fitted channels; None if an array was fitted.
    """

    def __init__(self, models: list[Autoregression], info: mne.Info | None) -> None:
        self._models = models
        self.info = info
        self.order = np.array([model.order for model in models])
        self.noise_power = np.array([model.powers[-1] for model in models])
        self.coefs = np.zeros((len(models), self.order.max()))
        for row, model in zip(self.coefs, models, strict=True):
            row[: model.order] = -model.filters()[-1][1:]

    def __repr__(self) -> str:
        return f"<LinearProcess | order by channel: {self.order.tolist()}>"

    def kernel(self, n_times: int = 256) -> np.ndarray:
        """Return the response to one unit impulse of the driving noise.

        Parameters
        ----------
        n_times : int
            The number of samples.

        Returns
        -------
        kernel : ndarray, shape (n_channels, n_times)
            The impulse response, which starts at 1.
        """
        impulse = unit_impulse(check_count(n_times, "n_times", 1))
        return np.array([lfilter([1], np.r_[1, -row], impulse) for row in self.coefs])

    def spectrum(self, n_freqs: int = 513) -> tuple[np.ndarray, np.ndarray]:
        """Return the one-sided power spectral density of the model.

        Parameters
        ----------
        n_freqs : int
            The number of frequencies from 0 to half the sampling rate.

        Returns
        -------
        freqs : ndarray, shape (n_freqs,)
            In Hz, or in cycles per sample if an array was fitted.
        density : ndarray, shape (n_channels, n_freqs)
            In V²/Hz for a recording in volts.
        """
        n_fft = 2 * (check_count(n_freqs, "n_freqs", 2) - 1)
        sfreq = 1.0 if self.info is None else self.info["sfreq"]
        spectra = np.array([model.spectrum(n_fft) for model in self._models])
        return np.fft.rfftfreq(n_fft, 1 / sfreq), 2 * spectra / sfreq

    def whiten(self, inst: Any) -> Any:
        """Recover the driving noise of a signal.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked | ndarray, shape (..., n_channels, n_times)
            A signal with the fitted channels and sampling rate, and without an
            offset: the filter is linear and removes none.

        Returns
        -------
        white : Raw | Epochs | Evoked | ndarray
            A copy that holds the fitted channels, in the unit of ``inst``. Where
            the model is right, it is white with variance ``noise_power``. The
            filter starts anew at each join of recordings.
        """
        if not isinstance(inst, MneSignal):
            return self._whiten_array(inst)
        copy = projected(loaded_copy(inst))
        if self.info is not None:
            if abs(inst.info["sfreq"] / self.info["sfreq"] - 1) > _RATE_TOLERANCE:
                raise ValueError(
                    f"The model was fitted at {self.info['sfreq']:g} Hz and inst is "
                    f"sampled at {inst.info['sfreq']:g} Hz. Resample it first."
                )
            copy.pick(resolve_picks(copy.info, self.info["ch_names"]))

        def whiten(data: np.ndarray) -> np.ndarray:
            for span in recorded_spans(inst):
                data[..., span] = self._whiten_array(data[..., span])
            return data

        picks = np.arange(len(copy.ch_names))
        return copy.apply_function(whiten, picks, channel_wise=False)

    def simulate(
        self, n_times: int, *, random_state: int | np.random.Generator | None = None
    ) -> Any:
        """Simulate a Gaussian background with independent channels.

        Parameters
        ----------
        n_times : int
            The number of samples.
        random_state : int | numpy.random.Generator | None
            The seed.

        Returns
        -------
        background : mne.io.Raw | ndarray, shape (n_channels, n_times)
            Stationary from its first sample. An array if an array was fitted.
        """
        rng = np.random.default_rng(random_state)
        n_times = check_count(n_times, "n_times", 1)
        data = np.array([m.color(rng.standard_normal(n_times)) for m in self._models])
        if self.info is None:
            return data
        return mne.io.RawArray(data, self.info, verbose=False)

    def _whiten_array(self, data: Any) -> np.ndarray:
        signal = as_signal(data, "inst")
        channels = np.moveaxis(np.atleast_2d(signal), -2, 0)
        if len(channels) != len(self._models):
            raise ValueError(
                f"The model has {len(self._models)} channel(s) and inst has "
                f"{len(channels)}; its shape must be (..., n_channels, n_times)."
            )
        white = [
            model.whiten(channel) * np.sqrt(model.powers[-1])
            for model, channel in zip(self._models, channels, strict=True)
        ]
        return np.stack(white, axis=-2).reshape(signal.shape)


def fit_linear_process(
    inst: Any, *, picks: Picks = None, order: int | None = None, max_order: int = 32
) -> LinearProcess:
    """Fit an autoregressive model to each channel of a stationary signal.

    Burg's method [1]_ always gives a stable model. No prediction reaches from one
    epoch into the next, or across a join of recordings or a ``BAD`` annotation.

    Parameters
    ----------
    inst : Raw | Epochs | Evoked | ndarray
        The signal; each channel's mean is removed. An array has the shape
        (n_times,), (n_channels, n_times) or (n_epochs, n_channels, n_times).
    picks : str | int | list | slice | None
        The channels of an MNE object. None means O1 and O2, or the EEG channels
        if there are at most two.
    order : int | None
        The order. None chooses it per channel by the Bayesian information
        criterion.
    max_order : int
        The highest order that may be chosen; at most 1000.

    Returns
    -------
    process : LinearProcess
        The model.

    See Also
    --------
    remove_trend, find_stationary_stretches

    References
    ----------
    .. [1] J. P. Burg, "Maximum Entropy Spectral Analysis", PhD thesis, Stanford, 1975.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(50_000)
    >>> process = fit_linear_process(lfilter([1], [1, -0.5], noise))
    >>> process.kernel(3).round(1).tolist()
    [[1.0, 0.5, 0.2]]
    """
    pieces, info = _pieces(inst, picks)
    longest = max(piece.shape[-1] for piece in pieces)
    if order is not None and check_count(order, "order", 0) >= longest:
        raise ValueError(
            f"order={order} is a lag longer than the data, whose longest unbroken "
            f"stretch has {longest} samples. Lower the order."
        )
    if max(check_count(max_order, "max_order", 0), order or 0) > _MAX_ORDER:
        raise ValueError(f"order and max_order must be at most {_MAX_ORDER}.")
    models = []
    for index in range(pieces[0].shape[1]):
        rows = [piece[:, index] for piece in pieces]
        if all(np.ptp(row) == 0 for row in rows):
            name = index if info is None else info["ch_names"][index]
            raise ValueError(f"Channel {name} is flat; leave it out.")
        mean = sum(row.sum() for row in rows) / sum(row.size for row in rows)
        models.append(fit_autoregression([r - mean for r in rows], order, max_order))
    return LinearProcess(models, info)


def _pieces(inst: Any, picks: Picks) -> tuple[list[np.ndarray], mne.Info | None]:
    """Return unbroken pieces, each (n_epochs, n_channels, n_times)."""
    if isinstance(inst, MneSignal):
        indices = resolve_picks(inst.info, picks)
        # Reading lazy epochs drops the bad ones, which would change the caller's.
        source = loaded_copy(inst) if isinstance(inst, mne.BaseEpochs) else inst
        data = projected(source).get_data(indices)
        # On fewer channels the projectors would mean something else.
        picked = mne.pick_info(inst.info, indices, verbose=False)
        info = mne.Info({**picked, "bads": [], "projs": []})
    else:
        info, data = None, as_signal(inst, "inst", picks)
    is_raw = isinstance(inst, mne.io.BaseRaw)
    spans = good_runs(*good_samples(inst)) if is_raw else [slice(None)]
    if not spans:
        raise ValueError("BAD annotations cover the whole recording.")
    data = np.array(data, ndmin=3, copy=None)
    return [as_signal(data[..., span], "inst") for span in spans], info
