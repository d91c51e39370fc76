import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mne_ssvep_lprp.decoding import information_transfer_rate


@given(st.floats(0.5, 1), st.integers(2, 40))
def test_the_rate_is_the_mutual_information_of_equal_errors(accuracy, n):
    row = [accuracy, *[(1 - accuracy) / (n - 1)] * (n - 1)]
    bits = np.log2(n) - stats.entropy(row, base=2)
    assert information_transfer_rate(accuracy, n, 3) == pytest.approx(
        20 * bits, abs=1e-9
    )


def test_the_rate_is_zero_up_to_chance():
    rates = information_transfer_rate([0, 0.25, 1], 4, [[1], [2]])
    np.testing.assert_allclose(rates, [[0, 0, 120], [0, 0, 60]])


@pytest.mark.parametrize("given", [(85, 4, 1), (np.nan, 4, 1), (1, 1, 1), (1, 4, 0)])
def test_the_rate_refuses_nonsense(given):
    with pytest.raises(ValueError, match="must be"):
        information_transfer_rate(*given)
