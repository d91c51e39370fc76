import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_ssvep_lprp import compute_moments, compute_running_mean


@given(st.integers(2, 30), st.integers(1, 3), st.integers(2, 9), st.integers(0, 2**31))
def test_agree_with_numpy(n_cycles, n_channels, n_phases, seed):
    shape = (n_cycles, n_channels, n_phases)
    cycles = np.random.default_rng(seed).standard_normal(shape)
    stacked = cycles.reshape(n_cycles, -1)
    moments = compute_moments(cycles)
    assert moments.n_cycles == moments.mean.nave == n_cycles
    assert_allclose(moments.mean.data, cycles.mean(0))
    assert_allclose(moments.variance, cycles.var(0, ddof=1))
    assert_allclose(moments.covariance, np.cov(stacked.T), atol=1e-12)
    assert_allclose(moments.correlation, np.corrcoef(stacked.T), atol=1e-12)
    values, vectors = moments.eigen()
    assert len(values) == min(n_cycles - 1, stacked.shape[1])
    assert_allclose(vectors * values @ vectors.T, np.cov(stacked.T), atol=1e-9)
    assert (vectors.max(0) >= -vectors.min(0)).all()
    assert_allclose(compute_running_mean(cycles)[1], cycles[:2].mean(0))


def test_own_epochs_are_not_changed_and_lose_only_other_channels():
    info = mne.create_info(["O1", "O2", "Oz", "STI"], 100.0, [*["eeg"] * 3, "stim"])
    info["bads"] = ["Oz"]
    raw = mne.io.RawArray(np.random.default_rng(0).standard_normal((4, 500)), info)
    events = np.c_[np.arange(0, 500, 50), np.zeros(10, int), np.ones(10, int)]
    epochs = mne.Epochs(raw, events, tmin=-0.1, tmax=0.3, baseline=None)
    moments = compute_moments(epochs)
    assert len(epochs.events) == 10
    assert moments.n_cycles == 9
    assert moments.mean.ch_names == ["O1", "O2"]
    average = epochs.average(["O1", "O2"])
    assert_allclose(moments.mean.data, average.data)
    assert_allclose(moments.mean.times, average.times)


def test_one_cycle_has_a_mean_and_no_covariance():
    moments = compute_moments(np.ones((1, 2, 5)))
    assert_allclose(moments.mean.data, 1)
    with pytest.raises(ValueError, match="single cycle"):
        _ = moments.covariance


def test_constant_phases_give_no_nan():
    assert not compute_moments(np.ones((4, 1, 3))).correlation.any()


@pytest.mark.parametrize(
    ("cycles", "message"),
    [
        (np.ones((4, 5)), r"shape is \(4, 5\)"),
        (np.ones((0, 2, 5)), "shape is"),
        (np.full((2, 1, 2), np.nan), "not finite"),
        (np.ones((2, 1, 2), complex), "complex"),
    ],
)
def test_bad_cycles(cycles, message):
    with pytest.raises(ValueError, match=message):
        compute_moments(cycles)
