from fractions import Fraction
from math import comb, exp, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_ssvep_lprp import make_basis

NAMES = ["chebyshev", "kravchuk", "laguerre", "fourier"]
WEIGHTS = {
    "chebyshev": lambda x, n: Fraction(1),
    "kravchuk": lambda x, n: Fraction(comb(n - 1, x)),
    "laguerre": lambda x, n: Fraction(exp(-2)).limit_denominator(10**8) ** x,
}


def exact_basis(name, n):
    """Gram-Schmidt on the monomials, in rational numbers."""
    weights = [WEIGHTS[name](x, n) for x in range(n)]

    def dot(a, b):
        return sum(w * p * q for w, p, q in zip(weights, a, b, strict=True))

    polynomials = []
    for degree in range(n):
        values = [Fraction(x**degree) for x in range(n)]
        for lower in polynomials:
            share = dot(values, lower) / dot(lower, lower)
            values = [v - share * p for v, p in zip(values, lower, strict=True)]
        polynomials.append(values)
    return [
        [
            sqrt(v * v * w / norm) * (1 if v > 0 else -1)
            for v, w in zip(values, weights, strict=True)
        ]
        for values in polynomials
        for norm in [dot(values, values)]
    ]


@pytest.mark.parametrize(
    ("name", "n"), [(name, n) for name in WEIGHTS for n in (1, 2, 7, 16)]
)
def test_agrees_with_exact_arithmetic(name, n):
    assert_allclose(make_basis(name, n), exact_basis(name, n), atol=1e-12)


def test_both_chebyshev_constructions_are_exact():
    exact = exact_basis("chebyshev", 70)
    assert_allclose(make_basis("chebyshev", 70), exact, atol=1e-12)
    assert_allclose(make_basis("chebyshev", 70, n_functions=64), exact[:64], atol=1e-12)


@pytest.mark.parametrize(
    ("name", "n"), [("chebyshev", 2048), *((name, 512) for name in NAMES)]
)
def test_orthonormal_at_large_size(name, n):
    basis = make_basis(name, n)
    assert np.abs(basis @ basis.T - np.eye(n)).max() < 1e-10
    if name != "fourier":
        # Only polynomials of rising degree make multiplication by x tridiagonal.
        product = basis * np.arange(n) @ basis.T
        assert np.abs(np.triu(product, 2)).max() < 1e-8
        assert (np.diag(product, 1) > 0).all()


@given(st.integers(1, 40), st.integers(0, 2**31))
def test_fourier_coefficients_are_those_of_the_fft(n, seed):
    wave = np.random.default_rng(seed).standard_normal(n)
    coefs = make_basis("fourier", n) @ wave
    spectrum = np.fft.rfft(wave)[1 : (n + 1) // 2] * np.sqrt(2 / n)
    assert_allclose(coefs[1::2][: len(spectrum)], spectrum.real, atol=1e-12)
    assert_allclose(coefs[2::2], -spectrum.imag, atol=1e-12)
    assert_allclose(coefs @ coefs, wave @ wave)


@pytest.mark.parametrize(
    ("args", "kwargs", "message"),
    [
        (("legendre", 8), {}, "must be one of"),
        (("fourier", 0), {}, "n_phases"),
        (("fourier", 2.5), {}, "n_phases"),
        (("chebyshev", 4), {"n_functions": 5}, "no 5 independent"),
        (("laguerre", 1000), {}, "underflows"),
    ],
)
def test_bad_arguments(args, kwargs, message):
    with pytest.raises(ValueError, match=message):
        make_basis(*args, **kwargs)
