"""The search for a response that comes later or earlier than its template."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal, special, stats

from .matched_filter import FilterBank

_MAX_POWER_LOSS = 0.015  # of the chance to detect the template itself, for the search
_SHARES = (0.05, 0.5)  # of the false alarms: the search gets some, and at most half
_BLUR = 0.5  # of the template's time scale: its body stays, and its wavelets go
# Times a sweep's level above the band of any response. What is louder yet in the
# template's band is no noise, but a wave that the template fits badly.
_MAX_BURST = 3.0
_MIN_INVERSION = 1.25  # times the best match; a sinusoid matches both ways alike
# Of the log-likelihood, at the longest delay: of two templates that differ mainly by a
# delay, the nearer one names the response.
_DELAY_COST = 0.25


class Match(NamedTuple):
    """The best match of each template; all are (n_sweeps, n_templates)."""

    expected: np.ndarray  # how many as good a sweep of noise has
    log_lik: np.ndarray
    delay: np.ndarray  # in samples
    size: np.ndarray  # 1 is the template's


class DelaySearch:
    """Blurred matched filters at each delay up to ``reach`` samples either way.

    Whitening stresses the oscillatory potentials, whose timing differs most between
    eyes, so the search does without them.
    """

    def __init__(
        self,
        templates: np.ndarray,
        shapes: np.ndarray,
        noise: np.ndarray,
        offsets: np.ndarray,
        reach: int,
    ) -> None:
        """Take the templates as recorded, and their ``shapes`` and noise whitened."""
        power = templates.var(axis=-1).sum(axis=1)
        scales = np.sqrt(power / np.mean(np.diff(templates) ** 2, axis=-1).sum(axis=1))
        blurred = [
            ndimage.gaussian_filter1d(shape, _BLUR * scale) if reach else shape
            for shape, scale in zip(shapes, scales, strict=True)
        ]
        self.bank = bank = FilterBank(np.array(blurred), noise, offsets)
        self.quiet_level = np.median(_fast_levels(noise))
        self.shapes, self.delays = bank.center(shapes), np.arange(-reach, reach + 1)
        self.gains = np.sum(bank.filters * self.shapes, axis=(1, 2))
        # The length of the path that each filter takes on the unit sphere.
        overlap = np.sum(bank.filters[..., 1:] * bank.filters[..., :-1], axis=(1, 2))
        self.lengths = 2 * reach * np.arccos(overlap)
        # Taking out the best match lowers the level of noise too, by this much.
        noise, self.spread = bank.center(noise), bank.spread.copy()
        for index in range(len(shapes)):
            outputs, levels = self._fit(noise, index)
            best = outputs.max(axis=1)
            lowered, plain = best / levels, best / bank.levels(noise)
            self.spread[index] *= max(1, np.sqrt(lowered @ lowered / (plain @ plain)))

    def __call__(self, white: np.ndarray) -> Match:
        """Match each template to whitened sweeps."""
        white = self.bank.center(white)
        ceiling = _MAX_BURST * _fast_levels(white) / self.quiet_level
        found = [
            self._match(white, ceiling, index) for index in range(len(self.shapes))
        ]
        return Match(*np.stack(found, axis=-1))

    def detection_probability(self, rates: np.ndarray, size: np.ndarray) -> np.ndarray:
        """Return the least chance to find each template at a delay that spares it."""
        grid = np.geomspace(1e3, 0.1, 2000)
        critical = [
            np.interp(rate, _expected(grid, length, self.bank.dof), grid)
            for rate, length in zip(rates, self.lengths, strict=True)
        ]
        snr = size * self.gains / self.spread
        return stats.t.sf(critical - snr, self.bank.dof)

    def _match(self, white: np.ndarray, ceiling: np.ndarray, index: int) -> np.ndarray:
        bank, shape, delays = self.bank, self.shapes[index], self.delays
        outputs, levels = self._fit(white, index)
        best, delay = outputs.max(axis=1), delays[outputs.argmax(axis=1)]
        levels = np.minimum(levels, ceiling.clip(min=1))
        ratio = best / self.spread[index] / levels
        # The level of a loud sweep is known from that sweep alone.
        dof = np.where(levels**2 > bank.loud_power, bank.band_dof, np.inf)
        # The a-wave of an inverted response is no early b-wave.
        ratio[-outputs.min(axis=1) > _MIN_INVERSION * best] = 0

        log_lik = self._slide(white, shape) - np.sum(shape**2) / 2
        cost = _DELAY_COST * np.abs(delays) / max(delays[-1], 1)
        log_lik -= cost * np.abs(log_lik) + (delays != 0) * np.log(len(delays))
        expected = _expected(ratio, self.lengths[index], dof.clip(max=bank.dof))
        return np.array(
            [expected, log_lik.max(axis=1), delay, best / self.gains[index]]
        )

    def _fit(self, white: np.ndarray, index: int) -> tuple[np.ndarray, np.ndarray]:
        """Return a filter's outputs, and each sweep's level without its best match."""
        shape = self.bank.filters[index]
        outputs = self._slide(white, shape)
        moved = _shifted(shape, self.delays[outputs.argmax(axis=1)])
        # A large response must not count as the noise that it is held against.
        rest = white - outputs.max(axis=1)[:, None, None] * moved
        return outputs, self.bank.levels(rest)

    def _slide(self, white: np.ndarray, shape: np.ndarray) -> np.ndarray:
        """Return the products with a shape at each delay, (n_sweeps, n_delays)."""
        products = signal.fftconvolve(white, shape[None, :, ::-1], axes=-1)
        return products[..., white.shape[-1] - 1 + self.delays].sum(axis=1)


def search_share(snr: np.ndarray, rate: float) -> np.ndarray:
    """Return the share of the false alarms that the undelayed test can spare."""
    kept = (1 - _MAX_POWER_LOSS) * special.ndtr(snr + special.ndtri(rate))
    return np.clip(1 - special.ndtr(special.ndtri(kept) - snr) / rate, *_SHARES)


def join_scores(
    undelayed: np.ndarray, expected: np.ndarray, share: np.ndarray
) -> np.ndarray:
    """Return the better of two tests as one normal score (weighted Šidák)."""
    hazard = np.minimum(-special.log_ndtr(undelayed) / (1 - share), expected / share)
    return special.ndtri_exp(-np.maximum(hazard, 1e-300))


def _expected(ratio: np.ndarray, length: float, dof: float | np.ndarray) -> np.ndarray:
    """Return how often noise rises above a t ratio along a path (Rice's formula)."""
    crossings = (1 + np.maximum(ratio, 0) ** 2 / dof) ** ((1 - dof) / 2)
    return stats.t.sf(ratio, dof) + length / (2 * np.pi) * crossings


def _fast_levels(white: np.ndarray) -> np.ndarray:
    return np.median(np.abs(np.diff(white, 2)), axis=(1, 2))


def _shifted(shape: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """Return a copy of (n_sources, n_times) for each delay, filled up with zeros."""
    n_times = shape.shape[-1]
    samples = n_times - delays[:, None] + np.arange(n_times)
    return np.pad(shape, [(0, 0), (n_times, n_times)])[:, samples].transpose(1, 0, 2)
