"""Epochs and Evoked as trials: their samples from time 0 on, and their rates."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import mne
import numpy as np
import pandas as pd

from ..base.cautions import Caution, InputError, Remarks
from .blocks import PhoticBlock, checked_labels
from .labels import label_freq, label_key

Trials: TypeAlias = mne.BaseEpochs | mne.Evoked

_MAX_OVERLAP = 0.05  # of a trial; MNE's epochs share their last sample with the next
_TIME_ROUNDING = 0.01  # samples; FIF stores the sampling rate as float32


class TrialData(NamedTuple):
    """Trials as arrays."""

    data: np.ndarray  # (n_trials, n_channels, n_times); may be the caller's own
    tmin: float  # seconds from the onset to the first sample
    table: pd.DataFrame  # trial (its place in the drop log), event, and the metadata


def read_trial_data(inst: Trials, picks: list[int], remarks: Remarks) -> TrialData:
    """Return the trials that MNE would keep, without their baseline."""
    first = first_sample_from(inst, 0)
    if len(inst.times) - first < 2:
        raise ValueError(
            f"The trials end at {inst.times[-1]:.3g} s, but the flicker is taken to "
            "start at time 0. Cut them after the event, or use shift_time."
        )
    tmin = float(inst.times[first])
    if isinstance(inst, mne.Evoked):
        table = pd.DataFrame({"trial": [0], "event": [inst.comment or ""]})
        return TrialData(inst.data[None, picks, first:], tmin, table)
    inst = loaded(inst)
    names = {code: name for name, code in inst.event_id.items()}
    events = [names.get(code, str(code)) for code in inst.events[:, 2].tolist()]
    table = pd.DataFrame({"trial": inst.selection, "event": events})
    if inst.metadata is not None:
        table = with_metadata(table, inst.metadata, np.arange(len(table)))
    data = inst.get_data(copy=False, verbose=False)[:, picks, first:]
    if n_dropped := sum(bool(log) and log != ("IGNORED",) for log in inst.drop_log):
        remarks.note(f"The drop log leaves out {n_dropped} of the trials.")
    kept = _without_overlap(data[:, 0], inst.events[:, 0])
    if len(kept) < len(data):
        remarks.caution(
            "trials-overlap",
            f"The trials overlap, so a test would count samples twice. {len(kept)} of "
            f"{len(data)} that do not were used. Cut shorter ones to use all.",
        )
        data, table = data[kept], table.iloc[kept].reset_index(drop=True)
    return TrialData(data, tmin, table)


def with_metadata(
    table: pd.DataFrame, metadata: pd.DataFrame, rows: np.ndarray
) -> pd.DataFrame:
    """Add these rows of the metadata; a title that is taken gets a suffix."""
    own = metadata.iloc[rows].set_axis(table.index)
    taken = {title: f"{title}_metadata" for title in table.columns}
    return pd.concat([table, own.rename(columns=taken)], axis=1)


def loaded(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    """Return epochs in memory; loading drops bad ones, so that is done on a copy."""
    if not epochs.preload:
        with mne.use_log_level("error"):
            epochs = epochs.copy().load_data()
    if len(epochs) == 0:
        raise ValueError("No trial is left: all epochs were dropped. See drop_log.")
    return epochs


def first_sample_from(inst: mne.io.BaseRaw | Trials, time: float) -> int:
    """Return the first sample that is not before ``time``."""
    return int(np.searchsorted(inst.times, time - _TIME_ROUNDING / inst.info["sfreq"]))


def trial_blocks(
    inst: Trials,
    table: pd.DataFrame,
    duration: float,
    remarks: Remarks,
    labels: Mapping[Any, float] | None = None,
) -> list[PhoticBlock]:
    """Return a block for each trial whose event names a rate, laid end to end."""
    own, codes = checked_labels(labels), getattr(inst, "event_id", {})
    names = list(dict.fromkeys(table["event"]))
    # A hierarchical name, such as "face/12hz", is selected by any of its tags.
    aliases = {n: [n, *n.split("/"), str(codes.get(n, n))] for n in names}
    present = {label_key(alias) for each in aliases.values() for alias in each}
    if unused := [label for label in own if label not in present]:
        cause = f"None of labels {unused} is among the trials' events, {names[:20]}."
        if len(unused) == len(own):
            raise InputError(cause, "Name your events with {labels}.")
        remarks.caution("label-unused", cause)
    rates = {name: _rate(aliases[name], own, remarks) for name in names}
    return [
        PhoticBlock(rate, row * duration, duration)
        for row, event in enumerate(table["event"])
        if (rate := rates[event])
    ]


def _rate(
    aliases: list[str], own: Mapping[str, float], remarks: Remarks
) -> float | None:
    given = [own[key] for key in map(label_key, aliases) if key in own]
    stated = {rate for alias in aliases if (rate := label_freq(alias, {}))}
    if not given and len(stated) > 1:
        cause = f"The event {aliases[0]!r} names several rates, so none was taken."
        cure = "Give one with {freq}, and the rest with {other_freqs}."
        remarks.cautions.append(Caution("unread-events", cause, cure, is_warning=False))
        return None
    return next(iter(given or stated), None)


def _without_overlap(signal: np.ndarray, samples: np.ndarray) -> list[int]:
    """Return trials that share no samples.

    Events alone do not tell: those of an ``EpochsArray`` are one sample apart.
    """
    slopes, n_times = np.diff(signal), signal.shape[1]  # blind to the baseline
    order = np.argsort(samples, kind="stable").tolist()
    kept = order[:1]
    for row in order[1:]:
        shift = int(samples[row] - samples[kept[-1]])
        if shift < min((1 - _MAX_OVERLAP) * n_times, n_times - 2):
            shared, own = slopes[kept[-1], shift:], slopes[row, : n_times - 1 - shift]
            if own.any() and np.allclose(shared, own, atol=0):
                continue
        kept.append(row)
    return sorted(kept)
