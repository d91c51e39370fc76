"""Find the stimulation frequency when nobody has named it."""

import numpy as np
from scipy import ndimage, signal, special

from ..preprocessing.mains import near_mains
from .f_test import ALPHA, Harmonic
from .scan import HIGHEST_TESTED, MOST_HARMONICS, Scan, scan, search_harmonics
from .spectra import Spectrum

SEARCH_RANGE = (3.0, 40.0)

_SLACK = 1.03  # a stimulator set to an end of the range may lie beyond it
_CANDIDATES = 8
_NONE = np.zeros(1)


def search_fundamental(
    spectra: list[Spectrum], lowest: float, sfreq: float, line_freq: float | None
) -> Scan:
    """Return the fundamental of the clearest series of lines."""
    low, high = lowest / _SLACK, min(SEARCH_RANGE[1] * _SLACK, 0.48 * sfreq)
    resolution = 1 / max(spectrum.duration for spectrum in spectra)
    freqs = np.arange(low, high, resolution / 4)
    score = _rough_score(spectra, freqs, line_freq)
    peaks = signal.find_peaks(np.r_[0, score, 0], distance=8)[0] - 1
    peaks = peaks[np.argsort(score[peaks])[::-1][:_CANDIDATES]]

    def rescan(freq: float, fewest: int) -> tuple[Scan, list[Harmonic]]:
        tolerance = 0.6 * resolution / freq
        harmonics = search_harmonics(spectra, freq, tolerance, sfreq, fewest)
        return scan(harmonics, tolerance, line_freq), harmonics

    best, harmonics = min(
        (rescan(freq, 1) for freq in freqs[peaks]),
        key=lambda pair: pair[0].pvalue,
        default=rescan(low, 1),
    )
    pvalue = min(best.pvalue * (high - low) / (1.2 * resolution), 1.0)

    # The best-scoring frequency may be a subharmonic, so start from its surest line.
    surest = max(
        (
            each
            for each in harmonics
            if each.order == 1 or each.order * best.freq < high
        ),
        key=lambda each: each.line(best.freq, _NONE).surprise.sum(),
    )
    freq = surest.order * best.freq
    while lower := _lower_fundamental(spectra, freq, low, sfreq, line_freq):
        freq = lower
    rival = None
    if freq / 2 >= low:
        odds = _log_odds_of_half(spectra, freq, sfreq)
        freq, other = (freq / 2, freq) if odds > 0 else (freq, freq / 2)
        rival = other if abs(odds) < 2 else None
    found = rescan(freq, 2)[0]
    interval = found.freq_ci if pvalue <= 0.05 else (low, high)
    return Scan(found.freq, interval, float(pvalue), freqs, score, rival)


def _rough_score(
    spectra: list[Spectrum], freqs: np.ndarray, line_freq: float | None
) -> np.ndarray:
    """Return about -log10 p for each fundamental, in time linear in the length."""
    resolution = 1 / min(spectrum.duration for spectrum in spectra)
    surprises = [_half_bin_surprise(spectrum) for spectrum in spectra]
    total, n_used = np.zeros((2, len(freqs)))
    for order in range(1, MOST_HARMONICS + 1):
        lines = order * freqs[(order == 1) | (order * freqs < HIGHEST_TESTED)]
        used = ~near_mains(lines, line_freq, resolution)
        n_used[: len(lines)] += used
        for spectrum, surprise in zip(spectra, surprises, strict=True):
            places = np.rint(2 * lines * spectrum.duration).astype(int)
            total[: len(lines)] += surprise.take(places, mode="clip") * used
    n_terms = np.maximum(n_used, 1) * len(spectra)
    # The Chernoff bound of the gamma tail, which does not underflow.
    mean = np.maximum(total / n_terms, 1)
    return n_terms * (mean - 1 - np.log(mean)) / np.log(10)


def _half_bin_surprise(spectrum: Spectrum) -> np.ndarray:
    bins = spectrum.values[:, : int(HIGHEST_TESTED * spectrum.duration) + 32]
    if len(bins) > 1:
        # What the channels share and what they do not: alpha may fill only one.
        axes = np.linalg.eigh((bins @ bins.conj().T).real)[1]
        bins = axes[:, ::-1][:, :4].T @ bins
    power = np.empty((len(bins), 2 * bins.shape[1] - 1))
    power[:, ::2], power[:, 1::2] = np.abs(bins) ** 2, np.abs(np.diff(bins)) ** 2 / 2
    beside = np.abs(np.arange(-20, 21)) > 3
    noise = ndimage.convolve1d(power, beside / beside.sum(), mode="mirror")
    return np.mean(16 * np.log1p(power / (noise + spectrum.floor) / 16), axis=0)


def _lower_fundamental(
    spectra: list[Spectrum], freq: float, low: float, sfreq: float, mains: float | None
) -> float | None:
    """Return a fraction of ``freq`` whose other multiples hold lines too, if any."""
    resolution = 1 / min(spectrum.duration for spectrum in spectra)
    for divisor in (2, 3, 5, 7):
        lower = freq / divisor
        if lower < low:
            break
        surprises = [
            Harmonic(spectra, order, lower, 0).line(lower, _NONE).surprise[:, 0]
            for order in range(1, divisor + 3)
            if order % divisor
            and order * lower < min(HIGHEST_TESTED, 0.48 * sfreq)
            and not near_mains(np.array(order * lower), mains, resolution)
        ]
        terms = np.concatenate(surprises)
        together = special.gammaincc(len(terms), terms.sum())
        if min(together, len(terms) * np.exp(-terms.max())) < 3e-4:
            return lower
    return None


def _log_odds_of_half(spectra: list[Spectrum], freq: float, sfreq: float) -> float:
    """Return the log odds that ``freq`` is the harmonic of a line lost in noise."""
    half, whole = (Harmonic(spectra, order, freq / 2, 0) for order in (1, 2))
    line = half.line(freq / 2, _NONE)
    ratio = (line.power / line.noise)[:, 0]
    # A fundamental with the pattern of its second harmonic and 0.7 to 3 times its size.
    power = whole.power(np.array([freq / 2]), half.filters)
    sizes = np.array([[0.5], [2.0], [8.0]]) * (power / line.background)[:, 0]
    log_odds = len(spectra) * np.sum(ratio * sizes / (1 + sizes) - np.log1p(sizes), 1)
    # A fundamental seldom comes without harmonics, and alpha can hide one outright.
    is_alone = 2 * freq > 0.48 * sfreq
    if not is_alone:
        terms = Harmonic(spectra, 2, freq, 0).line(freq, _NONE).surprise
        is_alone = special.gammaincc(len(terms), terms.sum()) > 0.01
    prior = -4.0
    if is_alone and ALPHA[0] < freq / 2 < ALPHA[1]:
        # Stimulators are mostly set to whole numbers: 10 Hz is likely, 8.5 Hz is not.
        prior = 1.0 if abs(freq / 2 / round(freq / 2) - 1) < 0.025 else -3.0
    return float(special.logsumexp(log_odds, b=1 / 3) + prior)
