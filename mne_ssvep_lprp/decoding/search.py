"""The classifier that chooses its own weights and number of neighbours."""

from collections.abc import Sequence
from itertools import product
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike

from .distance import TERMS, Validation, by_term
from .neighbors import (
    NeighborsClassifier,
    Priors,
    Weights,
    check_neighbors,
    parse_weights,
)
from .recordings import Recordings
from .voting import SHARPNESS, falling_ballots, sharpened_shares

_WEIGHT_STEPS = 4
_N_KS = 8
_MIN_VOTERS = 5  # fewer give coarse probabilities
_MAX_VOTERS = 400  # the search takes time in proportion
_MAX_VOTING_SHARE = 0.8  # of the recordings; with all, nearness would hardly count
_MIN_PERSONS = 2  # of each class: one is left out, and one still votes
_MIN_SHARE = 1e-3  # of the best setting's; predictions skip the settings below it


class LPRPClassifierCV(NeighborsClassifier):
    """:class:`LPRPClassifier` with weights and k chosen by validation by person.

    Each term's distances are computed once. Every setting of a grid [1]_ is then scored
    by leaving out one person at a time, with the Brier score. A small cohort cannot
    tell the good settings apart, so predictions average over them, each by how well it
    scored. Votes fall with the neighbour's rank, and may be raised to a power (the
    sharpness), which the validation chooses too.

    Parameters
    ----------
    weights : list of dict | None
        The weights to try, each as in :class:`LPRPClassifier`. None tries all
        multiples of 0.25 that sum to 1.
    n_neighbors : list of int | None
        The values of k to try. None tries eight, from 5 to 80% of the recordings.
    n_coefs : float | int
        As in :class:`ChebyshevTransformer`.
    basis : str
        As in :class:`ChebyshevTransformer`.
    n_components : float | int | "kaiser"
        As in :class:`KLTTransformer`.
    scaling : "relevance" | "standard" | "terms" | None
        As in :class:`LPRPClassifier`.
    weighted_similarity : bool
        As in :class:`LPRPClassifier`.
    class_weight : "balanced" | None
        As in :class:`LPRPClassifier`.
    priors : dict | sequence of float | "empirical" | None
        As in :class:`LPRPClassifier`. They take no part in the search.
    n_jobs : int | None
        The number of threads for the search.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels.
    priors_ : ndarray, shape (n_classes,)
        How common the probabilities take each class to be.
    weights_ : dict
        The weight of each term, averaged over the settings by their shares.
    n_neighbors_ : int
        The number of neighbours, averaged geometrically by the settings' shares.
    best_params_ : dict
        The ``weights``, ``n_neighbors`` and ``sharpness`` that scored best.
    best_score_ : float
        Their score: the negative Brier score, from -1 to 0; guessing between two
        classes scores -0.25. It is optimistic; see :func:`evaluate_by_person`.
    weight_grid_ : ndarray, shape (n_weights, 3)
        The weights tried, in the order ``klt``, ``chebyshev``, ``strength``.
    k_grid_ : ndarray, shape (n_ks,)
        The values of k tried.
    scores_ : ndarray, shape (n_weights, n_ks)
        The score surface, at the best sharpness.
    cv_results_ : pandas.DataFrame
        Every setting, with its ``score`` and its ``share`` of the prediction.

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
       potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((24, 40, 2, 16))
    >>> X[::2] += np.cos(2 * np.pi * np.arange(16) / 16)
    >>> y, persons = ["response", "none"] * 12, np.arange(24) // 4
    >>> model = LPRPClassifierCV().fit(X[4:], y[4:], groups=persons[4:])
    >>> model.predict(X[:2]).tolist()
    ['response', 'none']
    """

    # Like scikit-learn's group splitters, it asks for the groups by default.
    __metadata_request__fit: ClassVar = {"groups": True}

    def __init__(
        self,
        weights: Sequence[Weights] | None = None,
        n_neighbors: Sequence[int] | None = None,
        *,
        n_coefs: float = 0.95,
        basis: str = "chebyshev",
        n_components: float | str = 0.95,
        scaling: str | None = "relevance",
        weighted_similarity: bool = True,
        class_weight: str | None = "balanced",
        priors: Priors = None,
        n_jobs: int | None = None,
    ):
        self.weights = weights
        self.n_neighbors = n_neighbors
        self.n_coefs = n_coefs
        self.basis = basis
        self.n_components = n_components
        self.scaling = scaling
        self.weighted_similarity = weighted_similarity
        self.class_weight = class_weight
        self.priors = priors
        self.n_jobs = n_jobs

    def fit(self, X: Recordings, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Score every setting, leaving out one person at a time.

        Parameters
        ----------
        X : recordings
            An array of shape (n_recordings, n_cycles, n_channels, n_phases), or a
            list of ``Epochs``, 3-D arrays or ``PeriodicMoments``.
        y : array-like, shape (n_recordings,)
            The labels.
        groups : array-like, shape (n_recordings,) | None
            The person of each recording. None takes each for a different person;
            if they are not, terms that recognise people are overrated.

        Returns
        -------
        self : LPRPClassifierCV
            The fitted classifier.
        """
        moments = self._training_moments(X)
        self._fit_labels(y, len(moments))
        persons = person_codes(groups, len(moments))
        check_persons(persons, self.labels_, self.classes_, _MIN_PERSONS)
        self.k_grid_ = self._ks(len(persons) - int(np.bincount(persons).max()))
        self.weight_grid_, channels = self._weight_grid()
        validation = self._fit_distance(moments, persons, channels)
        if not self.distance_.training.has_covariance.any():
            self.weight_grid_ = np.array([[0.0, 1.0, 0.0]])

        truth = self.labels_[validation.rows]
        counts = np.bincount(truth).astype(float)
        if self.class_weight is None:
            counts = counts / np.bincount(self.labels_)
        importance = 1 / counts[truth] / np.sum(1 / counts[truth])
        self._scores = -self._losses(validation, importance)
        # Half the sum of squared errors plays the part of a log-likelihood.
        shares = np.exp((self._scores - self._scores.max()) / np.sum(importance**2))
        shares[shares < _MIN_SHARE] = 0
        self._shares = shares / shares.sum()

        self.weights_ = by_term(self._shares.sum(axis=(1, 2)) @ self.weight_grid_)
        log_k = self._shares.sum(axis=(0, 2)) @ np.log(self.k_grid_)
        self.n_neighbors_ = round(float(np.exp(log_k)))
        self.scores_ = self._scores.max(axis=2)
        best = np.unravel_index(self._scores.argmax(), self._scores.shape)
        self.best_score_ = float(self._scores[best])
        self.best_params_ = {
            "weights": by_term(self.weight_grid_[best[0]]),
            "n_neighbors": int(self.k_grid_[best[1]]),
            "sharpness": SHARPNESS[best[2]],
        }
        return self

    @property
    def cv_results_(self) -> pd.DataFrame:
        """Every setting, with its score and its share of the prediction."""
        weights, ks, powers = np.indices(self._scores.shape).reshape(3, -1)
        return pd.DataFrame(self.weight_grid_[weights], columns=list(TERMS)).assign(
            n_neighbors=self.k_grid_[ks],
            sharpness=np.array(SHARPNESS)[powers],
            score=self._scores.ravel(),
            share=self._shares.ravel(),
        )

    def _ks(self, available: int) -> np.ndarray:
        if self.n_neighbors is not None:
            given = np.ravel(self.n_neighbors).tolist() or [None]
            return np.unique([check_neighbors(k, available) for k in given])
        most = max(min(_MAX_VOTING_SHARE * available, _MAX_VOTERS), 1)
        fewest = max(min(_MIN_VOTERS, most / 2), 1)
        return np.unique(np.geomspace(fewest, most, _N_KS).round().astype(int))

    def _weight_grid(self) -> tuple[np.ndarray, np.ndarray]:
        n_channels = self.layout_.n_channels
        if self.weights is None:
            steps = np.array(list(product(range(_WEIGHT_STEPS + 1), repeat=len(TERMS))))
            grid = steps[steps.sum(axis=1) == _WEIGHT_STEPS] / _WEIGHT_STEPS
            return grid, np.full(n_channels, 1 / n_channels)
        given: Any = [self.weights] if isinstance(self.weights, dict) else self.weights
        parsed = [parse_weights(each, n_channels) for each in given]
        shares = [channels for _, channels in parsed]
        if not parsed or np.ptp(shares, axis=0).max() > 1e-9:
            raise ValueError(
                "weights must list at least one setting, and all must divide the "
                "chebyshev weight among the channels in the same way."
            )
        return np.array([weights for weights, _ in parsed]), shares[0]

    def _probabilities(self, distances: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Return (n_classes, n_rows, n_ks, n_sharpnesses); counts: who may vote."""
        ballots = falling_ballots(self.k_grid_)
        return sharpened_shares(self._count_votes(distances, ballots, counts))

    def _losses(self, validation: Validation, importance: np.ndarray) -> np.ndarray:
        is_class = self.labels_ == np.arange(len(self.classes_))[:, None]
        counts = is_class.astype(float) @ validation.is_other.T
        truth = is_class[:, validation.rows, None, None]
        barred = np.where(validation.is_other, 0, np.inf)

        def loss(weights: np.ndarray) -> np.ndarray:
            distances = np.tensordot(weights, validation.terms, 1) + barred
            errors = self._probabilities(distances, counts) - truth
            return np.tensordot(importance, np.sum(errors**2, axis=0), 1) / 2

        run = Parallel(self.n_jobs or 1, require="sharedmem")
        return np.array(run(delayed(loss)(weights) for weights in self.weight_grid_))

    def _vote(self, terms: np.ndarray) -> np.ndarray:
        counts = np.bincount(self.labels_)[:, None]
        total = np.zeros((len(self.classes_), terms.shape[1]))
        for weights, shares in zip(self.weight_grid_, self._shares, strict=True):
            if shares.any():
                each = self._probabilities(np.tensordot(weights, terms, 1), counts)
                total += np.tensordot(each, shares, 2)
        return total.T


def person_codes(groups: ArrayLike | None, n_recordings: int) -> np.ndarray:
    """Return a number from 0 for the person of each recording."""
    if groups is None:
        return np.arange(n_recordings)
    if np.shape(groups) != (n_recordings,):
        raise ValueError(
            f"groups must name the person of each of the {n_recordings} recordings, "
            f"but its shape is {np.shape(groups)}."
        )
    codes = pd.factorize(np.asarray(groups))[0]
    if codes.min() < 0:
        raise ValueError(f"groups names no person for recording {codes.argmin()}.")
    return codes


def check_persons(
    persons: np.ndarray, labels: np.ndarray, classes: np.ndarray, each: int
) -> None:
    """Refuse a cohort with too few people to leave any out."""
    counts = [len(np.unique(persons[labels == code])) for code in range(len(classes))]
    total = each + 1
    if persons.max() + 1 < total or min(counts) < each:
        by_class = dict(zip(classes.tolist(), counts, strict=True))
        raise ValueError(
            f"Too few persons (groups) to validate: {persons.max() + 1} in all, and by "
            f"class {by_class}. It takes {total} people, and {each} for each class. "
            "Add people, or fit LPRPClassifier, whose settings are fixed."
        )
