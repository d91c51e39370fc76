"""The table of readers. A new format is a module, and a row here."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import mne

from ..base.cautions import Remarks
from . import mne_formats
from .devices.reader import read_export
from .edf.reader import claims_edf, read_edf
from .source import ReadOptions
from .table import workbook


class Reader(NamedTuple):
    """One format, or one family of them."""

    # Is given the path and the file's first 256 bytes, which a folder has none of.
    accepts: Callable[[Path, bytes], bool]
    # Returns volts, or None to leave the file to the rows below. It adds what it finds
    # to the remarks, and calls MNE within ``quietly``.
    read: Callable[[Path, ReadOptions, Remarks], mne.io.BaseRaw | mne.BaseEpochs | None]
    suffixes: tuple[str, ...] = ()  # of the files that a folder is searched for
    folders: tuple[str, ...] = ()  # suffixes of folders that are one recording
    # If not, the reader itself applies the options ``sfreq`` and ``ch_names``.
    states_rate_and_names: bool = True
    selects: bool = False  # whether the reader applies the option ``select``
    name: str = ""  # of the format, for people


# The first that accepts a file reads it.
READERS = (
    Reader(mne_formats.is_fif, mne_formats.read_fif, (".fif", ".fif.gz"), name="FIF"),
    Reader(claims_edf, read_edf, (".edf", ".bdf", ".udf", ".rec"), name="EDF or BDF"),
    Reader(
        lambda path, start: bool(start) and workbook.is_workbook(path),
        read_export,
        workbook.SUFFIXES,
        states_rate_and_names=False,
        selects=True,
        name="workbook",
    ),
    Reader(
        mne_formats.is_vectorized_text,
        mne_formats.read_vectorized_text,
        states_rate_and_names=False,
        name="BrainVision text",
    ),
    Reader(
        mne_formats.may_be_known,
        mne_formats.read_by_suffix,
        mne_formats.SUFFIXES,
        folders=(".mff", ".ds", ".mefd"),
    ),
    Reader(
        lambda path, start: True,
        read_export,
        (".csv", ".tsv", ".txt", ".easy"),
        states_rate_and_names=False,
        name="text table",
    ),
)
