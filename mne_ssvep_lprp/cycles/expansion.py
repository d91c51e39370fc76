"""Coefficients of a periodic mean, and how many of them matter."""

import numpy as np

from .bases import make_basis


def expand(
    means: np.ndarray, basis: str = "chebyshev", n_coefs: int | None = None
) -> np.ndarray:
    """Return the leading coefficients of means (..., n_phases) less their offset."""
    functions = offset_free_basis(basis, means.shape[-1], n_coefs)
    return (means - means.mean(axis=-1, keepdims=True)) @ functions.T


def offset_free_basis(basis: str, n_phases: int, n_coefs: int | None) -> np.ndarray:
    """Return the leading functions, without a constant: its coefficient is always 0."""
    skipped = int(basis in ("chebyshev", "fourier"))
    if n_coefs is not None and n_coefs + skipped > n_phases:
        raise ValueError(
            f"{n_phases} phases have {n_phases - skipped} {basis} coefficients, "
            f"not n_coefs={n_coefs}."
        )
    count = None if n_coefs is None else n_coefs + skipped
    return make_basis(basis, n_phases, n_functions=count)[skipped:]


def count_for_share(energies: np.ndarray, share: float) -> int:
    """Return how many leading energies hold ``share`` of their sum."""
    held = np.cumsum(energies)
    if len(held) == 0 or held[-1] == 0:
        return min(len(held), 1)
    return int(np.searchsorted(held, share * held[-1] * (1 - 1e-12))) + 1
