"""The nearest-neighbour classifier with fixed weights."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import check_positive
from .distance import by_term
from .neighbors import (
    NeighborsClassifier,
    Priors,
    Weights,
    check_neighbors,
    parse_weights,
)
from .recordings import Recordings

_DEFAULT_WEIGHTS = {"klt": 0.2, "chebyshev": 0.4, "strength": 0.4}
_PUBLISHED_WEIGHTS = {"klt": 0.3, "chebyshev": 0.7}


class LPRPClassifier(NeighborsClassifier):
    """A vote of the nearest recordings under a distance of three terms.

    ``klt`` is 1 less the :func:`similarity_factor` of the covariances. ``chebyshev``
    is the distance between the means' coefficients, averaged over channels.
    ``strength`` compares how far each harmonic of the mean stands out from the
    recording's own covariance. For a recording with a single cycle, ``chebyshev``
    stands in for the other two. The first two terms and the vote are from [1]_.

    Parameters
    ----------
    n_neighbors : int
        The number of recordings that vote.
    weights : dict | sequence of float | None
        The weight of each term by name; they are scaled to sum to 1. None means 0.2
        for ``klt`` and 0.4 for the others. A sequence lists the weight of ``klt``,
        one for each channel's ``chebyshev`` term and optionally that of ``strength``.
    n_coefs : float | int
        As in :class:`ChebyshevTransformer`.
    basis : str
        As in :class:`ChebyshevTransformer`.
    n_components : float | int | "kaiser"
        As in :class:`KLTTransformer`.
    scaling : "relevance" | "standard" | "terms" | None
        ``"terms"`` divides each term by its mean in the training set, so that the
        unit does not matter. ``"standard"`` also standardises each coefficient and
        harmonic. ``"relevance"`` then weights each by the share of its variance
        that lies between the classes. None adds the terms as they are, with volts
        turned into µV.
    weighted_similarity : bool
        Whether eigenvectors count by their standard deviations.
    class_weight : "balanced" | None
        ``"balanced"`` gives each class the same say, however many recordings it
        has: probabilities then assume that the classes are equally common.
    priors : dict | sequence of float | "empirical" | None
        How common each class is where the classifier is used; Bayes' rule brings the
        probabilities, and so the predictions, to that. Classes that a dict lacks
        divide the rest equally, a sequence follows ``classes_``, and ``"empirical"``
        takes the shares in ``y``. None leaves it to ``class_weight``.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels.
    priors_ : ndarray, shape (n_classes,)
        How common the probabilities take each class to be.
    weights_ : dict
        The weight of each term.
    n_neighbors_, n_coefs_, n_components_ : int
        The numbers in use.

    See Also
    --------
    LPRPClassifierCV : Chooses the weights and the number of neighbours.

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
       potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((20, 40, 2, 16))
    >>> X[10:] += np.cos(2 * np.pi * np.arange(16) / 16)
    >>> y = ["none"] * 10 + ["response"] * 10
    >>> LPRPClassifier(n_neighbors=3).fit(X[1:-1], y[1:-1]).predict(X[[0, -1]]).tolist()
    ['none', 'response']
    """

    def __init__(
        self,
        n_neighbors: int = 9,
        weights: Weights | None = None,
        *,
        n_coefs: float = 0.95,
        basis: str = "chebyshev",
        n_components: float | str = 0.95,
        scaling: str | None = "relevance",
        weighted_similarity: bool = True,
        class_weight: str | None = "balanced",
        priors: Priors = None,
    ):
        self.n_neighbors = n_neighbors
        self.weights = weights
        self.n_coefs = n_coefs
        self.basis = basis
        self.n_components = n_components
        self.scaling = scaling
        self.weighted_similarity = weighted_similarity
        self.class_weight = class_weight
        self.priors = priors

    @classmethod
    def published(cls, freq: float = 10) -> Self:
        """Return the classifier as Stadnyk (2019) published it.

        The distance is ``0.30 (1 - S) + 0.35 ‖ΔA‖`` of O1 ``+ 0.35 ‖ΔA‖`` of O2, with
        the coefficients in µV, and the vote is a plain majority.

        Parameters
        ----------
        freq : float
            The stimulation frequency in Hz: 11 recordings vote below 9 Hz, else 9.

        Returns
        -------
        classifier : LPRPClassifier
            Not yet fitted. It expects volts.
        """
        return cls(
            11 if check_positive(freq, "freq") < 9 else 9,
            dict(_PUBLISHED_WEIGHTS),
            scaling=None,
            weighted_similarity=False,
            class_weight=None,
        )

    def fit(self, X: Recordings, y: ArrayLike) -> Self:
        """Store the recordings' features and scale the terms.

        Parameters
        ----------
        X : recordings
            An array of shape (n_recordings, n_cycles, n_channels, n_phases), or a
            list of ``Epochs``, 3-D arrays or ``PeriodicMoments``.
        y : array-like, shape (n_recordings,)
            The labels.

        Returns
        -------
        self : LPRPClassifier
            The fitted classifier.
        """
        moments = self._training_moments(X)
        self._fit_labels(y, len(moments))
        self.n_neighbors_ = check_neighbors(self.n_neighbors, len(moments))
        given = _DEFAULT_WEIGHTS if self.weights is None else self.weights
        weights, channels = parse_weights(given, self.layout_.n_channels)
        self._fit_distance(moments, np.arange(len(moments)), channels)
        if not self.distance_.training.has_covariance.any():
            weights = np.array([0.0, 1.0, 0.0])
        self.weights_ = by_term(weights)
        return self

    def _vote(self, terms: np.ndarray) -> np.ndarray:
        ballots, counts = np.ones((self.n_neighbors_, 1)), np.bincount(self.labels_)
        votes = self._count_votes(self._total(terms), ballots, counts[:, None])[..., 0]
        return (votes / votes.sum(axis=0)).T
