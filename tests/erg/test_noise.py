import numpy as np
import pytest
from scipy.signal import lfilter

from mne_ssvep_lprp.erg.noise import _colored_pieces, fit_noise, learn_noise

SLOW = np.sin(2 * np.pi * np.arange(256) / 64)


@pytest.mark.parametrize(("pole", "is_raised"), [(0.92, False), (0.99, True)])
def test_no_frequency_is_25_db_below_the_waveforms(make_noise, pole, is_raised):
    model = fit_noise([make_noise(400, pole=pole)[:, 0]], SLOW[None], 12)
    true = np.abs(1 - pole * np.exp(2j * np.pi * np.array([4, 128]) / 256)) ** -2
    expected = true[1] / true[0] + 3e-3 * is_raised
    spectrum = model.spectrum(256)
    assert spectrum[128] / spectrum[4] == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(("lag", "is_modeled"), [(12, True), (13, False)])
def test_the_noise_remembers_12_samples(make_noise, lag, is_modeled):
    echo = lfilter([1], np.r_[1, np.zeros(lag - 1), -0.5], make_noise(50)[:, 0])
    assert (learn_noise(echo, SLOW, echo).order == lag) is is_modeled


@pytest.mark.parametrize(("sd", "expected"), [(0.6e-4, 1e-4), (1.6e-4, 1.6e-4)])
def test_noise_is_at_least_a_ten_thousandth(make_noise, sd, expected):
    sweeps = np.sqrt(2) * SLOW + make_noise(50, sd)[:, 0]
    model = learn_noise(sweeps, SLOW, None)
    assert np.sqrt(model.variance) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("pole", "n_pieces"), [(0.1, 0), (0.3, 1)])
def test_faint_color_counts_as_white(make_noise, pole, n_pieces):
    assert len(_colored_pieces(make_noise(200, pole=pole)[:, 0])) == n_pieces


@pytest.mark.parametrize(("power", "n_kept"), [(1.4, 256), (1.9, 224)])
def test_a_louder_eighth_is_not_taken_for_noise(make_noise, power, n_kept):
    noise = make_noise(200, pole=0.5)[:, 0]
    noise /= np.sqrt(np.mean(noise**2, axis=0))
    # The excess lies in one half of the eighth, which is dropped whole.
    noise[:, :16] *= np.sqrt(2 * power - 1)
    assert [piece.shape[1] for piece in _colored_pieces(noise)] == [n_kept]
