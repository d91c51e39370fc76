"""Imitations of the devices' exports, as rows of cells."""

import csv
import itertools

import numpy as np
import openpyxl
import pytest

# Step: description, flash strength, times in ms, and each channel's eye and markers.
STEPS = {
    1: (
        "DA 0.01 cd.s/m2 + OP",
        0.01,
        np.arange(-20, 60, 0.5),
        [("RE", "a B"), ("LE", "B a"), ("RE", "OP1 OP2"), ("LE", "OP1 OP2")],
    ),
    3: ("LA 3 cd.s/m2 30 Hz Flicker", 3, np.arange(-10, 90), [("LE", "N1 P1")]),
    4: ("CW 150 cd/m2", 0.6, np.arange(-50, 150), [("RE", "c"), ("LE", "c-wave")]),
}


def nanovolts(step, chan, trial=0):
    """A trace that no other step, channel or trial has."""
    times = STEPS[step][2]
    noise = np.random.default_rng([step, chan]).normal(0, 400, len(times))
    return (noise + 4e4 * np.sin(times / (5 + chan + step)) + 10.5 * trial).round(1)


def espion_rows(*, stacked=False, reduced=False, old=False, n_trials=0, method="ERG"):
    subject = ["Jane Roe", "7/14/1961", *["a note"] * (not old)]
    norm = ["9 +/- 2"] * old
    markers = [
        [*subject, step, chan, "1A" if old else 1, eye, name, -k - 0.5, *norm, k, *norm]
        for step, (*_, channels) in STEPS.items()
        for chan, (eye, names) in enumerate(channels, 1)
        for k, name in enumerate(names.split(), 10 * chan)
    ]
    titles = ["Name", "DOB", *["Comment"] * (not old), "S", "C", "R", "Eye", "Name"]
    titles += ["uV", *["Norm"] * old, "ms", *["Norm"] * old]
    index, columns = [], []
    for step, (_, _, times, channels) in STEPS.items():
        columns.append([f"Step {step}", "Time (ms)", *times])
        for chan in range(1, len(channels) + 1):
            # The count of trials is too large where some were rejected.
            index.append([step, 0, chan, 1, 0, n_trials + 1])
            columns.append([f"Chan {chan}", "Result (nV)", *nanovolts(step, chan)])
            for trial in np.arange(n_trials) - (n_trials - 1) / 2:
                columns.append(["", "Trial (nV)", *nanovolts(step, chan, trial)])
    index = [["Step", "Column", "Chan", "Result", "Column", "Trials"], [], *index]
    header = [["Protocol", "Dark, light"], ["Test method", f"{method} Test"]]
    header += [["Family name", "Jane Roe"], ["DOB", "7/14/1961"]]
    stimuli = [[step, *facts[:2]] for step, facts in STEPS.items()]
    samples = list(itertools.zip_longest(*columns, fillvalue=""))
    tables = {
        "Contents": [
            ["Table", "Left", "Top", "Right", "Bottom"],
            [],
            ["Header Table", 7, 4, 8, 7],
            ["Data Table", 38, 4, 60, len(samples) + 1],
        ],
        "Header": [["Parameter", "Value"], [], *header],
        "Marker": [titles, [], *markers],
        "Stimulus": [["Step", "Description", "cd.s/m²"], [], *stimuli],
        "Data": side_by_side([index, samples], gap=0),
    }
    names = ["Marker", "Data"] if reduced else tables
    parts = [[[f"{name} Table"], *tables[name]] for name in names]
    if stacked:
        return [row for part in parts for row in [*part, []]]
    return side_by_side(parts)


def reteval_rows(patients=("Jane Roe",) * 4):
    flash, flicker = 0.512 * np.arange(120) - 20.3, 0.512 * np.arange(100)
    keys = {
        "PatientID": patients,
        "TestingDate": ["1961-07-14 09:30:00"] * 4,
        "TestedEye": ["RightEye", "LeftEye", "LeftEye", "LeftEye"],
        "Flash (Td·s or Td)": [85] * 4,
        "Stimulus Frequency": [2.0, 2.0, 28.3, 28.3],
        "AWaveTime": [13.5, 14.5, "", ""],
        "AWaveAmplitude": [-5.5, -6.5, "", ""],
        "WaveformImplicitTime": ["", "", 26.5, 27.5],
        "WaveformAmplitude": ["", "", 18.5, 19.5],
    }
    rows = [
        [key, "A sentence, with commas", *[c for cell in cells for c in (cell, "")]]
        for key, cells in keys.items()
    ]
    columns = [[], []]
    for test, times in enumerate([flash, flash, flicker[:0], flicker], 1):
        columns += [times.round(3), (test * np.sin(times / 7)).round(6)]
    rows += [[], ["Reported Waveform", "A sentence", *["ms", "uV"] * 4]]
    rows += map(list, itertools.zip_longest(*columns, fillvalue=""))
    rows += [[], ["Pupil Waveform", "A sentence", *["ms", "mm"] * 4]]
    return rows + [["", "", *[t**2, 3.5] * 4] for t in range(20)]


def retimax_rows(eye="LEFT - OS", sizes=(3, 5)):
    times = (np.arange(128) / 2.048).round(6)
    first, second = (np.sin(times / 5) * size for size in sizes)
    values = np.c_[times, (first + second) / 2, first, second].round(6).tolist()
    titles = ["Time(ms)", "GAV(uV)", "AV1(uV)", "AV2(uV)", ""]
    return [["Exam start: 14/07/1961 09:30:00"], [eye], titles, *values]


def side_by_side(tables, gap=1):
    widths = [max(map(len, table)) + gap for table in tables]
    return [
        [
            cell
            for part, width in zip(parts, widths, strict=True)
            for cell in [*part, *[""] * (width - len(part))]
        ]
        for parts in itertools.zip_longest(*tables, fillvalue=[])
    ]


@pytest.fixture(scope="session")
def imitations():
    """The functions above, which a test module cannot import."""
    return type("Imitations", (), globals())


@pytest.fixture
def save(tmp_path):
    def write(rows, separator="\t", decimal=".", encoding="latin-1", end="\n"):
        """Write rows as text, or a dict of them as a workbook's sheets."""
        path = tmp_path / "exam.dat"
        if isinstance(rows, dict):
            book = openpyxl.Workbook(write_only=True)
            for name, own in rows.items():
                sheet = book.create_sheet(name)
                for row in own:
                    sheet.append([None if cell == "" else cell for cell in row])
            book.save(path)
            return path
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator, lineterminator=end).writerows(
                [
                    str(c).replace(".", decimal) if isinstance(c, float) else c
                    for c in row
                ]
                for row in rows
            )
        return path

    return write
