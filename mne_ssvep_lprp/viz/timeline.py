"""A whole recording at a glance."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes

from ..cycles.blocks import good_runs, good_samples
from ..cycles.photic import PhoticBlock
from .style import COLORS, GREY, INK, MICRO, add_legend, plain, prepare_axes

_N_COLUMNS = 700


def draw_timeline(
    ax: Axes,
    raw: mne.io.BaseRaw,
    rows: Sequence[int],
    blocks: Sequence[PhoticBlock],
    rejected: np.ndarray,
) -> None:
    """Draw the range of each channel, the blocks, BAD stretches and rejected cycles."""
    prepare_axes(ax)
    sfreq, good = raw.info["sfreq"], good_samples(raw)[0]
    starts = np.arange(0, raw.n_times, max(raw.n_times // _N_COLUMNS, 1))
    limit = 0.0
    for color, row in zip(COLORS, rows, strict=False):
        data = raw.get_data([row])[0] * MICRO
        low, high = (f.reduceat(data, starts) for f in (np.minimum, np.maximum))
        # One line through both extremes of each column looks like the whole signal.
        ax.plot(
            np.repeat(starts / sfreq, 2),
            np.column_stack([low, high]).ravel(),
            color=color,
            linewidth=0.5,
            alpha=1 if row == rows[0] else 0.75,
            label=plain(raw.ch_names[row], 16),
        )
        limit = max(limit, min(np.abs(data).max(), 10 * np.median(np.abs(data[good]))))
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
    ax.set(xlim=(0, raw.n_times / sfreq), xlabel="Time (s)", ylabel="Signal (µV)")
    ax.set_ylim(np.array([-1.2, 1.2]) * (limit or 1))
    add_legend(ax)
