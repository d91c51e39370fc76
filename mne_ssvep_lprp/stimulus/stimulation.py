"""The inner type: the picked channels where one stimulus was on, as arrays."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import mne
import numpy as np

from ..base.cautions import InputError, Remarks
from ..base.channels import Picks, resolve_picks
from ..base.checks import check_freq, check_raw
from .blocks import PhoticBlock
from .selection import Blocks, choose_blocks
from .spans import good_runs, good_samples, split_at_joins

_FLASH_MARGIN = 8  # samples beside a train, to interpolate its first and last cycle
_MIN_CHANGING_SHARE = 0.01  # of the samples; even coarsely rounded EEG changes oftener


@dataclass(frozen=True, eq=False)
class Block:
    """A stretch over which the clock runs on; times are samples from its start."""

    start: int
    data: np.ndarray  # (n_channels, n_times), zero where it is not good
    good: np.ndarray  # (n_times,)
    flashes: np.ndarray = field(default_factory=lambda: np.empty(0))

    @property
    def span(self) -> slice:
        """Its samples in the recording."""
        return slice(self.start, self.start + len(self.good))


@dataclass(frozen=True, eq=False)
class Stimulation:
    """All blocks of one stimulus; either all have flashes or none.

    It is made once from what the caller gave. Each step returns a new one, and
    writes to no array of the old.
    """

    blocks: list[Block]
    info: mne.Info  # of the picked channels
    nominal_freq: float | None = None
    first_samp: int = 0
    high_pass: float = 0.0  # Hz; drift below it has been removed
    mains: tuple[float, ...] = ()  # Hz; the lines that have been removed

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
            Block(b.start + start, b.data[:, part], b.good[part])
            for b in self.blocks
            for start in range(0, len(b.good) - size + 1, size)
            for part in [slice(start, start + size)]
        ]
        return replace(self, blocks=blocks)

    def select(self, marked: Sequence[PhoticBlock], freq: float | None) -> Self:
        """Narrow a whole recording to some photic blocks, or without any, keep it."""
        blocks = []
        for whole in self.blocks:
            for span, flashes in _spans(marked, self.sfreq, whole.start, whole.good):
                part = whole.data[:, span], whole.good[span], flashes
                blocks.append(Block(whole.start + span.start, *part))
        return replace(self, blocks=_check_not_empty(blocks), nominal_freq=freq)


def load_stimulation(
    raw: mne.io.BaseRaw,
    freq: float | None,
    remarks: Remarks,
    *,
    picks: Picks = None,
    events: np.ndarray | None = None,
    blocks: Blocks = "auto",
) -> Stimulation:
    """Read the picked channels, and only them, where the stimulus was on."""
    check_raw(raw)
    sfreq = float(raw.info["sfreq"])
    if freq is not None:
        freq = check_freq(freq, sfreq)
    indices = resolve_picks(raw.info, picks)
    marked = choose_blocks(raw, freq, blocks, events, remarks)
    if marked and freq is None:
        freq = check_freq(marked[0].freq, sfreq)

    # A bad channel is here only if it was named. Projectors are applied below, and
    # on fewer channels they would mean something else.
    picked = mne.pick_info(raw.info, indices, verbose=False)
    info = mne.Info({**picked, "bads": [], "projs": []})
    sources, projector = _pending_projector(raw.info, indices)
    good, joins = good_samples(raw)
    loaded = []
    for part in split_at_joins(slice(0, raw.n_times), joins):
        for span, flashes in _spans(marked, sfreq, part.start, good[part]):
            start, stop = part.start + span.start, part.start + span.stop
            data = raw.get_data(sources, start, stop, verbose=False)
            data[:, ~good[start:stop]] = 0
            check_finite(data, [raw.ch_names[i] for i in sources], sfreq, start)
            if projector is not None:
                data = projector @ data
            loaded.append(Block(start, data, good[start:stop], flashes))
    stimulation = Stimulation(_check_not_empty(loaded), info, freq, raw.first_samp)
    _check_not_flat(stimulation)
    return stimulation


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


def check_finite(data: np.ndarray, names: list[str], sfreq: float, start: int) -> None:
    """Name the first sample that is NaN or infinite."""
    if not np.isfinite(data).all():
        channel, sample = np.argwhere(~np.isfinite(data))[0]
        raise ValueError(
            f"Channel {names[channel]} is not finite (NaN or infinity) at "
            f"{(start + sample) / sfreq:.2f} s. Cover such samples with a BAD "
            "annotation (mne.preprocessing.annotate_nan), or pick other channels."
        )


def _pending_projector(
    info: mne.Info, picks: list[int]
) -> tuple[list[int], np.ndarray | None]:
    """Return the channels to read, and the matrix that makes the picks of them."""
    if all(proj["active"] for proj in info["projs"]):
        return picks, None
    identity = mne.EvokedArray(np.eye(info["nchan"]), info, verbose=False)
    rows = identity.apply_proj(verbose=False).data[picks]
    sources = np.flatnonzero(rows.any(axis=0))
    return sources.tolist(), rows[:, sources]


def _spans(
    marked: Sequence[PhoticBlock], sfreq: float, offset: int, good: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield each block's part of a stretch from sample ``offset``, and its flashes."""
    wanted: list[tuple[int, int, np.ndarray]] = []
    for block in marked:
        onset, end = block.onset * sfreq, (block.onset + block.duration) * sfreq
        if len(block.flashes) > 1:
            flashes = np.asarray(block.flashes) * sfreq
            first = int(min(onset, flashes[0])) - _FLASH_MARGIN
            wanted.append((first, int(end) + 1 + _FLASH_MARGIN, flashes))
        else:
            # Overlapping labels must not count a stretch twice.
            taken = wanted[-1][1] if wanted else 0
            wanted.append(
                (max(round(onset), taken), max(round(end), taken), np.empty(0))
            )
    for first, last, flashes in wanted or [(offset, offset + len(good), np.empty(0))]:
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
            yield slice(start, stop), own


def _check_not_empty(blocks: list[Block]) -> list[Block]:
    if not blocks:
        raise ValueError(
            "Nothing is left to analyse: the stimulation lies outside the recording "
            "or under BAD annotations."
        )
    return blocks


def _check_not_flat(stimulation: Stimulation) -> None:
    runs = stimulation.runs()
    changes = sum(np.count_nonzero(run[:, 1:] != run[:, :-1], axis=1) for run in runs)
    is_flat = changes <= _MIN_CHANGING_SHARE * sum(run.shape[1] for run in runs)
    if flat := np.array(stimulation.ch_names)[is_flat].tolist():
        raise InputError(
            f"Channel {', '.join(flat)} is flat: it holds no signal.",
            "Name other channels with {picks}.",
        )
