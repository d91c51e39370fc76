from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np
import pytest

from mne_ssvep_lprp import InputError
from mne_ssvep_lprp.io import find_photic_blocks, read_recording
from mne_ssvep_lprp.screening import inspect_file


@pytest.fixture(scope="module")
def file(make_raw, tmp_path_factory):
    """30 s at 100 Hz, cut from a longer recording."""
    raw = make_raw(duration=32, sfreq=100)
    raw.set_meas_date(datetime(2020, 1, 1, 23, 59, 50, tzinfo=UTC))
    raw.crop(2).save(path := tmp_path_factory.mktemp("onsets") / "a_raw.fif")
    return path


@pytest.fixture
def read(file, tmp_path):
    def events(table, name="events.csv", **options):
        if isinstance(table, str | bytes):
            content = table.encode() if isinstance(table, str) else table
            (table := tmp_path / name).write_bytes(content)
        marks = read_recording(file, events_file=table, **options).annotations
        times = np.c_[marks.onset - 2, marks.duration].round(6).tolist()
        return [
            (*row, text) for row, text in zip(times, marks.description, strict=True)
        ]

    return events


@pytest.mark.parametrize(
    "table",
    [
        "onset,duration,label\n1.5,4,a b\n12,5.25,c\n",
        "trial_type\tonset\tduration\tsample\nc\t12\t5.25\t9\na b\t1.5\t4\t1\n",
        "Study 4\r\n\r\nStart;End;Condition;\r\n1,5;5,5;a b;\r\n;;;\r\n12;17,25;c;\r\n",
        "Onset (ms),Duration [s],Event\n1500,4,a b\n12000,5.25,c",
        'onsetMs,length,name\n"1,500.0",4000,a b\n"12,000.0",5250,c',
        "sample,duration,marker\n150,400,a b\n1200,525,c",
        '# time   dur   text\n  1.5   4   "a b"\n  12   5.25   c\n',
        "start,stop,label\n0:01.5,0:05.5,a b\n00:00:12,00:00:17.25,c",
        "onset,duration,description\n2020-01-01 23:59:53.5,4,a b\n"
        "2020-01-02 00:00:04,5.25,c",
        "onset,duration,label\n1.5,4,a b\n12,5.25,c".encode("utf-16"),
    ],
)
def test_one_table_however_it_is_written(read, table):
    assert read(table) == [(1.5, 4, "a b"), (12, 5.25, "c")]


@pytest.mark.parametrize(
    ("table", "text"),
    [("1,5\n12\n", "event"), ("1.5\tgo\n12\tgo\n", "go"), ("time\n1,5\n12", "event")],
)
def test_onsets_need_no_other_column(read, table, text):
    assert read(table) == [(1.5, 0, text), (12, 0, text)]


@pytest.mark.parametrize(
    ("titles", "rows", "texts"),
    [
        ("trial_type,value", ["go,1", "go,2", "x,3"], ["go/1", "go/2", "x"]),
        ("trial_type,value", ["n/a,1", "go,12Hz"], ["1", "12Hz"]),
        (
            "frequency",
            ["60", "8.57 Hz", "0"],
            ["Flicker 60 Hz", "Flicker 8.57 Hz", "rest"],
        ),
        ("label,Freq (Hz)", ["up,12", "rest,12", "x,"], ["Flicker 12 Hz", "rest", "x"]),
        ("type,stim_freq", ["wait,9", "stim,9"], ["wait", "Flicker 9 Hz"]),
        ("type,rate", ["cue,9", "a,9", "b,9"], ["cue", *["Flicker 9 Hz"] * 2]),
        ("type,frequency", ["tone,40", "beep,1000"], ["tone", "beep"]),
        ("type,sampling_frequency", ["go,100"], ["go"]),
    ],
)
def test_what_an_event_is_called(read, titles, rows, texts):
    lines = [f"onset,{titles}", *(f"{at},{row}" for at, row in enumerate(rows))]
    assert [text for *_, text in read("\n".join(lines))] == texts


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("1.5,4,go\n12,5,go", "No column is titled"),  # a length, or an end?
        ("1\t5.5\n2\t15.5", "No column is titled"),  # Which is the code?
        ("onset,label\n0,a\n1200,b", "lie outside the recording's 30 s"),
        ("onset (ms);label\n1.500;a\n12.000;b", "from country to country"),
        ("onset,label\n1,a\nsoon,b", "Line 3 has 'soon'"),
        ("onset,end\n1,2\n12,5", "line 3 ends before it starts"),
        ("onset,duration\n1,5,4\n", "Line 2 has more cells"),
        ("onset,freq\n1,fast", "no number of Hz"),
    ],
)
def test_what_is_unclear_is_refused(read, table, cause):
    with pytest.raises(InputError, match=f"events.csv: .*{cause}") as caught:
        read(table)
    assert caught.value.message.parameters == ("events_file",)


def test_events_are_cut_to_the_recording(read):
    with pytest.warns(RuntimeWarning, match="2 of 4 events lie outside"):
        found = read("onset,duration\n-5,5\n-1,3\n29,5\n30,1")
    assert found == [(0, 2, "event"), (29, 1, "event")]


@pytest.mark.parametrize("cell", ["n/a", "#REF!"])
def test_an_event_without_an_onset_is_left_out(read, cell):
    with pytest.warns(RuntimeWarning, match="no onset in line 3"):
        assert read(f"onset,duration\n1,n/a\n{cell},n/a") == [(1, 0, "event")]


def test_a_rate_that_is_not_taken_is_named(file, tmp_path):
    table = tmp_path / "events.csv"
    table.write_text("onset,duration,label,freq\n0,1,cue,9\n1,9,stim,9\n12,9,other,8")
    found = inspect_file(file, events_file=table)
    (caution,) = [each for each in found.cautions if each.code == "unread-events"]
    assert (found.freqs, "for 'other', but" in caution) == ([9], True)
    assert inspect_file(file, events_file=table, labels={"other": 8}).freqs == [8, 9]


def test_a_code_page_is_guessed_or_given(read):
    table = "onset,label\n1,Фотостимуляция".encode("cp1251")
    assert read(table) == [(1, 0, "Фотостимуляция")]
    assert (
        read("onset,label\n1,łódź".encode("cp1250"), encoding="cp1250")[0][2] == "łódź"
    )
    assert read("onset,label\n1,łódź", encoding="cp1250")[0][2] == "łódź"


@pytest.mark.parametrize(
    "name", ["a-annot.fif", "a.txt", "a.csv", "a-eve.fif", "a.eve"]
)
def test_the_files_that_mne_writes(read, file, tmp_path, name):
    raw = mne.io.read_raw_fif(file).set_annotations(mne.Annotations([1.5, 12], 0, "7"))
    if "eve" in name:
        mne.write_events(tmp_path / name, mne.events_from_annotations(raw, int)[0])
    else:
        raw.annotations.save(tmp_path / name)
    assert read(tmp_path / name) == [(1.5, 0, "7"), (12, 0, "7")]


def test_a_table_of_flashes_gives_a_block(file, tmp_path):
    np.savetxt(tmp_path / "flashes.txt", 3 + np.arange(80) / 8)
    (block,) = find_photic_blocks(
        read_recording(file, events_file=tmp_path / "flashes.txt")
    )
    assert (block.freq, block.onset, len(block.flashes)) == (8, 3, 80)


def test_a_table_that_is_not_there(read):
    with pytest.raises(InputError, match=r"no file lost\.csv"):
        read(Path("lost.csv"))
