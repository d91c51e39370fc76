"""MNE's readers: how each one's files are known, and what it must be given."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import mne

from ..arrays.hdf5 import check_whole
from ..arrays.matlab import check_matlab
from ..limits import check_values
from ..text import is_binary
from ..trials import averages_as_trials
from .bci2000 import is_bci2000, read_bci2000
from .fif import is_fif, read_fif
from .links import read_brainvision
from .neuroscan import read_neuroscan

Test = Callable[[Path, bytes], bool]


class Format(NamedTuple):
    """One of MNE's readers."""

    name: str
    accepts: Test
    read: Callable[[Path], Any]
    package: str = ""  # that MNE needs for it
    suffixes: tuple[str, ...] = ()  # of the files that a folder is searched for


FOLDERS = (".mff", ".ds", ".mefd")  # that are one recording
_HEADERS = (".vhdr", ".ahdr")
# Any other text that MNE refuses may be a table under a misleading name.
TEXT_SUFFIXES = (*_HEADERS, ".lay", ".nedf", ".dap", ".rs3", ".dpa", ".dpo")
# Where MNE wants another file of a recording than the one that was named.
_MAIN_SUFFIXES = {
    ".eeg": _HEADERS,
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".dat": (".vhdr", ".lay"),
    ".fdt": (".set",),
    ".head": (".data",),
}


def main_file(path: Path) -> Path:
    """Return the file that stands for the recording to which ``path`` belongs."""
    return _beside(path, *_MAIN_SUFFIXES.get(path.suffix.lower(), ())) or path


def _beside(path: Path, *suffixes: str) -> Path | None:
    others = (path.with_suffix(s) for each in suffixes for s in (each, each.upper()))
    return next((other for other in others if other.is_file()), None)


def _named(*suffixes: str) -> Test:
    return lambda path, start: main_file(path).name.lower().endswith(suffixes)


def _binary(*suffixes: str) -> Test:
    """Test for a suffix that tables have too."""
    return lambda path, start: path.suffix.lower() in suffixes and is_binary(start)


def _starting(pattern: bytes, *suffixes: str) -> Test:
    return lambda path, start: bool(
        re.match(pattern, start, re.DOTALL)
        and (not suffixes or path.suffix.lower() in suffixes)
    )


def _call(name: str, **arguments: Any) -> Callable[[Path], Any]:
    return lambda path: getattr(mne.io, name)(path, **arguments)


def _by_suffix(name: str, reader: str, *suffixes: str, package: str = "") -> Format:
    return Format(name, _named(*suffixes), _call(reader), package, suffixes)


def _read_eeglab(path: Path) -> mne.io.BaseRaw | mne.BaseEpochs | None:
    check_matlab(path)
    try:
        return mne.io.read_raw_eeglab(path)
    except TypeError:  # MNE's way of saying that there are trials
        return mne.read_epochs_eeglab(path)
    except NotImplementedError:  # several data sets, which are read as any MATLAB file
        return None


def _read_mff(path: Path) -> mne.io.BaseRaw | mne.BaseEpochs:
    if (path / "categories.xml").is_file():
        try:
            return averages_as_trials(mne.read_evokeds_mff(path))
        except ValueError:  # segments, not averages
            pass
    return _loaded(mne.io.read_raw_egi(path))  # mffpy prints whenever it reads


def _read_nedf(path: Path) -> mne.io.BaseRaw:
    return _loaded(mne.io.read_raw_nedf(path))  # MNE fails on most parts of one


def _loaded(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    check_values(raw.n_times * len(raw.ch_names))
    return raw.load_data()


def _is_curry(path: Path, start: bytes) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".dat":
        return _beside(path, ".dap") is not None
    return suffix in (".cdt", ".dap", ".rs3", ".cef", ".ceo", ".dpa", ".dpo")


def _is_nicolet(path: Path, start: bytes) -> bool:
    data = main_file(path)
    return data.suffix == ".data" and _beside(data, ".head") is not None


def _read_bti(path: Path) -> mne.io.BaseRaw:
    shape = path.with_name("hs_file")
    config = path.with_name("config")
    return mne.io.read_raw_bti(path, config, shape if shape.is_file() else None)


def _read_snirf(path: Path) -> mne.io.BaseRaw:
    check_whole(path)
    return mne.io.read_raw_snirf(path)


def _is_fil(path: Path, start: bytes) -> bool:
    return path.name.endswith("_meg.bin") and _beside(path, ".json") is not None


FIF = Format("FIF", is_fif, read_fif, suffixes=(".fif", ".fif.gz"))
# The first that accepts a file reads it.
FORMATS = (
    Format("BrainVision", _named(*_HEADERS), read_brainvision, suffixes=_HEADERS),
    Format("EEGLAB", _named(".set"), _read_eeglab, suffixes=(".set",)),
    _by_suffix("GDF", "read_raw_gdf", ".gdf"),
    Format("BCI2000", is_bci2000, read_bci2000),
    Format("ANT", _starting(b"RIFF|RF64", ".cnt"), _call("read_raw_ant"), "antio"),
    Format("Neuroscan", _binary(".cnt"), read_neuroscan, suffixes=(".cnt",)),
    Format("Curry", _is_curry, _call("read_raw_curry"), "curryreader", (".cdt",)),
    Format("EGI MFF", _named(".mff"), _read_mff, "mffpy", (".mff",)),
    # Its first number is the version, which tells the width of a sample.
    Format(
        "EGI simple binary",
        _starting(b"\0\0\0[\2-\7]", ".raw", ".egi"),
        _call("read_raw_egi"),
    ),
    Format("NEDF", _named(".nedf"), _read_nedf, "defusedxml", (".nedf",)),
    _by_suffix("Persyst", "read_raw_persyst", ".lay"),
    Format("Nicolet", _is_nicolet, _call("read_raw_nicolet", ch_type="eeg")),
    Format("Nihon Kohden", _binary(".eeg"), _call("read_raw_nihon")),
    _by_suffix("eXimia", "read_raw_eximia", ".nxe"),
    _by_suffix("Blackrock", "read_raw_nsx", *(f".ns{n}" for n in range(1, 7))),
    _by_suffix("MEF", "read_raw_mef", ".mefd", package="pymef"),
    Format(
        "Neuralynx",
        _named(".ncs"),
        lambda path: mne.io.read_raw_neuralynx(path.parent),
        "neo",
    ),
    Format(
        "BESA",
        _starting(b"(?:Npts|TimePoints)=", ".avr", ".mul"),
        lambda path: averages_as_trials([mne.read_evoked_besa(path)]),
    ),
    _by_suffix("KIT", "read_raw_kit", ".sqd", ".con"),
    _by_suffix("CTF", "read_raw_ctf", ".ds"),
    Format("4D BTi", lambda path, _: bool(re.match("[ce],rf", path.name)), _read_bti),
    Format("FIL OPM", _is_fil, _call("read_raw_fil")),
    Format(
        "Artemis 123",
        lambda path, _: path.suffix == ".bin" and _beside(path, ".txt") is not None,
        _call("read_raw_artemis123"),
    ),
    Format("SNIRF", _named(".snirf"), _read_snirf),
    Format("NIRx", _starting(rb"\s*\[GeneralInfo\]", ".hdr"), _call("read_raw_nirx")),
    Format(
        "Hitachi", _starting(rb"Header,*\s+File Version"), _call("read_raw_hitachi")
    ),
    Format("BOXY", _starting(rb".*BOXY\.EXE"), _call("read_raw_boxy")),
    Format("EyeLink", _starting(rb"\*\* ", ".asc"), _call("read_raw_eyelink")),
)
