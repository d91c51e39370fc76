"""The PERG-IOBA pattern electroretinograms of patients with diagnoses."""

import re
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from .cache import PathLike, Source, read_hashes

SOURCE = Source(
    name="perg-ioba",
    url="https://physionet.org/files/perg-ioba-dataset/1.0.0/",
    hashes=read_hashes("perg-ioba"),
    credit="Data: I. Fernández, R. Cuadrado Asensio, Y. Larriba, C. Rueda and "
    "R. M. Coco-Martin, PERG-IOBA 1.0.0, PhysioNet, 2024, doi:10.13026/d24m-w054 "
    "(ODC-By).",
)

_EYES = ["RE", "LE"]
# The rate that reproduces the time stamps, which are rounded to 0.1 ms.
_SFREQ = 1694.13
# 0296 and 0334 are one signal with two diagnoses; 0335 is 0193 under another person.
_DUPLICATES = ["0296", "0334", "0335"]


@dataclass(frozen=True, eq=False, repr=False)
class PergIoba:
    """The records of PERG-IOBA, as :func:`load_perg_ioba` returns them.

    Attributes
    ----------
    epochs : list of mne.Epochs
        One item per record, with 1 to 5 averaged responses as its epochs. The
        channels are ``RE`` and ``LE`` (right and left eye), in volts: 255 samples
        at 1694.13 Hz, from the stimulus on.
    labels : ndarray of str, shape (n_records,)
        The authors' main diagnosis, the column ``diagnosis1`` of ``table``.
    persons : ndarray of str, shape (n_records,)
        The same value for all records of one person: their lowest record number.
        Use it as ``groups`` in cross-validation.
    table : pandas.DataFrame
        The authors' table of age, sex, diagnoses and acuity, one row per record.
    """

    epochs: list[mne.BaseEpochs]
    labels: np.ndarray
    persons: np.ndarray
    table: pd.DataFrame

    def __repr__(self) -> str:
        n_persons = len(set(self.persons))
        return f"<PergIoba | {len(self.epochs)} records of {n_persons} people>"


@mne.verbose
def fetch_perg_ioba(
    *, path: PathLike | None = None, verbose: bool | str | int | None = None
) -> Path:
    """Download the files of PERG-IOBA that are not yet in the cache.

    Parameters
    ----------
    path : path-like | None
        The cache, as in :func:`fetch_exoskeleton`.
    verbose : bool | str | int | None
        The logging level, as in MNE. The progress bar shows at ``"info"``.

    Returns
    -------
    folder : pathlib.Path
        The folder ``perg-ioba`` in the cache.
    """
    return SOURCE.fetch(list(SOURCE.hashes), path)


@mne.verbose
def load_perg_ioba(
    *,
    drop_duplicates: bool = True,
    path: PathLike | None = None,
    verbose: bool | str | int | None = None,
) -> PergIoba:
    """Load the PERG-IOBA pattern electroretinograms, downloading them if needed.

    Parameters
    ----------
    drop_duplicates : bool
        Leave out three of the 336 records: 0296 and 0334, which hold one signal
        under two diagnoses, and 0335, which repeats 0193 under another person.
    path : path-like | None
        The cache, as in :func:`fetch_exoskeleton`.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    dataset : PergIoba
        The responses, diagnoses and persons of [1]_.

    Notes
    -----
    In records 0144 and 0263 the second response is a copy of the first.

    References
    ----------
    .. [1] I. Fernández, R. Cuadrado Asensio, Y. Larriba, C. Rueda, R. M. Coco-Martin,
       PERG-IOBA 1.0.0, PhysioNet, 2024 (ODC-By). doi:10.13026/d24m-w054
    """
    folder = fetch_perg_ioba(path=path) / "csv"
    table = pd.read_csv(folder / "participants_info.csv", dtype={"id_record": str})
    persons = _link_persons(table)
    if drop_duplicates:
        kept = ~table["id_record"].isin(_DUPLICATES).to_numpy()
        table, persons = table[kept].reset_index(drop=True), persons[kept]
    info = mne.create_info(_EYES, _SFREQ, "eeg")
    info["description"] = SOURCE.credit
    epochs = [_read_record(folder / f"{name}.csv", info) for name in table["id_record"]]
    return PergIoba(epochs, np.array(table["diagnosis1"].tolist()), persons, table)


def _link_persons(table: pd.DataFrame) -> np.ndarray:
    records = DisjointSet(table["id_record"])
    for record, links in zip(table["id_record"], table["rep_record"], strict=True):
        for other in re.findall(r"\d{4}", str(links)):
            records.merge(record, other)
    return np.array([min(records.subset(record)) for record in table["id_record"]])


def _read_record(file: Path, info: mne.Info) -> mne.BaseEpochs:
    microvolts = pd.read_csv(file, usecols=lambda name: name[:2] in _EYES)
    sweeps = microvolts.to_numpy(float).T.reshape(-1, len(_EYES), len(microvolts))
    return mne.EpochsArray(sweeps * 1e-6, info, verbose=False)
