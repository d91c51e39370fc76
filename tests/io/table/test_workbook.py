"""A sheet reads as the text that it would be saved as."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from mne_ssvep_lprp.io import read_recording, read_sweeps
from mne_ssvep_lprp.io.table import parser, workbook

UV = np.random.default_rng(0).normal(0, 12, (2, 200))
TIMES = np.arange(200) / 250
TITLES = ["Time (s)", "O1", "O2"]
ROWS = np.c_[TIMES, UV.T].tolist()
NOON = datetime.datetime(2024, 3, 1, 12)


def save(path, **sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for (i, j), cell in np.ndenumerate(np.array(rows, dtype=object)):
                sheet.write(i, j, cell)
        book.save(path)
    elif path.suffix == ".ods":
        with pd.ExcelWriter(path) as book:
            for name, rows in sheets.items():
                frame = pd.DataFrame(rows)
                frame.to_excel(book, sheet_name=name, header=False, index=False)
    else:
        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path)
    return path


def assert_is_the_signal(raw):
    assert raw.info["sfreq"] == 250
    np.testing.assert_allclose(raw.get_data(["O1", "O2"]) * 1e6, UV)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_sheet_is_read_beside_notes_and_under_any_name(tmp_path, suffix):
    path = save(tmp_path / f"a{suffix}", Notes=[["Age", 45]], EEG=[TITLES, *ROWS])
    assert_is_the_signal(read_recording(path))
    assert_is_the_signal(read_recording(path.rename(tmp_path / "a.csv")))


def stamped(stamp):
    steps = (datetime.timedelta(seconds=t) for t in TIMES)
    return [["Time", "O1", "O2"], *zip(map(stamp, steps), *UV, strict=True)]


FORMS = {
    "titles and margins": [[], [None, 'The "left" eye'], [], [None, *TITLES]]
    + [[None, *row] for row in ROWS],
    "two-line titles": [["Time\n(s)", "O1\n(µV)", "O2\n(µV)"], *ROWS],
    "row of means": [TITLES, *ROWS, [], ["Mean", 0.1, 0.2]],
    "channels in rows": list(zip(TITLES, *ROWS, strict=True)),
    "numbers as text": [TITLES, *([str(c).replace(".", ",") for c in r] for r in ROWS)],
    "lines as one cell": [[",".join(map(str, row))] for row in [TITLES, *ROWS]],
    "dates": stamped(lambda step: NOON + step),
    "times of day": stamped(lambda step: (NOON + step).time()),
    "durations": stamped(lambda step: step),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_right(tmp_path, form, monkeypatch):
    monkeypatch.setattr(parser, "_BLOCK_CELLS", 150)
    monkeypatch.setattr(parser, "HEAD_LINES", 100)
    assert_is_the_signal(read_recording(save(tmp_path / "a.xlsx", A=FORMS[form])))


def test_marks_gaps_and_words_keep_their_rows(tmp_path):
    rows = [[*TITLES, "Event"], *map(list, ROWS)]
    rows[51].append("Photic 12 Hz")
    rows[101][1] = "#N/A"
    raw = read_recording(save(tmp_path / "a.xlsx", A=rows))
    found = [(round(a["onset"] * 250), a["description"]) for a in raw.annotations]
    assert found == [(50, "Photic 12 Hz"), (100, "BAD_missing")]
    rows[101][1] = datetime.date(2024, 5, 1)  # what a spreadsheet makes of 1.5
    with pytest.raises(ValueError, match=r"Line 103 has .* in column O1"):
        read_recording(save(tmp_path / "a.xlsx", A=[[], *rows]))


def test_several_tables_need_a_name(tmp_path):
    other = np.ones((workbook._MIN_SAMPLES, 2)).tolist()
    path = save(tmp_path / "a.xlsx", Rest=other, Flicker=[TITLES, *ROWS])
    with pytest.raises(ValueError, match=r"'Rest' \(64 × 2\) and 'Flicker'.*select="):
        read_recording(path)
    with pytest.raises(ValueError, match="no sheet 'A', only 'Rest' and 'Flicker'"):
        read_recording(path, select="A")
    assert_is_the_signal(read_recording(path, select="flicker"))
    assert_is_the_signal(read_recording(save(path, A=other[1:], B=[TITLES, *ROWS])))


def test_one_message_asks_for_the_sheet_and_for_what_it_lacks(tmp_path):
    rows = [["O1", "O2"], *(UV.T / 1e3).tolist()]
    path = save(tmp_path / "a.xlsx", Rest=rows[:99], Flicker=rows, Notes=[])
    with pytest.raises(ValueError, match=r'select="Flicker".*sfreq=.*unit="mV"'):
        read_recording(path)
    assert_is_the_signal(read_recording(path, select="Flicker", sfreq=250, unit="mV"))
    assert workbook.list_sheets(path) == {
        "Rest": "99 × 2 cells",
        "Flicker": f"{len(rows)} × 2 cells",
    }


@pytest.mark.parametrize(
    ("row", "text", "is_event"),
    [(32, "Jane Doe", False), (33, "blink", True), (2, "Photic 12 Hz", True)],
)
def test_notes_beside_the_top_of_a_table_are_no_events(tmp_path, row, text, is_event):
    rows = [TITLES, *map(list, ROWS)]
    rows[1] += [None, "ID"]
    rows[3] += [] if is_event else [None, 1.5]
    rows[row] += [None, text]
    raw = read_recording(save(tmp_path / "a.xlsx", A=rows))
    assert_is_the_signal(raw)
    assert list(raw.annotations.description) == ["ID", text] * is_event


def test_cells_as_text(tmp_path):
    path = save(tmp_path / "a.xlsx", A=[[], [None, 2, 1e-7, " a\nb"]], B=[], C=[[NOON]])
    assert workbook.read_sheets(path) == {
        "A": [["", "", "", ""], ["", "2", "1e-07", "a b"]],
        "C": [["2024-03-01 12:00:00"]],
    }
    assert list(workbook.read_sheets(path, "C")) == ["C"]


def test_sweeps_are_read_from_a_sheet(tmp_path):
    path = save(tmp_path / "a.xlsx", A=[["Time (s)", "Sweep 1", "Sweep 2"], *ROWS])
    np.testing.assert_allclose(read_sweeps(path).get_data()[:, 0] * 1e6, UV)


def test_refusals(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="workbook is empty"):
        read_recording(save(tmp_path / "a.xlsx", A=[]))
    path = save(tmp_path / "a.xlsx", A=[TITLES, *ROWS])
    (cut := tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ValueError, match="cannot be read as a workbook"):
        read_recording(cut)
    with zipfile.ZipFile(path) as archive:
        size = sum(len(archive.read(name)) for name in archive.namelist())
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", size)
    assert_is_the_signal(read_recording(path))
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", size - 1)
    with pytest.raises(ValueError, match="unpacks to"):
        read_recording(path)


def test_stray_cell_far_away_does_not_take_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="limit exceeded"):
        read_recording(tmp_path / "a.xlsx")
