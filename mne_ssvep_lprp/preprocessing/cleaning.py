"""Make a recording fit for analysis: no drift, no hum, and in volts."""

from dataclasses import replace

import numpy as np

from ..base.cautions import InputError
from ..stimulus.stimulation import Stimulation
from .drift import remove_drift
from .mains import find_mains, remove_lines

# The typical size of scalp EEG or an ERG lies far inside these, in volts.
_MIN_SIZE = 2e-8
_MAX_SIZE = 2e-3
_WITHIN_ONE_SD = 0.6827  # of a normal distribution


def clean(stimulation: Stimulation, cutoff: float) -> Stimulation:
    """Remove the drift below ``cutoff``, and the mains where it stands out."""
    level = remove_drift(stimulation, cutoff)
    mains = find_mains(level.runs(), level.sfreq, level.info["line_freq"])
    if mains:
        level = level.map_runs(lambda runs: remove_lines(runs, level.sfreq, mains))
    return replace(level, mains=tuple(mains))


def typical_sizes(stimulation: Stimulation) -> np.ndarray:
    """Return each channel's robust SD, and refuse what cannot be EEG in volts."""
    runs, names = stimulation.runs(), stimulation.ch_names
    sizes = np.empty(len(names))
    for row in range(len(names)):
        values = np.abs(np.hstack([run[row] for run in runs]))
        sizes[row] = np.quantile(values, _WITHIN_ONE_SD, overwrite_input=True)
    for name, size in zip(names, sizes.tolist(), strict=True):
        if size < _MIN_SIZE <= sizes.max():
            raise InputError(
                f"Channel {name} is flat during the stimulation.",
                "Name other channels with {picks}.",
            )
        if not _MIN_SIZE <= size <= _MAX_SIZE:
            raise InputError(
                f"Without drift and hum, channel {name} has an amplitude of about "
                f"{size:.2g} V, which cannot be EEG in volts (1e-6 to 1e-4 V).",
                "The unit is probably wrong: read the file with {unit}, or rescale.",
            )
    return sizes
