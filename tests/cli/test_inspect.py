import json
import os
import subprocess
import sys

import mne
import numpy as np
import pytest

from mne_ssvep_lprp.cli import console, main


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_the_shell_splits(command):
    script = "function ssvep-lprp { printf '%s\\0' \"$@\"; }; " + command
    out = subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout
    return [os.fsdecode(word) for word in out.split(b"\0")[:-1]]


@pytest.mark.skipif(sys.platform == "win32", reason="needs bash")
@pytest.mark.parametrize("name", ["-it's $HOME; [a] ü.fif", "two\nlines.fif"])
def test_the_last_line_is_a_command_that_works(name, make_raw, capsys):
    raw = make_raw(8.571, noise=2, duration=10, sfreq=128, ch_names=["in 1", "b", "c"])
    raw.set_annotations(mne.Annotations([0, 5], 4, ["-1", "go on"])).save("a_raw.fif")
    os.rename("a_raw.fif", name)
    options = ["--picks", "in 1", "b", "--tolerance", "0"]
    options += ["--events=-1=8.5710001", "--events", "go on=8.5710001"]
    assert main(["inspect", *options, "--mains", "50", "--", name]) == 0
    words = as_the_shell_splits(capsys.readouterr().out.splitlines()[-1])
    assert os.listdir() == [name]
    assert main([*words, "--json"]) == 0
    (found,) = json.loads(capsys.readouterr().out)
    assert (found["channels"], found["freq"]) == (["in 1", "b"], 8.5710001)
    assert found["n_cycles"] == pytest.approx(8 * 8.571, abs=3)


def test_windows_gets_double_quotes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    line = console.command_line(["analyze", r"C:\a\b.mat", "--select", "X[1,0]"])
    assert line == r'ssvep-lprp analyze C:\a\b.mat --select "X[1,0]"'


def test_what_is_missing_is_asked_for_in_place_of_a_command(make_raw, capsys):
    np.savetxt("a.txt", make_raw(duration=10, sfreq=128).get_data().T * 1e6)
    assert main(["inspect", "a.txt", "--json"]) == 1
    out, err = capsys.readouterr()
    found = json.loads(out)
    assert (found["missing"], found["command"]) == (["sfreq"], None)
    assert "--sfreq" in found["error"]
    assert found["error"] in err

    assert main(["inspect", "a.txt", "--sfreq", "128"]) == 0
    out = capsys.readouterr().out
    assert "10 s at 128 Hz" in out
    assert "taken to be in microvolts (µV); --unit overrides" in out
    assert out.endswith("ssvep-lprp analyze a.txt --sfreq 128\n")


def test_a_long_table_starts_with_what_is_analysed(make_raw, capsys):
    names = [*(f"E{number}" for number in range(30)), "O1", "O2"]
    make_raw(duration=5, sfreq=128, ch_names=names).save("a_raw.fif")
    assert main(["inspect", "a_raw.fif", "--freq", "10"]) == 0
    out = capsys.readouterr().out
    assert (out.count("analysed"), "and 8 more" in out) == (2, True)
