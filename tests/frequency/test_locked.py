"""Locked and free-running trials: the decision, the amplitude and the error rates."""

import mne
import numpy as np
import pytest
from scipy import signal, stats

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.io import PhoticBlock
from mne_ssvep_lprp.stats import detect_response


def _holds_level(pvalues):
    hits = int(np.sum(np.less(pvalues, 0.05)))
    return stats.binomtest(hits, len(pvalues), 0.05, "greater").pvalue > 0.05


def test_coefficients_are_fourier_coefficients(make_trials):
    epochs = make_trials({14: 2})
    plain = np.fft.rfft(epochs.get_data())[..., [28, 56]] / 128
    found = detect_response(epochs, 14, harmonics=[1, 2])
    error = np.abs(found.coefs - plain)  # from the taper at the ends
    assert error.mean() < 0.3 * np.abs(plain - plain.mean(axis=0)).mean()


def test_a_faint_locked_response_is_found_and_measured(make_trials):
    runs = [make_trials({14: 0.13}, n=60, seed=seed) for seed in range(20)]
    found = [detect_response(each, 14) for each in runs]
    summed = [detect_response(each, 14, locked=False).pvalue for each in runs]
    assert np.mean([each.pvalue < 0.05 for each in found]) >= 0.9
    assert np.mean(np.less(summed, 0.05)) <= 0.4
    assert np.mean([r.amplitude[:, 0] for r in found]) == pytest.approx(13e-8, abs=2e-8)
    low, high = np.transpose([each.amplitude_ci[:, 0] for each in found])
    assert np.mean((low < 13e-8) & (high > 13e-8)) >= 0.85


def test_free_running_trials_keep_their_amplitude(make_trials):
    found = detect_response(make_trials({14: 1}, n=60, free=True), 14)
    assert found.locked is False
    assert found.pvalue < 1e-6
    assert found.amplitude[:, 0] == pytest.approx(1e-6, abs=0.15e-6)


def test_trials_that_start_in_opposite_phases_are_not_averaged(make_trials):
    signs = np.resize([1, -1], (20, 1, 1))
    found = detect_response(make_trials({14: 1.5 * signs, 28: 3}), 14)
    assert found.locked is False
    assert found.amplitude[:, :2].mean(axis=0) == pytest.approx([1.5e-6, 3e-6], 0.1)


@pytest.mark.parametrize(("n", "seconds"), [(3, 2), (40, 0.5)])
def test_false_alarms_in_noise(make_trials, n, seconds):
    runs = (make_trials({}, n=n, seconds=seconds, seed=seed) for seed in range(60))
    assert _holds_level([detect_response(each, 14).pvalue for each in runs])


def test_the_transient_at_the_onset_is_no_response(make_trials):
    def run(seed):
        epochs = make_trials({}, n=30, seed=seed)
        bump = 2e-5 * np.exp(-(((epochs.times - 0.2) / 0.015) ** 2))
        return detect_response(epochs.apply_function(lambda x: x + bump), 14).pvalue

    assert _holds_level([run(seed) for seed in range(20)])


def test_alpha_in_short_trials_is_no_response_but_a_line_is(make_trials, codes):
    band = signal.butter(2, [9.5, 10.5], "band", fs=128, output="sos")

    def run(seed):
        white = np.random.default_rng(seed).standard_normal((40, 1, 600))
        epochs = make_trials({}, n=40, seconds=1, seed=seed)
        epochs.get_data(copy=False)[:] += 1e-4 * signal.sosfilt(band, white)[..., -128:]
        return detect_response(epochs, 10)

    found = [run(seed) for seed in range(20)]
    assert _holds_level([each.pvalue for each in found])
    assert "may-be-alpha" in codes(max(found, key=lambda each: each.pvalue))
    line = make_trials({10: 4}, n=40, seconds=1, free=True)
    assert detect_response(line, 10).pvalue < 1e-4


def test_real_rest_trials_hold_the_level(exoskeleton_trials):
    info = mne.create_info(["O1", "O2"], 256.0, "eeg")
    rest = exoskeleton_trials["raw"][exoskeleton_trials["freq"] == 0][:, 1:3]
    seconds = rest.reshape(-1, 8, 2, 5, 256).swapaxes(2, 3).reshape(-1, 40, 2, 256)
    runs = [mne.EpochsArray(each, info) for each in seconds]
    assert _holds_level(
        [detect_response(e, f).pvalue for e in runs for f in (8, 10, 15)]
    )


def test_locking_that_the_phases_refute_has_a_caution(make_trials):
    with pytest.warns(RuntimeWarning, match="locked=False") as caught:
        detect_response(make_trials({14: 3}, free=True), 14, locked=True)
    assert caught[0].message.args[0].code == "phases-scatter"


@pytest.mark.parametrize(("radians", "is_said"), [(0.4, False), (1.1, True)])
def test_jitter_that_halves_the_power_has_a_caution(
    make_trials, codes, radians, is_said
):
    turns = np.exp(1j * radians * np.random.default_rng(0).standard_normal((60, 1, 1)))
    found = detect_response(make_trials({14: 3 * turns}, n=60), 14)
    assert found.locked
    assert ("phases-scatter" in codes(found)) is is_said


def test_one_trial_cannot_show_locking(make_trials, codes):
    found = detect_response(make_trials({14: 3}, n=1, seconds=5), 14, locked=True)
    assert "one-trial" in codes(found)


def _blocks_of_raw(epochs, freq):
    raw = mne.io.RawArray(np.hstack(list(epochs.get_data())), epochs.info)
    seconds = len(epochs.times) / 128
    return raw, [PhoticBlock(freq, i * seconds, seconds) for i in range(len(epochs))]


def test_blocks_of_a_raw_are_locked_only_when_told(make_trials, codes):
    raw, blocks = _blocks_of_raw(make_trials({13.2: 2j}, n=12, seconds=3), 13.2)
    usual = detect_response(raw, 13.2, blocks=blocks)
    assert (usual.origin, usual.locked) == ("peak", False)
    assert "looks-locked" in codes(usual)
    locked = detect_response(raw, 13.2, blocks=blocks, locked=True)
    assert locked.phase[:, 0] == pytest.approx(np.pi / 2, abs=0.15)
    assert np.all(locked.noise[:, 0] < usual.noise[:, 0] / 2)


def test_the_steps_of_a_sweep_read_their_own_amplitudes(make_trials):
    sizes = np.array([0.5, 1, 2, 4])
    steps = [make_trials({15: s}, n=30, seconds=1, seed=i) for i, s in enumerate(sizes)]
    data = np.stack([each.get_data() for each in steps], axis=1).reshape(-1, 2, 128)
    raw, blocks = _blocks_of_raw(mne.EpochsArray(data, steps[0].info), 15)
    for locked in True, None:
        found = [
            ssvep.analyze(raw, 15, blocks=blocks[step::4], locked=locked)[0].response
            for step in range(4)
        ]
        measured = [each.amplitude[:, 0].mean() * 1e6 for each in found]
        np.testing.assert_allclose(measured, sizes, atol=0.25)
