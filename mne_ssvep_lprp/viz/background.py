"""Figures of a whole recording and its background: trend, stretches and process."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..background.process import LinearProcess
from ..base.channels import Picks, resolve_picks
from ..base.units import unit_of
from ..stimulus.blocks import PhoticBlock
from ..stimulus.loading import Recording, check_recording
from ..stimulus.spans import good_runs, good_samples
from ..stimulus.trials import loaded
from .channels import unit_at
from .style import (
    COLORS,
    GRAY,
    INK,
    MILLI,
    PALE,
    AxesLike,
    add_legend,
    draw_trace,
    fill_doc,
    finish,
    line_style,
    plain,
    plain_labels,
    prepare_axes,
    squared,
)

_N_COLUMNS = 4000  # more than the figure has pixels across at 300 dpi
_N_TIMELINE_COLUMNS = 700  # Their lines touch on an A4 page.


@fill_doc
def plot_background(
    raw: Recording,
    stretches: mne.Annotations | None = None,
    *,
    detrended: Recording | None = None,
    picks: Picks = None,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot a recording with its trend and its stationary stretches.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs | mne.Evoked
        The recording, or trials, which are drawn end to end with their baselines.
    stretches : mne.Annotations | None
        From :func:`~mne_ssvep_lprp.background.find_stationary_stretches`. Lines
        mark their edges, and every other one is shaded.
    detrended : mne.io.Raw | mne.Epochs | mne.Evoked | None
        The same without its trend, as from
        :func:`~mne_ssvep_lprp.background.remove_trend`, to draw the trend.
    picks : str | int | list | slice | None
        The channels. None means O1 and O2, or the EEG channels if there are at
        most two.
    axes : Axes | list of Axes | None
        One for each channel.
    %(show_figure)s
    """
    check_recording(raw)
    rows = resolve_picks(raw.info, picks)
    names = [raw.ch_names[row] for row in rows]
    signals, times = _end_to_end(raw, names), raw.times
    if is_joined := isinstance(raw, mne.BaseEpochs):
        times = np.arange(signals.shape[1]) / raw.info["sfreq"]
    levels = None if detrended is None else _end_to_end(detrended, names)
    if levels is not None and levels.shape != signals.shape:
        raise ValueError(
            f"detrended has {levels.shape[1]} samples and raw {signals.shape[1]}. "
            "Give the same recording without its trend."
        )
    panels = prepare_axes(axes, len(names), columns=1, size=(10.0, 2.4))
    for index, (ax, name) in enumerate(zip(panels, names, strict=True)):
        unit = unit_at(raw.info, [rows[index]])
        trace = signals[index] * unit.scale
        draw_trace(ax, times, trace, _N_COLUMNS, color=COLORS[0], linewidth=0.4)
        whole_height: dict[str, Any] = {"transform": ax.get_xaxis_transform()}
        if is_joined:
            starts = times[:: len(raw.times)]
            ax.vlines(starts, 0, 0.05, INK, lw=0.7, label="Trial", **whole_height)
        if levels is not None:
            trend = trace - levels[index] * unit.scale
            draw_trace(ax, times, trend, _N_COLUMNS, color=COLORS[1], label="Trend")
        if stretches is not None:
            shift = getattr(raw, "first_time", 0) if stretches.orig_time else 0
            edges = np.c_[stretches.onset, stretches.onset + stretches.duration] - shift
            shaded = np.c_[edges[:, 0], stretches.duration][1::2]
            ax.broken_barh(
                shaded.tolist(), (0, 1), color=PALE, zorder=0, **whole_height
            )
            label = "Edges of stationary stretches"
            ax.vlines(np.unique(edges), 0, 1, INK, lw=0.7, label=label, **whole_height)
        ax.set(ylabel=f"{plain(name)} ({unit.label})", xlim=times[[0, -1]])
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
    unit = unit_of(process.info)
    left, right = prepare_axes(axes, 2)
    if process.info is None:
        names, step, scale = range(len(kernels)), 1.0, 1.0
        lag, freq, density = "samples", "cycles per sample", ""
    else:
        names, step = process.info["ch_names"], MILLI / process.info["sfreq"]
        lag, freq = "ms", "Hz"
        density, scale = f" ({squared(unit.label)}/Hz)", unit.scale**2
    for index, name in enumerate(plain_labels(names)):
        label = f"{name}, order {process.order[index]}"
        style = line_style(index)
        left.plot(np.arange(n_times) * step, kernels[index], label=label, **style)
        right.semilogy(freqs, densities[index] * scale, **style)
    left.set(xlabel=f"Lag ({lag})", ylabel="Kernel (1 at lag 0)")
    right.set(xlabel=f"Frequency ({freq})", ylabel=f"Power density{density}")
    return finish(left, show)


def draw_timeline(
    ax: Axes,
    raw: mne.io.BaseRaw,
    rows: Sequence[int],
    names: Sequence[str],
    blocks: Sequence[PhoticBlock],
    rejected: np.ndarray,
) -> None:
    """Draw the range of each channel, the blocks, BAD stretches and rejected cycles."""
    sfreq, good = raw.info["sfreq"], good_samples(raw)[0]
    unit = unit_of(raw.info)
    signals = raw.get_data(list(rows)) * unit.scale
    usual = 9 * np.median(np.abs(signals[:, good]))
    limit = float(f"{min(np.abs(signals).max(), usual) or 1:.2g}")
    lanes = -2 * limit * np.arange(len(rows))
    for color, lane, data in zip(COLORS, lanes, signals, strict=False):
        trace = lane + data.clip(-limit, limit)
        draw_trace(ax, raw.times, trace, _N_TIMELINE_COLUMNS, color=color, lw=0.4)
    ax.set_yticks(lanes, plain_labels(names, 9))
    edge: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "linewidth": 0}
    if blocks:
        spans = [(block.onset, block.duration) for block in blocks]
        ax.broken_barh(spans, (0.015, 0.05), color=INK, label="Flicker", **edge)
    if not good.all():
        spans = [
            (r.start / sfreq, (r.stop - r.start) / sfreq) for r in good_runs(~good)
        ]
        ax.broken_barh(spans, (0, 1), color=GRAY, alpha=0.3, label="Marked bad", **edge)
    if len(rejected):
        heights = np.full(len(rejected), 0.95)
        ax.plot(rejected, heights, "x", ms=3, color=INK, label="Rejected cycle", **edge)
    ax.set(
        xlim=(0, raw.n_times / sfreq),
        xlabel="Time (s)",
        ylabel=f"±{limit:g} {unit.label}",
    )
    ax.set_ylim(lanes[-1] - 1.35 * limit, 1.35 * limit)
    add_legend(ax)


def _end_to_end(inst: Recording, names: list[str]) -> np.ndarray:
    """Return the channels' samples, shape (n_channels, n_times)."""
    if isinstance(inst, mne.BaseEpochs):
        return np.hstack(list(loaded(inst).get_data(names, verbose=False)))
    return inst.get_data(names)
