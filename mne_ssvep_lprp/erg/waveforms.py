"""Waveforms and sweeps as arrays that are checked to belong together."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from ..background.signals import projected
from ..base.arrays import as_cycles, as_finite
from ..base.cautions import Caution, warn_of
from ..base.channels import signal_channels

_MIN_SAMPLES = 16  # to fit models of the response and of the noise
_MAX_DRIFT = 0.5  # samples over a sweep; rates read from rounded time stamps differ
_MAX_SHIFT = 1.5  # samples; starts that were rounded to a sample may differ by one


@dataclass(frozen=True)
class Layout:
    """The channels and times of a waveform; an array leaves some of them unknown."""

    name: str
    n_channels: int
    n_times: int
    ch_names: list[str] | None = None
    sfreq: float | None = None
    tmin: float | None = None

    def completed_by(self, inst: Any) -> "Layout":
        """Take the channels and rate from a matching MNE object, where unknown."""
        if self.ch_names or not isinstance(inst, mne.BaseEpochs | mne.Evoked):
            return self
        return replace(self, ch_names=self.channels_of(inst), sfreq=inst.info["sfreq"])

    def channels_of(self, inst: Any) -> list[str]:
        """Return the channels of an MNE object that stand for these, in order."""
        if self.ch_names and set(self.ch_names) <= set(inst.ch_names):
            bad = [name for name in self.ch_names if name in inst.info["bads"]]
            if bad:
                raise ValueError(f"{bad} is marked as bad; drop it from {self.name}.")
            return self.ch_names
        names = [inst.ch_names[index] for index in signal_channels(inst.info)]
        # One lead is unambiguous under any name; left and right eyes are not.
        if self.ch_names and (self.n_channels > 1 or len(names) > 1):
            raise ValueError(
                f"The channels {names} do not include {self.ch_names}, those of "
                f"{self.name}. Pick or rename channels so that they agree."
            )
        return names

    def sweeps(self, sweeps: Any, name: str, *, locked: bool = True) -> np.ndarray:
        """Return matching sweeps as (n_sweeps, n_channels, n_times).

        Sweeps that are not ``locked`` to a stimulus may start at any time.
        """
        if isinstance(sweeps, mne.BaseEpochs | mne.Evoked):
            self._check_rate(sweeps.info["sfreq"], name)
            warn_of(self.start_cautions(sweeps, name) if locked else [])
            sweeps = picked_sweeps(sweeps, self.channels_of(sweeps), name)
        data = as_cycles(sweeps, name)
        if data.shape[-1] != self.n_times:
            raise ValueError(
                f"The length of {self.name} is {self.n_times} samples and that of "
                f"{name} {data.shape[-1]}. Crop them to the same times."
            )
        if data.shape[1] != self.n_channels:
            raise ValueError(
                f"There are {self.n_channels} channel(s) in {self.name} and "
                f"{data.shape[1]} in {name}. Pick the same channels in both."
            )
        return data

    def start_cautions(self, inst: Any, name: str) -> list[Caution]:
        """Return a caution if an MNE object of this length starts at another time."""
        if self.sfreq is None or self.tmin is None or len(inst.times) != self.n_times:
            return []
        cause = (
            f"The start (tmin) of {self.name} is {self.tmin:g} s and that of "
            f"{name} {inst.times[0]:g} s; they are compared sample by sample."
        )
        caution = Caution("other-start", cause, "Crop or shift_time() one of them.")
        return [caution] if abs(inst.tmin - self.tmin) * self.sfreq > _MAX_SHIFT else []

    def _check_rate(self, sfreq: float, name: str) -> None:
        if self.sfreq and abs(sfreq / self.sfreq - 1) * self.n_times > _MAX_DRIFT:
            raise ValueError(
                f"The sampling rate (sfreq) of {self.name} is {self.sfreq:g} Hz and "
                f"that of {name} {sfreq:g} Hz. Resample one of them."
            )


def picked_sweeps(inst: Any, picks: list, name: str) -> np.ndarray:
    """Return channels of any type of Epochs or Evoked, without loading in place."""
    inst = projected(inst)
    if isinstance(inst, mne.Evoked):
        return as_cycles(inst.get_data(picks)[None], name)
    loaded = inst if inst.preload else inst.copy().load_data()
    return as_cycles(loaded.get_data(picks) if len(loaded) else loaded, name)


def as_waveform(waveform: Any, name: str) -> tuple[np.ndarray, Layout]:
    """Return a template or reference as (n_channels, n_times), with its layout."""
    known: tuple = ()
    if isinstance(waveform, mne.BaseEpochs | mne.io.BaseRaw):
        raise TypeError(
            f"{name} must be one waveform, an Evoked or an array (n_channels, "
            f"n_times), not {type(waveform).__name__}. Use epochs.average()."
        )
    if isinstance(waveform, mne.Evoked):
        names = [waveform.ch_names[index] for index in signal_channels(waveform.info)]
        known = names, waveform.info["sfreq"], float(waveform.times[0])
        waveform = projected(waveform).get_data(names)
    data = as_finite(np.atleast_2d(waveform), name, ("n_channels", "n_times"))
    if data.shape[1] < _MIN_SAMPLES:
        raise ValueError(
            f"{name} has the shape {data.shape}; it must be (n_channels, n_times), "
            f"with a length of at least {_MIN_SAMPLES} samples."
        )
    if not np.ptp(data, axis=1).any():
        raise ValueError(f"{name} is flat (all zeros, or constant): it holds no wave.")
    return data, Layout(name, data.shape[0], data.shape[1], *known)
