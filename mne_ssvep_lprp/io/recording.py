"""Read a recording of any supported format."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import mne

from .edf.header import is_edf
from .edf.reader import read_edf
from .limits import check_values, checked_sfreq
from .names import channel_type, checked_names, plain_names, renamed
from .table.reader import read_table_recording
from .text import check_encoding, is_binary
from .units import checked_unit

_TABLES = (".csv", ".tsv", ".txt")
_READ_BY_MNE = (
    *(".fif", ".fif.gz", ".vhdr", ".ahdr", ".set", ".gdf", ".cnt", ".mff", ".cdt"),
    *(".nedf", ".lay", ".nxe", ".ns3", ".sqd", ".con", ".ds", ".mefd"),
)
# These are as often tables, or no recordings at all.
_MAYBE_READ_BY_MNE = (
    *(".eeg", ".dat", ".data", ".asc", ".bin", ".mat", ".hdr", ".snirf"),
    *(".dap", ".rs3", ".cef", ".dpa"),
)
RECORDING_SUFFIXES = (".edf", ".bdf", ".udf", ".rec", *_TABLES, *_READ_BY_MNE)
_HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}
_FIF_START = b"\0\0\0\x64\0\0\0\x1f"


def is_recording(path: Path) -> bool:
    """Tell by its name whether an entry of a folder is a recording of its own."""
    name = path.name.lower()
    others = ("-eve", "-epo", "_epo", "-ave", "_ave", "-cov", "-ica", "_ica", "-annot")
    sidecars = ("_events.tsv", "_channels.tsv", "_electrodes.tsv", "_scans.tsv")
    if name.startswith((".", "~$")) or name.endswith(sidecars):
        return False
    if name.removesuffix(".gz").endswith(tuple(f"{other}.fif" for other in others)):
        return False
    if name.endswith(".eeg"):  # Nihon Kohden's own, or BrainVision's companion
        return _header_beside(path) is None
    return name.endswith(RECORDING_SUFFIXES)


def read_recording(
    path: str | PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    ch_names: Sequence[str] | None = None,
    encoding: str | None = None,
    verbose: bool | str | int | None = None,
) -> mne.io.BaseRaw:
    """Read a recording: a text table, EDF, BDF, or any format that MNE reads.

    The content decides where the extension misleads. Electrodes get their plain names
    (``O1`` for ``EEG O1-Ref``), other channels their types, and lost samples become
    ``BAD`` annotations with the clock kept. What the file leaves ambiguous is an error
    that names the argument to give.

    Parameters
    ----------
    path : path-like
        The file.
    sfreq : float | None
        The sampling rate in Hz of a table that has neither a time column nor a rate
        in its header. If the file says otherwise, there is a warning.
    unit : str | None
        The unit of the EEG values in the file: ``"V"``, ``"mV"``, ``"uV"``, ``"nV"`` or
        a multiple such as ``"0.1 uV"``. It overrides the header of a table or an EDF
        file. For other formats, it is the unit of the values that MNE takes for volts.
    ch_names : list of str | None
        Names for the EEG channels in order, or for all channels or columns.
    encoding : str | None
        The encoding of a table, or of an EDF file's labels and annotations, if
        detecting it fails.
    verbose : bool | str | int | None
        The logging level, as in MNE. Whatever was inferred is logged at ``"info"``.

    Returns
    -------
    mne.io.Raw
        The recording, in volts. Binary formats are not loaded into memory unless they
        need mending; call ``load_data()`` before filtering.

    See Also
    --------
    find_photic_blocks, read_sweeps, write_edf
    """
    sfreq, scale, names = (
        checked_sfreq(sfreq),
        checked_unit(unit),
        checked_names(ch_names),
    )
    check_encoding(encoding)
    with (
        mne.use_log_level(verbose),
        opened(path, folders=(".mff", ".ds", ".mefd")) as file,
    ):
        raw = _read_binary(file, scale, encoding)
        if raw is None:
            return read_table_recording(file, sfreq, scale, names, encoding)
        if sfreq and abs(sfreq / raw.info["sfreq"] - 1) > 1e-4:
            mne.utils.warn(
                f"{file.name} is sampled at {raw.info['sfreq']:g} Hz, which disagrees "
                f"with sfreq={sfreq:g} (--sfreq). Going by the file."
            )
        if names:
            is_eeg = [kind == "eeg" for kind in raw.get_channel_types()]
            _relabel(raw, renamed(raw.ch_names, is_eeg, names))
        return raw


@contextmanager
def opened(path: str | PathLike[str], folders: tuple[str, ...] = ()) -> Iterator[Path]:
    """Check that there is something to read, and put its name before each error."""
    if not isinstance(path, str | PathLike):
        raise TypeError(f"path must be a file name, not {type(path).__name__}.")
    file = Path(os.path.expanduser(path))
    if not file.exists():
        raise FileNotFoundError(f"{file}: There is no such file.")
    if file.is_dir() and file.suffix.lower() not in folders:
        raise IsADirectoryError(f"{file}: This is a folder. Name a file in it.")
    try:
        if not file.is_dir() and not file.is_file():
            raise ValueError(
                "This is a pipe or a device. Save its data to a file first."
            )
        if file.is_file() and not file.stat().st_size:
            raise ValueError("The file is empty.")
        yield file
    except ValueError as error:
        message = " ".join(str(error).split())
        raise ValueError(f"{file.name}: {message}") from error.__cause__


def _header_beside(path: Path) -> Path | None:
    suffix = _HEADER_OF.get(path.suffix.lower())
    headers = [path.with_suffix(s) for s in (suffix, suffix.upper())] if suffix else []
    return next((header for header in headers if header.is_file()), None)


def _read_binary(
    path: Path, scale: float | None, encoding: str | None
) -> mne.io.BaseRaw | None:
    """Read whatever is not a text table."""
    start = b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(256)
    name = path.name.lower()
    if is_edf(start):
        return read_edf(path, scale, encoding)
    if name.endswith(".udf"):
        raise ValueError(
            "This variant of UDF is not supported: only UDF files whose content is EDF "
            "are read. Export the recording as EDF or as a text table."
        )
    is_fif = start.startswith(_FIF_START)
    header = _header_beside(path)
    is_text = bool(start) and not is_binary(start)
    if name.endswith((".edf", ".bdf")) and not is_fif and not is_text:
        raise ValueError(
            "The file is not EDF or BDF: it does not start with their header."
        )
    sure = is_fif or header or name.endswith(_READ_BY_MNE)
    if not sure and not name.endswith(_MAYBE_READ_BY_MNE) and b"BOXY" not in start:
        return None
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            read = mne.io.read_raw_fif if is_fif else mne.io.read_raw
            raw = read(header or path)
            if not raw.preload:  # a file that is cut short fails only when it is read
                raw.get_data([0], start=raw.n_times - 1)
    except Exception as error:  # MNE's readers fail in many ways, by assertion too
        is_header = header or name.endswith((".vhdr", ".ahdr", ".lay"))
        if is_text and not is_header:
            return None
        reason = str(error).strip() or type(error).__name__
        if "vectorized" in reason and path.suffix.lower() in (".dat", ".eeg"):
            mne.utils.warn(
                f"Reading {path.name} as a table, without header or markers."
            )
            return None
        if "vectorized" in reason:
            reason += " Export it multiplexed, or name its data file and give sfreq=."
        raise ValueError(f"MNE cannot read this as a recording: {reason}") from error
    for warning in caught:
        is_ours = issubclass(warning.category, RuntimeWarning)
        if is_ours and "naming conventions" not in str(warning.message):
            mne.utils.warn(str(warning.message))
    _relabel(raw, raw.ch_names)
    if scale and scale != 1 and "eeg" in raw:
        check_values(raw.n_times * len(raw.ch_names))
        raw.load_data().apply_function(
            lambda values: values * scale,
            picks=mne.pick_types(raw.info, eeg=True, exclude=()),
        )
    return raw


def _relabel(raw: mne.io.BaseRaw, names: Sequence[str]) -> None:
    """Give electrodes their plain names, and a type to what is not EEG."""
    kinds = raw.get_channel_types()
    plain = plain_names(names)
    raw.rename_channels(dict(zip(raw.ch_names, plain, strict=True)), verbose="error")
    types = {
        name: channel_type(name)
        for name, kind in zip(plain, kinds, strict=True)
        if kind == "eeg" and channel_type(name) != "eeg"
    }
    # MNE refuses to retype a channel that a projector uses.
    projected = {
        name for proj in raw.info["projs"] for name in proj["data"]["col_names"]
    }
    raw.set_channel_types(
        {name: kind for name, kind in types.items() if name not in projected},
        on_unit_change="ignore",
    )
