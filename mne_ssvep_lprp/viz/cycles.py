"""Figures of the cycles and their mean."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from ..base.arrays import Cycles
from ..base.channels import Picks
from ..base.checks import check_count
from ..cycles.moments import PeriodicMoments, compute_running_mean
from ..stats.descriptive import batch_margin, margin
from .channels import MAX_NAMED, Moments, draw_channels, picked_cycles, picked_moments
from .style import (
    COLORS,
    GRAY,
    INK,
    PALE,
    add_legend,
    draw_image,
    fill_doc,
    finish,
    line_style,
    plain,
    plain_labels,
    prepare_axes,
)

_MAX_ROWS = 100  # More would be too thin to see in a report, and each noisier.


@fill_doc
def plot_cycles(
    epochs: Cycles,
    *,
    picks: Picks = None,
    group: int | None = None,
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Plot the cycles as an image: a steady response makes upright stripes.

    Parameters
    ----------
    epochs : mne.Epochs | ndarray, shape (n_cycles, n_channels, n_phases)
        The cycles, in SI units.
    picks : str | list | slice | None
        The channels. None means all, or O1 and O2 if there are over two.
    group : int | None
        How many successive cycles a row averages. None makes 100 rows at most.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw, one per channel. None makes a figure.
    %(show_figure)s

    %(example)s
    >>> figure = ssvep.viz.plot_cycles(analysis.epochs, group=4, show=False)
    """
    cycles, names, phases, unit = picked_cycles(epochs, picks, 2)
    size = -(-len(cycles) // _MAX_ROWS) if group is None else group
    size = min(check_count(size, "group"), len(cycles))
    # A shorter last group would look noisier than the others.
    n_rows = len(cycles) // size
    rows = cycles[: n_rows * size].reshape(n_rows, size, len(names), -1).mean(axis=1)
    rows = (rows - cycles.mean(axis=(0, 2))[:, None]) * unit.scale
    limit = np.quantile(np.abs(rows), 0.98) or 1
    options = {"clim": (-limit, limit), "extent": (*phases.extent, 0, n_rows * size)}
    panels = prepare_axes(axes, len(names), columns=4, size=(4.4, 3.8))
    titles, images = plain_labels(names, 28), rows.swapaxes(0, 1)
    for ax, name, image in zip(panels, titles, images, strict=True):
        draw_image(
            ax, image, f"Amplitude ({unit.label})", interpolation="nearest", **options
        )
        ylabel = "Cycle (number)" if size == 1 else f"Cycle (means of {size})"
        ax.set(title=name, xlabel=phases.label, ylabel=ylabel)
        ax.locator_params("y", nbins=5, steps=[1, 2, 5, 10], integer=True)
    return finish(panels[0], show)


@fill_doc
def plot_mean(
    epochs: Moments,
    *,
    picks: Picks = None,
    confidence: float | None = 0.95,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the periodic mean with its confidence band.

    Parameters
    ----------
    epochs : mne.Epochs | mne.Evoked | ndarray | PeriodicMoments
        The cycles in order of time, in SI units, or their moments. An average, such
        as that of several people, gets no band.
    picks : str | list | slice | None
        The channels. None means all; over five get no band.
    confidence : float | None
        The level of the band at each phase. None draws no band.
    %(axes_show_figure)s

    Notes
    -----
    From cycles, the band rests on the means of 12 runs of successive cycles, and so
    allows for correlated neighbours. Moments hold no order: their band takes the
    cycles as independent, and is too narrow near the alpha rhythm.

    The band is no test. Cycles aligned to their own peak show a wave even in noise.

    %(example)s
    >>> figure = ssvep.viz.plot_mean(analysis.epochs, picks="O1", show=False)
    """
    moments, names, phases, unit = picked_moments(epochs, picks)
    reach, count = None, moments.n_cycles
    if confidence is not None and count > 1 and len(names) <= MAX_NAMED:
        if isinstance(epochs, PeriodicMoments):
            reach = margin(moments.variance / count, count - 1, confidence)
        else:
            reach = batch_margin(picked_cycles(epochs, picks)[0], confidence)
    (ax,) = prepare_axes(axes)
    mean = moments.mean_data * unit.scale
    draw_channels(ax, phases.values, mean, names)
    if reach is not None:
        for color, row, half in zip(COLORS, mean, reach * unit.scale, strict=False):
            ax.fill_between(
                phases.values, row - half, row + half, color=color, alpha=0.2, lw=0
            )
    if mean.min() < 0 < mean.max():
        ax.axhline(0, color=PALE, linewidth=0.8, zorder=0)
    ax.set(xlabel=phases.label, ylabel=f"Mean ({unit.label})")
    return finish(ax, show)


@fill_doc
def plot_running_mean(
    epochs: Cycles,
    *,
    pick: str | int | None = None,
    counts: Sequence[int] | None = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot how the mean settles as the number of cycles grows.

    Parameters
    ----------
    epochs : mne.Epochs | ndarray, shape (n_cycles, n_channels, n_phases)
        The cycles, in SI units.
    pick : str | int | None
        The channel. None means O1, or else the first.
    counts : list of int | None
        The numbers of cycles to show. None means all, a quarter, and so on.
    %(axes_show_figure)s
    """
    cycles, names, phases, unit = picked_cycles(epochs, pick, 1)
    if counts is None:
        counts = [max(len(cycles) // 4**power, 1) for power in range(4)]
    chosen = sorted({check_count(count, "Each of counts") for count in counts})
    if not chosen or chosen[-1] > len(cycles):
        raise ValueError(f"counts must lie from 1 to {len(cycles)}, not {counts}.")
    means = compute_running_mean(cycles[:, :1])[:, 0] * unit.scale
    (ax,) = prepare_axes(axes)
    for index, count in reversed(list(enumerate(reversed(chosen)))):
        style = line_style(index)
        style["linewidth"] = 1.0 if index else 1.9
        label = f"{count} cycles" if index == 0 else str(count)
        ax.plot(phases.values, means[count - 1], label=label, **style)
    ax.set(xlabel=phases.label, ylabel=f"Mean of {plain(names[0], 16)} ({unit.label})")
    ax.margins(x=0)
    return finish(ax, show)


@fill_doc
def plot_phase_series(
    epochs: Cycles,
    phase: int = 0,
    *,
    pick: str | int | None = None,
    axes: Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Plot the histogram and the Q-Q plot of a φ-series: one phase of all cycles.

    Parameters
    ----------
    epochs : mne.Epochs | ndarray, shape (n_cycles, n_channels, n_phases)
        The cycles, in SI units.
    phase : int
        The index of the phase.
    pick : str | int | None
        The channel. None means O1, or else the first.
    axes : list of matplotlib.axes.Axes | None
        Two axes to draw in. None makes a figure.
    %(show_figure)s
    """
    cycles, names, phases, unit = picked_cycles(epochs, pick, 1)
    if check_count(phase, "phase", 0) >= cycles.shape[2]:
        raise ValueError(f"phase must be below {cycles.shape[2]}, not {phase}.")
    values = cycles[:, 0, phase] * unit.scale
    if np.ptp(values) == 0:
        raise ValueError(f"{names[0]} does not vary at phase {phase}.")
    law = stats.norm(values.mean(), values.std(ddof=1))
    where = f"{plain(names[0], 16)} at {phases.values[phase]:.3g} {phases.unit}"
    left, right = prepare_axes(axes, 2, size=(4.4, 3.6))

    counts, edges = np.histogram(values, int(np.clip(np.sqrt(len(values)), 4, 40)))
    left.stairs(counts, edges, fill=True, color=COLORS[3], label=where)
    grid = np.linspace(edges[0], edges[-1], 200)
    expected = law.pdf(grid) * len(values) * (edges[1] - edges[0])
    left.plot(grid, expected, color=INK, linewidth=1.2, label="Gaussian")
    left.set(xlabel=f"Amplitude ({unit.label})", ylabel="Cycles (count)")

    quantiles, ordered = stats.probplot(values, dist=law, fit=False)
    right.plot(quantiles, ordered, ".", color=COLORS[0], markersize=3, label=where)
    ends = quantiles[[0, -1]]
    right.plot(ends, ends, color=GRAY, linewidth=1, label="Gaussian")
    right.set(
        xlabel=f"Normal quantile ({unit.label})",
        ylabel=f"Observed quantile ({unit.label})",
    )
    add_legend(right)
    return finish(left, show)
