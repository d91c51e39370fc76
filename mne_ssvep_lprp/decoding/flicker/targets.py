"""Check the labels, and the rates and phases that they stand for."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import column_or_1d

from ...base.cautions import InputError
from ...base.checks import check_tolerance
from ...base.text import listing
from ...preprocessing.mains import near_mains
from .lines import check_rate

_SAME_PHASE = 1e-6  # radians; the rounding of a multiple of 2π
_MIN_DEGREES = 30  # Whole numbers that reach it are no radians.


def check_rates(
    freqs: Sequence[object], sfreq: float, n_times: int, line_freq: float | None
) -> np.ndarray:
    """Return rates that such trials can show, and that hum cannot pass for."""
    rates = np.array([check_rate(freq, sfreq, n_times) for freq in freqs])
    if (at_mains := near_mains(rates, line_freq, sfreq / n_times)).any():
        raise InputError(
            f"In trials of {n_times / sfreq:.3g} s, a response at "
            f"{rates[at_mains][0]:g} Hz cannot be told from mains hum. Use another "
            "rate, or longer trials if it lies beside the mains.",
            "If your mains has another frequency, give it with {line_freq}.",
        )
    return rates


def search_reach(rates: np.ndarray, tolerance: float) -> np.ndarray:
    """Return how many Hz each rate may be off: at most halfway to another."""
    gaps = np.abs(rates[:, None] - rates)
    nearest = gaps.min(axis=1, where=gaps > 0, initial=np.inf)
    return np.minimum(check_tolerance(tolerance) * rates, nearest / 2)


def label_codes(y: Any, n_trials: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the classes, and a number from 0 for the label of each trial."""
    if y is None:
        raise ValueError("fit requires y to be passed, but the target y is None.")
    if np.any(pd.isna(y := column_or_1d(y, warn=True))):
        raise ValueError("y lacks some labels. Give rest one too, such as 0 or 'rest'.")
    classes, codes = np.unique(y, return_inverse=True)
    if len(codes) != n_trials:
        raise ValueError(f"X has {n_trials} trials, but y has {len(codes)} labels.")
    if len(classes) < 2:
        raise ValueError(
            f"y holds only one class, {classes.tolist()}. Add trials of another rate, "
            "or without flicker."
        )
    return classes, codes


def sample_of_each(codes: np.ndarray, total: int) -> np.ndarray:
    """Return the rows of a few trials of each class, spread over all of them."""
    classes = [np.flatnonzero(codes == code) for code in range(codes.max() + 1)]
    quota = -(-total // len(classes))
    return np.concatenate([rows[:: -(-len(rows) // quota)] for rows in classes])


def flicker_labels(freqs: Any, classes: list[Any]) -> list[Any]:
    """Return the classes that have a rate, in their order; one may have none."""
    if not isinstance(freqs, Mapping):
        raise TypeError(
            "freqs must be a dict from labels to Hz, such as {'left': 13, 'right': "
            f"17}}, not {type(freqs).__name__}."
        )
    if still := [label for label, freq in freqs.items() if not freq]:
        raise InputError(
            f"The rate of {_names(still)} must be a number above 0.",
            "Leave the label of no flicker out of {freqs}.",
        )
    if absent := [label for label in freqs if label not in classes]:
        raise InputError(
            f"freqs has a rate for {_names(absent)}, which y never holds: its labels "
            f"are {_names(classes)}.",
            "Add such trials, or spell the labels of {freqs} as in y, or remove them.",
        )
    if len(others := [label for label in classes if label not in freqs]) > 1:
        raise InputError(
            f"The labels {_names(others)} have no rate, and only one can stand for no "
            "flicker.",
            "Give the others' rates in {freqs}, or give their trials one label.",
        )
    return [label for label in classes if label in freqs]


def check_phases(phases: Any, labels: list[Any]) -> np.ndarray | None:
    """Return the phase of each flicker in radians, if there are any."""
    if phases is None:
        return None
    if not isinstance(phases, Mapping) or set(phases) != set(labels):
        raise InputError(
            f"phases must be a dict with the labels of freqs: {_names(labels)}.",
            "Give each its radians in {phases}, or None if trials start at any phase.",
        )
    for label, phase in phases.items():
        if not isinstance(phase, Real) or not np.isfinite(float(phase)):
            raise ValueError(f"The phase of {label!r} must be radians, not {phase!r}.")
    values = np.array([phases[label] for label in labels], float)
    if not np.any(values % 1) and np.abs(values).max() >= _MIN_DEGREES:
        raise InputError("The phases seem to be degrees.", "Give {phases} in radians.")
    return values


def check_distinct(
    labels: list[Any], rates: np.ndarray, phases: np.ndarray | None, calibrate: bool
) -> None:
    """Refuse two flickers that nothing would tell apart."""
    for a, b in np.argwhere(np.triu(rates[:, None] == rates, 1)):
        cause = f"The labels {_names([labels[a], labels[b]])} share {rates[a]:g} Hz."
        if phases is None:
            cure = "If each trial starts at its class's own phase, give {phases}."
            raise InputError(cause, f"{cure} Otherwise give their trials one label.")
        if abs(np.angle(np.exp(1j * (phases[a] - phases[b])))) < _SAME_PHASE:
            cure = "Check that {phases} are in radians, or give their trials one label."
            raise InputError(f"{cause} They share their phase too.", cure)
        if not calibrate:
            cure = "To tell phases apart, learn the response's delay: {calibrate:True}."
            raise InputError(cause, cure)


def _names(labels: list[Any]) -> str:
    plain = [each.item() if isinstance(each, np.generic) else each for each in labels]
    return listing([repr(label) for label in plain])
