"""Formats that MNE reads, through read_recording and through the command line."""

import json

import mne
import numpy as np
import pytest

from mne_ssvep_lprp.cli import main
from mne_ssvep_lprp.io import read_recording
from mne_ssvep_lprp.io.recording import is_recording


@pytest.fixture
def raw(make_raw):
    names = ("EEG O1-Ref", "o2", "ECG")
    return make_raw(10.05, noise=5, duration=20, sfreq=256, ch_names=names)


def save(raw, path):
    if path.suffix == ".fif":
        raw.save(path, verbose="error")
    else:
        mne.export.export_raw(path, raw, verbose="error")
    return path


@pytest.mark.parametrize(
    ("written", "opened"),
    [
        ("a.fif", "a.fif"),
        ("a.fif", "renamed.edf"),
        ("a.vhdr", "a.vhdr"),
        ("a.vhdr", "a.eeg"),
        ("a.set", "a.set"),
        ("a.edf", "a.edf"),
    ],
)
def test_names_types_and_values(raw, tmp_path, written, opened):
    path = save(raw, tmp_path / written)
    if opened.startswith("renamed"):
        path.rename(tmp_path / opened)
    back = read_recording(tmp_path / opened)
    assert back.ch_names == ["O1", "O2", "ECG"]
    assert back.get_channel_types() == ["eeg", "eeg", "ecg"]
    assert written == "a.set" or not back.preload
    np.testing.assert_allclose(back.get_data(), raw.get_data(), atol=2e-9)


@pytest.mark.parametrize("name", ["a.vhdr", "a.set"])
def test_analyze_command(raw, tmp_path, capsys, name):
    path = save(raw, tmp_path / name)
    assert main(["analyze", str(path), "--freq", "10", "--json"]) == 0
    (result,) = json.loads(capsys.readouterr().out)
    assert result["channels"] == ["O1", "O2"]
    assert result["freq"] == pytest.approx(10.05, abs=0.01)
    assert result["amplitude_uv"] == pytest.approx([3, 3], abs=0.5)
    assert result["pvalue"] < 1e-3


def test_brainvision_text_with_channels_in_rows(raw, tmp_path):
    header = save(raw, tmp_path / "a.vhdr")
    text = header.read_text(encoding="utf-8")
    text = text.replace("=BINARY", "=ASCII").replace("=MULTIPLEXED", "=VECTORIZED")
    header.write_text(text, encoding="utf-8")
    np.savetxt(tmp_path / "a.eeg", raw.get_data())
    with pytest.raises(ValueError, match="name its data file"):
        read_recording(header)
    with pytest.warns(RuntimeWarning, match="as a table"):
        back = read_recording(tmp_path / "a.eeg", sfreq=256)
    np.testing.assert_allclose(back.get_data(), raw.get_data())


def test_unit_rescales_what_was_saved_as_if_in_volts(raw, tmp_path):
    path = save(raw.copy().apply_function(lambda x: x * 1e3), tmp_path / "a.fif")
    back = read_recording(path, unit="mV")
    np.testing.assert_allclose(back.get_data("eeg"), raw.get_data()[:2], atol=1e-10)


def test_what_cannot_be_read(raw, tmp_path):
    with pytest.raises(FileNotFoundError, match="no such file"):
        read_recording(tmp_path / "absent.edf")
    with pytest.raises(IsADirectoryError, match="folder"):
        read_recording(tmp_path)
    mne.write_events(tmp_path / "a-eve.fif", np.array([[1, 0, 1]]))
    save(raw, tmp_path / "a.vhdr").with_suffix(".eeg").unlink()
    (tmp_path / "a.set").write_bytes(bytes(range(256)))
    cut = save(raw, tmp_path / "cut.fif")
    cut.write_bytes(cut.read_bytes()[:30000])
    for name in ("a-eve.fif", "a.vhdr", "a.set", "cut.fif"):
        with pytest.raises(ValueError, match=f"^{name}: MNE cannot read"):
            read_recording(tmp_path / name)


def test_which_files_of_a_folder_are_recordings(tmp_path):
    wanted = {
        "a.vhdr",
        "b.set",
        "c.EDF",
        "d_raw.fif.gz",
        "d-epo.fif",
        "f.mat",
        "g.xdf",
        "e.csv",
        "nihon.eeg",
    }
    others = {
        "a.eeg",
        "a.vmrk",
        "b.fdt",
        "d-eve.fif",
        "._c.edf",
        "s_events.tsv",
        "r.pdf",
    }
    for name in wanted | others:
        (tmp_path / name).touch()
    assert {path.name for path in tmp_path.iterdir() if is_recording(path)} == wanted
