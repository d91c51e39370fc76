"""Figures of the covariance and its Karhunen–Loève transform."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..base.channels import Picks
from ..base.checks import check_count
from ..cycles.expansion import count_for_share
from ..cycles.moments import PeriodicMoments
from .channels import (
    Moments,
    Phases,
    channel_labels,
    draw_channels,
    picked_moments,
    subset,
)
from .style import (
    GRAY,
    INK,
    PALE,
    check_share,
    draw_image,
    fill_doc,
    finish,
    label_decades,
    line_style,
    prepare_axes,
    squared,
)

_MAX_PIXELS = 1024  # to a side; all pairs of a long cycle's phases may take gigabytes


@fill_doc
def plot_variance(
    moments: Moments,
    *,
    picks: Picks = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the variance at each phase of the cycle.

    Parameters
    ----------
    %(moments)s
    picks : str | list | slice | None
        The channels. None means all.
    %(axes_show_figure)s
    """
    picked, names, phases, unit = picked_moments(moments, picks)
    variance = picked.variance * unit.scale**2
    (ax,) = prepare_axes(axes)
    draw_channels(ax, phases.values, variance, names)
    ax.set(xlabel=phases.label, ylabel=f"Variance ({squared(unit.label)})")
    ax.set_ylim(0, 1.1 * variance.max() or 1)
    return finish(ax, show)


