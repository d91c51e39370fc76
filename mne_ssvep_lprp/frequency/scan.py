"""Search near a frequency for a response, with the evidence of all its harmonics."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..preprocessing.mains import MAIN_LOBE, near_mains
from .f_test import GUARD_HZ, MIN_PVALUE, Harmonic, combined_pvalue
from .spectra import Spectra, coarsest_resolution

MAX_TESTED_HZ = (
    48.0  # Above it, responses are weak and devices have lines of their own.
)
MAX_HARMONICS = 4  # Higher ones add more noise to the sum than response.
MAX_SHARE_OF_SFREQ = 0.48  # leaves some bins of noise below Nyquist
SURE_PVALUE = 1e-3  # Where several things are tried, none may win by chance.

# Most stimulators are nearly exact, so most of the test's level goes there.
USUAL_ERROR = 0.003
_USUAL_SHARE = 2 / 3
_STANDARD_ERRORS = 2.3  # for 95%: more than 1.96, as noise and weights are estimates
_RIVAL_DROP = 2.0  # of a log-likelihood, to the ends of a 95% interval
_MAX_PVALUE_FOR_INTERVAL = 0.01  # Beyond it, the maximum may well be noise.
_CHANCE_SDS = 3  # by which a component's power must exceed the noise to count
_CLIMB_STEP = 0.1  # of the highest harmonic's bin, over which a peak is a parabola
_MAX_CLIMBS = 12


@dataclass(frozen=True, eq=False)
class Scan:
    """The outcome of a search for the frequency."""

    freq: float
    freq_ci: tuple[float, float]
    pvalue: float
    freqs: np.ndarray
    evidence: np.ndarray  # -log10 p of each frequency, were it the only one tested
    neg_log_p: list[np.ndarray]  # of each harmonic's components, at ``freq``
    rival: float | None = None  # another fundamental that is about as likely

    @property
    def clearest_order(self) -> int:
        """The harmonic with the most evidence."""
        return 1 + int(np.argmax([np.sum(each - 1) for each in self.neg_log_p]))

    @property
    def sure_orders(self) -> list[int]:
        """The harmonics that are clear on their own."""
        pvalues = map(combined_pvalue, self.neg_log_p)
        return [order for order, p in enumerate(pvalues, 1) if p < SURE_PVALUE]

    def pvalue_of(self, orders: Iterable[int]) -> float:
        """Return the p-value of some harmonics alone, not allowing for the search."""
        terms = [self.neg_log_p[h - 1] for h in orders if h <= len(self.neg_log_p)]
        return combined_pvalue(np.concatenate(terms)) if terms else 1.0


def harmonics_to_test(
    spectra: list[Spectra],
    freq: float,
    tolerance: float,
    sfreq: float,
    min_harmonics: int = 2,
) -> list[Harmonic]:
    """Return the harmonics in which a response is looked for."""
    highest = max(min_harmonics, min(MAX_HARMONICS, int(MAX_TESTED_HZ / freq)))
    return [
        Harmonic(spectra, order, freq, tolerance * freq)
        for order in range(1, highest + 1)
        if order == 1 or order * freq * (1 + tolerance) < MAX_SHARE_OF_SFREQ * sfreq
    ]


def scan(
    harmonics: list[Harmonic],
    tolerance: float,
    line_freq: float | None,
    channel: int | None = None,
    *,
    is_named: bool = False,
    excluded: Sequence[float] = (),
) -> Scan:
    """Search the frequencies within ``tolerance`` of the harmonics' nominal one.

    ``is_named`` says that the nominal one came from a person and not from the data.
    No higher harmonic counts at the ``excluded`` lines, and none at the mains.
    """
    nominal, n_blocks = harmonics[0].freq, harmonics[0].n_blocks
    spectra = [band.spectra for band in harmonics[0].bands]
    longest, reach = max(each.duration for each in spectra), tolerance * nominal
    resolution = coarsest_resolution(spectra)
    n_steps = int(np.ceil(reach * longest * (4 + 2 * harmonics[-1].order)))
    offsets = np.linspace(-reach, reach, 2 * n_steps + 1)
    freqs = nominal + offsets

    total, n_terms, parts = np.zeros(len(freqs)), 0, []
    for harmonic in harmonics:
        filters = harmonic.filters
        if channel is not None:
            filters = harmonic.channel_filters(slice(channel, channel + 1))
        test = harmonic.test(nominal, offsets, filters)
        lines = harmonic.order * freqs
        mains = near_mains(lines, line_freq, resolution)
        for line in excluded if harmonic.order > 1 else ():
            mains |= np.abs(lines - line) < GUARD_HZ + MAIN_LOBE * resolution
        # Beside the mains a harmonic counts as ordinary noise.
        total += np.where(mains, 1.0, test.neg_log_p).sum(axis=0)
        n_terms += len(test.neg_log_p)
        parts.append((harmonic, filters, test, mains))
    zones = [(np.arange(len(freqs)), 1.0)]
    if is_named and tolerance > 2 * USUAL_ERROR:
        close = np.flatnonzero(np.abs(offsets) <= USUAL_ERROR * nominal)
        zones = [(zones[0][0], 1 - _USUAL_SHARE), (close, _USUAL_SHARE)]
    zone, share = min(zones, key=lambda z: _davies_pvalue(total[z[0]], n_terms, z[1]))
    best = int(zone[total[zone].argmax()])
    pvalue = _davies_pvalue(total[zone], n_terms, share)
    evidence = -np.log10(np.maximum(special.gammaincc(n_terms, total), MIN_PVALUE))
    terms = [np.where(m[best], 1.0, test.neg_log_p[:, best]) for *_, test, m in parts]
    if tolerance == 0:
        return Scan(nominal, (nominal, nominal), pvalue, freqs, evidence, terms)

    by_chance = 1 + _CHANCE_SDS / np.sqrt(n_blocks)

    def log_lik(trial: np.ndarray) -> np.ndarray:
        value = np.zeros(len(trial))
        for harmonic, filters, test, mains in parts:
            # A harmonic counts by its share of signal: an empty one only adds jitter.
            noise, power = test.noise[:, best], test.power[:, best]
            weights = (1 - by_chance * noise / power.clip(by_chance * noise)) / noise
            if not mains[best]:
                value += n_blocks * weights @ harmonic.power(trial, filters)
        return value

    step = _CLIMB_STEP / longest / harmonics[-1].order
    freq, error = _climb(log_lik, freqs[best], step, freqs[[0, -1]])
    if pvalue < SURE_PVALUE:
        # A strong line between two steps leaks into its own noise estimate.
        exact = sum(
            np.where(mains[best], 1.0, each.test(freq, filters=filters).neg_log_p).sum()
            for each, filters, _, mains in parts
        )
        pvalue = _davies_pvalue(total[zone], n_terms, share, exact)
    rivals = freqs[total > total[best] - _RIVAL_DROP]
    low = max(min(freq - _STANDARD_ERRORS * error, rivals[0]), freqs[0])
    high = min(max(freq + _STANDARD_ERRORS * error, rivals[-1]), freqs[-1])
    if pvalue > _MAX_PVALUE_FOR_INTERVAL:
        low, high = freqs[0], freqs[-1]
    return Scan(freq, (float(low), float(high)), pvalue, freqs, evidence, terms)


def _climb(
    log_lik: Callable[[np.ndarray], np.ndarray],
    freq: float,
    step: float,
    limits: np.ndarray,
) -> tuple[float, float]:
    """Return the nearest maximum of a log-likelihood, and its standard error."""
    error = np.inf
    for _ in range(_MAX_CLIMBS):
        left, middle, right = log_lik(freq + step * np.array([-1.0, 0, 1]))
        bend, move = 2 * middle - left - right, np.sign(right - left)
        if bend > 0:
            move = np.clip((right - left) / (2 * bend), -3, 3)
            error = step / np.sqrt(bend)
        before, freq = freq, float(np.clip(freq + move * step, *limits))
        if abs(freq - before) < step / 5:
            break
    return freq, float(error)


def _davies_pvalue(
    total: np.ndarray, n_terms: int, share: float, level: float = 0
) -> float:
    """Return the chance that noise reaches the maximum of a smooth gamma process.

    This is Davies's bound: the chance at one frequency, plus the expected number of
    times that the process rises through the level. It is corrected for having only a
    ``share`` of the test's level, as Šidák did.
    """
    epsilon = np.finfo(float).eps
    level = max(float(total.max()), level, epsilon)
    single = special.gammaincc(n_terms, level)
    log_density = (n_terms - 1) * np.log(level) - level - special.gammaln(n_terms)
    variation = np.abs(np.diff(np.sqrt(total))).sum()
    crossings = np.exp(log_density) * np.sqrt(level) * variation
    log_miss = np.log1p(-min(single, 1 - epsilon)) - crossings
    return max(float(-np.expm1(log_miss / share)), MIN_PVALUE)
