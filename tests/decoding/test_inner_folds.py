import numpy as np
import pytest
import sklearn
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.model_selection import (
    GridSearchCV,
    KFold,
    RandomizedSearchCV,
    StratifiedGroupKFold,
    TunedThresholdClassifierCV,
)
from sklearn.pipeline import Pipeline, make_pipeline

from mne_ssvep_lprp.decoding import LPRPClassifierCV, evaluate_by_person

PERSONS = np.arange(54) // 3
X, Y = PERSONS[:, None].astype(float), PERSONS % 2


class Stranger(ClassifierMixin, BaseEstimator):
    """Reads the person from X, and fails on meeting one from its training."""

    def __init__(self, level=0):
        self.level = level

    def fit(self, X, y):
        self.classes_, self.known_ = np.unique(y), X[:, 0]
        return self

    def predict_proba(self, X):
        assert self.level < 0 or not np.isin(X[:, 0], self.known_).any()
        return 0.2 + 0.6 * np.eye(2)[X[:, 0].astype(int) % 2]

    def predict(self, X):
        return self.predict_proba(X).argmax(axis=1)


class Asker(Stranger):
    """Also fails unless it is told the person of each row."""

    def fit(self, X, y, groups=None):
        assert np.array_equal(groups, X[:, 0])
        return super().fit(X, y)


class Halves:
    """A user's splitter, which declares nothing."""

    def __init__(self, by_person):
        self.by_person = by_person

    def split(self, X, y, groups):
        side = (groups if self.by_person else np.arange(len(y))) % 4 < 2
        yield np.flatnonzero(side), np.flatnonzero(~side)

    def get_n_splits(self, *args, **kwargs):
        return 1


CV = StratifiedGroupKFold(2)


def search(model, name="level", cv=CV, level=0):
    return GridSearchCV(model, {name: [level]}, cv=cv, error_score="raise")


def evaluate(model, persons=PERSONS):
    return evaluate_by_person(model, X, Y, persons, n_folds=3, n_permutations=0)


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize(
    "model",
    [
        Asker(),
        make_pipeline("passthrough", make_pipeline(Asker())),
        search(Stranger()),
        search(Stranger(), cv=Halves(by_person=True)),
        search(Asker()),
        RandomizedSearchCV(Asker(), {"level": [0]}, n_iter=1, cv=CV),
        make_pipeline("passthrough", search(Asker())),
        search(make_pipeline(Asker()), "asker__level"),
        CalibratedClassifierCV(Asker(), cv=CV),
        CalibratedClassifierCV(Asker(), cv=CV, ensemble=False),
        CalibratedClassifierCV(search(Stranger()), cv=CV),
        search(CalibratedClassifierCV(Asker(), cv=CV), "estimator__level"),
        TunedThresholdClassifierCV(Asker(), cv=CV),
        StackingClassifier([("a", Stranger())], cv=CV),
        VotingClassifier([("a", Asker()), ("b", search(Stranger()))], voting="soft"),
    ],
)
def test_persons_reach_every_part(model, routing):
    before = repr(model)
    with sklearn.config_context(enable_metadata_routing=routing):
        assert evaluate(model).auc == 1
    assert repr(model) == before


@pytest.mark.parametrize(
    "model",
    [
        search(Stranger(-1), cv=None, level=-1),
        search(Stranger(-1), cv=Halves(by_person=False), level=-1),
        make_pipeline(search(Stranger(-1), cv=KFold(5), level=-1)),
        CalibratedClassifierCV(Stranger(-1), cv=3),
    ],
)
def test_inner_folds_that_mix_persons_are_warned_of_once(model):
    with pytest.warns(RuntimeWarning, match="do not keep a person's") as caught:
        evaluate(model)
    assert [each.message.args[0].code for each in caught] == ["inner-folds"]
    assert evaluate(model, persons=np.arange(len(Y))).n_persons == len(Y)


@pytest.mark.parametrize(
    "model",
    [
        GridSearchCV(Pipeline([("a", Stranger())]), {"a": [LPRPClassifierCV()]}, cv=CV),
        StackingClassifier([("a", LPRPClassifierCV())], cv=CV),
    ],
)
def test_a_part_out_of_reach_is_warned_of(make_cohort, model):
    X, y = make_cohort(sizes=(12, 12))
    with pytest.warns(RuntimeWarning, match="within LPRPClassifierCV"):
        evaluate_by_person(model, X, y, np.arange(24) // 2, n_permutations=0)
