"""Tables and workbooks that people have made, as traces."""

import itertools

import mne
import numpy as np
import pytest

from mne_ssvep_lprp.io import read_erg, read_sweeps
from mne_ssvep_lprp.io.erg.titles import read_stimulus
from mne_ssvep_lprp.io.erg.trace import looks_filtered

MS = np.arange(-10, 50, 0.5)


def wave(number, times=MS):
    return (20 * (number + 1) * np.sin(times / 6 + number)).round(3)


def table(*header, columns=None):
    """Rows of titles above a time column, and a wave of its own under each title."""
    columns = columns or [MS, *map(wave, range(len(header[-1].split(",")) - 1))]
    body = itertools.zip_longest(*map(list, columns), fillvalue="")
    return [*(line.split(",") for line in header), *map(list, body)]


def found(traces):
    """Say of each trace which waves it holds."""
    return [
        (
            trace.step,
            trace.title,
            trace.eye,
            [
                number
                for sweep in trace.epochs.get_data()[:, 0]
                for number in range(6)
                if np.allclose(sweep * 1e6, wave(number, trace.epochs.times * 1e3))
            ],
        )
        for trace in traces
    ]


@pytest.mark.parametrize(
    "titles",
    [
        "Sweep 1,Sweep 4,Sweep 9",
        "Flash 1,Flash 2,Flash 3",
        "ERG,ERG.1,ERG.2",
        "uV,uV,uV",
        "A,B,C",
        "Trace 1,Trace 5,Trace 9",
        "10:01:02,10:01:07,10:01:12",
        "DA 3_1,DA 3_2,DA 3_3",
        "Mouse 7 trial 1,Mouse 7 trial 2,Mouse 7 trial 3",
    ],
)
def test_titles_that_only_count_are_sweeps(save, titles):
    path = save(table("Subject:,Jane Roe", "Date,14.07.1961", f"Time (ms),{titles}"))
    ((*_, waves),) = found(read_erg(path))
    assert waves == [0, 1, 2]
    assert len(read_sweeps(path)) == 3


@pytest.mark.parametrize(
    "titles",
    [
        "0.01,0.1,3.0",
        "-3,-2,-1",
        "DA 1,DA 2,DA 3",
        "Chan 1,Chan 2,Chan 3",
        "Step 1,Step 2,Step 3",
        "Patient 1,Patient 2,Patient 3",
        "Control,Control,Patient",
        "Raw,Filtered,OP",
        "10 Hz,20 Hz,30 Hz",
        "ND1,ND2,ND3",
        "DA 3 sweep 1,DA 10 sweep 1,LA 3 sweep 1",
    ],
)
def test_steps_channels_filters_and_people_are_never_sweeps(save, titles):
    path = save(table(f"Time (ms),{titles}"))
    assert [waves for *_, waves in found(read_erg(path))] == [[0], [1], [2]]
    with pytest.raises(ValueError, match=r"not sweeps of one trace.*as_sweeps="):
        read_sweeps(path)
    assert len(read_sweeps(path, as_sweeps=True)) == 3
    assert found(read_erg(path, as_sweeps=True)) == [(1, "", None, [0, 1, 2])]


@pytest.mark.parametrize(
    "titles", ["Anna,Bert", "Flash 1,Flash 10", "43,2210", "P1,P2"]
)
def test_unlike_titles_are_kept_apart_or_doubted(save, titles):
    path = save(table(f"Time (ms),{titles}"))
    assert len(read_erg(path)) == 2
    with pytest.warns(RuntimeWarning, match="titles do not say so"):
        assert len(read_sweeps(path)) == 2


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (
            ["ms,DA 3 OD_1,DA 3 OS_1,DA 3 OD_2,LA 3 OS"],
            [(1, "DA 3", "RE", [0, 2]), (1, "DA 3", "LE", [1]), (2, "LA 3", "LE", [3])],
        ),
        (
            ["ms,Sweep 1,Sweep 2,Sweep 1,Sweep 2"],
            [(1, "", None, [0, 1]), (2, "", None, [2, 3])],
        ),
        (
            [",Right eye,,Left eye,", "Time,Sweep 1,Sweep 2,Sweep 3,Sweep 4"],
            [(1, "", "RE", [0, 1]), (1, "", "LE", [2, 3])],
        ),
        (
            ["Flash,0.1,0.1,3", "Time,Trial 1,Trial 2,Trial 3"],
            [(1, "Flash 0.1", None, [0, 1]), (2, "Flash 3", None, [2])],
        ),
        (
            ["Name,Jane Roe,Jane Roe,John Roe", "Time,Trial 1,Trial 2,Trial 3"],
            [(1, "column 2", None, [0, 1]), (2, "column 4", None, [2])],
        ),
        (
            ["Rejected,0,1", "Taken,09:30:01,09:30:02", "Time,Trial 1,Trial 2"],
            [(1, "", None, [0, 1])],
        ),
        (
            ["Name,Jane Roe,John Roe"],
            [(1, "column 2", None, [0]), (2, "column 3", None, [1])],
        ),
    ],
)
@pytest.mark.parametrize("as_workbook", [False, True])
def test_rows_of_titles(save, header, expected, as_workbook):
    rows = table(*header)
    assert found(read_erg(save({"a": rows} if as_workbook else rows))) == expected


