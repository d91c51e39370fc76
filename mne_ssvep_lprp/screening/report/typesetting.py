"""Set a document's items as strips, between which a page may break."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from ...base.text import percent
from ...viz.style import COLORS, GREY, PALE
from .charts import draw_chart
from .document import Bars, Bullets, Chart, Columns, Facts, Finding, Item, Table, Text
from .sheet import Sheet, Type

BODY = Type()
SMALL = Type(7.2, color="#56606A")
ACCENT = "#00558A"

_HEADING = Type(9.5, True, ACCENT)
_HEADLINE = Type(13, True)
_FACT_NAME = Type(color=SMALL.color)
_TABLE_HEAD = Type(7.2, True)
_FAINT = "#E4E7EB"
_POSITIVE, _NEGATIVE = (COLORS[0], "#EAF3F9"), (GREY, "#F0F2F4")
_CAUTION = (COLORS[1], "#FDF4E0")
_GUTTER, _CELL_PAD = 20.0, 4.0


@dataclass(frozen=True)
class Strip:
    """Something of a known height, drawn by ``draw(sheet, x, y)``."""

    height: float
    draw: Callable[[Sheet, float, float], object] | None = None
    keep_with_next: bool = False
    header: "Strip | None" = None  # repeated if this strip opens a page
    section: str = ""  # for the running head


def set_items(items: Sequence[Item], width: float, stretch: float = 1) -> list[Strip]:
    """Return the strips of all items, with charts ``stretch`` times as high."""
    strips: list[Strip] = []
    for item, following in zip_longest(items, items[1:]):
        own = list(_set(item, width, stretch))
        introduces = isinstance(item, Text) and isinstance(following, Chart)
        strips += [stack(own, keep_with_next=True)] if introduces else own
    return strips


def height_of(strips: Sequence[Strip]) -> float:
    """Return the height of strips laid under each other."""
    return sum(strip.height for strip in strips)


def stack(strips: Sequence[Strip], keep_with_next: bool = False) -> Strip:
    """Join strips into one that cannot break."""

    def draw(sheet: Sheet, x: float, y: float) -> None:
        for strip in strips:
            if strip.draw:
                strip.draw(sheet, x, y)
            y += strip.height

    return Strip(height_of(strips), draw, keep_with_next)


def set_lines(text: str, style: Type, width: float) -> list[Strip]:
    """Return a paragraph, line by line."""
    return [_line(line, style) for line in style.wrap(text, width)]


def set_banner(text: str, width: float) -> list[Strip]:
    """Return a sentence that must not be missed."""
    return [_box(set_lines(text, Type(9, True), width - 24), width, _CAUTION), Strip(7)]


def set_heading(text: str, width: float, style: Type = _HEADING) -> list[Strip]:
    """Return a heading over a rule."""
    title = stack([*set_lines(text, style, width), _rule(width, PALE), Strip(4)], True)
    return [Strip(7, keep_with_next=True), title]


def _set(item: Item, width: float, stretch: float) -> Iterator[Strip]:
    match item:
        case Text(kind="heading"):
            yield from set_heading(item.text, width)
            return
        case Text():
            style = SMALL if item.kind == "small" else BODY
            yield from set_lines(item.text, style, width)
        case Finding():
            lines = set_lines(item.headline, _HEADLINE, width - 24)
            for detail in item.details:
                lines += [Strip(2.5), *set_lines(detail, Type(8.8), width - 24)]
            yield _box(lines, width, _POSITIVE if item.positive else _NEGATIVE)
            yield Strip(4)
        case Bullets(caution=True):
            yield _box(_bullets(item.items, width - 24), width, _CAUTION)
        case Bullets():
            yield from _bullets(item.items, width)
        case Facts():
            yield from _facts(item, width)
        case Table():
            yield from _table(item, width)
        case Bars():
            yield from _bars(item, width)
        case Chart():
            caption = set_lines(item.caption, SMALL, width)
            yield stack([_chart(item, width, stretch), *caption])
        case Columns():
            half = (width - _GUTTER) / 2
            left, right = (set_items(side, half) for side in (item.left, item.right))
            yield _beside([(0, left), (half + _GUTTER, right)])
            return
    yield Strip(4)


def _line(text: str, style: Type, right: bool = False) -> Strip:
    def draw(sheet: Sheet, x: float, y: float) -> None:
        sheet.write(text, x, y, style, "right" if right else "left")

    return Strip(style.leading, draw)


def _rule(width: float, color: str) -> Strip:
    return Strip(0.6, lambda sheet, x, y: sheet.fill(x, y, width, 0.6, color))


def _beside(columns: Sequence[tuple[float, Sequence[Strip]]]) -> Strip:
    def draw(sheet: Sheet, x: float, y: float) -> None:
        for offset, strips in columns:
            place(stack(strips), sheet, x + offset, y)

    return Strip(max(height_of(strips) for _, strips in columns), draw)


def place(strip: Strip, sheet: Sheet, x: float, y: float) -> float:
    """Draw a strip, and return where the next one starts."""
    if strip.draw:
        strip.draw(sheet, x, y)
    return y + strip.height


def _box(strips: list[Strip], width: float, colors: tuple[str, str]) -> Strip:
    content = stack([Strip(6), *strips, Strip(6)])

    def draw(sheet: Sheet, x: float, y: float) -> None:
        sheet.fill(x, y, width, content.height, colors[1])
        sheet.fill(x, y, 3.5, content.height, colors[0])
        place(content, sheet, x + 13, y)

    return Strip(content.height, draw)


def _bullets(texts: Sequence[str], width: float) -> list[Strip]:
    return [
        _beside([(0, [_line("•", BODY)]), (9, set_lines(text, BODY, width - 9))])
        for text in texts
    ]


def _facts(facts: Facts, width: float) -> Iterator[Strip]:
    names = min(max(BODY.width(name) for name, _ in facts.pairs) + 1, 0.4 * width)
    for name, value in facts.pairs:
        values = set_lines(value, BODY, width - names - 8)
        yield _beside([(0, set_lines(name, _FACT_NAME, names)), (names + 8, values)])


def _table(table: Table, width: float) -> Iterator[Strip]:
    def needed(whole_header: bool) -> np.ndarray:
        sizes = [
            max(map(_TABLE_HEAD.width, [text] if whole_header else text.split(" ")))
            for text in table.header
        ]
        cells = [[BODY.width(cell) for cell in row] for row in table.rows]
        return np.max([sizes, *cells], axis=0) + 2 * _CELL_PAD + 0.1

    widths = needed(True) if needed(True).sum() <= width else needed(False)
    while widths.sum() > width:  # The widest columns wrap first.
        widths = np.minimum(widths, 0.97 * widths.max())
    edges = np.r_[0, np.cumsum(widths + (width - widths.sum()) / len(widths))]

    def row(cells: Sequence[str], style: Type, rule: str) -> Strip:
        columns = []
        for index, cell in enumerate(cells):
            start, stop = edges[index] + _CELL_PAD, edges[index + 1] - _CELL_PAD
            right = index >= table.n_labels
            lines = [_line(s, style, right) for s in style.wrap(cell, stop - start)]
            columns.append((stop if right else start, lines))
        return stack([Strip(1.2), _beside(columns), Strip(1.2), _rule(width, rule)])

    header = row(table.header, _TABLE_HEAD, GREY)
    yield replace(header, keep_with_next=True)
    for cells in table.rows:
        yield replace(row(cells, BODY, _FAINT), header=header)


def _bars(bars: Bars, width: float) -> Iterator[Strip]:
    labels = min(max(BODY.width(label) for label, _ in bars.shares) + 1, 0.45 * width)
    track = width - labels - 48
    for label, share in bars.shares:

        def draw(sheet: Sheet, x: float, y: float, share: float = share) -> None:
            sheet.fill(x, y + 1.8, track, 8, _FAINT)
            sheet.fill(x, y + 1.8, track * share, 8, COLORS[0])

        yield _beside(
            [
                (0, set_lines(label, BODY, labels)),
                (labels + 8, [Strip(13.5, draw)]),
                (width, [_line(percent(share), Type(bold=True), right=True)]),
            ]
        )


def _chart(chart: Chart, width: float, stretch: float) -> Strip:
    height = chart.rows * chart.height * stretch

    def draw(sheet: Sheet, x: float, y: float) -> None:
        k = sheet.scale
        draw_chart(chart, sheet.figure, (k * x, k * y, k * width, k * height), k)

    return Strip(height, draw)
