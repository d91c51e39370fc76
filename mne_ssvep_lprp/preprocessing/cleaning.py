"""Make a recording fit for analysis: no drift, no hum, and in volts."""

from dataclasses import replace
from functools import partial

import mne
import numpy as np

from ..base.cautions import InputError, Remarks, split_error
from ..stimulus.stimulation import Stimulation
from .drift import remove_drift
from .mains import choose_hum, find_hum, remove_lines

# The typical size of scalp EEG or an ERG lies far inside these, in volts.
_MIN_SIZE = 2e-8
_MAX_SIZE = 2e-3
_WITHIN_ONE_SD = 0.6827  # of a normal distribution


class Cleaner:
    """Removes drift and hum from one recording, doing nothing twice."""

    def __init__(self, whole: Stimulation):
        self._whole = whole
        self._level: dict[float, tuple[Stimulation, list[tuple[float, ...]]]] = {}
        self._clean: dict[tuple[float, tuple[float, ...]], Stimulation] = {}

    def clean(self, cutoff: float, response_freq: float | None = None) -> Stimulation:
        """Remove the drift below ``cutoff``, and the mains where it stands out.

        If both 50 and 60 Hz do, a harmonic of ``response_freq`` is not the mains.
        """
        if cutoff not in self._level:
            level = remove_drift(self._whole, cutoff)
            self._level[cutoff] = (
                level,
                find_hum(level.runs(), level.sfreq, level.line_freq),
            )
        level, hums = self._level[cutoff]
        mains = choose_hum(hums, response_freq)
        if mains and (cutoff, mains) not in self._clean:
            cleaned = level.map_runs(
                partial(remove_lines, sfreq=level.sfreq, freqs=mains)
            )
            self._clean[cutoff, mains] = replace(cleaned, mains=mains)
        return self._clean.get((cutoff, mains), level)


def typical_sizes(stimulation: Stimulation) -> np.ndarray:
    """Return each channel's robust SD."""
    runs, sizes = stimulation.runs(), np.empty(len(stimulation.ch_names))
    for row in range(len(sizes)):
        values = np.abs(np.hstack([run[row] for run in runs]))
        sizes[row] = np.quantile(values, _WITHIN_ONE_SD, overwrite_input=True)
    return sizes


def check_sizes(sizes: np.ndarray, names: list[str]) -> None:
    """Refuse typical sizes, without drift, that cannot be those of EEG in volts."""
    for name, size in zip(names, sizes.tolist(), strict=True):
        if size < _MIN_SIZE <= sizes.max():
            raise InputError(
                f"Channel {name} is flat during the stimulation.",
                "Name other channels with {picks}.",
            )
        if not _MIN_SIZE <= size <= _MAX_SIZE:
            raise InputError(
                f"Without its drift, channel {name} has an amplitude of about "
                f"{size:.2g} V, which cannot be EEG in volts (1e-6 to 1e-4 V).",
                "The unit is probably wrong: read the file with {unit}, or rescale.",
            )


def remark_on_sizes(stimulation: Stimulation, remarks: Remarks) -> None:
    """Say so if electrodes cannot be in volts, where a test needs no unit."""
    rows = mne.pick_types(stimulation.info, eeg=True, eog=True, ecog=True, seeg=True)
    try:
        names = [stimulation.ch_names[row] for row in rows]
        check_sizes(typical_sizes(stimulation)[rows], names)
    except InputError as error:
        remarks.caution("implausible-unit", *split_error(error))
