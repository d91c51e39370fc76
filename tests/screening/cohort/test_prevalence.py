import json

import pytest

from mne_ssvep_lprp.screening import save_report


@pytest.fixture(scope="module")
def new(record):
    return record(100, "weak")


def odds(result):
    return result.probabilities["weak"] / result.probabilities["healthy"]


def test_a_prevalence_multiplies_the_odds_and_is_reported(filled, new, tmp_path):
    plain = filled.classify(new)
    result = filled.classify(new, prevalence={" weak": 0.001})
    assert odds(result) == pytest.approx(odds(plain) / 999)
    assert result.prevalence == pytest.approx({"healthy": 0.999, "weak": 0.001})
    assert json.loads(json.dumps(result.to_dict()))["cohort"]["prevalence"]["weak"]
    assert result.model is plain.model
    assert (plain.prevalence, odds(filled.classify(new))) == (None, odds(plain))
    save_report(new, tmp_path / "a.html", classifications=result)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "at a prevalence of 0.1% for weak" in page
    assert "99.9%" in page
    assert "as if they were equally common" not in page


def test_the_cohorts_own_prevalence_counts_the_people_who_vote(filled, new, record):
    filled.add(record(101), "healthy", "p0")
    result = filled.classify(new, "p1", prevalence="cohort")
    assert result.prevalence == pytest.approx({"healthy": 6 / 11, "weak": 5 / 11})


def test_a_label_of_another_rate_drops_out(filled, new, record):
    filled.add(record(101, freq=15), "other", "late")
    for given, weak in [({"weak": 0.1}, 0.1), ({"weak": 0.1, "other": 0.5}, 0.2)]:
        result = filled.classify(new, prevalence=given)
        assert result.prevalence == pytest.approx({"healthy": 1 - weak, "weak": weak})


@pytest.mark.parametrize(
    ("given", "text"),
    [({"Weak": 0.1}, "labels are 'healthy' and 'weak'"), (0.1, "which label")],
)
def test_a_bad_prevalence(filled, new, given, text):
    with pytest.raises(ValueError, match=f"{text}.* prevalence="):
        filled.classify(new, prevalence=given)
