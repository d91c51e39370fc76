import html
import re
from dataclasses import replace
from types import SimpleNamespace

import mne
import numpy as np
import pypdf
import pytest
from matplotlib.figure import Figure

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.screening import make_report, save_report
from mne_ssvep_lprp.screening.cohort.classification import Classification
from mne_ssvep_lprp.screening.report import html as pages
from mne_ssvep_lprp.screening.report.compose import compose
from mne_ssvep_lprp.screening.report.document import Chart
from mne_ssvep_lprp.screening.report.drawing import charts
from mne_ssvep_lprp.screening.report.drawing.charts import (
    WIDTH,
    draw_chart,
    report_style,
)
from mne_ssvep_lprp.screening.report.finding import compare_sides
from mne_ssvep_lprp.screening.report.pdf import write_pdf


def text_of(report):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", "".join(report.html))).split())


def words_of(analyses):
    """Return the text of a report, without the time that its charts take."""
    parts = pages.render_sections(compose(analyses, ""), charts=False)
    return text_of(SimpleNamespace(html=[html for _, html in parts]))


def first_page(path):
    return " ".join(pypdf.PdfReader(path).pages[0].extract_text().split())


@pytest.fixture(scope="module")
def analysis(make_raw):
    return ssvep.analyze(make_raw(8.1, noise=2, duration=20, sfreq=128), 8)[0]


def test_report_opens_with_the_finding_and_then_shows_each_step(analysis):
    report = make_report(analysis)
    assert isinstance(report, mne.Report)
    text = text_of(report)
    assert "A response to flicker was found at 8 Hz." in text[:90]
    sizes = re.search(
        r"8\.10 Hz: amplitude (\S+) µV in O1 and (\S+) µV in O2 \(p < 0.001; "
        rf"{analysis.n_cycles} cycles kept\)",
        text[:200],
    )
    assert [float(size) for size in sizes.groups()] == pytest.approx([3, 3], abs=0.3)
    assert re.findall(r" (\d)\. [A-Z]", text) == list("123456")
    assert not re.search(r"simulated|no response|\bnan\b", text, re.IGNORECASE)


@pytest.mark.parametrize("freq", [12, None])
def test_noise_is_not_shown_as_a_finding(make_raw, freq):
    (noise,) = ssvep.analyze(make_raw(amplitudes=(), duration=20, sfreq=128), freq)
    text = words_of(noise)
    assert f"No response was found at {freq or '3–40'} Hz." in text[:90]
    assert f"{noise.freq:.2f}" not in text
    assert (f"Cycles {noise.n_cycles} kept" in text) == (freq is not None)
    assert not re.search(r"µV in O1|O1 \(µV\)|confidence band|Chebyshev", text)


def test_simulated_data_are_called_simulated_also_after_saving(tmp_path):
    ssvep.simulation.simulate_ssvep(duration=10).save(tmp_path / "a_raw.fif")
    analyses = ssvep.screening.analyze_file(tmp_path / "a_raw.fif", 10)
    assert compose(analyses, "").simulated


def test_o1_against_o2_is_a_ratio_and_a_lag(make_raw):
    raw = make_raw(10, amplitudes=(4,), noise=0.5, duration=10, sfreq=500)
    raw[0] = np.roll(raw.get_data()[0], 4) / 2
    ratio, lag = compare_sides(ssvep.analyze(raw, 10)[0], [0, 1])
    assert float(ratio) == pytest.approx(0.5, abs=0.02)
    assert float(lag) == pytest.approx(8, abs=0.5)


def test_first_page_explains_itself_and_calls_electrodes_by_name(make_raw):
    names = ("EEG O1-Ref", "EEG O2-Ref")
    raw = make_raw(8, noise=2, duration=20, sfreq=128, ch_names=names)
    raw[:, : 128 * 10] = 2 * raw.get_data(stop=128 * 10)
    text = words_of(ssvep.analyze(raw, 8)).partition("1. Preparation")[0]
    for part in (
        "O1 against O2",
        "A positive lag means that O1 peaks later",
        "Channels EEG O1-Ref and EEG O2-Ref",
        "Stationarity rejected",
        "The test for a response does not rest on them",
    ):
        assert part in text


