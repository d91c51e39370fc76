"""The exports of ERG devices, in imitations of their layouts."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mne_ssvep_lprp.base.cautions import Remarks
from mne_ssvep_lprp.io import is_erg_exam, read_erg, read_recording, read_sweeps
from mne_ssvep_lprp.io.erg import exam, sheet
from mne_ssvep_lprp.io.erg.sources import load_traces

SAVINGS = [
    {},
    {"separator": ",", "end": "\r\n", "encoding": "utf-8-sig"},
    {"separator": ";", "decimal": ",", "encoding": "cp1252"},
    {"separator": ",", "decimal": ",", "end": "\r"},
    {"decimal": ",", "encoding": "utf-16", "end": "\r\r\n"},
    "workbook",
]
LAYOUTS = [{"stacked": True}, {"reduced": True}, {"old": True}, {"n_trials": 2}]


def saved(save, rows, saving):
    return save({"Exam": rows}) if saving == "workbook" else save(rows, **saving)


def put(rows, old, new):
    return [[new if cell == old else cell for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("layout", "saving"),
    [*(({}, each) for each in SAVINGS), *zip(LAYOUTS, SAVINGS, strict=False)],
    ids=str,
)
def test_espion(imitations, save, layout, saving):
    path = saved(save, imitations.espion_rows(**layout), saving)
    traces = read_erg(path)
    assert is_erg_exam(path)
    assert [(t.step, t.channel, t.eye, t.content, t.kind) for t in traces] == [
        (1, "Chan 1", "RE", "ERG", "flash"),
        (1, "Chan 2", "LE", "ERG", "flash"),
        (1, "Chan 3", "RE", "OP", "flash"),
        (1, "Chan 4", "LE", "OP", "flash"),
        (3, "Chan 1", "LE", "ERG", "flicker"),
        (4, "Chan 1", "RE", "ERG", "flash"),
        (4, "Chan 2", "LE", "ERG", "flash"),
    ]
    for trace in traces:
        title, strength, times, _ = imitations.STEPS[trace.step]
        expected = imitations.nanovolts(trace.step, int(trace.channel[-1])) * 1e-9
        sweeps = trace.epochs.get_data()[:, 0]
        assert len(sweeps) == layout.get("n_trials", 1)
        np.testing.assert_allclose(sweeps.mean(axis=0), expected, atol=2e-10)
        np.testing.assert_allclose(trace.epochs.times, times / 1e3, atol=1e-12)
        if "reduced" not in layout:
            assert (trace.title, trace.intensity) == (title, strength)
    assert traces[4].freq == (None if "reduced" in layout else 30)
    assert traces[1].markers["b"] == pytest.approx((-20.5e-6, 0.020))
    assert [*traces[1].markers, *traces[6].markers] == ["b", "a", "c"]


def test_espion_columns_that_were_cut_out(imitations, save):
    rows = imitations.espion_rows()
    left = rows[1].index("Step 1")
    path = save([row[left:] for row in rows[1:]])
    with pytest.warns(RuntimeWarning, match="which eye"):
        traces = read_erg(path)
    assert [(t.step, t.eye) for t in traces] == [
        (s, None) for s in (1, 1, 1, 1, 3, 4, 4)
    ]
    with pytest.warns(RuntimeWarning), pytest.raises(ValueError, match="7 traces"):
        read_sweeps(path)
    with pytest.raises(ValueError, match="first traces have no column of times"):
        read_erg(save([row[left + 1 :] for row in rows[1:]]))


def test_espion_results_of_a_repeated_step_stay_apart(save):
    times = np.arange(40.0)
    rows = [["Step 2", "Chan 1", "", "Chan 2"], ["Time (ms)", *["Result (uV)"] * 3]]
    rows += np.c_[times, np.sin(np.outer(times, [0.1, 0.15, 0.2]))].tolist()
    with pytest.warns(RuntimeWarning, match="which eye"):
        channels = [trace.channel for trace in read_erg(save(rows))]
    assert channels == ["Chan 1 result 1", "Chan 1 result 2", "Chan 2"]


def test_espion_channel_without_markers_is_as_in_other_steps(imitations, save):
    rows = imitations.espion_rows(stacked=True)
    traces = read_erg(save([row for row in rows if "c-wave" not in row]))
    assert (traces[-1].eye, traces[-1].markers) == ("LE", {})
    # Channel 1 is of the right eye in one step and of the left in another.
    assert read_erg(save([row for row in rows if "c" not in row]))[-2].eye is None


@pytest.mark.parametrize(
    ("fault", "code", "n_traces"),
    [
        ("empty", "traces-left-out", 5),
        ("copy", "same-eyes", 7),
        ("average", "other-average", 7),
        ("cortex", "traces-left-out", 5),
    ],
)
def test_espion_faults_that_leave_the_rest_whole(
    imitations, save, fault, code, n_traces
):
    rows = imitations.espion_rows(n_trials=2 * (fault == "average"))
    right = rows[1].index("Step 4") + 1
    for row in rows[3:]:
        if fault == "empty":
            row[right : right + 2] = "", ""
        elif fault != "cortex":
            row[right] = row[right + (1 if fault == "copy" else 4)]
    if fault == "cortex":
        rows = put(rows, "OP2", "P100")
    with pytest.warns(RuntimeWarning) as caught:
        assert len(read_erg(save(rows))) == n_traces
    assert [each.message.args[0].code for each in caught] == [code]


def test_espion_marker_that_is_no_number(imitations, save):
    rows = imitations.espion_rows()
    rows[3][rows[1].index("uV")] = "(10.5)"
    with pytest.warns(RuntimeWarning, match="not numbers, in step 1"):
        assert list(read_erg(save(rows))[0].markers) == ["b"]


def test_espion_line_that_is_broken_in_two(imitations, save):
    path = save(imitations.espion_rows(), ",")
    expected = read_erg(path)[0].epochs.get_data()
    path.write_bytes(path.read_bytes().replace(b"7/14/", b"7/14\r/", 3))
    np.testing.assert_array_equal(read_erg(path)[0].epochs.get_data(), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda i: i.espion_rows(method="EOG"), "an EOG test"),
        (lambda i: put(i.espion_rows(method="VEP"), "B", "P2"), "a VEP test"),
        (
            lambda i: [["Parameter", "Value"], ["DOB", "7/14/1961"], ["Hexagons", 61]],
            "multifocal",
        ),
        (lambda i: i.espion_rows()[:-1], "cut short at line 202"),
        (lambda i: i.espion_rows()[:2], "no data table"),
        (lambda i: i.espion_rows()[:3], "cut short"),
        (lambda i: [row[:-2] for row in i.espion_rows()], "index lists other traces"),
        (
            lambda i: put(i.espion_rows(), 20.5, "Jane Roe"),
            r"Line 85, column \d+ has text",
        ),
        (lambda i: put(i.espion_rows(), 20.5, 25), "step 1 do not rise evenly"),
        (
            lambda i: put(i.espion_rows(), i.nanovolts(1, 1)[9], "-11.006.715.820.312"),
            "decimal mark",
        ),
        (lambda i: put(i.espion_rows(), "Dark, light", "Dark\tlight"), None),
        (lambda i: i.reteval_rows()[:9], "no reported waveforms"),
        (lambda i: i.reteval_rows()[:2], "no reported waveforms"),
        (lambda i: i.reteval_rows()[:60], "cut short at line 60"),
        (lambda i: put(i.reteval_rows(), -20.3, ""), "Test 1 has empty cells"),
        (lambda i: put(i.retimax_rows(), 0.488281, "Jane Roe"), "Line 5, column 1"),
    ],
)
def test_refusals_name_the_cause_and_nobody(imitations, save, change, message):
    path = save(change(imitations))
    path.write_bytes(path.read_bytes().replace(b'"', b""))
    with pytest.raises(ValueError, match=message or "spreadsheet") as caught:
        read_erg(path)
    assert not any(word in str(caught.value) for word in ("Jane", "1961"))


@settings(
    max_examples=25,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.floats(0.001, 0.9999), st.booleans())
def test_an_espion_export_that_is_cut_anywhere_is_refused(
    imitations, save, at, stacked
):
    path = save(imitations.espion_rows(stacked=stacked))
    content = path.read_bytes().rstrip()
    path.write_bytes(content[: 14 + int(at * (len(content) - 24))])
    with pytest.raises(ValueError, match="cut short"):
        read_erg(path)


@pytest.mark.parametrize("saving", SAVINGS, ids=str)
def test_reteval(imitations, save, saving):
    path = saved(save, imitations.reteval_rows(), saving)
    right, left, flicker = traces = read_erg(path)
    assert is_erg_exam(path)
    assert [(t.step, t.eye, t.freq) for t in traces] == [
        (1, "RE", None),
        (1, "LE", None),
        (2, "LE", 28.3),
    ]
    assert (right.title, right.intensity, flicker.kind) == ("85 Td·s", 85, "flicker")
    assert left.markers == {"a": pytest.approx((6.5e-6, 0.0145))}
    assert flicker.markers == {"peak": pytest.approx((19.5e-6, 0.0275))}
    times = 0.512 * np.arange(120) - 20.3
    np.testing.assert_allclose(left.epochs.times, times / 1e3, atol=1e-9)
    values = left.epochs.get_data()[0, 0]
    np.testing.assert_allclose(values, 2e-6 * np.sin(times / 7), atol=1e-11)


def test_reteval_does_not_double_the_quotes_in_its_sentences(imitations, save):
    rows = imitations.reteval_rows()
    rows[3][1] = 'Of long, short, or other light, where "Flash" is the peak'
    path = save(rows, ",")
    path.write_bytes(path.read_bytes().replace(b'""', b'"'))
    assert [trace.intensity for trace in read_erg(path)] == [85, 85, 85]


def test_reteval_people_have_steps_of_their_own(imitations, save):
    path = save(imitations.reteval_rows(["Jane Roe", "John Roe"] * 2))
    with pytest.warns(RuntimeWarning, match="2 visits"):
        traces = read_erg(path)
    assert [trace.step for trace in traces] == [1, 2, 3]
    assert traces[1].title == "Visit 2: 85 Td·s"


def test_reteval_with_two_lines_and_wavelets_below(imitations, save):
    rows = [row[:4] for row in imitations.reteval_rows()]
    with pytest.warns(RuntimeWarning, match="ends at 41 ms"):
        traces = read_erg(save([rows[0], *rows[10:131], *rows[11:131]]))
    assert [(t.step, t.content, len(t.epochs.times)) for t in traces] == [
        (1, "ERG", 120),
        (1, "OP", 120),
    ]


@pytest.mark.parametrize("saving", SAVINGS, ids=str)
def test_retimax(imitations, save, saving):
    rows = imitations.retimax_rows("RIGHT - OD", (5, 3)) + imitations.retimax_rows()
    traces = read_erg(saved(save, rows, saving))
    assert [(t.step, t.title, t.eye) for t in traces] == [(1, "", "RE"), (1, "", "LE")]
    for trace, sizes in zip(traces, [(5e-6, 3e-6), (3e-6, 5e-6)], strict=True):
        assert trace.epochs.info["sfreq"] == 2048
        expected = np.outer(sizes, np.sin(np.arange(128) / 2.048 / 5))
        np.testing.assert_allclose(trace.epochs.get_data()[:, 0], expected, atol=1e-11)


def test_an_export_of_one_trace_is_sweeps_and_no_recording(imitations, save):
    path = save(imitations.retimax_rows())
    assert len(read_sweeps(path)) == 2
    for rows in (imitations.retimax_rows(), {"Exam": imitations.retimax_rows()}):
        with pytest.raises(ValueError, match="ERG exam, not a continuous recording"):
            read_recording(save(rows))


def test_retimax_that_is_cut_between_two_lines(imitations, save):
    with pytest.warns(RuntimeWarning, match="127 samples"):
        read_erg(save(imitations.retimax_rows()[:-1]))


def test_retimax_files_are_titled_by_their_names(imitations, save, tmp_path):
    names = {
        "Dark-Adapted_3_ERG_RIGHT_LEFT - OS": (1, "LE", "ERG", "flash"),
        "Dark-Adapted_3_ERG_RIGHT - OD": (1, "RE", "ERG", "flash"),
        "Dark-Adapted_3_OSCILLATORY_POTENTIAL_ERG_LEFT - OS": (1, "LE", "OP", "flash"),
        "Light-Adapted_3_Flicker_ERG_LEFT - OS": (2, "LE", "ERG", "flicker"),
    }
    files = [
        save(imitations.retimax_rows(name[-2:])).rename(tmp_path / f"{name}.csv")
        for name in names
    ]
    traces = load_traces(files, Remarks())
    assert [(t.step, t.eye, t.content, t.kind) for t in traces] == [*names.values()]
    assert {trace.intensity for trace in traces} == {3}
    assert load_traces(files[-1], Remarks())[0].kind == "flicker"


@pytest.mark.parametrize("content", [b"", b"\0\1\2", b"PK\3\4", b"Time,O1\n0,1\n1,2\n"])
def test_other_files_are_no_exams(tmp_path, content):
    (tmp_path / "a.xlsx").write_bytes(content)
    assert not any(is_erg_exam(tmp_path / name) for name in ("a.xlsx", "absent", ""))


def test_options_are_used_or_refused(imitations, save):
    rows = imitations.retimax_rows()
    path = save(rows)
    usual, larger = (read_erg(path, unit=unit)[0].epochs for unit in (None, "10 uV"))
    np.testing.assert_allclose(larger.get_data(), 10 * usual.get_data())
    with pytest.warns(RuntimeWarning, match="gives 2048 Hz"):
        assert read_erg(path, sfreq=1000)[0].epochs.info["sfreq"] == 1000
    for name, value in {"as_sweeps": True, "select": "One"}.items():
        with pytest.raises(ValueError, match=f"Leave out {name}="):
            read_erg(path, **{name: value})
    path = save({"One": rows, "Two": put(rows, "LEFT - OS", "OD")})
    with pytest.raises(ValueError, match=r"'One' and 'Two'\. Name one with select="):
        read_erg(path)
    assert read_erg(path, select="Two")[0].eye == "RE"


def test_an_export_past_the_limit_is_refused(imitations, save, monkeypatch):
    path = save(imitations.retimax_rows())
    monkeypatch.setattr(sheet, "MAX_SHEET_BYTES", path.stat().st_size)
    assert read_erg(path)
    monkeypatch.setattr(sheet, "MAX_SHEET_BYTES", path.stat().st_size - 1)
    with pytest.raises(ValueError, match=f"limit of {exam.MAX_SHEET_BYTES >> 20} MiB"):
        read_erg(path)
