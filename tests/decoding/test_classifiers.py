import pickle

import mne
import numpy as np
import pytest
import sklearn
from mne.decoding import cross_val_multiscore
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from mne_ssvep_lprp import CycleEpochs, compute_moments, make_basis
from mne_ssvep_lprp.decoding import (
    ChebyshevTransformer,
    CycleFolder,
    KLTTransformer,
    LPRPClassifier,
    LPRPClassifierCV,
)

CLASSIFIERS = [LPRPClassifier(), LPRPClassifierCV()]
ESTIMATORS = [*CLASSIFIERS, ChebyshevTransformer(), KLTTransformer()]


def output(model, X):
    return (
        getattr(model, "predict_proba", None)(X)
        if sklearn.base.is_classifier(model)
        else model.transform(X)
    )


@pytest.mark.parametrize("model", ESTIMATORS, ids=repr)
def test_every_container_gives_the_same_result(make_cohort, model):
    X, y = make_cohort("strength", (6, 6))
    before = X.copy()
    expected = output(clone(model).fit(X, y), X)
    info = mne.create_info(["O1", "O2"], 160.0, "eeg")
    epochs = [mne.EpochsArray(each, info) for each in X]
    boxed = np.empty(len(X), object)
    for index, each in enumerate(epochs):
        boxed[index] = each
    for other in (list(X), epochs, boxed, [compute_moments(each) for each in epochs]):
        fitted = pickle.loads(pickle.dumps(clone(model).fit(other, y)))
        assert_allclose(output(fitted, other), expected, atol=1e-12)
        assert_allclose(output(fitted, X[3:4]), expected[3:4], atol=1e-12)
    assert_array_equal(X, before)


@pytest.mark.parametrize("model", [*ESTIMATORS, CycleFolder(10, 256)], ids=repr)
@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_no_attributes_set_in_init",
        "check_get_params_invariance",
        "check_set_params",
        "check_parameters_default_constructible",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_mixin_order",
        "check_valid_tag_types",
    ],
)
def test_scikit_learns_checks_without_data(model, check):
    assert getattr(estimator_checks, check)(type(model).__name__, model) is None


class OnTables:
    """Makes each row of a table a one-cycle recording, as the checks pass tables."""

    def _training_moments(self, X):
        return super()._training_moments(self._recordings(X))

    def _checked_moments(self, X):
        return super()._checked_moments(self._recordings(X))

    def _recordings(self, X):
        X = np.asarray(X, float)
        return np.c_[X, -X][:, None, None]


class TableClassifier(OnTables, LPRPClassifier):
    pass


class TableClassifierCV(OnTables, LPRPClassifierCV):
    pass


@pytest.mark.parametrize("model", [TableClassifier(3), TableClassifierCV()], ids=repr)
@pytest.mark.parametrize(
    "check",
    [
        "check_classifiers_classes",
        "check_classifiers_regression_target",
        "check_dict_unchanged",
        "check_dont_overwrite_parameters",
        "check_estimators_fit_returns_self",
        "check_estimators_overwrite_params",
        "check_estimators_pickle",
        "check_estimators_unfitted",
        "check_fit_check_is_fitted",
        "check_fit_idempotent",
        "check_methods_sample_order_invariance",
        "check_methods_subset_invariance",
        "check_pipeline_consistency",
        "check_requires_y_none",
        "check_supervised_y_2d",
    ],
)
def test_scikit_learns_checks_with_data(model, check):
    assert getattr(estimator_checks, check)(type(model).__name__, model) is None


@pytest.mark.parametrize(
    ("kind", "term"),
    [("shape", "chebyshev"), ("covariance", "klt"), ("strength", "strength")],
)
def test_search_finds_the_term_that_matters(make_cohort, kind, term):
    model = LPRPClassifierCV().fit(*make_cohort(kind))
    assert model.score(*make_cohort(kind, seed=1)) >= 0.95
    assert max(model.weights_, key=model.weights_.get) == term
    assert model.scores_.shape == (len(model.weight_grid_), len(model.k_grid_))
    assert model.cv_results_["score"].max() == model.best_score_ == model.scores_.max()
    assert model.cv_results_["share"].sum() == pytest.approx(1)


