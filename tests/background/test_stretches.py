import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from mne_ssvep_lprp.background import find_stationary_stretches
from mne_ssvep_lprp.background.stretches import _scales, _test_best_split

SFREQ, N_TIMES = 256, 256 * 60


def pink(white):
    freqs = np.arange(len(white) // 2 + 1).clip(1)
    return np.fft.irfft(np.fft.rfft(white) / np.sqrt(freqs))


COLORS = {
    "white": lambda white: white,
    "red": lambda white: signal.lfilter([1], [1, -0.98], white),
    "alpha": lambda white: signal.lfilter([1], [1, -1.92, 0.98], white),
    "pink": pink,
    "band-passed": lambda white: mne.filter.filter_data(white, SFREQ, 3, 45),
    "heavy-tailed": lambda white: signal.lfilter([1], [1, -0.9], white**3),
}


def noise(color, seed):
    white = np.random.default_rng(seed).standard_normal(N_TIMES + 2000)
    return COLORS[color](white)[1000:-1000]


def as_raw(data, first_samp=0):
    data = np.atleast_2d(data) * 1e-6
    return mne.io.RawArray(data, mne.create_info(len(data), SFREQ, "eeg"), first_samp)


@pytest.mark.parametrize("color", COLORS)
def test_a_stationary_signal_is_not_cut(color):
    counts = [
        len(find_stationary_stretches(as_raw(noise(color, s)))) for s in range(40)
    ]
    assert sum(counts) - len(counts) <= 2


@pytest.mark.parametrize("color", ["white", "red", "alpha", "pink", "band-passed"])
def test_a_change_of_variance_in_one_channel_is_located(color):
    data = np.array([noise(color, 0), noise(color, 1)])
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


def test_no_stretch_spans_a_join():
    raw = as_raw(noise("white", 0)).set_annotations(mne.Annotations(20, 0, "boundary"))
    assert find_stationary_stretches(raw).onset.tolist() == [0, 20]


def test_a_stretch_has_at_least_128_samples():
    data = noise("white", 0)
    assert len(find_stationary_stretches(as_raw(data[:128]), min_duration=0.1)) == 1
    with pytest.raises(ValueError, match=r"no span of 0\.5 s"):
        find_stationary_stretches(as_raw(data[:127]), min_duration=0.1)


@pytest.mark.parametrize(("shortest", "lengths"), [(512, [32, 16]), (513, [32])])
def test_windows_halve_down_to_one_and_a_half_stretches(shortest, lengths):
    scales = dict(_scales(48 * 32, shortest))
    assert list(scales) == lengths
    assert scales[32].tolist() == [0]
    assert 16 not in scales or scales[16].tolist() == [0, 12, 24, 36, 48]


def test_the_smoothest_blocks_count_as_correlated_by_095():
    blocks = np.sin(np.arange(48) * np.pi / 12) + np.repeat([0, 30], 24)
    (pvalue,), (split,) = _test_best_split(blocks[None])
    fisher = stats.f_oneway(blocks[:24], blocks[24:]).statistic
    assert split == 24
    assert pvalue == pytest.approx(stats.f.sf(fisher * 0.05 / 1.95, 1, 1))
