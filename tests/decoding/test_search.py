import numpy as np
import pytest

from mne_ssvep_lprp.decoding import LPRPClassifierCV
from mne_ssvep_lprp.decoding.distance import _queries
from mne_ssvep_lprp.decoding.voting import sharpened_shares


@pytest.mark.parametrize(
    ("available", "fewest", "most"), [(10, 4, 8), (100, 5, 80), (600, 5, 400)]
)
def test_the_numbers_of_voters_that_are_tried(available, fewest, most):
    ks = LPRPClassifierCV()._ks(available)
    assert (ks[0], ks[-1], len(ks)) == (fewest, most, min(8, most - fewest + 1))


def test_settings_below_a_thousandth_of_the_best_do_not_vote(make_cohort):
    X, y = make_cohort("strength", n_cycles=8)
    model = LPRPClassifierCV().fit(X, y)
    table = model.cv_results_
    likelihood = np.exp(len(y) * (table["score"] - model.best_score_))
    assert len(model.weight_grid_) == 15
    assert likelihood.between(0.5e-3, 1e-3).any()
    assert likelihood.between(1e-3, 2e-3).any()
    assert ((table["share"] > 0) == (likelihood >= 1e-3)).all()


def test_two_people_of_each_class_are_enough(make_cohort):
    X, y = make_cohort(sizes=(4, 4))
    assert LPRPClassifierCV().fit(X, y, [0, 0, 1, 1, 1, 1, 2, 2]).score(X, y) == 1
    with pytest.raises(ValueError, match="and 2 for each class"):
        LPRPClassifierCV().fit(X, y, [0, 0, 1, 1, 2, 2, 2, 2])


@pytest.mark.parametrize(("n_recordings", "n_queries"), [(600, 600), (601, 330)])
def test_600_recordings_are_validated_whole(n_recordings, n_queries):
    assert len(_queries((np.arange(n_recordings) < 30).astype(int))) == n_queries


def test_a_class_without_votes_keeps_a_quarter_of_one():
    shares = sharpened_shares(np.array([0.0, 1.0])[:, None, None])
    assert shares[0].ravel() == pytest.approx([1 / 6, 1 / 26, 1 / 626])
