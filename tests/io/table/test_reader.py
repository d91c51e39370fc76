"""One signal, in the many ways in which tables are written."""

import logging
import re

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_ssvep_lprp.io import find_photic_blocks, limits, read_recording
from mne_ssvep_lprp.io.table import parser as table_reader

UV = np.random.default_rng(0).normal(0, 12, (2, 200)).round(2)
TIMES = np.arange(200) / 250


def rows(form="{t:.3f},{a},{b}"):
    cells = zip(range(200), TIMES, *UV, strict=True)
    return [form.format(i=i, t=t, a=a, b=b) for i, t, a, b in cells]


def table(header="time,O1,O2", form="{t:.3f},{a},{b}", **changed):
    """Return a table's text; ``line7="…"`` replaces its seventh line."""
    lines = [*header.split("\n"), *rows(form)] if header else rows(form)
    for name, text in changed.items():
        lines[int(name.removeprefix("line")) - 1] = text
    return "\n".join(lines) + "\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="a.csv", **arguments):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / name).write_bytes(data)
        return read_recording(tmp_path / name, **arguments)

    return write_and_read


def assert_is_the_signal(raw, names=("O1", "O2")):
    assert raw.info["sfreq"] == 250
    assert [raw.ch_names[i] for i in mne.pick_types(raw.info, eeg=True)] == list(names)
    np.testing.assert_allclose(raw.get_data("eeg") * 1e6, UV, atol=1e-6)
    assert not any(text.startswith("BAD") for text in raw.annotations.description)


