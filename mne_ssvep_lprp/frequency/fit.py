"""The one estimator of the frequency: by flash times, near a named rate, or blind."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from ..base.cautions import InputError
from ..base.checks import check_tolerance
from ..preprocessing.drift import drift_cutoff, remove_drift
from ..preprocessing.mains import near_mains
from ..stimulus.schedule import flash_schedule
from ..stimulus.stimulation import Stimulation
from .f_test import Harmonic
from .fundamental import MAX_SEARCH_PVALUE, SEARCH_RANGE, is_apart, search_fundamental
from .locked import LockedHarmonic, compare_phases, judge_phases, mean_of_blocks
from .named import Fit, fit_named, fit_near
from .neighbors import has_peak, isolate
from .patches import MAX_UNSPLIT, find_patches
from .scan import SURE_PVALUE, USUAL_ERROR, Scan
from .segments import MAX_SIDEBAND_HZ, MIN_SECONDS, is_unsteady, split_ever_longer
from .spectra import (
    MIN_CYCLES,
    Spectra,
    block_spectra,
    coarsest_resolution,
    count_blocks,
    pick_channels,
    usual_resolution,
)
from .tags import chosen_orders, orders_to_test, remove_other_tags

# An error of the rate turns a trial's phase, so trials keep the nominal one, unless it
# lies beyond so many confidence intervals, or so far off that amplitude would be lost.
_MAX_INTERVALS_TO_NOMINAL = 1.5
_MAX_BINS_TO_NOMINAL = 0.25


def fit_frequency(stimulation: Stimulation, tolerance: float) -> Fit:
    """Find the frequency and test it."""
    tolerance = check_tolerance(tolerance)
    freq = stimulation.nominal_freq
    if stimulation.has_flashes:
        (freq, interval), tolerance = flash_rate(stimulation), 0
    lowest = freq or _lowest_searched(stimulation)
    stimulation = remove_drift(stimulation, drift_cutoff(lowest))
    _check_tags(stimulation, freq)
    spectra = block_spectra(stimulation, lowest)
    if freq is not None:
        _check_mains(stimulation, spectra, freq)
        spectra = remove_other_tags(stimulation, spectra, freq, tolerance)
    if len(stimulation.ch_names) > MAX_UNSPLIT:
        fit = _fit_patches(stimulation, spectra, freq, tolerance)
    else:
        fit = _fit_channels(stimulation, spectra, freq, tolerance)
    if stimulation.has_flashes:
        return replace(fit, scan=replace(fit.scan, freq_ci=interval))
    if freq and (fit.locked or stimulation.trials is not None):
        return replace(fit, scan=_prefer_nominal(fit, freq))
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


def _check_tags(stimulation: Stimulation, freq: float | None) -> None:
    if freq is None and stimulation.design.is_tagged:
        raise InputError(
            "Harmonics and other rates mean nothing without the rate itself.",
            "Give it with {freq}.",
        )


def _check_mains(stimulation: Stimulation, spectra: list[Spectra], freq: float) -> None:
    lines = freq * np.array(chosen_orders(stimulation, freq) or [1])
    line_freq = stimulation.info["line_freq"]
    if near_mains(lines, line_freq, coarsest_resolution(spectra)).all():
        raise InputError(
            f"A response at {lines[0]:g} Hz cannot be told from mains hum.",
            "If your mains has another frequency, give it with {mains}.",
        )


def _fit_patches(
    stimulation: Stimulation,
    spectra: list[Spectra],
    freq: float | None,
    tolerance: float,
) -> Fit:
    """Fit the patch with the clearest line, allowing for their number."""
    stimulation = replace(stimulation, is_patch=True)

    def rough_pvalue(patch: tuple[list[int], float]) -> float:
        rows, share = patch
        own = pick_channels(spectra, rows)
        if freq is None:
            return search_frequency(stimulation, own).scan.pvalue / share
        kinds = _tests(stimulation, own)
        reach = tolerance
        if kinds == [Harmonic]:
            # Far from the named rate, a line must tower to outweigh the search.
            orders = orders_to_test(stimulation, own, freq, tolerance)
            if not any(has_peak(own, order * freq, tolerance) for order in orders):
                reach = min(tolerance, USUAL_ERROR)
        fits = [fit_near(stimulation, own, freq, reach, kind) for kind in kinds]
        return min(each.scan.pvalue for each in fits) / share

    rows, share = min(find_patches(stimulation), key=rough_pvalue)
    names = [stimulation.ch_names[row] for row in rows]
    patch = stimulation.pick(names)
    fit = _fit_channels(patch, pick_channels(spectra, rows), freq, tolerance)
    # All channels are measured in the way that was found for the patch.
    if fit.segment_size:
        spectra = block_spectra(stimulation.split(fit.segment_size), fit.scan.freq)
    if fit.part:
        spectra = block_spectra(stimulation.crop(*fit.part), fit.scan.freq)
    if fit.isolated:
        spectra = isolate(spectra, *fit.isolated)
    return replace(fit, scan=fit.scan.sharing(share), spectra=spectra, channels=names)


def _tests(stimulation: Stimulation, spectra: list[Spectra]) -> list[type[Harmonic]]:
    """Return the tests that share the level: of summed power, of the mean, or both."""
    locked = stimulation.design.locked
    if count_blocks(spectra) == 1 or locked is False:
        return [Harmonic]
    if locked:
        return [LockedHarmonic]
    may_be_locked = stimulation.has_flashes or stimulation.trials is not None
    return [Harmonic, LockedHarmonic] if may_be_locked else [Harmonic]


def _fit_channels(
    stimulation: Stimulation,
    spectra: list[Spectra],
    freq: float | None,
    tolerance: float,
) -> Fit:
    """Test the blocks as free-running, as locked, or in both ways."""
    tests, given = _tests(stimulation, spectra), stimulation.design.locked
    if stimulation.has_flashes or (stimulation.is_average and given is None):
        given = True
    if freq is None:
        free = _fit_unnamed(stimulation, spectra)
    else:
        free = fit_named(stimulation, spectra, freq, tolerance)
    if LockedHarmonic not in tests:
        is_open = given is None and free.scan.pvalue < MAX_SEARCH_PVALUE
        looks_locked = is_open and compare_phases(spectra, free.scan)[0] < SURE_PVALUE
        return replace(
            free, locked=bool(given), phases="agree" if looks_locked else None
        )

    whole = spectra if free.segment_size else free.spectra
    if freq is None:
        locked = _fit_locked_unnamed(stimulation, spectra, free)
    else:
        locked = fit_near(stimulation, whole, freq, tolerance, LockedHarmonic)
        locked = replace(
            locked, other_lines=free.other_lines, isolated=free.isolated, part=free.part
        )
    phases = judge_phases(locked.spectra, locked.scan, free.scan)
    pvalue = locked.scan.pvalue
    if Harmonic in tests:
        pvalue = min(free.scan.sharing(0.5).pvalue, locked.scan.sharing(0.5).pvalue)
    is_clearer = locked.scan.pvalue < min(free.scan.pvalue, MAX_SEARCH_PVALUE)
    is_locked = given or phases in ("agree", "jitter") or (is_clearer and not phases)
    fit = locked if is_locked else free
    if stimulation.has_flashes and not is_clearer:
        fit = free  # Its spectra are on the flashes' clock too, and it knows more.
    is_free = not is_locked and free.scan.pvalue < SURE_PVALUE
    return replace(
        fit,
        scan=replace(fit.scan, pvalue=pvalue),
        locked=True if is_locked else False if is_free else None,
        phases=phases,
    )


def _fit_locked_unnamed(
    stimulation: Stimulation, spectra: list[Spectra], free: Fit
) -> Fit:
    """Search the mean of the blocks, or take the line that their power has shown."""
    usual = max(spectra, key=lambda each: each.weight.sum())
    mean = search_frequency(stimulation, [mean_of_blocks(usual)]).scan
    found = min(mean, free.scan, key=lambda each: each.pvalue)
    tolerance = usual_resolution(spectra) / 2 / found.freq
    fit = fit_near(stimulation, spectra, found.freq, tolerance, LockedHarmonic)
    n_ranges = (SEARCH_RANGE[1] - SEARCH_RANGE[0]) / (2 * tolerance * found.freq)
    near = fit.scan.sharing(1 / n_ranges)
    shown = replace(near, freqs=found.freqs, evidence=found.evidence, rival=found.rival)
    return replace(fit, scan=shown)


def _prefer_nominal(fit: Fit, nominal: float) -> Scan:
    found, (low, high) = fit.scan, fit.scan.freq_ci
    reach = min(
        _MAX_INTERVALS_TO_NOMINAL * (high - low) / 2,
        _MAX_BINS_TO_NOMINAL * usual_resolution(fit.spectra),
    )
    if found.pvalue < MAX_SEARCH_PVALUE and abs(found.freq - nominal) > reach:
        return found
    return replace(found, freq=nominal, freq_ci=(min(low, nominal), max(high, nominal)))


def _fit_unnamed(stimulation: Stimulation, spectra: list[Spectra]) -> Fit:
    fit = search_frequency(stimulation, spectra)
    freq = fit.scan.freq
    near = fit_named(stimulation, fit.spectra, freq, MAX_SIDEBAND_HZ / freq)
    if near.is_unsteady or near.other_lines:
        # Sidebands hid its lines from the search, which may have stopped at a fraction.
        multiple = math.gcd(*near.scan.sure_orders)
        if multiple > 1:
            freq, fit = (
                multiple * freq,
                replace(fit, scan=replace(fit.scan, rival=None)),
            )
            near = fit_named(stimulation, fit.spectra, freq, MAX_SIDEBAND_HZ / freq)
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
            size = len(segments.blocks[0].good)
            return replace(other, is_unsteady=True, segment_size=size)
    return fit
