"""Scores with confidence intervals that count people, not recordings."""

import numpy as np
import pandas as pd
from scipy import stats

_N_RESAMPLES = 400
_PER_LABEL = ("sensitivity", "specificity", "auc")
_COLUMNS = ["value", "low", "high"]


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
