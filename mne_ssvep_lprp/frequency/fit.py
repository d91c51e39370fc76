"""The one estimator of the frequency: by flash times, near a named rate, or blind."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..base.cautions import InputError
from ..base.checks import check_tolerance
from ..preprocessing.drift import drift_cutoff, remove_drift
from ..preprocessing.mains import near_mains
from ..stimulus.schedule import flash_schedule
from ..stimulus.stimulation import Stimulation
from .fundamental import MAX_SEARCH_PVALUE, SEARCH_RANGE, is_apart, search_fundamental
from .interference import interference_source, mains_alias
from .neighbors import can_subtract, confirm_lines, find_peaks, isolate, stands_out
from .scan import MAX_HARMONICS, SURE_PVALUE, USUAL_ERROR, Scan, harmonics_to_test, scan
from .segments import (
    MAX_SIDEBAND_HZ,
    MIN_SECONDS,
    is_steady,
    is_unsteady,
    split_ever_longer,
)
from .spectra import (
    MIN_CYCLES,
    Spectra,
    block_spectra,
    coarsest_resolution,
    subtract_lines,
    usual_resolution,
)

_MIN_BINS_TO_NAMED = (
    2  # Nearer, what a line's subtraction leaves could pass for another.
)
_MAX_MASKING_BINS = 3  # A peak this near is among the bins that tell the noise.


@dataclass(frozen=True, eq=False)
class Fit:
    """The frequency and its test, with what was met on the way."""

    scan: Scan
    spectra: list[Spectra]  # in which to measure the response
    interference: tuple[tuple[float, str], ...] = ()  # lines left out, and their source
    other_lines: tuple[float, ...] = ()  # Hz; they might have been taken instead
    unresolved: float | None = None  # Hz; a peak that is too near to be taken out
    is_unsteady: bool = False


def fit_frequency(stimulation: Stimulation, tolerance: float) -> Fit:
    """Find the frequency and test it."""
    tolerance = check_tolerance(tolerance)
    freq = stimulation.nominal_freq
    if stimulation.has_flashes:
        (freq, interval), tolerance = flash_rate(stimulation), 0
    lowest = freq or _lowest_searched(stimulation)
    stimulation = remove_drift(stimulation, drift_cutoff(lowest))
    if freq is None:
        return _fit_unnamed(stimulation)
    spectra = block_spectra(stimulation, freq)
    if near_mains(freq, stimulation.info["line_freq"], coarsest_resolution(spectra)):
        raise InputError(
            f"A response at {freq:g} Hz cannot be told from mains hum.",
            "If your mains has another frequency, give it with {mains}.",
        )
    fit = _fit_named(stimulation, spectra, freq, tolerance)
    if stimulation.has_flashes:
        return replace(fit, scan=replace(fit.scan, freq_ci=interval))
    return fit


def search_frequency(
    stimulation: Stimulation, spectra: list[Spectra] | None = None
) -> Fit:
    """Search the whole range for a steady response, whatever the nominal frequency."""
    lowest = _lowest_searched(stimulation)
    spectra = spectra or block_spectra(stimulation, lowest)
    found, others = search_fundamental(stimulation, spectra, lowest)
    return Fit(found, spectra, other_lines=tuple(others))


def flash_rate(stimulation: Stimulation) -> tuple[float, tuple[float, float]]:
    """Return the rate of the flashes and its 95% interval, by regression."""
    numbers = [flash_schedule(block.flashes).numbers for block in stimulation.blocks]
    x = np.concatenate([each - each.mean() for each in numbers])
    y = np.concatenate([b.flashes - b.flashes.mean() for b in stimulation.blocks])
    period, dof = x @ y / (x @ x), max(len(x) - len(numbers) - 1, 1)
    error = np.sqrt(np.sum((y - period * x) ** 2) / dof / (x @ x))
    freq = float(stimulation.sfreq / period)
    reach = float(special.stdtrit(dof, 0.975) * error / period * freq)
    return freq, (freq - reach, freq + reach)


def _lowest_searched(stimulation: Stimulation) -> float:
    """Return the lowest rate that the length can show, but leave an octave."""
    longest = max(block.good.sum() for block in stimulation.blocks) / stimulation.sfreq
    lowest = MIN_CYCLES / longest * 1.01  # clear of rounding
    return float(np.clip(lowest, SEARCH_RANGE[0], SEARCH_RANGE[1] / 2))


def _fit_unnamed(stimulation: Stimulation) -> Fit:
    fit = search_frequency(stimulation)
    freq = fit.scan.freq
    near = _fit_named(stimulation, fit.spectra, freq, MAX_SIDEBAND_HZ / freq)
    if near.is_unsteady or near.other_lines:
        # Sidebands hid its lines from the search, which may have stopped at a fraction.
        multiple = math.gcd(*near.scan.sure_orders)
        if multiple > 1:
            freq, fit = (
                multiple * freq,
                replace(fit, scan=replace(fit.scan, rival=None)),
            )
            near = _fit_named(stimulation, fit.spectra, freq, MAX_SIDEBAND_HZ / freq)
        n_ranges = (SEARCH_RANGE[1] - SEARCH_RANGE[0]) / (2 * USUAL_ERROR * freq)
        pvalue = min(fit.scan.pvalue, near.scan.pvalue * n_ranges)
        found = replace(fit.scan, freq=near.scan.freq, freq_ci=near.scan.freq_ci)
        found = replace(found, pvalue=pvalue, neg_log_p=near.scan.neg_log_p)
        apart = [line for line in fit.other_lines if is_apart(line, freq)]
        fit = replace(near, scan=found, other_lines=(*apart, *near.other_lines))
    is_sure = fit.scan.pvalue < SURE_PVALUE
    if is_sure and not fit.is_unsteady:
        return fit
    slowest = (MIN_CYCLES + 1) / MIN_SECONDS
    for segments, spectra in split_ever_longer(stimulation, slowest):
        other = search_frequency(segments, spectra)
        if is_sure:  # While it is off, another rate may be on.
            lines = [other.scan.freq] if other.scan.pvalue < SURE_PVALUE else []
            apart = [f for f in (*lines, *other.other_lines) if is_apart(f, freq)]
            return replace(fit, other_lines=(*apart, *fit.other_lines))
        if is_unsteady(other.scan, spectra, fit.spectra, None, None):
            return replace(other, is_unsteady=True)
    return fit


def _fit_named(
    stimulation: Stimulation, spectra: list[Spectra], freq: float, tolerance: float
) -> Fit:
    """Fit one steady line, or several, or a response that comes and goes."""
    fit = _fit_near(stimulation, spectra, freq, tolerance)
    peaks = find_peaks(spectra, freq, tolerance)
    lines = confirm_lines(spectra, peaks)
    unsteady = _fit_segments(stimulation, fit, freq, tolerance)
    if unsteady:
        near = _within_sidebands(peaks, unsteady.scan.freq)
        # Two steady lines beat, and one may be another than the scan's. Sidebands are
        # always more.
        apart = usual_resolution(spectra)
        others = [each for each in near if abs(each - fit.scan.freq) > apart]
        if not others or len(near) > 2 or not set(near) <= set(lines):
            return unsteady
    fit = _fit_among_lines(stimulation, fit, lines, freq, tolerance)
    return replace(fit, is_unsteady=len(_within_sidebands(lines, fit.scan.freq)) > 2)


def _fit_near(
    stimulation: Stimulation, spectra: list[Spectra], freq: float, tolerance: float
) -> Fit:
    """Scan around a named rate, without the harmonics that may be interference."""
    harmonics = harmonics_to_test(spectra, freq, tolerance, stimulation.sfreq)
    resolution = usual_resolution(spectra)
    sources: dict[float, str] = {}
    line_freq = stimulation.line_freq
    first = found = scan(harmonics, tolerance, line_freq, is_named=True)
    # Several lines just where they are due are a comb, unless hum would fold onto it.
    if len(sure := first.sure_orders) > 1 and abs(first.freq / freq - 1) <= USUAL_ERROR:
        lowest = sure[0] * first.freq
        if not mains_alias(stimulation, lowest, resolution):
            return Fit(first, spectra)
    while found.clearest_order > 1 and len(sources) < MAX_HARMONICS:
        line = found.clearest_order * found.freq
        if found.pvalue > MAX_SEARCH_PVALUE or not (
            source := interference_source(stimulation, line, resolution)
        ):
            break
        sources[line] = source
        found = scan(
            harmonics, tolerance, line_freq, is_named=True, excluded=[*sources]
        )
    # The other harmonics may vouch for it.
    low, high = found.freq_ci
    is_same = abs(found.freq - first.freq) <= max((high - low) / 2, resolution / 8)
    if found.pvalue < SURE_PVALUE and is_same:
        return Fit(first, spectra)
    return Fit(found, spectra, tuple(sources.items()))


def _fit_segments(
    stimulation: Stimulation, whole: Fit, freq: float, tolerance: float
) -> Fit | None:
    """Return the fit to segments, if they hold what the whole blocks miss."""
    steady = whole.scan.freq if whole.scan.pvalue < MAX_SEARCH_PVALUE else None
    named = stimulation.nominal_freq
    for _, segments in split_ever_longer(stimulation, freq):
        if whole.scan.pvalue < SURE_PVALUE and is_steady(
            whole.scan, whole.spectra, segments
        ):
            continue
        # In these coarse bins, a line from beyond the tolerance leaks into it.
        wider = tolerance + usual_resolution(segments) / freq
        fit = _fit_near(stimulation, segments, freq, wider)
        found, (low, high) = fit.scan, fit.scan.freq_ci
        reach = max(tolerance * freq, min(high - low, USUAL_ERROR * freq))
        if abs(found.freq - freq) > reach or not is_unsteady(
            found, segments, whole.spectra, steady, named
        ):
            continue
        if tolerance == 0:
            found = replace(found, freq=freq, freq_ci=(freq, freq))
        elif steady and low <= steady <= high:
            found = replace(found, freq=steady)  # The cycles need the finer one.
        spectra = whole.spectra if stimulation.has_flashes else segments
        return replace(fit, scan=found, spectra=spectra, is_unsteady=True)
    return None


def _within_sidebands(lines: list[float], freq: float) -> list[float]:
    return [line for line in lines if abs(line - freq) <= 2 * MAX_SIDEBAND_HZ]


def _fit_among_lines(
    stimulation: Stimulation,
    fit: Fit,
    lines: list[float],
    freq: float,
    tolerance: float,
) -> Fit:
    """Prefer the line nearest to the named rate, and measure it without the others.

    ``lines`` come strongest first.
    """
    found, resolution = fit.scan, usual_resolution(fit.spectra)

    def miss(line: float) -> float:
        is_named = stimulation.nominal_freq is not None  # or else the strongest wins
        return max(abs(line - freq) - USUAL_ERROR * freq, 0) if is_named else 0

    is_new = all(abs(found.freq - line) > resolution for line in lines)
    if is_new and found.pvalue < SURE_PVALUE and found.clearest_order > 1:
        lines = [found.freq, *lines]  # It has won by a harmonic alone.
    if lines and min(map(miss, lines)) > _MIN_BINS_TO_NAMED * resolution:
        # At the named rate itself there is no search to allow for, so less is enough.
        rest = subtract_lines(fit.spectra, lines)
        weak = _fit_near(stimulation, rest, freq, min(tolerance, USUAL_ERROR)).scan
        if weak.pvalue < SURE_PVALUE and stands_out(rest, weak.freq):
            lines = [*lines, weak.freq]

    def within(bins: float) -> list[float]:
        reach = tolerance * freq + bins * resolution
        return [line for line in lines if abs(line - freq) <= reach]

    removable = [line for line in lines if can_subtract(line, resolution)]
    own = min(within(0.5), key=miss, default=None)
    if own is not None and set(removable) - {own}:
        spectra = isolate(fit.spectra, removable, own, len(found.neg_log_p))
        alone = _fit_near(stimulation, spectra, freq, tolerance)
        if alone.scan.pvalue < SURE_PVALUE and abs(alone.scan.freq - own) < resolution:
            # A stronger line just beyond the tolerance may have it as a sideband.
            stronger = [
                f for f in lines[: lines.index(own)] if abs(f - own) < MAX_SIDEBAND_HZ
            ]
            others = [
                f for f in removable if f != own and f in (*within(0.5), *stronger)
            ]
            fit = replace(alone, other_lines=tuple(others))
            lines = [line for line in lines if line not in removable]
    is_found = fit.scan.pvalue < MAX_SEARCH_PVALUE
    near = [
        line
        for line in within(_MAX_MASKING_BINS)
        if not is_found or abs(line - fit.scan.freq) > resolution
    ]
    return replace(fit, unresolved=near[0] if near else None)