@pytest.mark.parametrize("model", CLASSIFIERS, ids=repr)
@pytest.mark.parametrize(
    "options",
    [
        {"sizes": (12, 12, 12)},
        {"sizes": (60, 4)},
        {"n_channels": 1},
        {"n_channels": 32, "n_cycles": 5},
        {"n_cycles": 1, "n_channels": 4},
    ],
    ids=str,
)
def test_any_classes_channels_and_cycles(make_cohort, model, options):
    X, y = make_cohort(**options)
    model = clone(model).fit(X, np.array(list("abc"))[y])
    X, y = make_cohort(**options, seed=1)
    assert_allclose(model.predict_proba(X).sum(axis=1), 1)
    right = model.predict(X) == np.array(list("abc"))[y]
    assert min(right[y == code].mean() for code in set(y)) >= 0.85


@pytest.mark.parametrize("model", CLASSIFIERS, ids=repr)
def test_single_cycles_among_others_are_logged(make_cohort, model, caplog):
    X, y = make_cohort(n_channels=6)
    ragged = [each[: 1 + 13 * (index % 3)] for index, each in enumerate(X)]
    mne.utils.logger.addHandler(caplog.handler)
    with mne.use_log_level("INFO"):
        model = clone(model).fit(ragged, y)
    mne.utils.logger.removeHandler(caplog.handler)
    assert "10 of 30 recordings have a single cycle" in caplog.text
    X, y = make_cohort(n_channels=6, seed=1)
    assert model.score(X[:, :1], y) >= 0.9


def test_published_classifier_is_the_published_formula(make_cohort):
    X, y = make_cohort("strength")
    model = LPRPClassifier.published(8).set_params(n_coefs=5, n_components=3)
    means = X.mean(axis=1) * 1e6
    coefs = (means - means.mean(-1, keepdims=True)) @ make_basis("chebyshev", 16)[:5].T
    vectors = [np.linalg.eigh(np.cov(x.reshape(40, -1).T))[1][:, -3:] for x in X]
    distances = np.array(
        [
            [
                0.3 * (1 - np.sum((u.T @ v) ** 2) / 3)
                + 0.35 * np.linalg.norm(a - b, axis=1).sum()
                for b, v in zip(coefs[::2], vectors[::2], strict=True)
            ]
            for a, u in zip(coefs[1::2], vectors[1::2], strict=True)
        ]
    )
    model.fit(X[::2], y[::2])
    assert_allclose(model.distances(X[1::2]), distances)
    peer = KNeighborsClassifier(11, metric="precomputed").fit(
        np.zeros((15, 15)), y[::2]
    )
    assert_allclose(model.predict_proba(X[1::2]), peer.predict_proba(distances))
    assert_array_equal(model.kneighbors(X[1::2])[1], peer.kneighbors(distances)[1])
    as_list = clone(model).set_params(weights=(0.3, 0.35, 0.35)).fit(X[::2], y[::2])
    assert_allclose(as_list.distances(X[1::2]), distances)


def test_explanation_adds_up(make_cohort):
    X, y = make_cohort()
    model = LPRPClassifier().fit(X[1:], y[1:])
    table = model.explain(X[:1], 4)
    assert_allclose(table[["klt", "chebyshev", "strength"]].sum(axis=1), 1)
    assert_allclose(table["distance"], np.sort(model.distances(X[:1])[0])[:4])
    alone = clone(model).set_params(weights={"klt": 1}).fit(X[1:], y[1:])
    part = 0.2 * alone.distances(X[:1])[0, table["neighbor"]]
    assert_allclose(table["klt"] * table["distance"], part)


def recognisable_people(seed):
    """Labels that mean nothing, on people whose recordings are alike."""
    rng = np.random.default_rng(seed)
    persons = np.arange(80) // 4
    X = (
        rng.standard_normal((80, 20, 2, 16))
        + rng.standard_normal((20, 1, 2, 16))[persons]
    )
    return X, persons % 2, persons


def test_validation_by_person_is_not_fooled():
    runs = [recognisable_people(seed) for seed in range(8)]
    honest = [LPRPClassifierCV().fit(*run).best_score_ for run in runs]
    assert np.mean(honest) < -0.2
    assert LPRPClassifierCV().fit(*runs[0][:2]).best_score_ > -0.05


