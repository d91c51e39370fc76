"""Read a recording of any supported format."""

from collections.abc import Sequence
from os import PathLike

import mne

from ..cycles.channels import electrode_name

RECORDING_SUFFIXES = (".edf", ".bdf", ".udf", ".fif", ".vhdr", ".set", ".csv", ".txt")


def read_recording(
    path: str | PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    ch_names: Sequence[str] | None = None,
    encoding: str | None = None,
    verbose: bool | str | int | None = None,
) -> mne.io.BaseRaw:
    """Read a recording in a format that MNE reads."""
    raw = mne.io.read_raw(path, verbose=verbose)
    return raw.rename_channels(lambda name: electrode_name(name) or name)
