"""Find the channels, in any format, that are called EEG and hold none."""

from typing import TypeAlias

import mne
import numpy as np

from ...base.cautions import Caution, Remarks
from ...base.channels import electrode_name
from ...base.text import listing
from ..quiet import quietly

_N_PIECES = 16  # seconds or trials, spread over the recording, by which it is judged
_MIN_PIECE = 32  # samples; fewer may be equal by chance
_MAX_FLAT_RANGE = 1e-7  # of the largest channel's: what rounding leaves of a constant
_MAX_RAILED = 0.5  # share of a piece's samples that stay at its top or bottom
_MAX_DEAD = 0.5  # share of the pieces; a shorter failure is left to artifact rejection
_MAX_TRIGGERS = 4  # more still channels are inputs that are off, and are not loaded
_MAX_CODE = 255  # a rail is higher, in microvolts
_MAX_CODE_ERROR = 0.05  # from the 16 bits of EDF

Inst: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs


@quietly()
def check_inputs(inst: Inst, remarks: Remarks) -> None:
    """Mark flat and railed channels as bad, and retype an unnamed time or trigger.

    Where that would leave no EEG, the analysis is left to say what is wrong.
    """
    picks = mne.pick_types(inst.info, eeg=True)
    n_times = inst.n_times if isinstance(inst, mne.io.BaseRaw) else len(inst.times)
    if len(picks) < 2 or n_times < _MIN_PIECE:
        return
    names = np.array(inst.ch_names)[picks]
    pieces = _pieces(inst, picks)
    is_still = np.array([_are_still(piece) for piece in pieces])
    # While every channel is still, the recording was paused or is padded.
    is_still = is_still[~is_still.all(axis=1)]
    is_dead = is_still.sum(axis=0) > _MAX_DEAD * len(is_still)
    # MNE refuses to retype a channel that a projector uses.
    is_unnamed = np.array(
        [not (electrode_name(n) or inst.info["projs"]) for n in names]
    )
    is_time = is_unnamed & np.all([_are_rising(piece) for piece in pieces], axis=0)
    if np.all(is_dead | is_time):
        return
    types = dict.fromkeys(names[is_time].tolist(), "misc")
    still = names[is_dead & is_unnamed & ~is_time].tolist()
    if isinstance(inst, mne.io.BaseRaw) and 0 < len(still) <= _MAX_TRIGGERS:
        signals = zip(still, inst.get_data(still), strict=True)
        types |= {name: "stim" for name, signal in signals if _holds_codes(signal)}
    inst.set_channel_types(types, on_unit_change="ignore")
    for name, kind in types.items():
        what = "a trigger" if kind == "stim" else "the time"
        remarks.note(f"By its values, channel {name} is {what}, and no EEG.")
    if dead := [name for name in names[is_dead].tolist() if name not in types]:
        inst.info["bads"] = [*inst.info["bads"], *dead]
        cause = f"Flat or at the amplifier's limit, so marked as bad: {listing(dead)}."
        remarks.cautions.append(Caution("dead-channel", cause, is_warning=False))


def _pieces(inst: Inst, picks: np.ndarray) -> list[np.ndarray]:
    """Return stretches of shape (n_channels, n_times) from all over the recording."""
    if isinstance(inst, mne.BaseEpochs):
        trials = np.unique(np.linspace(0, len(inst.events) - 1, _N_PIECES).astype(int))
        pieces = list(inst.get_data(picks, item=trials))
    else:
        width = min(max(round(inst.info["sfreq"]), _MIN_PIECE), inst.n_times)
        starts = np.unique(np.linspace(0, inst.n_times - width, _N_PIECES).astype(int))
        pieces = [inst.get_data(picks, start, start + width) for start in starts]
    return [np.nan_to_num(piece, posinf=0, neginf=0) for piece in pieces]


def _are_still(piece: np.ndarray) -> np.ndarray:
    low, high = piece.min(axis=1, keepdims=True), piece.max(axis=1, keepdims=True)
    ranges = (high - low)[:, 0]
    stays = ((piece == low) | (piece == high))[:, 1:] & (np.diff(piece) == 0)
    return (ranges <= _MAX_FLAT_RANGE * ranges.max()) | (stays.mean(1) > _MAX_RAILED)


def _are_rising(piece: np.ndarray) -> np.ndarray:
    return np.all(np.diff(piece) >= 0, axis=1) & (piece[:, -1] > piece[:, 0])


def _holds_codes(signal: np.ndarray) -> bool:
    """Tell whether a signal leaves 0 for whole numbers, and comes back to it."""
    levels = signal[np.flatnonzero(np.diff(signal, prepend=np.nan))]
    for scaled in (levels, levels * 1e6):  # the codes may have been taken for µV
        codes = np.round(scaled)
        is_whole = np.abs(scaled - codes).max() < _MAX_CODE_ERROR
        if is_whole and codes.min() == 0 < codes.max() <= _MAX_CODE:
            return bool(np.count_nonzero(codes == 0) > 1)
    return False
