"""Find the stimulation frequency when nobody has named it."""

import numpy as np
from scipy import ndimage, signal, special

from ..base.checks import FREQ_TOLERANCE
from ..preprocessing.mains import near_mains
from .f_test import ALPHA_BAND, Harmonic, combined_pvalue
from .scan import (
    MAX_HARMONICS,
    MAX_SHARE_OF_SFREQ,
    MAX_TESTED_HZ,
    Scan,
    harmonics_to_test,
    scan,
)
from .spectra import Spectra, coarsest_resolution, count_blocks

SEARCH_RANGE = (3.0, 40.0)
MAX_SEARCH_PVALUE = 0.05  # Beyond it, what a search finds is probably noise.

_N_CANDIDATES = 8  # of the rough score's peaks get the exact test
_STEPS_PER_BIN = 4  # of the rough score: one bin of the highest harmonic
_RESCAN_BINS = (
    0.6  # to each side of a candidate, which the rough score may miss by half
)
_N_ROUGH_BINS = 10  # of noise on each side, less the line's own main lobe
_N_ROUGH_COMPONENTS = 4
_MAX_DIVISOR_PVALUE = (
    3e-4  # Several divisors are tried, and a wrong one is a wrong rate.
)
_MAX_HARMONIC_PVALUE = 0.01  # for a line to count as having a second harmonic
_HALF_POWERS = (0.5, 2.0, 8.0)  # of a fundamental over its second harmonic's
_LOG_PRIOR_OF_HALF = -4.0  # A fundamental seldom hides while its harmonic shows.
_MAX_RIVAL_LOG_ODDS = 2.0  # odds of 7 to 1


def search_fundamental(
    spectra: list[Spectra], lowest: float, sfreq: float, line_freq: float | None
) -> Scan:
    """Return the fundamental of the clearest series of lines."""
    slack = 1 + FREQ_TOLERANCE  # A stimulator set to an end may lie beyond it.
    low, high = lowest / slack, min(SEARCH_RANGE[1] * slack, MAX_SHARE_OF_SFREQ * sfreq)
    resolution = 1 / max(each.duration for each in spectra)
    freqs = np.arange(low, high, resolution / _STEPS_PER_BIN)
    score = _rough_score(spectra, freqs, line_freq)
    peaks = signal.find_peaks(np.r_[0, score, 0], distance=2 * _STEPS_PER_BIN)[0] - 1
    peaks = peaks[np.argsort(score[peaks])[::-1][:_N_CANDIDATES]]

    def rescan(freq: float, min_harmonics: int) -> tuple[Scan, list[Harmonic]]:
        tolerance = _RESCAN_BINS * resolution / freq
        harmonics = harmonics_to_test(spectra, freq, tolerance, sfreq, min_harmonics)
        return scan(harmonics, tolerance, line_freq), harmonics

    best, harmonics = min(
        (rescan(freq, 1) for freq in freqs[peaks]),
        key=lambda pair: pair[0].pvalue,
        default=rescan(low, 1),
    )
    pvalue = min(best.pvalue * (high - low) / (2 * _RESCAN_BINS * resolution), 1.0)

    # The best-scoring frequency may be a subharmonic, so start from its surest line.
    surest = max(
        (h for h in harmonics if h.order == 1 or h.order * best.freq < high),
        key=lambda each: each.test(best.freq).neg_log_p.sum(),
    )
    freq = surest.order * best.freq
    while lower := _lower_fundamental(spectra, freq, low, sfreq, line_freq):
        freq = lower
    rival = None
    if freq / 2 >= low:
        odds = _log_odds_of_half(spectra, freq, sfreq)
        freq, other = (freq / 2, freq) if odds > 0 else (freq, freq / 2)
        rival = other if abs(odds) < _MAX_RIVAL_LOG_ODDS else None
    found = rescan(freq, 2)[0]
    interval = found.freq_ci if pvalue <= MAX_SEARCH_PVALUE else (low, high)
    return Scan(found.freq, interval, float(pvalue), freqs, score, rival)


