"""Render a document as an A4 PDF whose first page holds the whole summary."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from os import PathLike

from matplotlib.backends.backend_pdf import PdfPages

from ... import __version__
from ...base.saving import writing
from ...base.text import one_line, shorten
from ...viz.style import PALE
from .charts import WIDTH, report_style
from .document import NOTICE, SIMULATED, Chart, Document, Item
from .sheet import PAGE_HEIGHT, PAGE_WIDTH, Sheet, Type
from .typesetting import (
    ACCENT,
    SMALL,
    Strip,
    height_of,
    place,
    set_banner,
    set_heading,
    set_items,
    set_lines,
    stack,
)

_LEFT = (PAGE_WIDTH - WIDTH) / 2
_TOP, _BOTTOM = 36.0, PAGE_HEIGHT - 56
_BELOW_RUNNING_HEAD = _TOP + 16


@dataclass
class _Page:
    strips: list[Strip]
    top: float
    scale: float = 1.0


def write_pdf(
    document: Document, path: str | PathLike[str], *, overwrite: bool = True
) -> None:
    """Write the document; nothing but matplotlib is needed."""
    title = one_line(" – ".join(filter(None, [document.title, document.subject])))
    metadata = {"Title": title, "Creator": f"mne-ssvep-lprp {__version__}"}
    with (
        writing(path, overwrite) as draft,
        report_style(),
        PdfPages(draft, metadata=metadata) as file,
    ):
        pages = _paginate(document)
        for number, page in enumerate(pages, start=1):
            sheet = Sheet()
            section = next((s.section for s in page.strips if s.section), "")
            _draw_frame(sheet, document, section, number, len(pages))
            with report_style(page.scale):
                scaled = Sheet(sheet.figure, page.scale)
                corner = _LEFT / page.scale, page.top / page.scale
                place(stack(page.strips), scaled, *corner)
                file.savefig(sheet.figure, dpi=200)


def _paginate(document: Document) -> list[_Page]:
    head = stack(_masthead(document))
    top = _TOP + head.height
    for items, stretch, scale in _ever_tighter(list(document.summary)):
        summary = set_items(items, WIDTH / scale, stretch)
        if height_of(summary) * scale <= _BOTTOM - top:
            break
    pages = list(_fill(summary, top, scale))
    strips = []
    for section in document.sections:
        own = set_heading(section.title, WIDTH, Type(11.5, True))
        own += set_items(section.items, WIDTH)
        strips += [Strip(6), *(replace(s, section=section.title) for s in own)]
    return [*pages, *_fill(strips, _BELOW_RUNNING_HEAD, 1)]


def _ever_tighter(items: list[Item]) -> Iterator[tuple[list[Item], float, float]]:
    """Yield the items, their charts' stretch and the scale, to try until they fit."""
    while True:
        yield from ((items, stretch, 1) for stretch in (1.3, 1.2, 1.1, 1, 0.93, 0.86))
        spare = [item for item in items if isinstance(item, Chart) and item.optional]
        if not spare:
            break
        items = [item for item in items if item is not spare[-1]]
    yield from ((items, 0.86, scale / 100) for scale in range(98, 60, -2))


def _fill(strips: list[Strip], top: float, scale: float) -> Iterator[_Page]:
    page, group = _Page([], top, scale), []
    for strip in strips:
        group.append(strip)
        if strip.keep_with_next:
            continue
        is_full = page.top + height_of(page.strips + group) * scale > _BOTTOM + 0.01
        if is_full and page.strips and strip.draw:
            yield page
            header = [group[0].header] if group[0].header else []
            page = _Page(header, _BELOW_RUNNING_HEAD, scale)
        page.strips += group
        group = []
    if page.strips or group:
        yield _Page(page.strips + group, page.top, scale)


def _masthead(document: Document) -> list[Strip]:
    def draw_origin(sheet: Sheet, x: float, y: float) -> None:
        lines = (f"{datetime.now():%Y-%m-%d %H:%M}", f"mne-ssvep-lprp {__version__}")
        for row, line in enumerate(lines):
            sheet.write(line, x + WIDTH, y + 3 + row * SMALL.leading, SMALL, "right")

    strips = [Strip(0, draw_origin)]
    strips += set_lines(document.title, Type(17, True, ACCENT), WIDTH - 100)
    if document.subject:
        strips += set_lines(shorten(document.subject, 260), Type(9.5), WIDTH)
    strips.append(Strip(8))
    return strips + (set_banner(SIMULATED, WIDTH) if document.simulated else [])


def _draw_frame(
    sheet: Sheet, document: Document, section: str, number: int, total: int
) -> None:
    """Draw what lets a page be known on its own."""
    if number == 1:
        place(stack(_masthead(document)), sheet, _LEFT, _TOP)
    else:
        head = " · ".join(filter(None, [document.subject or document.title, section]))
        sheet.write(SMALL.fit(head, WIDTH - 90), _LEFT, _TOP, SMALL)
        if document.simulated:
            sheet.write("Simulated data", _LEFT + WIDTH, _TOP, Type(7.2, True), "right")
    sheet.fill(_LEFT, _BOTTOM + 5, WIDTH, 0.6, PALE)
    notice = set_lines(NOTICE, Type(7.2, number == 1), WIDTH - 70)
    place(stack(notice), sheet, _LEFT, _BOTTOM + 9)
    sheet.write(f"Page {number} of {total}", _LEFT + WIDTH, _BOTTOM + 9, SMALL, "right")
