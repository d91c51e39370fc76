"""Time and memory of the readers of arrays and XDF, beside their bare libraries.

Each file holds 100 MB of 32 channels. Times are CPU times, the least of several runs.
"Library" only loads the file; "Ours" also scales, checks and labels it. Memory is the
peak over the array's size.
"""

import logging
import struct
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import h5py
import hdf5storage
import mne
import numpy as np
import pymatreader
import pyxdf
import scipy.io

from mne_ssvep_lprp.io.recording import read_recording, read_trials

SFREQ = 500.0
N_RUNS = 5


def save_hdf5(path, eeg):
    with h5py.File(path, "w") as file:
        file["eeg"] = eeg


def load_hdf5(path):
    with h5py.File(path) as file:
        return file["eeg"][()]


def load_npz(path):
    with np.load(path) as file:
        return file["eeg"]


def save_xdf(path, eeg):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, 1) + content

    header = (
        f"<info><name>EEG</name><type>EEG</type><channel_count>{len(eeg)}"
        f"</channel_count><nominal_srate>{SFREQ}</nominal_srate>"
        "<channel_format>double64</channel_format></info>"
    )
    rows = np.zeros(eeg.shape[1], [("n", "u1"), ("t", "<f8"), ("x", "<f8", len(eeg))])
    jitter = np.random.default_rng(0).uniform(0, 0.001, len(rows))
    rows["n"], rows["t"], rows["x"] = 8, np.arange(len(rows)) / SFREQ + jitter, eeg.T
    with path.open("wb") as file:
        file.write(b"XDF:" + chunk(2, header.encode()))
        for part in np.array_split(rows, len(rows) // 250):
            file.write(chunk(3, struct.pack("<BI", 4, len(part)) + part.tobytes()))


def save_mat(path, eeg, **options):
    scipy.io.savemat(path, {"eeg": eeg}, **options)


def with_trigger(eeg):
    return np.vstack([eeg[:-1], np.arange(eeg.shape[1]) // 5000 % 3])


def as_trials(eeg):
    return eeg.reshape(len(eeg), -1, 2500).transpose(1, 0, 2)


def save_epochs(path, eeg):
    info = mne.create_info(len(eeg), SFREQ, "eeg")
    mne.EpochsArray(as_trials(eeg) * 1e-6, info).save(path, fmt="double")


CASES = {
    "a.npy": (np.save, np.load),
    "transposed.npy": (lambda path, eeg: np.save(path, eeg.T.copy()), np.load),
    "trigger.npy": (lambda path, eeg: np.save(path, with_trigger(eeg)), np.load),
    "trials.npy": (lambda path, eeg: np.save(path, as_trials(eeg)), np.load),
    "a.npz": (lambda path, eeg: np.savez(path, eeg=eeg), load_npz),
    "packed.npz": (lambda path, eeg: np.savez_compressed(path, eeg=eeg), load_npz),
    "a.h5": (save_hdf5, load_hdf5),
    "v6.mat": (save_mat, pymatreader.read_mat),
    "v7.mat": (partial(save_mat, do_compression=True), pymatreader.read_mat),
    "trigger.mat": (
        lambda path, eeg: save_mat(path, with_trigger(eeg), do_compression=True),
        pymatreader.read_mat,
    ),
    "v73.mat": (
        lambda path, eeg: hdf5storage.savemat(str(path), {"eeg": eeg}),
        pymatreader.read_mat,
    ),
    "a.xdf": (save_xdf, pyxdf.load_xdf),
    "trials-epo.fif": (save_epochs, mne.read_epochs),
}


def seconds(read, path):
    start = time.process_time()
    read(path)
    return time.process_time() - start


def main():
    mne.set_log_level("error")
    logging.getLogger("pyxdf").setLevel(logging.ERROR)
    eeg = np.random.default_rng(0).normal(0, 10, (32, 390_000))
    print(f"{'File':16}{'Library':>9}{'Ours':>9}{'Ratio':>7}{'Memory':>8}")
    for name, (save, bare) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            save(path := Path(folder, name), eeg)
            ours = partial(
                read_trials if "trials" in name else read_recording, sfreq=SFREQ
            )
            runs = [
                [seconds(read, path) for read in (bare, ours)] for _ in range(N_RUNS)
            ]
            theirs, own = np.min(runs, axis=0)
            tracemalloc.start()
            ours(path)
            peak = tracemalloc.get_traced_memory()[1] / eeg.nbytes
            tracemalloc.stop()
        print(
            f"{name:16}{theirs:8.3f}s{own:8.3f}s{own / theirs:7.2f}{peak:7.1f}×",
            flush=True,
        )


if __name__ == "__main__":
    main()
