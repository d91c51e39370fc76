"""Find the inputs of an amplifier that recorded nothing."""

import mne
import numpy as np

from ...base.cautions import Caution, Remarks
from ...base.text import listing
from ..quiet import quietly

_N_PIECES = 16  # seconds or trials, spread over the recording, by which it is judged
_MIN_PIECE = 32  # samples; fewer may be equal by chance
_MAX_FLAT_RANGE = 1e-7  # of the largest channel's: what rounding leaves of a constant
_MAX_RAILED = 0.5  # share of a piece's samples that stay at its top or bottom
_MAX_DEAD = 0.5  # share of the pieces; a shorter failure is left to artifact rejection


def mark_dead_inputs(inst: mne.io.BaseRaw | mne.BaseEpochs, remarks: Remarks) -> None:
    """Mark as bad the EEG channels that are flat or railed for most of the time.

    Where that would leave none, the analysis is left to say what is wrong.
    """
    picks = mne.pick_types(inst.info, eeg=True)
    n_times = inst.n_times if isinstance(inst, mne.io.BaseRaw) else len(inst.times)
    if len(picks) < 2 or n_times < _MIN_PIECE:
        return
    is_dead = np.array([_are_dead(piece) for piece in _pieces(inst, picks)])
    # While every channel is still, the recording was paused or is padded.
    is_dead = is_dead[~is_dead.all(axis=1)]
    dead = picks[is_dead.sum(axis=0) > _MAX_DEAD * len(is_dead)]
    if 0 < len(dead) < len(picks):
        names = [inst.ch_names[index] for index in dead]
        inst.info["bads"] = [*inst.info["bads"], *names]
        cause = f"Flat or at the amplifier's limit, so marked as bad: {listing(names)}."
        remarks.cautions.append(Caution("dead-channel", cause, is_warning=False))


@quietly()
def _pieces(
    inst: mne.io.BaseRaw | mne.BaseEpochs, picks: np.ndarray
) -> list[np.ndarray]:
    if isinstance(inst, mne.BaseEpochs):
        trials = np.unique(np.linspace(0, len(inst.events) - 1, _N_PIECES).astype(int))
        return list(inst[trials].get_data(picks))
    width = min(max(round(inst.info["sfreq"]), _MIN_PIECE), inst.n_times)
    starts = np.unique(np.linspace(0, inst.n_times - width, _N_PIECES).astype(int))
    return [inst.get_data(picks, start, start + width) for start in starts]


def _are_dead(piece: np.ndarray) -> np.ndarray:
    """Tell which channels of a piece, of shape (n_channels, n_times), hold nothing."""
    piece = np.nan_to_num(piece, posinf=0, neginf=0)
    low, high = piece.min(axis=1, keepdims=True), piece.max(axis=1, keepdims=True)
    ranges = (high - low)[:, 0]
    stays = ((piece == low) | (piece == high))[:, 1:] & (np.diff(piece) == 0)
    return (ranges <= _MAX_FLAT_RANGE * ranges.max()) | (stays.mean(1) > _MAX_RAILED)
