"""Make the inner type of a Raw, of Epochs or of an Evoked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import mne
import numpy as np

from ..base.cautions import Caution, InputError, Remarks
from ..base.channels import Picks, is_by_type, resolve_picks
from ..base.checks import check_freq
from ..base.text import listing
from ..base.units import unit_of
from .blocks import PhoticBlock
from .design import Design, Freqs, Harmonics, check_design
from .selection import Blocks, choose_blocks, is_given, known_blocks, matching_blocks
from .spans import good_samples, split_at_joins
from .stimulation import Block, Stimulation, block_spans, check_not_empty
from .trials import Trials, read_trial_data, trial_blocks

Recording: TypeAlias = mne.io.BaseRaw | Trials

_MIN_CHANGING_SHARE = 0.01  # of the samples; even coarsely rounded EEG changes oftener


def check_recording(inst: object, name: str = "raw") -> None:
    """Refuse anything but MNE's three kinds of signal."""
    if not isinstance(inst, Recording):
        raise TypeError(
            f"{name} must be an mne.io.Raw, Epochs or Evoked, not "
            f"{type(inst).__name__}. io.read_recording reads one from a file."
        )


def load_stimulation(
    inst: Recording,
    freq: float | None,
    remarks: Remarks,
    *,
    picks: Picks = None,
    events: np.ndarray | None = None,
    blocks: Blocks = "auto",
    locked: bool | None = None,
    harmonics: Harmonics = None,
    other_freqs: Freqs = (),
) -> Stimulation:
    """Read the picked channels, and only them, where one stimulus was on."""
    check_recording(inst)
    sfreq = float(inst.info["sfreq"])
    design = check_design(sfreq, locked, harmonics, other_freqs)
    if freq is not None:
        freq = check_freq(freq, sfreq)
    if isinstance(inst, mne.io.BaseRaw):
        marked = choose_blocks(inst, freq, blocks, events, remarks)
        stimulation = _load_raw(inst, _as_designed(marked, design), picks, remarks)
    else:
        if events is not None:
            raise ValueError("events= marks flashes in a Raw. Trials have their own.")
        whole, known = load_whole(inst, remarks, picks, blocks, design)
        marked = matching_blocks(known, freq, remarks, strict=False)
        stimulation = whole.select(marked, freq)
    if marked and freq is None:
        freq = check_freq(marked[0].freq, sfreq)
    return replace(stimulation, nominal_freq=freq, design=design)


def load_whole(
    inst: Recording,
    remarks: Remarks,
    picks: Picks,
    blocks: Blocks,
    design: Design,
    labels: Mapping[Any, float] | None = None,
) -> tuple[Stimulation, list[PhoticBlock]]:
    """Read all of the picked channels, and find the blocks at all rates.

    ``labels`` give the rates of trials' events.
    """
    if isinstance(inst, mne.io.BaseRaw):
        marked = _as_designed(known_blocks(inst, blocks, remarks), design)
        whole = _load_raw(inst, [], picks, remarks)
    elif is_given(blocks):
        raise ValueError(
            "blocks= says when the light flickered in a Raw. In trials it is on from "
            "time 0: select them by event, and crop them."
        )
    else:
        whole = _load_trials(inst, picks, remarks)
        duration = len(whole.blocks[0].good) / whole.sfreq
        marked = []
        if blocks is not None:
            marked = trial_blocks(inst, whole.trials, duration, remarks, labels)
    return replace(whole, design=design), marked


def check_finite(data: np.ndarray, names: list[str], sfreq: float, start: int) -> None:
    """Name the first sample that is NaN or infinite."""
    if not np.isfinite(data).all():
        channel, sample = np.argwhere(~np.isfinite(data))[0]
        raise ValueError(
            f"Channel {names[channel]} is not finite (NaN or infinity) at "
            f"{(start + sample) / sfreq:.2f} s. Cover such samples with a BAD "
            "annotation (mne.preprocessing.annotate_nan), or pick other channels."
        )


def _as_designed(marked: list[PhoticBlock], design: Design) -> list[PhoticBlock]:
    """Forget the flashes if the caller says that the response is not locked to them."""
    if design.locked is False:
        return [replace(block, flashes=np.empty(0)) for block in marked]
    return marked


