"""Each trial's Fourier coefficients at a harmonic, and in the bins beside it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.cautions import InputError
from ...base.checks import check_freq
from ...frequency.spectra import Band, weighted_spectra
from ...preprocessing.mains import near_mains

# Higher harmonics are weaker, and an equal say would mostly add their noise.
HARMONIC_WEIGHTS = {1: 1.0, 2: 0.7, 3: 0.3}
MIN_NOISE = 1e-6  # of the mean over all bins; less is rounding or leakage

_REACH = 8.0  # Hz to each side: many bins, whose noise has much the same sources
_MIN_CYCLES = 2  # leaves one bin of noise between two harmonics
_MIN_SIDE_BINS = 3  # in a window so short that the reach holds fewer
_N_MARGIN_BINS = 32  # beyond them lies under 1% of the power of a line between bins
_LINE_WIDTH = 0.75  # bins; one further off holds under a tenth of a line's power
_MAX_KEPT = 2**24  # values of lines that are kept for their next reader: 128 MB
_CENTER = np.zeros(1)


class Line(NamedTuple):
    """One harmonic in every trial."""

    order: int
    coefs: np.ndarray  # complex, (n_trials, n_channels, n_offsets)
    noise: np.ndarray  # real and imaginary parts beside it, (n_trials, n_channels, n)

    @property
    def n_bins(self) -> int:
        """The number of neighbouring bins."""
        return self.noise.shape[2] // 2

    def project(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the coefficients of filters' outputs, and their noise covariance."""
        noise = rows @ self.noise
        return rows @ self.coefs, noise @ noise.mT / self.n_bins


class TrialSpectra:
    """The spectra of trials' first differences, each trial on its own.

    The difference flattens the EEG's spectrum, so drift does not leak and no taper is
    needed; one would cost a short window some of its few independent bins.
    """

    def __init__(self, trials: np.ndarray, sfreq: float, line_freq: float | None):
        self.sfreq, self.line_freq = sfreq, line_freq
        self._slopes = np.diff(trials)
        self._slopes -= self._slopes.mean(axis=2, keepdims=True)
        weights = np.ones_like(self._slopes[:, 0])
        self._spectra = weighted_spectra(self._slopes.copy(), weights, sfreq, 0)
        self.duration = self._spectra.duration
        self._kept: dict[float, list[Line]] = {}
        self._room = _MAX_KEPT

    @cached_property
    def covariances(self) -> np.ndarray:
        """Each trial's over all frequencies, at the level of one bin."""
        return self._slopes @ self._slopes.mT * (2 / self._slopes.shape[2]) ** 2

    def between(self, low: float, high: float, rates: np.ndarray) -> np.ndarray:
        """Return a band's real and imaginary parts, less the rates' harmonics."""
        places = np.arange(self._spectra.values.shape[2])
        lines = np.outer(rates, list(HARMONIC_WEIGHTS)).ravel() * self.duration
        is_kept = np.abs(places[:, None] - lines).min(axis=1) >= _LINE_WIDTH
        is_kept &= places >= round(low * self.duration)
        is_kept &= places <= round(high * self.duration)
        bins = self._spectra.values[..., is_kept]
        return np.concatenate([bins.real, bins.imag], axis=2)

    def line(self, freq: float, order: int = 1, offsets: np.ndarray = _CENTER) -> Line:
        """Read a harmonic of ``freq + offsets``, and the bins of noise beside it."""
        resolution = 1 / self.duration
        n_side = max(round(_REACH / resolution), _MIN_SIDE_BINS)
        freqs = order * freq + resolution * np.arange(-n_side, n_side + 1)
        from_harmonic = np.abs(freqs - freq * np.round(freqs / freq))
        is_noise = (from_harmonic > resolution / 2) & (freqs > 0)
        is_noise &= freqs < self.sfreq / 2
        is_clean = is_noise & ~near_mains(freqs, self.line_freq, resolution)
        beside = freqs[is_clean if is_clean.any() else is_noise]
        freqs = np.r_[order * (freq + offsets), beside]
        band = Band(self._spectra, freqs.min(), freqs.max(), _N_MARGIN_BINS)
        coefs, noise = np.split(band.at(freqs), [len(offsets)], axis=2)
        return Line(order, coefs, np.concatenate([noise.real, noise.imag], axis=2))

    def harmonics(self, freq: float, offsets: np.ndarray = _CENTER) -> list[Line]:
        """Read the fundamental, and the harmonics clear of the mains and Nyquist."""
        if offsets is _CENTER and freq in self._kept:
            return self._kept[freq]
        resolution, freqs = 1 / self.duration, freq + offsets
        lines = [
            self.line(freq, order, offsets)
            for order in HARMONIC_WEIGHTS
            if order == 1
            or (
                order * freqs.max() < self.sfreq / 2 - resolution
                and not near_mains(order * freqs, self.line_freq, resolution).any()
            )
        ]
        self._room -= sum(line.noise.size for line in lines)
        if offsets is _CENTER and self._room > 0:
            self._kept[freq] = lines
        return lines


def check_rate(freq: object, sfreq: float, n_times: int) -> float:
    """Return a rate that trials of this length and sampling rate can show."""
    value = check_freq(freq, sfreq)
    if n_times * value / sfreq < _MIN_CYCLES:
        raise InputError(
            f"Too few cycles: a trial of {n_times} samples at {sfreq:g} Hz holds fewer "
            f"than {_MIN_CYCLES} cycles of {value:g} Hz. Use trials of at least "
            f"{_MIN_CYCLES / value:.3g} s, with time as the last axis.",
            "Or correct {sfreq}.",
        )
    return value
