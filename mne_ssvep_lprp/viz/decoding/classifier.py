"""Figures of a classifier: its search for weights, and how well it does."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve
from sklearn.utils.validation import check_is_fitted

from ...decoding.evaluation import Evaluation
from ...decoding.search import LPRPClassifierCV
from ..style import (
    COLORMAP,
    GRAY,
    INK,
    check_type,
    draw_image,
    fill_doc,
    finish,
    line_style,
    marker_style,
    plain_labels,
    prepare_axes,
)


@fill_doc
def plot_weight_search(
    classifier: LPRPClassifierCV, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot the score of each mix of the distance's terms at each k; a star is best.

    Parameters
    ----------
    classifier : LPRPClassifierCV
        The fitted classifier.
    %(axes_show_figure)s
    """
    check_type(classifier, LPRPClassifierCV, "classifier")
    check_is_fitted(classifier)
    losses, weights = -classifier.scores_, classifier.weight_grid_
    (ax,) = prepare_axes(axes, size=(6.4, 4.8))
    draw_image(ax, losses, "Brier score (0 is perfect)", cmap=f"{COLORMAP}_r")
    row, column = np.unravel_index(losses.argmin(), losses.shape)
    ax.plot(column, row, "*", color=INK, markersize=10, label="Best")
    rows = range(0, len(weights), -(-len(weights) // 21))
    mixes = [" : ".join(f"{100 * w:.0f}" for w in weights[index]) for index in rows]
    ax.set_yticks(rows, mixes, fontsize="small")
    ks = classifier.k_grid_
    columns = range(0, len(ks), -(-len(ks) // 12))
    ax.set_xticks(columns, [str(ks[index]) for index in columns])
    ax.set(xlabel="Neighbours (count)", ylabel="KLT : Chebyshev : strength (%)")
    return finish(ax, show)


@fill_doc
def plot_roc(
    evaluation: Evaluation, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot the ROC curve; the point is where the likeliest label is taken.

    Parameters
    ----------
    evaluation : Evaluation
        From :func:`~mne_ssvep_lprp.decoding.evaluate_by_person`. Without a positive
        label, each label gets a curve against the rest.
    %(axes_show_figure)s
    """
    check_type(evaluation, Evaluation, "evaluation")
    classes = evaluation.classes.tolist()
    shown = classes if evaluation.positive is None else [evaluation.positive]
    (ax,) = prepare_axes(axes, size=(4.8, 4.6))
    ax.plot([0, 100], [0, 100], color=GRAY, linewidth=0.6)
    for index, (label, name) in enumerate(zip(shown, plain_labels(shown), strict=True)):
        scores = evaluation.probabilities[:, classes.index(label)]
        false, true, _ = roc_curve(evaluation.y == label, scores)
        metrics = evaluation.by_label.loc[label]
        text = "AUC {:.2f} ({:.2f}–{:.2f})".format(*metrics.loc["auc"])
        ax.plot(100 * false, 100 * true, label=f"{name}: {text}", **line_style(index))
        point = 100 * metrics["value"]
        ax.plot(100 - point["specificity"], point["sensitivity"], **marker_style(index))
    ax.set(xlabel="100 − specificity (%)", ylabel="Sensitivity (%)")
    ax.set(xlim=(-2, 102), ylim=(-2, 102))
    return finish(ax, show, ncols=1)


@fill_doc
def plot_confusion(
    evaluation: Evaluation, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot how many recordings of each true label got each predicted label.

    Parameters
    ----------
    evaluation : Evaluation
        From :func:`~mne_ssvep_lprp.decoding.evaluate_by_person`.
    %(axes_show_figure)s
    """
    check_type(evaluation, Evaluation, "evaluation")
    counts = evaluation.confusion.to_numpy()
    shares = 100 * counts / counts.sum(axis=1, keepdims=True)
    (ax,) = prepare_axes(axes, size=(5.8, 4.4))
    label = "Share of the true label (%)"
    draw_image(ax, shares, label, cmap="Blues", clim=(0, 100), origin="upper")
    for (row, column), count in np.ndenumerate(counts):
        color = "white" if shares[row, column] > 60 else INK
        ax.text(column, row, str(count), ha="center", va="center", color=color)
    labels = plain_labels(evaluation.classes)
    ax.set_yticks(range(len(labels)), labels)
    ax.set_xticks(range(len(labels)), labels)
    if len(labels) * max(map(len, labels)) > 24:
        ax.set_xticklabels(labels, rotation=30, ha="right", rotation_mode="anchor")
    ax.set(xlabel="Predicted label (recordings)", ylabel="True label (recordings)")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return finish(ax, show)