def _load_raw(
    raw: mne.io.BaseRaw, marked: Sequence[PhoticBlock], picks: Picks, remarks: Remarks
) -> Stimulation:
    info, sources, projector = _picked(raw.info, picks, remarks)
    sfreq = float(info["sfreq"])
    good, joins = good_samples(raw)
    blocks = []
    for part in split_at_joins(slice(0, raw.n_times), joins):
        for span, flashes, onset in block_spans(marked, sfreq, part.start, good[part]):
            start, stop = part.start + span.start, part.start + span.stop
            data = raw.get_data(sources, start, stop, verbose=False)
            data[:, ~good[start:stop]] = 0
            check_finite(data, [raw.ch_names[i] for i in sources], sfreq, start)
            if projector is not None:
                data = projector @ data
            blocks.append(Block(start, data, good[start:stop], flashes, onset))
    stimulation = Stimulation(check_not_empty(blocks), info, None, raw.first_samp)
    return _without_flat(stimulation, picks, remarks)


def _load_trials(inst: Trials, picks: Picks, remarks: Remarks) -> Stimulation:
    info, sources, projector = _picked(inst.info, picks, remarks)
    data, tmin, table = read_trial_data(inst, sources, remarks)
    if not np.isfinite(data).all():
        row, channel, _ = np.argwhere(~np.isfinite(data))[0]
        raise ValueError(
            f"Channel {inst.ch_names[sources[channel]]} is not finite (NaN or "
            f"infinity) in trial {table['trial'][row]}. Drop it, or pick others."
        )
    data = np.asarray(data if projector is None else projector @ data, float)
    good, onset = np.ones(data.shape[2], bool), -tmin * info["sfreq"]
    blocks = [
        Block(row * len(good), trial, good, onset=onset)
        for row, trial in enumerate(data)
    ]
    stimulation = Stimulation(
        blocks, info, trials=table, is_average=isinstance(inst, mne.Evoked)
    )
    return _without_flat(stimulation, picks, remarks)


def _picked(
    info: mne.Info, picks: Picks, remarks: Remarks
) -> tuple[mne.Info, list[int], np.ndarray | None]:
    found = channel_sources(info, resolve_picks(info, picks, remarks))
    unit_of(found[0])  # refuses a mixture
    return found


def channel_sources(
    info: mne.Info, indices: list[int]
) -> tuple[mne.Info, list[int], np.ndarray | None]:
    """Return the picks' info, the channels to read, and the matrix between them."""
    # A bad channel is here only if it was named. Projectors are applied by the
    # matrix, and on fewer channels they would mean something else.
    picked = mne.pick_info(info, indices, verbose=False)
    picked = mne.Info({**picked, "bads": [], "projs": []})
    if all(proj["active"] for proj in info["projs"]):
        return picked, indices, None
    identity = mne.EvokedArray(np.eye(info["nchan"]), info, verbose=False)
    rows = identity.apply_proj(verbose=False).data[indices]
    sources = np.flatnonzero(rows.any(axis=0))
    return picked, sources.tolist(), rows[:, sources]


def _without_flat(
    stimulation: Stimulation, picks: Picks, remarks: Remarks
) -> Stimulation:
    """Leave out flat channels of a cap, such as its reference; refuse named ones."""
    runs, names = stimulation.runs(), np.array(stimulation.ch_names)
    changes = sum(np.count_nonzero(run[:, 1:] != run[:, :-1], axis=1) for run in runs)
    is_flat = changes <= _MIN_CHANGING_SHARE * sum(run.shape[1] for run in runs)
    if not (flat := names[is_flat].tolist()):
        return stimulation
    if len(flat) == len(names) or len(names) <= 2 or not is_by_type(picks):
        raise InputError(
            f"Channel {', '.join(flat)} is flat: it holds no signal.",
            "Name other channels with {picks}.",
        )
    text = f"Left out as flat: {listing(flat)}."
    remarks.cautions.append(Caution("picked-channels", text, is_warning=False))
    return stimulation.pick(names[~is_flat].tolist())
