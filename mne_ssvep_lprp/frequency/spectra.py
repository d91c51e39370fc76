"""The blocks' spectra, prepared so that a line can be told from its surroundings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from ..preprocessing.artifacts import window_weights
from ..preprocessing.drift import drift_cutoff, remove_drift
from ..preprocessing.resampling import fold_block
from ..stimulus.schedule import ROUNDING, flash_schedule
from ..stimulus.spans import good_runs
from ..stimulus.stimulation import Block, Stimulation, stack_by_length

MIN_CYCLES = 8  # leaves four bins of noise between a harmonic and halfway to the next
# Shorter blocks have a bin or two of noise on each side, and so need to be several.
_MIN_CYCLES_OF_MANY = 2.9  # three, less a stimulator's error
MANY_BLOCKS = 8
MAX_LEAKAGE_BINS = 64  # no neighbour of a line lies further off

_TAPER = 0.04  # of the block at each end: curbs far leakage, and keeps bins independent
_MAX_GAP = 0.15  # of the block; across a longer one, neighbouring bins are much alike
_MIN_WINDOW_SECONDS = 0.25  # about a blink
_MIN_WINDOW_CYCLES = 2  # so that the response itself makes no window loud
_LEAKAGE_FLOOR = 1e-9  # of the strongest bin's power
_MIN_DISTINCT = 1e-6  # Two lines that differ by less are fitted as one.
_MIN_BINS_FROM_TAG = 0.9  # Lines that are one bin apart do not leak into each other.
_MAX_TAG_ROUNDING = 0.005  # of a rate that is stated to three digits
_ROUNDING_FLOOR = 1e-13  # of the largest sample, offset included


@dataclass(frozen=True, eq=False)
class Spectra:
    """Fourier transforms of weighted blocks of one length.

    A cosine's bin holds its amplitude.
    """

    values: np.ndarray  # (n_blocks, n_channels, n_bins)
    duration: float  # seconds; bins are 1 / duration apart
    leakage: np.ndarray  # (n_blocks, n): of a line into the bins 0, 1, 2 … above it
    independence: np.ndarray  # (n_blocks,): the share of bins that vary independently
    window: np.ndarray  # (n_blocks, n_times): each sample's weight
    floor: np.ndarray  # (n_blocks,): below this power, a bin is rounding or leakage
    onsets: np.ndarray  # (n_blocks,): the sample of the recording at each one's onset
    delays: np.ndarray  # (n_blocks,): seconds from there to its first sample
    tags: tuple[float, ...] = ()  # Hz; other stimuli's lines, neither signal nor noise
    of_trials: bool = False  # of Epochs, which may be very short and very many

    @property
    def weight(self) -> np.ndarray:
        """The good seconds of each block."""
        return self.window.mean(axis=1) * self.duration


class TooFewCyclesError(ValueError):
    """No block is long enough to show a line."""


def block_spectra(stimulation: Stimulation, freq: float) -> list[Spectra]:
    """Return the spectra of the blocks that are long enough to show a line.

    With flashes, time starts at the first and they come at exactly ``freq``.
    """
    largest = max(max(b.data.max(), -b.data.min()) for b in stimulation.blocks)
    pieces = []
    for block in remove_drift(stimulation, drift_cutoff(freq)).blocks:
        sfreq = stimulation.sfreq
        if stimulation.has_flashes:
            block, n_phases = _on_flash_clock(block)
            sfreq = n_phases * freq
        pieces += [(sfreq, piece) for piece in _split_at_long_gaps(block)]
    n_cycles = np.array([piece.good.sum() / sfreq * freq for sfreq, piece in pieces])
    is_used = n_cycles >= MIN_CYCLES
    if not is_used.any() and np.sum(n_cycles >= _MIN_CYCLES_OF_MANY) >= MANY_BLOCKS:
        is_used = n_cycles >= _MIN_CYCLES_OF_MANY
    spectra, pieces = [], [pieces[place] for place in np.flatnonzero(is_used)]
    for sfreq in dict.fromkeys(rate for rate, _ in pieces):
        blocks = [piece for rate, piece in pieces if rate == sfreq]
        window = round(sfreq * max(_MIN_WINDOW_SECONDS, _MIN_WINDOW_CYCLES / freq))
        for places, data in stack_by_length([block.data for block in blocks]):
            good = np.array([blocks[place].good for place in places])
            weights = _sample_weights(data, good, window)
            if (used := weights.any(axis=1)).any():
                own = [blocks[places[row]] for row in np.flatnonzero(used)]
                each = weighted_spectra(data[used], weights[used], sfreq, largest)
                onsets = np.rint([b.start + b.onset for b in own]).astype(int)
                delays = np.array([-block.onset / sfreq for block in own])
                each = replace(each, of_trials=stimulation.trials is not None)
                spectra.append(replace(each, onsets=onsets, delays=delays))
    if not spectra:
        raise TooFewCyclesError(
            f"Too few cycles: the longest usable stretch holds "
            f"{int(n_cycles.max(initial=0))} at {freq:g} Hz, and at least {MIN_CYCLES} "
            f"are needed, or {MANY_BLOCKS} trials of {_MIN_CYCLES_OF_MANY:.0f}. "
            "Record for longer, or check the frequency and the BAD annotations."
        )
    return spectra


def pick_channels(spectra: list[Spectra], rows: Sequence[int]) -> list[Spectra]:
    """Return the spectra of some channels."""
    return [replace(each, values=each.values[:, rows]) for each in spectra]


def near_tags(spectra: Spectra, freqs: np.ndarray | float) -> np.ndarray:
    """Tell which frequencies cannot be told from another stimulus's lines."""
    tags = np.array(spectra.tags)
    reach = np.maximum(_MIN_BINS_FROM_TAG / spectra.duration, _MAX_TAG_ROUNDING * tags)
    return np.any(np.abs(np.asarray(freqs)[..., None] - tags) < reach, axis=-1)


