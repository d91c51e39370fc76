"""Evidence for a response near a frequency, summed over its harmonics."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..preprocessing.mains import near_mains
from .f_test import SMALLEST_P, Harmonic
from .spectra import Spectrum

# Above this, responses are weak and devices have lines of their own.
HIGHEST_TESTED = 48.0
MOST_HARMONICS = 4

# For 95%: more than 1.96, as noise and weights are estimates too.
_STANDARD_ERRORS = 2.3
_USUAL_ERROR = 0.003  # of a stimulator's frequency


@dataclass(frozen=True, eq=False)
class Scan:
    """The outcome of a search around a nominal frequency."""

    freq: float
    freq_ci: tuple[float, float]
    pvalue: float
    freqs: np.ndarray
    evidence: np.ndarray  # -log10 p of each frequency, were it the only one tested
    rival: float | None = None  # half or twice ``freq``, if that is about as likely


def search_harmonics(
    spectra: list[Spectrum],
    freq: float,
    tolerance: float,
    sfreq: float,
    fewest: int = 2,
) -> list[Harmonic]:
    """Return the harmonics in which a response is looked for."""
    highest = max(fewest, min(MOST_HARMONICS, int(HIGHEST_TESTED / freq)))
    return [
        Harmonic(spectra, order, freq, tolerance * freq)
        for order in range(1, highest + 1)
        if order == 1 or order * freq * (1 + tolerance) < 0.48 * sfreq
    ]


def scan(
    harmonics: list[Harmonic],
    tolerance: float,
    line_freq: float | None,
    channel: int | None = None,
    *,
    is_named: bool = False,
) -> Scan:
    """Search the frequencies within ``tolerance`` of the harmonics' nominal one.

    ``is_named`` says that the nominal one came from a person and not from the data.
    """
    nominal = harmonics[0].freq
    durations = [band.spectrum.duration for band in harmonics[0].bands]
    reach = tolerance * nominal
    n_steps = int(np.ceil(reach * max(durations) * (4 + 2 * harmonics[-1].order)))
    offsets = np.linspace(-reach, reach, 2 * n_steps + 1)
    freqs = nominal + offsets

    total, n_terms, parts = np.zeros(len(freqs)), 0, []
    for harmonic in harmonics:
        filters = harmonic.filters
        if channel is not None:
            filters = harmonic.channel_filters(slice(channel, channel + 1))
        line = harmonic.line(nominal, offsets, filters)
        mains = near_mains(harmonic.order * freqs, line_freq, 1 / min(durations))
        # Beside the mains a harmonic counts as ordinary noise.
        total += np.where(mains, 1.0, line.surprise).sum(axis=0)
        n_terms += len(line.surprise)
        parts.append((harmonic, filters, line, mains))
    # Most stimulators are nearly exact: two thirds of the test's level go there.
    zones = [(np.arange(len(freqs)), 1.0)]
    if is_named and tolerance > 2 * _USUAL_ERROR:
        close = np.flatnonzero(np.abs(offsets) <= _USUAL_ERROR * nominal)
        zones = [(zones[0][0], 1 / 3), (close, 2 / 3)]
    zone, share = min(zones, key=lambda z: _search_pvalue(total[z[0]], n_terms, z[1]))
    best = int(zone[total[zone].argmax()])
    pvalue = _search_pvalue(total[zone], n_terms, share)
    evidence = -np.log10(np.maximum(special.gammaincc(n_terms, total), SMALLEST_P))
    if tolerance == 0:
        return Scan(nominal, (nominal, nominal), pvalue, freqs, evidence)

    by_chance = 1 + 3 / np.sqrt(len(durations))

    def likelihood(trial: np.ndarray) -> np.ndarray:
        value = np.zeros(len(trial))
        for harmonic, filters, line, mains in parts:
            # A harmonic counts by its share of signal: an empty one only adds jitter.
            noise, power = line.noise[:, best], line.power[:, best]
            weights = np.maximum(1 - by_chance * noise / (power + 1e-300), 0) / noise
            if not mains[best]:
                value += len(durations) * weights @ harmonic.power(trial, filters)
        return value

    step = 0.1 / max(durations) / harmonics[-1].order
    freq, error = _climb(likelihood, freqs[best], step, freqs[[0, -1]])
    if pvalue < 1e-3:
        # A strong line between two steps leaks into its own noise estimate.
        exact = sum(
            np.where(
                mains[best], 1.0, each.line(freq, np.zeros(1), filters).surprise
            ).sum()
            for each, filters, _, mains in parts
        )
        pvalue = _search_pvalue(total[zone], n_terms, share, exact)
    rivals = freqs[total > total[best] - 2]
    low = max(min(freq - _STANDARD_ERRORS * error, rivals[0]), freqs[0])
    high = min(max(freq + _STANDARD_ERRORS * error, rivals[-1]), freqs[-1])
    if pvalue > 0.01:
        low, high = freqs[0], freqs[-1]
    return Scan(freq, (float(low), float(high)), pvalue, freqs, evidence)


def _climb(
    likelihood: Callable[[np.ndarray], np.ndarray],
    freq: float,
    step: float,
    limits: np.ndarray,
) -> tuple[float, float]:
    """Return the nearest maximum of a log-likelihood, and its standard error."""
    error = np.inf
    for _ in range(12):
        left, middle, right = likelihood(freq + step * np.array([-1.0, 0, 1]))
        bend, move = 2 * middle - left - right, np.sign(right - left)
        if bend > 0:
            move = np.clip((right - left) / (2 * bend), -3, 3)
            error = step / np.sqrt(bend)
        before, freq = freq, float(np.clip(freq + move * step, *limits))
        if abs(freq - before) < 0.2 * step:
            break
    return freq, float(error)


def _search_pvalue(
    total: np.ndarray, n_terms: int, share: float, level: float = 0
) -> float:
    """Return the chance that noise reaches the maximum of a smooth gamma process.

    This is Davies's bound: the chance at one frequency, plus the expected number of
    times that the process rises through the level. It is corrected for having only a
    ``share`` of the test's level, as Šidák did.
    """
    level = max(float(total.max()), level, 1e-12)
    single = special.gammaincc(n_terms, level)
    log_density = (n_terms - 1) * np.log(level) - level - special.gammaln(n_terms)
    variation = np.abs(np.diff(np.sqrt(total))).sum()
    crossings = np.exp(log_density) * np.sqrt(level) * variation
    log_miss = np.log1p(-min(single, 1 - 1e-16)) - crossings
    return max(float(-np.expm1(log_miss / share)), SMALLEST_P)