@fill_doc
def plot_covariance(
    moments: Moments,
    *,
    picks: Picks = None,
    normalize: bool = False,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the covariance between all phases, within and across channels.

    Parameters
    ----------
    %(moments)s
    picks : str | list | slice | None
        The channels. None means all, or O1 and O2 if there are over four.
    normalize : bool
        Whether to show correlations.
    %(axes_show_figure)s

    %(example)s
    >>> figure = ssvep.viz.plot_covariance(analysis.moments, normalize=True, show=False)
    """
    picked, names, phases, unit = picked_moments(moments, picks, 4)
    picked, phases = _thinned(picked, phases)
    matrix = picked.correlation if normalize else picked.covariance * unit.scale**2
    (ax,) = prepare_axes(axes, size=(5.4, 4.4))
    limit = 1 if normalize else np.abs(matrix).max() or 1
    label = "Correlation (r)" if normalize else f"Covariance ({squared(unit.label)})"
    draw_image(ax, matrix, label, clim=(-limit, limit))
    for border in _label_stacked(ax, "xy", names, phases):
        ax.axhline(border, color="white", linewidth=1)
        ax.axvline(border, color="white", linewidth=1)
    return finish(ax, show)


@fill_doc
def plot_cross_correlation(
    moments: Moments,
    *,
    picks: Picks = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the correlation of one channel at each phase with another at each phase.

    Parameters
    ----------
    %(moments)s
    picks : list | slice | None
        Two channels. None means O1 and O2, or else the first two.
    %(axes_show_figure)s
    """
    picked, names, phases, _ = picked_moments(moments, picks, 2)
    picked, phases = _thinned(picked, phases)
    if len(names) != 2:
        raise ValueError(f"A cross-correlation needs two channels, not {names}.")
    size = len(phases.values)
    matrix = picked.correlation[size:, :size]
    (ax,) = prepare_axes(axes, size=(5.4, 4.4))
    draw_image(ax, matrix, "Correlation (r)", clim=(-1, 1), extent=2 * phases.extent)
    across, up = (f"Time in {name} ({phases.unit})" for name in channel_labels(names))
    ax.set(xlabel=across, ylabel=up)
    return finish(ax, show)


@fill_doc
def plot_klt_spectrum(
    moments: Moments,
    *,
    picks: Picks = None,
    share: float = 0.95,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the covariance's eigenvalues, and how many of them each rule keeps.

    Parameters
    ----------
    %(moments)s
    picks : str | list | slice | None
        The channels. None means all.
    share : float
        The share of the trace to mark, beside Kaiser's rule.
    %(axes_show_figure)s
    """
    check_share(share)
    picked, _, _, unit = picked_moments(moments, picks)
    values = _varying(picked.eigen()[0]) * unit.scale**2
    kept, average = count_for_share(values, share), values.sum() / picked.mean_data.size
    shown = values[: max(3 * kept, 20)]
    (ax,) = prepare_axes(axes)
    numbers = np.arange(1, len(shown) + 1)
    ax.semilogy(numbers, shown, marker="o", markersize=2.5, **line_style(0))
    ax.axvline(kept, color=INK, lw=1, ls="--", label=f"{share:.0%} of trace: {kept}")
    label = f"Kaiser's rule: {np.count_nonzero(values > average)}"
    ax.axhline(average, color=GRAY, lw=1, ls=":", label=label)
    ax.set(xlabel="Component (number)", ylabel=f"Eigenvalue ({squared(unit.label)})")
    ax.locator_params("x", nbins=6, steps=[1, 2, 5, 10], integer=True)
    label_decades(ax)
    return finish(ax, show)


@fill_doc
def plot_klt_vectors(
    moments: Moments,
    n_components: int = 3,
    *,
    picks: Picks = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the covariance's leading eigenvectors, channel after channel.

    Parameters
    ----------
    %(moments)s
    n_components : int
        How many to show at most.
    picks : str | list | slice | None
        The channels. None means all, or O1 and O2 if there are over four.
    %(axes_show_figure)s
    """
    picked, names, phases, _ = picked_moments(moments, picks, 4)
    values, vectors = picked.eigen()
    count = min(check_count(n_components, "n_components"), len(_varying(values)))
    (ax,) = prepare_axes(axes)
    places = np.arange(len(vectors)).reshape(len(names), -1)
    for index in range(count):
        lines = ax.plot(places.T, vectors[places.T, index], **line_style(index))
        lines[0].set_label(f"{index + 1} ({values[index] / values.sum():.0%})")
    for border in _label_stacked(ax, "x", names, phases):
        ax.axvline(border, color=GRAY, linewidth=0.6)
    ax.axhline(0, color=PALE, linewidth=0.8, zorder=0)
    ax.set_ylabel("Eigenvector (unit norm)")
    ax.margins(x=0)
    return finish(ax, show)


def _thinned(
    moments: PeriodicMoments, phases: Phases
) -> tuple[PeriodicMoments, Phases]:
    """Keep no more phases than an image has pixels."""
    kept = slice(None, None, -(-moments.mean_data.size // _MAX_PIXELS))
    thinned = subset(moments, slice(None), kept)
    return thinned, replace(phases, values=phases.values[kept])


def _varying(values: np.ndarray) -> np.ndarray:
    if len(values) == 0:
        raise ValueError("All cycles are alike, so the covariance has no components.")
    return values


def _label_stacked(
    ax: Axes, which: str, names: list[str], phases: Phases
) -> np.ndarray:
    """Label axes on which the channels follow each other; return the borders."""
    size, start, stop = len(phases.values), phases.values[0], phases.values[-1]
    if len(names) > 1:  # A late tick would touch the next channel's first.
        stop = start + 0.65 * (stop - start)
    locator = MaxNLocator(6 if len(names) == 1 else 2, steps=[1, 2, 4, 5, 10])
    ticks = np.asarray(locator.tick_values(start, stop))
    ticks = ticks[(ticks >= start) & (ticks <= stop)]
    if len(names) > 1:
        ticks = np.unique(ticks[[0, -1]])
    starts = size * np.arange(len(names))
    places = (starts[:, None] + (ticks - start) / phases.step).ravel()
    order = ", then ".join(channel_labels(names, max(16 // len(names), 6)))
    for name in which:
        axis = getattr(ax, f"{name}axis")
        axis.set_ticks(places, [f"{tick:g}" for tick in ticks] * len(names))
        axis.set_label_text(f"Time in {order} ({phases.unit})")
    return starts[1:] - 0.5
