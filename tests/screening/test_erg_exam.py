"""Whole exams: the table, the choices, the fits and the report."""

import io
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from mne_ssvep_lprp.io import ErgTrace
from mne_ssvep_lprp.screening import analyze_erg
from mne_ssvep_lprp.screening.report import erg_exam

TIMES = np.arange(-40, 260) / 2000
STRENGTHS = (0.001, 0.01, 0.1, 1.0)
V_MAX, K = {"RE": 400e-6, "LE": 200e-6}, 0.01


def bump(time, width):
    return np.exp(-(((TIMES - time) / width) ** 2))


def flash(size):
    """An a-wave of a fifth of ``size`` at 12 ms, and a b-wave of ``size`` at 60 ms."""
    return size * (0.8 * bump(0.06, 0.012) - 0.2 * bump(0.012, 0.004))


def trace(step, title, eye, values, **facts):
    data = np.atleast_2d(values)[:, None]
    data = data + np.random.default_rng(step).normal(0, 2e-8, data.shape)
    info = mne.create_info([f"Chan {1 + (eye == 'LE')}"], 2000, "eeg")
    epochs = mne.EpochsArray(data, info, tmin=TIMES[0], verbose=False)
    return ErgTrace(step, title, eye, epochs, **facts)


@pytest.fixture(scope="module")
def exam():
    traces = [
        trace(step, f"DA {i:g} cd.s/m2", eye, flash(top * i / (i + K)), intensity=i)
        for step, i in enumerate(STRENGTHS, 1)
        for eye, top in V_MAX.items()
    ]
    traces[0].markers.update(b=(35e-6, 0.061), c=(1e-6, 2.0))
    flicker = 15e-6 * np.cos(2 * np.pi * 30.3 * (TIMES - 0.028))
    return [
        *traces,
        trace(5, "CW 150 cd/m2", "RE", flash(9e-6), intensity=0.6),
        trace(7, "=LA <b>30</b> Hz", "LE", flicker, kind="flicker", freq=30),
    ]


@pytest.fixture(scope="module")
def analysis(exam):
    return analyze_erg(exam)


def waves_of(analysis):
    return analysis.to_data_frame().set_index(["step", "eye", "wave"]).sort_index()


def test_one_table_holds_every_step_and_eye(analysis):
    table = waves_of(analysis)
    assert table.trace.nunique() == 10
    assert table.amplitude[2, "LE", "b"] == pytest.approx(100e-6, rel=0.01)
    assert table.b_to_a[4, "RE", "b"] == pytest.approx(5, rel=0.01)
    assert np.isnan(table.amplitude[4, "RE", "OP sum"])
    first = table.loc[1, "RE", "b"]
    assert (first.device_amplitude, first.device_time) == (35e-6, 0.061)
    peak = table.loc[7, "LE", "peak"]
    assert (peak.freq, peak.time, peak.fundamental) == pytest.approx(
        (30.3, 0.028, 15e-6), rel=0.005
    )


def test_each_eyes_series_is_fitted_without_other_stimuli(analysis):
    fits = analysis.to_dict()["naka_rushton"]
    assert [(fit["series"], fit["eye"], fit["steps"]) for fit in fits] == [
        ("DA … cd.s/m2", eye, [1, 2, 3, 4]) for eye in V_MAX
    ]
    for fit, top in zip(fits, V_MAX.values(), strict=True):
        found = fit["v_max_uv"], fit["k"], fit["n"]
        assert found == pytest.approx((top * 1e6, K, 1), rel=0.02)


def test_people_are_not_one_series_unless_the_user_says_so(exam):
    people = [replace(t, title=f"Mouse {t.step + 1} {t.title}") for t in exam[:8:2]]
    assert analyze_erg(people).to_dict()["naka_rushton"] == []
    (fit,) = analyze_erg(people, intensities=[1, 10, 100, 1e3]).to_dict()[
        "naka_rushton"
    ]
    assert fit["k"] == pytest.approx(10, rel=0.02)


def test_a_short_series_is_a_note_unless_a_fit_was_asked_for(exam):
    assert "too short" in analyze_erg(exam, step=[1, 2]).to_dict()["notes"][0]
    assert analyze_erg(exam, step=1).to_dict()["notes"] == []
    assert analyze_erg(exam, step=[1, 2], naka_rushton=False).to_dict()["notes"] == []


