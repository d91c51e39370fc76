"""How well a classifier does on people that it has not seen."""

from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.metrics import confusion_matrix
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import column_or_1d

from ..base.cautions import Caution, warn_of
from ..base.checks import check_count
from .inner_folds import fit_by_person
from .metrics import mean_auc, score_with_intervals
from .neighbors import label_codes
from .recordings import as_moments
from .search import check_persons, person_codes
from .transformers import RecordingsEstimator

_MIN_PERSONS = 3  # of each label: one is tested, and the classifier validates on two
_USUAL_NEGATIVES = {
    "absent",
    "control",
    "healthy",
    "negative",
    "none",
    "normal",
    "rest",
}


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The result of :func:`evaluate_by_person`.

    Attributes
    ----------
    metrics : pandas.DataFrame
        The rows ``accuracy``, ``sensitivity``, ``specificity`` and ``auc``, with
        their ``value`` and the ``low`` and ``high`` end of a 95% confidence interval
        that treats a person's recordings as dependent. Specificity is
        TN / (TN + FP). Without a ``positive`` label, means over the labels.
    by_label : pandas.DataFrame
        The same columns by label and metric, with each label as the positive one.
    confusion : pandas.DataFrame
        The number of recordings by true label (rows) and predicted label (columns).
    pvalue : float | None
        How often shuffled labels gave as high an AUC; None without permutations.
    positive : object
        The label whose detection the sensitivity is about, or None.
    n_persons : int
        The number of people.
    classes : ndarray, shape (n_classes,)
        The labels.
    y : ndarray, shape (n_recordings,)
        The true label of each recording.
    probabilities : ndarray, shape (n_recordings, n_classes)
        Each from a model that has not seen the person.
    """

    metrics: pd.DataFrame
    by_label: pd.DataFrame = field(repr=False)
    confusion: pd.DataFrame
    pvalue: float | None
    positive: Any
    n_persons: int
    classes: np.ndarray = field(repr=False)
    y: np.ndarray = field(repr=False)
    probabilities: np.ndarray = field(repr=False)

    @property
    def accuracy(self) -> float:
        """The share of the recordings that were classified right."""
        return float(self.metrics.loc["accuracy", "value"])

    @property
    def sensitivity(self) -> float:
        """TP / (TP + FN)."""
        return float(self.metrics.loc["sensitivity", "value"])

    @property
    def specificity(self) -> float:
        """TN / (TN + FP)."""
        return float(self.metrics.loc["specificity", "value"])

    @property
    def auc(self) -> float:
        """The area under the ROC curve."""
        return float(self.metrics.loc["auc", "value"])

    def to_dict(self) -> dict[str, Any]:
        """Return the scores as plain numbers and text.

        Returns
        -------
        scores : dict
            Each metric, such as ``auc``, with its interval, ``auc_ci``; the same
            ``by_label``; ``positive``, ``pvalue``, ``n_persons``, ``n_recordings``,
            and ``confusion`` by true and then by predicted label.
        """

        def scores(table: pd.DataFrame) -> dict[str, Any]:
            plain: dict[str, Any] = {}
            for name, value, low, high in table.itertuples():
                plain |= {name: value, f"{name}_ci": [low, high]}
            return plain

        labels = self.classes.tolist()
        return {
            **scores(self.metrics),
            "positive": self.positive,
            "pvalue": self.pvalue,
            "n_persons": self.n_persons,
            "n_recordings": len(self.y),
            "by_label": {label: scores(self.by_label.loc[label]) for label in labels},
            "confusion": self.confusion.to_dict("index"),
        }


def evaluate_by_person(
    estimator: BaseEstimator,
    X: Any,
    y: Any,
    groups: ArrayLike,
    *,
    positive: Any = None,
    n_folds: int = 10,
    n_permutations: int = 99,
    n_jobs: int | None = None,
    random_state: int | None = 0,
) -> Evaluation:
    """Cross-validate a classifier, with each person on one side of every split.

    Parameters
    ----------
    estimator : estimator
        A classifier, pipeline or search with ``predict_proba``. Each part whose
        ``fit`` or ``cv`` takes ``groups`` gets them. A ``cv`` that puts a person on
        both sides of a split is warned of.
    X : recordings | ndarray
        What the estimator takes.
    y : array-like, shape (n_recordings,)
        The labels.
    groups : array-like, shape (n_recordings,)
        The person of each recording. Each label needs at least 3 people.
    positive : object
        The label to be detected. With two labels, None takes the one that is not
        called healthy, normal, control, rest, none, absent or negative, or else
        the later in order.
    n_folds : int
        The number of folds; with no more people than that, each is a fold.
    n_permutations : int
        How often to repeat the whole validation with shuffled labels. People with
        one label swap it among themselves; others are shuffled within the person.
    n_jobs : int | None
        The number of parallel jobs, through joblib.
    random_state : int | None
        The seed of the folds, the shuffles and the intervals.

    Returns
    -------
    evaluation : Evaluation
        Scores with confidence intervals [1]_, the confusion matrix and the p-value.

    References
    ----------
    .. [1] E. L. Korn and B. I. Graubard, "Confidence intervals for proportions with
       small expected number of positive counts estimated from survey data", Survey
       Methodology 24, 193-201, 1998.

    Examples
    --------
    >>> from mne_ssvep_lprp.decoding import LPRPClassifier
    >>> X = np.random.default_rng(0).standard_normal((24, 40, 2, 16))
    >>> X[::2] += np.cos(2 * np.pi * np.arange(16) / 16)
    >>> y, persons = ["response", "none"] * 12, np.arange(24) // 4
    >>> result = evaluate_by_person(LPRPClassifier(), X, y, persons, n_permutations=9)
    >>> result.auc, result.pvalue
    (1.0, 0.1)
    """
    n_folds = check_count(n_folds, "n_folds", 2)
    n_permutations = check_count(n_permutations, "n_permutations", 0)
    y = column_or_1d(y)
    classes, labels = label_codes(y, len(X))
    persons = person_codes(groups, len(y))
    check_persons(persons, labels, classes, _MIN_PERSONS)
    positive = _positive_label(classes.tolist(), positive)
    if isinstance(estimator, RecordingsEstimator):
        X = as_moments(X)  # Once, not in every fold.

    rng = np.random.default_rng(random_state)
    seed = int(rng.integers(2**31))
    shuffles = [shuffle_labels(labels, persons, rng) for _ in range(n_permutations)]
    folds = [_folds(each, persons, n_folds, seed) for each in [labels, *shuffles]]
    results = iter(
        Parallel(n_jobs)(
            delayed(_predict)(estimator, X, classes[each], persons, test)
            for each, tests in zip([labels, *shuffles], folds, strict=True)
            for test in tests
        )
    )
    runs = np.empty((len(folds), len(y), len(classes)))
    cautions = []
    for run, tests in zip(runs, folds, strict=True):
        for test in tests:
            run[test], found = next(results)
            cautions += found
    warn_of(cautions)

    aucs = [mean_auc(*pair) for pair in zip([labels, *shuffles], runs, strict=True)]
    pvalue = float(np.mean(np.array(aucs) >= aucs[0] - 1e-12)) if shuffles else None
    metrics, by_label = score_with_intervals(labels, runs[0], persons, classes, rng)
    if positive is not None:
        metrics.update(by_label.xs(positive))
    confusion = confusion_matrix(labels, runs[0].argmax(axis=1))
    names = [pd.Index(classes, name=name) for name in ("true", "predicted")]
    return Evaluation(
        metrics,
        by_label,
        pd.DataFrame(confusion, *names),
        pvalue,
        positive,
        int(persons.max()) + 1,
        classes,
        y.copy(),
        runs[0].copy(),
    )


def shuffle_labels(
    labels: np.ndarray, persons: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Break the link of label and signal, and keep that of label and person."""
    order = np.argsort(persons, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(persons[order])) + 1)
    single = [rows for rows in members if len(set(labels[rows].tolist())) == 1]
    shuffled = labels.copy()
    for rows in members:
        shuffled[rows] = rng.permutation(labels[rows])
    for rows, other in zip(single, rng.permutation(len(single)), strict=True):
        shuffled[rows] = labels[single[other][0]]
    return shuffled


