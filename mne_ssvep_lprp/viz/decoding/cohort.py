"""The map of a cohort."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..style import (
    COLORS,
    INK,
    PALE,
    fill_doc,
    finish,
    marker_style,
    plain_labels,
    prepare_axes,
)

_N_NEAREST = 5  # as many as a report's first page counts
_MAX_LABELS = len(COLORS)  # Further ones would repeat a colour.


@fill_doc
def plot_cohort_map(
    classification: Any, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot a cohort's recordings by their distances, with the new one among them.

    A plane cannot keep all distances: lines lead to the truly nearest cases.

    Parameters
    ----------
    classification : Classification
        From :meth:`mne_ssvep_lprp.screening.Cohort.classify`.
    %(axes_show_figure)s
    """
    if not hasattr(classification, "neighbors"):
        kind = type(classification).__name__
        raise TypeError(f"classification must be a Classification, not {kind}.")
    if classification.map is None:
        raise ValueError(f"There is no map to draw. {classification.reason or ''}")
    points, labels, ids, case = classification.map
    (ax,) = prepare_axes(axes, size=(5.8, 4.6))
    for point in points[np.isin(ids, classification.neighbors["id"][:_N_NEAREST])]:
        ax.plot(*np.transpose([case, point]), color=PALE, linewidth=1, zorder=1)
    names, counts = np.unique(labels, return_counts=True)
    common = np.sort(np.argsort(-counts, kind="stable")[:_MAX_LABELS])
    size = 5 if len(points) < 40 else 3
    for index, label in enumerate(plain_labels(names[common], 20)):
        x, y = points[labels == names[common[index]]].T
        ax.plot(x, y, ls="", ms=size, label=label, **marker_style(index))
    if len(others := points[~np.isin(labels, names[common])]):
        ax.plot(*others.T, ".", color=PALE, label="Other labels")
    star: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 1.2}
    ax.plot(*case, "*", color=INK, markersize=13, label="This recording", **star)
    ax.set(xlabel="First axis (distance units)", ylabel="Second axis (distance units)")
    ax.set_aspect("equal", adjustable="datalim")
    return finish(ax, show, markerscale=0.8, handlelength=1)
