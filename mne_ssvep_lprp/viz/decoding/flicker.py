"""Figures of telling flickers apart: what was learnt, and how well it does."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ...base.text import counted
from ...decoding.flicker.classifier import FlickerClassifier
from ...decoding.flicker.ress import RESS
from ...decoding.metrics import information_transfer_rate
from ...decoding.trials import fitted_channels
from ..style import (
    GRAY,
    AxesLike,
    add_colorbar,
    fill_doc,
    finish,
    line_style,
    marker_style,
    plain_labels,
    prepare_axes,
)
from ..topomap import draw_map, sensor_places

_MAPS_PER_ROW = 4
_KINDS = {"accuracy": "Accuracy (%)", "itr": "Information transfer rate (bits/min)"}


@fill_doc
def plot_patterns(
    model: FlickerClassifier | RESS,
    labels: Sequence[Any] | None = None,
    *,
    info: mne.Info | None = None,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot the spatial pattern that was learnt for each flicker, with the nose up.

    Parameters
    ----------
    model : FlickerClassifier | RESS
        Fitted. A classifier must have been calibrated or adapted.
    labels : list | None
        The classifier's flickers to show. None shows all.
    info : mne.Info | None
        The channels, with positions or 10-05 names. None takes those of the ``Epochs``
        that it was fitted on.
    axes : list of matplotlib.axes.Axes | None
        One for each map. None makes a figure.
    %(show_figure)s
    """
    if not isinstance(model, FlickerClassifier | RESS):
        raise TypeError(
            f"model must be a FlickerClassifier or RESS, not {type(model).__name__}. "
            "Of a pipeline, pass that step."
        )
    check_is_fitted(model)
    if info is None and model.info_ is None:
        raise ValueError("It was fitted on an array. Pass its channels as info.")
    places, groups = sensor_places(fitted_channels(model, info))
    rates = {"RESS": model.freq_} if isinstance(model, RESS) else model.freqs_
    patterns = dict(zip(rates, model.patterns_, strict=True))
    labels = list(rates) if labels is None else np.ravel(labels).tolist()
    if not labels or not set(labels) <= set(rates):
        raise ValueError(f"labels must be among {list(rates)}, not {labels}.")
    panels = prepare_axes(axes, len(labels), columns=_MAPS_PER_ROW, size=(2.9, 2.7))
    for ax, label, name in zip(panels, labels, plain_labels(labels), strict=True):
        values = np.array([patterns[label][group].mean() for group in groups])
        image = draw_map(ax, places, values, 1)
        image.set(cmap="RdBu_r", clim=(-1, 1))
        ax.set_title(f"{name} ({rates[label]:.2f} Hz)")
    add_colorbar(ax, image, "Size (share of the largest)")
    if n_missing := model.n_channels_ - sum(map(len, groups)):
        ax.set_xlabel(f"Not shown: {counted(n_missing, 'channel')} without a position")
    return finish(ax, show)


@fill_doc
def plot_accuracy(
    durations: ArrayLike,
    scores: Mapping[str, ArrayLike] | ArrayLike,
    n_classes: int,
    *,
    kind: str = "accuracy",
    pause: float = 0.0,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot accuracy against the length of the window.

    Parameters
    ----------
    durations : array-like, shape (n_windows,)
        The windows' lengths in seconds.
    scores : array-like | dict of array-like
        Accuracies from 0 to 1, or those of each method by its name. The shape is
        (n_windows,), or (n_windows, n_people) for the mean and its standard error.
    n_classes : int
        The number of classes, which sets the level of chance.
    kind : "accuracy" | "itr"
        The accuracy, or its :func:`~mne_ssvep_lprp.decoding.information_transfer_rate`.
    pause : float
        The seconds between two windows, which the rate counts too.
    %(axes_show_figure)s

    Examples
    --------
    >>> figure = plot_accuracy([1, 2, 4], [0.7, 0.85, 0.9], n_classes=4, show=False)
    """
    if kind not in _KINDS:
        raise ValueError(f"kind must be one of {tuple(_KINDS)}, not {kind!r}.")
    seconds = np.asarray(durations, float)
    if seconds.ndim != 1 or not len(seconds) or not (seconds.min() > 0 <= pause):
        raise ValueError("durations must list seconds above 0, and pause be 0 or more.")
    named = scores if isinstance(scores, Mapping) else {"Accuracy": scores}
    curves = []
    for name, each in named.items():
        if np.ndim(each) not in (1, 2) or np.shape(each)[0] != len(seconds):
            raise ValueError(
                f"The scores of {name!r} must have a row for each of the "
                f"{len(seconds)} durations, but their shape is {np.shape(each)}."
            )
        shares = np.asarray(each, float).reshape(len(seconds), -1)
        rates = information_transfer_rate(shares, n_classes, seconds[:, None] + pause)
        curves.append(np.asarray(rates if kind == "itr" else 100 * shares))

    (ax,) = prepare_axes(axes)
    order = np.argsort(seconds)
    names = plain_labels(named, 32) if named is scores else [""]
    for index, (name, values) in enumerate(zip(names, curves, strict=True)):
        x, mean, style = seconds[order], values.mean(axis=1)[order], line_style(index)
        ax.plot(x, mean, label=name, markersize=4, **style | marker_style(index))
        if (n := values.shape[1]) > 1:
            error = values.std(axis=1, ddof=1)[order] / np.sqrt(n)
            band = mean - error, mean + error
            ax.fill_between(x, *band, color=style["color"], alpha=0.12, linewidth=0)
    if kind == "accuracy":
        ax.axhline(100 / n_classes, color=GRAY, linewidth=0.6, label="Chance")
    ax.set(xlabel="Window (s)", ylabel=_KINDS[kind], xlim=(0, None))
    ax.set_ylim(0, 102 if kind == "accuracy" else None)
    return finish(ax, show)
