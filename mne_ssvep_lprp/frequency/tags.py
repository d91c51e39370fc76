"""Frequency tagging: which harmonics are the response, and which lines are others'."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..base.cautions import Caution, InputError
from ..base.checks import FREQ_TOLERANCE
from ..base.text import listing
from ..stimulus.stimulation import Stimulation
from .f_test import Harmonic
from .scan import MAX_SHARE_OF_SFREQ, SURE_PVALUE, scan, usual_orders
from .spectra import MAX_LEAKAGE_BINS, Spectra, near_tags, subtract_lines

_N_ODDBALL_HARMONICS = 12  # Its response spreads over about so many.
_MIN_ODDBALL_RATIO = 3  # Every second stimulus is no oddball.
_MAX_RATIO_ERROR = 0.01  # of a whole ratio of two rates that are stated to three digits


def chosen_orders(stimulation: Stimulation, freq: float) -> list[int] | None:
    """Return the harmonics that the design names, if it names any."""
    design, nyquist = stimulation.design, stimulation.sfreq / 2
    if design.harmonics:
        if (top := design.harmonics[-1]) * freq >= nyquist:
            raise InputError(
                f"Harmonic {top} of {freq:g} Hz is at or above the Nyquist frequency, "
                f"{nyquist:g} Hz.",
                f"Give {{harmonics}} up to {int(np.ceil(nyquist / freq)) - 1}.",
            )
        return list(design.harmonics)
    for ratio in np.array(design.other_freqs) / freq:
        whole = max(round(ratio), _MIN_ODDBALL_RATIO)
        if abs(ratio / whole - 1) <= _MAX_RATIO_ERROR:
            highest = int(MAX_SHARE_OF_SFREQ * stimulation.sfreq / freq)
            return list(range(1, min(_N_ODDBALL_HARMONICS, highest) + 1))
    return None


def own_orders(spectra: list[Spectra], freq: float, orders: Iterable[int]) -> list[int]:
    """Return the harmonics that lie on no line of another stimulus."""
    usual = max(spectra, key=lambda each: each.weight.sum())
    return [order for order in orders if not near_tags(usual, order * freq)]


def orders_to_test(
    stimulation: Stimulation, spectra: list[Spectra], freq: float, tolerance: float
) -> list[int]:
    """Return the harmonics in which the response is looked for."""
    orders = chosen_orders(stimulation, freq)
    orders = orders or usual_orders(freq, tolerance, stimulation.sfreq)
    if own := own_orders(spectra, freq, orders):
        return own
    raise InputError(
        f"No harmonic of {freq:g} Hz is left to test: in stretches of "
        f"{spectra[0].duration:.3g} s, each lies on a multiple of another rate.",
        "Leave the rate itself and its fractions out of {other_freqs}, or cut longer "
        "trials.",
    )


def remove_other_tags(
    stimulation: Stimulation, spectra: list[Spectra], freq: float, tolerance: float
) -> list[Spectra]:
    """Fit the multiples of the other rates, take them out and mark their bins."""
    if not stimulation.design.other_freqs:
        return spectra
    orders = chosen_orders(stimulation, freq) or usual_orders(freq, 0, np.inf, 4)
    lines = np.array(orders) * freq
    lines = lines[lines < stimulation.sfreq / 2]
    reach = FREQ_TOLERANCE * lines + MAX_LEAKAGE_BINS / min(s.duration for s in spectra)
    tags: list[float] = []
    for stated in stimulation.design.other_freqs:
        rate = _true_rate(stimulation, spectra, stated, freq, tolerance)
        multiples = np.arange(rate, stimulation.sfreq / 2, rate)
        is_near = np.any(np.abs(multiples[:, None] - lines) < reach, axis=1)
        tags += multiples[is_near].tolist()
    spectra = [replace(each, tags=tuple(tags)) for each in spectra]
    spared = [order * freq for order in own_orders(spectra, freq, orders)]
    return subtract_lines(spectra, tags, [f for f in spared if f <= lines[-1]])


def caution_of_shared(
    stimulation: Stimulation, spectra: list[Spectra], freq: float
) -> Iterator[Caution]:
    """Say so if the fundamental, or a harmonic that was asked for, is left out."""
    asked = stimulation.design.harmonics or [1]
    if shared := sorted(set(asked) - set(own_orders(spectra, freq, asked))):
        yield Caution(
            "shared-harmonics",
            f"Harmonic {listing(list(map(str, shared)))} cannot be told from a "
            "multiple of another rate, and is left out.",
            is_warning=False,
        )


def _true_rate(
    stimulation: Stimulation,
    spectra: list[Spectra],
    stated: float,
    freq: float,
    tolerance: float,
) -> float:
    """Measure another stimulus's rate, where its line is clear of the response's."""
    resolution = 1 / min(each.duration for each in spectra)
    others = np.array([freq, *stimulation.design.other_freqs])
    # Up to the nearest line that could be another's; its own line lies at 0.
    gaps = np.abs(stated - np.maximum(np.round(stated / others), 1) * others)
    gap = np.min(gaps[gaps > _MAX_RATIO_ERROR * stated], initial=freq)
    reach = min(tolerance * stated, gap / 2 - resolution)
    if reach <= 0 or stated < 2 * resolution:
        return stated
    found = scan([Harmonic(spectra, 1, stated, reach)], reach / stated, None)
    low, high = found.freq_ci
    is_off = found.pvalue < SURE_PVALUE and not low <= stated <= high
    return found.freq if is_off else stated
