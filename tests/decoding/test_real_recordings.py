"""The two benchmark protocols, against peers computed here on the same folds."""

import numpy as np
import pytest
from mne.decoding import cross_val_multiscore
from numpy.testing import assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import (
    LeaveOneGroupOut,
    StratifiedGroupKFold,
    cross_val_predict,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mne_ssvep_lprp import compute_moments, datasets
from mne_ssvep_lprp.decoding import CycleFolder, LPRPClassifier, LPRPClassifierCV


def against_rest(trials, freq, channels):
    rows = np.isin(trials["freq"], [0, freq])
    X = trials["filtered"][rows][:, channels]
    return X, trials["freq"][rows] > 0, trials["subject"][rows]


def as_moments(recordings):
    return np.array([compute_moments(each) for each in recordings])


def our_score(X, y, persons, cv, scoring="accuracy"):
    scores = cross_val_score(
        LPRPClassifierCV(),
        X,
        y,
        groups=persons,
        cv=cv,
        scoring=scoring,
        params={"groups": persons},
    )
    return scores.mean()


def canonical_correlation(trials, freq):
    angle = 2 * np.pi * freq / 256 * np.outer(np.arange(trials.shape[2]), [1, 2])
    waves = np.linalg.qr(np.hstack([np.sin(angle), np.cos(angle)]))[0]
    signals = np.linalg.qr((trials - trials.mean(2, keepdims=True)).swapaxes(1, 2))[0]
    return np.linalg.svd(waves.T @ signals, compute_uv=False)[:, :1]


def test_pipeline_decodes_in_mne_whatever_the_unit(exoskeleton_trials):
    X, y, subjects = against_rest(exoskeleton_trials, 17, [1, 2])
    model = make_pipeline(CycleFolder(17, 256), LPRPClassifier())
    folds = {"groups": subjects, "cv": LeaveOneGroupOut()}
    assert cross_val_multiscore(model, X, y, **folds).mean() > 0.7
    assert_array_equal(
        cross_val_predict(model, X, y, **folds),
        cross_val_predict(model, X * 1e6, y, **folds),
    )


@pytest.mark.parametrize("channels", [[1, 2], list(range(8))], ids=["O1-O2", "all"])
def test_defaults_beat_cca_and_learn_nothing_from_shuffled_labels(
    exoskeleton_trials, channels
):
    cv, rng, scores = LeaveOneGroupOut(), np.random.default_rng(0), []
    logistic = make_pipeline(StandardScaler(), LogisticRegression())
    for freq in (13, 17, 21):
        trials, y, subjects = against_rest(exoskeleton_trials, freq, channels)
        X = as_moments(CycleFolder(freq, 256).fit_transform(trials))
        correlations = canonical_correlation(trials, freq)
        peer = cross_val_score(logistic, correlations, y, groups=subjects, cv=cv)
        shuffled = our_score(X, rng.permutation(y), subjects, cv)
        scores.append([our_score(X, y, subjects, cv), peer.mean(), shuffled])
    ours, cca, chance = np.mean(scores, axis=0)
    assert ours >= cca + 0.01
    assert chance == pytest.approx(0.5, abs=0.06)


def test_defaults_tell_patients_from_normal_records(perg_dir):
    perg = datasets.load_perg_ioba()
    X, ill = as_moments(perg.epochs), perg.labels != "Normal"
    splitters = [
        StratifiedGroupKFold(5, shuffle=True, random_state=seed) for seed in range(3)
    ]
    aucs = [our_score(X, ill, perg.persons, cv, "roc_auc") for cv in splitters]
    assert np.mean(aucs) >= 0.74
    shuffled = np.random.default_rng(0).permutation(ill)
    chance = our_score(X, shuffled, perg.persons, splitters[0], "roc_auc")
    assert chance == pytest.approx(0.5, abs=0.1)
