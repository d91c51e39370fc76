"""Each limit that decides what a report says, from either side."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.base.cautions import Caution
from mne_ssvep_lprp.screening.cohort.classification import Classification
from mne_ssvep_lprp.screening.report import document as d
from mne_ssvep_lprp.screening.report import finding, probability
from mne_ssvep_lprp.screening.report.compose import compose


@pytest.fixture(scope="module")
def analysis(make_raw):
    return ssvep.analyze(make_raw(8, noise=2, duration=10, sfreq=128), 8)[0]


def varied(analysis, **changes):
    return replace(analysis, response=replace(analysis.response, **changes))


def several(analysis, count):
    periods = [replace(analysis.period, nominal_freq=n + 1) for n in range(count)]
    return [replace(analysis, period=period) for period in periods]


def of_kind(items, kind):
    return [item for item in items if isinstance(item, kind)]


def drawn(chart):
    axes = list(Figure().subplots(1, chart.columns, squeeze=False)[0])
    chart.draw(axes)
    return axes


@pytest.mark.parametrize(("pvalue", "is_weak"), [(0.0099, False), (0.01, True)])
def test_weak_evidence(analysis, pvalue, is_weak):
    assert ("weak" in finding.headline([varied(analysis, pvalue=pvalue)])) == is_weak


def first_row(analysis):
    table = of_kind(compose(analysis, "").summary, d.Table)[0]
    return dict(zip(table.header, table.rows[0], strict=True))


@pytest.mark.parametrize(
    ("first", "second", "is_clear", "order"),
    [
        ((3, 3), 1, [True, True], 1),
        ((3, 2.99), 1, [True, False], 1),
        ((2.99, 2.99), 1, [False, False], 1),
        ((1, 1), 2.99, [False, False], 1),
        ((1, 1), 3, [False, False], 2),
        ((10, 10), 50, [True, True], 1),
        ((9.99, 10), 50, [False, True], 1),
        ((9.99, 9.99), 50, [False, False], 2),
    ],
)
def test_ratio_lag_and_peak_need_a_clear_fundamental(
    analysis, first, second, is_clear, order
):
    snr = np.ones_like(analysis.response.snr)
    snr[:, 0], snr[:, 1] = first, second
    noisy = varied(analysis, snr=snr, origin="flash")
    row = first_row(noisy)
    assert (row["O1 / O2"] != "–") == (row["O1 lag (ms)"] != "–") == all(is_clear)
    peaks = row["Peak (ms)"].split(", ")
    assert [peak != "–" for peak in peaks] == (is_clear if any(is_clear) else [False])
    assert row["Response"] == {1: "found", 2: "harmonic 2"}[order]


@pytest.mark.parametrize("row", [0, 1])
def test_an_amplitude_of_zero_has_no_ratio(analysis, row):
    amplitude = analysis.response.amplitude.copy()
    amplitude[row] = 0
    cells = first_row(varied(analysis, amplitude=amplitude))
    assert (cells["O1 / O2"], cells[f"O{row + 1} (µV)"]) == ("–", "0.00")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of the missing fundamental
def test_a_response_at_the_second_harmonic_alone_is_quoted_there(make_raw):
    names = ("A", "B", "C", "D")
    raw = make_raw(8, amplitudes=(), noise=1, duration=10, sfreq=120, ch_names=names)
    wave = 1e-6 * np.cos(2 * np.pi * 16 * raw.times)
    raw[:] = raw.get_data() + np.outer([0, 4, 0, 6], wave)
    (found,) = ssvep.analyze(raw, 8, picks="eeg")
    assert finding.lead_channels([found]) == [1, 3]
    sizes = re.search(
        r"near the noise; harmonic 2 has amplitude (\S+) µV in B and (\S+) µV in D",
        finding.describe(found, [1, 3]),
    ).groups()
    assert list(map(float, sizes)) == pytest.approx([4, 6], abs=0.2)
    row = first_row(found)
    assert (row["B (µV)"], row["D (µV)"], row["B / D"]) == (*sizes, "–")
    bars = drawn(of_kind(compose(several(found, 4), "").summary, d.Chart)[0])[0]
    assert bars.get_xticklabels()[0].get_text() == "1×2"
    assert bars.patches[0].get_height() == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize(("count", "n_lines"), [(4, 4), (5, 1)])
def test_responses_spelled_out_and_shown_in_full(analysis, count, n_lines):
    document = compose(several(analysis, count), "")
    assert len(document.summary[0].details) == n_lines
    features = d.Text("6. Features", "heading")
    assert sum(features in section.items for section in document.sections) == 4


@pytest.mark.parametrize(("count", "end"), [(12, "11 and 12"), (13, "11 and 2 more")])
def test_frequencies_in_the_headline(analysis, count, end):
    assert finding.headline(several(analysis, count)).endswith(f"{end} Hz.")


@pytest.mark.parametrize(("names", "end"), [("ABCD", "C and D"), ("ABCDE", "2 more")])
def test_channels_named_without_a_response(analysis, names, end):
    noise = varied(analysis, pvalue=0.5, ch_names=list(names))
    assert f"{end} stands out" in finding.state_finding([noise]).details[0]


@pytest.mark.parametrize(("count", "n_panels"), [(3, 3), (4, 2)])
def test_means_side_by_side(analysis, count, n_panels):
    summary = compose(several(analysis, count), "").summary
    assert of_kind(summary, d.Chart)[0].columns == n_panels


@pytest.mark.parametrize(("n_phases", "n_points"), [(15, 32), (16, 16)])
def test_a_coarse_mean_is_cut_anew(analysis, n_phases, n_points):
    summary = compose(replace(analysis, epochs=analysis.fold(n_phases)), "").summary
    assert len(drawn(of_kind(summary, d.Chart)[0])[0].lines[0].get_xdata()) == n_points


@pytest.mark.parametrize(
    ("cautions", "is_whole"),
    [("abcd", True), ("abcde", False), (["x" * 320], True), (["x" * 321], False)],
)
def test_cautions_on_the_first_page(analysis, cautions, is_whole):
    document = compose(replace(analysis, cautions=list(cautions)), "")
    assert (document.summary[1].items == list(cautions)) == is_whole
    assert (document.sections[0].items == [d.Bullets(list(cautions))]) != is_whole


@pytest.mark.parametrize(("name", "is_short"), [("left", True), ("right", False)])
def test_a_short_name_heads_a_column(analysis, name, is_short):
    document = compose(varied(analysis, ch_names=["O1", name]), "")
    assert ("Ratio" not in of_kind(document.summary, d.Table)[0].header) == is_short


@pytest.mark.parametrize(("n_coefs", "n_drawn"), [(127, 127), (129, 128)])
def test_coefficients_drawn(analysis, n_coefs, n_drawn):
    moments = ssvep.compute_moments(analysis.fold(140))
    rich = replace(analysis, moments=moments)
    vars(rich)["chebyshev"] = np.ones((2, n_coefs))  # It is a cached property.
    chart = of_kind(compose(rich, "").sections[0].items, d.Chart)[-2]
    assert drawn(chart)[0].lines[1].get_label() == f"{n_drawn} Chebyshev terms"


@pytest.mark.parametrize(("count", "n_bars"), [(3, 3), (4, 4), (5, 5), (6, 5)])
def test_labels_and_nearest_cases_on_the_first_page(analysis, count, n_bars):
    shares = {f"label {n}": 1 / count for n in range(count)}
    result = Classification(8, shares, neighbors=pd.DataFrame({"label": ["a"] * count}))
    items = probability.summarize_probabilities([analysis], [result])
    bars, facts = of_kind(items, d.Columns)[0].left
    assert len(bars.shares) == n_bars
    assert facts.pairs == [("Nearest cases", f"{n_bars} × a")]
    line = probability.describe_classification(result)
    assert (line.count("label"), "…" in line) == (3, count > 3)


@pytest.mark.parametrize("count", [2, 3])
def test_reasons_for_no_probability(analysis, count):
    results = [Classification(n, reason=f"Reason {n}.") for n in range(count)]
    items = probability.summarize_probabilities(several(analysis, count), results)
    text = " ".join(item.text for item in items)
    assert (text.count("Reason"), "see below" in text) == (2, count > 2)


@pytest.mark.parametrize(
    ("pvalue", "codes"), [(0.024, []), (0.025, ["multiple-tests"])]
)
def test_bonferroni(analysis, pvalue, codes):
    pair = [varied(each, pvalue=pvalue) for each in several(analysis, 2)]
    assert [caution.code for caution in finding.gather_cautions(pair)] == codes


def test_the_timeline_has_a_fixed_number_of_columns(make_raw):
    analyses = ssvep.analyze(make_raw(8, noise=2, duration=20, sfreq=128), 8)
    (ax,) = drawn(compose(analyses, "").summary[-1])
    assert [len(line.get_xdata()) for line in ax.lines[:2]] == [2 * 700] * 2


def test_merged_cautions_keep_their_code_cure_and_wording(analysis):
    shared = Caution("shared", "Both.")
    own = Caution("own", "One {x}.", "Give {sfreq}.").worded({"sfreq": "Rate"})
    first, second = several(analysis, 2)
    pair = [replace(first, cautions=[shared]), replace(second, cautions=[own, shared])]
    merged = finding.gather_cautions(pair)
    assert merged == ["Both.", "2 Hz: One {x}. Give Rate."]
    assert [caution.code for caution in merged] == ["shared", "own"]
    assert merged[1].worded({}) == "2 Hz: One {x}. Give sfreq=."
