"""The unit of each kind of channel, for people and for checks of plausibility."""

from typing import NamedTuple

import mne

from .cautions import InputError


class Unit(NamedTuple):
    """How the signals of some channels are measured and shown."""

    signal: str  # what people call it
    si: str  # the unit of MNE's arrays
    words: str  # its name
    label: str  # the unit shown, as in MNE's figures
    scale: float  # from the one to the other
    usual: tuple[float, float]  # the typical size of such a signal lies in here, in SI


VOLTS = Unit("EEG", "V", "volts", "µV", 1e6, (1e-6, 1e-4))
_BY_TYPE = {
    "mag": Unit("magnetometer data", "T", "teslas", "fT", 1e15, (1e-14, 1e-10)),
    "grad": Unit("gradiometer data", "T/m", "T/m", "fT/cm", 1e13, (1e-13, 1e-9)),
    "csd": Unit("CSD", "V/m²", "V/m²", "mV/m²", 1e3, (1e-5, 1.0)),
}


def unit_of(info: mne.Info | None) -> Unit:
    """Return the unit that all channels share; arrays without an info are in volts."""
    kinds = info.get_channel_types(unique=True) if info else []
    units = {_BY_TYPE.get(kind, VOLTS) for kind in kinds} or {VOLTS}
    if len(units) > 1:
        mixed = " and ".join(sorted(f"{each.signal} ({each.si})" for each in units))
        raise InputError(
            f"The channels mix {mixed}, which cannot be analysed or shown together.",
            f'Take one type at a time, as with {{picks:"{sorted(kinds)[-1]}"}}.',
        )
    return units.pop()
