"""What the readers of MATLAB, NumPy and HDF5 files refuse to do."""

import h5py
import hdf5storage
import numpy as np
import pytest
import scipy.io

from mne_ssvep_lprp.io import limits, read_recording

EEG = np.random.default_rng(0).normal(0, 10, (2, 1000))


def save_hdf5(path, eeg):
    with h5py.File(path, "w") as file:
        file.create_dataset("eeg", data=eeg, compression="gzip")


WRITERS = {
    "a.npy": np.save,
    "a.npz": np.savez_compressed,
    "a.h5": save_hdf5,
    "4.mat": lambda path, eeg: scipy.io.savemat(path, {"eeg": eeg}, format="4"),
    "6.mat": lambda path, eeg: scipy.io.savemat(path, {"eeg": eeg}),
    "7.mat": lambda path, eeg: scipy.io.savemat(
        path, {"a": {"eeg": eeg}}, do_compression=True
    ),
    "73.mat": lambda path, eeg: hdf5storage.savemat(str(path), {"eeg": eeg}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_whole_renamed_and_cut_short(tmp_path, name):
    WRITERS[name](path := tmp_path / name, EEG)
    if name != "4.mat":  # which has no mark
        path = path.rename(tmp_path / "renamed.txt")
    np.testing.assert_allclose(read_recording(path, sfreq=250).get_data(), EEG * 1e-6)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(ValueError, match="damaged or cut short"):
        read_recording(path, sfreq=250)


@pytest.mark.parametrize("name", WRITERS)
def test_the_limit_holds_before_unpacking(tmp_path, monkeypatch, name):
    WRITERS[name](path := tmp_path / name, EEG)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", EEG.nbytes + 1000)
    assert read_recording(path, sfreq=250).n_times == 1000
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", EEG.nbytes - 1)
    for loader in (
        "pymatreader.read_mat",
        "numpy.lib.format.read_array",
        "h5py.Dataset.__getitem__",
    ):
        monkeypatch.setattr(loader, lambda *_, **__: pytest.fail("unpacked"))
    with pytest.raises(ValueError, match="the limit is"):
        read_recording(path, sfreq=250)


def test_a_part_of_a_data_set_past_the_limit_is_read(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.create_dataset("eeg", (2, 10**11), float, chunks=(2, 1000))[:, :1000] = EEG
    with pytest.raises(ValueError, match="the limit is"):
        read_recording(path, sfreq=250)
    assert read_recording(path, sfreq=250, select="eeg[:,:1000]").n_times == 1000


def test_too_many_variables(tmp_path, monkeypatch):
    np.savez(path := tmp_path / "a.npz", eeg=EEG, fs=250)
    monkeypatch.setattr(limits, "MAX_VARIABLES", 2)
    assert read_recording(path).n_times == 1000
    monkeypatch.setattr(limits, "MAX_VARIABLES", 1)
    with pytest.raises(ValueError, match="over 1 variables"):
        read_recording(path)


class Unpickled:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", {"eeg": EEG, "other": Unpickled()})
    with pytest.raises(ValueError, match="pickled objects"):
        read_recording(tmp_path / "a.npy", sfreq=250)
    np.savez(tmp_path / "a.npz", eeg=EEG, fs=250, channels=[Unpickled(), Unpickled()])
    assert read_recording(tmp_path / "a.npz").n_times == 1000
    with pytest.raises(ValueError, match="pickled objects"):
        read_recording(tmp_path / "a.npz", select="channels")


@pytest.mark.parametrize("name", ["a.h5", "a.mat"])
@pytest.mark.parametrize("way", ["link", "virtual", "storage"])
def test_nothing_is_read_from_another_file(tmp_path, name, way):
    save_hdf5(other := str(tmp_path / "other.h5"), EEG)
    hdf5storage.savemat(str(tmp_path / "a.mat"), {"fs": 250.0})
    with h5py.File(tmp_path / name, "a") as file:
        if way == "link":
            file["eeg"] = h5py.ExternalLink(other, "eeg")
            file["alias"] = h5py.SoftLink("/eeg")
        elif way == "virtual":
            layout = h5py.VirtualLayout(EEG.shape, float)
            layout[:] = h5py.VirtualSource(other, "eeg", EEG.shape)
            file.create_virtual_dataset("eeg", layout)
        else:
            file.create_dataset("eeg", EEG.shape, "i2", external=other)
    for select in (None, "eeg", "alias"):
        with pytest.raises(ValueError, match="another file, which is not followed"):
            read_recording(tmp_path / name, sfreq=250, select=select)


def test_text_that_matlab_saved_is_a_table(tmp_path):
    np.savetxt(tmp_path / "a.mat", EEG.T)
    assert read_recording(tmp_path / "a.mat", sfreq=250).n_times == 1000
