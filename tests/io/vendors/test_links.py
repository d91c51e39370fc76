"""Headers that name other files, after people have copied and renamed them."""

import shutil

import h5py
import mne
import numpy as np
import pybv
import pytest

from mne_ssvep_lprp.io import limits, read_recording
from mne_ssvep_lprp.io.recording import is_recording

VOLTS = np.random.default_rng(0).normal(0, 1e-5, (2, 1000))


@pytest.fixture
def header(tmp_path):
    pybv.write_brainvision(
        data=VOLTS,
        sfreq=250,
        ch_names=["O1", "O2"],
        fname_base="a",
        folder_out=tmp_path,
    )
    return tmp_path / "a.vhdr"


def test_renamed_brainvision_files(header):
    for path in list(header.parent.iterdir()):
        path.rename(path.with_stem("b"))
    with pytest.warns(RuntimeWarning, match="b.vmrk"):
        raw = read_recording(header.with_name("b.eeg"))
    np.testing.assert_allclose(raw.get_data(), VOLTS, atol=1e-10)


def test_a_copied_header_leads_to_the_first_recording(header):
    shutil.copy(header, header.with_stem("b"))
    read_recording(header.with_stem("b"))  # the only samples that there are
    shutil.copy(header.with_suffix(".eeg"), header.with_name("b.eeg"))
    with pytest.warns(RuntimeWarning, match="another file than b.eeg"):
        read_recording(header.with_stem("b"))


def test_samples_in_another_folder(header):
    (folder := header.parent / "sub").mkdir()
    text = header.read_bytes()
    (folder / "a.vhdr").write_bytes(text.replace(b"File=", b"File=../"))
    with pytest.warns(RuntimeWarning, match="in another folder"):
        read_recording(folder / "a.vhdr")
    header.write_bytes(text.replace(b"a.eeg", b"sub"))
    with pytest.raises(ValueError, match="a folder, a pipe or a device"):
        read_recording(header)


def split(path, naming="neuromag"):
    raw = mne.io.RawArray(np.tile(VOLTS, 100), mne.create_info(2, 250, "eeg"))
    return raw.save(path, split_size="1.5MB", split_naming=naming)


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_a_split_file_is_one_recording(tmp_path, naming):
    first, second = split(tmp_path / "a_eeg.fif", naming)
    assert (is_recording(first), is_recording(second)) == (True, False)
    assert read_recording(first).n_times == 100_000
    second.unlink()
    with pytest.warns(RuntimeWarning, match="next file"):
        assert read_recording(first).n_times < 100_000


def test_a_part_that_is_its_own_next(tmp_path):
    first, second = split(tmp_path / "a_eeg.fif")
    with pytest.raises(ValueError, match="its next part is itself"):
        read_recording(first.replace(second))


def test_packed_fif_past_the_limit(tmp_path, monkeypatch):
    raw = mne.io.RawArray(0 * VOLTS, mne.create_info(2, 250, "eeg"))
    raw.save(path := tmp_path / "a_raw.fif.gz")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2 * path.stat().st_size)
    with pytest.raises(ValueError, match="Unpacked"):
        read_recording(path)


def test_snirf_is_not_followed_to_another_file(tmp_path):
    with h5py.File(tmp_path / "a.snirf", "w") as file:
        file["nirs"] = h5py.ExternalLink("b.h5", "nirs")
    with pytest.raises(ValueError, match="stored in another file"):
        read_recording(tmp_path / "a.snirf")
