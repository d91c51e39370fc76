"""Make a recording fit for analysis: no drift, no hum, and in volts."""

from dataclasses import replace
from functools import partial
from itertools import compress

import mne
import numpy as np

from ..base.cautions import InputError, Remarks, split_error
from ..base.units import VOLTS, Unit, unit_of
from ..stimulus.stimulation import Stimulation
from .drift import remove_drift
from .mains import choose_hum, find_hum, remove_lines

# By which a size may lie below and above the usual ones: 2e-8 to 2e-3 V for EEG or ERG.
_MAX_SHORTFALL = 50
_MAX_EXCESS = 20
_MAX_VALUES = 2**20  # tell the sizes of 256 channels to 2%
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
    runs = stimulation.runs()
    step = sum(run.size for run in runs) // _MAX_VALUES | 1
    values = np.abs(np.hstack([run[:, ::step] for run in runs]))
    return np.quantile(values, _WITHIN_ONE_SD, axis=1, overwrite_input=True)


def oversized(sizes: np.ndarray, names: list[str], unit: Unit) -> list[str]:
    """Return the channels that are far too large, if half are as usual."""
    is_usual = (unit.usual[0] <= sizes) & (sizes <= unit.usual[1])
    is_large = sizes > unit.usual[1] * _MAX_EXCESS
    return list(compress(names, is_large)) if is_usual.mean() >= 0.5 else []


def check_sizes(sizes: np.ndarray, names: list[str], unit: Unit = VOLTS) -> None:
    """Refuse typical sizes, without drift, that cannot be in the channels' unit."""
    low, high = unit.usual[0] / _MAX_SHORTFALL, unit.usual[1] * _MAX_EXCESS
    for name, size in zip(names, sizes.tolist(), strict=True):
        if size < low <= sizes.max():
            raise InputError(
                f"Channel {name} is flat during the stimulation.",
                "Name other channels with {picks}.",
            )
        if size > high and oversized(sizes, names, unit):
            raise InputError(
                f"Channel {name} varies by about {size:.2g} {unit.si}, far more than "
                "the others. It may be loose, or no electrode.",
                "Name the others with {picks}.",
            )
        if not low <= size <= high:
            raise InputError(
                f"Without its drift, channel {name} has an amplitude of about "
                f"{size:.2g} {unit.si}, which cannot be {unit.signal} in {unit.words} "
                f"({unit.usual[0]:.0e} to {unit.usual[1]:.0e} {unit.si}).",
                "The unit is probably wrong: read the file with {unit}, or rescale.",
            )


def remark_on_sizes(stimulation: Stimulation, remarks: Remarks) -> None:
    """Say so if sensors cannot be in their unit, where a test needs none."""
    kinds = dict.fromkeys(["eeg", "eog", "ecog", "seeg", "meg", "csd"], True)
    rows, unit = mne.pick_types(stimulation.info, **kinds), unit_of(stimulation.info)
    try:
        names = [stimulation.ch_names[row] for row in rows]
        check_sizes(typical_sizes(stimulation)[rows], names, unit)
    except InputError as error:
        remarks.caution("implausible-unit", *split_error(error))
