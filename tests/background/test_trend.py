import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Legendre
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import detrend

from mne_ssvep_lprp.background import remove_trend


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_an_hour_agrees_with_least_squares(degree):
    times = np.arange(3600 * 512) / 512
    signal = 20e-6 * np.random.default_rng(0).standard_normal(times.size)
    signal += 0.06 + 1e-6 * times - 1e-9 * times**2
    expected = signal - Legendre.fit(times, signal, degree)(times)
    assert np.abs(remove_trend(signal, degree) - expected).max() < 1e-12


@given(st.integers(0, 4), st.integers(6, 200), st.integers(0, 1000))
def test_any_polynomial_of_the_degree_makes_no_difference(degree, n_times, seed):
    rng = np.random.default_rng(seed)
    signal = rng.standard_normal((2, n_times))
    trend = np.polyval(rng.normal(0, 50, degree + 1), np.linspace(-1, 1, n_times))
    assert_allclose(
        remove_trend(signal + trend, degree), remove_trend(signal, degree), atol=1e-9
    )


@pytest.mark.parametrize("make", [mne.io.RawArray, mne.EpochsArray, mne.EvokedArray])
def test_mne_objects_are_copied_and_keep_their_triggers(make):
    shape = (3, 2, 100) if make is mne.EpochsArray else (2, 100)
    data = np.random.default_rng(0).standard_normal(shape) + np.arange(100)
    inst = make(data.copy(), mne.create_info(2, 100.0, ["eeg", "stim"]))
    result = remove_trend(inst).get_data()
    assert_allclose(result[..., 0, :], detrend(data[..., 0, :]), atol=1e-12)
    assert_array_equal(result[..., 1, :], data[..., 1, :])
    assert_array_equal(inst.get_data(), data)


def test_joined_recordings_have_a_trend_each():
    info = mne.create_info(1, 100.0, "eeg")
    parts = [mne.io.RawArray([slope * np.arange(300.0)], info) for slope in (1, -2)]
    assert_allclose(remove_trend(mne.concatenate_raws(parts)).get_data(), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([1.0, 2.0], {"degree": 2}, "Lower the degree"),
        ([1.0, np.nan, 2.0], {}, "not finite"),
        (np.ones(50), {"degree": -1}, "degree"),
        (np.ones(50), {"degree": 21}, "at most 20"),
        (np.ones(50), {"picks": "O1"}, "MNE object"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(ValueError, match=message):
        remove_trend(data, **options)


def test_the_highest_degree_is_removed():
    wave = Legendre.basis(20)(np.linspace(-1, 1, 200))
    assert_allclose(remove_trend(wave, 20), 0, atol=1e-9)


@pytest.mark.parametrize("mark", ["boundary", "New Segment/", "EDGE", "BAD_ACQ_SKIP"])
def test_each_side_of_a_join_has_its_trend(mark):
    raw = mne.io.RawArray([np.arange(600.0) % 300], mne.create_info(1, 100.0, "eeg"))
    raw.set_annotations(mne.Annotations(3, 0, mark))
    assert_allclose(remove_trend(raw).get_data(), 0, atol=1e-9)


def test_a_gap_is_left_alone_and_an_artifact_is_not():
    data = np.r_[np.arange(200.0), np.full(100, np.nan), -np.arange(300.0)]
    raw = mne.io.RawArray([data], mne.create_info(1, 100.0, "eeg"), first_samp=50)
    raw.set_annotations(mne.Annotations([2, 4], 1, ["BAD_ACQ_SKIP", "BAD_blink"]))
    assert_allclose(remove_trend(raw).get_data()[0], 0 * data, atol=1e-9)
