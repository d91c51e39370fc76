"""Tests of means: T²circ and Hotelling's T² for complex numbers, t for real ones."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

MIN_HOTELLING_SIZE = 3  # Two points lie on a line.

# Mauchly's test at 5% misses most ellipses in a small sample, and T²circ then has up to
# twice its level. So it needs scatter that is rounder than half of a circle's samples.
_MIN_CIRCULAR_PVALUE = 0.5
_MAX_ELLIPTIC_PVALUE = 0.05  # Between the two, the test with the larger p-value counts.
_RIDGE = 1e-12  # of the variance, for scatter that lies on a line


class Sample:
    """Complex or real numbers, shape (n, n_rows), as points in the plane."""

    def __init__(self, values: np.ndarray):
        self.n = len(values)
        self.points = np.stack([values.real, values.imag], axis=-1)
        self.mean = self.points.mean(axis=0)

    @cached_property
    def covariance(self) -> np.ndarray:
        """The covariance of each row, shape (n_rows, 2, 2)."""
        centered = self.points - self.mean
        covariance = np.einsum("nri,nrj->rij", centered, centered) / (self.n - 1)
        floor = _RIDGE * _trace(covariance) + np.finfo(float).tiny ** 0.25
        return covariance + floor[:, None, None] * np.eye(2)


def compare_means(samples: list[Sample], test: str) -> dict[str, Any]:
    """Test one mean against 0, or two against each other; return columns of a table."""
    difference, errors, pooled, dof = _summary(samples)
    error = np.sum(errors, axis=0)
    circular = np.sum(difference**2, axis=1) / _trace(error)
    circular_dof = _welch_dof(samples, [_trace(e) / _trace(error) for e in errors])
    # Krishnamoorthy and Yu's degrees of freedom, for unequal covariances.
    shares = [each @ np.linalg.inv(error) for each in errors]
    squares = [np.sqrt((_trace(s @ s) + _trace(s) ** 2) / 6) for s in shares]
    own_dof = _welch_dof(samples, squares)
    hotelling = _mahalanobis(difference, error) * (own_dof - 1) / (2 * own_dof)

    smaller, larger = np.linalg.eigvalsh(pooled).T
    # Mauchly's test of sphericity, which is exact in the plane.
    round_pvalue = (4 * smaller * larger / (smaller + larger) ** 2) ** ((dof - 1) / 2)
    is_circular = np.full(len(pooled), test == "t2circ")
    if test == "auto":
        is_safer = special.fdtrc(2, 2 * circular_dof, circular) > special.fdtrc(
            2, own_dof - 1, hotelling
        )
        limit = np.where(is_safer, _MAX_ELLIPTIC_PVALUE, _MIN_CIRCULAR_PVALUE)
        is_circular = (round_pvalue > limit) | (own_dof < 2)
    return {
        "test": np.where(is_circular, "T2circ", "Hotelling"),
        "statistic": np.where(is_circular, circular, hotelling),
        "df1": 2,
        "df2": np.where(is_circular, 2 * circular_dof, own_dof - 1),
        "effect_size": np.sqrt(_mahalanobis(difference, pooled)),
        "condition_index": np.sqrt(larger / smaller),
    }


def compare_numbers(samples: list[Sample]) -> dict[str, Any]:
    """Do the same for real numbers; the statistic is the square of t."""
    difference, errors, pooled, _ = _summary(samples)
    difference, variances = difference[:, 0], [each[:, 0, 0] for each in errors]
    return {
        "test": "t",
        "statistic": difference**2 / sum(variances),
        "df1": 1,
        "df2": _welch_dof(samples, [each / sum(variances) for each in variances]),
        "effect_size": difference / np.sqrt(pooled[:, 0, 0]),
        "condition_index": np.nan,
    }


def _summary(
    samples: list[Sample],
) -> tuple[np.ndarray, list[np.ndarray], np.ndarray, int]:
    """Return the difference, each mean's covariance, the pooled one and its dof."""
    difference = samples[0].mean - sum(each.mean for each in samples[1:])
    dof = sum(each.n - 1 for each in samples)
    pooled = np.sum([(each.n - 1) * each.covariance for each in samples], axis=0) / dof
    return difference, [each.covariance / each.n for each in samples], pooled, dof


def _welch_dof(samples: list[Sample], shares: list[np.ndarray]) -> np.ndarray:
    """Return the degrees of freedom of an error, given each sample's share of it."""
    if len({each.n for each in samples}) == 1:  # Then unequal scatter does little harm.
        return np.full(len(shares[0]), float(sum(each.n - 1 for each in samples)))
    pairs = zip(samples, shares, strict=True)
    return 1 / np.sum([share**2 / (each.n - 1) for each, share in pairs], axis=0)


def _mahalanobis(vectors: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    return np.sum(vectors * np.linalg.solve(covariance, vectors[..., None])[..., 0], 1)


def _trace(matrices: np.ndarray) -> np.ndarray:
    return np.trace(matrices, axis1=1, axis2=2)
