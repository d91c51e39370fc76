"""Each trial's Fourier coefficients at a harmonic, and in the bins beside it."""

from typing import NamedTuple

import numpy as np

from ...base.cautions import InputError
from ...base.checks import check_freq
from ...frequency.spectra import Band, Spectra, weighted_spectra
from ...preprocessing.mains import near_mains

_MIN_CYCLES = 2  # leaves one bin of noise between two harmonics
_MIN_SIDE_BINS = 3  # in a window so short that its reach holds fewer
_N_MARGIN_BINS = 32  # beyond them lies under 1% of the power of a line between bins


class Line(NamedTuple):
    """One harmonic in every trial."""

    coefs: np.ndarray  # complex, (n_trials, n_channels)
    neighbors: np.ndarray  # complex, (n_trials, n_channels, n_bins)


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


def slope_spectra(trials: np.ndarray, sfreq: float) -> Spectra:
    """Return the spectra of the first differences, each trial on its own.

    The difference flattens the EEG's spectrum, so drift does not leak and no taper is
    needed; one would cost a short window some of its few independent bins.
    """
    slopes = np.diff(trials)
    slopes -= slopes.mean(axis=2, keepdims=True)
    return weighted_spectra(slopes, np.ones_like(slopes[:, 0]), sfreq, 0)


def read_line(
    spectra: Spectra, freq: float, order: int, reach: float, line_freq: float | None
) -> Line:
    """Read a harmonic, and the bins within ``reach`` Hz that hold only noise."""
    resolution = 1 / spectra.duration
    n_side = max(round(reach / resolution), _MIN_SIDE_BINS)
    freqs = order * freq + resolution * np.arange(-n_side, n_side + 1)
    from_harmonic = np.abs(freqs - freq * np.round(freqs / freq))
    is_noise = (
        (from_harmonic > resolution / 2)
        & (freqs > 0)
        & (freqs < spectra.values.shape[2] * resolution)
    )
    if (is_clean := is_noise & ~near_mains(freqs, line_freq, resolution)).any():
        is_noise = is_clean
    band = Band(spectra, freqs[0], freqs[-1], _N_MARGIN_BINS)
    values = band.at(np.r_[order * freq, freqs[is_noise]])
    return Line(values[..., 0], values[..., 1:])
