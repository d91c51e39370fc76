"""The one estimator of the frequency: by flash times, near a named rate, or blind."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..base.cautions import InputError, Remarks
from ..base.checks import check_tolerance
from ..preprocessing.mains import near_mains
from ..stimulus.schedule import flash_schedule
from ..stimulus.stimulation import Stimulation
from .fundamental import MAX_SEARCH_PVALUE, SEARCH_RANGE, search_fundamental
from .scan import Scan, harmonics_to_test, scan
from .spectra import MIN_CYCLES, Spectra, block_spectra, coarsest_resolution


def fit_frequency(
    stimulation: Stimulation, tolerance: float
) -> tuple[Scan, list[Spectra]]:
    """Find the frequency and test it; also return the spectra that served."""
    tolerance = check_tolerance(tolerance)
    freq, sfreq = stimulation.nominal_freq, stimulation.sfreq
    line_freq = stimulation.info["line_freq"]
    if freq is None:
        longest = max(block.good.sum() for block in stimulation.blocks) / sfreq
        # A short recording shows only the higher rates, but at least an octave of them.
        lowest = np.clip(
            1.01 * MIN_CYCLES / longest, SEARCH_RANGE[0], SEARCH_RANGE[1] / 2
        )
        spectra = block_spectra(stimulation, lowest)
        return search_fundamental(spectra, lowest, sfreq, line_freq), spectra
    if stimulation.has_flashes:
        (freq, interval), tolerance = flash_rate(stimulation), 0
    spectra = block_spectra(stimulation, freq)
    if near_mains(freq, line_freq, coarsest_resolution(spectra)):
        raise InputError(
            f"A response at {freq:g} Hz cannot be told from mains hum.",
            "If your mains has another frequency, give it with {mains}.",
        )
    harmonics = harmonics_to_test(spectra, freq, tolerance, sfreq)
    found = scan(harmonics, tolerance, line_freq, is_named=True)
    if stimulation.has_flashes:
        found = replace(found, freq_ci=interval)
    return found, spectra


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


def remark_on_search(stimulation: Stimulation, found: Scan, remarks: Remarks) -> None:
    """Say so if neither the caller, the file nor the signal tells the frequency."""
    cure = "Give the nominal frequency with {freq}."
    if stimulation.nominal_freq is None and found.pvalue > MAX_SEARCH_PVALUE:
        remarks.caution(
            "no-rate-found",
            f"No response stands out from {SEARCH_RANGE[0]:g} to {SEARCH_RANGE[1]:g} "
            f"Hz (p = {found.pvalue:.2f}), so {found.freq:.2f} Hz is probably noise.",
            cure,
        )
    elif found.rival:
        text = (
            f"Found {found.freq:.2f} Hz, but {found.rival:.2f} Hz is about as likely."
        )
        remarks.note(text, cure)
