"""The F-test of a spectral line against its neighbouring bins."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .spectra import MANY_BLOCKS, Band, Spectra, apply_filters, count_blocks, near_tags

MIN_PVALUE = 1e-300  # so that its logarithm is finite
_ALPHA_BAND = (7.5, 12.5)  # Hz; where adults' alpha peaks lie

STEPS_PER_BIN = 8  # a line between two steps loses about 1% of its power
MAX_COMPONENTS = 16  # the noise of more cannot be estimated from one band
_MIN_EIGENVALUE = 1e-6  # of the largest; bridged or average-referenced channels have 0
# Bins on each side of a line. Few keep the noise local, many make its estimate exact.
N_FAR_BINS = 16  # tell whether the line sits on a peak
_N_NOISE_BINS = 12  # shared among the blocks
N_NEAR_BINS = 3  # likewise; all that count on a peak
_N_MARGIN_BINS = 2 * N_FAR_BINS  # keep a band's ends away from the bins that are read
# A response that waxes and wanes spreads into bins that therefore are no noise. They
# end, in Hz, well inside the width of any rhythm, and alpha is the narrowest.
GUARD_HZ = 0.1
_GUARD_HZ_IN_ALPHA = 0.03
_MAX_GUARD_BINS = 32
_MIN_PEAK_RISE = 2.5  # near over far bins; a flat spectrum exceeds it 2% of the time
_MIN_OWN_SHARE = 0.05  # of a neighbour's power, once the line's leakage is taken out
# However many trials are summed, the neighbours miss the bend of the spectrum between
# them. This is that error, as a share of the noise, for each Hz between the bins.
_BEND_PER_HZ = 0.05
MIN_TRIAL_SECONDS = 1.5  # In shorter ones, all of the alpha peak fits into one bin.

Filters = list[np.ndarray]  # (n_blocks, n_components, n_channels) for each length
CENTER = np.zeros(1)


def is_in_alpha(freq: float) -> bool:
    """Tell whether a line at this frequency could be the alpha rhythm's peak."""
    return _ALPHA_BAND[0] < freq < _ALPHA_BAND[1]


class FTest(NamedTuple):
    """The power at some frequencies and beside them, summed over blocks."""

    power: np.ndarray  # (n_components, n_freqs)
    background: np.ndarray  # the mean of the neighbours
    noise: np.ndarray  # what the test expects, which is more on a peak
    n_noise: np.ndarray  # as many independent bins would tell it as well
    neg_log_p: np.ndarray  # exponential with mean 1 in noise


class Neighbors(NamedTuple):
    """Power summed over blocks, at some frequencies and in the bins beside them."""

    power: np.ndarray  # (n_components, n_freqs)
    sides: np.ndarray  # (n_components, n_bins, n_freqs), the nearest bins first
    is_noise: np.ndarray  # (n_bins, n_freqs); not at another stimulus, or past Nyquist
    n_independent: float  # blocks


