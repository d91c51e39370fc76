import mne
import numpy as np
import pytest
import sklearn
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg
from sklearn.pipeline import make_pipeline

from mne_ssvep_lprp import compute_moments, make_basis
from mne_ssvep_lprp.decoding import (
    ChebyshevTransformer,
    CycleFolder,
    KLTTransformer,
    SpectralComponentTransformer,
    similarity_factor,
)
from mne_ssvep_lprp.decoding.subspaces import pairwise_similarity


@pytest.mark.parametrize("basis", ["chebyshev", "kravchuk", "laguerre", "fourier"])
def test_coefficients_rebuild_the_mean(make_cohort, basis):
    X, _ = make_cohort()
    means = X.mean(axis=1) - X.mean(axis=(1, 3))[..., None]
    model = ChebyshevTransformer(16, basis).fit(X + 1e-3)
    assert_allclose(
        model.inverse_transform(model.transform(X + 1e-3)), means, atol=1e-15
    )
    model = ChebyshevTransformer(0.95, basis).fit(X)
    held = np.cumsum(np.sum((means @ make_basis(basis, 16).T) ** 2, axis=(0, 1)))
    assert held[model.n_coefs_ - 2] < 0.95 * held[-1] <= held[model.n_coefs_ - 1]
    table = model.set_output(transform="pandas").transform(X)
    assert list(table)[model.n_coefs_ + 1] == f"ch1_{basis}1"


def test_number_of_eigenvectors():
    scales = np.sqrt([50, 30, 12, 5, 1, 1, 0.5, 0.5]).reshape(2, 4)
    X = np.random.default_rng(0).standard_normal((3, 4000, 2, 4)) * scales
    counts = [KLTTransformer(rule).fit(X).n_components_ for rule in (0.95, "kaiser", 6)]
    assert counts == [4, 2, 6]
    assert_allclose(
        KLTTransformer(3).fit(X).eigenvectors(X)[0], np.eye(8, 3), atol=0.08
    )


def test_klt_features_mean_the_same_for_every_recording(make_cohort):
    X, _ = make_cohort("covariance", (3, 3))
    model = KLTTransformer(4).fit(X)
    features, vectors = model.transform(X), model.eigenvectors(X)
    assert features.shape[1] == len(model.get_feature_names_out())
    assert_allclose(model.transform(-3 * X[:, ::-1]), features, atol=1e-9)
    assert features[0] @ features[4] == pytest.approx(
        similarity_factor(*vectors[[0, 4]])
    )


def test_klt_of_many_channels_stays_small(make_cohort):
    X, y = make_cohort("covariance", (6, 6), n_channels=40)
    features = KLTTransformer(1).fit(X[::2]).transform(X)
    assert features.shape[1] <= 128 * 129 / 2
    assert ((features @ features[1] > 0.5) == (y == 0)).all()


@given(st.integers(1, 6), st.integers(0, 2**31))
def test_similarity_is_the_mean_squared_cosine(dimension, seed):
    a, b = np.random.default_rng(seed).standard_normal((2, 9, dimension))
    expected = np.mean(np.cos(linalg.subspace_angles(a, b)) ** 2)
    assert similarity_factor(linalg.orth(a), linalg.orth(b)) == pytest.approx(expected)
    assert similarity_factor(b, a) == pytest.approx(expected)
    assert similarity_factor(a, -a[:, ::-1]) == pytest.approx(1)


def test_weighted_similarity_compares_the_covariances_roots(make_cohort):
    a, b = make_cohort("covariance", (1, 1), n_cycles=80)[0] * 1e6
    roots = [linalg.sqrtm(compute_moments(each).covariance) for each in (a, b)]
    expected = np.sum(roots[0] * roots[1]) / np.prod([linalg.norm(r) for r in roots])
    assert similarity_factor(a, b, n_components=32, weighted=True) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("shape", [(40, 7, 8), (700, 4, 300)])
def test_both_ways_to_many_similarities_agree_with_the_formula(shape):
    factors = np.random.default_rng(0).standard_normal(shape) / shape[2]
    expected = [np.sum((each @ factors[-1].T) ** 2) for each in factors]
    assert_allclose(pairwise_similarity(factors, factors)[:, -1], expected)


