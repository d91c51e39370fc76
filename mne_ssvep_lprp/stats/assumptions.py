"""Checks of the model's assumptions on each φ-series."""

import warnings
from contextlib import nullcontext

import mne
import numpy as np
import pandas as pd
from scipy import stats

from ..base.arrays import Cycles, as_cycles, cycle_channels
from ..base.cautions import Caution, warn_of
from ..base.checks import check_probability

MIN_CYCLES = 8  # what D'Agostino's test needs
ENOUGH_CYCLES = 30  # with fewer, the tests are inexact and miss most departures
_CHUNK = 2**18  # values; SciPy's tests copy their input several times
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
    t and Fisher's F between the first and the second half of the cycles, as in [1]_.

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

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
       potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> skewed = np.random.default_rng(0).exponential(size=(300, 1, 4))
    >>> check_assumptions(skewed).groupby("assumption").rejected.all().to_dict()
    {'normality': True, 'stationarity': False}
    """
    cycles = as_cycles(epochs)
    n_cycles, n_channels, n_phases = cycles.shape
    check_probability(alpha, "alpha")
    if n_cycles < MIN_CYCLES:
        raise ValueError(
            f"Too few cycles: the tests need {MIN_CYCLES}, not {n_cycles}."
        )
    if n_cycles < ENOUGH_CYCLES:
        cause = (
            f"With too few cycles ({n_cycles}; {ENOUGH_CYCLES} are advised) the tests "
            "are inexact and miss most departures."
        )
        warn_of([Caution("few-cycles", cause)])
    names: list = list(range(n_channels))
    if isinstance(epochs, mne.BaseEpochs):
        names = [epochs.ch_names[index] for index in cycle_channels(epochs)]
    series = cycles.reshape(n_cycles, -1)
    halves = np.array_split(series, 2)
    constant = np.flatnonzero(np.min([np.ptp(half, axis=0) for half in halves], 0) == 0)
    if len(constant):
        channel, phase = divmod(int(constant[0]), n_phases)
        raise ValueError(
            f"Channel {names[channel]} is flat at phase {phase}: it does not vary "
            "from cycle to cycle, so there is nothing to test."
        )
    chunks = np.array_split(series, min(1 + series.size // _CHUNK, n_phases), axis=1)
    parts = [_run_tests(stats.zscore(chunk, ddof=1)) for chunk in chunks]
    # Both are (n_tests, n_series).
    statistics, pvalues = np.concatenate(parts, axis=-1).transpose(1, 0, 2)
    table = pd.MultiIndex.from_product(
        [list(_ASSUMPTIONS), names, range(n_phases)], names=["test", "channel", "phase"]
    ).to_frame(index=False)
    table.insert(1, "assumption", table["test"].map(_ASSUMPTIONS))
    table["statistic"], table["pvalue"] = statistics.ravel(), pvalues.ravel()
    table["pvalue_corrected"] = np.concatenate([holm(row) for row in pvalues])
    return table.assign(rejected=table["pvalue_corrected"] < alpha)


def _run_tests(scores: np.ndarray) -> np.ndarray:
    """Return statistics and p-values, (n_tests, 2, n_series), as in _ASSUMPTIONS."""
    first, second = np.array_split(scores, 2)
    ratio = first.var(axis=0, ddof=1) / second.var(axis=0, ddof=1)
    law = stats.f(len(first) - 1, len(second) - 1)
    # Outside these sizes SciPy warns once per series, and offers no switch.
    is_usual = 20 <= len(scores) <= 5000
    quiet = warnings.catch_warnings(action="ignore", category=UserWarning)
    with nullcontext() if is_usual else quiet:
        shapiro, dagostino = stats.shapiro(scores, axis=0), stats.normaltest(scores)
    welch = stats.ttest_ind(first, second, equal_var=False)
    fisher = ratio, 2 * np.minimum(law.cdf(ratio), law.sf(ratio))
    return np.array([_pearson(scores), shapiro, dagostino, welch, fisher])


def _pearson(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n_cycles, n_series = scores.shape
    n_bins = max(min(int(2 * n_cycles**0.4), n_cycles // 5), 4)
    bins = np.searchsorted(stats.norm.ppf(np.arange(1, n_bins) / n_bins), scores)
    places = (bins * n_series + np.arange(n_series)).ravel()
    counts = np.bincount(places, minlength=n_bins * n_series).reshape(n_bins, -1)
    return stats.chisquare(counts, ddof=2)


def holm(pvalues: np.ndarray) -> np.ndarray:
    """Correct p-values for their number, by Holm's steps."""
    order = np.argsort(pvalues)
    corrected = np.empty_like(pvalues)
    scaled = pvalues[order] * np.arange(len(pvalues), 0, -1)
    corrected[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return corrected
