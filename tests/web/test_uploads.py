"""An upload stays in its folder, reads nothing outside it, and is erased."""

import io
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

from mne_ssvep_lprp.web.options import Options
from mne_ssvep_lprp.web.uploads import Store, safe_name

OUTSIDE = "outside the upload"


@given(st.lists(st.sampled_from(["..", "C:", *"./\\\0\n aя\udc80"])))
def test_no_name_leads_out_of_its_folder(pieces):
    name = safe_name("".join(pieces))
    assert os.path.normpath(f"/folder/{name}") == f"/folder/{name}"
    assert not {"\\", "\0"} & set(name)


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("../../visit.edf", "visit.edf"),
        ("{folder}/visit.edf", "visit.edf"),
        ("..\\visit.edf", "visit.edf"),
        ("study/Візит 1.edf", "study/Візит 1.edf"),
        ("x" * 300 + ".edf", "x" * 196 + ".edf"),
    ],
    ids=["parent", "absolute", "backslash", "folder", "long"],
)
def test_a_name_is_no_path(server, make_edf, tmp_path, name, kept):
    state = server.analyze((name.format(folder=tmp_path), make_edf("a.edf")), freq=10)
    assert state["results"][0]["file"] == kept
    assert not (tmp_path / "visit.edf").exists()
    assert all("files" in path.parts for path in server.scratch.rglob("*.edf"))


def test_names_that_collide_are_refused(server, make_edf):
    for names in ("a.edf", "../A.edf"), ("a", "a/b.edf"):
        files = [(name, make_edf(f"{len(name)}.edf")) for name in names]
        before = set(server.kept)
        assert server.post_files("/api/analyses", files).status_code == 422
        assert set(server.kept) <= before
        for _, path in files:
            path.unlink()


@pytest.mark.parametrize("option", ["events_file", "recording"])
def test_an_option_is_no_path(server, make_edf, option):
    state = server.analyze(make_edf(), freq=10, **{option: str(make_edf("other.edf"))})
    assert state["error"].endswith("is none of the uploaded files.")


@pytest.mark.parametrize("key", ["DataFile", "MarkerFile"])
@pytest.mark.parametrize("start", ["", "../" * 30], ids=["absolute", "relative"])
def test_brainvision_names_no_file_outside(server, short_raw, tmp_path, key, start):
    header = tmp_path / "a.vhdr"
    short_raw().export(header, verbose="error")
    text = re.sub(f"{key}=", f"{key}={start}{tmp_path}/", header.read_text("utf-8"))
    header.write_text(text, "utf-8")
    assert mne.io.read_raw_brainvision(header).get_data().size  # MNE follows it.
    state = server.analyze(*tmp_path.glob("a.*"), freq=10)
    assert (state["status"], state["results"]) == ("failed", [])
    assert OUTSIDE in state["error"]


def test_nor_another_upload_and_no_signal_is_shown(server, short_raw, tmp_path):
    header = tmp_path / "theirs.vhdr"
    short_raw().export(header, verbose="error")
    assert server.analyze(*tmp_path.glob("theirs.*"), freq=10)["status"] == "done"
    (theirs,) = (path for path in server.kept if path.name == "theirs.eeg")
    text = header.read_text("utf-8").replace("=theirs.eeg", f"={theirs}")
    header.write_text(text, "utf-8")
    page = server.upload(header, header.with_suffix(".vmrk"))
    assert OUTSIDE in page.text
    assert "<polyline" not in page.text


def test_nor_the_settings_of_mne(server, short_raw, tmp_path):
    header, config = tmp_path / "a.vhdr", server.folder / ".mne" / "mne-python.json"
    config.parent.mkdir(exist_ok=True)
    config.write_text("{}" + " " * 8190)
    short_raw().export(header, verbose="error")
    assert server.analyze(*tmp_path.glob("a.*"), freq=10)["status"] == "done"
    text = header.read_text("utf-8").replace("=a.eeg", f"={config}")
    header.write_text(text, "utf-8")
    assert OUTSIDE in server.analyze(*tmp_path.glob("a.v*"), freq=10)["error"]