def test_a_control_beside_a_patient_with_other_times(save):
    other = np.arange(-4, 120, 0.4).round(1)
    columns = [MS, wave(0), wave(1), [], other, wave(2, other)]
    rows = table(",Control,,,,Patient", ",DA 3,30 Hz,,,DA 3", columns=columns)
    traces = read_erg(path := save(rows, ";", ","))
    assert found(traces) == [
        (1, "Control DA 3", None, [0]),
        (2, "Control 30 Hz", None, [1]),
        (3, "Patient DA 3", None, [2]),
    ]
    assert [(t.intensity, t.freq) for t in traces] == [(3, None), (None, 30), (3, None)]
    with pytest.raises(ValueError, match="time columns differ"):
        read_sweeps(path)


def test_pairs_of_columns_with_equal_times_are_tests_and_not_sweeps(save):
    rows = table("ms,uV,ms,uV", columns=[MS, wave(0), MS, wave(1)])
    assert found(read_erg(save(rows))) == [(1, "", None, [0]), (2, "", None, [1])]


def test_a_sheet_for_each_stimulus_and_a_column_for_each_patient(save):
    header = ["#,17,18,19", "Born,14.07.1961,,1.1.1970", "Diagnosis,none,none,RP"]
    header += [
        "b-wave (uV),80.5,,71",
        "Latency (ms),45,48,51",
        "Time (ms),Signal (uV),,",
    ]
    rows = table(*header, columns=[MS, wave(0), wave(1)[:90], wave(2)])
    path = save({"Scotopic 2.0": rows, "Notes": [["Jane Roe"]], "Flicker": rows})
    with pytest.warns(RuntimeWarning, match="without a column of times: 'Notes'"):
        traces = read_erg(path)
    assert [waves for *_, waves in found(traces)] == [[0], [1], [2]] * 2
    assert [trace.step for trace in traces] == [1, 2, 3, 4, 5, 6]
    assert [trace.kind for trace in traces] == ["flash"] * 3 + ["flicker"] * 3
    assert (traces[1].title, len(traces[1].epochs.times)) == (
        "Scotopic 2.0 column 3",
        90,
    )
    assert len(read_erg(path, select="Flicker")) == 3
    with pytest.warns(RuntimeWarning), pytest.raises(ValueError, match="select="):
        read_sweeps(path)


def test_a_long_table_is_cut_by_its_keys(save):
    keys = [("Jane Roe", "OD", 1), ("Jane Roe", "OD", 2), ("Jane Roe", "OS", 1)]
    rows = [["Patient", "Eye", "Trial", "ms", "Voltage (uV)", "Flash (cd.s/m2)"]]
    for number, key in enumerate([*keys, ("John Roe", "OS", 2)]):
        rows += [[*key, *sample, 3] for sample in zip(MS, wave(number), strict=True)]
    traces = read_erg(save(rows))
    assert found(traces) == [
        (1, "Patient #1 Flash 3 cd.s/m2", "RE", [0, 1]),
        (1, "Patient #1 Flash 3 cd.s/m2", "LE", [2]),
        (2, "Patient #2 Flash 3 cd.s/m2", "LE", [3]),
    ]
    assert traces[0].intensity == 3


@pytest.mark.parametrize(
    ("titles", "expected"),
    [
        ("OD 1,OD 2,OD mean,OS mean", [[0, 1], [3]]),
        ("DA 3_1,DA 3_2,DA 3 mean,LA 3 mean", [[0, 1], [3]]),
        ("Sweep 1,Sweep 2,Mean,Mean OD", [[0, 1]]),
    ],
)
def test_an_average_counts_where_its_sweeps_are_lacking(save, titles, expected):
    traces = read_erg(save(table(f"ms,{titles}")))
    assert [waves for *_, waves in found(traces)] == expected


def test_wavelets_below_their_erg(save):
    wavelets = np.exp(-(((MS - 25) / 10) ** 2)) * np.sin(MS * 0.8)
    rows = table("ms,uV", columns=[np.r_[MS, MS], np.r_[wave(0), wavelets]])
    traces = read_erg(save({"a": rows}))
    assert [(t.step, t.content) for t in traces] == [(1, "ERG"), (1, "OP")]


@pytest.mark.parametrize(("share", "expected"), [(0.55, False), (0.65, True)])
def test_a_filtered_trace_has_most_power_in_the_band(share, expected):
    angles = 2 * np.pi * np.arange(200) / 2000
    values = share**0.5 * np.sin(120 * angles) + (1 - share) ** 0.5 * np.sin(
        60 * angles
    )
    epochs = mne.EpochsArray(values[None, None], mne.create_info(1, 2000, "eeg"))
    assert looks_filtered(epochs) is expected


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("DA 0,01", (None, None, 0.01)),
        ("da-0.01", (None, None, 0.01)),
        ("DA -2 log cd.s/m2", (None, None, 0.01)),
        ("Dark-adapted 10 ERG", (None, None, 10)),
        ("CW 150 cd/m2", (None, None, None)),
        ("DA 3 + OP 75-100 Hz", (None, None, 3)),
        ("DA 3, notch 50 Hz", (None, None, 3)),
        ("LA 30 Hz", ("flicker", 30, None)),
        ("3 cd.s/m2 3.9 Hz", (None, None, 3)),
        ("4 Hz", ("flicker", 4, None)),
        ("100 Hz", ("flicker", 100, None)),
        ("101 Hz", (None, None, None)),
        ("PERG 8 Hz", ("pattern", None, None)),
    ],
)
def test_what_a_title_says_of_the_stimulus(title, expected):
    assert read_stimulus(title) == expected
