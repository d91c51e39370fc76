"""A document's items as ReportLab's flowables. Sizes are in points.

ReportLab embeds neither Matplotlib's figures nor OpenType fonts such as Noto Sans CJK,
and alone it writes no script from right to left. Such parts only keep their room, and
Matplotlib paints them afterwards.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle as Style
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Paragraph, Spacer

from ....base.text import one_line, percent
from ....viz.style import COLORS, GRAY, INK, PALE
from ..document import Bars, Bullets, Chart, Columns, Facts, Finding, Item, Table, Text
from .charts import draw_chart

ACCENT, CAUTION = "#00558A", (COLORS[1], "#FDF4E0")
_MUTED, _FAINT = "#56606A", "#E4E7EB"
_POSITIVE, _NEGATIVE = (COLORS[0], "#EAF3F9"), (GRAY, "#F0F2F4")
# A number stays with its unit, and with its "p <".
_UNBROKEN = re.compile(r"(?<=[<=]) | (?=(?:Hz|µV|fT|mV|ms)\b|[<=] )")


def _register(name: str) -> TTFont:
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")
    font = TTFont(f"ssvep-{name}", path)
    font.face.defaultWidth = 1000  # A letter that it lacks gets the room of a CJK one.
    registerFont(font)
    return font


_REGULAR, _BOLD = _register("DejaVuSans"), _register("DejaVuSans-Bold")
_LETTERS = _REGULAR.face.charToGlyph.keys() & _BOLD.face.charToGlyph.keys()


def make_style(size: float, color: str = INK, *, bold: bool = False) -> Style:
    """Return a style in the charts' font."""
    font = (_BOLD if bold else _REGULAR).fontName
    return Style("", fontName=font, fontSize=size, leading=1.38 * size, textColor=color)


BODY = make_style(8.3)
SMALL = make_style(7.2, _MUTED)
STRONG = make_style(7.2, bold=True)


def paragraph(text: str, style: Style = BODY, right: bool = False) -> Paragraph:
    """Return plain text, in which nothing is taken for markup."""
    line = _UNBROKEN.sub("\N{NO-BREAK SPACE}", one_line(text))
    kind = _ShapedParagraph if any(map(_needs_shaping, line)) else Paragraph
    return kind(escape(line), style.clone("", alignment=2 if right else 0))


def text_width(text: str, style: Style = BODY) -> float:
    """Return the width of text on one line."""
    return stringWidth(one_line(text), style.fontName, style.fontSize)