def test_strength_is_hotellings_statistic():
    cycles = (
        np.random.default_rng(0).standard_normal((5000, 3, 12)) + np.arange(12) / 50
    )
    cycles[:, 1] += cycles[:, 0]
    z = np.fft.rfft(cycles)[:, :, 2]
    square = 5000 * z.mean(0).conj() @ np.linalg.solve(np.cov(z.T).real, z.mean(0))
    assert compute_moments(cycles).strength[1] == pytest.approx(
        np.sqrt(square.real), rel=1e-3
    )


def make_trials(freq, amplitude, seed=0):
    rng = np.random.default_rng(seed)
    angle = 2 * np.pi * freq * np.arange(1280) / 256 + rng.uniform(0, 7, (30, 1, 1))
    return amplitude * np.cos(angle) + rng.standard_normal((30, 2, 1280))


def test_folder_finds_the_true_frequency_and_a_common_origin():
    trials = make_trials(17.3, 1.0) + 1e4
    folder = CycleFolder(17, 256).fit(trials)
    assert folder.freq_ == pytest.approx(17.3, abs=0.005)
    mean = folder.transform(trials).mean(axis=(0, 1, 2)) - 1e4
    assert_allclose(mean, np.cos(2 * np.pi * np.arange(15) / 15), atol=0.05)
    assert all(
        CycleFolder(17, 256).fit(make_trials(17.3, 0, k)).freq_ == 17 for k in range(20)
    )


def test_folder_from_the_start_is_a_reshape():
    trials = make_trials(16, 1.0)
    cycles = CycleFolder(16, 256, origin="start").transform(trials)
    assert_allclose(cycles, trials.reshape(30, 2, 80, 16).transpose(0, 2, 1, 3))


def test_folder_takes_epochs_whole_or_split():
    trials = make_trials(17, 1.0)
    epochs = mne.EpochsArray(trials, mne.create_info(2, 256.0, "eeg"))
    expected = CycleFolder(17, 256).fit_transform(trials)
    for X in (epochs, [epochs[k] for k in range(30)], list(trials)):
        assert_allclose(CycleFolder(17, 256).fit_transform(X), expected)
    with pytest.raises(ValueError, match="sampled at 256 Hz"):
        CycleFolder(17, 250).fit(epochs)


@pytest.mark.parametrize(
    ("model", "shape", "message"),
    [
        (CycleFolder(128, 256), (3, 2, 500), "Nyquist"),
        (CycleFolder(6, 256), (3, 2, 100), "Too few cycles"),
        (CycleFolder(6, 256), (2, 500), "n_trials"),
        (ChebyshevTransformer(9), (3, 5, 2, 8), "n_coefs"),
        (ChebyshevTransformer(basis="haar"), (3, 5, 2, 8), "basis"),
        (KLTTransformer("all"), (3, 5, 2, 8), "n_components"),
        (KLTTransformer(), (3, 1, 2, 8), "single cycle"),
    ],
)
def test_bad_input(model, shape, message):
    with pytest.raises(ValueError, match=message):
        model.fit(np.random.default_rng(0).standard_normal(shape))


@pytest.mark.parametrize("n_phases", [128, 129])
def test_klt_keeps_128_axes(n_phases):
    X = np.random.default_rng(0).standard_normal((4, 60, 1, n_phases))
    assert KLTTransformer(50).fit(X).axes_.shape == (n_phases, 128)


@pytest.mark.parametrize(
    ("step", "first", "named"),
    [
        (ChebyshevTransformer(3), "ch0_chebyshev0", "Oz_chebyshev0"),
        (KLTTransformer(2), "klt_0_0", "klt_0_0"),
        (SpectralComponentTransformer(), "ch0_k0", "Oz_k0"),
    ],
)
def test_a_pipeline_from_trials_names_its_features(step, first, named):
    X = np.random.default_rng(0).standard_normal((5, 2, 400))
    pipeline = make_pipeline(CycleFolder(12, 100), step)
    values, names = pipeline.fit_transform(X), pipeline.get_feature_names_out()
    assert (len(names), names[0]) == (values.shape[1], first)
    assert pipeline.get_feature_names_out(["Oz", "Pz"])[0] == named
    with sklearn.config_context(transform_output="pandas"):
        assert list(pipeline.transform(X)) == list(names)
    table = sklearn.clone(pipeline).set_output(transform="pandas").fit_transform(X)
    assert list(table) == list(names)
    assert_allclose(table, values)
