"""Find the stimulation frequency when nobody has named it."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage, signal, special

from ..base.checks import FREQ_TOLERANCE
from ..preprocessing.mains import near_mains
from ..stimulus.stimulation import Stimulation
from .f_test import Harmonic, combined_pvalue
from .interference import is_all_interference, mains_alias
from .scan import (
    MAX_HARMONICS,
    MAX_SHARE_OF_SFREQ,
    MAX_TESTED_HZ,
    Scan,
    scan,
    usual_orders,
)
from .segments import MAX_SIDEBAND_HZ, take_turns
from .spectra import Spectra, coarsest_resolution, count_blocks, usual_resolution

SEARCH_RANGE = (3.0, 40.0)  # Hz; responses are transient below, and weak above
MAX_SEARCH_PVALUE = 0.05  # Beyond it, what a search finds is probably noise.

_N_CANDIDATES = 8  # of the rough score's peaks get the exact test
_STEPS_PER_BIN = 4  # of the rough score: one bin of the highest harmonic
_RESCAN_BINS = (
    0.6  # to each side of a candidate, which the rough score may miss by half
)
_N_ROUGH_BINS = 10  # of noise on each side, less the line's own main lobe
_N_ROUGH_COMPONENTS = 4  # More would dilute a line that lies in one.
_MAX_DIVISOR_PVALUE = (
    3e-4  # Several divisors are tried, and a wrong one is a wrong rate.
)
_MAX_HARMONIC_PVALUE = 0.01  # for a line to count as having a second harmonic
_HALF_POWERS = (0.5, 2.0, 8.0)  # of a fundamental over its second harmonic's
_LOG_PRIOR_OF_HALF = -4.0  # A fundamental seldom hides while its harmonic shows.
_LOG_PRIOR_IN_ALPHA = -2.0  # Alpha alone halves about one line in fifty.
_MAX_OTHER_PVALUE = 1e-4  # for a second series of lines to be named
_MAX_RIVAL_LOG_ODDS = 2.0  # odds of 7 to 1


def search_fundamental(
    stimulation: Stimulation, spectra: list[Spectra], lowest: float
) -> tuple[Scan, list[float]]:
    """Return the fundamental of the clearest series of lines, and the other lines."""
    sfreq, line_freq = stimulation.sfreq, stimulation.line_freq
    slack = 1 + FREQ_TOLERANCE  # A stimulator set to an end may lie beyond it.
    low, high = lowest / slack, min(SEARCH_RANGE[1] * slack, MAX_SHARE_OF_SFREQ * sfreq)
    resolution = 1 / max(each.duration for each in spectra)
    freqs = np.arange(low, high, resolution / _STEPS_PER_BIN)
    score = _rough_score(spectra, freqs, line_freq)
    peaks = signal.find_peaks(np.r_[0, score, 0], distance=2 * _STEPS_PER_BIN)[0] - 1
    peaks = peaks[np.argsort(score[peaks])[::-1][:_N_CANDIDATES]]

    def rescan(freq: float, min_harmonics: int) -> Scan:
        tolerance = _RESCAN_BINS * resolution / freq
        orders = usual_orders(freq, tolerance, sfreq, min_harmonics)
        harmonics = [Harmonic(spectra, h, freq, tolerance * freq) for h in orders]
        return scan(harmonics, tolerance, line_freq)

    def corrected(found: Scan) -> float:
        return min(found.pvalue * (high - low) / (2 * _RESCAN_BINS * resolution), 1.0)

    candidates = sorted(
        (rescan(freq, 1) for freq in freqs[peaks].tolist() or [low]),
        key=lambda found: found.pvalue,
    )
    sure = [each for each in candidates if corrected(each) < _MAX_OTHER_PVALUE]
    best, usual = candidates[0], usual_resolution(spectra)
    if len(sure) > 1 and is_all_interference(stimulation, best, usual):
        apart = (each for each in sure if is_apart(_surest_line(each, high), best.freq))
        best = next(
            (
                each
                for each in apart
                if not is_all_interference(stimulation, each, usual)
            ),
            best,
        )
    # A candidate may be a subharmonic, so it stands for its surest line.
    pvalue, freq, rival = corrected(best), _surest_line(best, high), None
    while lower := _lower_fundamental(stimulation, spectra, freq, low):
        freq, rival = lower
    if rival is None and freq / 2 >= low:
        odds, could_hide = _log_odds_of_half(spectra, freq, sfreq)
        freq, other = (freq / 2, freq) if odds > 0 else (freq, freq / 2)
        if abs(odds) < _MAX_RIVAL_LOG_ODDS or (could_hide and odds < 0):
            rival = other
    found = rescan(freq, 2)
    interval = found.freq_ci if pvalue <= MAX_SEARCH_PVALUE else (low, high)
    lines = (_surest_line(each, high) for each in sure)
    others = [line for line in lines if is_apart(line, freq)]
    return Scan(
        found.freq, interval, pvalue, freqs, score, found.neg_log_p, rival
    ), others


def is_apart(line: float, freq: float) -> bool:
    """Tell whether a line is neither a harmonic of ``freq`` nor a sideband of one."""
    return abs(line - max(round(line / freq), 1) * freq) > MAX_SIDEBAND_HZ


def _surest_line(found: Scan, high: float) -> float:
    orders = [h for h in found.neg_log_p if h == 1 or h * found.freq <= high]
    return max(orders, key=lambda order: found.neg_log_p[order].sum()) * found.freq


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
    stimulation: Stimulation, spectra: list[Spectra], freq: float, low: float
) -> tuple[float, float | None] | None:
    """Return a fraction of ``freq`` whose other multiples hold lines, and its rival."""
    top = min(MAX_TESTED_HZ, MAX_SHARE_OF_SFREQ * stimulation.sfreq)
    resolution = coarsest_resolution(spectra)
    for divisor in (2, 3, 5, 7):
        lower = freq / divisor
        if lower < low:
            break
        terms = {
            order: Harmonic(spectra, order, lower).test(lower).neg_log_p
            for order in range(1, divisor + 3)
            if order % divisor
            and order * lower < top
            and not near_mains(order * lower, stimulation.line_freq, resolution)
        }
        if _pvalue_of_any(terms.values()) > _MAX_DIVISOR_PVALUE:
            continue
        surest = max(terms, key=lambda order: terms[order].sum())
        if surest == 1 or _pvalue_of_any([terms[1]]) < _MAX_DIVISOR_PVALUE:
            return lower, freq if mains_alias(stimulation, lower, resolution) else None
        # Without a line of its own, it may be only the common divisor of two rates.
        if take_turns(stimulation, freq, surest * lower):
            continue
        rest = [each for order, each in terms.items() if order % surest]
        if _pvalue_of_any(rest) < _MAX_HARMONIC_PVALUE:
            return lower, None
        if {surest, divisor} == {2, 3}:
            return lower, freq
    return None


def _pvalue_of_any(tests: Iterable[np.ndarray]) -> float:
    """Test for many weak lines, and for one strong one."""
    terms = np.concatenate(list(tests))
    return min(combined_pvalue(terms), len(terms) * np.exp(-terms.max()))


def _log_odds_of_half(
    spectra: list[Spectra], freq: float, sfreq: float
) -> tuple[float, bool]:
    """Return the log odds that ``freq`` is the harmonic of a line lost in noise.

    Also tell whether alpha is strong enough to hide such a line outright.
    """
    half, whole = (Harmonic(spectra, order, freq / 2) for order in (1, 2))
    test = half.test(freq / 2)
    ratio = (test.power / test.noise)[:, 0]
    # A fundamental with the pattern of its second harmonic.
    power = whole.power(np.array([freq / 2]), half.filters)
    sizes = np.outer(_HALF_POWERS, power / test.background)
    log_lik = half.n_blocks * np.sum(ratio * sizes / (1 + sizes) - np.log1p(sizes), 1)
    log_ratio = float(special.logsumexp(log_lik, b=1 / len(sizes)))
    # A fundamental seldom comes without harmonics.
    is_alone = 2 * freq > MAX_SHARE_OF_SFREQ * sfreq
    if not is_alone:
        second = Harmonic(spectra, 2, freq).test(freq)
        is_alone = combined_pvalue(second.neg_log_p) > _MAX_HARMONIC_PVALUE
    if not (is_alone and half.in_alpha):
        return log_ratio + _LOG_PRIOR_OF_HALF, False
    return log_ratio + _LOG_PRIOR_IN_ALPHA, log_ratio > -_MAX_RIVAL_LOG_ODDS