def _rough_score(
    spectra: list[Spectra], freqs: np.ndarray, line_freq: float | None
) -> np.ndarray:
    """Return about -log10 p for each fundamental, in time linear in the length."""
    terms = [_half_bin_neg_log_p(each) for each in spectra]
    total, n_used = np.zeros((2, len(freqs)))
    for order in range(1, MAX_HARMONICS + 1):
        lines = order * freqs[(order == 1) | (order * freqs < MAX_TESTED_HZ)]
        used = ~near_mains(lines, line_freq, coarsest_resolution(spectra))
        n_used[: len(lines)] += used
        for each, neg_log_p in zip(spectra, terms, strict=True):
            places = np.rint(2 * lines * each.duration).astype(int)
            total[: len(lines)] += neg_log_p.take(places, mode="clip") * used
    n_terms = np.maximum(n_used, 1) * count_blocks(spectra)
    # The Chernoff bound of the gamma tail, which does not underflow.
    mean = np.maximum(total / n_terms, 1)
    return n_terms * (mean - 1 - np.log(mean)) / np.log(10)


def _half_bin_neg_log_p(spectra: Spectra) -> np.ndarray:
    """Test each bin and each point between two; sum over the blocks."""
    n_bins = int(MAX_TESTED_HZ * spectra.duration) + 2 * _N_ROUGH_BINS
    bins = spectra.values[..., :n_bins]
    # What the channels share and what they do not: alpha may fill only one.
    axes = np.linalg.eigh((bins @ bins.conj().mT).real)[1]
    bins = axes[..., : -_N_ROUGH_COMPONENTS - 1 : -1].mT @ bins
    power = np.empty((*bins.shape[:2], 2 * bins.shape[2] - 1))
    power[..., ::2] = np.abs(bins) ** 2
    power[..., 1::2] = np.abs(np.diff(bins)) ** 2 / 2
    beside = np.abs(np.arange(-2 * _N_ROUGH_BINS, 2 * _N_ROUGH_BINS + 1)) > 3
    noise = ndimage.convolve1d(power, beside / beside.sum(), mode="mirror")
    n_noise = 2 * (_N_ROUGH_BINS - 2)
    ratio = power / (noise + spectra.floor[:, None, None])
    return np.mean(n_noise * np.log1p(ratio / n_noise), axis=1).sum(axis=0)


def _lower_fundamental(
    spectra: list[Spectra], freq: float, low: float, sfreq: float, mains: float | None
) -> float | None:
    """Return a fraction of ``freq`` whose other multiples hold lines too, if any."""
    for divisor in (2, 3, 5, 7):
        lower = freq / divisor
        if lower < low:
            break
        terms = np.concatenate(
            [
                Harmonic(spectra, order, lower).test(lower).neg_log_p
                for order in range(1, divisor + 3)
                if order % divisor
                and order * lower < min(MAX_TESTED_HZ, MAX_SHARE_OF_SFREQ * sfreq)
                and not near_mains(order * lower, mains, coarsest_resolution(spectra))
            ]
        )
        alone = len(terms) * np.exp(-terms.max())
        if min(combined_pvalue(terms), alone) < _MAX_DIVISOR_PVALUE:
            return lower
    return None


def _log_odds_of_half(spectra: list[Spectra], freq: float, sfreq: float) -> float:
    """Return the log odds that ``freq`` is the harmonic of a line lost in noise."""
    half, whole = (Harmonic(spectra, order, freq / 2) for order in (1, 2))
    test = half.test(freq / 2)
    ratio = (test.power / test.noise)[:, 0]
    # A fundamental with the pattern of its second harmonic.
    power = whole.power(np.array([freq / 2]), half.filters)
    sizes = np.outer(_HALF_POWERS, power / test.background)
    log_odds = half.n_blocks * np.sum(ratio * sizes / (1 + sizes) - np.log1p(sizes), 1)
    # A fundamental seldom comes without harmonics, and alpha can hide one outright.
    is_alone = 2 * freq > MAX_SHARE_OF_SFREQ * sfreq
    if not is_alone:
        second = Harmonic(spectra, 2, freq).test(freq)
        is_alone = combined_pvalue(second.neg_log_p) > _MAX_HARMONIC_PVALUE
    prior = _LOG_PRIOR_OF_HALF
    if is_alone and ALPHA_BAND[0] < freq / 2 < ALPHA_BAND[1]:
        # Stimulators are mostly set to whole numbers: 10 Hz is likely, 8.5 Hz is not.
        prior = 1.0 if abs(freq / 2 / round(freq / 2) - 1) < 0.025 else -3.0
    return float(special.logsumexp(log_odds, b=1 / len(sizes)) + prior)
