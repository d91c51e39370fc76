import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mne_ssvep_lprp import compute_moments
from mne_ssvep_lprp.decoding import SpectralComponentTransformer
from mne_ssvep_lprp.simulation import simulate_erg
from mne_ssvep_lprp.stats import spectral_components

X = np.random.default_rng(0).standard_normal((3, 20, 2, 16))


@pytest.mark.parametrize("method", ["coherent", "phasewise", "component"])
def test_recordings_of_any_length_give_their_profiles(method):
    recordings = [X[0], X[1, :12]]
    transformer = SpectralComponentTransformer(method, 3).fit(recordings)
    lags = 6 if method == "phasewise" else 16
    expected = spectral_components(X[0], method, n_lags=lags).profile[:, :3]
    assert_allclose(transformer.transform(recordings)[0], expected.ravel())
    assert transformer.get_feature_names_out()[[0, 5]].tolist() == ["ch0_k0", "ch1_k2"]


def test_a_pipeline_tells_the_presets_apart_without_their_means():
    labels = ["normal", "reduced"] * 12
    options = {"duration": 0.2, "variability": 0.1, "noise": 5e-6}
    recordings = [
        simulate_erg(label, n_sweeps=30 + seed, random_state=seed, **options)
        for seed, label in enumerate(labels)
    ]
    transformer = SpectralComponentTransformer(n_components=8)
    pipeline = make_pipeline(transformer, StandardScaler(), LogisticRegression())
    assert cross_val_score(pipeline, recordings, labels, cv=3).mean() > 0.9


def test_bad_input():
    with pytest.raises(ValueError, match="PeriodicMoments"):
        SpectralComponentTransformer().fit([compute_moments(X[0])])
    with pytest.raises(ValueError, match="have 9 components"):
        SpectralComponentTransformer(n_components=10).fit(X)
    with pytest.raises(ValueError, match="at least 2"):
        SpectralComponentTransformer().fit(X[:, :1])
    with pytest.raises(ValueError, match="8 phases"):
        SpectralComponentTransformer().fit(X).transform(X[..., :8])
