"""One message asks for all that is missing, and its hints work as they are printed."""

import json
import re
import shlex
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.io

from mne_ssvep_lprp.cli import main

_VALUE = r'"[^"]+"|\S+=\S+(?: \S+=\S+)*|\S+'


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def uv(make_raw):
    return make_raw(12, noise=10, duration=10, sfreq=128).get_data() * 1e6


def hinted(message):
    """Return the options of a message; only the user knows the sampling rate."""
    words = ["--sfreq", "128"] if "--sfreq" in message else []
    for flag, value in re.findall(rf"(--(?:unit|select|events)) ({_VALUE})", message):
        value = value.rstrip(".,:")
        assert re.fullmatch(r'"[^"]+"|[\w.=+ -]+', value), "A shell would expand it."
        words += [flag, *shlex.split(value)]
    return words


def save_raw(data, marks=()):
    raw = mne.io.RawArray(data, mne.create_info(["O1", "O2"], 128, "eeg"))
    raw.set_annotations(mne.Annotations([0] * len(marks), 0, marks)).save("a_raw.fif")
    return "a_raw.fif"


def volts_called_microvolts(uv):
    pd.DataFrame(uv.T * 1e-6, columns=["O1 (uV)", "O2 (uV)"]).to_csv(
        "a.csv", index=False
    )
    return "a.csv"


def two_variables_in_nanovolts(uv):
    scipy.io.savemat("a.mat", {"first": uv * 1e3, "second": uv[::-1] * 1e3})
    return "a.mat"


def four_axes(uv):
    np.save("a.npy", np.stack([uv.reshape(2, 5, 256).transpose(0, 2, 1)] * 3, axis=2))
    return "a.npy"


def microvolts_in_fif(uv):
    return save_raw(uv)


def a_mark_without_a_rate(uv):
    return save_raw(uv * 1e-6, ["go"]) + " --block-duration 10"


def rates_without_hz(uv):
    Path("a.csv").write_text("onset,duration,label\n0,0,cue\n0,10,12")
    return save_raw(uv * 1e-6) + " --events-file a.csv"


@pytest.mark.parametrize(
    "save",
    [
        volts_called_microvolts,
        two_variables_in_nanovolts,
        four_axes,
        microvolts_in_fif,
        a_mark_without_a_rate,
        rates_without_hz,
    ],
)
def test_the_second_try_succeeds(save, uv, capsys):
    words = ["analyze", *save(uv).split(), "--freq", "12", "--json"]
    assert main(words) == 1
    assert main([*words, *hinted(capsys.readouterr().err)]) == 0
    (found,) = json.loads(capsys.readouterr().out)
    assert found["amplitude_uv"] == pytest.approx([3, 3], abs=1.2)


def test_a_hint_of_a_switch_is_that_switch(make_trials, capsys):
    make_trials({12: 4}, free=True).save("a-epo.fif")
    assert main(["analyze", "a-epo.fif", "--freq", "12", "--locked", "--json"]) == 0
    (found,) = json.loads(capsys.readouterr().out)
    assert any(text.endswith("give --no-locked.") for text in found["cautions"])


def test_what_lies_around_a_recording_leads_to_it(uv, capsys):
    save_raw(uv * 1e-6)
    Path("sub-1_task-a_events.tsv").write_text("onset\tduration\n0\t3\n3\t5")
    assert main(["analyze", "sub-1_task-a_events.tsv", "--json"]) == 1
    err = capsys.readouterr().err
    assert ("only describes a recording" in err, "--" in err) == (True, False)
    assert main(["inspect", "."]) == 1
    assert "1 recording. Name one, such as a_raw.fif" in capsys.readouterr().err
