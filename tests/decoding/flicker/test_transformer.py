import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from mne_ssvep_lprp.decoding import StrengthTransformer
from mne_ssvep_lprp.decoding.flicker.lines import TrialSpectra

RATES = [13, 17, 21]


def test_the_strength_is_the_formula():
    # With 64 slopes in half a second, every line lies on a bin of the FFT.
    trial = np.random.default_rng(0).standard_normal((3, 65))
    slopes = np.diff(trial) - np.diff(trial).mean(axis=1, keepdims=True)
    z, whole, ratios = np.fft.rfft(slopes), slopes @ slopes.T, []
    for line in (7, 14, 21):
        beside = z[:, line + np.r_[-4:0, 1:5]]
        noise = (beside @ beside.conj().T).real / 8
        level = np.trace(np.linalg.solve(whole, noise)) / 3
        noise = (8 * noise + 6 * level * whole) / (8 + 6)
        ratios.append(np.vdot(z[:, line], np.linalg.solve(noise, z[:, line])).real / 3)
    expected = np.log(np.average(ratios, weights=[1, 0.7, 0.3]))
    found = StrengthTransformer([14], 128, line_freq=60).transform(trial[None])
    assert found[0, 0] == pytest.approx(expected, abs=1e-5)


def test_it_is_near_zero_in_noise_and_for_a_flat_trial(make_flicker):
    X, _ = make_flicker([0], n_each=200, n_times=256)
    X[0] = 7
    values = StrengthTransformer(RATES, 128).transform(X)
    assert not values[0].any()
    np.testing.assert_allclose(values.mean(axis=0), 0, atol=0.15)


@given(st.integers(0, 999), st.integers(4, 7), st.integers(-14, 6))
def test_no_mix_of_the_channels_changes_it(make_flicker, seed, n_channels, exponent):
    X, _ = make_flicker(n_each=1)
    rng = np.random.default_rng(seed)
    mixing = np.linalg.qr(rng.standard_normal((n_channels, 4)))[0] * [1, 2, 3, 9]
    transformer = StrengthTransformer(RATES, 128)
    mixed = transformer.transform(10.0**exponent * (mixing @ X + 100))
    np.testing.assert_allclose(mixed, transformer.transform(X), atol=1e-6)


def test_a_sinusoid_without_noise_and_more_channels_than_samples(make_flicker):
    clean = np.sin(2 * np.pi * np.outer(RATES, np.arange(128) / 128))[:, None]
    wide, _ = make_flicker(RATES, n_each=1, size=2, pattern=[1, -1] * 40, n_times=64)
    for X in (clean, wide):
        values = StrengthTransformer(RATES, 128).fit_transform(X)
        assert values.argmax(axis=1).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("freq", "line_freq", "orders"),
    [
        (13, None, [1, 2, 3]),
        (20, None, [1, 2]),
        (20, 50, [1, 2, 3]),
        (25, 50, [1]),
        (31, 50, [1, 2]),
        (31.6, 50, [1]),
    ],
)
def test_no_harmonic_counts_at_the_mains_or_nyquist(freq, line_freq, orders):
    spectra = TrialSpectra(np.zeros((1, 1, 129)), 128, line_freq)
    assert [line.order for line in spectra.harmonics(freq)] == orders


def test_the_harmonics_of_a_slow_flicker_are_not_its_noise():
    comb = (np.arange(513) % 64 == 1) + np.random.default_rng(0).normal(0, 0.01, 513)
    assert StrengthTransformer([2], 128).transform(comb[None, None])[0, 0] > 5


def test_it_measures_the_rates_without_labels(make_flicker):
    X, _ = make_flicker([0, 13.25, 16.8], size=1, n_times=512)
    found = StrengthTransformer(RATES, 128).fit(X).freqs_
    np.testing.assert_allclose(found[:2], [13.25, 16.8], atol=0.02)
    assert StrengthTransformer(RATES, 128, tolerance=0).fit(X).freqs_.tolist() == RATES


def test_in_a_pipeline_of_epochs(make_flicker):
    X, y = make_flicker(size=1)
    epochs = mne.EpochsArray(X, mne.create_info(4, 128, "eeg"))
    transformer = StrengthTransformer(RATES, 128).set_output(transform="pandas")
    pipeline = make_pipeline(transformer, LogisticRegression())
    assert cross_val_score(pipeline, epochs, y, cv=2).min() > 0.9
    assert transformer.fit_transform(epochs).columns[0] == "strength_13Hz"


@pytest.mark.parametrize("freqs", [13, [], {"left": 13}, [[13]], [13, -1], ["13"]])
def test_freqs_must_be_a_list_of_rates(freqs):
    with pytest.raises(ValueError, match="must be a"):
        StrengthTransformer(freqs, 128).transform(np.ones((1, 1, 128)))
