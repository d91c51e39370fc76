"""Choose the channels of a figure, and draw one line for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import mne
import numpy as np
from matplotlib.axes import Axes

from ..base.arrays import Cycles, as_cycles, cycle_channels
from ..base.channels import Picks, electrode_name, resolve_picks
from ..base.units import Unit, unit_of
from ..cycles.moments import PeriodicMoments, compute_moments
from .style import COLORS, DASHES, MILLI, line_style, plain_labels

Moments: TypeAlias = PeriodicMoments | Cycles | mne.Evoked

MAX_NAMED = len(DASHES)  # More lines could not be told apart in grey print.


@dataclass(frozen=True, eq=False)
class Phases:
    """The horizontal axis of a cycle."""

    values: np.ndarray
    unit: str
    label: str

    @property
    def step(self) -> float:
        """The distance between two phases."""
        return float(self.values[1] - self.values[0]) if len(self.values) > 1 else 1.0

    @property
    def extent(self) -> tuple[float, float]:
        """The outer edges of an image's first and last pixel."""
        return self.values[0] - self.step / 2, self.values[-1] + self.step / 2


def phases_of(
    n_phases: int, sfreq: float | None, tmin: float = 0, origin: str | None = None
) -> Phases:
    """Return the phases in ms, or as shares of a cycle if the rate is unknown."""
    if sfreq is None:
        return Phases(np.arange(n_phases) / n_phases, "cycles", "Phase (cycles)")
    start = {"flash": " from the flash", "peak": " from the peak"}.get(origin or "", "")
    times = (tmin + np.arange(n_phases) / sfreq) * MILLI
    return Phases(times, "ms", f"Time{start} (ms)")


def choose(info: mne.Info, picks: Picks, most: int | None = None) -> list[int]:
    """Return the picked indices. Of more than ``most``, None takes O1 and O2."""
    if picks is not None:
        return resolve_picks(info, picks)
    if most is None or info["nchan"] <= most:
        return list(range(info["nchan"]))
    return (occipital_rows(info["ch_names"]) or [0, 1])[:most]


def occipital_rows(names: Sequence[str]) -> list[int]:
    """Return where O1 and O2 are, however they are spelt."""
    return [i for i, name in enumerate(names) if electrode_name(name) in ("O1", "O2")]


def unit_at(info: mne.Info, rows: Sequence[int]) -> Unit:
    """Return the unit that some of the channels share."""
    return unit_of(mne.pick_info(info, rows, verbose=False))


def picked_moments(
    source: Moments, picks: Picks, most: int | None = None
) -> tuple[PeriodicMoments, list[str], Phases, Unit]:
    """Return the moments of the picked channels, their names, the phases and unit."""
    if not isinstance(source, PeriodicMoments):
        source = compute_moments(as_trials(source))
    n_channels, n_phases = source.mean_data.shape
    info = _outline(source.ch_names or _numbered(n_channels), source.info)
    rows = choose(info, picks, most)
    names = [info["ch_names"][row] for row in rows]
    info = mne.pick_info(info, rows)
    picked = replace(subset(source, rows), ch_names=tuple(names), info=info)
    phases = phases_of(n_phases, source.sfreq, source.tmin, source.origin)
    return picked, names, phases, unit_of(info)


def subset(moments: PeriodicMoments, *index: Any) -> PeriodicMoments:
    """Return the moments that ``index`` selects of (n_channels, n_phases)."""
    mean = moments.mean_data[index]
    root = moments.root.reshape(len(moments.root), *moments.mean_data.shape)[:, *index]
    root = root.reshape(len(root), mean.size)
    return replace(moments, mean_data=mean, root=root, info=None)


def picked_cycles(
    epochs: Cycles | mne.Evoked, picks: Picks, most: int | None = None
) -> tuple[np.ndarray, list[str], Phases, Unit]:
    """Return the cycles of the picked channels, their names, the phases and unit."""
    epochs = as_trials(epochs)
    cycles = as_cycles(epochs)
    if isinstance(epochs, mne.BaseEpochs):
        info = mne.pick_info(epochs.info, cycle_channels(epochs), verbose=False)
        origins = getattr(epochs.metadata, "origin", None)
        origin = None if origins is None else str(origins.iloc[0])
        phases = phases_of(cycles.shape[2], epochs.info["sfreq"], epochs.tmin, origin)
    else:
        info = _outline(_numbered(cycles.shape[1]), None)
        phases = phases_of(cycles.shape[2], None)
    rows = choose(info, picks, most)
    names = [info["ch_names"][row] for row in rows]
    return cycles[:, rows], names, phases, unit_at(info, rows)


def as_trials(source: Any) -> Any:
    """Return an average as one epoch, and anything else as it is."""
    if not isinstance(source, mne.Evoked):
        return source
    data, info = source.data[None].copy(), source.info
    return mne.EpochsArray(data, info, tmin=source.tmin, proj=False, verbose=False)


def channel_labels(names: Sequence[str], length: int = 16) -> list[str]:
    """Return short labels; a name that is too long gives way to its electrode's."""
    short = [(len(name) > length and electrode_name(name)) or name for name in names]
    return plain_labels(short if len(set(short)) == len(short) else names, length)


def draw_channels(
    ax: Axes, x: np.ndarray, rows: np.ndarray, names: Sequence[str], **style: Any
) -> None:
    """Draw a line per channel: each in its own style, or if many, all alike."""
    if len(names) > MAX_NAMED:
        lines = ax.plot(x, rows.T, color=COLORS[0], linewidth=0.6, alpha=0.5)
        lines[0].set_label(f"{len(names)} channels")
    else:
        for index, label in enumerate(channel_labels(names)):
            ax.plot(x, rows[index], label=label, **line_style(index) | style)
    ax.margins(x=0)


def _numbered(count: int) -> list[str]:
    return [f"Channel {index}" for index in range(count)]


def _outline(names: Sequence[str], info: mne.Info | None) -> mne.Info:
    """Return only the names and types; an array's channels count as EEG."""
    return mne.create_info(list(names), 1, info.get_channel_types() if info else "eeg")
