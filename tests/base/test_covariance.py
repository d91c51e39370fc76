import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mne_ssvep_lprp.base.covariance import shrink, whitener


@given(st.integers(0, 99), st.integers(1, 5))
def test_whitening_keeps_the_rank_in_any_units(seed, rank):
    rng = np.random.default_rng(seed)
    mixing = np.linalg.qr(rng.standard_normal((2, 5, rank)))[0]
    mixing *= 10.0 ** rng.integers(-14, 4, (2, 5, 1))
    rows = whitener(mixing @ mixing.mT)
    for outputs in rows @ mixing:
        expected = np.diag(np.arange(5) < rank)
        np.testing.assert_allclose(outputs @ outputs.T, expected, atol=1e-8)


def test_which_components_are_kept():
    for gap, rank in [(4e-7, 2), (1e-7, 1)]:  # The eigenvalues are 2 - gap and gap.
        rows = whitener(np.array([[1, 1 - gap], [1 - gap, 1]]))
        assert rows.any(axis=1).sum() == rank
    first = whitener(np.array([[1, 0.6], [0.6, 1]]), 1)
    np.testing.assert_allclose(np.abs(first), [[3.2**-0.5] * 2])
    assert not whitener(np.zeros((2, 2))).any()


def test_each_covariance_has_its_own_shrinkage():
    mixed = shrink(np.ones((2, 2, 2)), np.array([0, 0.5]), np.array([9, 3]))
    np.testing.assert_allclose(mixed, [[[1, 1], [1, 1]], [[2, 0.5], [0.5, 2]]])
