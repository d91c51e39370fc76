"""Draw an axis as Matplotlib does, in a third of the time.

Matplotlib makes six artists for each tick, so that each can be changed later, and
measures the labels several times. A report's charts are drawn once: one tick will do.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.transforms import Bbox, IdentityTransform

_ROUNDING = 1e-10  # of an axis's length; a tick at its end is still drawn


def share_ticks(ax: Axes) -> None:
    """Have each plain axis, also of a colour bar, drawn with its first tick alone."""
    for child in ax.get_children():
        if isinstance(child, Axes):
            share_ticks(child)
    if ax.name != "rectilinear" or not ax.axison:
        return
    for axis in (ax.xaxis, ax.yaxis):
        if not axis.get_visible() or len(axis.get_minorticklocs()):
            continue
        places, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
        texts = formatter.format_ticks(list(places))
        if not formatter.get_offset():
            axis.set_visible(False)
            ax.add_artist(_Axis(axis, places, texts))


class _Axis(Artist):
    """Stands in for a hidden axis."""

    def __init__(self, axis: Any, places: np.ndarray, texts: list[str]):
        super().__init__()
        scale = axis.get_transform().transform
        low, high = np.sort(scale(axis.get_view_interval()))
        slack = _ROUNDING * (high - low)
        self.axis, self.zorder = axis, axis.zorder
        self.ticks = [
            (place, text)
            for place, text, scaled in zip(places, texts, scale(places), strict=True)
            if low - slack <= scaled <= high + slack
        ]

    def draw(self, renderer: RendererBase) -> None:
        axis, boxes = self.axis, [self.axis.axes.bbox]
        (tick,) = axis.get_major_ticks(1)
        labels = [each for each in (tick.label1, tick.label2) if each.get_visible()]
        for place, text in self.ticks:
            tick.update_position(place)
            for label in labels:
                label.set_text(text)
            tick.draw(renderer)
            boxes += [label.get_window_extent(renderer) for label in labels]
        reach = Bbox.union(boxes).padded(axis.labelpad * axis.figure.dpi / 72)
        x, y = boxes[0].get_points().mean(axis=0)
        place = {
            "left": (reach.x0, y),
            "right": (reach.x1, y),
            "bottom": (x, reach.y0),
            "top": (x, reach.y1),
        }[axis.get_label_position()]
        axis.set_label_coords(*place, transform=IdentityTransform())
        axis.label.draw(renderer)