def test_windows_and_markers_reach_only_their_traces(exam, analysis):
    with pytest.warns(RuntimeWarning, match="was given"):
        changed = analyze_erg(
            exam,
            step=[1, 2],
            markers={"2:OS:b": 0.05, "2:B": 0.055},
            naka_rushton=False,
        )
    times = waves_of(changed).time.xs("b", level="wave")
    assert times.tolist() == pytest.approx([0.06, 0.06, 0.05, 0.055], abs=6e-4)
    double = [trace(s, "", "RE", flash(1e-4) + 3e-5 * bump(0.1, 0.008)) for s in (1, 2)]
    with mne.use_log_level("error"):
        table = waves_of(analyze_erg(double, windows={"2:b": (0.085, 0.12)}))
    assert table.time.xs("b", level="wave").tolist() == pytest.approx(
        [0.06, 0.1], abs=1e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 6}, r"no step 6, only step 1 \(DA 0.001 cd.s/m2\), .* and step 7"),
        ({"step": 5, "eye": "OS"}, "no trace of LE in step 5 .*only of RE"),
        ({"eye": "both"}, "'both' is no eye"),
        ({"pick": "Chan 3"}, "only Chan 1 and Chan 2"),
        ({"kind": "flicker"}, "different stimuli.*step="),
        ({"kind": "flush"}, "kind must be one of"),
        ({"step": 1, "freq": 30}, "no trace is of a flicker"),
        ({"markers": {"7:b": 0.05}}, "'7:b' names no wave"),
        ({"markers": {"1:b": 5}}, "In step 1 RE"),
        ({"windows": {"b": (30, 90)}}, "starts at 30000 ms, and the trace ends at"),
        ({"windows": {"P50": (0, 1)}}, "have a, b, OP and peak"),
        ({"method": "phasewise"}, "for one trace, but there are 10"),
        ({"step": 7, "max_delay": 0.01}, "Give templates=, or leave out max_delay="),
        ({"intensities": [1, 2]}, "2 intensities for 6 steps"),
        ({"step": [1, 2, 3], "naka_rushton": True}, "too short to fit.* at 3"),
        ({"step": 7, "naka_rushton": True}, "too short to fit"),
    ],
)
def test_refusals(exam, options, message):
    with pytest.raises(ValueError, match=message):
        analyze_erg(exam, **options)


def test_one_step_and_eye_is_a_series_whose_template_is_its_counterpart(exam):
    wavelets = replace(trace(2, "", "RE", bump(0.03, 0.01)), eye="LE", content="OP")
    with pytest.warns(RuntimeWarning):
        found = analyze_erg([*exam, wavelets], step=2, eye="LE", templates={"x": exam})
    result = found.to_dict()
    assert (result["channel"], result["detection"]["counts"]["x"]) == ("Chan 2", 1)
    assert found.to_data_frame().wave.tolist() == ["a", "b"]
    with pytest.raises(ValueError, match="no one like step 7 LE"):
        analyze_erg(exam, step=7, reference=exam[:4])


def test_an_artifact_is_rejected_and_a_flat_trace_left_out():
    sweeps = flash(1e-4) + np.random.default_rng(0).normal(0, 1e-6, (8, len(TIMES)))
    sweeps[2] += 8e-4 * bump(0.06, 0.03)
    flat = trace(2, "", "RE", sweeps[0])
    flat.epochs.apply_function(lambda values: 0 * values)
    traces = [trace(1, "", "RE", sweeps), flat]
    with pytest.warns(RuntimeWarning, match="In step 2 RE: Not measured.*flat"):
        (clean,) = analyze_erg(traces).to_dict()["traces"]
    with pytest.warns(RuntimeWarning):
        whole = analyze_erg(traces, keep_artifacts=True, markers={"1:b": 0.06})
    (whole,) = whole.to_dict()["traces"]
    assert (clean["rejected_sweeps"], whole["rejected_sweeps"]) == ([2], [])
    assert clean["waves"][1]["amplitude_uv"] == pytest.approx(100, rel=0.03)
    assert whole["waves"][1]["amplitude_uv"] > 170
    series = analyze_erg(traces[0])
    estimate = series.to_dict()["estimate"]
    assert len(estimate["sweeps_uv"]) == 8
    np.testing.assert_allclose(estimate["average_uv"], flash(100), atol=2)
    assert "Rejected: sweep 3 of 8." in series.report(None).lines


def test_the_report_and_its_table(analysis, tmp_path, monkeypatch):
    monkeypatch.setattr(erg_exam, "_MAX_CHARTS", 1)
    outcome = analysis.report(tmp_path, pdf=True)
    assert outcome.headline == "6 steps, both eyes: waves were found in 10 of 10 ERGs."
    assert [path.suffix for path in outcome.reports] == [".html", ".pdf", ".csv"]
    page, pdf, table = outcome.contents
    assert b"&lt;b&gt;30" in page
    assert b"first 1 of 6 rows" in page
    text = " ".join(PdfReader(io.BytesIO(pdf)).pages[0].extract_text().split())
    assert "Right eye (RE) Device Left eye (LE) Device" in text
    assert "b 36.4 / 60.0 35.0 / 61.0 18.2 / 60.0" in text
    assert "c not measured 1.0 / 2000.0" in text
    table, frame = pd.read_csv(io.BytesIO(table)), analysis.to_data_frame()
    np.testing.assert_allclose(table.amplitude_uv, frame.amplitude * 1e6, rtol=1e-5)
    np.testing.assert_allclose(table.device_time_ms, frame.device_time * 1e3)
    assert table.title.iloc[-1].startswith("'=LA")
