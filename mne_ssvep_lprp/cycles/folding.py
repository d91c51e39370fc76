"""Cut blocks and trials into cycles."""

import numpy as np

from ..preprocessing.resampling import concatenate, fold, fold_block
from ..stimulus.design import Design
from ..stimulus.schedule import Schedule, flash_schedule, regular_schedule
from ..stimulus.spans import good_runs
from ..stimulus.stimulation import Block, Stimulation
from .origin import first_peak

_MAX_VALUES = 2**30  # 8 GB
_MAX_ORIGIN_SHIFT = 0.01  # samples; worth it, to spare the samples any interpolation
_CHUNK = 2**16  # values of trials at a time, to bound the memory


def fold_stimulation(
    stimulation: Stimulation, freq: float, n_phases: int, highest: int | None
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return the cycles, and each one's ``block``, ``cycle`` and ``onset``."""
    sfreq = stimulation.sfreq
    size = sum(block.data.size for block in stimulation.blocks) * freq / sfreq
    if size * n_phases > _MAX_VALUES:
        raise ValueError(
            f"The cycles would hold over {_MAX_VALUES} values. Pick fewer channels, "
            "crop the recording or lower n_phases."
        )
    parts = []
    for number, block in enumerate(stimulation.blocks):
        schedule = _schedule(block, sfreq / freq, stimulation.design)
        cycles, places = fold_block(block, schedule, n_phases, highest)
        onsets = np.maximum(block.start + schedule.starts[places], 0) / sfreq
        numbers = schedule.numbers[places]
        parts.append((cycles, np.full(len(places), number), numbers, onsets))
    cycles, *columns = (concatenate(list(each)) for each in zip(*parts, strict=True))
    if len(cycles) < 2:
        raise ValueError(
            f"Too few cycles: the recording holds {len(cycles)} at {freq:g} Hz, and at "
            "least 2 are needed. Check the frequency and the BAD annotations."
        )
    return cycles, dict(zip(("block", "cycle", "onset"), columns, strict=True))


def fold_trials(
    trials: np.ndarray, starts: np.ndarray, period: float, n_phases: int
) -> np.ndarray:
    """Fold (n_trials, n_channels, n_times), with starts (n_trials, n_cycles)."""
    n_channels, n_times = trials.shape[1:]
    cycles = np.empty((*starts.shape, n_channels, n_phases))
    # End to end, with mirrored margins beyond the reach of the filter and the spline.
    margin = int(3 * period) + 32
    step = max(_CHUNK // (n_channels * n_times), 1)
    for first in range(0, len(trials), step):
        rows = slice(first, first + step)
        padded = np.pad(trials[rows], [(0, 0), (0, 0), (margin, margin)], "reflect")
        offsets = margin + padded.shape[2] * np.arange(len(padded))[:, None]
        data = np.concatenate(padded, axis=1)
        folded = fold(data, (starts[rows] + offsets).ravel(), period, n_phases)
        cycles[rows] = folded.reshape(cycles[rows].shape)
    return cycles


def _schedule(block: Block, period: float, design: Design) -> Schedule:
    if len(block.flashes):
        return flash_schedule(block.flashes)
    origin = block.onset
    if not design.locked:
        shortest = period / design.base_order
        origin = float(first_peak(block.data, shortest, good_runs(block.good)))
    is_whole = np.isclose(period, round(period), rtol=0, atol=1e-9)
    if is_whole and abs(origin - round(origin)) < _MAX_ORIGIN_SHIFT:
        origin = round(origin)
    return regular_schedule(origin, period, len(block.good))
