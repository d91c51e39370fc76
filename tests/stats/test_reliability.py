import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from mne_ssvep_lprp.stats import component_reliability, compute_reliability


def test_rates_match_counting_in_gaussian_samples():
    rng = np.random.default_rng(0)
    baseline, effect = rng.normal(5, 2, 400_000), rng.normal(11, 3, 400_000)
    table = compute_reliability(baseline, effect)
    passing = [
        (x[:, None] > table.threshold.values).mean(0) for x in (baseline, effect)
    ]
    assert_allclose(passing[0], [0.1, 0.01, 0.001], rtol=0.12)
    assert_allclose(passing[1], table.detection_probability, atol=0.003)
    assert "not an accuracy on patients" in table.attrs["note"]


def test_an_effect_without_variance_is_certain_or_impossible():
    table = compute_reliability([-1, 0, 1], [2, 2])
    assert table.detection_probability.tolist() == [1, 0, 0]


def test_only_the_modulated_component_is_reliable():
    white = np.random.default_rng(0).standard_normal((2, 400 * 32))
    cycles = lfilter([1], [1, -0.95], white).reshape(2, 400, 32).transpose(1, 0, 2)
    cycles[:, 0] *= 1 + 0.4 * np.cos(2 * np.pi * 3 * np.arange(32) / 32)
    table = component_reliability(cycles, n_lags=4, false_alarm=0.01)
    modulated, stationary = table.detection_probability.values.reshape(2, 17)
    assert modulated[3] > 0.99
    assert np.median(modulated[1:]) < 0.05
    assert stationary[1:].mean() < 0.1


def test_bad_input():
    with pytest.raises(ValueError, match="effect needs at least 2"):
        compute_reliability([1, 2], [3])
    with pytest.raises(ValueError, match="false_alarm"):
        compute_reliability([1, 2], [3, 4], 5)
    with pytest.raises(ValueError, match="n_lags of at least 2"):
        component_reliability(np.ones((3, 1, 8)), n_lags=1)
