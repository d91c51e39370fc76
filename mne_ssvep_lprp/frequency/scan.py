"""Search near a frequency for a response, with the evidence of all its harmonics."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from ..preprocessing.mains import MAIN_LOBE, near_mains
from .f_test import GUARD_HZ, MIN_PVALUE, Harmonic, combined_pvalue
from .spectra import coarsest_resolution, near_tags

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
_EPSILON = float(np.finfo(float).eps)
_MAX_CLIMBS = 12  # of up to three steps: further than a main lobe is wide


@dataclass(frozen=True, eq=False)
class Scan:
    """The outcome of a search for the frequency."""

    freq: float
    freq_ci: tuple[float, float]
    pvalue: float
    freqs: np.ndarray
    evidence: np.ndarray  # -log10 p of each frequency, were it the only one tested
    neg_log_p: dict[int, np.ndarray]  # of each harmonic's components, at ``freq``
    rival: float | None = None  # another fundamental that is about as likely

    @property
    def clearest_order(self) -> int:
        """The harmonic with the most evidence."""
        return max(self.neg_log_p, key=lambda order: np.sum(self.neg_log_p[order] - 1))

    @property
    def lowest_order(self) -> int:
        """The harmonic that stands for the fundamental: 1, unless it was left out."""
        return min(self.neg_log_p)

    @property
    def sure_orders(self) -> list[int]:
        """The harmonics that are clear on their own."""
        return [h for h in self.neg_log_p if self.pvalue_of([h]) < SURE_PVALUE]

    def sharing(self, share: float) -> Self:
        """Correct the p-value for having only a share of the test's level (Šidák)."""
        pvalue = -np.expm1(np.log1p(-min(self.pvalue, 1 - _EPSILON)) / share)
        return replace(self, pvalue=float(pvalue))

    def pvalue_of(self, orders: Iterable[int]) -> float:
        """Return the p-value of some harmonics alone, not allowing for the search."""
        terms = [self.neg_log_p[order] for order in orders if order in self.neg_log_p]
        return combined_pvalue(np.concatenate(terms)) if terms else 1.0


def usual_orders(
    freq: float, tolerance: float, sfreq: float, min_harmonics: int = 2
) -> list[int]:
    """Return the harmonics in which a response is looked for by default."""
    highest = max(min_harmonics, min(MAX_HARMONICS, int(MAX_TESTED_HZ / freq)))
    return [
        order
        for order in range(1, highest + 1)
        if order == 1 or order * freq * (1 + tolerance) < MAX_SHARE_OF_SFREQ * sfreq
    ]


def scan(
    harmonics: list[Harmonic],
    tolerance: float,
    line_freq: float | None,
    *,
    is_named: bool = False,
    excluded: Sequence[float] = (),
    is_faint: bool = False,
) -> Scan:
    """Search the frequencies within ``tolerance`` of the harmonics' nominal one.

    ``is_named`` says that the nominal one came from a person and not from the data.
    No higher harmonic counts at the ``excluded`` lines, and none at the mains or at
    another stimulus. A response that ``is_faint`` may show in the lowest one or two
    only, which the others would dilute, so those are also tested alone.
    """
    nominal, n_blocks = harmonics[0].freq, harmonics[0].n_blocks
    spectra = [band.spectra for band in harmonics[0].bands]
    longest, reach = max(each.duration for each in spectra), tolerance * nominal
    resolution = coarsest_resolution(spectra)
    n_steps = int(np.ceil(reach * longest * (4 + 2 * harmonics[-1].order)))
    offsets = np.linspace(-reach, reach, 2 * n_steps + 1)
    freqs = nominal + offsets

    sums, parts = [], []
    for harmonic in harmonics:
        test = harmonic.test(nominal, offsets)
        lines = harmonic.order * freqs
        mains = near_mains(lines, line_freq, resolution)
        mains |= near_tags(harmonic.bands[0].spectra, lines)
        for line in excluded if harmonic is not harmonics[0] else ():
            mains |= np.abs(lines - line) < GUARD_HZ + MAIN_LOBE * resolution
        # Beside the mains a harmonic counts as ordinary noise.
        sums.append(np.where(mains, 1.0, test.neg_log_p))
        parts.append((harmonic, test, mains))
    zones = [(np.arange(len(freqs)), 1.0)]
    if is_named and tolerance > 2 * USUAL_ERROR:
        close = np.flatnonzero(np.abs(offsets) <= USUAL_ERROR * nominal)
        zones = [(zones[0][0], 1 - _USUAL_SHARE), (close, _USUAL_SHARE)]
    counts = sorted({1, len(harmonics[:2]), len(sums)} if is_faint else {len(sums)})
    tests = [
        (np.vstack(sums[:count]), count, zone, share / len(counts))
        for count in counts
        for zone, share in zones
    ]
    rows, count, zone, share = min(
        tests, key=lambda t: _davies_pvalue(t[0].sum(axis=0)[t[2]], len(t[0]), t[3])
    )
    total, n_terms = rows.sum(axis=0), len(rows)
    best = int(zone[total[zone].argmax()])
    pvalue = _davies_pvalue(total[zone], n_terms, share)
    evidence = -np.log10(np.maximum(special.gammaincc(n_terms, total), MIN_PVALUE))
    terms = {h.order: np.where(m[best], 1.0, t.neg_log_p[:, best]) for h, t, m in parts}
    if tolerance == 0:
        return Scan(nominal, (nominal, nominal), pvalue, freqs, evidence, terms)

    by_chance = 1 + _CHANCE_SDS / np.sqrt(n_blocks)

    def log_lik(trial: np.ndarray) -> np.ndarray:
        value = np.zeros(len(trial))
        for harmonic, test, mains in parts:
            # A harmonic counts by its share of signal: an empty one only adds jitter.
            noise, power = test.noise[:, best], test.power[:, best]
            weights = (1 - by_chance * noise / power.clip(by_chance * noise)) / noise
            if not mains[best]:
                value += n_blocks * weights @ harmonic.power(trial)
        return value

    step = _CLIMB_STEP / longest / harmonics[-1].order
    freq, error = _climb(log_lik, freqs[best], step, freqs[[0, -1]])
    if pvalue < SURE_PVALUE:
        # A strong line between two steps leaks into its own noise estimate.
        exact = sum(
            np.where(mains[best], 1.0, each.test(freq).neg_log_p).sum()
            for each, _, mains in parts[:count]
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
    level = max(float(total.max()), level, _EPSILON)
    single = special.gammaincc(n_terms, level)
    log_density = (n_terms - 1) * np.log(level) - level - special.gammaln(n_terms)
    variation = np.abs(np.diff(np.sqrt(total))).sum()
    crossings = np.exp(log_density) * np.sqrt(level) * variation
    log_miss = np.log1p(-min(single, 1 - _EPSILON)) - crossings
    return max(float(-np.expm1(log_miss / share)), MIN_PVALUE)
