"""Checks of the arguments that callers pass."""

from numbers import Integral, Real

import mne
import numpy as np

FREQ_TOLERANCE = 0.03  # Real stimulators miss their nominal rate by up to 2%.
NEAR_FREQ = FREQ_TOLERANCE * 1.05  # A measured rate has an error of its own.
_MAX_TOLERANCE = 0.25  # A wider search could reach a harmonic or a subharmonic.


def check_count(value: object, name: str, minimum: int = 1) -> int:
    """Return ``value`` as an int of at least ``minimum``."""
    if not isinstance(value, Integral) or isinstance(value, bool) or value < minimum:
        raise ValueError(
            f"{name} must be a whole number of at least {minimum}, not {value!r}."
        )
    return int(value)


def check_positive(value: object, name: str) -> float:
    """Return ``value`` as a finite float above zero."""
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


def check_probability(value: float, name: str) -> None:
    """Refuse a level that is not strictly between 0 and 1."""
    if not 0 < value < 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {value!r}.")


def check_raw(raw: object) -> None:
    """Refuse anything but a continuous recording."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be an mne.io.Raw, not {type(raw).__name__}. "
            "io.read_recording reads one from a file."
        )


def check_freq(freq: object, sfreq: float, name: str = "freq") -> float:
    """Return a stimulation frequency that the sampling rate can show."""
    value = check_positive(freq, name)
    if value >= sfreq / 2:
        raise ValueError(
            f"{value:g} Hz is at or above the Nyquist frequency, {sfreq / 2:g} Hz. "
            f"Check the frequency and the sampling rate ({sfreq:g} Hz)."
        )
    return value


def check_tolerance(tolerance: object) -> float:
    """Return the share of a frequency to search on each side."""
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) <= _MAX_TOLERANCE:
        raise ValueError(
            f"tolerance is a share of the frequency from 0 to {_MAX_TOLERANCE} "
            f"({FREQ_TOLERANCE} is {FREQ_TOLERANCE:.0%}), not {tolerance!r}."
        )
    return float(tolerance)