def grid(rows: list, widths: Iterable[float], *style: Any, **options: Any) -> Flowable:
    """Return a table with no padding but what ``style`` adds to all its cells."""
    bare = [(f"{side}PADDING", 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    rules = [*bare, ("VALIGN", "TOP"), ("FONT", BODY.fontName, 1, 0), *style]
    commands = [(name, (0, 0), (-1, -1), *values) for name, *values in rules]
    return platypus.Table(rows, list(widths), style=commands, **options)


def box(lines: list[Flowable], width: float, colors: tuple[str, str]) -> Flowable:
    """Return lines on a tint, with a bar to their left; a page may break between."""
    rows = [["", "", line, ""] for line in [Spacer(0, 6), *lines, Spacer(0, 6)]]
    bar, tint = colors
    tints = "COLBACKGROUNDS", [bar, tint, tint, tint]
    return grid(rows, [3.5, 9.5, width - 24, 11], tints, splitInRow=1)


def heading(text: str, style: Style, width: float) -> Flowable:
    """Return a heading over a rule, which stays with what follows."""
    lines = [Spacer(0, 7), paragraph(text, style)]
    title = grid([[lines]], [width], ("LINEBELOW", 0.6, PALE), spaceAfter=4.6)
    title.keepWithNext = True
    return title


def set_items(
    items: Sequence[Item], width: float, stretch: float = 1
) -> list[Flowable]:
    """Return the flowables of all items, with charts ``stretch`` times as high."""
    flowables: list[Flowable] = []
    for item, following in zip_longest(items, items[1:]):
        own = list(_set(item, width, stretch))
        if not own[-1].getKeepWithNext():
            own[-1].spaceAfter = 8 if isinstance(item, Finding) else 4
        if isinstance(item, Text) and isinstance(following, Chart):
            own[-1].keepWithNext = True  # It introduces the chart.
        flowables += own
    return flowables


def _set(item: Item, width: float, stretch: float) -> Iterator[Flowable]:
    match item:
        case Text(kind="heading"):
            yield heading(item.text, make_style(9.5, ACCENT, bold=True), width)
        case Text():
            yield paragraph(item.text, SMALL if item.kind == "small" else BODY)
        case Finding():
            lines = [paragraph(item.headline, make_style(13, bold=True))]
            for detail in item.details:
                lines += [Spacer(0, 2.5), paragraph(detail, make_style(8.8))]
            yield box(lines, width, _POSITIVE if item.positive else _NEGATIVE)
        case Bullets(caution=True):
            yield box(_bullets(item.items, width - 24), width, CAUTION)
        case Bullets():
            yield from _bullets(item.items, width) or [Spacer(0, 0)]
        case Facts():
            left = min(max(text_width(name) for name, _ in item.pairs) + 1, 0.4 * width)
            muted = make_style(BODY.fontSize, _MUTED)
            rows = [[paragraph(a, muted), "", paragraph(b)] for a, b in item.pairs]
            yield grid(rows, [left, 8, width - left - 8])
        case Table():
            yield _table(item, width)
        case Bars():
            yield _bars(item, width)
        case Chart():
            room = _ChartRoom(item, width, item.rows * item.height * stretch)
            yield grid([[[room, paragraph(item.caption, SMALL)]]], [width])
        case Columns():
            half = (width - 20) / 2
            sides = [set_items(item.left, half), "", set_items(item.right, half)]
            yield grid([sides], [half, 20, half])


def _bullets(texts: Sequence[str], width: float) -> list[Flowable]:
    return [
        grid([[paragraph("•"), paragraph(text)]], [9, width - 9], splitInRow=1)
        for text in texts
    ]


def _table(table: Table, width: float) -> Flowable:
    def needed(header: list[list[str]]) -> np.ndarray:
        sizes = [max(text_width(part, STRONG) for part in parts) for parts in header]
        cells = [list(map(text_width, row)) for row in table.rows]
        return np.max([sizes, *cells], axis=0) + 8.1

    widths = needed([[text] for text in table.header])
    if widths.sum() > width:
        widths = needed([_UNBROKEN.sub("_", text).split(" ") for text in table.header])
    while widths.sum() > width:  # The widest columns wrap first.
        widths = np.minimum(widths, 0.97 * widths.max())
    widths += (width - widths.sum()) / len(widths)
    rows = [
        [paragraph(cell, style, n >= table.n_labels) for n, cell in enumerate(cells)]
        for cells, style in [(table.header, STRONG), *((r, BODY) for r in table.rows)]
    ]
    pads = {"LEFT": 4, "RIGHT": 4, "TOP": 1.8, "BOTTOM": 1.2}
    style = [(f"{side}PADDING", size) for side, size in pads.items()]
    lined = grid(rows, widths, *style, ("LINEBELOW", 0.6, _FAINT), repeatRows=1)
    lined.setStyle([("LINEBELOW", (0, 0), (-1, 0), 0.6, GRAY)])
    return lined


def _bars(bars: Bars, width: float) -> Flowable:
    left = min(max(text_width(label) for label, _ in bars.shares) + 1, 0.45 * width)
    track, strong = width - left - 48, make_style(BODY.fontSize, bold=True)
    rows = []
    for label, share in bars.shares:
        parts, tints = [track * share, track * (1 - share)], [COLORS[0], _FAINT]
        bar = grid([["", ""]], parts, ("COLBACKGROUNDS", tints), rowHeights=8)
        number = paragraph(percent(share), strong, right=True)
        rows.append([paragraph(label), "", [Spacer(0, 1.8), bar], number])
    return grid(rows, [left, 8, track, 40], ("BOTTOMPADDING", 2))


def _needs_shaping(letter: str) -> bool:
    is_right_to_left = unicodedata.bidirectional(letter) in ("R", "AL")
    # Beyond 16 bits, ReportLab's letters are not copied as what they are.
    return is_right_to_left or ord(letter) not in _LETTERS or ord(letter) > 0xFFFF


class _ShapedParagraph(Paragraph):
    """Lines that ReportLab breaks and Matplotlib writes, with its fallback fonts."""

    def draw(self) -> None:
        self.canv.defer(self.paint)

    def paint(self, figure: Figure, x: float, y: float, scale: float) -> None:
        style, is_mixed = self.style, self.blPara.kind
        x += scale * self.width if style.alignment else 0
        for row, line in enumerate(self.blPara.lines):
            words = [word.text for word in line.words] if is_mixed else line[1]
            text = ("" if is_mixed else " ").join(words)
            up = scale * (self.height - style.fontSize - row * style.leading)
            label = figure.text(x / A4[0], (y + up) / A4[1], text, parse_math=False)
            label.set(size=style.fontSize * scale, color=style.textColor)
            label.set_fontweight(
                "bold" if style.fontName == _BOLD.fontName else "normal"
            )
            label.set_horizontalalignment("right" if style.alignment else "left")


class _ChartRoom(Spacer):
    def __init__(self, chart: Chart, width: float, height: float):
        super().__init__(width, height)
        self.chart = chart

    def draw(self) -> None:
        self.canv.defer(self.paint)

    def paint(self, figure: Figure, x: float, y: float, scale: float) -> None:
        place = x, y, scale * self.width, scale * self.height
        draw_chart(self.chart, figure, place, scale)
