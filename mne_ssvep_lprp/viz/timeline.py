"""A whole recording at a glance."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes

from ..stimulus.blocks import PhoticBlock
from ..stimulus.spans import good_runs, good_samples
from .style import COLORS, GRAY, INK, MICRO, add_legend, draw_trace, plain_labels

_N_COLUMNS = 700  # Their lines touch on an A4 page.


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
    signals = raw.get_data(list(rows)) * MICRO
    usual = 9 * np.median(np.abs(signals[:, good]))
    limit = float(f"{min(np.abs(signals).max(), usual) or 1:.2g}")
    lanes = -2 * limit * np.arange(len(rows))
    for color, lane, data in zip(COLORS, lanes, signals, strict=False):
        trace = lane + data.clip(-limit, limit)
        draw_trace(ax, raw.times, trace, _N_COLUMNS, color=color, lw=0.4)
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
        ylabel=f"Signal (±{limit:g} µV)",
    )
    ax.set_ylim(lanes[-1] - 1.35 * limit, 1.35 * limit)
    add_legend(ax)
