"""Scores with confidence intervals that count people, not recordings."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from ..base.checks import check_count

_N_RESAMPLES = 400
_PER_LABEL = ("sensitivity", "specificity", "auc")
_COLUMNS = ["value", "low", "high"]


def information_transfer_rate(
    accuracy: ArrayLike, n_classes: int, duration: ArrayLike
) -> np.ndarray | float:
    """Return the bits per minute that selections of this accuracy convey.

    This is Wolpaw's formula, which takes the classes to be equally common and all
    errors equally likely. One selection holds
    ``log2(N) + P log2(P) + (1 - P) log2((1 - P) / (N - 1))`` bits.

    Parameters
    ----------
    accuracy : float | array-like
        The share P of right selections, from 0 to 1. Below chance the rate is 0.
    n_classes : int
        The number N of classes.
    duration : float | array-like
        The seconds of one selection: the window, and any pause or shift of gaze.

    Returns
    -------
    rate : float | ndarray
        In bits per minute.

    Examples
    --------
    >>> float(information_transfer_rate(1.0, n_classes=4, duration=2))
    60.0
    """
    n_classes = check_count(n_classes, "n_classes", 2)
    right, seconds = np.asarray(accuracy, float), np.asarray(duration, float)
    if not np.all((right >= 0) & (right <= 1)):
        raise ValueError(f"accuracy must be a share from 0 to 1, not {accuracy!r}.")
    if not np.all(seconds > 0):
        raise ValueError(f"duration must be seconds above 0, not {duration!r}.")
    chance = 1 / n_classes
    right = np.maximum(right, chance)
    nats = special.rel_entr(right, chance) + special.rel_entr(1 - right, 1 - chance)
    return 60 * nats / np.log(2) / seconds


def mean_auc(labels: np.ndarray, probabilities: np.ndarray) -> float:
    """Return the AUC of each class against the rest, averaged."""
    once = np.ones((1, len(labels)))
    columns = enumerate(probabilities.T)
    return float(np.mean([_auc(labels == code, p, once) for code, p in columns]))


def score_with_intervals(
    labels: np.ndarray,
    probabilities: np.ndarray,
    persons: np.ndarray,
    classes: np.ndarray,
    rng: np.random.Generator,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the overall scores, and those of each class against the rest."""
    # A Bayesian bootstrap of people, in which no class can go missing.
    draws = rng.exponential(size=(_N_RESAMPLES, persons.max() + 1))
    weights = np.vstack([np.ones(len(labels)), draws[:, persons]])
    predicted = probabilities.argmax(axis=1)

    def share(hits: np.ndarray, among: np.ndarray) -> np.ndarray:
        return weights @ (hits & among) / (weights @ among)

    def count(among: np.ndarray) -> int:
        return len(np.unique(persons[among]))

    values, sizes = [], []
    rows: list[tuple[float, float, float]] = []
    for code in range(len(classes)):
        members, called = labels == code, predicted == code
        auc = _auc(members, probabilities[:, code], weights)
        values.append([share(called, members), share(~called, ~members), auc])
        inside, outside = count(members), count(~members)
        sizes.append([inside, outside, min(inside, outside)])
        rows += map(_interval, values[-1], sizes[-1])
    index = pd.MultiIndex.from_product([classes, _PER_LABEL], names=["label", "metric"])
    by_label = pd.DataFrame(rows, index, _COLUMNS)
    everyone = np.ones(len(labels), bool)
    overall = [
        _interval(share(predicted == labels, everyone), count(everyone)),
        *map(_interval, np.mean(values, axis=0), np.min(sizes, axis=0)),
    ]
    return pd.DataFrame(overall, ["accuracy", *_PER_LABEL], _COLUMNS), by_label


def _auc(members: np.ndarray, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the AUC under each row of weights; a tie counts half."""
    order = np.argsort(scores)
    starts = np.flatnonzero(np.diff(scores[order], prepend=-np.inf))
    inside, outside = (
        np.add.reduceat((weights * side)[:, order], starts, axis=1)
        for side in (members, ~members)
    )
    beaten = outside.cumsum(axis=1) - outside / 2
    return np.sum(inside * beaten, axis=1) / inside.sum(axis=1) / outside.sum(axis=1)


def _interval(values: np.ndarray, n_persons: int) -> tuple[float, float, float]:
    """Return the Clopper–Pearson interval at the effective number of cases.

    That number follows from the variance between people (Korn and Graubard's
    method). Unlike a percentile interval, it has a width at a perfect score.
    """
    value, variance = float(np.clip(values[0], 0, 1)), values[1:].var()
    size = float(n_persons)
    if variance > 1e-12 and 0 < value < 1:
        variance *= (n_persons + 1) / (n_persons - 1)
        widening = (stats.norm.ppf(0.975) / stats.t.ppf(0.975, n_persons - 1)) ** 2
        size = max(value * (1 - value) / variance * widening, size)
    hits, misses = size * value, size * (1 - value)
    low = stats.beta.ppf(0.025, hits, misses + 1) if hits > 0 else 0.0
    high = stats.beta.ppf(0.975, hits + 1, misses) if misses > 0 else 1.0
    return value, float(low), float(high)