@settings(max_examples=120)
@given(st.data())
def test_any_mix_of_forms_reads_back(tmp_path_factory, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    separator = pick(",", ";", "\t", " ", "   ", ", ")
    spaced = not separator.strip(" ")
    comma = pick(False, True)
    quoted = pick(False, True) or (comma and "," in separator)
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251", "cp1252")
    header, in_rows = pick(True, True, False), pick(False, False, True)
    unit, factor = pick(("µV", 1), ("uV", 1), ("mV", 1e-3), ("V", 1e-6))
    unit_in = pick("argument", "comment", "size", *(["title", "row"] * header))
    rate_in = pick("argument", "comment", "s", "ms", "unix", "clock")
    arguments, above = {}, []

    def number(value):
        return f"{value:.14g}".replace(".", "," if comma else ".")

    def word(text):
        return text.replace(" ", "_") if spaced and not quoted else text

    names = pick(("O1", "O2"), ("EEG O1-Ref", "EEG O2-Ref"), ("o1", "o2"))
    if encoding != "cp1252":
        names = pick(names, ("О1", "О2"))
    suffix = pick(f" ({unit})", f" [{unit}]", f"_{unit}") if unit_in == "title" else ""
    columns = [
        [name + suffix, unit, *map(number, values * factor)]
        for name, values in zip(names, UV, strict=True)
    ]
    stamps = {
        "s": ["Time", "s", *map(number, TIMES)],
        "ms": ["t", "ms", *map(number, TIMES * 1e3)],
        "unix": ["timestamp", "s", *map(number, 1.7e9 + TIMES)],
        "clock": ["Time", "-", *(f"10:20:{number(30.001 + t)}" for t in TIMES)],
    }
    if rate_in in stamps:
        columns.insert(pick(0, 2), stamps[rate_in])
    if pick(False, True):
        columns.insert(0, ["Index", "-", *map(str, range(200))])
    if header and pick(False, True):
        columns.append(["Accel_X", "g", *map(number, np.cos(TIMES))])
    if header and not in_rows and pick(False, True):
        columns.append(["State", "-", *[word("eyes open")] * 200])
    if not spaced and pick(False, True):
        columns.insert(pick(0, 1, len(columns)), [""] * 202)
    columns = [
        c[: int(header)] + c[1 : 1 + (unit_in == "row")] + c[2:] for c in columns
    ]
    cells = columns if in_rows else zip(*columns, strict=True)
    lines = [separator.join(f'"{c}"' if quoted else c for c in row) for row in cells]

    if pick(False, True):
        above += [pick("Flicker at 17 Hz, eyes open", "Subject 7", "2024-03-01"), ""]
    mark = pick("# ", "%")
    if rate_in == "comment":
        above.append(
            mark + pick("Sampling rate: 250 Hz", "fs=250", "Sample Rate = 250")
        )
    if unit_in == "comment":
        above.append(f"{mark}Units: {unit}")
    if rate_in == "argument":
        arguments["sfreq"] = 250
    if unit_in == "argument" or (unit_in == "size" and unit == "mV"):
        arguments["unit"] = unit
    if not header:
        arguments["ch_names"] = ["O1", "O2"]
    if pick(False, True):
        lines.insert(pick(1, len(lines) // 2, len(lines)), pick("", f"{mark}remark"))
    end = pick("\n", "\r\n", "\r")
    path = tmp_path_factory.mktemp("table") / pick("a.csv", "a.txt", "a.tsv", "a.dat")
    path.write_bytes(
        (end.join(above + lines) + pick("", end, end * 3)).encode(encoding)
    )
    assert_is_the_signal(read_recording(path, **arguments))


FRAME = pd.DataFrame({"time": TIMES, "O1": UV[0], "O2": UV[1]})
FORMS = {
    "pandas index": FRAME.to_csv(),
    "pandas index twice": FRAME.reset_index(names="Unnamed: 0").to_csv(),
    "pandas transposed": FRAME.T.to_csv(),
    "times as the header": FRAME.set_index("time").T.to_csv(),
    "savetxt": table("# time O1 O2", "{t:.6e} {a:.6e} {b:.6e}"),
    "R": table('"time" "O1" "O2"', '"{i}" {t:.3f} {a} {b}'),
    "aligned": table("Time (s)   EEG O1 (uV)   EEG O2 (uV)", "{t:8.3f}\t {a:9} {b:9}"),
    "date and time": table("time O1 O2", "2024-03-01 10:00:{t:06.3f} {a} {b}"),
    "date column": table("Date;Time;O1;O2", "01.03.2024;10:00:{t:06.3f};{a};{b}"),
    "excel": "sep=;\n" + table("Zeit;O1;O2;;", "{t:.3f};{a};{b};;") + ";;;;\n" * 5,
    "trailing separator": table(form="{t:.3f},{a},{b},"),
    "settings": table("Name,Smith,\nAge,45,\nRate,250,\n,,\nNo,O1,O2", "{i},{a},{b}"),
    "two-line titles": table('"Time\n(s)","O1\n(µV)","O2\n(µV)"'),
    "rate in a title": table("Time:250Hz,Epoch,O1,O2,Event Id", "{t:.3f},0,{a},{b},"),
    "interval": table("Interval=\t0.004 s\nChannelTitle=\tO1\tO2", "{t:.3f}\t{a}\t{b}"),
    "kilohertz": table("Sampling frequency (kHz);0,25\nO1;O2", "{a};{b}"),
    "Russian": table("Частота дискретизации: 250 Гц\nО1;О2", "{a};{b}").encode(
        "cp1251"
    ),
    "other sensors": table(
        "# EEG sample rate 250\n# Accel sample rate 52\nO1,O2", "{a},{b}"
    ),
    "headset": table(
        "v:2, sampling:eeg_250;mot_64\nEEG.Counter,EEG.O1,EEG.O2,CQ.O1,POW.O1.Alpha",
        "{i},{a},{b},4,{t}",
    ),
    "long preamble": "# filter 1\n" * 2000 + table(),
    "typographic minus": table().replace("-", "−"),
    "footer": table() + "\nEnd of recording\nMean,0.1,0.2\n",
    "end-of-file mark": table() + "\x1a",
    "row written twice": table(line9="\n".join([rows()[7]] * 2)),
    "empty row": table(line9=rows()[7] + "\n,,"),
    "optional remarks": table("time,O1,O2,Comment", line9=rows()[7] + ",a, b"),
    "remark of two lines": table(
        "time,O1,O2,Note", "{t:.3f},{a},{b},", line9=rows()[7] + ',"a\nb"'
    ),
    "event row": table(
        "time,O1,O2,Elements", "{t:.3f},{a},{b},", line9=rows()[7] + ",\n0.029,,,blink"
    ),
    "names in a setting": table("# Columns: time, O1, O2\n# Units: uV"),
    "names among settings": table(
        "title:a, sampling:250, labels:COUNTER O1 O2 GYROX, chan:4",
        "{i}, {a}, {b}, {a}",
    ),
    "bracketed names": table(
        "[Rate]\t250\n[Electrode Labels]\n[   O1]\t[   O2]\n[Data]", "{a}\t{b}"
    ),
    "names below their group": table("Time,EEG,EEG\n,O1,O2\ns,uV,uV"),
    "optional last column": table("time,O1,O2,Elements"),
    "rate as a column": table("O1,O2,sfreq", "{a},{b},250"),
    "rate as a frequency": table("Frequency: 250 Hz\nO1,O2", "{a},{b}"),
    "time for each sample": table("4 msec/sample\nO1,O2\n200,200", "{a},{b}"),
    "time for each channel": table("t1,O1,t2,O2", "{t:.3f},{a},{t:.3f},{b}"),
    "quoted clock": table("'Elapsed time','O1','O2'", "'0:{t:06.3f}',{a},{b}"),
    "spreadsheet days": FRAME.assign(time=45352.5 + TIMES / 86400).to_csv(),
    "row of means": table() + ",0.12,0.33\n",
    "lines as one cell": "".join(f'"{line}"\n' for line in table().splitlines()),
    "empty cells added": table().replace("\n", ";;\n"),
    "comment after a row": table(line9=rows()[7] + " # blink"),
    "steps to the microvolt": "Bins/uV= 100\n" + (FRAME * [1, 100, 100]).to_csv(),
    "bare axes": FRAME.assign(X=UV[0] / 1e3, Y=UV[1] / 1e3, Z=1 + UV[0] / 1e3).to_csv(),
    "units in the cells": table(form="{t:.3f} sec,{a} uV,{b}"),
    "names of the channels only": table("# ch_names: ['O1', 'O2']"),
    "name of the month": table(form="Mar 1 2024 10:00:{t:06.3f},{a},{b}"),
    "other settings": table("Rate: 12 Hz\nBattery (V): 3.7\ntime,O1,O2"),
    "first time missing": table(line2=f",{UV[0, 0]},{UV[1, 0]}"),
    "double spacing": table().replace("\n", "\r\r\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_right(read, form):
    assert_is_the_signal(read(FORMS[form]))


@pytest.mark.parametrize("form", ["footer", "optional remarks", "excel", "date column"])
def test_blocks_may_end_anywhere(read, form, monkeypatch):
    monkeypatch.setattr(table_reader, "_BLOCK_CHARS", 150)
    assert_is_the_signal(read(FORMS[form]))


@pytest.mark.parametrize("name", ["a.edf", "a.fif", "a.asc", "a"])
def test_content_outranks_the_extension(read, name):
    assert_is_the_signal(read(table(), name))


def test_tables_without_names(read):
    plain = pd.DataFrame(UV.T)
    assert_is_the_signal(read(plain.to_csv(), sfreq=250), ["0", "1"])
    assert_is_the_signal(read(plain.to_csv(index=False), sfreq=250), ["0", "1"])
    assert_is_the_signal(read(plain.T.to_csv(), sfreq=250), ["EEG 1", "EEG 2"])
    assert_is_the_signal(read(table("", "{i},{a},{b},0,{t}")), ["EEG 1", "EEG 2"])
    titled = table("Run 5, 250 samples/s", "{a},{b}")
    assert_is_the_signal(read(titled), ["EEG 1", "EEG 2"])
    assert_is_the_signal(read(table(""), ch_names=["time", "O1", "O2"]))


@pytest.mark.parametrize(
    "counter", [np.arange(200) * 2 % 256, np.arange(200) // 2 % 64]
)
@pytest.mark.parametrize("readings", [UV[0] / 100, (UV[0] * 100).round()])
def test_unnamed_counter_and_slow_sensor_are_not_eeg(read, counter, readings):
    sensor = readings * (np.arange(200) % 10 == 0)
    frame = pd.DataFrame([counter, *UV, sensor, 1.7e9 + TIMES]).T
    raw = read(frame.to_csv(header=False, index=False))
    assert_is_the_signal(raw, ["EEG 1", "EEG 2"])
    assert not raw.annotations


@pytest.mark.parametrize(
    ("form", "live"),
    [
        ("{t},{a},0,{b},0", ["EEG 1", "EEG 3"]),
        ("{t},0,-187500,{a},{b}", ["EEG 3", "EEG 4"]),
        ("{t},7,{a},{b}", ["EEG 1", "EEG 2"]),
        ("0,{t},{a},{b}", ["EEG 1", "EEG 2"]),
    ],
)
def test_input_that_is_off_keeps_its_number(read, form, live):
    raw = read(table("", form))
    assert [name for name in raw.ch_names if name not in raw.info["bads"]] == live
    np.testing.assert_allclose(raw.get_data(live) * 1e6, UV)


@pytest.mark.parametrize(
    ("title", "level", "text"),
    [
        ("flicker (Hz)", 7.5, "7.5 Hz"),
        ("blink_freq", 7.5, "7.5 Hz"),
        ("FlashRate", 3, "3 Hz"),
        ("Frecuencia", 12, "12 Hz"),
        ("Hz", 12, "12 Hz"),
        ("f", 12, "12 Hz"),
        ("Frequency", 124, "124 Hz"),
        ("Frequency", 125, "125"),
        ("Frequency", 2, "2"),
        ("freq_index", 7, "7"),
        ("predicted_freq", 7.5, "7.5"),
        ("target", 7.5, "7.5"),
        ("stim 250 Hz", 7.5, "7.5"),
    ],
)
def test_held_level_is_a_frequency_by_its_title(read, title, level, text):
    raw = read(FRAME.assign(**{title: level * (TIMES > 0.1)}).to_csv())
    assert list(raw.annotations.description) == [text]


@pytest.mark.parametrize(
    ("title", "levels", "n_rows", "freqs"),
    [
        ("", [0, 7.5, 12], 250, [7.5, 12]),
        ("target", [0, 7.5, 12], 250, [7.5, 12]),
        ("target", [0, 7.5, 12], 249, []),
        ("target", [0, 7, 12], 250, []),
        ("target", [0, 1.1, 1.2], 250, []),
        ("predicted", [0, 7.5, 12], 250, []),
        ("photodiode", [0, 3.3, 0], 250, []),
    ],
)
def test_fractions_that_are_held_are_rates_under_any_title(
    read, title, levels, n_rows, freqs
):
    column = np.repeat(levels, n_rows)
    frame = pd.DataFrame({"O1": np.resize(UV[0], len(column)), title: column})
    raw = read(frame.to_csv(index=False, header=bool(title)), sfreq=250)
    assert raw.get_channel_types() == ["eeg", "stim"]
    assert [block.freq for block in find_photic_blocks(raw)] == freqs


def test_person_above_the_values_is_not_repeated(read):
    raw = read(table("Jane Doe,03.02.1980", "{a},{b}"), sfreq=250)
    assert_is_the_signal(raw, ["EEG 1", "EEG 2"])
    with pytest.raises(ValueError, match=r"has 2 EEG channels\. Give"):
        read(table("Jane,Doe", "{a},{b}"), sfreq=250, ch_names=["O1", "O2", "Oz"])


def test_row_for_each_channel_and_time_is_refused(read):
    text = table("time,channel,value", "{t:.3f},O1,{a}\n{t:.3f},O2,{b}")
    with pytest.raises(ValueError, match="Reshape the table"):
        read(text)


def test_rate_that_is_written_only_as_it_starts_and_stops(read):
    raw = read(FRAME.assign(Frequency=pd.Series({25: 8.25, 150: 0})).to_csv())
    (block,) = find_photic_blocks(raw)
    assert (block.freq, block.onset, block.duration) == (8.25, 0.1, 0.5)


@pytest.mark.parametrize(
    ("titles", "names"),
    [
        ("EEG O1-Pz,EEG O2-Pz", ["O1", "O2"]),
        ("O1 - G2,O2 - G2", ["O1", "O2"]),
        ("O1-Ref,O2-Pz", ["O1", "O2-Pz"]),
        ("P3-O1,P4-O2", ["P3-O1", "P4-O2"]),
        ("P3-O1,T5-O1,P4-O2", ["P3-O1", "T5-O1", "P4-O2"]),
        ("P3-O1,T5-O1,Pz-O1,P4-O2", ["P3", "T5", "Pz", "P4-O2"]),
    ],
)
def test_shared_reference_is_left_out_of_the_names(read, titles, names):
    form = ",".join(["{a}"] * len(names))
    assert read(table(titles, form), sfreq=250).ch_names == names


@pytest.mark.parametrize("header", ["", "O1", "EEG O1 (uV)"])
@pytest.mark.parametrize("mark", ".,")
def test_single_column(read, header, mark):
    raw = read(table(header, "{a:.2f}").replace(".", mark), sfreq=250)
    np.testing.assert_allclose(raw.get_data() * 1e6, UV[:1])


@pytest.mark.parametrize("marks", [",.", ".,", "\xa0,", " ,", "'."])
def test_thousands_marks(read, marks):
    spell = str.maketrans(",.", marks)
    lines = [f"{a + 61000:,.2f};{b:.2f}".translate(spell) for a, b in UV.T]
    raw = read("\n".join(["O1;O2", *lines]), sfreq=250)
    np.testing.assert_allclose(raw.get_data() * 1e6, UV + np.c_[[61000, 0]], atol=1e-6)


def test_markers_become_events_and_sensors_are_not_eeg(read):
    frame = FRAME.assign(Trigger=0, Note="", ECG=UV[0], Gyro_X=UV[1], Subject="s1")
    frame.loc[[50, 51, 100], "Trigger"] = [3, 3, 12]
    frame.loc[150, "Note"] = "Photic 10 Hz"
    raw = read(frame.drop(range(10, 20)).to_csv(index=False))
    assert raw.get_channel_types() == ["eeg", "eeg", "stim", "ecg", "misc"]
    assert mne.find_events(raw).tolist() == [[50, 0, 3], [100, 0, 12]]
    found = [(round(a["onset"] * 250), a["description"]) for a in raw.annotations]
    assert found == [(10, "BAD_gap"), (50, "3"), (100, "12"), (150, "Photic 10 Hz")]


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "-", "inf", '""'])
@pytest.mark.parametrize("line", [2, 52])
def test_empty_cell_is_bad_and_keeps_the_clock(read, cell, line):
    sample = line - 2
    text = table("O1,O2", "{a},{b}", **{f"line{line}": f"{cell},{UV[1, sample]}"})
    raw = read(text, sfreq=250)
    expected = UV.copy()
    expected[:, sample] = np.nan
    np.testing.assert_allclose(raw.get_data(reject_by_annotation="NaN") * 1e6, expected)
    assert np.isfinite(raw.get_data()).all()


@pytest.mark.parametrize("line", [2, 52])
def test_empty_row_without_a_clock_is_a_lost_sample(read, line):
    raw = read(table("O1,O2", "{a},{b}", **{f"line{line + 1}": ","}), sfreq=250)
    assert raw.n_times == 200
    assert raw.annotations.onset * 250 == pytest.approx([line - 1])


def test_blank_line_of_a_single_column_is_an_empty_cell(read):
    raw = read(table("eeg", "{a}", line52="") + "\n", sfreq=250)
    assert raw.annotations.onset * 250 == pytest.approx([50])
    np.testing.assert_allclose(raw.get_data("eeg")[0, 51:] * 1e6, UV[0, 51:])
    assert read(table("O1", "{a}").replace("\n", "\n\n"), sfreq=250).n_times == 200


def test_mostly_empty_channel_does_not_spoil_the_others(read):
    with pytest.warns(RuntimeWarning, match="Oz are empty"):
        raw = read(FRAME.assign(Oz=FRAME.O1[:20]).to_csv())
    assert (raw.info["bads"], len(raw.annotations)) == (["Oz"], 0)


def test_last_line_cut_short(read):
    with pytest.warns(RuntimeWarning, match="201, is cut short"):
        assert read(table(line201="0.796,1.")[:-1]).n_times == 199


def test_inferred_unit_is_logged(read, caplog, monkeypatch):
    monkeypatch.setattr(mne.utils.logger, "propagate", True)
    with caplog.at_level(logging.INFO):
        read(table(), verbose="info")
    assert "taken to be in microvolts" in caplog.text


def test_wrong_unit_in_the_header(read):
    text = table("time,O1 (V),O2 (V)")
    with pytest.warns(RuntimeWarning, match=r'cannot be EEG.*unit="uV"'):
        read(text)
    assert_is_the_signal(read(text, unit="uV"))
    assert_is_the_signal(read((FRAME * [1, 100, 100]).to_csv(), unit="0.01 uV"))


REFUSED = [
    ("", "is empty"),
    ("\n \n", "is empty"),
    ("time,O1,O2\n", "no rows of numbers"),
    (
        "Dear colleague,\nhere is recording 1 of 2.\n",
        "no rows|not a table|fewer than two",
    ),
    ('{"a": [1, 2]}', "JSON"),
    (np.random.default_rng(0).bytes(5000), "binary"),
    (bytes(5000), "binary"),
    (b"PK\x03\x04" + bytes(100), "save the sheet as CSV"),
    ("time,O1,O2\n0,1.5,2.5\n", "fewer than two samples"),
    (table(line2="0.000,1.5"), "Line 2 has 2 cells"),
    (table(line2="0.000,1,2,3"), "Line 2 has 4 cells"),
    (table(line60="0.232,1.5"), "Line 60 has 2 cells"),
    (table(line60="0.232,1,2,3", line70="0.272,1"), "Line 60 has 4 cells"),
    (table(line201="0.796"), "Line 201 has 1 cell "),
    (table(line2="0.000,abc,1"), "Line 2 has text in column O1"),
    (table(line3="0.004,2x,1"), "Line 3 has '2x' in column O1"),
    (table(line60="time,O1,O2"), "Line 60 has text"),
    (table("", "{t},{a},{b},{a}", line1="0.0,ca. 1.5,2.5,1"), "Line 1 has text"),
    (table(line60="0.232,1\0\0,2"), "Line 60"),
    (table("time,O1,O2,Oz"), "header on line 1 names 4 columns.*ch_names="),
    (FRAME.T.to_csv(header=False)[:-30], "Line 3 has 19. values"),
    (table("", "{a:.2f},{b:.2f}").replace(".", ","), "decimal marks"),
    (table("", "{a} {b},ok"), "not a table of numbers"),
    (table("O1,O2", "{a},{b}"), "neither a time column.*sfreq="),
    (table("Flash rate: 12 Hz\nO1,O2", "{a},{b}"), "sfreq="),
    (table("Frequency: 12 Hz\nO1,O2", "{a},{b}"), "sfreq="),
    (table("Sampled at 1000 Hz\nResampled to 250 Hz\nO1,O2", "{a},{b}"), "several"),
    (FRAME.add([0, 512, 512]).round({"O1": 0, "O2": 0}).to_csv(), "counts.*unit="),
    ((FRAME * [1, 1e-3, 1e-3]).to_csv(), "not clearly volts or microvolts.*unit="),
    ((FRAME * [1, 1e3, 1e3]).to_csv(), "unit="),
    ((FRAME * [1, 1, 1e-6]).to_csv(), "each channel's unit"),
    (table("time,O1 (counts),O2 (counts)"), "counts.*unit="),
    (table("time,Accel X,Accel Y"), "No column holds EEG"),
    (FRAME.melt("time").sort_values("time").to_csv(index=False), "Reshape"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[m for _, m in REFUSED])
def test_refusal_names_the_cause(read, content, message):
    with pytest.raises(ValueError, match=f"^a.csv: .*(?:{message})") as error:
        read(content)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("arguments", "spelt"),
    [
        ({"sfreq": 0}, "sfreq="),
        ({"sfreq": np.nan}, "sfreq="),
        ({"unit": "kg"}, "unit="),
        ({"ch_names": ["O1"]}, "ch_names="),
        ({"ch_names": ["O1", "O1"]}, "ch_names="),
        ({"encoding": "nope"}, "encoding="),
        ({"encoding": "ascii"}, "encoding="),
    ],
)
def test_bad_argument_is_named(read, arguments, spelt):
    with pytest.raises(ValueError, match=spelt) as error:
        read(table("time,O1 (µV),O2 (µV)"), **arguments)
    assert error.value.message.parameters == tuple(arguments)


BACK = FRAME.assign(time=TIMES % 0.4)
LACKING = {
    "millivolts": ((FRAME[["O1", "O2"]] / 1e3).to_csv(), ("sfreq", "unit")),
    "counts": ((FRAME[["O1", "O2"]] * 100).round().to_csv(), ("sfreq", "unit")),
    "parts": ((BACK * [1, 1e3, 1e3]).to_csv(), ("sfreq", "unit")),
    "two rates": ("# fs=500\n" + table(), ("sfreq",)),
    "no such unit": ((FRAME * [1, 1e9, 1e9] + 0.5).to_csv(), ("unit",)),
}


@pytest.mark.filterwarnings("ignore:.*(parts are joined|that was given is used)")
@pytest.mark.parametrize("case", LACKING)
def test_one_error_asks_for_all_and_its_hints_work(read, case):
    text, parameters = LACKING[case]
    with pytest.raises(ValueError, match="=") as error:
        read(text)
    assert error.value.message.parameters == parameters
    hints = dict(re.findall(r"\{(\w+):\"?([^\s\"}]+)", error.value.message.cure))
    sfreq = float(hints.get("sfreq", 250))
    raw = read(text, sfreq=sfreq, unit=hints.get("unit"))
    assert 5e-6 < raw.get_data().std() < 5e-5


def test_no_hint_leads_back_to_the_error(read):
    with pytest.warns(RuntimeWarning, match="that was given is used.$"):
        read("# fs=500\n" + table(), sfreq=125)
    with pytest.raises(ValueError, match=r"name all 2 columns.* ch1"):
        read(text := table("Accel X,Accel Y", "{a},{b}"))
    assert_is_the_signal(read(text, sfreq=250, ch_names=["ch1", "O2"]), ["ch1", "O2"])


@pytest.mark.parametrize(
    "text",
    [
        "Smith,03.04.1961\n" + table("", "{a} {b},ok"),
        "Age 45,Smith\nborn 03.04.1961,Smith\n",
        table("Smith,Jones", "{i},1", line9="7,Smith"),
        table("Smith,Accel", "{i},{a}"),
        table("Smith,O1", "{a},{b}", line9="1,03.04.1961"),
        table() + "Smith,03.04.1961,\n" + table(),
        FRAME.T.to_csv(header=False).replace(str(UV[0, 5]), "Smith"),
    ],
    ids=range(7),
)
def test_no_error_repeats_a_name_or_a_date(read, text):
    with pytest.raises(ValueError, match=r"^(?!.*(Smith|1961))"):
        read(text)


def test_limits(read, monkeypatch, tmp_path):
    titles = ",".join(f"c{i}" for i in range(10_001))
    with pytest.raises(ValueError, match="limits are 10000 columns"):
        read(titles + ("\n" + "1.5," * 10_000 + "2") * 3)
    with pytest.raises(ValueError, match="Line 3000 exceeds the limit"):
        read(
            table()
            + "\n".join(rows() * 14)[:-1].rsplit("\n", 2)[0]
            + "\n"
            + "1" * 300_000
        )
    monkeypatch.setattr(limits, "MAX_VALUES", 100)
    with pytest.raises(ValueError, match="values; the limit"):
        read(table())
    monkeypatch.setattr(table_reader, "MAX_TABLE_BYTES", 100)
    with pytest.raises(ValueError, match="limit for a text table"):
        read(table())


def staged(read, **columns):
    """Read 8 s at 100 Hz, beside columns that have a value for each second."""
    frame = pd.DataFrame({"O1": np.resize(UV[0], 800)})
    for name, values in columns.items():
        frame[name] = np.repeat(values, 800 // len(values))
    raw = read(frame.to_csv(index=False), sfreq=None if "time" in columns else 100)
    each = raw.annotations
    return sorted(zip(each.description, each.onset, each.duration, strict=True))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"label": [0, 1]}, [("0", 0, 4), ("1", 4, 4)]),
        ({"stim": [1, 2, 0, 0]}, [("0", 4, 4), ("1", 0, 2), ("2", 2, 2)]),
        ({"stim": [0, 1, 0, 2]}, [("1", 2, 2), ("2", 6, 2)]),
        ({"stim": [np.nan, 0, np.nan, 1]}, [("0", 2, 2), ("1", 6, 2)]),
        ({"stim": [-1, 0, -1, 1]}, [("0", 2, 2), ("1", 6, 2)]),
        ({"stim": np.r_[[0, np.nan] * 399, 1, 0]}, [("1", 7.98, 0)]),
        ({"snr": [7.5, 12.25], "power_10hz": [4.5, 8.5]}, []),
        ({"label": [0, 12]}, [("12", 4, 4)]),
        ({"freq": [-1, 10, -1, 12]}, [("10 Hz", 2, 2), ("12 Hz", 6, 2)]),
        (
            {"freq": [10, 10], "phase": ["cue", "stim", "rest", "stim"]},
            [
                *[("10 Hz", 2, 2), ("10 Hz", 6, 2), ("cue", 0, 2), ("rest", 4, 2)],
                *[("stim", 2, 2), ("stim", 6, 2)],
            ],
        ),
        (
            {"result": [0, 0, 0, 1], "trigger": [0, 1, 0, 0]},
            [("1", 2, 2), ("result/1", 6, 2)],
        ),
        ({"freq": [10, 10], "is_stim": [0, 1]}, [("1", 4, 4), ("10 Hz", 4, 4)]),
        (
            {"freq": [10] * 8, "stim_on": [1, *[0] * 7]},
            [("1", 0, 1), ("10 Hz", 0, 8)],
        ),
        ({"trigger": [0, 3], "code": [0, 3]}, [("3", 4, 4), ("3", 4, 4)]),
    ],
)
def test_columns_of_conditions(read, columns, expected):
    assert staged(read, **columns) == expected


@pytest.mark.parametrize(
    ("columns", "is_cut"),
    [
        ({"trial_id": [1, 2]}, True),
        ({"trial": [1, 2], "time": np.arange(800) % 400 / 100}, True),
        ({"trial": [1, 2], "time": np.arange(800) / 100}, False),
        ({"epoch": np.arange(16)}, False),
    ],
    ids=["no times", "times restart", "times run on", "packets"],
)
def test_trials_below_one_another_are_kept_apart(read, columns, is_cut):
    boundary = [("BAD boundary", 4, 0), ("EDGE boundary", 4, 0)]
    assert staged(read, **columns) == boundary * is_cut


def test_samples_written_as_lists(read):
    raw = read(table("time,eeg,marker", '{t:.3f},"[{a}, {b}]",0'))
    assert_is_the_signal(raw, ["eeg 1", "eeg 2"])
    assert_is_the_signal(read(table("", "[{a}, {b}]"), sfreq=250), ["EEG 1", "EEG 2"])
