"""What the two nearest-neighbour classifiers share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from ..base.checks import check_count
from ..cycles.moments import PeriodicMoments
from .distance import TERMS, Validation, fit_distance
from .priors import check_priors, complete_priors, reweight
from .recordings import Recordings
from .transformers import RecordingsEstimator

Weights = Mapping[str, float] | Sequence[float]
Priors = Mapping[Any, float] | Sequence[float] | str | None

_CHOICES = {
    "scaling": ("relevance", "standard", "terms", None),
    "class_weight": ("balanced", None),
}
_CHUNK = 2**21  # distances at a time


class NeighborsClassifier(ClassifierMixin, RecordingsEstimator):
    """A classifier on the weighted sum of the distance's terms."""

    basis: str
    n_coefs: float
    n_components: float | str
    scaling: str | None
    weighted_similarity: bool
    class_weight: str | None
    priors: Priors = None
    weights_: dict[str, float]
    n_neighbors_: int
    _vote: Callable[[np.ndarray], np.ndarray]  # from the terms to probabilities
    _prior_ratios: np.ndarray | None = None

    def predict_proba(self, X: Recordings) -> np.ndarray:
        """Return the probability of each class.

        Parameters
        ----------
        X : recordings
            As in ``fit``.

        Returns
        -------
        probabilities : ndarray, shape (n_recordings, n_classes)
            In the order of ``classes_``. They describe the model, not a patient.
        """
        shares = np.concatenate([self._vote(terms) for terms in self._terms(X)])
        if self._prior_ratios is None:
            return shares
        return reweight(shares, self._prior_ratios)

    def predict(self, X: Recordings) -> np.ndarray:
        """Return the most probable class.

        Parameters
        ----------
        X : recordings
            As in ``fit``.

        Returns
        -------
        labels : ndarray, shape (n_recordings,)
            One of ``classes_`` for each.
        """
        probabilities = self.predict_proba(X)
        return self.classes_[probabilities.argmax(axis=1)]

    def kneighbors(
        self,
        X: Recordings,
        n_neighbors: int | None = None,
        return_distance: bool = True,
    ) -> tuple[np.ndarray, np.ndarray] | np.ndarray:
        """Find the nearest training recordings, under ``weights_``.

        Parameters
        ----------
        X : recordings
            As in ``fit``.
        n_neighbors : int | None
            How many; None means ``n_neighbors_``.
        return_distance : bool
            Whether to return the distances too.

        Returns
        -------
        distances : ndarray, shape (n_recordings, n_neighbors)
            Rising. With scaled terms, 1 is typical of two training recordings.
        indices : ndarray, shape (n_recordings, n_neighbors)
            Their places in the training set.
        """
        parts, indices = self._nearest_parts(X, n_neighbors)
        return (parts.sum(axis=0), indices) if return_distance else indices

    def explain(self, X: Recordings, n_neighbors: int | None = None) -> pd.DataFrame:
        """Show the nearest training recordings, and what makes up each distance.

        Parameters
        ----------
        X : recordings
            As in ``fit``.
        n_neighbors : int | None
            How many for each recording; None means ``n_neighbors_``.

        Returns
        -------
        table : pandas.DataFrame
            One row per ``recording`` and ``rank``: the ``neighbor`` (its place in the
            training set), its ``label``, the ``distance``, and the shares ``klt``,
            ``chebyshev`` and ``strength``, which sum to 1 unless the distance is 0.
        """
        parts, indices = self._nearest_parts(X, n_neighbors)
        total = parts.sum(axis=0)
        shares = parts / np.where(total > 0, total, 1)
        recording, rank = np.indices(indices.shape)
        columns = {
            "recording": recording,
            "rank": rank + 1,
            "neighbor": indices,
            "label": self.classes_[self.labels_[indices]],
            "distance": total,
            **dict(zip(TERMS, shares, strict=True)),
        }
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def distances(self, X: Recordings) -> np.ndarray:
        """Return the distance to every training recording, under ``weights_``.

        Parameters
        ----------
        X : recordings
            As in ``fit``.

        Returns
        -------
        distances : ndarray, shape (n_recordings, n_training)
            Without unit.
        """
        return np.concatenate([self._total(terms) for terms in self._terms(X)])

    def _count_votes(
        self, distances: np.ndarray, ballots: np.ndarray, counts: np.ndarray
    ) -> np.ndarray:
        """Sum ballots (n_neighbors, n_ks) to (n_classes, n_rows, n_ks).

        ``counts`` (n_classes, n_rows or 1) are the recordings that may vote.
        """
        voters = self.labels_[np.argsort(distances)[:, : len(ballots)]]
        votes = np.array([(voters == code) @ ballots for code in range(len(counts))])
        if self.class_weight == "balanced":
            votes *= (counts.mean(axis=0) / np.maximum(counts, 1))[..., None]
        return votes

    def _total(self, terms: np.ndarray) -> np.ndarray:
        return np.tensordot(list(self.weights_.values()), terms, 1)

    def _fit_labels(self, y: Any, n_recordings: int) -> None:
        if y is None:
            raise ValueError("fit requires y to be passed, but the target y is None.")
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise ValueError(f"{name} must be one of {choices}, not {value!r}.")
        y = column_or_1d(y, warn=True)
        check_classification_targets(y)
        self.classes_, self.labels_ = label_codes(y, n_recordings)
        self._fit_priors()

    def _fit_priors(self) -> None:
        labels, given = self.classes_.tolist(), self.priors
        found = np.bincount(self.labels_) / len(self.labels_)
        assumed = np.full_like(found, 1 / len(found)) if self.class_weight else found
        if given is None:
            self.priors_ = assumed
        elif isinstance(given, str) and given == "empirical":
            self.priors_ = found
        else:
            if isinstance(given, pd.Series):
                given = given.to_dict()
            elif np.shape(given) == found.shape:  # type: ignore[arg-type]
                given = dict(zip(labels, given, strict=True))  # type: ignore[arg-type]
            stated = check_priors(given, labels, "priors")
            self.priors_ = complete_priors(stated, labels)
        self._prior_ratios = None if self.priors is None else self.priors_ / assumed

    def _fit_distance(
        self, moments: list[PeriodicMoments], persons: np.ndarray, channels: np.ndarray
    ) -> Validation:
        _log_single_cycles(moments)
        self.distance_, validation = fit_distance(
            moments,
            self.labels_,
            persons,
            basis=self.basis,
            n_coefs=self.n_coefs,
            n_components=self.n_components,
            scaling=self.scaling,
            weighted=self.weighted_similarity,
            channel_weights=channels,
        )
        self.n_coefs_ = self.distance_.n_coefs
        self.n_components_ = self.distance_.n_components
        return validation

    def _terms(self, X: Recordings) -> Iterator[np.ndarray]:
        moments = self._checked_moments(X)
        _log_single_cycles(moments)
        step = max(_CHUNK // len(self.labels_), 1)
        for start in range(0, len(moments), step):
            queries = self.distance_.features(moments[start : start + step])
            yield self.distance_.scaled(self.distance_.terms(queries), queries)

    def _nearest_parts(
        self, X: Recordings, n_neighbors: int | None
    ) -> tuple[np.ndarray, np.ndarray]:
        check_is_fitted(self)
        count = self.n_neighbors_ if n_neighbors is None else n_neighbors
        check_neighbors(count, len(self.labels_))
        weights = np.array(list(self.weights_.values()))[:, None, None]
        parts, indices = [], []
        for terms in self._terms(X):
            indices.append(np.argsort(self._total(terms))[:, :count].copy())
            parts.append(weights * np.take_along_axis(terms, indices[-1][None], axis=2))
        return np.concatenate(parts, axis=1), np.concatenate(indices)


def label_codes(y: np.ndarray, n_recordings: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the classes, and a number from 0 for the label of each recording."""
    if len(y) != n_recordings:
        raise ValueError(f"X has {n_recordings} recordings, but y has {len(y)} labels.")
    if len(np.unique(y)) < 2:
        raise ValueError(
            f"y holds only one class, {np.unique(y).tolist()}. Add recordings of at "
            "least one other class."
        )
    return np.unique(y, return_inverse=True)


def check_neighbors(count: Any, available: int) -> int:
    """Return a number of neighbours that the training set can supply."""
    count = check_count(count, "n_neighbors")
    if count > available:
        raise ValueError(
            f"n_neighbors={count}, but only {available} training recordings can vote. "
            "Lower n_neighbors, or add recordings."
        )
    return count


def parse_weights(weights: Weights, n_channels: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights of TERMS and the channels' shares; each sums to 1."""
    channels = np.full(n_channels, 1 / n_channels)
    problem = ValueError(
        f"weights must be a dict with keys among {TERMS}, or a sequence of the klt "
        f"weight, one for each of the {n_channels} channels and optionally the "
        f"strength weight; none negative and not all 0. Got {weights!r}."
    )
    is_named = isinstance(weights, Mapping)
    if isinstance(weights, Mapping):
        if not set(weights) <= set(TERMS):
            raise problem
        weights = [weights.get(term, 0.0) for term in TERMS]
    try:
        values = np.asarray(weights, float)
    except (TypeError, ValueError):
        raise problem from None
    if values.ndim != 1 or not (values >= 0).all() or not 0 < values.sum() < np.inf:
        raise problem
    if not is_named:
        if len(values) - n_channels not in (1, 2):
            raise problem
        each, rest = values[1 : n_channels + 1], values[n_channels + 1 :]
        channels = each / each.sum() if each.any() else channels
        values = np.array([values[0], each.sum(), rest.sum()])
    return values / values.sum(), channels


def _log_single_cycles(moments: list[PeriodicMoments]) -> None:
    if lacking := sum(not each.has_covariance for each in moments):
        mne.utils.logger.info(
            f"{lacking} of {len(moments)} recordings have a single cycle, or identical "
            "ones, and so no covariance: for them the klt and strength terms drop out."
        )
