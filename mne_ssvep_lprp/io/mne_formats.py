"""The formats that MNE's own readers take as they are."""

import html
import io
import re
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout
from pathlib import Path

import mne

from ..base.cautions import InputError, Remarks
from .limits import check_values
from .names import relabel
from .quiet import quietly
from .source import ReadOptions
from .table.reader import read_table_recording
from .text import is_binary

SUFFIXES = (
    *(".fif", ".fif.gz", ".vhdr", ".ahdr", ".set", ".gdf", ".cnt", ".mff", ".cdt"),
    *(".nedf", ".lay", ".nxe", ".ns3", ".sqd", ".con", ".ds", ".mefd"),
)
# These are as often tables, or no recordings at all.
_AMBIGUOUS_SUFFIXES = (
    *(".eeg", ".dat", ".data", ".asc", ".bin", ".mat", ".hdr", ".snirf"),
    *(".dap", ".rs3", ".cef", ".dpa"),
)
_HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}


def header_beside(path: Path) -> Path | None:
    """Return the header that a file of data or markers belongs to, if it is there."""
    suffix = _HEADER_OF.get(path.suffix.lower())
    headers = [path.with_suffix(s) for s in (suffix, suffix.upper())] if suffix else []
    return next((header for header in headers if header.is_file()), None)


def is_fif(path: Path, start: bytes) -> bool:
    """Tell whether a file starts with the identifying tag of FIF."""
    return start.startswith(b"\0\0\0\x64\0\0\0\x1f")


def read_fif(path: Path, options: ReadOptions, remarks: Remarks) -> mne.io.BaseRaw:
    """Read FIF under any name."""
    raw = _open(mne.io.read_raw_fif, path, remarks)
    # MNE writes a letter beyond Latin-1 as &#1060;, and reads it back as that.
    texts = {
        text: re.sub(r"&#\d{3,5};", lambda code: html.unescape(code[0]), text)
        for text in set(raw.annotations.description.tolist())
    }
    raw.annotations.rename(texts)
    return _mended(raw, options.scale)


def is_vectorized_text(path: Path, start: bytes) -> bool:
    """Tell whether a file is part of BrainVision text that has channels in rows."""
    header = header_beside(path) or path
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


def may_be_known(path: Path, start: bytes) -> bool:
    """Tell whether ``mne.io.read_raw`` is worth a try."""
    is_named = path.name.lower().endswith(SUFFIXES + _AMBIGUOUS_SUFFIXES)
    return is_named or header_beside(path) is not None or b"BOXY" in start


def read_by_suffix(
    path: Path, options: ReadOptions, remarks: Remarks
) -> mne.io.BaseRaw | None:
    """Read with ``mne.io.read_raw``; text that it refuses may still be a table."""
    header = header_beside(path)
    try:
        raw = _open(mne.io.read_raw, header or path, remarks)
    except ValueError:
        if header or path.suffix.lower() in (".vhdr", ".ahdr", ".lay") or path.is_dir():
            raise
        with path.open("rb") as file:
            if is_binary(file.read(256)):
                raise
        return None
    return _mended(raw, options.scale)


def _open(
    read: Callable[[Path], mne.io.BaseRaw], path: Path, remarks: Remarks
) -> mne.io.BaseRaw:
    prints = path.suffix.lower() == ".lay"  # MNE's reader of Persyst files does
    try:
        with (
            quietly(remarks),
            redirect_stdout(io.StringIO()) if prints else nullcontext(),
        ):
            raw = read(path)
            if not raw.preload:  # a file that is cut short fails only when it is read
                raw.get_data([0], start=raw.n_times - 1)
    except Exception as error:  # MNE's readers fail in many ways, by assertion too
        reason = str(error).strip() or type(error).__name__
        raise ValueError(f"MNE cannot read this as a recording: {reason}") from error
    return raw


@quietly()
def _mended(raw: mne.io.BaseRaw, scale: float | None) -> mne.io.BaseRaw:
    relabel(raw, raw.ch_names)
    if scale and scale != 1 and "eeg" in raw:
        check_values(raw.n_times * len(raw.ch_names))
        raw.load_data().apply_function(
            lambda values: values * scale,
            picks=mne.pick_types(raw.info, eeg=True, exclude=()),
        )
    return raw
