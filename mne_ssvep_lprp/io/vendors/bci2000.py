"""BCI2000, of which MNE reads neither the calibration nor the channels' names."""

import re
from pathlib import Path
from urllib.parse import unquote

import mne

from ..limits import check_values
from ..units import volts_per

_FIRST_LINE = re.compile(rb"(?:BCI2000V= *\S+ +)?HeaderLen= *(\d+)")
_MIN_VALUE_BYTES = 2


def is_bci2000(path: Path, start: bytes) -> bool:
    """Tell whether a file starts as one of BCI2000 does."""
    return _FIRST_LINE.match(start) is not None


def read_bci2000(path: Path) -> mne.io.BaseRaw:
    """Read the counts with MNE, and calibrate them: (count − offset) × gain."""
    size = path.stat().st_size
    with path.open("rb") as file:
        first = _FIRST_LINE.match(file.readline())
        if not first or int(first[1]) >= size:  # MNE would wait for the rest for ever
            raise ValueError("The file ends within its header.")
        header = file.read(max(int(first[1]) - file.tell(), 0)).decode("latin-1")
    check_values(size / _MIN_VALUE_BYTES)
    raw = mne.io.read_raw_bci2k(path, preload=True)
    eeg = mne.pick_types(raw.info, eeg=True)
    gains, offsets = _list(header, "SourceChGain"), _list(header, "SourceChOffset")
    if len(gains) < len(eeg):
        raise ValueError("SourceChGain does not give a gain for each channel.")
    offsets += ["0"] * len(eeg)
    for index, gain, offset in zip(eeg, gains, offsets, strict=False):
        volts = _volts(gain)
        raw[index] = (raw[index][0] - float(offset.replace("auto", "0"))) * volts
    names = _list(header, "ChannelNames")[: len(eeg)]
    if len(set(names)) == len(names):
        raw.rename_channels(dict(zip(raw.ch_names, names, strict=False)))
    return raw


def _list(header: str, name: str) -> list[str]:
    """Return a list's values, which follow their count or their labels in braces."""
    match = re.search(rf"\s{name}= *(?:(\d+)|\{{([^}}]*)\}})(.*)", header)
    if not match:
        return []
    count = int(match[1] or len(match[2].split()))
    return [unquote(value) for value in match[3].split()[:count]]


def _volts(gain: str) -> float:
    """Return a gain such as ``0.1`` or ``-0.1muV``; it is in µV unless it says."""
    match = re.fullmatch(r"(.*[\d.])([a-zA-Z]*)", gain)
    if not match or not (unit := volts_per(match[2] or "uV")):
        raise ValueError(f"SourceChGain has {gain!r}, which is no voltage.")
    return float(match[1]) * unit
