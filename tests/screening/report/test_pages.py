import json
import os
import re
import shutil
import subprocess
from urllib.parse import unquote

import matplotlib
import numpy as np
import pypdf
import pytest
from matplotlib.image import imsave

from mne_ssvep_lprp.screening.report import document as d
from mne_ssvep_lprp.screening.report.html import write_html
from mne_ssvep_lprp.screening.report.pdf import write_pdf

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


def test_the_running_head_names_the_section_that_opens_the_page(tmp_path):
    tall = [chart(height=400)]
    sections = [
        d.Section("A", tall),
        d.Section("B", 2 * tall),
        d.Section("C", [chart()]),
    ]
    write_pdf(d.Document("T", "", [], sections), tmp_path / "a.pdf")
    pages = " ".join(pages_of(tmp_path / "a.pdf"))
    assert re.findall("T · (.)", pages) == ["A", "B", "B"]


def runs_of(path):
    """Return the text, the left edge and the size of each run of the first page."""
    runs = []

    def visit(text, cm, tm, font, size):
        if text.strip():
            runs.append((text.strip(), cm[4] + cm[0] * tm[4], size * cm[0]))

    pypdf.PdfReader(path).pages[0].extract_text(visitor_text=visit)
    return runs


def everywhere(text):
    items = [
        d.Finding(text, [text]),
        d.Text(text, "heading"),
        d.Bullets([text], caution=True),
        d.Table([text, "b"], [["1", text]]),
        d.Columns([d.Facts([(text, text)])], [d.Bars([(text, 0.3)])]),
    ]
    return d.Document("T", text, items, [d.Section(text, [d.Bullets([text])])])


@pytest.mark.parametrize(
    "text",
    [
        "<b>x</b>",
        "<img src='a.png'/>",
        "a & b &amp; &#65;",
        "<para",
        "χ² µV Жук",
        "𝔸<i>",
    ],
)
def test_pdf_takes_no_text_for_markup(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    imsave("a.png", np.eye(4))
    write_pdf(everywhere(text), "a.pdf")
    text = text.removeprefix("𝔸")  # Matplotlib 3.9 draws it as a shape.
    assert [page.count(text) for page in pages_of("a.pdf")] == [10, 4]
    assert not any(page.images for page in pypdf.PdfReader("a.pdf").pages)


@pytest.mark.parametrize("letter", ["W", "Ж", "<"])
def test_an_unbroken_name_wraps_and_loses_nothing(letter, tmp_path):
    write_pdf(everywhere(150 * letter), tmp_path / "a.pdf")
    runs = [run for run in runs_of(tmp_path / "a.pdf") if letter in run[0]]
    assert sum(text.count(letter) for text, _, _ in runs) == 10 * 150
    em = {"W": 0.988, "Ж": 1.077, "<": 0.837}[letter]  # in regular DejaVu Sans
    for text, left, size in runs:
        longest = max(line.count(letter) for line in text.splitlines())
        assert left + longest * em * size < 551


def test_matplotlib_writes_the_scripts_that_reportlab_cannot(tmp_path):
    items = [d.Text(text) for text in ("Іван", "שלום", "مرحبا", "患者 1", "a\u202eb")]
    write_pdf(d.Document("T", "", items), tmp_path / "a.pdf")
    kinds = {}
    pypdf.PdfReader(tmp_path / "a.pdf").pages[0].extract_text(
        visitor_text=lambda text, cm, tm, font, size: kinds.update(
            dict.fromkeys(text.strip(), font and font["/Subtype"])
        )
    )
    assert {kinds[letter] for letter in "Іван"} == {"/TrueType"}
    assert {kinds[letter] for letter in "שלום"} == {"/Type0"}
    assert "a b" in pages_of(tmp_path / "a.pdf")[0]


def test_charts_are_vectors_with_text_and_pages_are_numbered(tmp_path):
    labeled = d.Chart(lambda axes: axes[0].set_xlabel("−3 µV"), "")
    document = d.Document("T", "S", [labeled], [d.Section("A", [d.Text("b")])])
    write_pdf(document, tmp_path / "a.pdf")
    first, second = pages_of(tmp_path / "a.pdf")
    assert "−3 µV" in first
    assert "Page 1 of 2" in first
    assert "Page 2 of 2" in second
    reader = pypdf.PdfReader(tmp_path / "a.pdf")
    assert not reader.pages[0].images
    assert reader.metadata.title == "T – S"


@pytest.mark.parametrize(("height", "drawn"), [(200, 260), (780, 690), (820, None)])
def test_the_first_pages_charts_stretch_within_limits(height, drawn, tmp_path):
    heights = []
    probe = d.Chart(
        lambda axes: heights.append(axes[0].get_position().height * 841.89 + 51),
        "caption",
        height=height,
        optional=True,
    )
    write_pdf(d.Document("T", "", [d.Text("a"), probe]), tmp_path / "a.pdf")
    assert heights == ([pytest.approx(drawn, rel=0.02)] if drawn else [])


@pytest.mark.parametrize(("n_rows", "n_pages"), [(75, 1), (82, 2)])
def test_a_summary_takes_more_pages_rather_than_tiny_text(n_rows, n_pages, tmp_path):
    table = d.Table(["a"], [[f"row {n}"] for n in range(n_rows)])
    write_pdf(d.Document("T", "", [table]), tmp_path / "a.pdf")
    pages = pages_of(tmp_path / "a.pdf")
    assert len(pages) == n_pages
    assert " ".join(pages).count("row") == n_rows
    assert min(size for _, _, size in runs_of(tmp_path / "a.pdf")) > 4.4


@pytest.mark.parametrize("caution", [False, True])
def test_a_remark_longer_than_a_page_is_kept_whole(caution, tmp_path):
    items = [d.Bullets(["word " * 3000, *["more"] * 80], caution), d.Bullets([])]
    write_pdf(d.Document("T", "", items, [d.Section("S", items)]), tmp_path / "a.pdf")
    text = " ".join(pages_of(tmp_path / "a.pdf"))
    assert (text.count("word"), text.count("more")) == (6000, 160)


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