def _positive_label(classes: list, positive: Any) -> Any:
    if positive is not None and positive not in classes:
        raise ValueError(f"positive={positive!r} is none of the labels {classes}.")
    if positive is not None or len(classes) > 2:
        return positive
    return classes[0] if str(classes[1]).lower() in _USUAL_NEGATIVES else classes[1]


def _folds(
    labels: np.ndarray, persons: np.ndarray, n_folds: int, seed: int
) -> list[np.ndarray]:
    """Deal people to the folds like cards, those of the rarest label first.

    StratifiedGroupKFold balances recordings, and so may put the few people of a
    rare label into one fold.
    """
    has = np.zeros((labels.max() + 1, persons.max() + 1), bool)
    has[labels, persons] = True
    chance = np.random.default_rng(seed).random(has.shape[1])
    order = np.lexsort([chance, *~has[np.argsort(-has.sum(axis=1))]])
    fold = np.argsort(order)[persons] % n_folds
    return [np.flatnonzero(fold == number) for number in np.unique(fold)]


def _predict(
    estimator: BaseEstimator,
    X: Any,
    y: np.ndarray,
    persons: np.ndarray,
    test: np.ndarray,
) -> tuple[np.ndarray, list[Caution]]:
    def rows(indices: np.ndarray) -> Any:
        if isinstance(X, list | tuple):
            return [X[index] for index in indices]
        return X.iloc[indices] if hasattr(X, "iloc") else X[indices]

    train = np.setdiff1d(np.arange(len(y)), test)
    with mne.use_log_level("WARNING"):
        model, cautions = fit_by_person(
            estimator, rows(train), y[train], persons[train]
        )
        return model.predict_proba(rows(test)), cautions