def subtract_lines(
    spectra: list[Spectra], freqs: Sequence[float], spared: Sequence[float] = ()
) -> list[Spectra]:
    """Take sinusoids out of each block; the ``spared`` are fitted too, and left in."""
    if not freqs:
        return spectra
    cleaned = []
    for each in spectra:
        times = np.linspace(0, each.duration, each.window.shape[1], endpoint=False)
        angles = 2 * np.pi * np.outer([*freqs, *spared], times)
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=1)
        shapes = fft.rfft(each.window[:, None] * waves.reshape(-1, len(times)))
        # Real and imaginary parts side by side make it a real least-squares problem.
        design, values = shapes.view(float), np.ascontiguousarray(each.values)
        gram = np.linalg.pinv(design @ design.mT, hermitian=True, rcond=_MIN_DISTINCT)
        sizes = values.view(float) @ design.mT @ gram
        lines = sizes[..., : 2 * len(freqs)] @ shapes[:, : 2 * len(freqs)]
        cleaned.append(replace(each, values=values - lines))
    return cleaned


def count_blocks(spectra: list[Spectra]) -> int:
    """Return the number of blocks of all lengths."""
    return sum(len(each.values) for each in spectra)


def coarsest_resolution(spectra: list[Spectra]) -> float:
    """Return the width in Hz of a bin of the shortest block."""
    return 1 / min(each.duration for each in spectra)


def usual_resolution(spectra: list[Spectra]) -> float:
    """Return it for the blocks that hold most of the time; a stub does not count."""
    durations = [each.duration for each in spectra]
    seconds = [each.weight.sum() for each in spectra]
    return 1 / float(
        np.quantile(durations, 0.5, weights=seconds, method="inverted_cdf")
    )


def _split_at_long_gaps(block: Block) -> list[Block]:
    spans: list[slice] = []
    for run in good_runs(block.good):
        if spans and run.start - spans[-1].stop <= _MAX_GAP * len(block.good):
            run = slice(spans.pop().start, run.stop)
        spans.append(run)
    return [block.part(span) for span in spans]


