import numpy as np
import pytest
from sklearn import metrics
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from mne_ssvep_lprp.decoding import (
    ChebyshevTransformer,
    LPRPClassifierCV,
    evaluate_by_person,
)
from mne_ssvep_lprp.decoding.metrics import score_with_intervals


def test_scores_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    y = np.repeat(["healthy", "glaucoma"], [40, 24])
    X = rng.standard_normal((64, 2)).round() + (y == "glaucoma")[:, None]
    result = evaluate_by_person(
        GaussianNB(), X, y, np.arange(64) // 2, n_permutations=19
    )
    predicted = result.classes[result.probabilities.argmax(axis=1)]
    assert result.positive == "glaucoma"
    assert result.accuracy == pytest.approx(metrics.accuracy_score(y, predicted))
    recalls = metrics.recall_score(y, predicted, average=None)
    assert [result.sensitivity, result.specificity] == pytest.approx(recalls)
    auc = metrics.roc_auc_score(y == "glaucoma", result.probabilities[:, 0])
    assert result.auc == pytest.approx(auc)
    assert (result.confusion == metrics.confusion_matrix(y, predicted)).all(axis=None)
    assert result.pvalue == 1 / 20


@pytest.mark.parametrize("repeats", [1, 6])
def test_intervals_cover_when_a_persons_recordings_are_alike(repeats):
    rng = np.random.default_rng(0)
    persons = np.arange(30).repeat(repeats)
    labels, covered, widths = persons % 2, [], []
    # Scores of SD 1 around ±0.75: rates of Φ(0.75) and an AUC of Φ(1.5 / √2).
    truth = np.array([0.7734, 0.7734, 0.7734, 0.8556])
    for _ in range(100):
        noise = 0.9 * rng.standard_normal(30)[persons]
        score = 1.5 * labels - 0.75 + noise + 0.436 * rng.standard_normal(len(labels))
        table = score_with_intervals(
            labels, np.c_[-score, score], persons, np.arange(2), rng
        )
        table = [table[0].iloc[0], *(row for _, row in table[1].loc[1].iterrows())]
        _, low, high = np.transpose(table)
        covered.append((low <= truth) & (truth <= high))
        widths.append(high - low)
    assert np.mean(covered, axis=0).min() >= 0.92
    assert np.mean(widths) < 0.45


def test_permutation_pvalue_holds_when_people_are_recognisable():
    rng = np.random.default_rng(0)
    persons = np.arange(12).repeat(4)
    pvalues = [
        evaluate_by_person(
            GaussianNB(),
            rng.standard_normal((12, 2))[persons] + 0.1 * rng.standard_normal((48, 2)),
            persons % 2,
            persons,
            n_folds=3,
            n_permutations=9,
            random_state=seed,
        ).pvalue
        for seed in range(50)
    ]
    assert np.mean(np.array(pvalues) <= 0.1) <= 0.18
    assert 0.43 < np.mean(pvalues) < 0.67


@pytest.mark.parametrize(
    "model",
    [
        LPRPClassifierCV(),
        make_pipeline(ChebyshevTransformer(4), LinearDiscriminantAnalysis()),
    ],
)
def test_three_classes_with_a_rare_one(make_cohort, model):
    X, y = make_cohort(sizes=(16, 16, 6))
    result = evaluate_by_person(model, X, y, np.arange(38) // 2, n_permutations=3)
    assert result.positive is None
    assert result.sensitivity > 0.9
    assert result.by_label.loc[(2, "sensitivity"), "low"] < 0.5


def test_labels_may_be_booleans():
    y = np.arange(40) % 4 == 0
    X = np.random.default_rng(0).standard_normal((40, 2)) + y[:, None]
    results = [
        evaluate_by_person(GaussianNB(), X, labels, np.arange(40), n_permutations=0)
        for labels in (y, y.astype(int))
    ]
    assert results[0].metrics.equals(results[1].metrics)


def test_too_few_people(make_cohort):
    X, y = make_cohort(sizes=(3, 3))
    model = LPRPClassifierCV()
    assert evaluate_by_person(model, X, y, range(6), n_permutations=0).n_persons == 6
    with pytest.raises(ValueError, match="and 3 for each class"):
        evaluate_by_person(model, X, y, [0, 1, 2, 3, 4, 4])
    with pytest.raises(ValueError, match="Too few persons"):
        evaluate_by_person(LPRPClassifierCV(), *make_cohort(), np.arange(30) // 8)
