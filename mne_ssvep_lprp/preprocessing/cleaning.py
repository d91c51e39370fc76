"""Make a recording fit for analysis, and say what was done."""

from typing import NamedTuple

import mne
import numpy as np

from ..stimulus.spans import good_runs
from ..stimulus.stimulation import Stimulation
from .drift import remove_drift
from .mains import find_mains, remove_line

# The typical size of scalp EEG or an ERG lies far inside these, in volts.
_SMALLEST, _LARGEST = 2e-8, 2e-3


class Cleaned(NamedTuple):
    """The picked channels without drift and hum, on the clock of the original."""

    raw: mne.io.BaseRaw
    cutoff: float
    mains: list[float]


def clean(raw: mne.io.BaseRaw, whole: Stimulation, cutoff: float) -> Cleaned:
    """Filter each good stretch alone, so that nothing leaks from a BAD one."""
    sfreq = whole.sfreq
    data = np.zeros((len(whole.picks), raw.n_times))
    runs = []
    for block in whole.blocks:
        for run in good_runs(block.good):
            if run.stop - run.start > 2:
                runs.append(data[:, block.start + run.start : block.start + run.stop])
                runs[-1][:] = remove_drift(block.data[:, run], sfreq, cutoff)
    mains = find_mains(runs, sfreq, whole.line_freq) if runs else []
    for stretch in runs:
        for freq in mains:
            stretch[:] = remove_line(stretch, sfreq, freq)

    info = mne.create_info(whole.ch_names, sfreq, raw.get_channel_types(whole.picks))
    info["line_freq"], info["description"] = whole.line_freq, raw.info["description"]
    cleaned = mne.io.RawArray(data, info, verbose=False)
    marks = raw.annotations
    cleaned.set_annotations(
        mne.Annotations(
            marks.onset - raw.first_time, marks.duration, marks.description
        ),
        emit_warning=False,
    )
    return Cleaned(cleaned, cutoff, mains)


def typical_sizes(stimulation: Stimulation) -> np.ndarray:
    """Return each channel's robust SD, and refuse what cannot be EEG in volts."""
    sizes = np.empty(len(stimulation.ch_names))
    for row in range(len(sizes)):
        values = np.hstack(
            [block.data[row, block.good] for block in stimulation.blocks]
        )
        sizes[row] = np.quantile(np.abs(values), 0.6827, overwrite_input=True)
    for name, size in zip(stimulation.ch_names, sizes.tolist(), strict=True):
        if size < _SMALLEST and sizes.max() >= _SMALLEST:
            raise ValueError(
                f"Channel {name} is flat during the stimulation. Name other channels "
                "with picks= (--picks on the command line)."
            )
        if not _SMALLEST <= size <= _LARGEST:
            raise ValueError(
                f"Without drift and hum, channel {name} has an amplitude of about "
                f"{size:.2g} V, which cannot be EEG in volts (1e-6 to 1e-4 V). The "
                "unit is probably wrong: give unit= to read_recording (--unit on the "
                "command line), or rescale."
            )
    return sizes
