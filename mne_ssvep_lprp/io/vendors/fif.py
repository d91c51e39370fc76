"""FIF, which may hold a recording, trials or averages under any name."""

import html
import re
from pathlib import Path

import mne

from ..limits import check_values
from ..trials import averages_as_trials
from .links import fif_parts


def is_fif(path: Path, start: bytes) -> bool:
    """Tell whether a file starts with the identifying tag of FIF, or is packed FIF."""
    is_packed = path.name.lower().endswith(".fif.gz")
    return is_packed or start.startswith(b"\0\0\0\x64\0\0\0\x1f")


def read_fif(path: Path) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Read whichever the file holds."""
    fif_parts(path)
    try:
        raw = mne.io.read_raw_fif(path, allow_maxshield=True, on_split_missing="warn")
    except ValueError as no_raw:
        try:
            epochs = mne.read_epochs(path, proj=False, preload=False)
        except ValueError:
            try:
                return averages_as_trials(mne.read_evokeds(path, proj=False))
            except ValueError:
                raise no_raw from None
        check_values(len(epochs.events) * len(epochs.ch_names) * len(epochs.times))
        return epochs.load_data()
    # MNE writes a letter beyond Latin-1 as &#1060;, and reads it back as that.
    texts = {
        text: re.sub(r"&#\d{3,5};", lambda code: html.unescape(code[0]), text)
        for text in set(raw.annotations.description.tolist())
    }
    raw.annotations.rename(texts)
    return raw
