import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, signal

from mne_ssvep_lprp.background import fit_linear_process
from mne_ssvep_lprp.background.autoregression import Autoregression

RADIUS, ANGLE = 0.95, 2 * np.pi * 10 / 256
POLYNOMIAL = [1, -2 * RADIUS * np.cos(ANGLE), RADIUS**2]
INFO = mne.create_info(["O1", "O2"], 256.0, "eeg")


@pytest.fixture(scope="module")
def drive():
    return np.random.default_rng(0).normal(0, 2e-6, (2, 256 * 120))


@pytest.fixture
def raw(drive):
    return mne.io.RawArray(signal.lfilter([1], POLYNOMIAL, drive), INFO)


def test_a_known_kernel_is_recovered(raw):
    process = fit_linear_process(raw.copy().apply_function(lambda row: row + 0.06))
    steps = np.arange(100)
    kernel = RADIUS**steps * np.sin(ANGLE * (steps + 1)) / np.sin(ANGLE)
    assert process.order.tolist() == [2, 2]
    assert np.abs(process.kernel(100) - kernel).max() < 0.05 * kernel.max()
    assert_allclose(process.noise_power, 4e-12, rtol=0.03)


def test_the_spectrum_agrees_with_welch(raw):
    freqs, density = fit_linear_process(raw).spectrum(257)
    welch_freqs, welch = signal.welch(raw.get_data(), 256, nperseg=512)
    assert_allclose(freqs, welch_freqs)
    assert np.median(density / welch) == pytest.approx(1, abs=0.05)


def test_whitening_returns_the_driving_noise_by_channel_name(raw, drive):
    white = fit_linear_process(raw).whiten(raw.copy().reorder_channels(["O2", "O1"]))
    assert white.ch_names == ["O1", "O2"]
    assert np.std(white.get_data() - drive) < 0.03 * drive.std()


def test_a_simulation_has_the_fitted_model(raw):
    process = fit_linear_process(raw)
    again = fit_linear_process(process.simulate(30_000, random_state=1))
    assert_allclose(again.coefs, process.coefs, atol=0.01)
    assert_allclose(again.noise_power, process.noise_power, rtol=0.04)


@given(st.lists(st.floats(-0.9, 0.9), max_size=4))
def test_whitening_is_the_inverse_cholesky_factor(reflection):
    model = Autoregression(np.array(reflection), 2.0)
    covariance = linalg.toeplitz(np.fft.irfft(model.spectrum(2**20))[:10])
    root = linalg.cholesky(covariance)
    assert_allclose(model.color(np.eye(10)), root, atol=1e-5)
    assert_allclose(model.whiten(root), np.eye(10), atol=1e-4)


def test_no_prediction_crosses_an_epoch_or_a_bad_span(raw):
    short = raw.get_data().reshape(2, -1, 16).transpose(1, 0, 2)
    shuffled = np.random.default_rng(0).permutation(short)
    raw[:, 2560:2816] = 1e-3
    raw.set_annotations(mne.Annotations(10, 1, "BAD_pop"))
    for inst in (shuffled, raw):
        coefs = fit_linear_process(inst, order=2).coefs
        assert np.abs(coefs + POLYNOMIAL[1:]).max() < 0.01


def test_white_noise_has_order_zero_and_a_sine_stays_finite(drive):
    assert fit_linear_process(drive).order.tolist() == [0, 0]
    sine = np.sin(0.3 * np.arange(2000))
    assert np.std(fit_linear_process(sine).whiten(sine)[100:]) < 1e-3


def test_bad_input(raw):
    with pytest.raises(ValueError, match="lag longer than the data"):
        fit_linear_process(np.arange(10.0), order=10)
    with pytest.raises(ValueError, match="flat"):
        fit_linear_process(np.ones(100))
    process = fit_linear_process(raw)
    with pytest.raises(ValueError, match="Resample"):
        process.whiten(raw.copy().resample(128))
    with pytest.raises(ValueError, match="2 channel"):
        process.whiten(np.ones((3, 100)))
    with pytest.raises(ValueError, match="cover the whole"):
        fit_linear_process(raw.set_annotations(mne.Annotations(0, 120, "BAD")))


def test_no_prediction_crosses_a_join():
    flipped = np.repeat([[1.0, -1.0]], 50, axis=1) * (-1) ** np.arange(100)
    raw = mne.io.RawArray(flipped, mne.create_info(1, 100.0, "eeg"))
    assert fit_linear_process(raw, order=1).coefs.item() == pytest.approx(-97 / 99)
    raw.set_annotations(mne.Annotations(0.5, 0, "boundary"))
    process = fit_linear_process(raw, order=1)
    assert process.coefs.item() == pytest.approx(-1)
    # A perfect prediction leaves the least power that is told from rounding.
    assert process.noise_power.item() / 1e-12 == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("n_times", "order"), [(39, 3), (40, 4)])
def test_each_coefficient_needs_ten_samples(n_times, order):
    sines = np.sin(np.outer([0.5, 1.3], np.arange(n_times))).sum(axis=0)
    assert fit_linear_process(sines).order.item() == order


def test_limits_of_order_and_rate(drive):
    assert fit_linear_process(drive[0, :99], max_order=1000).order.item() == 0
    with pytest.raises(ValueError, match="at most 1000"):
        fit_linear_process(drive[0, :99], max_order=1001)
    process = fit_linear_process(mne.io.RawArray(drive, INFO))
    near, far = (
        mne.io.RawArray(drive, mne.create_info(["O1", "O2"], sfreq, "eeg"))
        for sfreq in (256.02, 256.03)
    )
    assert_allclose(process.whiten(near).get_data(), drive)
    with pytest.raises(ValueError, match="Resample"):
        process.whiten(far)
