"""Resample a signal at equal phases of each cycle."""

import numpy as np
from scipy import ndimage, signal, sparse

from ..base.checks import FREQ_TOLERANCE
from ..stimulus.schedule import ROUNDING, Schedule
from ..stimulus.spans import good_runs
from ..stimulus.stimulation import Block

# The B-spline's weight on six samples (rows), by powers of the fraction (columns).
# It keeps 99% of a harmonic at 0.31 of the sampling rate; a cubic one keeps 96%.
_QUINTIC = (
    np.array(
        [
            [1, -5, 10, -10, 5, -1],
            [26, -50, 20, 20, -20, 5],
            [66, 0, -60, 0, 30, -10],
            [26, 50, 20, -20, -20, 10],
            [1, 5, 10, 10, 5, -5],
            [0, 0, 0, 0, 0, 1],
        ]
    )
    / 120
)
_CHUNK = 2**12  # phases at a time, which stay in the processor's cache
_STOPBAND_DB = 66  # of the low-pass, which leaves 0.05% of a harmonic above it
_TRANSITION = 0.9  # of the distance between two harmonics


def fold_block(
    block: Block, schedule: Schedule, n_phases: int, highest: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the cycles that lie in good samples, and their places in the schedule."""
    starts, _, period = schedule
    last_phase = period * (n_phases - 1) / n_phases
    cycles, places = [np.empty((0, len(block.data), n_phases))], [np.empty(0, int)]
    for run in good_runs(block.good):
        inside = np.arange(
            np.searchsorted(starts, run.start - 2 * ROUNDING),
            np.searchsorted(starts, run.stop - 1 - last_phase + ROUNDING),
        )
        if len(inside):
            data = block.data[:, run]
            first = starts[inside] - run.start
            cycles.append(fold(data, first, period, n_phases, highest))
            places.append(inside)
    return concatenate(cycles), concatenate(places)


def fold(
    data: np.ndarray,
    starts: np.ndarray,
    period: float,
    n_phases: int,
    highest: int | None = None,
) -> np.ndarray:
    """Resample unbroken (n_channels, n_times) to (n_cycles, n_channels, n_phases).

    Harmonics above ``highest``, or too high for the phases, are filtered out.
    """
    if n_phases < round(period * (1 - FREQ_TOLERANCE)):
        highest = min(highest or n_phases, max((n_phases - 1) // 2, 1))
    if highest is not None and highest + 0.5 < period / 2:
        data = _keep_harmonics(data, period, highest)
    phases = np.arange(n_phases) * (period / n_phases)
    cycles = np.empty((len(starts), len(data), n_phases))
    on_samples = all(
        np.abs(each - np.rint(each)).max() <= ROUNDING for each in (phases, starts)
    )
    source = data if on_samples else _spline_coefs(data)
    step = max(_CHUNK // n_phases, 1)
    for first in range(0, len(starts), step):
        positions = starts[first : first + step, None] + phases
        below = (positions + 3 * ROUNDING).astype(np.intp)
        out = cycles[first : first + step].transpose(1, 0, 2)
        if on_samples:
            out[:] = source.take(below, axis=1)
        else:
            values = _spline_weights(below, positions - below, len(source)) @ source
            out[:] = values.T.reshape(out.shape)
    return cycles


def concatenate(parts: list[np.ndarray]) -> np.ndarray:
    """Concatenate, without copying a lone part."""
    filled = [part for part in parts if len(part)] or parts[:1]
    return filled[0] if len(filled) == 1 else np.concatenate(filled)


def _spline_coefs(data: np.ndarray) -> np.ndarray:
    """Return the quintic spline's coefficients as (2 + n_times + 4, n_channels)."""
    n_times = data.shape[1]
    coefs = np.empty((n_times + 6, len(data)))
    inner = coefs[2:-4]
    ndimage.spline_filter1d(data, 5, axis=1, output=inner.T, mode="mirror")
    coefs[:2] = inner[np.minimum([2, 1], n_times - 1)]
    coefs[-4:] = inner[np.maximum(n_times - np.arange(2, 6), 0)]
    return coefs


def _spline_weights(
    below: np.ndarray, fraction: np.ndarray, n_coefs: int
) -> sparse.csr_array:
    """Return the matrix from the coefficients to the values at some positions."""
    # ndimage.map_coordinates would work out the same weights for every channel.
    powers = np.empty((6, fraction.size))
    powers[0], powers[1] = 1, fraction.ravel()
    for degree in range(2, 6):
        np.multiply(powers[degree - 1], powers[1], out=powers[degree])
    taps = np.clip(below.reshape(-1, 1) + np.arange(6), 0, n_coefs - 1).ravel()
    parts = (powers.T @ _QUINTIC.T).ravel(), taps, np.arange(0, len(taps) + 1, 6)
    return sparse.csr_array(parts, shape=(fraction.size, n_coefs))


def _keep_harmonics(data: np.ndarray, period: float, highest: int) -> np.ndarray:
    """Low-pass between two harmonics, so that none is weakened or aliased."""
    n_taps, beta = signal.kaiserord(_STOPBAND_DB, _TRANSITION * 2 / period)
    taps = signal.firwin(n_taps | 1, highest + 0.5, window=("kaiser", beta), fs=period)
    padded = np.pad(data, [(0, 0), (len(taps) // 2,) * 2], mode="reflect")
    return signal.oaconvolve(padded, taps[None], mode="valid", axes=1)