def test_eeglab_names_no_file_outside(server, short_raw, tmp_path):
    header, samples = tmp_path / "a.set", tmp_path / "elsewhere.fdt"
    short_raw().export(header, verbose="error")
    fields = {k: v for k, v in loadmat(header).items() if not k.startswith("__")}
    fields["data"].T.astype("<f4").tofile(samples)
    savemat(header, fields | {"data": samples.name})
    assert server.analyze(header, samples, freq=10)["results"][0]["detected"]
    savemat(header, fields | {"data": str(samples)})
    assert OUTSIDE in server.analyze(header, freq=10)["error"]


def test_split_fif_names_no_file_outside(server, short_raw, tmp_path):
    # The name is as long as the path that takes its place.
    stem = "x" * len(f"{tmp_path}/a")
    raw = short_raw(duration=150, sfreq=512)
    first, second = raw.save(tmp_path / f"{stem}_raw.fif", split_size=1_400_000)
    assert server.analyze(first, second, freq=10)["results"][0]["n_cycles"] > 1400
    outside = second.rename(tmp_path / "a_raw-1.fif")
    first.write_bytes(first.read_bytes().replace(second.name.encode(), bytes(outside)))
    assert mne.io.read_raw_fif(first).n_times == raw.n_times  # MNE follows it.
    assert OUTSIDE in server.analyze(first, freq=10)["error"]


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
@pytest.mark.parametrize("suffix", [".h5", ".snirf"])
def test_hdf5_leads_to_no_file_outside(server, short_raw, tmp_path, way, suffix):
    data, other = short_raw().get_data(units="uV"), tmp_path / "other.h5"
    with h5py.File(other, "w") as file:
        file["data"] = data
    data.tofile(tmp_path / "other.bin")
    with h5py.File(tmp_path / f"a{suffix}", "w") as file:
        if way == "link":
            file["data"] = h5py.ExternalLink(other, "data")
        elif way == "storage":
            external = [(tmp_path / "other.bin", 0, data.nbytes)]
            file.create_dataset("data", data.shape, data.dtype, external=external)
        else:
            layout = h5py.VirtualLayout(data.shape, data.dtype)
            layout[:] = h5py.VirtualSource(other, "data", data.shape)
            file.create_virtual_dataset("data", layout)
        assert np.array_equal(file["data"], data)
    state = server.analyze(tmp_path / f"a{suffix}", freq=10, sfreq=128, select="data")
    assert (state["status"], state["results"]) == ("failed", [])
    assert "another file" in state["error"]


def test_only_its_owner_can_enter_the_folder(server):
    (root,) = server.scratch.iterdir()
    assert root.stat().st_mode & 0o077 == 0


def test_an_upload_can_be_erased_at_once(server, make_edf):
    key = server.submit(make_edf("erase-me.edf"), freq=10)
    server.outcome(key)
    (file,) = (path for path in server.kept if path.name == "erase-me.edf")
    assert server.client.delete(f"/api/analyses/{key}").status_code == 204
    assert not file.parent.parent.exists()
    assert server.client.get(f"/analyses/{key}/report.json").status_code == 404


def test_each_upload_expires_at_its_own_time(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    store = Store(minutes=1)
    old, new = (store.save([("a", io.BytesIO(b"1"))], None) for _ in range(2))
    runs = [store.start(upload, Options()) for upload in (old, old, new)]
    old.expires -= 60
    store.erase_expired()
    assert list(store.runs.values()) == runs[2:]
    assert list(store.root.iterdir()) == [new.folder]


def test_what_a_dead_server_left_is_erased_by_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    running = Store(minutes=1).root
    left = Path(str(running).replace(f"-{os.getpid()}-", f"-{ended.pid}-"))
    left.mkdir()
    Store(minutes=1)
    assert (running.exists(), left.exists()) == (True, False)
