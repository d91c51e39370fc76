"""Read a file with one of MNE's own readers."""

import re
from importlib.util import find_spec
from pathlib import Path

import mne

from ...base.cautions import InputError, Remarks
from ..limits import check_values
from ..names import relabel
from ..quiet import quietly, without_dates, without_printing
from ..source import ReadOptions
from ..table.reader import read_table_recording
from ..text import is_binary
from ..units import check_plausible, signal_size
from .formats import TEXT_SUFFIXES, Format, main_file
from .links import check_data_file

_N_PROBED_BYTES = 256
_N_PROBED_SECONDS = 4  # from the middle of a recording, by which its unit is judged


def read_format(
    found: Format, path: Path, options: ReadOptions, remarks: Remarks
) -> mne.io.BaseRaw | mne.BaseEpochs | None:
    """Read a file of a known format, or return None if it proves to be of another."""
    if found.package and find_spec(found.package) is None:
        raise ValueError(
            f"Reading {found.name} files needs another package: "
            f"pip install {found.package}"
        )
    try:
        with quietly(remarks), without_printing():
            inst = found.read(main_file(path))
            if inst is None:
                return None
            if isinstance(inst, mne.BaseEpochs):
                inst.load_data()
            elif not inst.preload:  # a file that is cut short fails only when read
                inst.get_data([0], start=inst.n_times - 1)
    except Exception as error:  # MNE's readers fail in many ways, by assertion too
        if found.accepts(path, b"") and _may_be_table(path):  # by its name alone
            return None
        reason = without_dates(str(error).strip()) or type(error).__name__
        raise ValueError(f"MNE cannot read this as {found.name}: {reason}") from error
    if isinstance(inst, mne.io.BaseRaw):
        check_data_file(inst, main_file(path), remarks)
    with quietly():
        relabel(inst, inst.ch_names, remarks)
        if "eeg" in inst and not options.scale:
            _check_size(inst, remarks)
        elif "eeg" in inst and options.scale and options.scale != 1:
            _rescale(inst, options.scale)
    return inst


def _may_be_table(path: Path) -> bool:
    if path.is_dir() or main_file(path) != path or path.suffix.lower() in TEXT_SUFFIXES:
        return False
    with path.open("rb") as file:
        return not is_binary(file.read(_N_PROBED_BYTES))


def _rescale(inst: mne.io.BaseRaw | mne.BaseEpochs, scale: float) -> None:
    if not inst.preload:
        check_values(inst.n_times * len(inst.ch_names))
    picks = mne.pick_types(inst.info, eeg=True, exclude=())
    inst.load_data().apply_function(lambda values: values * scale, picks=picks)


def _check_size(inst: mne.io.BaseRaw | mne.BaseEpochs, remarks: Remarks) -> None:
    """Warn if what MNE takes for volts cannot be EEG, with the unit that would be."""
    picks = mne.pick_types(inst.info, eeg=True, exclude=())
    sfreq = inst.info["sfreq"]
    if isinstance(inst, mne.BaseEpochs):
        probe = inst.get_data(picks, item=len(inst) // 2)[0]
    else:
        length = round(_N_PROBED_SECONDS * sfreq) + 1
        start = max((inst.n_times - length) // 2, 0)
        probe = inst.get_data(picks, start, min(start + length, inst.n_times))
    check_plausible([signal_size(values, sfreq) for values in probe], remarks, 1.0)


def is_vectorized_text(path: Path, start: bytes) -> bool:
    """Tell whether a file is part of BrainVision text that has channels in rows."""
    header = main_file(path)
    if header.suffix.lower() not in (".vhdr", ".ahdr"):
        return False
    text = header.read_bytes()
    settings = rb"(?im)^DataFormat *= *ASCII", rb"(?im)^DataOrientation *= *VECTORIZED"
    return all(re.search(setting, text) for setting in settings)


def read_vectorized_text(
    path: Path, options: ReadOptions, remarks: Remarks
) -> mne.io.BaseRaw:
    """Read the data file, which MNE refuses, as a table."""
    if path.suffix.lower() not in (".dat", ".eeg"):
        raise InputError(
            "MNE cannot read BrainVision text that has its channels in rows.",
            "Export it multiplexed, or name its data file and give {sfreq}.",
        )
    remarks.caution(
        "header-ignored", f"Reading {path.name} as a table, without header or markers."
    )
    return read_table_recording(path, options, remarks)
