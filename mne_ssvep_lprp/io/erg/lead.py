"""Read one lead's sweeps from a table, a FIF file or MNE's objects."""

from os import PathLike
from pathlib import Path
from typing import Any

import mne

from ...base.cautions import InputError, Remarks, split_error
from ...base.channels import resolve_picks, signal_channels
from ..quiet import quietly
from .sweeps import load_sweeps


def read_lead(
    source: str | PathLike[str] | mne.BaseEpochs | mne.Evoked,
    remarks: Remarks,
    pick: str | None = None,
    *,
    strict: bool = False,
    **table_options: Any,
) -> mne.BaseEpochs:
    """Return sweeps of one channel; ``pick`` chooses it where a file has several.

    With ``strict`` the only channel must be the picked one too, as it may be the
    other eye. A template's may have any name.
    """
    name = Path(source).name if isinstance(source, str | PathLike) else "The recording"
    if not isinstance(source, str | PathLike):
        sweeps = _as_sweeps(source)
    elif name.lower().endswith((".fif", ".fif.gz")):
        sweeps = _read_fif(source)
    else:
        sweeps = load_sweeps(source, remarks, **table_options)
        if strict and pick is not None and len(sweeps.ch_names) == 1:
            raise InputError(
                f"{name} is read as a table, whose columns are all sweeps of one "
                "channel.",
                "Leave out {pick}, or title the eyes' columns RE and LE.",
            )
    channels = signal_channels(sweeps.info)
    if pick is not None and (strict or len(sweeps.ch_names) > 1):
        try:
            channels = resolve_picks(sweeps.info, pick)
        except InputError as error:
            cause, cure = split_error(error)
            raise InputError(cause, cure.replace("{picks}", "{pick}")) from None
    if len(channels) > 1:
        names = ", ".join(sweeps.ch_names[index] for index in channels)
        raise InputError(f"{name} has the channels {names}.", "Name one with {pick}.")
    with quietly():
        return sweeps.pick(channels)


@quietly()
def _read_fif(path: str | PathLike[str]) -> mne.BaseEpochs:
    name = Path(path).name
    contents = mne.what(Path(path).expanduser().resolve(strict=True))
    if contents == "epochs":
        return mne.read_epochs(path)
    if contents != "evoked":
        raise ValueError(f"{name} holds neither epochs nor an average. Save sweeps.")
    average, *others = mne.read_evokeds(path)
    if others:
        raise ValueError(f"{name} holds {len(others) + 1} averages. Save only one.")
    return _as_sweeps(average)


@quietly()
def _as_sweeps(inst: object) -> mne.BaseEpochs:
    if isinstance(inst, mne.Evoked):
        return mne.EpochsArray(inst.data[None].copy(), inst.info, tmin=inst.tmin)
    if isinstance(inst, mne.BaseEpochs):
        return inst.copy().load_data()
    raise TypeError(f"Give Epochs, an Evoked or a file, not {type(inst).__name__}.")
