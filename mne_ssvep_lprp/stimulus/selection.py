"""Choose the photic blocks that the arguments ``blocks`` and ``events`` stand for."""

from collections.abc import Sequence
from typing import Literal

import mne
import numpy as np

from ..base.cautions import Caution, InputError, Remarks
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
    end = raw.n_times / raw.info["sfreq"]
    if outside := [b for b in given if b.onset >= end or b.onset + b.duration <= 0]:
        remarks.caution(
            "blocks-outside",
            f"The recording of {end:.1f} s holds nothing of {len(outside)} of the "
            f"{len(given)} blocks. Their onsets count from its first sample.",
        )
    return sorted(given, key=lambda block: block.onset)


def matching_blocks(
    blocks: list[PhoticBlock], freq: float | None, remarks: Remarks, strict: bool
) -> list[PhoticBlock]:
    """Return the blocks at the marked frequency nearest to ``freq``, if it is near.

    If it is not, ``strict`` refuses to let the whole recording take their place.
    """
    freqs = sorted({block.freq for block in blocks})
    if not freqs:
        return []
    rates = ", ".join(f"{each:g}" for each in freqs)
    if freq is None and len(freqs) > 1:
        raise InputError(
            f"The recording has flicker at {rates} Hz.",
            "Choose one with {freq}.",
        )
    wanted = freq or freqs[0]
    nearest = min(freqs, key=lambda each: abs(each - wanted))
    if abs(nearest / wanted - 1) > NEAR_FREQ:
        if strict:
            raise InputError(
                f"None of the given blocks is at {wanted:g} Hz, only at {rates} Hz.",
                "Choose one of these with {freq}.",
            )
        text = f"The recording marks flicker at {rates} Hz, but none at {wanted:g} Hz."
        remarks.cautions.append(Caution("rate-not-marked", text, is_warning=False))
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


def choose_blocks(
    raw: mne.io.BaseRaw,
    freq: float | None,
    blocks: Blocks,
    events: np.ndarray | None,
    remarks: Remarks,
) -> list[PhoticBlock]:
    """Return the blocks of one stimulus; none stands for the whole recording."""
    if events is not None:
        if is_given(blocks):
            text = "The events say when the light flickered, so blocks= is not used."
            remarks.caution("argument-unused", text)
        return _event_blocks(raw, events, freq)
    if is_given(blocks) and not blocks:
        raise ValueError("None of the given blocks is left: the list is empty.")
    known = known_blocks(raw, blocks, remarks)
    return matching_blocks(known, freq, remarks, strict=is_given(blocks))


def is_given(blocks: Blocks) -> bool:
    """Tell whether the blocks are the caller's own."""
    return blocks is not None and not isinstance(blocks, str)


def _event_blocks(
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
