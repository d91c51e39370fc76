"""The Neyman–Pearson reliability of a statistic, under a Gaussian model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ..base.arrays import as_finite
from ..base.checks import check_count
from .components import centered_runs, choose_n_lags, compute_components

FALSE_ALARMS = (0.1, 0.01, 0.001)
MODEL_NOTE = (
    "The detection probability is a property of a model, not an accuracy on patients."
)
Rates = float | Sequence[float]


def compute_reliability(
    baseline: ArrayLike, effect: ArrayLike, false_alarm: Rates = FALSE_ALARMS
) -> pd.DataFrame:
    """Compute how reliably a statistic rises above its baseline.

    With m and D the mean and variance of the statistic, the threshold is
    U = m0 + √D0 Φ⁻¹(1 − pf) and the detection probability 1 − Φ((U − m1) / √D1).
    It is a property of this Gaussian model [1]_, not an accuracy on patients.

    Parameters
    ----------
    baseline : array-like, shape (n_baseline,)
        At least two values of the statistic without the effect.
    effect : array-like, shape (n_effect,)
        At least two values with it.
    false_alarm : float | sequence of float
        The false-alarm rates pf.

    Returns
    -------
    table : pandas.DataFrame
        One row per rate: ``false_alarm``, ``threshold`` (in the unit of the
        statistic) and ``detection_probability``.

    References
    ----------
    .. [1] M. Khvostivskyi, thesis on the electroretinogram as a periodically
       correlated process, 2009.

    Examples
    --------
    >>> compute_reliability([-1, 0, 1], [2, 3, 4], 0.01).round(2)
       false_alarm  threshold  detection_probability
    0         0.01       2.33                   0.75
    """
    rates = as_rates(false_alarm)
    moments = []
    for name, sample in [("baseline", baseline), ("effect", effect)]:
        values = as_finite(sample, name, ("n_values",))
        if len(values) < 2:
            raise ValueError(f"{name} needs at least 2 values to give a variance.")
        moments += [values.mean(), values.var(ddof=1)]
    return model_table({"false_alarm": rates, **_neyman_pearson(rates, *moments)})


def component_reliability(
    epochs: Any,
    method: str = "coherent",
    *,
    n_lags: int | None = None,
    false_alarm: Rates = FALSE_ALARMS,
    n_surrogates: int = 20,
    random_state: int | np.random.Generator | None = 0,
) -> pd.DataFrame:
    """Compute how reliably each spectral component exceeds a stationary signal's.

    The statistic is the magnitude of a component, with its mean and variance
    taken over the lags (phasewise: the phases). The baseline comes from copies
    of the signal with random Fourier phases: stationary, with the same spectrum.
    The result is a property of a model [1]_, not an accuracy on patients.

    Parameters
    ----------
    epochs : mne.Epochs | ndarray, shape (n_cycles, n_channels, n_phases)
        At least two cycles or sweeps.
    method : "coherent" | "phasewise" | "component"
        As in :func:`spectral_components`.
    n_lags : int | None
        As in :func:`spectral_components`; at least 2.
    false_alarm : float | sequence of float
        The false-alarm rates.
    n_surrogates : int
        The number of stationary copies.
    random_state : int | numpy.random.Generator | None
        Their seed.

    Returns
    -------
    table : pandas.DataFrame
        One row per ``channel``, ``k`` and ``false_alarm``, with ``threshold``
        (in V²) and ``detection_probability``.

    See Also
    --------
    compute_reliability

    References
    ----------
    .. [1] M. Khvostivskyi, thesis on the electroretinogram as a periodically
       correlated process, 2009.
    """
    rates = as_rates(false_alarm)
    check_count(n_surrogates, "n_surrogates")
    cycles, runs, ch_names = centered_runs(epochs, method)
    n_lags = choose_n_lags(n_lags, method, runs, cycles.shape)
    if n_lags < 2:
        raise ValueError("A variance over lags needs n_lags of at least 2.")

    def moments(data: np.ndarray) -> np.ndarray:
        sizes = np.abs(compute_components(data, runs, method, n_lags))
        return np.array([sizes.mean(axis=-1), sizes.var(axis=-1)])

    rng = np.random.default_rng(random_state)
    null = np.array([moments(_surrogate(cycles, rng)) for _ in range(n_surrogates)])
    mean, variance = null.mean(axis=0)
    variance += null[:, 0].var(axis=0)
    columns = _neyman_pearson(rates, mean, variance, *moments(cycles))
    index = pd.MultiIndex.from_product(
        [ch_names, range(mean.shape[1]), rates], names=["channel", "k", "false_alarm"]
    )
    return model_table(index.to_frame(index=False).assign(**columns))


def as_rates(false_alarm: Rates) -> np.ndarray:
    """Return false-alarm rates as a checked row."""
    rates = np.atleast_1d(false_alarm)
    numeric = rates.dtype.kind in "iuf" and rates.ndim == 1 and rates.size
    if not numeric or not np.all((rates > 0) & (rates < 1)):
        raise ValueError(
            f"false_alarm must lie between 0 and 1, such as 0.01, not {false_alarm!r}."
        )
    return rates


def model_table(columns: Any) -> pd.DataFrame:
    """Return a table of detection probabilities that carries their caveat."""
    table = pd.DataFrame(columns)
    table.attrs["note"] = MODEL_NOTE
    return table


def _neyman_pearson(rates: np.ndarray, *moments: np.ndarray) -> dict[str, np.ndarray]:
    mean0, variance0, mean1, variance1 = (np.reshape(m, (-1, 1)) for m in moments)
    threshold = mean0 - np.sqrt(variance0) * ndtri(rates)
    excess = mean1 - threshold
    certain = np.where(excess > 0, np.inf, -np.inf)
    score = np.divide(excess, np.sqrt(variance1), out=certain, where=variance1 > 0)
    probability = ndtr(score).ravel()
    return {"threshold": threshold.ravel(), "detection_probability": probability}


def _surrogate(cycles: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the cycles, laid end to end, with random Fourier phases."""
    n_cycles, n_channels, n_phases = cycles.shape
    spectrum = np.fft.rfft(cycles.transpose(1, 0, 2).reshape(n_channels, -1))
    # The phases of white noise are real where they must be: at 0 and at Nyquist.
    noise = np.fft.rfft(rng.standard_normal(n_cycles * n_phases))
    signal = np.fft.irfft(spectrum * noise / np.abs(noise), n_cycles * n_phases)
    return signal.reshape(n_channels, n_cycles, n_phases).transpose(1, 0, 2)