def test_groups_arrive_by_routing_and_as_fit_parameters():
    X, y, persons = recognisable_people(0)
    expected = LPRPClassifierCV().fit(X, y, persons).scores_
    assert_array_equal(LPRPClassifierCV(n_jobs=2).fit(X, y, persons).scores_, expected)
    pipeline = make_pipeline(LPRPClassifierCV())
    assert_array_equal(
        pipeline.fit(X, y, lprpclassifiercv__groups=persons)[0].scores_, expected
    )
    with sklearn.config_context(enable_metadata_routing=True):
        assert_array_equal(
            clone(pipeline).fit(X, y, groups=persons)[0].scores_, expected
        )
        scores = cross_val_score(
            pipeline, X, y, cv=GroupKFold(4), params={"groups": persons}
        )
    assert scores.mean() < 0.8


def test_grid_search_and_mne_on_ragged_recordings(make_cohort):
    X, y = make_cohort()
    info = mne.create_info(2, 160.0, "eeg")
    ragged = [mne.EpochsArray(each[: 10 + k], info) for k, each in enumerate(X)]
    search = GridSearchCV(LPRPClassifier(), {"n_neighbors": [3, 5]}, cv=3)
    assert search.fit(ragged, y).best_score_ > 0.9
    moments = np.array([compute_moments(each) for each in ragged])
    assert cross_val_multiscore(LPRPClassifierCV(), moments, y, cv=3).mean() > 0.9


def test_large_cohort_is_validated_on_a_sample(make_cohort):
    model = LPRPClassifierCV().fit(*make_cohort(sizes=(650, 30), n_cycles=4))
    assert model.score(*make_cohort(n_cycles=4, seed=1)) > 0.95


@pytest.mark.parametrize("model", CLASSIFIERS, ids=repr)
def test_bad_recordings(make_cohort, make_raw, model):
    X, y = make_cohort()
    model = clone(model)
    for recordings, labels, message in [
        (X, 0 * y, "only one class"),
        (X, y[1:], "29 labels"),
        (X[:, 0], y, "CycleFolder"),
        (list(X[:, 0]), y, "CycleFolder"),
        ([*X[1:], X[0, :, :1]], y, "Recording 29 has 1 channels"),
        ([*X[1:], X[0, :, :, :8]], y, "8 phases.*n_phases"),
        ([*X[1:], X[0] * np.nan], y, "Recording 29.*not finite"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(recordings, labels)

    def cycles(freq=10, names=("O1", "O2"), **kwargs):
        raw = make_raw(freq, duration=3, ch_names=names)
        return CycleEpochs(raw, freq, picks="all", n_phases=16, tolerance=0, **kwargs)

    model.fit([cycles(), *X[1:]], y)
    assert len(model.predict([cycles(10.2, ("EEG O1-Ref", "o2"))])) == 1
    flashes = np.c_[np.arange(25) * 51, np.zeros(25, int), np.ones(25, int)]
    for other, message in [
        (cycles(12), "12 Hz, but the training recordings have 10 Hz"),
        (cycles(names=("O2", "O1")), "same order"),
        (cycles(events=flashes), "origin at the flash"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.predict([other])


@pytest.mark.parametrize(
    ("model", "kwargs", "message"),
    [
        (LPRPClassifier(31), {}, "only 30 training recordings"),
        (LPRPClassifier(weights={"kl": 1}), {}, "weights must"),
        (LPRPClassifier(weights=[1, -1, 1]), {}, "weights must"),
        (LPRPClassifier(scaling=True), {}, "scaling"),
        (LPRPClassifierCV(n_neighbors=[3, 30]), {}, "only 29"),
        (LPRPClassifierCV(), {"groups": np.arange(30) % 2}, "Too few persons"),
        (
            LPRPClassifierCV(),
            {"groups": np.minimum(np.arange(30), 15)},
            "Too few persons",
        ),
        (LPRPClassifierCV(), {"groups": [1, 2]}, "groups must"),
    ],
)
def test_bad_settings(make_cohort, model, kwargs, message):
    with pytest.raises(ValueError, match=message):
        model.fit(*make_cohort(), **kwargs)
