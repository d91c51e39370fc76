"""The terms of the distance between recordings."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..cycles.expansion import choose_n_coefs, expand
from ..cycles.moments import PeriodicMoments
from .subspaces import choose_dimension, pairwise_similarity, subspace_factors

TERMS = ("klt", "chebyshev", "strength")

_MICROVOLTS = 1e6
_MAX_QUERIES = 600  # recordings to validate on; time and memory grow with them


class Features(NamedTuple):
    """What the distance needs of each recording."""

    factors: np.ndarray  # (n_recordings, n_components, n_channels * n_phases)
    coefs: np.ndarray  # (n_recordings, n_channels, n_coefs)
    strengths: np.ndarray  # (n_recordings, 1, n_harmonics + 1)
    has_covariance: np.ndarray  # (n_recordings,)


@dataclass
class Distance:
    """Three distances to the training recordings, each of typical size 1.

    Where either recording has no covariance, the Chebyshev term stands in for the
    other two.
    """

    basis: str
    n_coefs: int
    n_components: int
    weighted: bool
    channel_weights: np.ndarray
    training: Features
    centres: tuple[np.ndarray, np.ndarray]  # spelt as pickles hold it
    gains: tuple[np.ndarray, np.ndarray]
    scales: np.ndarray

    def features(self, moments: list[PeriodicMoments]) -> Features:
        """Reduce recordings as the training recordings were."""
        found = _features(
            moments, self.basis, self.n_coefs, self.n_components, self.weighted
        )
        return _centered(found, self.centres)

    def terms(
        self, queries: Features, gains: tuple[np.ndarray, np.ndarray] | None = None
    ) -> np.ndarray:
        """Return the terms, shape (3, n_queries, n_training), in the order of TERMS."""
        known, (coef_gains, strength_gains) = self.training, gains or self.gains
        terms = np.zeros((3, len(queries.coefs), len(known.coefs)))
        terms[0] = 1 - pairwise_similarity(queries.factors, known.factors)
        for channel, weight in enumerate(self.channel_weights):
            terms[1] += weight * _euclidean(
                queries.coefs, known.coefs, coef_gains, channel
            )
        terms[2] = _euclidean(queries.strengths, known.strengths, strength_gains, 0)
        return terms

    def scaled(self, terms: np.ndarray, queries: Features) -> np.ndarray:
        """Bring the terms to their typical size, in place."""
        terms /= self.scales[:, None, None]
        lacking = ~np.outer(queries.has_covariance, self.training.has_covariance)
        terms[0, lacking] = terms[2, lacking] = terms[1, lacking]
        return terms


class Validation(NamedTuple):
    """The terms from some training recordings to all, as if each person were new."""

    rows: np.ndarray
    terms: np.ndarray  # (3, n_rows, n_training)
    is_other: np.ndarray  # (n_rows, n_training): whether of another person


def by_term(weights: np.ndarray) -> dict[str, float]:
    """Name three weights."""
    return dict(zip(TERMS, weights.tolist(), strict=True))


def fit_distance(
    moments: list[PeriodicMoments],
    labels: np.ndarray,
    persons: np.ndarray,
    *,
    basis: str,
    n_coefs: float,
    n_components: float | str,
    scaling: str | None,
    weighted: bool,
    channel_weights: np.ndarray,
) -> tuple[Distance, Validation]:
    """Fix sizes and scales on the training set; labels and persons are codes from 0."""
    count = choose_n_coefs(np.array([m.mean_data for m in moments]), basis, n_coefs)
    dimension = choose_dimension(moments, n_components)
    settings = basis, count, dimension, weighted
    known = _features(moments, *settings)
    rows = _queries(labels)
    everyone, covered = np.ones(len(labels), bool), known.has_covariance
    parts = [
        _gains(values, usable, labels, persons, rows, scaling)
        for values, usable in ((known.coefs, everyone), (known.strengths, covered))
    ]
    centers, gains, held_out = ((a, b) for a, b in zip(*parts, strict=True))
    known = _centered(known, centers)
    distance = Distance(*settings, channel_weights, known, centers, gains, np.ones(3))
    queries = Features._make(part[rows] for part in known)
    terms = distance.terms(queries, held_out)
    is_other = persons[rows, None] != persons
    if scaling is None:
        distance.scales[1] = 1 / _MICROVOLTS
    else:
        complete = is_other & np.outer(queries.has_covariance, covered)
        for index, pairs in enumerate((complete, is_other, complete)):
            typical = terms[index].mean(where=pairs) if pairs.any() else 0.0
            distance.scales[index] = typical if typical > 1e-9 else 1.0
    return distance, Validation(rows, distance.scaled(terms, queries), is_other)


def _features(
    moments: list[PeriodicMoments],
    basis: str,
    n_coefs: int,
    dimension: int,
    weighted: bool,
) -> Features:
    has_covariance = np.array([each.has_covariance for each in moments])
    measured = [each.strength for each in moments if each.has_covariance]
    power = np.zeros((len(moments), moments[0].n_harmonics))
    power[has_covariance] = np.square(measured).reshape(-1, power.shape[1])
    return Features(
        subspace_factors(moments, dimension, weighted),
        expand(np.array([each.mean_data for each in moments]), basis, n_coefs),
        # Each harmonic, and all together: people differ in which one answers.
        np.log1p(np.column_stack([power, power.sum(axis=1)]))[:, None],
        has_covariance,
    )


def _centered(features: Features, centers: tuple[np.ndarray, np.ndarray]) -> Features:
    return features._replace(
        coefs=features.coefs - centers[0], strengths=features.strengths - centers[1]
    )


def _queries(labels: np.ndarray) -> np.ndarray:
    """Return all rows, or of a large set an even share of each class."""
    if len(labels) <= _MAX_QUERIES:
        return np.arange(len(labels))
    members = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
    rng, quota = np.random.default_rng(0), max(_MAX_QUERIES // len(members), 2)
    return np.sort(np.concatenate([rng.permutation(rows)[:quota] for rows in members]))


def _gains(
    values: np.ndarray,
    usable: np.ndarray,
    labels: np.ndarray,
    persons: np.ndarray,
    rows: np.ndarray,
    scaling: str | None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the centers, the gains, and the gains without each row's person."""
    shape = (1, *values.shape[1:])
    if not usable.any():
        return np.zeros(shape), np.ones(shape), np.ones(shape)
    center, spread = values[usable].mean(axis=0), values[usable].std(axis=0)
    if scaling in (None, "terms"):
        gain = np.full(shape, 1.0 if scaling is None else 1 / (spread.max() or 1))
        return center, gain, gain
    unit = 1 / np.where(spread > 1e-9 * spread.max(), spread, np.inf)
    if scaling == "standard":
        return center, unit[None], unit[None]

    # A feature counts by the share of its variance that lies between the classes.
    # A held-out person's labels must not shape the distances that judge them.
    scores = ((values - center) * unit).reshape(len(values), -1)
    included = np.vstack([usable, usable & (persons[rows, None] != persons)])
    n_included = np.maximum(included.sum(axis=1, keepdims=True), 1)
    between = -((included @ scores / n_included) ** 2)
    for label in range(labels.max() + 1):
        members = included & (labels == label)
        size = np.maximum(members.sum(axis=1, keepdims=True), 1)
        between += (members @ scores) ** 2 / size / n_included
    share = np.maximum(between, 0) + 1 / n_included
    share /= np.linalg.norm(share, axis=1, keepdims=True)
    gains = share.reshape(-1, *values.shape[1:]) * unit
    return center, gains[:1], gains[1:]


def _euclidean(
    a: np.ndarray, b: np.ndarray, gains: np.ndarray, channel: int
) -> np.ndarray:
    """Return the distances on one channel; each row of ``a`` may have its own gains."""
    a, b, square = a[:, channel], b[:, channel], gains[:, channel] ** 2
    size = np.sum(square * a**2, axis=1)[:, None] + square @ (b**2).T
    squared = size - 2 * (square * a) @ b.T
    # What is left of a distance of 0 is rounding error, which the root would magnify.
    return np.sqrt(np.where(squared > 1e-13 * size, squared, 0))
