import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from mne_ssvep_lprp.background import find_stationary_stretches

SFREQ, N_TIMES = 256, 256 * 60


def pink(white):
    freqs = np.arange(len(white) // 2 + 1).clip(1)
    return np.fft.irfft(np.fft.rfft(white) / np.sqrt(freqs))


COLOURS = {
    "white": lambda white: white,
    "red": lambda white: signal.lfilter([1], [1, -0.98], white),
    "alpha": lambda white: signal.lfilter([1], [1, -1.92, 0.98], white),
    "pink": pink,
    "band-passed": lambda white: mne.filter.filter_data(white, SFREQ, 3, 45),
    "heavy-tailed": lambda white: signal.lfilter([1], [1, -0.9], white**3),
}


def noise(colour, seed):
    white = np.random.default_rng(seed).standard_normal(N_TIMES + 2000)
    return COLOURS[colour](white)[1000:-1000]


def as_raw(data, first_samp=0):
    data = np.atleast_2d(data) * 1e-6
    return mne.io.RawArray(data, mne.create_info(len(data), SFREQ, "eeg"), first_samp)


@pytest.mark.parametrize("colour", COLOURS)
def test_a_stationary_signal_is_not_cut(colour):
    counts = [
        len(find_stationary_stretches(as_raw(noise(colour, s)))) for s in range(40)
    ]
    assert sum(counts) - len(counts) <= 2


@pytest.mark.parametrize("colour", ["white", "red", "alpha", "pink", "band-passed"])
def test_a_change_of_variance_in_one_channel_is_located(colour):
    data = np.array([noise(colour, 0), noise(colour, 1)])
    data[1, 23 * SFREQ :] *= 2
    stretches = find_stationary_stretches(as_raw(data))
    assert_allclose(stretches.onset, [0, 23], atol=0.2)
    assert stretches.duration.sum() == pytest.approx(60 - 1 / SFREQ, abs=0.5 / SFREQ)


def test_a_burst_a_step_and_a_dead_lead_are_located():
    data = noise("white", 0)
    data[10 * SFREQ : 13 * SFREQ] *= 3
    data[30 * SFREQ :] += 2
    data[50 * SFREQ :] = 0
    onsets = find_stationary_stretches(as_raw(data)).onset
    # The whitening filter remembers up to 32 samples.
    assert_allclose(onsets, [0, 10, 13, 30, 50], atol=32 / SFREQ)


@pytest.mark.parametrize("meas_date", [None, 1e9])
def test_stretches_skip_bad_spans_and_land_on_their_samples(meas_date):
    data = noise("white", 0)
    data[40 * SFREQ :] *= 3
    raw = as_raw(data, first_samp=5 * SFREQ).set_meas_date(meas_date)
    raw.set_annotations(mne.Annotations(10, 2, "BAD_blink"))
    raw.set_annotations(find_stationary_stretches(raw))
    assert_allclose(raw.annotations.onset - raw.first_time, [0, 12, 40], atol=0.1)
    assert_allclose(raw.annotations.duration, [10, 28, 20], atol=0.1)
    assert raw.crop_by_annotations()[-1].last_samp == raw.last_samp


def test_bad_input():
    raw = as_raw(noise("white", 0))
    with pytest.raises(TypeError, match="Raw"):
        find_stationary_stretches(raw.get_data())
    with pytest.raises(ValueError, match="alpha"):
        find_stationary_stretches(raw, alpha=5)
    with pytest.raises(ValueError, match="Lower min_duration"):
        find_stationary_stretches(raw, min_duration=100)
