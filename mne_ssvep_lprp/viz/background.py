"""Figures of the background: trend, stationary stretches and the linear process."""

from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure

from ..background.process import LinearProcess
from ..base.channels import Picks, resolve_picks
from .style import (
    COLORS,
    INK,
    MICRO,
    MILLI,
    PALE,
    AxesLike,
    draw_trace,
    fill_doc,
    finish,
    line_style,
    plain,
    plain_labels,
    prepare_axes,
)

_N_COLUMNS = 4000  # more than the figure has pixels across at 300 dpi


@fill_doc
def plot_background(
    raw: mne.io.BaseRaw,
    stretches: mne.Annotations | None = None,
    *,
    detrended: mne.io.BaseRaw | None = None,
    picks: Picks = None,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot a recording with its trend and its stationary stretches.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    stretches : mne.Annotations | None
        From :func:`~mne_ssvep_lprp.background.find_stationary_stretches`. Lines
        mark their edges, and every other one is shaded.
    detrended : mne.io.Raw | None
        From :func:`~mne_ssvep_lprp.background.remove_trend`, to draw the trend.
    picks : str | int | list | slice | None
        The channels. None means O1 and O2, or the EEG channels if there are at
        most two.
    axes : Axes | list of Axes | None
        One for each channel.
    %(show_figure)s
    """
    names = [raw.ch_names[index] for index in resolve_picks(raw.info, picks)]
    panels = prepare_axes(axes, len(names), columns=1, size=(10.0, 2.4))
    for ax, name in zip(panels, names, strict=True):
        trace = raw.get_data([name])[0] * MICRO
        draw_trace(ax, raw.times, trace, _N_COLUMNS, color=COLORS[0], linewidth=0.4)
        if detrended is not None:
            trend = trace - detrended.get_data([name])[0] * MICRO
            draw_trace(ax, raw.times, trend, _N_COLUMNS, color=COLORS[1], label="Trend")
        if stretches is not None:
            shift = 0.0 if stretches.orig_time is None else raw.first_time
            edges = np.c_[stretches.onset, stretches.onset + stretches.duration] - shift
            whole_height: dict[str, Any] = {"transform": ax.get_xaxis_transform()}
            shaded = np.c_[edges[:, 0], stretches.duration][1::2]
            ax.broken_barh(
                shaded.tolist(), (0, 1), color=PALE, zorder=0, **whole_height
            )
            label = "Edges of stationary stretches"
            ax.vlines(np.unique(edges), 0, 1, INK, lw=0.7, label=label, **whole_height)
        ax.set(ylabel=f"{plain(name)} (µV)", xlim=(0, raw.times[-1]))
    panels[-1].set_xlabel("Time (s)")
    return finish(panels[0], show)


@fill_doc
def plot_linear_process(
    process: LinearProcess,
    *,
    n_times: int = 128,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot the kernel and the spectrum of a fitted background.

    Parameters
    ----------
    process : LinearProcess
        From :func:`~mne_ssvep_lprp.background.fit_linear_process`.
    n_times : int
        The kernel's length in samples.
    axes : list of Axes | None
        Two axes.
    %(show_figure)s
    """
    kernels, (freqs, densities) = process.kernel(n_times), process.spectrum()
    left, right = prepare_axes(axes, 2)
    if process.info is None:
        names, step, scale = range(len(kernels)), 1.0, 1.0
        lag, freq, density = "samples", "cycles per sample", ""
    else:
        names, step = process.info["ch_names"], MILLI / process.info["sfreq"]
        lag, freq, density, scale = "ms", "Hz", " (µV²/Hz)", MICRO**2
    for index, name in enumerate(plain_labels(names)):
        label = f"{name}, order {process.order[index]}"
        style = line_style(index)
        left.plot(np.arange(n_times) * step, kernels[index], label=label, **style)
        right.semilogy(freqs, densities[index] * scale, **style)
    left.set(xlabel=f"Lag ({lag})", ylabel="Kernel (1 at lag 0)")
    right.set(xlabel=f"Frequency ({freq})", ylabel=f"Power density{density}")
    return finish(left, show)
