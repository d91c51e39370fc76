"""Choose the photic blocks that the arguments ``blocks`` and ``events`` stand for."""

from collections.abc import Sequence
from typing import Literal

import mne
import numpy as np

from ..base.cautions import InputError, Remarks
from ..base.checks import NEAR_FREQ
from .blocks import PhoticBlock, find_blocks
from .trains import MIN_PULSES, find_trains

Blocks = Literal["auto"] | Sequence[PhoticBlock] | None


def known_blocks(
    raw: mne.io.BaseRaw, blocks: Blocks, remarks: Remarks
) -> list[PhoticBlock]:
    """Return the blocks at all frequencies, in order of onset."""
    if isinstance(blocks, str) and blocks == "auto":
        return find_blocks(raw, remarks)
    given = [] if blocks is None else list(blocks)
    if not all(isinstance(block, PhoticBlock) for block in given):
        raise TypeError("blocks must be 'auto', None or a list of io.PhoticBlock.")
    return sorted(given, key=lambda block: block.onset)


def matching_blocks(
    blocks: list[PhoticBlock], freq: float | None, remarks: Remarks
) -> list[PhoticBlock]:
    """Return the blocks at the marked frequency nearest to ``freq``, if it is near."""
    freqs = sorted({block.freq for block in blocks})
    if not freqs:
        return []
    if freq is None and len(freqs) > 1:
        raise InputError(
            f"The recording has flicker at {', '.join(f'{f:g}' for f in freqs)} Hz.",
            "Choose one with {freq}.",
        )
    wanted = freq or freqs[0]
    nearest = min(freqs, key=lambda each: abs(each - wanted))
    if abs(nearest / wanted - 1) > NEAR_FREQ:
        return []
    chosen = [block for block in blocks if block.freq == nearest]
    timed = [block for block in chosen if len(block.flashes) > 1]
    if 0 < len(timed) < len(chosen):
        remarks.caution(
            "blocks-without-flashes",
            f"{len(chosen) - len(timed)} of {len(chosen)} blocks at {nearest:g} Hz "
            "have no flash marks and are left out: their phase is unknown.",
        )
    return timed or chosen


def event_blocks(
    raw: mne.io.BaseRaw, events: np.ndarray, freq: float | None
) -> list[PhoticBlock]:
    """Return a block for each regular train among MNE events, one per flash."""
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
            "events must hold one row per flash, in regular trains of at least "
            f"{MIN_PULSES}. For events that start trials, see io.find_photic_blocks "
            "and blocks=."
        )
    wanted = freq or trains[0].freq
    chosen = [train for train in trains if train.agrees_with(wanted)]
    if not chosen or (freq is None and len(chosen) < len(trains)):
        rates = ", ".join(sorted({f"{train.freq:.3g}" for train in trains}))
        raise InputError(
            f"The events come at {rates} Hz.",
            "Give one event per flash, and the rate to analyse with {freq}.",
        )
    return [PhoticBlock(wanted, t.start, t.stop - t.start, t.times) for t in chosen]
