"""Render a document as one self-contained page, through :class:`mne.Report`."""

import tempfile
from base64 import b64encode
from functools import cache
from importlib import resources
from os import PathLike
from pathlib import Path

import jinja2
import mne

from ... import __version__
from ...base.cautions import Message
from ...base.saving import writing
from ...base.text import one_line, percent, shorten
from .document import NOTICE, SIMULATED, Document
from .drawing.charts import WIDTH, report_style
from .drawing.raster import render_png


def make_report(document: Document) -> mne.Report:
    """Return the document as a report, to which more can be added."""
    title = " – ".join(filter(None, [document.title, shorten(document.subject, 60)]))
    tags = ["finding", *(section.tag for section in document.sections)]
    with mne.use_log_level("warning"):
        report = mne.Report(title=title, verbose="warning")
        report.add_custom_css(_read("report.css"))
        for (name, html), tag in zip(render_sections(document), tags, strict=True):
            report.add_html(html, name, tags=(tag,))
    return report


def render_sections(
    document: Document, only: int | None = None, charts: bool = True
) -> list[tuple[str, str]]:
    """Return the title and the HTML of the summary and each section, or of one.

    Without ``charts``, each leaves its room empty.
    """
    opening = {
        "items": document.summary,
        "subject": document.subject,
        "banner": SIMULATED if document.simulated else None,
        "notice": NOTICE,
        "version": __version__,
    }
    parts: list[tuple[str, dict]] = [("Finding", opening)]
    parts += [(one_line(s.title), {"items": s.items}) for s in document.sections]
    with report_style(), mne.use_log_level("warning"):
        return [
            (title, _template().render(values, charts=charts, width=WIDTH))
            for title, values in (parts if only is None else [parts[only]])
        ]


def write_html(
    document: Document, path: str | PathLike[str], *, overwrite: bool = True
) -> None:
    """Write the page."""
    with writing(path, overwrite) as draft:
        draft.write_bytes(render_html(document))


def render_html(document: Document, mark: str | None = None) -> bytes:
    """Return the page; ``mark`` is hidden in it, so that it can be known again."""
    report = make_report(document)
    if mark:
        report.add_custom_css(f"/* {mark} */")
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "page.html")
        report.save(page, open_browser=False, verbose="warning")
        return page.read_bytes()


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda v: (
            one_line(v) if type(v) is str or isinstance(v, Message) else v
        ),
    )
    environment.filters["kind"] = lambda item: type(item).__name__
    environment.filters["percent"] = percent
    environment.filters["png"] = lambda chart: b64encode(render_png(chart)).decode()
    return environment.from_string(_read("report.html.jinja"))


def _read(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
