"""Whitening and shrinkage, for one covariance or a stack of them."""

import numpy as np

# Of the largest. Bridged or average-referenced channels leave only a file's rounding.
_MIN_EIGENVALUE = 1e-7


def whitener(covariance: np.ndarray, max_components: int | None = None) -> np.ndarray:
    """Return rows (..., n_components, n_channels) with white outputs, largest first.

    The channels' units do not matter. Rows beyond a covariance's rank are 0.
    """
    sizes = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    gains = 1 / np.where(sizes > 0, sizes, np.inf)[..., None, :]
    values, vectors = np.linalg.eigh(gains * covariance * gains.mT)
    values = np.where(values > _MIN_EIGENVALUE * values[..., -1:], values, np.inf)
    rows = vectors.mT * gains / np.sqrt(values)[..., None]
    return rows[..., ::-1, :][..., :max_components, :]


def shrink(
    covariance: np.ndarray, share: np.ndarray | float, level: np.ndarray | float
) -> np.ndarray:
    """Mix in a share of equal, independent noise of this variance; both are (...)."""
    share, level = (
        np.asarray(share)[..., None, None],
        np.asarray(level)[..., None, None],
    )
    return (1 - share) * covariance + share * level * np.eye(covariance.shape[-1])
