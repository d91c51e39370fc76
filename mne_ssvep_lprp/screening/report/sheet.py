"""A sheet of A4 to write on, in points from its top left corner."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from ...base.text import one_line
from ...viz.style import INK

PAGE_WIDTH, PAGE_HEIGHT = 595.276, 841.89
# A number stays with its unit, and with its "p <".
_BREAKS = re.compile(r"(?<![<=]) (?!(?:Hz|µV|ms)\b|[<=] )")


@dataclass(frozen=True)
class Type:
    """How text is set."""

    size: float = 8.3
    bold: bool = False
    color: str = INK

    @property
    def leading(self) -> float:
        """The height of a line."""
        return 1.38 * self.size

    def width(self, text: str) -> float:
        """Return the width of a line."""
        return self.size * sum(_advance(letter, self.bold) for letter in text)

    def wrap(self, text: str, width: float) -> list[str]:
        """Break text into lines, and within a word that is longer than a line."""
        lines = [""]
        for word in _BREAKS.split(one_line(text)):
            joined = f"{lines[-1]} {word}" if lines[-1] else word
            if self.width(joined) <= width:
                lines[-1] = joined
                continue
            if lines[-1]:
                lines.append("")
            for letter in word:
                if lines[-1] and self.width(lines[-1] + letter) > width:
                    lines.append("")
                lines[-1] += letter
        return lines

    def fit(self, text: str, width: float) -> str:
        """Return one line, cut in the middle if it is wider than ``width``."""
        line = one_line(text)
        keep = min(len(line), int(width))
        shown = line
        while keep > 1 and self.width(shown) > width:
            keep -= 1
            shown = f"{line[: keep - keep // 3]}…{line[len(line) - keep // 3 :]}"
        return shown


class Sheet:
    """A page; with a ``scale`` below 1 everything is drawn that much smaller."""

    def __init__(self, figure: Figure | None = None, scale: float = 1):
        self.figure = figure or Figure(figsize=(PAGE_WIDTH / 72, PAGE_HEIGHT / 72))
        self.scale = scale
        to_page = Affine2D().scale(scale / PAGE_WIDTH, -scale / PAGE_HEIGHT)
        self._transform = to_page.translate(0, 1) + self.figure.transFigure

    def write(
        self,
        text: str,
        x: float,
        y: float,
        style: Type,
        align: Literal["left", "right"] = "left",
    ) -> None:
        """Write a line whose top is at ``y``."""
        self.figure.text(
            x,
            y + 1.02 * style.size,
            text,
            fontsize=style.size * self.scale,
            fontweight="bold" if style.bold else "normal",
            color=style.color,
            horizontalalignment=align,
            transform=self._transform,
            parse_math=False,
        )

    def fill(self, x: float, y: float, width: float, height: float, color: str) -> None:
        """Paint a rectangle, or a rule."""
        self.figure.add_artist(
            Rectangle(
                (x, y),
                width,
                height,
                facecolor=color,
                linewidth=0,
                transform=self._transform,
                zorder=-1,
            )
        )


@lru_cache(maxsize=4096)
def _advance(letter: str, bold: bool) -> float:
    font = FontProperties(size=1, weight="bold" if bold else "normal")

    def width(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, font, False)[0]

    # Between two bars, as a letter alone is measured without the space around it.
    return width(f"|{letter}|") - width("||")