def test_first_page_stands_alone_with_many_frequencies(make_raw, tmp_path):
    names = ("Потиличний лівий електрод $1$ " * 3, "_<b>O2</b>")
    freqs = range(4, 24)
    parts = [
        make_raw(f, amplitudes=(9 * (f % 4 == 0),), duration=6, sfreq=128, seed=f)
        for f in freqs
    ]
    data = np.hstack([part.get_data() for part in parts])
    raw = mne.io.RawArray(data, mne.create_info(list(names), 128, "eeg"))
    labels = [f"Photic {f} Hz" for f in freqs]
    raw.set_annotations(mne.Annotations(6 * np.arange(20), 6, labels))
    analyses = ssvep.analyze(raw)
    analyses[0].cautions.extend(f"Caution {n} " + "word " * 90 for n in range(9))
    results = [Classification(f, reason=f"Nobody at {f} Hz.") for f in freqs]
    document = compose(analyses, "Іваненко " * 40 + ".edf", results)
    assert document.sections[0].title == "All cautions"

    write_pdf(replace(document, sections=[]), tmp_path / "a.pdf")
    assert len(pypdf.PdfReader(tmp_path / "a.pdf").pages) == 1
    page = first_page(tmp_path / "a.pdf")
    for part in (
        "Іваненко",
        "was found at",
        "_<b>O2</b>",
        "No probability",
        "Settings",
    ):
        assert part in page
    assert all(re.search(rf" {f} (not )?found ", page) for f in freqs)


@pytest.mark.parametrize("n_channels", [1, 64])
def test_any_number_of_channels(make_raw, n_channels, tmp_path):
    names = [f"E{number}" for number in range(n_channels)]
    raw = make_raw(16, noise=2, duration=6, sfreq=128, ch_names=names)
    (found,) = ssvep.analyze(raw, 16, picks="eeg")
    found.save_report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert all(f"<td>{name}</td>" in page for name in names)


@pytest.mark.parametrize("kind", ["eeg", "mag"])
def test_no_label_leaves_its_chart_or_covers_another(make_raw, monkeypatch, kind):
    monkeypatch.setattr(charts, "share_ticks", lambda ax: None)  # to measure them
    names = ("EXG Channel 0 (left)", "EXG Channel 1 (right)")
    raw = make_raw(8, noise=2, duration=10, sfreq=128, ch_names=names)
    if kind == "mag":  # Its variances have six digits, and its trials a polar plot.
        raw = mne.io.RawArray(2e-7 * raw.get_data(), mne.create_info(2, 128, kind))
        raw = mne.make_fixed_length_epochs(raw, 2)
    analyses = ssvep.analyze(raw, 8, picks=kind)
    document = compose(analyses, "")
    items = [*document.summary, *document.sections[0].items]
    items += compose(3 * analyses, "").summary
    for chart in (item for item in items if isinstance(item, Chart)):
        with report_style():
            figure = Figure(figsize=(WIDTH / 72, chart.height / 72))
            draw_chart(chart, figure, (0, 0, WIDTH, chart.height))
            boxes = [ax.get_tightbbox().padded(-1) for ax in figure.axes]
        for box in boxes:
            assert figure.bbox.count_contains(box.corners()) == 4, chart.caption
            assert box.count_overlaps(boxes) == 1, chart.caption


def test_a_signal_generators_output_has_a_report(make_raw):
    raw = make_raw(16, noise=0, duration=10, sfreq=128)
    assert "3.0 µV in O1" in text_of(make_report(ssvep.analyze(raw, 16)))


def test_a_weak_finding_among_many_is_doubted(analysis):
    weak = replace(analysis, response=replace(analysis.response, pvalue=0.03))
    none = replace(analysis, response=replace(analysis.response, pvalue=0.5))
    words = [i for i in compose([weak, none], "").summary if not isinstance(i, Chart)]
    assert words[0].headline == "There is weak evidence of a response at 8 Hz."
    assert "may be chance" in words[1].items[0]


def test_bad_arguments(analysis, tmp_path):
    with pytest.raises(ValueError, match=r"\.html or \.pdf"):
        save_report(analysis, tmp_path / "a.docx")
    with pytest.raises(TypeError, match="what analyze"):
        make_report([])
    with pytest.raises(ValueError, match="one Classification for each"):
        make_report([analysis] * 2, classifications=Classification(8))
    (tmp_path / "a.pdf").write_text("mine")
    with pytest.raises(FileExistsError):
        save_report(analysis, tmp_path / "a.pdf")
