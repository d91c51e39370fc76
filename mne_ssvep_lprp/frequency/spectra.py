"""A block's spectrum, prepared so that a line can be told from its surroundings."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from ..preprocessing.artifacts import trust_windows
from ..preprocessing.drift import drift_cutoff, remove_drift
from ..preprocessing.resampling import fold_block
from ..stimulus.schedule import flash_schedule
from ..stimulus.spans import good_runs
from ..stimulus.stimulation import Block, Stimulation

FEWEST_CYCLES = 8

_TAPER = 0.04  # of the block, at each end
_LONG_GAP = 0.15  # of the block


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The Fourier transform of a weighted block; a cosine's bin holds its amplitude."""

    values: np.ndarray  # (n_channels, n_bins)
    duration: float  # seconds; bins are 1 / duration apart
    leakage: np.ndarray  # of a line into the bins 0, 1, 2 … above it
    filled: float  # the share of the bins that vary independently
    weight: float  # the good seconds
    floor: float  # the power below which a bin is rounding error or leakage


def block_spectra(stimulation: Stimulation, freq: float) -> list[Spectrum]:
    """Return the spectra of the blocks that are long enough to show a line.

    With flashes, time starts at the first and they come at exactly ``freq``.
    """
    spectra, most_cycles = [], 0.0
    for block in stimulation.blocks:
        sfreq, good = stimulation.sfreq, block.good
        data = _without_drift(block, sfreq, freq)
        if stimulation.has_flashes:
            data, good, n_phases = _on_flash_clock(replace(block, data=data))
            sfreq = n_phases * freq
        rounding = 1e-13 * max(block.data.max(), -block.data.min())
        for piece in _pieces(good):
            n_cycles = np.count_nonzero(good[piece]) / sfreq * freq
            most_cycles = max(most_cycles, n_cycles)
            if n_cycles < FEWEST_CYCLES:
                continue
            window = round(sfreq * max(0.25, 2 / freq))
            weights = _weights(data[:, piece], good[piece], window)
            if weights.any():
                spectra.append(_spectrum(data[:, piece], weights, sfreq, rounding))
    if not spectra:
        raise ValueError(
            f"Too few cycles: the longest usable stretch holds {int(most_cycles)} at "
            f"{freq:g} Hz, and at least {FEWEST_CYCLES} are needed. Record for "
            "longer, or check the frequency and the BAD annotations."
        )
    return spectra


def _pieces(good: np.ndarray) -> list[slice]:
    """Split at long gaps, across which neighbouring bins would be much alike."""
    pieces: list[slice] = []
    for run in good_runs(good):
        if pieces and run.start - pieces[-1].stop <= _LONG_GAP * len(good):
            run = slice(pieces.pop().start, run.stop)
        pieces.append(run)
    return pieces


def _spectrum(
    data: np.ndarray, weights: np.ndarray, sfreq: float, rounding: float
) -> Spectrum:
    total, squares = weights.sum(), weights**2
    values = fft.rfft(data * (2 * weights / total))
    return Spectrum(
        values,
        duration=len(weights) / sfreq,
        leakage=fft.rfft(weights)[:64] / total,
        filled=squares.sum() ** 2 / (squares @ squares) / len(weights),
        weight=total / sfreq,
        floor=1e-9 * float(np.abs(values).max()) ** 2 + rounding**2,
    )


def _without_drift(block: Block, sfreq: float, freq: float) -> np.ndarray:
    if block.good.all() and len(block.good) > 2:
        return remove_drift(block.data, sfreq, drift_cutoff(freq))
    data = np.zeros_like(block.data)
    for run in good_runs(block.good):
        if run.stop - run.start > 2:
            data[:, run] = remove_drift(block.data[:, run], sfreq, drift_cutoff(freq))
    return data


def _on_flash_clock(block: Block) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the cycles end to end, which samples are good, and a cycle's length."""
    schedule = flash_schedule(block.flashes)
    n_phases = int(np.ceil(schedule.period - 1e-6))
    cycles, places = fold_block(block, schedule, n_phases)
    numbers = schedule.numbers[places]
    slots = np.zeros((schedule.numbers[-1] + 1, *cycles.shape[1:]))
    slots[numbers] = cycles
    good = np.isin(np.arange(len(slots)), numbers).repeat(n_phases)
    return slots.transpose(1, 0, 2).reshape(slots.shape[1], -1), good, n_phases


def _weights(data: np.ndarray, good: np.ndarray, window: int) -> np.ndarray:
    """Return weights that fade out the ends, BAD spans and artefacts."""
    n_times = len(good)
    edges = np.linspace(0, n_times, max(n_times // window, 1) + 1).astype(int)
    counts = np.add.reduceat(good, edges[:-1], dtype=int)
    if not counts.any():
        return np.zeros(n_times)
    power = np.add.reduceat(data**2, edges[:-1], axis=1) / np.maximum(counts, 1)
    trust = np.ones(len(counts))
    trust[counts > 0] = trust_windows(power[:, counts > 0])
    # Widened, so that the ramps lie beside an artefact and not on it.
    trust = ndimage.minimum_filter1d(trust, 3)
    weights = np.interp(np.arange(n_times), (edges[:-1] + edges[1:]) / 2, trust) * good
    ramp = np.sin(np.linspace(0, np.pi / 2, int(_TAPER * n_times) + 2)[1:-1]) ** 2
    weights[: len(ramp)] *= ramp
    weights[n_times - len(ramp) :] *= ramp[::-1]
    return weights


class Band:
    """A narrow part of a spectrum, which can be read between the bins."""

    def __init__(self, spectrum: Spectrum, low: float, high: float, margin: int):
        n_bins = spectrum.values.shape[1]
        self.spectrum = spectrum
        self._first = int(low * spectrum.duration) - margin
        size = fft.next_fast_len(int(high * spectrum.duration) + margin - self._first)
        bins = self._first + np.arange(size)
        inside = (bins > 0) & (bins < n_bins)
        self.bins = spectrum.values[:, bins[inside]]
        padded = np.zeros((len(self.bins), size), complex)
        padded[:, inside] = self.bins
        self._envelope = fft.ifft(padded)

    def at(self, freqs: np.ndarray) -> np.ndarray:
        """Return the coefficients, shape (n_channels, n_freqs)."""
        return self._envelope @ self._carriers(freqs).T

    def around(self, freq: float, steps_per_bin: int) -> np.ndarray:
        """Return the coefficients at each step above ``freq``; negative steps wrap."""
        shifted = self._envelope * self._carriers(np.array([freq]))
        return fft.fft(shifted, shifted.shape[1] * steps_per_bin)

    def _carriers(self, freqs: np.ndarray) -> np.ndarray:
        size = self._envelope.shape[1]
        offsets = freqs[:, None] * self.spectrum.duration - self._first
        return np.exp(-2j * np.pi * offsets * (np.arange(size) / size))
