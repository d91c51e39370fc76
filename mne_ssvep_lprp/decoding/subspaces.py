"""Karhunen–Loève subspaces of recordings, and how alike they are."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import linalg

from ..base.arrays import as_finite
from ..cycles.moments import PeriodicMoments
from .recordings import as_moments, common_layout

_CHUNK = 2**22  # values in a temporary array


def similarity_factor(
    a: Any, b: Any, *, n_components: float | str = 0.95, weighted: bool = False
) -> float:
    """Measure how alike the covariances of two recordings are.

    With orthonormal eigenvectors Φ, this is ``‖Φ₁ᵀ Φ₂‖² / m``: the mean squared
    cosine of the angles between two subspaces of dimension m [1]_.

    Parameters
    ----------
    a, b : ndarray, shape (n_channels * n_phases, m) | recording
        Two sets of eigenvectors as columns. Or two recordings: ``Epochs``,
        ``PeriodicMoments`` or arrays of shape (n_cycles, n_channels, n_phases).
    n_components : float | int | "kaiser"
        For recordings, how to choose m, as in :class:`KLTTransformer`.
    weighted : bool
        For recordings, whether each eigenvector counts by its standard deviation.

    Returns
    -------
    similarity : float
        From 0 (orthogonal) to 1 (the same subspace).

    References
    ----------
    .. [1] W. J. Krzanowski, "Between-groups comparison of principal components",
       Journal of the American Statistical Association 74, 703-707, 1979.

    Examples
    --------
    >>> axes = np.eye(3)
    >>> similarity_factor(axes[:, [0, 1]], axes[:, [1, 2]])
    0.5
    """
    if all(isinstance(x, np.ndarray | list) and np.ndim(x) == 2 for x in (a, b)):
        pair = [_orthonormal(x, name) for x, name in ((a, "a"), (b, "b"))]
        if pair[0].shape != pair[1].shape:
            raise ValueError(
                f"a and b have the shapes {pair[0].shape} and {pair[1].shape}. Use "
                "the same channels, phases and number of eigenvectors for both."
            )
        return float(min(np.sum((pair[0].T @ pair[1]) ** 2) / pair[0].shape[1], 1))
    moments = as_moments([a, b])
    common_layout(moments)
    require_covariance(moments)
    both = subspace_factors(moments, choose_dimension(moments, n_components), weighted)
    return float(pairwise_similarity(both[:1], both[1:])[0, 0])


def require_covariance(moments: list[PeriodicMoments]) -> None:
    """Refuse recordings that have no eigenvectors."""
    for index, each in enumerate(moments):
        if not each.has_covariance:
            raise ValueError(
                f"Recording {index} has no covariance: it has a single cycle, or its "
                "cycles are all the same. Eigenvectors need 2 different cycles."
            )


def choose_dimension(moments: list[PeriodicMoments], rule: float | str) -> int:
    """Return one number of eigenvectors for all: the median of what each needs."""
    size = moments[0].mean_data.size
    if isinstance(rule, Integral) and not isinstance(rule, bool) and 0 < rule <= size:
        return int(rule)
    is_share = isinstance(rule, Real) and not isinstance(rule, Integral)
    if rule != "kaiser" and not (is_share and 0 < float(rule) <= 1):
        raise ValueError(
            "n_components must be a share of the variance up to 1.0, 'kaiser' or a "
            f"count from 1 to {size} (channels × phases), not {rule!r}."
        )
    counts = []
    for values in (each.eigen()[0] for each in moments if each.has_covariance):
        held = values.cumsum()
        if rule == "kaiser":
            counts.append(np.sum(values > held[-1] / size))
        else:
            counts.append(1 + np.sum(held < float(rule) * held[-1] * (1 - 1e-12)))
    return max(int(np.ceil(np.median(counts or 1))), 1)


def subspace_factors(
    moments: list[PeriodicMoments], dimension: int, weighted: bool
) -> np.ndarray:
    """Return F, shape (n_recordings, dimension, size), with ``‖FᵀF‖ = 1``.

    Rows beyond a recording's rank are zero.
    """
    factors = np.zeros((len(moments), dimension, moments[0].mean_data.size))
    for factor, each in zip(factors, moments, strict=True):
        if each.has_covariance:
            values, vectors = (part[..., :dimension] for part in each.eigen())
            sizes = values if weighted else np.sign(values)
            factor[: len(sizes)] = (vectors * (sizes / sizes.sum()) ** 0.25).T
    return factors


def pairwise_similarity(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the similarity factors of two stacks of factors, shape (n_a, n_b)."""
    _, dimension, size = a.shape
    pairs = len(a) * len(b)
    # Projectors cost more to build, and less for each pair.
    building = dimension * (len(a) + len(b))
    by_projectors = size * (pairs + building) < pairs * dimension**2
    step = max(_CHUNK // size**2 if by_projectors else 2**11 // dimension, 1)

    def prepare(factors: np.ndarray) -> np.ndarray:
        if by_projectors:
            return (factors.transpose(0, 2, 1) @ factors).reshape(len(factors), -1)
        return factors.reshape(-1, size)

    similarity = np.empty((len(a), len(b)))
    for row in range(0, len(a), 4 * step):
        left = prepare(a[row : row + 4 * step])
        for column in range(0, len(b), step):
            right = prepare(b[column : column + step])
            product = left @ right.T
            if not by_projectors:
                parts = product.reshape(
                    -1, dimension, len(right) // dimension, dimension
                )
                product = np.einsum("aibj,aibj->ab", parts, parts)
            similarity[row : row + 4 * step, column : column + step] = product
    return np.clip(similarity, 0, 1)


def _orthonormal(vectors: Any, name: str) -> np.ndarray:
    vectors = as_finite(vectors, name, ("n_channels * n_phases", "n_components"))
    basis = linalg.orth(vectors)
    if basis.shape != vectors.shape:
        raise ValueError(
            f"The columns of {name}, of shape {vectors.shape}, must be independent "
            "eigenvectors. If they are its rows, transpose it."
        )
    return basis
