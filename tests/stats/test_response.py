import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_ssvep_lprp.io import PhoticBlock
from mne_ssvep_lprp.stats import detect_response


def as_raw(data, sfreq=256.0):
    return mne.io.RawArray(data, mne.create_info(["O1", "O2"], sfreq, "eeg"))


def rate(raws, freq, **kwargs):
    return np.mean([detect_response(r, freq, **kwargs).pvalue < 0.05 for r in raws])


def test_harmonics_come_back_despite_offset_drift_and_a_gap(make_raw):
    raw = make_raw(8.09, noise=0.5)
    raw.apply_function(lambda x: x + 0.06 + 2e-4 * raw.times)
    raw[:, 10000:20000] = 1.0
    raw.set_annotations(mne.Annotations(10000 / 512, 10000 / 512, "BAD"))
    response = detect_response(raw, 8)
    assert response.pvalue < 1e-20
    assert_allclose(response.amplitude * 1e6, [[3, 1.5, 0, 0]] * 2, atol=0.06)
    assert_allclose(response.phase[:, :2], [[0, -1.4]] * 2, atol=0.05)
    assert response.snr[:, :2].min() > 1000 > 10 > response.snr[:, 2:].max()


def test_snr_is_the_power_over_the_noises(make_raw):
    rng = np.random.default_rng(0)
    wave = np.cos(2 * np.pi * 10 * np.arange(2560) / 256)
    raws = [
        as_raw(1e-6 * (wave + 4 * rng.standard_normal((2, 2560)))) for _ in range(30)
    ]
    snr = np.mean([detect_response(raw, 10, tolerance=0).snr for raw in raws], (0, 1))
    assert snr[0] == pytest.approx(1 + 2560 / 4 / 16, rel=0.2)
    assert snr[1:] == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize("tolerance", [0, 0.03])
def test_false_alarms_in_red_noise(make_raw, tolerance):
    raws = [
        make_raw(amplitudes=(), duration=10, sfreq=128.0, seed=k) for k in range(400)
    ]
    assert 0.015 <= rate(raws, 8, tolerance=tolerance) <= 0.07


@pytest.mark.parametrize("duration", [5, 40])
def test_eyes_closed_alpha_is_no_response(make_raw, duration):
    raws = [
        make_raw(amplitudes=(), alpha=40.0, duration=duration, sfreq=128.0, seed=k)
        for k in range(400)
    ]
    assert rate(raws, 10) <= 0.075


@pytest.mark.parametrize(("mains", "freq"), [(50, 10), (60, 12), (50, 25), (60, 30)])
def test_hum_is_no_response(make_raw, mains, freq):
    raws = [
        make_raw(amplitudes=(), duration=10, sfreq=256.0, seed=k) for k in range(40)
    ]
    for raw in raws:
        raw.apply_function(
            lambda x: x + 1e-4 * np.sin(mains * np.pi / 128 * np.arange(x.size))
        )
    assert rate(raws, freq) <= 0.1
    response = detect_response(raws[0], freq, tolerance=0, n_harmonics=5)
    assert response.at_mains[mains // freq - 1]


def test_aligned_blocks_of_noise_are_no_response(make_raw):
    marks = mne.Annotations(np.arange(0, 60, 3), 2.5, "Photic 10 Hz")
    raws = [
        make_raw(amplitudes=(), alpha=10.0, sfreq=128.0, seed=k).set_annotations(marks)
        for k in range(40)
    ]
    assert rate(raws, 10) <= 0.1


def test_bridged_channels_do_not_count_twice(make_raw):
    raws = [
        make_raw(amplitudes=(), duration=8, sfreq=128.0, seed=k) for k in range(150)
    ]
    assert rate([as_raw(raw.get_data([0, 0]), 128.0) for raw in raws], 8) <= 0.075


def test_false_alarms_on_real_rest(exoskeleton_trials):
    rest = exoskeleton_trials["raw"][exoskeleton_trials["freq"] == 0, 1:3]
    raws = [as_raw(trial) for trial in rest]
    assert np.mean([rate(raws, freq) for freq in (6, 8, 10, 12, 15, 19)]) <= 0.075


def test_detects_more_real_responses_than_an_f_test(exoskeleton_trials):
    ours, theirs = [], []
    for freq in (13, 17, 21):
        trials = exoskeleton_trials["raw"][exoskeleton_trials["freq"] == freq, 1:3]
        ours.append(rate(map(as_raw, trials), freq))
        power = np.mean(np.abs(np.fft.rfft(trials)) ** 2, axis=1)
        beside = power[:, 5 * freq + np.r_[-5:0, 1:6]].mean(axis=1)
        theirs.append(np.mean(stats.f.sf(power[:, 5 * freq] / beside, 2, 20) < 0.05))
    assert np.mean(ours) > np.mean(theirs) > 0.2


@pytest.mark.parametrize("freq", [10, 15])
@pytest.mark.parametrize("kind", ["half of the time", "drifting"])
def test_an_unsteady_response_is_no_rhythm(make_raw, freq, kind):
    times = np.arange(60 * 512) / 512
    wave = 4e-6 * np.cos(2 * np.pi * freq * times) * (times > 30)
    if kind == "drifting":
        wave = 3e-6 * np.cos(2 * np.pi * (freq + 0.0005 * times) * times)
    raws = [make_raw(amplitudes=(), seed=seed) for seed in range(10)]
    raws = [raw.apply_function(lambda data: data + wave) for raw in raws]
    assert sum(detect_response(raw, freq).pvalue < 0.05 for raw in raws) >= 8


@pytest.mark.parametrize("size", [0, 0.5, 1.5])
@pytest.mark.parametrize("is_locked", [False, True])
def test_the_noise_is_taken_out_of_the_amplitude(size, is_locked):
    rng, n_blocks = np.random.default_rng(0), 60
    wave = size * np.cos(2 * np.pi * 16 * np.arange(n_blocks * 512) / 256)
    flashes = np.arange(24 * is_locked) / 16
    blocks = [PhoticBlock(16, 2 * j, 1.5, 2 * j + flashes) for j in range(n_blocks)]
    responses = [
        detect_response(as_raw(data * 1e-6), 16, blocks=blocks, tolerance=0)
        for data in wave + 6 * rng.standard_normal((10, 2, len(wave)))
    ]
    # White noise of SD σ has the amplitude 2σ / √n in a bin.
    noise = 2 * 6 / np.sqrt(384 * (n_blocks if is_locked else 1))
    assert np.mean([r.noise[:, 0] for r in responses]) * 1e6 == pytest.approx(
        noise, rel=0.1
    )
    amplitude = np.mean([each.amplitude[:, 0] for each in responses]) * 1e6
    assert amplitude == pytest.approx(size, abs=0.05 if size else 0.5 * noise)


@pytest.mark.parametrize("factor", [1e6, 1e3, 1e-4])
def test_a_wrong_unit_is_a_warning_and_leaves_the_test(make_raw, codes, factor):
    raw = make_raw(duration=10)
    scaled = raw.copy().apply_function(lambda x: x * factor)
    with pytest.warns(RuntimeWarning, match="cannot be EEG in volts"):
        response = detect_response(scaled, 10)
    assert "implausible-unit" in codes(response)
    assert response.pvalue == pytest.approx(detect_response(raw, 10).pvalue, rel=1e-3)
    other = scaled.set_channel_types({"O1": "misc"}, on_unit_change="ignore")
    assert "implausible-unit" not in codes(detect_response(other, 10, picks="O1"))
