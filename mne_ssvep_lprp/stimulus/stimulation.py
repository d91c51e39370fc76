"""The inner type: the picked channels where one stimulus was on, as arrays."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import mne
import numpy as np
import pandas as pd

from .blocks import PhoticBlock
from .design import Design
from .spans import good_runs

_FLASH_MARGIN = 8  # samples beside a train, to interpolate its first and last cycle


@dataclass(frozen=True, eq=False)
class Block:
    """A stretch over which the clock runs on; times are samples from its start."""

    start: int
    data: np.ndarray  # (n_channels, n_times), zero where it is not good
    good: np.ndarray  # (n_times,)
    flashes: np.ndarray = field(default_factory=lambda: np.empty(0))
    onset: float = 0.0  # when the light came on, which may be before its start

    @property
    def span(self) -> slice:
        """Its samples in the recording."""
        return slice(self.start, self.start + len(self.good))

    def part(self, span: slice) -> "Block":
        """Return some of its samples, without the flashes."""
        start, onset = self.start + span.start, self.onset - span.start
        return Block(start, self.data[:, span], self.good[span], onset=onset)


@dataclass(frozen=True, eq=False)
class Stimulation:
    """All blocks of one stimulus; either all have flashes or none.

    It is made once from what the caller gave. Each step returns a new one, and
    writes to no array of the old. Trials lie end to end, a block to each.
    """

    blocks: list[Block]
    info: mne.Info  # of the picked channels
    nominal_freq: float | None = None
    first_samp: int = 0
    high_pass: float = 0.0  # Hz; drift below it has been removed
    mains: tuple[float, ...] = ()  # Hz; the lines that have been removed
    design: Design = field(default_factory=Design)
    trials: pd.DataFrame | None = None  # of Epochs or an Evoked: a row for each block
    is_average: bool = False  # of trials, and so locked to their onset
    is_patch: bool = False  # one of several sets of a cap's channels

    @property
    def sfreq(self) -> float:
        """The sampling rate in Hz."""
        return float(self.info["sfreq"])

    @property
    def ch_names(self) -> list[str]:
        """The channels."""
        return list(self.info["ch_names"])

    @property
    def line_freq(self) -> float | None:
        """The frequency of the mains, as stated or else as found."""
        return self.info["line_freq"] or (self.mains[0] if self.mains else None)

    @property
    def has_flashes(self) -> bool:
        """Whether the time of each flash is known."""
        return len(self.blocks[0].flashes) > 0

    @property
    def origin(self) -> str:
        """What cycles start at. The onset of a locked block counts as a flash."""
        return "flash" if self.has_flashes or self.design.locked else "peak"

    def with_locking(self, locked: bool | None) -> Self:
        """Settle whether the blocks are locked to their onsets."""
        return replace(self, design=replace(self.design, locked=locked))

    def make_info(self, sfreq: float, lowpass: float = np.inf) -> mne.Info:
        """Describe the channels as they are now, and as resampled to ``sfreq``."""
        changes = {
            "sfreq": sfreq,
            "highpass": max(self.info["highpass"], self.high_pass),
            "lowpass": min(self.info["lowpass"], lowpass, sfreq / 2),
        }
        return mne.Info({**self.info.copy(), **changes})

    def runs(self) -> list[np.ndarray]:
        """Return each unbroken run of good samples, as a view (n_channels, n_times)."""
        return [b.data[:, run] for b in self.blocks for run in good_runs(b.good)]

    def map_runs(self, function: Callable[[np.ndarray], np.ndarray]) -> Self:
        """Filter each run alone, so that nothing leaks from a BAD stretch or a join.

        ``function`` gets those of one length at once: (n_runs, n_channels, n_times).
        """
        blocks = [replace(b, data=np.zeros(b.data.shape)) for b in self.blocks]
        result = replace(self, blocks=blocks)
        targets = result.runs()
        for places, runs in stack_by_length(self.runs()):
            for place, run in zip(places, function(runs), strict=True):
                targets[place][:] = run
        return result

    def pick(self, names: Sequence[str]) -> Self:
        """Return these channels, in this order."""
        rows = [self.ch_names.index(name) for name in names]
        blocks = [replace(block, data=block.data[rows]) for block in self.blocks]
        return replace(self, blocks=blocks, info=mne.pick_info(self.info, rows))

    def split(self, size: int) -> Self:
        """Cut the blocks into segments of ``size`` samples, each with a free phase."""
        blocks = [
            block.part(slice(start, start + size))
            for block in self.blocks
            for start in range(0, len(block.good) - size + 1, size)
        ]
        return replace(self, blocks=blocks, trials=None)

    def crop(self, start: float, stop: float) -> Self:
        """Keep the samples between these seconds into each block, and no flashes."""
        span = slice(round(start * self.sfreq), round(stop * self.sfreq))
        parts = [block.part(span) for block in self.blocks]
        return replace(self, blocks=[part for part in parts if part.good.any()])

    def select(self, marked: Sequence[PhoticBlock], freq: float | None) -> Self:
        """Narrow a whole recording to some photic blocks, or without any, keep it."""
        if self.trials is not None:
            starts = {round(block.onset * self.sfreq) for block in marked}
            rows = [
                i for i, b in enumerate(self.blocks) if not marked or b.start in starts
            ]
            blocks, trials = [self.blocks[row] for row in rows], self.trials.iloc[rows]
            return replace(self, blocks=blocks, trials=trials, nominal_freq=freq)
        blocks = [
            replace(whole.part(span), flashes=flashes, onset=onset)
            for whole in self.blocks
            for span, flashes, onset in block_spans(
                marked, self.sfreq, whole.start, whole.good
            )
        ]
        return replace(self, blocks=check_not_empty(blocks), nominal_freq=freq)


def from_trials(trials: np.ndarray, sfreq: float, freq: float | None) -> Stimulation:
    """Take each of (n_trials, n_channels, n_times) as a block with a free phase."""
    _, n_channels, n_times = trials.shape
    good = np.ones(n_times, bool)
    blocks = [Block(row * n_times, trial, good) for row, trial in enumerate(trials)]
    return Stimulation(blocks, mne.create_info(n_channels, sfreq, "eeg"), freq)


def stack_by_length(
    arrays: Sequence[np.ndarray],
) -> Iterator[tuple[list[int], np.ndarray]]:
    """Yield the places of the arrays that are equally long, and their stack."""
    groups = defaultdict(list)
    for place, array in enumerate(arrays):
        groups[array.shape[-1]].append(place)
    for places in groups.values():
        members = [arrays[place] for place in places]
        yield places, np.stack(members) if len(places) > 1 else members[0][None]


def block_spans(
    marked: Sequence[PhoticBlock], sfreq: float, offset: int, good: np.ndarray
) -> Iterator[tuple[slice, np.ndarray, float]]:
    """Yield each block's part of a stretch from ``offset``, its flashes and onset."""
    wanted: list[tuple[int, int, np.ndarray, float]] = []
    for block in marked:
        onset, end = block.onset * sfreq, (block.onset + block.duration) * sfreq
        if len(block.flashes) > 1:
            flashes = np.asarray(block.flashes) * sfreq
            first = int(min(onset, flashes[0])) - _FLASH_MARGIN
            wanted.append((first, int(end) + 1 + _FLASH_MARGIN, flashes, onset))
        else:
            # Overlapping labels must not count a stretch twice.
            taken = wanted[-1][1] if wanted else 0
            first, last = max(round(onset), taken), max(round(end), taken)
            wanted.append((first, last, np.empty(0), onset))
    everything = offset, offset + len(good), np.empty(0), offset
    for first, last, flashes, onset in wanted or [everything]:
        first = max(first - offset, 0)
        usable = good[first : max(last - offset, 0)]
        if np.count_nonzero(usable) < 2:
            continue
        # A BAD start or end is no part of the block: it would blur the spectrum.
        start = first + int(usable.argmax())
        stop = first + len(usable) - int(usable[::-1].argmax())
        own = flashes - offset - start
        own = own[(own > -0.5) & (own < stop - start)]
        if len(own) > 1 or len(flashes) == 0:
            yield slice(start, stop), own, onset - offset - start


def check_not_empty(blocks: list[Block]) -> list[Block]:
    """Refuse a selection that has left no block."""
    if not blocks:
        raise ValueError(
            "Nothing is left to analyse: the stimulation lies outside the recording "
            "or under BAD annotations."
        )
    return blocks
