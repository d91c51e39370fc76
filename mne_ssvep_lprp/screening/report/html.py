"""Render a document as one self-contained page, through :class:`mne.Report`."""

import base64
import io
import tempfile
from functools import cache
from importlib import resources
from os import PathLike
from pathlib import Path

import jinja2
import mne
from matplotlib.figure import Figure

from ... import __version__
from ...base.cautions import Message
from ...base.saving import writing
from ...base.text import one_line, percent, shorten
from .charts import WIDTH, draw_chart, report_style
from .document import NOTICE, SIMULATED, Chart, Document

_DPI = 180


def make_report(document: Document) -> mne.Report:
    """Return the document as a report, to which more can be added."""
    title = " – ".join(filter(None, [document.title, shorten(document.subject, 60)]))
    with report_style(), mne.use_log_level("warning"):
        report = mne.Report(title=title, verbose="warning")
        report.add_custom_css(_read("report.css"))
        opening = _template().render(
            items=document.summary,
            subject=document.subject,
            banner=SIMULATED if document.simulated else None,
            notice=NOTICE,
            version=__version__,
        )
        report.add_html(opening, "Finding", tags=("finding",))
        for section in document.sections:
            html = _template().render(items=section.items)
            report.add_html(html, one_line(section.title), tags=(section.tag,))
    return report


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
    environment.filters["png"] = _png
    return environment.from_string(_read("report.html.jinja"))


def _read(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _png(chart: Chart) -> str:
    height = chart.rows * chart.height
    figure = Figure(figsize=(WIDTH / 72, height / 72))
    draw_chart(chart, figure, (0, 0, WIDTH, height))
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DPI)
    return base64.b64encode(image.getvalue()).decode()
