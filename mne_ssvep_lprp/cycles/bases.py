"""Orthonormal bases on the phases of a cycle."""

import numpy as np
from scipy import linalg, special

from ..base.checks import check_count

BASES = ("chebyshev", "kravchuk", "laguerre", "fourier")

_LAGUERRE_DECAY = 2.0  # as published
_MIN_LOG_WEIGHT = -690.0  # Below it, a float loses digits.


def make_basis(
    name: str, n_phases: int, *, n_functions: int | None = None
) -> np.ndarray:
    """Make an orthonormal basis on equally spaced phases, as compared in [1]_.

    Parameters
    ----------
    name : "chebyshev" | "kravchuk" | "laguerre" | "fourier"
        The first three are polynomials of rising degree with a positive leading
        coefficient, times the root of a weight on ``x = 0 … n_phases - 1``: 1, the
        binomial law with p = 0.5, and ``exp(-2 x)``. The Fourier basis is the
        constant, then the cosine and the sine of each harmonic.
    n_phases : int
        The number of points.
    n_functions : int | None
        Make only so many leading functions. None makes all.

    Returns
    -------
    basis : ndarray, shape (n_functions, n_phases)
        The functions, one per row.

    Notes
    -----
    The weights underflow beyond 691 phases (Laguerre) and 1991 phases (Kravchuk).
    There, only the leading functions can be made.

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
           potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> make_basis("chebyshev", 3).round(2) + 0
    array([[ 0.58,  0.58,  0.58],
           [-0.71,  0.  ,  0.71],
           [ 0.41, -0.82,  0.41]])
    """
    if name not in BASES:
        raise ValueError(f"The basis must be one of {BASES}, not {name!r}.")
    n_phases = check_count(n_phases, "n_phases")
    count = n_phases if n_functions is None else check_count(n_functions, "n_functions")
    if count > n_phases:
        raise ValueError(f"{n_phases} phases have no {count} independent functions.")
    if name == "fourier":
        return _fourier(n_phases, count)
    if name == "chebyshev" and count > max(64, n_phases // 8):
        return _all_chebyshev(n_phases)[:count]
    log_root = _log_weight(name, n_phases) / 2
    representable = np.count_nonzero(log_root >= _MIN_LOG_WEIGHT)
    if representable < n_phases and count > representable // 4:
        raise ValueError(
            f"The {name} weight underflows on {n_phases} phases. Use fewer phases, "
            f"or n_functions={representable // 4} at most."
        )
    return _orthonormal_polynomials(np.exp(log_root), count)


def _log_weight(name: str, n_phases: int) -> np.ndarray:
    x = np.arange(n_phases)
    if name == "laguerre":
        return -_LAGUERRE_DECAY * x
    if name == "kravchuk":
        log_weight = -special.gammaln(x + 1) - special.gammaln(n_phases - x)
        return log_weight - log_weight.max()
    return np.zeros(n_phases)


def _orthonormal_polynomials(root_weight: np.ndarray, count: int) -> np.ndarray:
    x = np.arange(root_weight.size) - np.argmax(root_weight)
    basis = np.empty((count, root_weight.size))
    basis[0] = root_weight / np.linalg.norm(root_weight)
    for degree in range(1, count):
        lower, function = basis[:degree], x * basis[degree - 1]
        # Against all lower degrees, twice: three terms alone lose orthogonality.
        for _ in range(2):
            function -= (lower @ function) @ lower
        basis[degree] = function / np.linalg.norm(function)
    return basis


def _all_chebyshev(n_phases: int) -> np.ndarray:
    # Eigenvector x of the recurrence's matrix holds every polynomial's value at x.
    k = np.arange(1.0, n_phases)
    coupling = k / 2 * np.sqrt((n_phases**2 - k**2) / (4 * k**2 - 1))
    vectors = linalg.eigh_tridiagonal(np.zeros(n_phases), coupling)[1]
    return vectors * np.sign(vectors[0])


def _fourier(n_phases: int, count: int) -> np.ndarray:
    row = np.arange(count)[:, None]
    angle = 2 * np.pi * ((row + 1) // 2 * np.arange(n_phases) % n_phases) / n_phases
    basis = np.where((row % 2 == 0) & (row > 0), np.sin(angle), np.cos(angle))
    return basis / np.linalg.norm(basis, axis=1, keepdims=True)