class Harmonic:
    """One multiple of the frequencies ``freq ± reach``, in all blocks."""

    def __init__(
        self, spectra: list[Spectra], order: int, freq: float, reach: float = 0
    ):
        self.order, self.freq = order, freq
        self.n_blocks = count_blocks(spectra)
        self.in_alpha = is_in_alpha(order * freq)
        low, high = order * (freq - reach), order * (freq + reach)
        self.bands = [
            Band(each, low, high, _N_MARGIN_BINS + self._n_guard_bins(each))
            for each in spectra
        ]
        self.filters = self._component_filters()
        are_many = spectra[0].of_trials and self.n_blocks >= MANY_BLOCKS
        self._bend = _BEND_PER_HZ / spectra[0].duration if are_many else 0
        is_short = spectra[0].duration < MIN_TRIAL_SECONDS
        self.like_alpha = are_many and is_short and self.in_alpha

    def test(
        self, freq: float, offsets: np.ndarray = CENTER, filters: Filters | None = None
    ) -> FTest:
        """Compare the fundamentals ``freq + offsets`` with their neighbours."""
        filters = filters or self.filters
        sums = np.zeros((4, filters[0].shape[1], len(offsets)))
        counts = np.zeros((2, len(offsets)))
        n_wide = max(_N_NOISE_BINS // self.n_blocks, N_NEAR_BINS)
        n_near = max(N_NEAR_BINS // self.n_blocks, 1)
        for each in self._neighbors(freq, offsets, filters):
            rank = each.is_noise.cumsum(axis=0)
            zones = [rank <= 2 * n_wide, rank <= 2 * n_near, rank > rank[-1] // 4 * 2]
            chosen = np.array(zones) & each.is_noise
            sizes = chosen.sum(axis=1)
            sums[0] += each.power
            sums[1:] += np.einsum("kbf,zbf->zkf", each.sides, chosen / sizes[:, None])
            counts += each.n_independent * sizes[:2]
        power, wide_noise, near_noise, far_noise = sums
        # On a narrow rhythm such as alpha, only the nearest bins tell the noise, and
        # they too lie below the top: carry their rise over the far bins further.
        # In the alpha band, any rise is taken for the flank of a peak.
        rise = near_noise / far_noise
        on_peak = rise > _MIN_PEAK_RISE
        noise = wide_noise
        if self.in_alpha:
            noise = noise * np.sqrt(np.maximum(rise, 1))
        noise = np.where(on_peak, near_noise * np.sqrt(np.sqrt(rise)), noise)
        n_noise = np.where(on_peak, counts[1], counts[0])
        n_noise = n_noise / (1 + n_noise * self._bend**2)
        neg_log_p = f_neg_log_p(power / noise, self.n_blocks, n_noise)
        if self.like_alpha:
            neg_log_p = np.minimum(neg_log_p, self._steadiness(freq + offsets, filters))
        return FTest(power, wide_noise, noise, n_noise, neg_log_p)

    def power(self, freqs: np.ndarray, filters: Filters | None = None) -> np.ndarray:
        """Return the components' power at any fundamentals, summed over blocks."""
        return np.sum(np.abs(self.outputs(freqs, filters)) ** 2, axis=0)

    def outputs(self, freqs: np.ndarray, filters: Filters | None = None) -> np.ndarray:
        """Return the components' coefficients, (n_blocks, n_components, n_freqs)."""
        pairs = zip(self.bands, filters or self.filters, strict=True)
        return np.concatenate(
            [apply_filters(rows, band.at(self.order * freqs)) for band, rows in pairs]
        )

    def power_around(self, freq: float, offsets: np.ndarray) -> np.ndarray:
        """Return the same on a grid of many offsets, to an eighth of a bin."""
        power = np.zeros((self.filters[0].shape[1], len(offsets)))
        for band, rows in zip(self.bands, self.filters, strict=True):
            grid = band.around(self.order * freq, STEPS_PER_BIN, rows)
            power += np.sum(np.abs(grid[..., self._steps(band, offsets)]) ** 2, axis=0)
        return power

    def median_power(self) -> np.ndarray:
        """Return each component's median over the band, which lines hardly move."""
        powers = [
            np.median(np.sum(np.abs(rows @ band.bins) ** 2, axis=0), axis=1)
            + band.spectra.floor @ np.sum(np.abs(rows) ** 2, axis=2)
            for band, rows in zip(self.bands, self.filters, strict=True)
        ]
        return np.sum(powers, axis=0)

    def coefs(self, freq: float) -> np.ndarray:
        """Return the Fourier coefficients, shape (n_blocks, n_channels)."""
        line = np.array([self.order * freq])
        return np.concatenate([band.at(line)[..., 0] for band in self.bands])

    def channel_filters(self) -> Filters:
        """Return filters that keep the channels apart."""
        return self._leveled(np.ones((self.bands[0].bins.shape[1], 1)))

    def averaging_filters(self) -> Filters:
        """Return filters that give each channel's mean power over blocks, in V²."""
        weights = [band.spectra.weight for band in self.bands]
        total, ones = np.hstack(weights).sum(), np.ones(self.bands[0].bins.shape[1])
        return [np.outer(np.sqrt(each / total), ones)[..., None] for each in weights]

    def _steadiness(self, freqs: np.ndarray, filters: Filters) -> np.ndarray:
        """Return -log p of powers that are more alike than a rhythm's (Moran's test).

        A rhythm's power is exponential over the blocks, or wider, and a line's is not.
        """
        gains = np.concatenate([squared(rows).sum(axis=2) for rows in filters])
        powers = squared(self.outputs(freqs, filters)) / gains[..., None]
        powers, n = powers + np.finfo(float).tiny, len(powers)
        spread = np.log(powers.mean(axis=0)) - np.log(powers).mean(axis=0)
        statistic = 2 * n * np.maximum(spread, 0) / (1 + (n + 1) / (6 * n))
        return -np.log(np.maximum(special.chdtr(n - 1, statistic), MIN_PVALUE))

    def _neighbors(
        self, freq: float, offsets: np.ndarray, filters: Filters
    ) -> Iterator[Neighbors]:
        for band, rows in zip(self.bands, filters, strict=True):
            target, sides, is_noise = self._around(band, rows, freq, offsets)
            spectra = band.spectra
            floor = spectra.floor @ np.sum(np.abs(rows) ** 2, axis=2)
            yield Neighbors(
                squared(target).sum(axis=0),
                squared(sides).sum(axis=0) + floor[:, None, None],
                is_noise,
                spectra.independence.sum(),
            )

    def _around(
        self, band: Band, rows: np.ndarray, freq: float, offsets: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each block's coefficients, and its neighbours' without the line."""
        spectra = band.spectra
        # Neighbours stay nearer to this harmonic than to the next.
        n_far = min(N_FAR_BINS, int(freq * spectra.duration / 2))
        distance = self._n_guard_bins(spectra) + np.arange(1, n_far + 1)
        bins = np.outer(distance, [1, -1]).ravel()
        steps, per_bin = self._steps(band, offsets), STEPS_PER_BIN
        if not steps.any():
            per_bin = 1
        grid = band.around(self.order * freq, per_bin, rows)
        leakage = spectra.leakage[:, None, np.abs(bins), None]
        leakage = np.where(bins[:, None] > 0, leakage, leakage.conj())
        target = grid[..., steps]
        sides = grid[..., steps + per_bin * bins[:, None]]
        sides -= leakage * target[:, :, None]
        sides /= np.sqrt(np.maximum(1 - squared(leakage), _MIN_OWN_SHARE))
        places = self.order * (freq + offsets) + bins[:, None] / spectra.duration
        is_noise = places * spectra.duration < spectra.values.shape[2] - 1
        is_noise &= ~near_tags(spectra, places)
        return target, sides, is_noise | ~is_noise.any(axis=0)

    def _steps(self, band: Band, offsets: np.ndarray) -> np.ndarray:
        steps = self.order * offsets * band.spectra.duration * STEPS_PER_BIN
        return np.rint(steps).astype(int)

    def _component_filters(self) -> Filters:
        """Return filters with uncorrelated outputs."""
        covariance = np.zeros((), complex)
        for band in self.bands:
            sizes = np.linalg.norm(band.bins, axis=(1, 2), keepdims=True)
            bins = np.hstack(list(band.bins / np.where(sizes > 0, sizes, 1)))
            covariance = covariance + bins @ bins.conj().T
        return self._leveled(principal_filters(covariance))

    def _leveled(self, rows: np.ndarray) -> Filters:
        """Scale filters block by block, so that a noisy one does not drown the rest."""
        levels = [squared(apply_filters(rows, b.bins)).mean(axis=2) for b in self.bands]
        floor = 1e-12 * max(each.max() for each in levels) + 1e-200
        return [rows / np.sqrt(np.maximum(each, floor))[..., None] for each in levels]

    def _n_guard_bins(self, spectra: Spectra) -> int:
        width = _GUARD_HZ_IN_ALPHA if self.in_alpha else GUARD_HZ
        return min(round(width * spectra.duration), _MAX_GUARD_BINS)


def combined_pvalue(neg_log_p: np.ndarray) -> float:
    """Combine independent tests by Fisher's method."""
    return float(special.gammaincc(neg_log_p.size, neg_log_p.sum()))


def principal_filters(covariance: np.ndarray) -> np.ndarray:
    """Return the leading eigenvectors as rows, (n_components, n_channels)."""
    values, vectors = np.linalg.eigh(covariance)
    rank = np.count_nonzero(values > _MIN_EIGENVALUE * values[-1])
    return vectors[:, ::-1][:, : min(max(rank, 1), MAX_COMPONENTS)].conj().T


def squared(values: np.ndarray) -> np.ndarray:
    """Return the squared magnitudes."""
    return values.real**2 + values.imag**2


def f_neg_log_p(
    ratio: np.ndarray, n_blocks: int, n_noise: np.ndarray | float
) -> np.ndarray:
    """Return -log p of a ratio of two mean powers, each of so many coefficients."""
    if n_blocks == 1:  # The closed form, which does not underflow.
        return n_noise * np.log1p(ratio / n_noise)
    pvalue = special.fdtrc(2 * n_blocks, 2 * n_noise, ratio)
    return -np.log(np.maximum(pvalue, MIN_PVALUE))
