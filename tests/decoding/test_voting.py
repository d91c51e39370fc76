import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from mne_ssvep_lprp.decoding.voting import nearest, nearest_labels


@given(st.integers(0, 999), st.integers(2, 40), st.integers(1, 50), st.integers(-9, 9))
def test_nearest_labels_are_those_of_a_plain_sort(seed, n_classes, count, exponent):
    rng = np.random.default_rng(seed)
    ranks = rng.permuted(np.tile(np.arange(60.0), (5, 1)), axis=1)
    distances = np.where(ranks < 50, ranks * 10.0**exponent, np.inf)
    labels = rng.integers(n_classes, size=60)
    order = np.argsort(ranks, axis=1)[:, :count]
    assert_array_equal(nearest(distances, count), order)
    assert_array_equal(nearest_labels(distances, labels, count), labels[order])
