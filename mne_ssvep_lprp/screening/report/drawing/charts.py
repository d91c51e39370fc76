"""Draw a report's charts, alike on every machine and without a window."""

import gc
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure

from ....viz.style import GRAY, INK, prepare_axes
from ..document import Chart
from .ticks import share_ticks

WIDTH = 505.0  # points: A4 less its margins
_BELOW = 30  # points for the ticks and the label under a panel
# DejaVu Sans comes with matplotlib and has Latin, Greek and Cyrillic, but not CJK.
_FALLBACKS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
)
_ONE_THREAD = threading.RLock()  # Matplotlib's settings belong to the whole process.


@contextmanager
def report_style(scale: float = 1) -> Iterator[None]:
    """Set the user's matplotlib settings aside."""
    settings = {
        "font.family": ["DejaVu Sans", *_installed_fallbacks()],
        "font.size": 7.5 * scale,
        "axes.titlesize": "medium",
        "axes.titleweight": "bold",
        "axes.titlepad": 4,
        "axes.titley": 1,  # Else Matplotlib measures all else to place a title.
        "axes.labelpad": 3,
        "axes.linewidth": 0.6,
        "axes.edgecolor": GRAY,
        "axes.labelcolor": INK,
        "text.color": INK,
        "pdf.fonttype": 42,  # text that can be searched and copied
    }
    for axis in ("xtick", "ytick"):
        settings |= {
            f"{axis}.color": GRAY,
            f"{axis}.labelcolor": INK,
            f"{axis}.major.size": 2.5,
            f"{axis}.major.width": 0.6,
            f"{axis}.major.pad": 2,
        }
    style = matplotlib.style.context(["default", settings])
    with _ONE_THREAD, _collector_paused(), style, warnings.catch_warnings():
        # The page shows a box for such a letter, which says as much.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does")
        yield


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Free the figures afterwards at once; else they set off searches of all memory."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def draw_chart(
    chart: Chart,
    figure: Figure,
    box: tuple[float, float, float, float],
    scale: float = 1,
) -> None:
    """Draw into ``box``: left, bottom, width and height in points.

    The margins are fixed, as a layout engine would draw every figure twice.
    """
    page_width, page_height = figure.get_size_inches() * 72
    width, height = box[2] / chart.columns, box[3] / chart.rows
    axes = [
        figure.add_axes(
            (
                (box[0] + column * width + chart.left * scale) / page_width,
                (box[1] + row * height + _BELOW * scale) / page_height,
                (width - (chart.left + chart.right) * scale) / page_width,
                (height - (chart.top + _BELOW) * scale) / page_height,
            ),
            polar=column in chart.polar,
        )
        for row in reversed(range(chart.rows))
        for column in range(chart.columns)
    ]
    chart.draw(prepare_axes(axes, len(axes)))
    for ax in axes:
        share_ticks(ax)


@cache
def _installed_fallbacks() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in _FALLBACKS if name in installed]
