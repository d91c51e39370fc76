import json

import mne
import numpy as np
import pytest

from mne_ssvep_lprp.screening import inspect_file


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def raw(make_raw):
    names = ["Fz", "O1", "O2", "Pz", "Cz", "STI"]
    data = make_raw(8, noise=2, duration=20, sfreq=128, ch_names=names).get_data()
    data[0] = 14.14e-6 * np.sin(2 * np.pi * 16 * np.arange(2560) / 128)
    data[4:] = 0
    data[5, [128, 1408]] = 7
    raw = mne.io.RawArray(data, mne.create_info(names, 128, ["eeg"] * 5 + ["stim"]))
    raw.info["bads"] = ["Pz"]
    return raw


def test_channels_events_and_blocks_are_data(raw):
    raw.set_annotations(mne.Annotations([1, 11], 8, "Photic 8 Hz")).save("a_raw.fif")
    found = json.loads(json.dumps(inspect_file("a_raw.fif").to_dict()))
    assert (found["format"], found["sfreq"], found["duration"]) == ("FIF", 128, 20)
    assert [(c["name"], c["state"], c["picked"]) for c in found["channels"]] == [
        ("Fz", "good", False),
        ("O1", "good", True),
        ("O2", "good", True),
        ("Pz", "bad", False),
        ("Cz", "flat", False),
        ("STI", "good", False),
    ]
    assert found["channels"][0]["sd"] == pytest.approx(10, rel=1e-3)
    assert found["channels"][0]["unit"] == "µV"
    assert found["events"] == [
        {"name": "7", "count": 2, "duration": 0, "freq": None},
        {"name": "Photic 8 Hz", "count": 2, "duration": 8, "freq": 8},
    ]
    assert found["blocks"] == [
        {"freq": 8, "onset": onset, "duration": 8, "n_flashes": 0} for onset in (1, 11)
    ]
    assert (found["freqs"], found["error"], found["missing"]) == ([8], None, [])


def test_what_nobody_has_stated_is_a_note_until_it_is_given(raw):
    raw.save("a_raw.fif")
    found = inspect_file("a_raw.fif")
    assert [note.parameters for note in found.notes] == [("freq",), ("labels",)]
    found = inspect_file("a_raw.fif", labels={"7": 8}, block_duration=5)
    assert (found.notes, found.freqs, found.events[0]["freq"]) == ([], [8], 8)
    assert [(block.onset, block.duration) for block in found.blocks] == [
        (1, 5),
        (11, 5),
    ]


def test_a_file_that_cannot_be_analysed_still_offers_its_choices(raw):
    raw.save("a_raw.fif")
    found = inspect_file("a_raw.fif", picks=["Cz"])
    assert (found.missing, len(found.channels)) == (["picks"], 6)
    assert not any(channel["picked"] for channel in found.channels)
    assert "with Channels" in found.to_dict({"picks": "Channels"})["error"]


def test_a_bad_file_is_an_answer_and_a_bad_option_an_error():
    found = inspect_file("lost.edf")
    assert (found.format, found.error) == (None, "There is no such file.")
    with pytest.raises(ValueError, match="no unit of voltage"):
        inspect_file("lost.edf", unit="kg")


def test_a_rate_is_listed_once_and_one_kind_of_trial_needs_no_label(raw):
    eeg = raw.get_data("O1", units="uV")[0]
    values = np.c_[eeg, np.repeat([0, 8], 1280)]
    np.savetxt("a.csv", values, header="O1 freq", comments="")
    assert [e["name"] for e in inspect_file("a.csv", sfreq=128).events] == ["8 Hz"]
    np.save("a.npy", eeg.reshape(4, 1, -1))
    found = inspect_file("a.npy", sfreq=128, freq=8, select="X[trial,channel,time]")
    assert not found.error
    assert not any("labels" in n.parameters for n in found.notes)
