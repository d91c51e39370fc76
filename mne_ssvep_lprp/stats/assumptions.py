"""Checks of the model's assumptions on each φ-series."""

import warnings

import mne
import numpy as np
import pandas as pd
from scipy import stats

from ..base.arrays import Cycles, as_cycles
from ..base.channels import signal_channels
from ..base.checks import check_probability

FEWEST_CHECKED = 8
ENOUGH_CYCLES = 30
_ASSUMPTIONS = {
    "pearson": "normality",
    "shapiro": "normality",
    "dagostino": "normality",
    "welch": "stationarity",
    "fisher": "stationarity",
}


def check_assumptions(epochs: Cycles, *, alpha: float = 0.05) -> pd.DataFrame:
    """Test whether the values at each phase are normal and stationary.

    Normality: Pearson's χ², Shapiro–Wilk and D'Agostino's K². Stationarity: Welch's
    t and Fisher's F between the first and the second half of the cycles.

    Parameters
    ----------
    epochs : mne.Epochs | ndarray, shape (n_cycles, n_channels, n_phases)
        The cycles in order of time: at least 8, with a warning below 30.
    alpha : float
        The chance that a test rejects at any phase of any channel although the
        assumption holds.

    Returns
    -------
    table : pandas.DataFrame
        One row per ``test``, ``channel`` and ``phase``, with the ``assumption``, the
        ``statistic``, its ``pvalue``, ``pvalue_corrected`` for the number of phases
        and channels (Holm), and whether the assumption is ``rejected``.

    Notes
    -----
    The tests take the cycles as independent. A strong alpha rhythm near the
    stimulation frequency makes them reject too often. Fisher's F assumes normality.
    """
    cycles = as_cycles(epochs)
    n_cycles, n_channels, n_phases = cycles.shape
    check_probability(alpha, "alpha")
    if n_cycles < FEWEST_CHECKED:
        raise ValueError(
            f"Too few cycles: the tests need {FEWEST_CHECKED}, not {n_cycles}."
        )
    if n_cycles < ENOUGH_CYCLES:
        mne.utils.warn(
            f"With too few cycles ({n_cycles}; {ENOUGH_CYCLES} are advised) the tests "
            "are inexact and miss most departures."
        )
    names: list = list(range(n_channels))
    if isinstance(epochs, mne.BaseEpochs):
        names = [epochs.ch_names[index] for index in signal_channels(epochs.info)]
    series = cycles.reshape(n_cycles, -1)
    halves = np.array_split(series, 2)
    constant = np.flatnonzero(np.min([np.ptp(half, axis=0) for half in halves], 0) == 0)
    if len(constant):
        channel, phase = divmod(int(constant[0]), n_phases)
        raise ValueError(
            f"Channel {names[channel]} is flat at phase {phase}: it does not vary "
            "from cycle to cycle, so there is nothing to test."
        )
    # SciPy's tests copy their input several times.
    parts = [
        _run_tests(stats.zscore(part, ddof=1))
        for part in np.array_split(
            series, min(1 + series.size // 2**18, n_phases), axis=1
        )
    ]
    results = {
        test: np.hstack([np.array(tuple(part[test])) for part in parts])
        for test in _ASSUMPTIONS
    }
    tables = [
        pd.DataFrame(
            {
                "test": test,
                "assumption": assumption,
                "channel": np.repeat(names, n_phases),
                "phase": np.tile(np.arange(n_phases), n_channels),
                "statistic": results[test][0],
                "pvalue": results[test][1],
                "pvalue_corrected": _holm(results[test][1]),
            }
        )
        for test, assumption in _ASSUMPTIONS.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    return table.assign(rejected=table["pvalue_corrected"] < alpha)


def _run_tests(scores: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    first, second = np.array_split(scores, 2)
    ratio = first.var(axis=0, ddof=1) / second.var(axis=0, ddof=1)
    law = stats.f(len(first) - 1, len(second) - 1)
    with warnings.catch_warnings():
        # SciPy's notes on sample size, once per series; ours is given above.
        warnings.filterwarnings("ignore", message=".*(N > 5000|fewer than 20|n>=20).*")
        return {
            "pearson": _pearson(scores),
            "shapiro": stats.shapiro(scores, axis=0),
            "dagostino": stats.normaltest(scores, axis=0),
            "welch": stats.ttest_ind(first, second, equal_var=False),
            "fisher": (ratio, 2 * np.minimum(law.cdf(ratio), law.sf(ratio))),
        }


def _pearson(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n_cycles, n_series = scores.shape
    n_bins = max(min(int(2 * n_cycles**0.4), n_cycles // 5), 4)
    bins = np.searchsorted(stats.norm.ppf(np.arange(1, n_bins) / n_bins), scores)
    places = (bins * n_series + np.arange(n_series)).ravel()
    counts = np.bincount(places, minlength=n_bins * n_series).reshape(n_bins, -1)
    return stats.chisquare(counts, ddof=2)


def _holm(pvalues: np.ndarray) -> np.ndarray:
    order = np.argsort(pvalues)
    corrected = np.empty_like(pvalues)
    scaled = pvalues[order] * np.arange(len(pvalues), 0, -1)
    corrected[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return corrected