def weighted_spectra(
    data: np.ndarray, weights: np.ndarray, sfreq: float, largest: float
) -> Spectra:
    """Transform (n_blocks, n_channels, n_times), which is overwritten."""
    total, squares = weights.sum(axis=1), weights**2
    data *= (2 * weights / total[:, None])[:, None]
    values = fft.rfft(data)
    strongest = np.abs(values).max(axis=(1, 2))
    return Spectra(
        values,
        duration=weights.shape[1] / sfreq,
        leakage=fft.rfft(weights)[:, :MAX_LEAKAGE_BINS] / total[:, None],
        independence=squares.mean(axis=1) ** 2 / np.mean(squares**2, axis=1),
        window=weights,
        floor=_LEAKAGE_FLOOR * strongest**2 + (_ROUNDING_FLOOR * largest) ** 2,
        onsets=np.arange(len(data)) * data.shape[2],
        delays=np.zeros(len(data)),
    )


def _on_flash_clock(block: Block) -> tuple[Block, int]:
    """Return the cycles end to end, and a cycle's length."""
    schedule = flash_schedule(block.flashes)
    n_phases = int(np.ceil(schedule.period - ROUNDING))
    cycles, places = fold_block(block, schedule, n_phases)
    numbers = schedule.numbers[places]
    slots = np.zeros((schedule.numbers[-1] + 1, *cycles.shape[1:]))
    slots[numbers] = cycles
    data = slots.transpose(1, 0, 2).reshape(slots.shape[1], -1)
    good = np.isin(np.arange(len(slots)), numbers).repeat(n_phases)
    return Block(round(block.start + block.onset), data, good), n_phases


def _sample_weights(data: np.ndarray, good: np.ndarray, window: int) -> np.ndarray:
    """Return weights (n_blocks, n_times) that fade out ends, BAD spans, artefacts."""
    n_times = good.shape[1]
    edges = np.linspace(0, n_times, max(n_times // window, 1) + 1).astype(int)
    counts = np.add.reduceat(good, edges[:-1], axis=1, dtype=int)
    power = np.add.reduceat(data**2, edges[:-1], axis=2)
    trust = window_weights(power / np.maximum(counts, 1)[:, None])
    # Widened, so that the ramps lie beside an artefact and not on it.
    trust = ndimage.minimum_filter1d(np.where(counts > 0, trust, 1), 3)
    times, centers = np.arange(n_times), (edges[:-1] + edges[1:]) / 2
    weights = np.array([np.interp(times, centers, row) for row in trust]) * good
    ramp = np.sin(np.linspace(0, np.pi / 2, int(_TAPER * n_times) + 2)[1:-1]) ** 2
    weights[:, : len(ramp)] *= ramp
    weights[:, n_times - len(ramp) :] *= ramp[::-1]
    return weights


def apply_filters(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Mix the channels of (n_blocks, n_channels, n); a lone column only scales each."""
    return rows * values if rows.shape[-1] == 1 else rows @ values


class Band:
    """A narrow part of some spectra, which can be read between the bins."""

    def __init__(self, spectra: Spectra, low: float, high: float, margin: int):
        self.spectra = spectra
        self._first = int(low * spectra.duration) - margin
        size = fft.next_fast_len(int(high * spectra.duration) + margin - self._first)
        bins = self._first + np.arange(size)
        inside = (bins > 0) & (bins < spectra.values.shape[2])
        self.bins = spectra.values[..., bins[inside]]
        padded = np.zeros((*self.bins.shape[:2], size), complex)
        padded[..., inside] = self.bins
        self._envelope = fft.ifft(padded)

    def at(self, freqs: np.ndarray) -> np.ndarray:
        """Return the coefficients, shape (n_blocks, n_channels, n_freqs)."""
        return self._envelope @ self._carriers(freqs).T

    def around(self, freq: float, steps_per_bin: int, rows: np.ndarray) -> np.ndarray:
        """Return filters' outputs at each step above ``freq``; negative steps wrap."""
        course = self.course(freq, rows)
        return fft.fft(course, course.shape[2] * steps_per_bin)

    def course(self, freq: float, rows: np.ndarray) -> np.ndarray:
        """Return what each moment adds to the filters' outputs at ``freq``."""
        return apply_filters(rows, self._envelope) * self._carriers(np.array([freq]))

    def _carriers(self, freqs: np.ndarray) -> np.ndarray:
        size = self._envelope.shape[2]
        offsets = freqs[:, None] * self.spectra.duration - self._first
        return np.exp(-2j * np.pi * offsets * (np.arange(size) / size))
