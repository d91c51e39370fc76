"""The table of readers. A new format is a module, and a row here."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mne

from ..base.cautions import Remarks
from . import xdf
from .arrays import hdf5
from .arrays.matlab import is_matlab, open_matlab
from .arrays.npy import is_numpy, open_numpy
from .arrays.reader import ArrayFormat
from .devices.reader import read_export
from .edf.reader import claims_edf, read_edf
from .erg.exam import is_erg_exam, refuse_as_recording
from .source import ReadOptions
from .table import workbook
from .vendors import reader as vendors
from .vendors.formats import FIF, FORMATS, Format, Test


class Reader(NamedTuple):
    """One format, or one family of them."""

    # Is given the path and the file's first 256 bytes, which a folder has none of.
    accepts: Callable[[Path, bytes], bool]
    # Returns volts, or None to leave the file to the rows below. It adds what it finds
    # to the remarks, and calls MNE within ``quietly``.
    read: Callable[[Path, ReadOptions, Remarks], mne.io.BaseRaw | mne.BaseEpochs | None]
    suffixes: tuple[str, ...] = ()  # of the files that a folder is searched for
    # If not, the reader itself applies the options ``sfreq`` and ``ch_names``.
    states_rate_and_names: bool = True
    selects: bool = False  # whether the reader applies the option ``select``
    name: str = ""  # of the format, for people
    # Describes each thing that ``select`` could name.
    contents: Callable[[Path], dict[str, str]] | None = None


def _by_mne(found: Format) -> Reader:
    read = partial(vendors.read_format, found)
    return Reader(found.accepts, read, found.suffixes, name=found.name)


def _of_arrays(name: str, accepts: Test, arrays: ArrayFormat, *suffixes: str) -> Reader:
    return Reader(
        accepts,
        arrays.read,
        suffixes,
        states_rate_and_names=False,
        selects=True,
        name=name,
        contents=arrays.contents,
    )


# The first that accepts a file reads it.
READERS = (
    _by_mne(FIF),
    Reader(claims_edf, read_edf, (".edf", ".bdf", ".udf", ".rec"), name="EDF or BDF"),
    Reader(
        xdf.is_xdf,
        xdf.read_xdf,
        xdf.SUFFIXES,
        states_rate_and_names=False,
        selects=True,
        name="XDF",
        contents=xdf.list_streams,
    ),
    _of_arrays("NumPy", is_numpy, ArrayFormat(open_numpy, 0), ".npy", ".npz"),
    Reader(lambda path, start: is_erg_exam(path), refuse_as_recording),
    Reader(
        lambda path, start: bool(start) and workbook.is_workbook(path),
        read_export,
        workbook.SUFFIXES,
        states_rate_and_names=False,
        selects=True,
        name="workbook",
        contents=workbook.list_sheets,
    ),
    Reader(
        vendors.is_vectorized_text,
        vendors.read_vectorized_text,
        states_rate_and_names=False,
        name="BrainVision text",
    ),
    # EEGLAB's files are MATLAB's, whose latest are HDF5, as SNIRF is.
    *map(_by_mne, FORMATS),
    _of_arrays("MATLAB", is_matlab, ArrayFormat(open_matlab, 1), ".mat"),
    _of_arrays("HDF5", hdf5.is_hdf5, ArrayFormat(hdf5.open_hdf5, 0), *hdf5.SUFFIXES),
    Reader(
        lambda path, start: True,
        read_export,
        (".csv", ".tsv", ".txt", ".easy"),
        states_rate_and_names=False,
        name="text table",
    ),
)
