import json
from pathlib import Path

import mne
import pytest

from mne_ssvep_lprp.io import find_photic_blocks, read_recording, write_edf
from mne_ssvep_lprp.screening import Batch, inspect_file

EEG = "sub-01/ses-a/eeg/sub-01_ses-a_task-led_run-1"
FILE = f"{EEG}_eeg.edf"


def write(name, text=""):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text if isinstance(text, str) else json.dumps(text))


def events(name, *rows):
    write(name, "\n".join(["onset\tduration\ttrial_type", *rows]))


def blocks(name=FILE, **options):
    found = find_photic_blocks(read_recording(name, **options))
    return [(block.freq, block.onset, block.duration) for block in found]


@pytest.fixture(autouse=True)
def raw(make_raw, tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    monkeypatch.chdir(tmp_path / "study")
    write("dataset_description.json", {"Name": "study"})
    names = ["EEG O1-Ref", "O2", "Oz", "X1"]
    raw = make_raw(12, noise=2, duration=10, sfreq=128, ch_names=names)
    Path(FILE).parent.mkdir(parents=True)
    write_edf(raw, FILE)
    return raw


def test_the_nearest_table_with_no_other_entity_applies(monkeypatch):
    events("../task-led_events.tsv", "1\t2\t5Hz")
    events("task-rest_events.tsv", "1\t2\t6Hz")
    events(f"{EEG}0_events.tsv", "1\t2\t7Hz")
    assert blocks() == []
    events("task-led_events.tsv", "1\t2\t8Hz")
    assert blocks() == [(8, 1, 2)]
    events(f"{EEG}_events.tsv", "0\t3\trest", "3\t5\t12Hz")
    assert blocks() == [(12, 3, 5)]
    events("own.tsv", "4\t4\t9Hz")
    assert blocks(events_file="own.tsv") == [(9, 4, 4)]
    Path(f"{EEG}_events.tsv").unlink()
    monkeypatch.chdir(Path(FILE).parent)
    assert blocks(Path(FILE).name) == [(8, 1, 2)]


def test_levels_say_what_a_label_stands_for():
    events(f"{EEG}_events.tsv", "0\t3\tA", "3\t5\tB")
    levels = {"A": "Fixation", "B": "The LED flickers at 12 Hz."}
    write("task-led_events.json", {"trial_type": {"Levels": levels}})
    assert blocks() == [(12, 3, 5)]


def test_an_event_that_the_file_has_too_counts_once(raw):
    raw.set_annotations(mne.Annotations([3, 9], 0, ["12Hz", "BAD_blink"]))
    write_edf(raw, FILE, overwrite=True)
    events(f"{EEG}_events.tsv", "3.001\t5\t12Hz")
    marks = read_recording(FILE).annotations
    assert (marks.description.tolist(), marks.duration[0]) == (["12Hz", "BAD_blink"], 5)


def test_bad_channels_types_and_mains():
    rows = [
        "name\ttype\tstatus",
        "EEG O1-Ref\tEEG\tbad",
        "O2\tEEG\tn/a",
        "X1\tVEOG\tgood",
    ]
    write(f"{EEG}_channels.tsv", "\n".join(rows))
    write("task-led_eeg.json", {"PowerLineFrequency": 60})
    write(f"{EEG}_eeg.json", {"TaskName": "led"})
    info = read_recording(FILE, ch_names=["a", "b", "c", "d"]).info
    assert (info["bads"], info["line_freq"]) == (["a"], 60)
    assert info.get_channel_types() == ["eeg", "eeg", "eeg", "eog"]
    for stated, mains in (50, 50), ("n/a", None):
        write(f"{EEG}_eeg.json", {"PowerLineFrequency": stated})
        assert read_recording(FILE).info["line_freq"] == mains


@pytest.mark.parametrize(
    ("ending", "text"),
    [
        ("events.tsv", "onset\tduration\n384\t640"),
        ("channels.tsv", "name\tstatus\nCz\tbad"),
        ("channels.tsv", "O1\tbad"),
        ("eeg.json", "{"),
        ("eeg.json", "[]"),
    ],
)
def test_a_faulty_sidecar_is_a_caution(ending, text):
    write(f"{EEG}_{ending}", text)
    with pytest.warns(RuntimeWarning, match=ending) as caught:
        assert blocks() == []
    assert [each.message.args[0].code for each in caught] == ["sidecar-unread"]


def test_outside_bids_a_table_is_read_or_mentioned(raw):
    write_edf(raw, "visit.edf")
    write("visit-markers.csv")
    (note,) = [n for n in inspect_file("visit.edf").notes if "visit-markers.csv" in n]
    assert note.parameters == ("events_file",)
    write("visit_events.csv", "onset,duration,freq\n3,5,12")
    assert blocks("visit.edf") == [(12, 3, 5)]


def test_a_batch_takes_the_recordings_alone():
    kept = ["sub-02/eeg/sub-02_task-led_eeg.vhdr", "x/a.edf", "x/b_events.csv"]
    kept += ["x/derivatives/a.edf"]
    for name in [
        *kept,
        *("participants.tsv", "README.txt", "task-led_events.tsv", "x/a_events.csv"),
        *("derivatives/mne/sub-01_eeg.fif", "sourcedata/1.bdf", "phenotype/iq.tsv"),
        *("sub-01/sub-01_sessions.tsv", "sub-01/beh/sub-01_task-a_beh.tsv"),
        *(f"{EEG}_channels.tsv", f"{EEG}_split-02_meg.fif", "onsets.csv"),
    ]:
        write(name)
    found = Batch(".", events_file="onsets.csv").files
    assert sorted(map(Path, found)) == sorted(map(Path, [FILE, *kept]))
    assert len(Batch("derivatives").files) == 1
