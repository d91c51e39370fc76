"""Fit a response near a named rate: among other lines, interference and sidebands."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from ..stimulus.stimulation import Stimulation
from .f_test import Harmonic
from .fundamental import MAX_SEARCH_PVALUE
from .interference import interference_source, mains_alias
from .neighbors import can_subtract, confirm_lines, find_peaks, isolate, stands_out
from .scan import MAX_HARMONICS, SURE_PVALUE, USUAL_ERROR, Scan, scan
from .segments import (
    MAX_PART_PVALUE,
    MAX_SIDEBAND_HZ,
    fullest_part,
    is_steady,
    is_sure_part,
    is_unsteady,
    split_ever_longer,
)
from .spectra import (
    MIN_CYCLES,
    Spectra,
    TooFewCyclesError,
    block_spectra,
    subtract_lines,
    usual_resolution,
)
from .tags import orders_to_test

# Nearer, what a line's subtraction leaves could pass for another.
_MIN_BINS_TO_NAMED = 2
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
    segment_size: int | None = None  # samples, if the spectra are those of segments
    part: tuple[float, float] | None = None  # seconds into each block, if not all of it
    isolated: tuple[list[float], float, int] | None = None  # the arguments of `isolate`
    channels: list[str] | None = None  # those that the test rests on, if not all
    locked: bool | None = False  # to the onsets; None if nothing tells
    phases: str | None = None  # over the blocks, as `judge_phases` has it


def fit_named(
    stimulation: Stimulation, spectra: list[Spectra], freq: float, tolerance: float
) -> Fit:
    """Fit one steady line, or several, or a response that comes and goes."""
    fit = fit_near(stimulation, spectra, freq, tolerance)
    is_short = freq * max(each.duration for each in spectra) < MIN_CYCLES
    if is_short or stimulation.design.is_tagged:
        return fit  # There are no bins for more lines, or the caller has named them.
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
    # In the coarse bins of a part, another line would leak in, or beat with this one.
    reach = tolerance * freq + usual_resolution(spectra) / 2
    is_alone = len(lines) < 2 and all(abs(line - freq) <= reach for line in lines)
    if is_alone and (part := _fit_part(stimulation, fit, freq, tolerance)):
        return part
    fit = _fit_among_lines(stimulation, fit, lines, freq, tolerance)
    return replace(fit, is_unsteady=len(_within_sidebands(lines, fit.scan.freq)) > 2)


def fit_near(
    stimulation: Stimulation,
    spectra: list[Spectra],
    freq: float,
    tolerance: float,
    kind: type[Harmonic] = Harmonic,
) -> Fit:
    """Scan around a named rate, without the harmonics that may be interference."""
    orders = orders_to_test(stimulation, spectra, freq, tolerance)
    harmonics = [kind(spectra, order, freq, tolerance * freq) for order in orders]
    resolution = usual_resolution(spectra)
    sources: dict[float, str] = {}
    # The mean of trials, or the best patch of a cap, is where faint ones are sought.
    is_faint = kind is not Harmonic or stimulation.is_patch
    is_faint &= not stimulation.design.is_tagged
    search = partial(
        scan,
        harmonics,
        tolerance,
        stimulation.line_freq,
        is_named=True,
        is_faint=is_faint,
    )
    first = found = search()
    # Several lines just where they are due are a comb, unless hum would fold onto it.
    if len(sure := first.sure_orders) > 1 and abs(first.freq / freq - 1) <= USUAL_ERROR:
        lowest = sure[0] * first.freq
        if not mains_alias(stimulation, lowest, resolution):
            return Fit(first, spectra)
    while found.clearest_order > orders[0] and len(sources) < MAX_HARMONICS:
        line = found.clearest_order * found.freq
        if found.pvalue > MAX_SEARCH_PVALUE or not (
            source := interference_source(stimulation, line, resolution)
        ):
            break
        sources[line] = source
        found = search(excluded=[*sources])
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
    for parts, segments in split_ever_longer(stimulation, freq):
        if whole.scan.pvalue < SURE_PVALUE and is_steady(
            whole.scan, whole.spectra, segments
        ):
            continue
        # In these coarse bins, a line from beyond the tolerance leaks into it.
        wider = tolerance + usual_resolution(segments) / freq
        fit = fit_near(stimulation, segments, freq, wider)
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
        fit = replace(fit, scan=found, is_unsteady=True)
        if stimulation.has_flashes:
            return replace(fit, spectra=whole.spectra)
        return replace(fit, segment_size=len(parts.blocks[0].good))
    return None


def _fit_part(
    stimulation: Stimulation, whole: Fit, freq: float, tolerance: float
) -> Fit | None:
    """Return the fit to a part of each block, if the light was off for the rest.

    Such a line spreads into the next bins, and however strong, looks like a rhythm.
    """
    if whole.scan.pvalue < MAX_PART_PVALUE or stimulation.has_flashes:
        return None
    if part := fullest_part(whole.spectra, freq, sorted(whole.scan.neg_log_p)[:2]):
        with suppress(TooFewCyclesError):
            spectra = block_spectra(stimulation.crop(*part), freq)
            fit = fit_near(stimulation, spectra, freq, tolerance)
            if is_sure_part(fit.scan, whole.scan):
                return replace(fit, part=part)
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
        weak = fit_near(stimulation, rest, freq, min(tolerance, USUAL_ERROR)).scan
        if weak.pvalue < SURE_PVALUE and stands_out(rest, weak.freq):
            lines = [*lines, weak.freq]

    def within(bins: float) -> list[float]:
        reach = tolerance * freq + bins * resolution
        return [line for line in lines if abs(line - freq) <= reach]

    removable = [line for line in lines if can_subtract(line, resolution)]
    own = min(within(0.5), key=miss, default=None)
    if own is not None and set(removable) - {own}:
        isolated = removable, own, len(found.neg_log_p)
        alone = fit_near(stimulation, isolate(fit.spectra, *isolated), freq, tolerance)
        if alone.scan.pvalue < SURE_PVALUE and abs(alone.scan.freq - own) < resolution:
            # A stronger line just beyond the tolerance may have it as a sideband.
            stronger = [
                f for f in lines[: lines.index(own)] if abs(f - own) < MAX_SIDEBAND_HZ
            ]
            others = [
                f for f in removable if f != own and f in (*within(0.5), *stronger)
            ]
            fit = replace(alone, other_lines=tuple(others), isolated=isolated)
            lines = [line for line in lines if line not in removable]
    is_found = fit.scan.pvalue < MAX_SEARCH_PVALUE
    near = [
        line
        for line in within(_MAX_MASKING_BINS)
        if not is_found or abs(line - fit.scan.freq) > resolution
    ]
    return replace(fit, unresolved=near[0] if near else None)
