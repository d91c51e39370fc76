import numpy as np
import pytest
from scipy import signal, special

from mne_ssvep_lprp.decoding import FlickerClassifier

FREQS = {1: 13, 2: 17, 3: 21}


def with_alpha(X, sizes, seed=0):
    noise = np.random.default_rng(seed).standard_normal((len(X), 1, X.shape[2]))
    band = signal.butter(4, [8, 11], "band", fs=128, output="sos")
    pattern = np.array([[0], [1], [0], [1]])
    return X + 8 * sizes[:, None, None] * pattern * signal.sosfiltfilt(band, noise)


def shift(train, X, freqs=FREQS):
    """Return what the background adds to the log-odds of rest."""
    models = [FlickerClassifier(freqs, 128, use_background=b) for b in (True, False)]
    rest = [model.fit(*train).predict_proba(X)[:, 0] for model in models]
    return special.logit(rest[0]) - special.logit(rest[1])


def test_alpha_at_rest_tips_a_trial_but_no_more(make_flicker):
    (X, y), (new, truth) = make_flicker(size=0.3, n_each=15), make_flicker(seed=1)
    found = shift((with_alpha(X, y == 0), y), 1e-6 * with_alpha(new, truth == 0, 1))
    assert np.mean((found > 0) == (truth == 0)) > 0.9
    assert np.abs(found).max() == pytest.approx(3, abs=1e-3)


def test_one_block_of_rest_teaches_nothing_as_it_may_be_a_drift(make_flicker):
    X, y = make_flicker(size=0.3, n_each=15)
    order = np.argsort(y > 0, kind="stable")
    X = with_alpha(X[order], np.linspace(1, 0, len(y)) ** 4)
    assert not shift((X, y[order]), X).any()


def test_neither_noise_nor_the_response_is_learnt_as_background(make_flicker):
    freqs, sizes = {1: 10, 2: 21}, []
    for seed in range(10):
        X, y = make_flicker((0, 10, 21), size=0.6, n_each=12, seed=seed)
        sizes.append(np.abs(shift((X, y), X[::3], freqs)).mean())
    assert np.count_nonzero(sizes) <= 2
