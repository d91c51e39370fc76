"""A chart as a PNG image."""

import io
import zlib
from functools import lru_cache
from typing import Any

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextToPath
from matplotlib.transforms import Affine2D
from PIL import Image

from ..document import Chart
from .charts import WIDTH, draw_chart

DPI = 180
_N_TEXTS_KEPT = 2048  # A report has a few hundred, and most recur in the next.
_OUTLINER = TextToPath()


def render_png(chart: Chart) -> bytes:
    """Return the image; call it within ``report_style``."""
    height = chart.rows * chart.height
    figure = Figure(figsize=(WIDTH / 72, height / 72), dpi=DPI)
    draw_chart(chart, figure, (0, 0, WIDTH, height))
    size = int(figure.bbox.width), int(figure.bbox.height)
    renderer, file = _Renderer(*size, DPI), io.BytesIO()
    figure.draw(renderer)
    image = Image.frombytes("RGB", size, renderer.buffer_rgba(), "raw", "RGBX")
    # A chart is mostly runs of one colour, so a search for other repeats gains little.
    image.save(file, "png", compress_type=zlib.Z_RLE)
    return file.getvalue()


class _Renderer(RendererAgg):
    """Sets each text once, as outlines, where Agg would set it each time anew."""

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        return _measure(s, prop.copy(), ismath)

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        place = Affine2D().rotate_deg(angle).translate(x, self.height - y)
        gc.set_linewidth(0)
        gc.set_snap(False)
        self.draw_path(gc, _outline(s, prop.copy(), ismath), place, gc.get_rgb())


@lru_cache(_N_TEXTS_KEPT)
def _measure(text: str, font: FontProperties, is_math: bool) -> Any:
    points = _OUTLINER.get_text_width_height_descent(text, font, is_math)
    return tuple(size * DPI / 72 for size in points)


@lru_cache(_N_TEXTS_KEPT)
def _outline(text: str, font: FontProperties, is_math: bool) -> Path:
    scale = font.get_size_in_points() / _OUTLINER.FONT_SCALE * DPI / 72
    vertices, codes = _OUTLINER.get_text_path(font, text, is_math)
    return Path(vertices, codes).transformed(Affine2D().scale(scale))
