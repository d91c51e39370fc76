import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from mne_ssvep_lprp.decoding import LPRPClassifier, LPRPClassifierCV


@pytest.mark.parametrize("model", [LPRPClassifier(), LPRPClassifierCV()], ids=repr)
@pytest.mark.parametrize(("class_weight", "assumed"), [("balanced", 1), (None, 2)])
def test_priors_multiply_the_odds(make_cohort, model, class_weight, assumed):
    X, y = make_cohort("shape", (6, 12), n_cycles=2, n_channels=1)
    X += 2e-6 * np.random.default_rng(1).standard_normal(X.shape)
    model = clone(model).set_params(class_weight=class_weight)
    plain = model.fit(X, y).predict_proba(X)
    assert_allclose(model.priors_[1] / model.priors_[0], assumed)
    found = model.set_params(priors=[0.9, 0.1]).fit(X, y).predict_proba(X)
    assert_allclose(found[:, 1] * plain[:, 0], found[:, 0] * plain[:, 1] / 9 / assumed)
    assert_allclose(found.sum(axis=1), 1)
    assert model.predict(X).sum() == np.sum(found[:, 1] > 0.5)
    assert model.predict(X).sum() < np.sum(plain[:, 1] > 0.5)


@pytest.mark.parametrize(
    ("priors", "expected"),
    [
        (np.array([0.2, 0.3, 0.5]), [0.2, 0.3, 0.5]),
        ({"b": 0.8}, [0.1, 0.8, 0.1]),
        (pd.Series({"c": 0.2, "b": 0.3, "a": 0.5}), [0.5, 0.3, 0.2]),
        ([0.33] * 3, [1 / 3] * 3),
        ("empirical", [0.5, 0.25, 0.25]),
    ],
)
def test_the_ways_to_state_them(make_cohort, priors, expected):
    X, y = make_cohort("shape", (4, 2, 2), n_cycles=2)
    model = clone(LPRPClassifier(3, priors=priors)).fit(X, np.array(list("abc"))[y])
    assert_allclose(model.priors_, expected)


@pytest.mark.parametrize(
    ("priors", "text"),
    [
        (0.1, "does not say how common which label"),
        ("equal", "does not say"),
        ([0.5, 0.5], "does not say"),
        ({"1": 0.1}, "for '1', but the labels are 0, 1 and 2"),
        ({1: 10}, "between 0 and 1, not 10.* 10% is 0.1"),
        ([0, 0.5, 0.5], "between 0 and 1"),
        ({1: np.nan}, "between 0 and 1"),
        ({1: "0.1"}, "between 0 and 1"),
        ({0: 0.3, 1: 0.7}, "nothing for 2"),
        ([0.33, 0.33, 0.32], "sum to 1, not 0.98"),
    ],
)
def test_bad_priors(make_cohort, priors, text):
    with pytest.raises(ValueError, match=text) as caught:
        LPRPClassifier(3, priors=priors).fit(*make_cohort("shape", (2, 2, 2)))
    assert caught.value.message.parameters == ("priors",)
