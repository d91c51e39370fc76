import json
import os
import re
import shutil
import subprocess
from urllib.parse import unquote

import matplotlib
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg

from mne_ssvep_lprp.screening.report import document as d
from mne_ssvep_lprp.screening.report.html import write_html
from mne_ssvep_lprp.screening.report.pdf import write_pdf
from mne_ssvep_lprp.screening.report.sheet import Sheet, Type

ODD = 'Іван "><img src=x onerror=alert(1)></script> {{7*7}} $\\bad{$'


def chart(**options):
    return d.Chart(lambda axes: axes[0].plot([0, 1]), ODD, **options)


def everything():
    items = [
        d.Finding(ODD, [ODD]),
        d.Text(ODD, "heading"),
        d.Bullets([ODD], caution=True),
        d.Table([ODD, "b"], [[ODD, "1"]]),
        chart(),
        d.Columns([d.Facts([(ODD, ODD)])], [d.Bars([(ODD, 0.3)])]),
    ]
    return d.Document("Title", ODD, items, [d.Section(ODD, [d.Text(ODD)])], True)


def pages_of(path):
    pages = pypdf.PdfReader(path).pages
    return [" ".join(page.extract_text().split()) for page in pages]


def test_page_is_self_contained_and_shows_text_as_text_in_chromium(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs chromium")
    page = tmp_path / "page.html"
    write_html(everything(), page)
    probe = """<script>
    const errors = []; onerror = text => errors.push(text);
    addEventListener("load", () => document.title = encodeURIComponent(JSON.stringify({
      errors,
      headline: document.querySelector(".headline").innerText,
      text: document.body.innerText,
      images: [...document.images].map(i => [i.src.slice(0, 10), i.naturalWidth > 0]),
      outside: document.querySelectorAll("script[src], link[href], iframe").length,
      wider: document.documentElement.scrollWidth > innerWidth,
    })));</script>"""
    text = page.read_text("utf-8").replace("<head>", f"<head>{probe}", 1)
    page.write_text(text, "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking"]
    flags += ["--no-sandbox"] * (getattr(os, "geteuid", lambda: 1)() == 0)
    command = [chromium, *flags, f"--user-data-dir={tmp_path}", "--dump-dom"]
    done = subprocess.run([*command, page.as_uri()], capture_output=True, timeout=120)
    seen = json.loads(unquote(re.search(rb"<title>(.*?)</title>", done.stdout)[1]))
    assert seen["headline"] == ODD
    assert seen["images"] == [["data:image", True]] * 2  # MNE's logo and the chart
    assert (seen["errors"], seen["outside"], seen["wider"]) == ([], 0, False)
    assert d.NOTICE in seen["text"]
    assert d.SIMULATED in seen["text"]


def test_pdf_is_a4_with_real_text_whatever_the_users_settings(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        write_pdf(everything(), tmp_path / "a.pdf")
    for page in pypdf.PdfReader(tmp_path / "a.pdf").pages:
        assert [round(size) for size in page.mediabox[2:]] == [595, 842]
    first, second = pages_of(tmp_path / "a.pdf")
    assert all(text in first for text in (ODD, d.NOTICE, d.SIMULATED))
    assert d.NOTICE in second
    assert "Simulated data" in second


def test_a_crowded_summary_is_squeezed_and_a_long_table_breaks(tmp_path):
    table = d.Table(["Head", "b"], [[f"row {n}", "1"] for n in range(55)])
    spare = d.Chart(lambda axes: None, "spare chart", optional=True)
    summary = [table, chart(), d.Text("the end"), spare]
    document = d.Document("T", "", summary, [d.Section("S", [table])])
    write_pdf(document, tmp_path / "a.pdf")
    first, second, third = pages_of(tmp_path / "a.pdf")
    assert "row 54" in first
    assert "the end" in first
    assert "spare chart" not in first
    assert "Head" in third
    assert "T · S" in third
    assert re.findall(r"row (\d+)", second + third) == list(map(str, range(55)))


@given(st.text("WiЖ. ", min_size=1, max_size=200), st.booleans())
def test_wrapped_lines_fit_and_lose_nothing(text, bold):
    style, sheet = Type(bold=bold), Sheet()
    sheet.figure.set_dpi(72)
    lines = style.wrap(text, 120)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    for line in [*lines, style.fit(text, 120)]:
        sheet.write(line, 0, 0, style)
    with matplotlib.rc_context({"text.hinting": "no_hinting"}):
        renderer = FigureCanvasAgg(sheet.figure).get_renderer()
        widths = [t.get_window_extent(renderer).width for t in sheet.figure.texts]
    assert max(widths) <= 123


@pytest.mark.parametrize("write", [write_html, write_pdf])
def test_a_failure_keeps_the_old_file_and_leaves_no_other(write, tmp_path):
    path = tmp_path / "old.html"
    path.write_text("old")
    broken = d.Document("T", "", [d.Chart(lambda axes: 1 / 0, "")])
    with pytest.raises(ZeroDivisionError):
        write(broken, path)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write(broken, path, overwrite=False)
    with pytest.raises(OSError, match="Cannot write to the folder"):
        write(broken, tmp_path / "missing" / "a.html")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"
