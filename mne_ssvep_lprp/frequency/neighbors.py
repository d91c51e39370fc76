"""Find the lines near a frequency, which hide each other from the F-test."""

import numpy as np
from scipy import signal, special

from ..base.arrays import vertex_offset
from .f_test import (
    GUARD_HZ,
    N_FAR_BINS,
    STEPS_PER_BIN,
    Harmonic,
    combined_pvalue,
    is_in_alpha,
)
from .spectra import Spectra, subtract_lines, usual_resolution

_MAX_LINES = 4  # More are a comb of sidebands, or a rhythm.
_MAX_REACH = 0.25  # of the frequency; further off lie the terms of its own harmonics
_N_REFITS = 2  # of each line without the others; more move none by a hundredth of a bin
_MIN_BINS_APART = 1.5  # Nearer lines are one that changes in size.
_MIN_POWER_SHARE = 1e-3  # of the strongest line; its subtraction leaves up to as much
_MIN_SNR = 4.0  # With many blocks, any bump of the spectrum would be significant.
_MIN_WEAK_SNR = 2.0  # Each line that is taken out empties one of six bins of noise.
_MAX_PVALUE = 1e-5  # at one frequency, of some hundred that are tried
# In coarser bins, alpha is only a few wide, and a few lines could account for it.
_MAX_RESOLUTION_IN_ALPHA = 0.1


def find_peaks(spectra: list[Spectra], freq: float, tolerance: float) -> list[float]:
    """Return the frequencies that tower over the band's median, strongest first."""
    resolution = usual_resolution(spectra)
    reach = tolerance * freq + GUARD_HZ + N_FAR_BINS * resolution
    reach = min(reach, max(_MAX_REACH, tolerance) * freq)
    apart = max(_MIN_BINS_APART * resolution, GUARD_HZ / 2)
    peaks: list[float] = []
    powers: list[float] = []
    while len(peaks) < _MAX_LINES:
        peak, power = _strongest(subtract_lines(spectra, peaks), freq, reach)
        if power <= _MIN_POWER_SHARE * max(powers, default=0):
            break
        more = [*peaks, peak]
        for place in list(range(len(more))) * _N_REFITS if peaks else []:
            rest = isolate(spectra, more, more[place])
            more[place] = _strongest(rest, more[place], resolution / 2)[0]
        if np.any(np.diff(np.sort(more)) < apart):
            break
        peaks, powers = more, [*powers, power]
    return peaks


def has_peak(spectra: list[Spectra], line: float, tolerance: float) -> bool:
    """Tell, at little cost, whether anything near a line towers over the band."""
    return _strongest(spectra, line, tolerance * line)[1] > 0


def confirm_lines(spectra: list[Spectra], peaks: list[float]) -> list[float]:
    """Return the peaks that pass the F-test when the others are taken out."""
    while peaks:
        tests = [Harmonic(isolate(spectra, peaks, f), 1, f).test(f) for f in peaks]
        pvalues = [
            combined_pvalue(test.neg_log_p)
            if np.max(test.power / test.noise) > _MIN_SNR
            else 1.0
            for test in tests
        ]
        if max(pvalues) < _MAX_PVALUE:
            break
        peaks = np.delete(peaks, np.argmax(pvalues)).tolist()
    return peaks


def stands_out(rest: list[Spectra], freq: float) -> bool:
    """Tell whether a weak line exceeds the noise that a subtraction has left."""
    test = Harmonic(rest, 1, freq).test(freq)
    return bool(np.max(test.power / test.noise) > _MIN_WEAK_SNR)


def can_subtract(line: float, resolution: float) -> bool:
    """Tell whether a confirmed line is surely no part of the alpha rhythm."""
    return not is_in_alpha(line) or resolution <= _MAX_RESOLUTION_IN_ALPHA


def isolate(
    spectra: list[Spectra], lines: list[float], own: float, n_harmonics: int = 1
) -> list[Spectra]:
    """Return the spectra without the other lines and their harmonics."""
    orders = range(1, n_harmonics + 1)
    others = [order * line for line in lines if line != own for order in orders]
    return subtract_lines(spectra, others, spared=[order * own for order in orders])


def _strongest(
    spectra: list[Spectra], freq: float, reach: float
) -> tuple[float, float]:
    """Return the highest peak, and its power, which is 0 unless it stands out."""
    harmonic = Harmonic(spectra, 1, freq, reach)
    step = 1 / max(each.duration for each in spectra) / STEPS_PER_BIN
    offsets = step * np.arange(-int(reach / step) - 1, int(reach / step) + 2)
    power = harmonic.power_around(freq, offsets)
    n_blocks = harmonic.n_blocks
    noise = harmonic.median_power() * n_blocks / special.gammaincinv(n_blocks, 0.5)
    snr = power / noise[:, None]
    total = snr.sum(axis=0)
    tops = signal.find_peaks(total)[0]  # not the flank of something beyond the reach
    if not len(tops):
        return freq, 0.0
    top = tops[total[tops].argmax()]
    peak = freq + offsets[top] + step * vertex_offset(total[top - 1 : top + 2])
    pvalue = special.gammaincc(len(snr) * n_blocks, total[top] * n_blocks)
    if pvalue > _MAX_PVALUE or snr[:, top].max() < _MIN_SNR:
        return float(peak), 0.0
    return float(peak), float(np.mean(np.abs(harmonic.coefs(peak)) ** 2))
