"""A whole recording at a glance."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes

from ..stimulus.blocks import PhoticBlock
from ..stimulus.spans import good_runs, good_samples
from .style import COLORS, GREY, INK, MICRO, add_legend, plain_labels, prepare_axes

_N_COLUMNS = 700


def draw_timeline(
    ax: Axes,
    raw: mne.io.BaseRaw,
    rows: Sequence[int],
    names: Sequence[str],
    blocks: Sequence[PhoticBlock],
    rejected: np.ndarray,
) -> None:
    """Draw the range of each channel, the blocks, BAD stretches and rejected cycles."""
    prepare_axes(ax)
    sfreq, good = raw.info["sfreq"], good_samples(raw)[0]
    starts = np.arange(0, raw.n_times, max(raw.n_times // _N_COLUMNS, 1))
    signals = raw.get_data(list(rows)) * MICRO
    usual = 9 * np.median(np.abs(signals[:, good]))
    limit = float(f"{min(np.abs(signals).max(), usual) or 1:.2g}")
    lanes = -2 * limit * np.arange(len(rows))
    for color, lane, data in zip(COLORS, lanes, signals, strict=False):
        low, high = (f.reduceat(data, starts) for f in (np.minimum, np.maximum))
        # One line through both extremes of each column looks like the whole signal.
        extremes = np.column_stack([low, high]).ravel().clip(-limit, limit)
        ax.plot(np.repeat(starts / sfreq, 2), lane + extremes, color=color, lw=0.4)
    ax.set_yticks(lanes, plain_labels(names, 9))
    edge: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "linewidth": 0}
    if blocks:
        spans = [(block.onset, block.duration) for block in blocks]
        ax.broken_barh(spans, (0.015, 0.05), color=INK, label="Flicker", **edge)
    if not good.all():
        spans = [
            (r.start / sfreq, (r.stop - r.start) / sfreq) for r in good_runs(~good)
        ]
        ax.broken_barh(spans, (0, 1), color=GREY, alpha=0.3, label="Marked bad", **edge)
    if len(rejected):
        heights = np.full(len(rejected), 0.95)
        ax.plot(rejected, heights, "x", ms=3, color=INK, label="Rejected cycle", **edge)
    ax.set(
        xlim=(0, raw.n_times / sfreq),
        xlabel="Time (s)",
        ylabel=f"Signal (±{limit:g} µV)",
    )
    ax.set_ylim(lanes[-1] - 1.35 * limit, 1.35 * limit)
    add_legend(ax)
