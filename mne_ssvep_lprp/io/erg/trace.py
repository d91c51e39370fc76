"""One trace of an exam, and what all readers of exams need to make one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import mne
import numpy as np
import pandas as pd

from ...base.cautions import Remarks
from ...base.text import counted, listing, shorten
from ..clock.rate import Clock
from ..quiet import quietly

_OP_BAND = (70, 350)  # Hz; around the usual 75 to 300, and above mains hum
_MIN_OP_SHARE = 0.6  # of the power; white noise at 2 kHz has 0.28 there, an ERG less
_MAX_ROUNDING = 0.1  # samples; a start that is no further off the grid was rounded
_MAX_TITLE = 60  # characters of a title in a message


@dataclass(frozen=True, eq=False, repr=False)
class ErgTrace:
    """One eye's response to one stimulus, as :func:`read_erg` returns it.

    Attributes
    ----------
    step : int
        The stimulus's number: the device's, or else counted from 1.
    title : str
        Its description, such as ``"DA 3 cd.s/m2"``. It may be empty.
    eye : "RE" | "LE" | None
        The right or the left eye; None if the file does not say.
    epochs : mne.Epochs
        The sweeps in volts, shape (n_sweeps, 1, n_times), with the stimulus at time
        0. There is one if the file has only their average.
    content : "ERG" | "OP"
        Whether it is the whole response, or filtered for oscillatory potentials.
    kind : "flash" | "flicker" | "pattern"
        The stimulus. It is a flash unless the file says otherwise.
    freq : float | None
        The flicker rate in Hz as the file states it, which may be a nominal one.
    intensity : float | None
        The flash's strength in the file's unit, usually cd·s/m².
    markers : dict
        The device's own measures: for each name, the amplitude in volts and the time
        in seconds.
    channel : str
        The name of the one channel, such as ``"Chan 1"``.
    """

    step: int
    title: str
    eye: str | None
    epochs: mne.BaseEpochs
    content: str = "ERG"
    kind: str = "flash"
    freq: float | None = None
    intensity: float | None = None
    markers: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def channel(self) -> str:
        """The name of the one channel."""
        return self.epochs.ch_names[0]

    def __repr__(self) -> str:
        what = [step_name(self), self.eye, self.content, self.kind]
        sweeps = counted(len(self.epochs), "sweep")
        return f"<ErgTrace | {', '.join(filter(None, what))}, {sweeps}>"


def step_name(trace: ErgTrace) -> str:
    """Return "step 2 (DA 3)"."""
    title = shorten(trace.title, _MAX_TITLE)
    return f"step {trace.step}" + (f" ({title})" if title else "")


def place_name(trace: ErgTrace, traces: Sequence[ErgTrace]) -> str:
    """Return what tells a trace from the others of its step: "RE", or "RE, Chan 5"."""
    own = trace.step, trace.eye, trace.content
    is_alone = sum((t.step, t.eye, t.content) == own for t in traces) == 1
    name = " ".join(filter(None, [trace.eye, "OP" if trace.content == "OP" else ""]))
    return name if is_alone else ", ".join(filter(None, [name, trace.channel]))


def trace_name(trace: ErgTrace, traces: Sequence[ErgTrace]) -> str:
    """Return "step 2 RE"."""
    return f"step {trace.step} {place_name(trace, traces)}".strip()


def list_steps(traces: Sequence[ErgTrace]) -> str:
    """List the steps that there are, for a message."""
    return listing(list(dict.fromkeys(map(step_name, traces))), 20)


@quietly()
def make_epochs(
    sweeps: np.ndarray,
    ch_names: list[str],
    clock: Clock,
    titles: Sequence[str] | None = None,
) -> mne.EpochsArray:
    """Wrap sweeps of shape (n_sweeps, n_channels, n_times)."""
    metadata = None if titles is None else pd.DataFrame({"sweep": titles})
    info = mne.create_info(ch_names, clock.sfreq, "eeg")
    epochs = mne.EpochsArray(sweeps, info, tmin=clock.start, metadata=metadata)
    # MNE moves the times so that a sample falls on 0.
    if abs(epochs.tmin - clock.start) * clock.sfreq > _MAX_ROUNDING:
        epochs.shift_time(clock.start, relative=False)
    return epochs


def looks_filtered(epochs: mne.BaseEpochs) -> bool:
    """Tell whether a trace has little power but in the oscillatory potentials' band."""
    average, sfreq = epochs.get_data()[:, 0].mean(axis=0), epochs.info["sfreq"]
    power = np.abs(np.fft.rfft(average - average.mean())) ** 2
    freqs = np.fft.rfftfreq(len(average), 1 / sfreq)
    inside = (freqs >= _OP_BAND[0]) & (freqs <= _OP_BAND[1])
    # At a low sampling rate, white noise has most of its power there too.
    is_narrow = inside.mean() < _MIN_OP_SHARE / 2
    return bool(is_narrow and power[inside].sum() > _MIN_OP_SHARE * power.sum())


def check_eyes_differ(traces: Sequence[ErgTrace], remarks: Remarks) -> None:
    """Add a caution if two eyes hold the same numbers, as after a slip in pasting."""
    steps: dict[int, list[ErgTrace]] = {}
    for trace in traces:
        steps.setdefault(trace.step, []).append(trace)
    same = [
        str(step)
        for step, own in steps.items()
        if any(
            {one.eye, other.eye} == {"RE", "LE"}
            and np.ptp(one.epochs.get_data())
            and np.array_equal(one.epochs.get_data(), other.epochs.get_data())
            for one, other in combinations(own, 2)
        )
    ]
    if same:
        remarks.caution(
            "same-eyes",
            f"Both eyes hold the same numbers in step {listing(same, 20)}: one is a "
            "copy of the other. Export the exam again.",
        )
