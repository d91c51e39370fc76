import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special

from mne_ssvep_lprp import analyze, compute_moments
from mne_ssvep_lprp.simulation import LPRPModel, simulate_ssvep

EYES = {"eye_gains": (0.5, 1.0), "eye_delays": (0.02, 0.0), "crossing": 0.8}


def integral(times, power, delay):
    """One eye's mean (one time) or covariance (two), by adaptive quadrature."""

    def integrand(tau):
        angle = 2 * np.pi * 8 * (tau - delay - 0.075)
        rate = 200 * (0.2 + 0.8 * np.exp(3 * np.cos(angle)) / special.i0(3))
        size = (1 + 0.2 * np.cos(angle)) ** power * (1.25 if power == 2 else 1)
        lags = np.array(times) - tau
        damping, ringing = (
            45 + 9 * np.sin(angle),
            28 * np.pi * (1 + 0.2 * np.cos(angle)),
        )
        return rate * size * np.prod(np.exp(-damping * lags) * np.sin(ringing * lags))

    return integrate.quad(integrand, min(times) - 0.5, min(times), limit=200)[0]


def test_models_moments_are_the_integrals():
    times = np.arange(16) / 128
    healthy = [integral([t], 1, 0) for t in times]
    scale = 4e-6 / np.abs(np.fft.rfft(healthy)[1] / 8)
    weights = scale * np.array([[0.2 * 0.5, 0.8], [0.8 * 0.5, 0.2]])
    eyes = [[integral([t], 1, 0.02) for t in times], healthy]
    model = LPRPModel(8, **EYES)
    assert_allclose(model.mean(times), weights @ eyes, atol=2e-8)
    pair = [integral(times[[3, 5]], 2, delay) for delay in (0.02, 0)]
    expected = np.sum(weights[0] * weights[1] * pair)
    assert model.covariance(times)[3, 16 + 5] == pytest.approx(
        expected, rel=0.01, abs=0
    )


def test_sample_moments_agree_with_the_model():
    raw = simulate_ssvep(
        8, duration=600, sfreq=128, background=0, alpha=0, random_state=0, **EYES
    )
    moments = compute_moments(raw.get_data().reshape(2, -1, 16).transpose(1, 0, 2))
    model, times = LPRPModel(8, **EYES), np.arange(16) / 128
    covariance = model.covariance(times)
    deviation = np.sqrt(np.diag(covariance))
    errors = (moments.mean.data - model.mean(times)).ravel() / deviation
    assert np.abs(errors).max() < 4 / np.sqrt(4800)
    errors = (moments.covariance - covariance) / np.outer(deviation, deviation)
    assert np.abs(errors).max() < 0.09
    # Not a sine in stationary noise: the variance itself follows the cycle.
    assert moments.variance[0].max() > 4 * moments.variance[0].min()


def test_weak_and_late_eyes_show_in_the_analysis():
    def measure(**eyes):
        raw = simulate_ssvep(
            8, background=2e-6, alpha=0, mark_flashes=True, random_state=1, **eyes
        )
        (analysis,) = analyze(raw)
        assert analysis.simulated
        return analysis.response.amplitude[:, 0] * 1e6, analysis.peak_time

    amplitude, time = measure()
    assert_allclose(amplitude, 4, atol=0.2)
    assert_allclose(measure(eye_gains=(0, 1))[0], [2.4, 1.6], atol=0.2)
    assert_allclose(measure(eye_delays=(0.015, 0.015))[1] - time, 0.015, atol=0.002)


def test_seed_and_background():
    first, again, other = (
        simulate_ssvep(amplitude=0, random_state=seed).get_data() for seed in (0, 0, 1)
    )
    assert_array_equal(first, again)
    assert abs(np.corrcoef(first[0], other[0])[0, 1]) < 0.2
    assert_allclose(first.std(axis=1), np.hypot(10e-6, 4e-6), rtol=0.1)


@pytest.mark.parametrize(
    ("kwargs", "message"),
    [
        ({"freq": 300}, "Nyquist"),
        ({"duration": 0}, "duration"),
        ({"eye_gains": 1}, "two numbers"),
        ({"crossing": 2}, "crossing"),
        ({"background": -1}, "background"),
    ],
)
def test_bad_arguments(kwargs, message):
    with pytest.raises(ValueError, match=message):
        simulate_ssvep(**kwargs)
