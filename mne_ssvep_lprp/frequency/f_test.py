"""How far a spectral line stands out from its neighbours."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .spectra import Band, Spectrum

SMALLEST_P = 1e-300
ALPHA = (7.5, 12.5)

_STEPS_PER_BIN = 8
_MOST_COMPONENTS = 16
# Bins on each side: kept beside a range, looked at, averaged, averaged on a peak.
_MARGIN, _REACH, _WIDE, _NEAR = 32, 16, 12, 3
# A response that waxes and wanes spreads into bins that therefore are no noise. They
# end, in Hz, well inside the width of any rhythm, and alpha is the narrowest.
_OWN_WIDTH, _OWN_WIDTH_IN_ALPHA, _MOST_OWN_BINS = 0.1, 0.03, 32
_PEAK_RISE = 2.5  # near over far bins; a flat spectrum exceeds it 2% of the time


class Line(NamedTuple):
    """The power at some frequencies and beside them, summed over blocks."""

    power: np.ndarray  # (n_components, n_freqs)
    background: np.ndarray  # the mean of the neighbours
    noise: np.ndarray  # what the test expects, which is more on a peak
    surprise: np.ndarray  # -log p, which is exponential with mean 1 in noise


class Harmonic:
    """One multiple of a range of frequencies, in all blocks."""

    def __init__(self, spectra: list[Spectrum], order: int, freq: float, reach: float):
        self.order, self.freq = order, freq
        low, high = order * (freq - reach), order * (freq + reach)
        self.in_alpha = ALPHA[0] < order * freq < ALPHA[1]
        self.bands = [
            Band(each, low, high, _MARGIN + self._own_bins(each)) for each in spectra
        ]
        self.filters = _component_filters(self.bands)

    def line(
        self, freq: float, offsets: np.ndarray, filters: np.ndarray | None = None
    ) -> Line:
        """Compare the fundamentals ``freq + offsets`` with their neighbours."""
        filters = self.filters if filters is None else filters
        n_blocks = len(self.bands)
        sums, counts = np.zeros((4, filters.shape[1], len(offsets))), np.zeros(2)
        for band, rows in zip(self.bands, filters, strict=True):
            spectrum = band.spectrum
            duration = spectrum.duration
            grid = rows @ band.around(self.order * freq, _STEPS_PER_BIN)
            steps = np.rint(self.order * offsets * duration * _STEPS_PER_BIN)
            # Neighbours stay nearer to this harmonic than to the next.
            reach = min(_REACH, int(freq * duration / 2))
            wide = min(max(_WIDE // n_blocks, _NEAR), reach)
            near = max(_NEAR // n_blocks, 1)
            distance = self._own_bins(spectrum) + np.arange(1, reach + 1)
            target, sides = _beside(grid, steps.astype(int), spectrum, distance)
            sides += spectrum.floor * np.sum(np.abs(rows) ** 2, axis=1)[:, None]
            sums[0] += np.abs(target) ** 2
            sums[1] += sides[:wide].mean(axis=0)
            sums[2] += sides[:near].mean(axis=0)
            sums[3] += sides[reach // 2 :].mean(axis=0)
            counts += 2 * spectrum.filled * np.array([wide, near])
        power, wide_noise, near_noise, far_noise = sums
        # On a narrow rhythm such as alpha, only the nearest bins tell the noise, and
        # they too lie below the top: carry their rise over the far bins further.
        # In the alpha band, any rise is taken for the flank of a peak.
        rise = near_noise / far_noise
        on_peak = rise > _PEAK_RISE
        noise = wide_noise
        if self.in_alpha:
            noise = noise * np.sqrt(np.maximum(rise, 1))
        noise = np.where(on_peak, near_noise * np.sqrt(np.sqrt(rise)), noise)
        n_noise = np.where(on_peak, counts[1], counts[0])
        surprise = _surprise(power / noise, n_blocks, n_noise)
        return Line(power, wide_noise, noise, surprise)

    def power(self, freqs: np.ndarray, filters: np.ndarray | None = None) -> np.ndarray:
        """Return the components' power at any fundamentals, summed over blocks."""
        filters = self.filters if filters is None else filters
        return np.sum(
            [
                np.abs(rows @ band.at(self.order * freqs)) ** 2
                for band, rows in zip(self.bands, filters, strict=True)
            ],
            axis=0,
        )

    def channel_filters(self, channels: slice = slice(None)) -> np.ndarray:
        """Return filters that keep the channels apart."""
        return _levelled(np.eye(len(self.bands[0].bins))[channels], self.bands)

    def _own_bins(self, spectrum: Spectrum) -> int:
        width = _OWN_WIDTH_IN_ALPHA if self.in_alpha else _OWN_WIDTH
        return min(round(width * spectrum.duration), _MOST_OWN_BINS)


def _component_filters(bands: list[Band]) -> np.ndarray:
    """Return filters (n_blocks, n_components, n_channels) with uncorrelated outputs."""
    bins = np.hstack([b.bins / (np.linalg.norm(b.bins) or 1) for b in bands])
    values, vectors = np.linalg.eigh(bins @ bins.conj().T)
    # Bridged or average-referenced channels have a direction without signal.
    rank = np.count_nonzero(values > 1e-6 * values[-1])
    leading = vectors[:, ::-1][:, : min(max(rank, 1), _MOST_COMPONENTS)]
    return _levelled(leading.conj().T, bands)


def _levelled(rows: np.ndarray, bands: list[Band]) -> np.ndarray:
    """Scale filters block by block, so that a noisy block does not drown the rest."""
    levels = np.array([np.mean(np.abs(rows @ b.bins) ** 2, axis=1) for b in bands])
    return rows / np.sqrt(np.maximum(levels, 1e-12 * levels.max() + 1e-200))[..., None]


def _beside(
    grid: np.ndarray, steps: np.ndarray, spectrum: Spectrum, distance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the coefficients, and the power some bins away without the line."""
    leakage = spectrum.leakage[distance][:, None]
    target, shift = grid[:, steps], distance[:, None] * _STEPS_PER_BIN
    above = grid[:, steps + shift] - leakage * target[:, None]
    below = grid[:, steps - shift] - leakage.conj() * target[:, None]
    power = above.real**2 + above.imag**2 + below.real**2 + below.imag**2
    power /= 2 * np.maximum(1 - np.abs(leakage) ** 2, 0.05)
    return target, power.transpose(1, 0, 2)


def _surprise(ratio: np.ndarray, n_blocks: int, n_noise: np.ndarray) -> np.ndarray:
    """Return -log p of the F-test."""
    if n_blocks == 1:
        return n_noise * np.log1p(ratio / n_noise)
    pvalue = special.fdtrc(2 * n_blocks, 2 * n_noise, ratio)
    return -np.log(np.maximum(pvalue, SMALLEST_P))
