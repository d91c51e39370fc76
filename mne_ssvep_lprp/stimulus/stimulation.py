"""The stretches of a recording that hold one stimulus, as arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import mne
import numpy as np

from ..base.channels import Picks, resolve_picks
from ..base.checks import NEAR_FREQ, check_freq, check_raw
from .blocks import PhoticBlock, find_photic_blocks
from .spans import good_runs, good_samples
from .trains import find_trains

Blocks = Literal["auto"] | Sequence[PhoticBlock] | None


@dataclass(frozen=True, eq=False)
class Block:
    """A stretch over which the clock runs on; times are samples from its start."""

    start: int
    data: np.ndarray  # (n_channels, n_times), zero where it is not good
    good: np.ndarray  # (n_times,)
    flashes: np.ndarray = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class Stimulation:
    """All blocks of one stimulus; either all have flashes or none."""

    blocks: list[Block]
    sfreq: float
    picks: list[int]
    ch_names: list[str]
    nominal_freq: float | None
    line_freq: float | None

    @property
    def has_flashes(self) -> bool:
        """Whether the time of each flash is known."""
        return len(self.blocks[0].flashes) > 0


def load_stimulation(
    raw: mne.io.BaseRaw,
    freq: float | None,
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
    names = [raw.ch_names[index] for index in indices]
    if events is None:
        chosen = matching_blocks(known_blocks(raw, blocks), freq)
        if not chosen and blocks is not None and not isinstance(blocks, str):
            raise ValueError(f"None of the given blocks is at {freq} Hz.")
    else:
        chosen = _event_blocks(raw, events, freq)
    if chosen and freq is None:
        freq = check_freq(chosen[0].freq, sfreq)

    good, joins = good_samples(raw)
    loaded = [
        block
        for start, stop, flashes in _spans(chosen, sfreq, raw.n_times, joins)
        if (block := _load(raw, indices, start, good[start:stop], flashes))
    ]
    if not loaded:
        raise ValueError(
            "Nothing is left to analyse: the stimulation lies outside the recording "
            "or under BAD annotations."
        )
    _check_not_flat(loaded, names)
    return Stimulation(loaded, sfreq, indices, names, freq, raw.info["line_freq"])


def known_blocks(raw: mne.io.BaseRaw, blocks: Blocks) -> list[PhoticBlock]:
    """Return the photic blocks that the ``blocks`` argument stands for."""
    if isinstance(blocks, str) and blocks == "auto":
        return find_photic_blocks(raw)
    given = [] if blocks is None else list(blocks)
    if not all(isinstance(block, PhoticBlock) for block in given):
        raise TypeError("blocks must be 'auto', None or a list of io.PhoticBlock.")
    return sorted(given, key=lambda block: block.onset)


def matching_blocks(blocks: list[PhoticBlock], freq: float | None) -> list[PhoticBlock]:
    """Return the blocks at the marked frequency nearest to ``freq``, if it is near."""
    freqs = sorted({block.freq for block in blocks})
    if not freqs:
        return []
    if freq is None and len(freqs) > 1:
        raise ValueError(
            f"The recording has flicker at {', '.join(f'{f:g}' for f in freqs)} Hz. "
            "Choose one with freq=."
        )
    wanted = freq or freqs[0]
    nearest = min(freqs, key=lambda each: abs(each - wanted))
    if abs(nearest / wanted - 1) > NEAR_FREQ:
        return []
    chosen = [block for block in blocks if block.freq == nearest]
    timed = [block for block in chosen if len(block.flashes) > 1]
    if 0 < len(timed) < len(chosen):
        mne.utils.warn(
            f"{len(chosen) - len(timed)} of {len(chosen)} blocks at {nearest:g} Hz "
            "have no flash marks and are left out: their phase is unknown."
        )
    return timed or chosen


def _event_blocks(
    raw: mne.io.BaseRaw, events: np.ndarray, freq: float | None
) -> list[PhoticBlock]:
    events = np.asarray(events)
    if events.ndim != 2 or events.shape[1] != 3:
        raise ValueError(
            "events must have shape (n_flashes, 3), as from mne.find_events, "
            f"not {events.shape}."
        )
    sfreq = raw.info["sfreq"]
    trains = find_trains(np.unique(events[:, 0] - raw.first_samp) / sfreq, 1 / sfreq)
    if not trains:
        raise ValueError(
            "events must hold one row per flash, in regular trains of at least 4. "
            "For events that start trials, see io.find_photic_blocks and blocks=."
        )
    wanted = freq or trains[0].freq
    chosen = [train for train in trains if train.agrees_with(wanted)]
    if not chosen or (freq is None and len(chosen) < len(trains)):
        rates = ", ".join(sorted({f"{train.freq:.3g}" for train in trains}))
        raise ValueError(
            f"The events come at {rates} Hz, and freq={freq}. Give one event per "
            "flash, and as freq the rate to analyse."
        )
    return [PhoticBlock(wanted, t.start, t.stop - t.start, t.times) for t in chosen]


def _spans(
    blocks: list[PhoticBlock], sfreq: float, n_times: int, joins: np.ndarray
) -> Iterator[tuple[int, int, np.ndarray | None]]:
    spans: list[tuple[int, int, np.ndarray | None]] = []
    for block in blocks:
        start, stop = block.onset * sfreq, (block.onset + block.duration) * sfreq
        if len(block.flashes) > 1:
            # With room to interpolate the first and the last cycle.
            flashes = np.asarray(block.flashes) * sfreq
            spans.append((int(min(start, flashes[0])) - 8, int(stop) + 9, flashes))
        else:
            # Overlapping labels must not count a stretch twice.
            taken = max((span[1] for span in spans[-1:]), default=0)
            spans.append((max(round(start), taken), max(round(stop), taken), None))
    for first, last, times in spans or [(0, n_times, None)]:
        first, last = max(first, 0), min(last, n_times)
        edges = [first, *joins[(joins > first) & (joins < last)].tolist(), last]
        yield from ((a, b, times) for a, b in pairwise(edges) if a < b)


def _load(
    raw: mne.io.BaseRaw,
    picks: list[int],
    start: int,
    good: np.ndarray,
    flashes: np.ndarray | None,
) -> Block | None:
    if np.count_nonzero(good) < 2:
        return None
    # A BAD start or end is no part of the block: it would blur the spectrum.
    first, last = int(good.argmax()), len(good) - int(good[::-1].argmax())
    start, good = start + first, good[first:last]
    if flashes is not None:
        flashes = flashes[(flashes > start - 0.5) & (flashes < start + len(good))]
        if len(flashes) < 2:
            return None
    data = raw.get_data(picks, start, start + len(good), verbose=False)
    if not good.all():
        data = np.where(good, data, 0.0)
    check_finite(data, [raw.ch_names[pick] for pick in picks], raw.info["sfreq"], start)
    return Block(start, data, good, np.empty(0) if flashes is None else flashes - start)


def check_finite(data: np.ndarray, names: list[str], sfreq: float, start: int) -> None:
    """Name the first sample that is NaN or infinite."""
    if not np.isfinite(data).all():
        channel, sample = np.argwhere(~np.isfinite(data))[0]
        raise ValueError(
            f"Channel {names[channel]} is not finite (NaN or infinity) at "
            f"{(start + sample) / sfreq:.2f} s. Cover such samples with a BAD "
            "annotation (mne.preprocessing.annotate_nan), or pick other channels."
        )


def _check_not_flat(blocks: list[Block], names: list[str]) -> None:
    changes = sum(
        np.array([np.count_nonzero(row[1:] != row[:-1]) for row in block.data[:, run]])
        for block in blocks
        for run in good_runs(block.good)
    )
    n_good = sum(np.count_nonzero(block.good) for block in blocks)
    flat = np.array(names)[changes <= 0.01 * n_good]
    if len(flat):
        raise ValueError(
            f"Channel {', '.join(flat)} is flat: it holds no signal. Name other "
            "channels with picks= (--picks on the command line)."
        )
