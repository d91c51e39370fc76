"""Coefficients of a periodic mean, and how many of them matter."""

from functools import lru_cache
from numbers import Integral, Real

import numpy as np

from .bases import make_basis


def expand(
    means: np.ndarray, basis: str = "chebyshev", n_coefs: int | None = None
) -> np.ndarray:
    """Return the leading coefficients of means (..., n_phases) less their offset."""
    functions = _cached_basis(basis, means.shape[-1], n_coefs)
    coefs = (means - means.mean(axis=-1, keepdims=True)) @ functions.T
    if basis in ("chebyshev", "fourier"):
        coefs[..., 0] = 0  # Exactly, or a scaler would blow up the rounding error.
    return coefs


def choose_n_coefs(means: np.ndarray, basis: str, rule: float) -> int:
    """Return a count as it is, or the count that holds a share of all means' energy."""
    n_phases = means.shape[-1]
    if isinstance(rule, Integral):
        if not isinstance(rule, bool) and 0 < rule <= n_phases:
            return int(rule)
    elif isinstance(rule, Real) and 0 < rule <= 1:
        coefs = expand(means, basis).reshape(-1, n_phases)
        return count_for_share(np.sum(coefs**2, axis=0), rule)
    raise ValueError(
        "n_coefs must be a share of the energy up to 1.0, or a count from 1 to "
        f"{n_phases} (the number of phases), not {rule!r}."
    )


def count_for_share(energies: np.ndarray, share: float) -> int:
    """Return how many leading energies hold ``share`` of their sum."""
    held = np.cumsum(energies)
    if len(held) == 0 or held[-1] == 0:
        return min(len(held), 1)
    return int(np.searchsorted(held, share * held[-1] * (1 - 1e-12))) + 1


@lru_cache(maxsize=4)
def _cached_basis(name: str, n_phases: int, count: int | None) -> np.ndarray:
    return make_basis(name, n_phases, n_functions=count)
