import io

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score

from mne_ssvep_lprp import decoding, viz
from mne_ssvep_lprp.screening.cohort.classification import Classification, CohortMap

LABELS = ["$\\bad{$", "_rest", "Глаукома"]


def recordings(n_labels):
    X = np.random.default_rng(0).standard_normal((12 * n_labels, 30, 2, 8))
    codes = np.arange(len(X)) % n_labels
    X += 0.12 * (codes - 1)[:, None, None, None] * np.cos(np.arange(8) * np.pi / 4)
    return X, np.array(LABELS)[codes], np.arange(len(X)) // (2 * n_labels)


@pytest.mark.parametrize("n_labels", [2, 3])
def test_roc_and_confusion_show_the_evaluation(n_labels):
    result = decoding.evaluate_by_person(
        decoding.LPRPClassifier(5), *recordings(n_labels), n_permutations=0
    )
    roc, confusion = viz.plot_roc(result), viz.plot_confusion(result)
    curves = [line for line in roc.axes[0].lines if "AUC" in line.get_label()]
    assert len(curves) == (1 if n_labels == 2 else 3)
    truth = result.y == result.classes[-1]
    area = np.trapezoid(curves[-1].get_ydata(), curves[-1].get_xdata()) / 1e4
    assert area == pytest.approx(roc_auc_score(truth, result.probabilities[:, -1]))
    predicted = result.classes[result.probabilities.argmax(axis=1)]
    for text in confusion.axes[0].texts:
        guess, label = result.classes[list(text.get_position())]
        assert int(text.get_text()) == np.sum(
            (result.y == label) & (predicted == guess)
        )
    assert len(confusion.axes[0].texts) == n_labels**2
    for figure in (roc, confusion):
        figure.savefig(io.BytesIO(), dpi=30)


def test_weight_search_marks_the_best_setting():
    with pytest.raises(NotFittedError):
        viz.plot_weight_search(decoding.LPRPClassifierCV())
    model = decoding.LPRPClassifierCV().fit(*recordings(2))
    ax = viz.plot_weight_search(model).axes[0]
    ((column, row),) = ax.lines[0].get_xydata().astype(int)
    best = model.best_params_
    assert ax.get_xticklabels()[column].get_text() == str(best["n_neighbors"])
    shown = [
        float(part) / 100 for part in ax.get_yticklabels()[row].get_text().split(":")
    ]
    assert shown == list(best["weights"].values())


def test_map_shows_every_case_and_the_new_one():
    points = np.random.default_rng(0).standard_normal((30, 2))
    labels = np.array([*LABELS, *"abcdefg"] * 3)
    plane = CohortMap(points, labels, np.arange(30), np.array([5.0, 6.0]))
    figure = viz.plot_cohort_map(Classification(8, map=plane))
    figure.savefig(io.BytesIO(), dpi=30)
    *cases, new = figure.axes[0].lines
    assert sum(len(line.get_xdata()) for line in cases) == 30
    assert len(figure.axes[0].get_legend().get_texts()) == 7 + 2
    assert new.get_xydata().tolist() == [[5, 6]]
    nearest = pd.DataFrame({"id": range(9)})
    linked = viz.plot_cohort_map(Classification(8, neighbors=nearest, map=plane))
    assert len(linked.axes[0].lines) == len(figure.axes[0].lines) + 5
    with pytest.raises(ValueError, match="It is empty"):
        viz.plot_cohort_map(Classification(8, reason="It is empty."))
