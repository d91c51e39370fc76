"""Render a document as an A4 PDF whose first page holds the whole summary.

ReportLab sets the pages, and Matplotlib's charts are laid over them as vectors.
"""

import io
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from os import PathLike
from typing import Any

import pypdf
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Spacer

from ... import __version__
from ...base.saving import writing
from ...base.text import one_line, shorten
from ...viz.style import PALE
from .document import NOTICE, SIMULATED, Chart, Document, Item
from .drawing.charts import WIDTH, report_style
from .drawing.flowables import (
    ACCENT,
    CAUTION,
    SMALL,
    STRONG,
    box,
    grid,
    heading,
    make_style,
    paragraph,
    set_items,
    text_width,
)

_PROGRAM = "mne-ssvep-lprp"
_CREATOR = f"{_PROGRAM} {__version__}"
_LEFT, _BOTTOM, _TOP = (A4[0] - WIDTH) / 2, 56.0, A4[1] - 36
_MAX_STRETCH = 1.3  # of the first page's charts, which take up the room that is left
_MIN_STRETCH = 0.86  # Their margins are fixed, so little would be left for the data.
_MIN_SCALE = 0.62  # The text is then 5 points high; a longer summary takes more pages.


def write_pdf(
    document: Document, path: str | PathLike[str], *, overwrite: bool = True
) -> None:
    """Write the document."""
    with writing(path, overwrite) as draft:
        draft.write_bytes(render_pdf(document))


def render_pdf(document: Document, mark: str = "") -> bytes:
    """Return the PDF; ``mark`` is hidden in it, so that it can be known again."""
    text, charts, whole = io.BytesIO(), io.BytesIO(), io.BytesIO()
    template = _Template(text, document)
    template.build(_story(document), canvasmaker=_Canvas)
    template.canv.paint_deferred(charts, template.page)
    file = pypdf.PdfWriter(clone_from=charts)
    for page, under in zip(file.pages, pypdf.PdfReader(text).pages, strict=True):
        page.merge_page(under, over=False)
        page.compress_content_streams()
    file.add_metadata({"/Title": _title(document), "/Creator": _CREATOR, "/Mark": mark})
    file.compress_identical_objects()
    file.write(whole)
    return whole.getvalue()


def is_own_pdf(data: bytes, document: Document, mark: str) -> bool:
    """Tell whether this is a PDF with that title and mark, which nobody has edited."""
    if not data.startswith(b"%PDF"):  # pypdf would log a complaint.
        return False
    try:
        facts: Any = pypdf.PdfReader(io.BytesIO(data), strict=True).metadata
        return bool(
            facts["/Creator"].startswith(_PROGRAM)
            and facts["/Title"] == _title(document)
            and facts.get("/Mark", mark) == mark  # Version 0.1.0 wrote none.
            and "/ModDate" not in facts
        )
    except Exception:  # A foreign file can fail in any way.
        return False


def _title(document: Document) -> str:
    return one_line(" – ".join(filter(None, [document.title, document.subject])))


def _story(document: Document) -> list[Flowable]:
    stamp = (f"{datetime.now():%Y-%m-%d %H:%M}", _CREATOR)
    origin = [Spacer(0, 3), *(paragraph(line, SMALL, right=True) for line in stamp)]
    title = paragraph(document.title, make_style(17, ACCENT, bold=True))
    story = [grid([[title, origin]], [WIDTH - 130, 130])]
    story += [paragraph(shorten(document.subject, 260), make_style(9.5)), Spacer(0, 8)]
    if document.simulated:
        banner = paragraph(SIMULATED, make_style(9, bold=True))
        story += [box([banner], WIDTH, CAUTION), Spacer(0, 7)]
    story += _fit(list(document.summary), _TOP - _BOTTOM - _height(story, WIDTH) - 1)
    if document.sections:
        story.append(platypus.PageBreak())
    for section in document.sections:
        opening = heading(section.title, make_style(11.5, bold=True), WIDTH)
        opening.spaceBefore, opening.section = 10, section.title
        story += [opening, *set_items(section.items, WIDTH)]
    return story


def _height(flowables: list[Flowable], width: float) -> float:
    return grid([[flowables]], [width]).wrap(width, A4[1])[1]


