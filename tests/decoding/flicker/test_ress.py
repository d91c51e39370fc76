import pickle

import mne
import numpy as np
import pytest
from mne.decoding import cross_val_multiscore
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from mne_ssvep_lprp.decoding import (
    RESS,
    ChebyshevTransformer,
    CycleFolder,
    LPRPClassifier,
)

SFREQ, NAMES = 128, ["O1", "Oz", "O2", "P3", "Pz", "P4"]
PATTERN = np.array([0.6, 1, 0.7, 0.2, -0.3, 0])
MIXING = np.random.default_rng(9).standard_normal((6, 6)) + 2


def make_trials(amplitude=1.0, n_trials=30, freq=12, n_times=256, seed=0):
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * freq * np.arange(n_times) / SFREQ
    waves = np.sin(angles + rng.uniform(0, 7, (n_trials, 1, 1)))
    noise = MIXING @ rng.standard_normal((n_trials, 6, n_times))
    return noise + amplitude * PATTERN[:, None] * waves


def as_epochs(trials, names=NAMES):
    return mne.EpochsArray(trials, mne.create_info(names, SFREQ, "eeg"))


def share_of_best_snr(weights):
    noise = MIXING @ MIXING.T
    best = PATTERN @ np.linalg.solve(noise, PATTERN)
    return (weights @ PATTERN) ** 2 / (weights @ noise @ weights) / best


def test_it_finds_the_matched_filter_and_the_size_of_the_source():
    ress = RESS(12, SFREQ).fit(make_trials(n_trials=120))
    assert share_of_best_snr(ress.filters_[0]) > 0.95
    np.testing.assert_allclose(ress.patterns_[0], PATTERN, atol=0.1)
    assert ress.filters_[0] @ PATTERN == pytest.approx(1, abs=0.1)


def test_it_follows_a_stimulator_that_misses_its_rate():
    trials = make_trials(n_trials=2, freq=12.2, n_times=40 * SFREQ)
    ress = RESS(12, SFREQ).fit(trials)
    assert ress.freq_ == pytest.approx(12.2, abs=0.01)
    told = RESS(12.2, SFREQ, tolerance=0).fit(trials)
    assert told.freq_ == 12.2
    np.testing.assert_allclose(ress.filters_, told.filters_, atol=0.01)


def test_one_loud_trial_does_not_take_the_filter():
    trials = make_trials()
    clean = share_of_best_snr(RESS(12, SFREQ).fit(trials).filters_[0])
    trials[0, 3] += 1e3 * np.random.default_rng(1).standard_normal(256)
    assert share_of_best_snr(RESS(12, SFREQ).fit(trials).filters_[0]) > 0.9 * clean


def test_the_unit_of_each_channel_does_not_matter():
    trials, units = make_trials(), np.array([1e-6, 1e-6, 1e-13, 1e-13, 1e-6, 1e-6])
    plain, mixed = (
        RESS(12, SFREQ).fit_transform(X) for X in (trials, trials * units[:, None])
    )
    np.testing.assert_allclose(mixed, 1e-6 * plain, atol=1e-12)


def test_flat_and_dependent_channels_and_flat_trials():
    trials = make_trials()
    extra = np.vstack([np.eye(6), np.zeros(6), np.eye(6)[1], -np.ones(6)])
    trials[3] = 0
    ress = RESS(12, SFREQ).fit((extra @ trials).astype(np.float32))
    assert share_of_best_snr(ress.filters_[0] @ extra) > 0.8
    assert ress.filters_[0, 6] == ress.patterns_[0, 6] == 0


def test_a_peak_drawn_from_noise_is_not_in_other_trials():
    noise = np.random.default_rng(0).standard_normal((204, 32, 256))
    power = np.abs(np.fft.rfft(RESS(12, SFREQ).fit(noise[:4]).transform(noise))) ** 2
    seen, unseen = (
        p[..., 24].mean() / p[..., 26:40].mean() for p in np.split(power, [4])
    )
    assert seen > 5
    assert unseen == pytest.approx(1, abs=0.25)


def test_it_feeds_the_cycles_in_a_pipeline_of_epochs():
    epochs = as_epochs(np.vstack([make_trials(1, 12), make_trials(0, 12, seed=1)]))
    steps = RESS(12, SFREQ, tolerance=0), CycleFolder(12, SFREQ, tolerance=0)
    pipeline = make_pipeline(*steps, LPRPClassifier(3))
    assert (
        cross_val_multiscore(pipeline, epochs, np.repeat([1, 0], 12), cv=2).min() > 0.8
    )
    table = make_pipeline(*steps, ChebyshevTransformer(2)).set_output(
        transform="pandas"
    )
    assert table.fit_transform(epochs).shape == (24, 2)
    assert all("RESS" in name for name in table.get_feature_names_out())


def test_epochs_without_their_bad_channels_equal_the_array():
    epochs = as_epochs(make_trials())
    epochs.info["bads"] = ["P4"]
    ress = pickle.loads(pickle.dumps(clone(RESS(12, SFREQ)).fit(epochs)))
    assert ress.info_["ch_names"] == NAMES[:5]
    expected = RESS(12, SFREQ).fit_transform(make_trials()[:, :5])
    np.testing.assert_allclose(ress.transform(epochs), expected)


def test_bad_input():
    trials = make_trials(n_trials=4)
    with pytest.raises(NotFittedError):
        RESS(12, SFREQ).transform(trials)
    ress = RESS(12, SFREQ).fit(as_epochs(trials))
    ress.transform(as_epochs(trials, [f"EEG {name}-Ref" for name in NAMES]))
    swapped = as_epochs(trials, NAMES[::-1])
    for X, text in [
        (trials[:, :5], "5 channels, but the trials in fit had 6"),
        (swapped, "in fit are .* same order"),
        ([as_epochs(trials), swapped], "of its first epochs"),
        ([as_epochs(trials), as_epochs(trials[..., :99])], "differ in length"),
    ]:
        with pytest.raises(ValueError, match=text):
            ress.transform(X)
    with pytest.raises(TypeError, match="not EvokedArray"):
        ress.transform(as_epochs(trials).average())
    with pytest.raises(ValueError, match="Nyquist"):
        RESS(64, SFREQ).fit(trials)
    with pytest.raises(ValueError, match="flat"):
        RESS(12, SFREQ).fit(np.ones_like(trials))


def test_a_trial_needs_two_cycles():
    trials = make_trials(n_times=32)
    assert np.isfinite(RESS(8, SFREQ).fit(trials).filters_).all()
    with pytest.raises(ValueError, match=r"fewer than 2 cycles .* at least 0\.25 s"):
        RESS(8, SFREQ).fit(trials[..., :31])
