"""Read one lead's sweeps from a table or a FIF file."""

from os import PathLike
from pathlib import Path
from typing import Any

import mne

from ...base.channels import resolve_picks, signal_channels
from .sweeps import read_sweeps


def read_lead(
    path: str | PathLike[str],
    pick: str | None = None,
    *,
    strict: bool = False,
    **table_options: Any,
) -> mne.BaseEpochs:
    """Return sweeps of one channel; ``pick`` chooses it where a file has several.

    With ``strict`` the only channel must be the picked one too, as it may be the
    other eye. A template's may have any name.
    """
    name = Path(path).name
    if name.lower().endswith((".fif", ".fif.gz")):
        sweeps = _read_fif(path)
    else:
        sweeps = read_sweeps(path, **table_options)
        if strict and pick is not None and len(sweeps.ch_names) == 1:
            raise ValueError(
                f"{name} is read as a table, whose columns are all sweeps of one "
                "channel. Leave out --pick, or title the eyes' columns RE and LE."
            )
    channels = signal_channels(sweeps.info)
    if pick is not None and (strict or len(sweeps.ch_names) > 1):
        channels = resolve_picks(sweeps.info, pick)
    if len(channels) > 1:
        names = ", ".join(sweeps.ch_names[index] for index in channels)
        raise ValueError(f"{name} has the channels {names}. Name one with --pick.")
    return sweeps.pick(channels)


def _read_fif(path: str | PathLike[str]) -> mne.BaseEpochs:
    name = Path(path).name
    contents = mne.what(Path(path).expanduser().resolve(strict=True))
    if contents == "epochs":
        return mne.read_epochs(path, verbose="error")
    if contents != "evoked":
        raise ValueError(f"{name} holds neither epochs nor an average. Save sweeps.")
    average, *others = mne.read_evokeds(path, verbose="error")
    if others:
        raise ValueError(f"{name} holds {len(others) + 1} averages. Save only one.")
    return mne.EpochsArray(average.data[None], average.info, tmin=average.tmin)