def _fit(items: list[Item], room: float) -> list[Flowable]:
    """Fill ``room``: stretch the charts, drop the optional ones, and then shrink."""
    charts = [item for item in items if isinstance(item, Chart)]
    spare = room - _height(set_items(items, WIDTH), WIDTH)
    stretch = 1 + spare / (sum(chart.rows * chart.height for chart in charts) or 1)
    if stretch >= _MIN_STRETCH:
        return set_items(items, WIDTH, min(stretch, _MAX_STRETCH))
    if optional := [chart for chart in charts if chart.optional]:
        return _fit([item for item in items if item is not optional[-1]], room)
    for percent in range(98, round(100 * _MIN_SCALE) - 1, -2):
        width = 100 * WIDTH / percent
        wide = grid([[set_items(items, width, _MIN_STRETCH)]], [width])
        if wide.wrap(width, A4[1])[1] * percent / 100 <= room:
            return [platypus.KeepInFrame(WIDTH, room, [wide], fakeWidth=False)]
    return set_items(items, WIDTH)


class _Canvas(Canvas):
    """A canvas that notes what Matplotlib is to paint on each page."""

    def __init__(self, *arguments: Any, **options: Any):
        super().__init__(*arguments, **options | {"initialFontName": SMALL.fontName})
        self.deferred: dict[int, list[tuple]] = defaultdict(list)

    def defer(self, paint: Callable[[Figure, float, float, float], None]) -> None:
        """Have ``paint`` called with the present origin and scale on the page."""
        x, y = self.absolutePosition(0, 0)
        scale = self.absolutePosition(1, 0)[0] - x
        self.deferred[self.getPageNumber()].append((paint, x, y, scale))

    def paint_deferred(self, file: io.BytesIO, n_pages: int) -> None:
        """Write transparent pages, and number them now that their count is known."""
        corner = 1 - _LEFT / A4[0], (_BOTTOM - 16.2) / A4[1]
        style: dict[str, Any] = {"size": SMALL.fontSize, "color": SMALL.textColor}
        with report_style(), PdfPages(file) as pages:
            for number in range(1, n_pages + 1):
                figure = Figure(figsize=(A4[0] / 72, A4[1] / 72), frameon=False)
                figure.text(*corner, f"Page {number} of {n_pages}", ha="right", **style)
                calls = self.deferred[number]
                with report_style(min((scale for *_, scale in calls), default=1)):
                    for paint, *place in calls:
                        paint(figure, *place)
                    pages.savefig(figure, dpi=200)


class _Template(platypus.BaseDocTemplate):
    """Pages that can each be known on their own."""

    def __init__(self, file: io.BytesIO, document: Document):
        super().__init__(file, pagesize=A4)
        for name, top in [("first", _TOP), ("later", _TOP - 16)]:
            frame = platypus.Frame(_LEFT, _BOTTOM, WIDTH, top - _BOTTOM, 0, 0, 0, 0)
            page = platypus.PageTemplate(name, frame, autoNextPageTemplate="later")
            self.addPageTemplates(page)
        self.document, self.section, self.head = document, "", ""

    def afterFlowable(self, flowable: Flowable) -> None:
        self.section = getattr(flowable, "section", self.section)
        if not isinstance(flowable, platypus.ActionFlowable):  # such as a page break
            self.head = self.head or self.section

    def afterPage(self) -> None:
        canvas, document = self.canv, self.document
        if self.page > 1:
            name = document.subject or document.title
            head = f"{name} · {self.head}" if self.head else name
            cuts = (shorten(head, length) for length in range(200, 0, -1))
            head = next(cut for cut in cuts if text_width(cut, SMALL) < WIDTH - 90)
            _put(canvas, paragraph(head, SMALL), _TOP)
            if document.simulated:
                _put(canvas, paragraph("Simulated data", STRONG, right=True), _TOP)
        self.head = ""
        notice = paragraph(NOTICE, make_style(7.2, bold=self.page == 1))
        rule = ("LINEABOVE", 0.6, PALE), ("TOPPADDING", 4)
        _put(canvas, grid([[notice, ""]], [WIDTH - 70, 70], *rule), _BOTTOM - 5)


def _put(canvas: Canvas, flowable: Flowable, top: float) -> None:
    flowable.drawOn(canvas, _LEFT, top - flowable.wrapOn(canvas, WIDTH, A4[1])[1])
