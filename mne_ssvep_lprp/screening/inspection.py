"""What a file holds, what had to be assumed, and what is still missing."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..base.cautions import Caution, InputError, Message, Remarks, Spelling
from ..base.text import counted
from ..io.recording import list_contents
from ..io.units import signal_size
from ..stimulus.blocks import PhoticBlock, checked_labels, find_blocks
from ..stimulus.events import find_events
from ..stimulus.labels import is_bad, label_freq
from ..stimulus.trials import trial_blocks
from .analysis.files import analyze_loaded, ask_for_labels, check_options, load
from .batch.discovery import find_recordings, is_plain_folder
from .outcome import explain_error, reword

_Labels = Mapping[Any, float] | None
_Event = tuple[str, int, float, float | None]

_N_PIECES = 16  # seconds or trials that are read to judge the channels


@dataclass(eq=False, repr=False)
class Inspection:
    """What :func:`inspect_file` understood. What it could not learn is None or empty.

    Attributes
    ----------
    file : str
        The file, as it was named.
    format : str | None
        The name of its format; None if it could not be read.
    contents : dict
        What each variable, stream or sheet holds, by the value of ``select``.
    sfreq : float | None
        The sampling rate in Hz.
    duration : float | None
        The length in seconds of the recording, or of each trial.
    n_trials : int | None
        The number of trials; None for a continuous recording.
    channels : list of dict
        For each its ``name``, MNE ``type``, ``state`` (``"good"``, ``"flat"`` or
        ``"bad"``), ``sd`` within a second in its ``unit``, such as ``"µV"``, and
        whether the analysis has it ``picked``.
    events : list of dict
        For each kind its ``name``, which is a key for ``labels``, its ``count``, its
        median ``duration`` in seconds, and the ``freq`` in Hz that it stands for.
    blocks : list of PhoticBlock
        When the light flickered in a continuous recording.
    freqs : list of float
        The nominal rates in Hz that will be analysed; empty if one is searched for.
    notes : list of str
        What was assumed.
    cautions : list of Caution
        What speaks against the file, or against the options.
    error : str | None
        Why the file cannot be analysed with these options; None if it can.
    """

    file: str
    format: str | None = None
    contents: dict[str, str] = field(default_factory=dict)
    sfreq: float | None = None
    duration: float | None = None
    n_trials: int | None = None
    channels: list[dict[str, Any]] = field(default_factory=list)
    events: list[dict[str, Any]] = field(default_factory=list)
    blocks: list[PhoticBlock] = field(default_factory=list)
    freqs: list[float] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    error: Message | None = None

    @property
    def missing(self) -> list[str]:
        """The parameters of :func:`analyze_file` that ``error`` asks for."""
        return list(self.error.parameters) if self.error else []

    def to_dict(self, spelling: Spelling | None = None) -> dict[str, Any]:
        """Return the attributes as plain numbers and text.

        Parameters
        ----------
        spelling : dict | None
            What the texts call a parameter, as ``{"sfreq": "Sampling rate"}``.

        Returns
        -------
        inspection : dict
            It also has ``missing`` and ``caution_codes``. A block is its ``freq``,
            ``onset``, ``duration`` and ``n_flashes``.
        """
        return vars(self) | {
            "blocks": [
                {name: getattr(block, name) for name in ("freq", "onset", "duration")}
                | {"n_flashes": len(block.flashes)}
                for block in self.blocks
            ],
            "notes": list(map(str, reword(self.notes, spelling))),
            "cautions": list(map(str, reword(self.cautions, spelling))),
            "caution_codes": [caution.code for caution in self.cautions],
            "error": self.error and str(self.error.worded(spelling or {})),
            "missing": self.missing,
        }

    def __repr__(self) -> str:
        return f"<Inspection | {self.file}: {self.error or 'ready to analyse'}>"


def inspect_file(path: str | os.PathLike[str], **options: Any) -> Inspection:
    """Say what is understood of a file, and what its analysis still needs.

    The analysis is tried and its finding dropped. So if there is no ``error``,
    :func:`analyze_file` works with the same options. It warns of nothing.

    Parameters
    ----------
    path : path-like
        A recording, or a file of trials.
    **options : dict
        What you know already, as for :func:`analyze_file`.

    Returns
    -------
    inspection : Inspection
        Also for a file that cannot be read or analysed: its ``error`` says why.

    Examples
    --------
    >>> values = np.random.default_rng(0).normal(0, 10, (2560, 2))
    >>> np.savetxt("bare.txt", values)
    >>> inspect_file("bare.txt").missing
    ['sfreq']
    >>> found = inspect_file("bare.txt", sfreq=256)
    >>> found.duration, len(found.channels), found.error
    (10.0, 2, None)
    """
    check_options(options)
    found, remarks = Inspection(os.fspath(path)), Remarks()
    try:
        _refuse_folder(found.file)
        found.contents = list_contents(path)
        inst, found.format = load(path, remarks, options)
        _describe(found, inst, options, remarks)
        analyses = analyze_loaded(inst, Path(path), remarks, **options)
    except Exception as error:  # Whatever a reader raises is part of the answer.
        found.error = explain_error(error, file=found.file)
    else:
        found.freqs = [each.nominal_freq for each in analyses if each.nominal_freq]
        if not found.blocks and found.n_trials is None:
            found.blocks = list(analyses[0].blocks)
        for channel in found.channels:
            channel["picked"] = channel["name"] in analyses[0].ch_names
        failed = (c for c in analyses[0].cautions if c.code == "frequency-failed")
        remarks.cautions.extend(failed)
        _remark_on_whole(found, remarks)
    found.notes, found.cautions = remarks.notes, [*dict.fromkeys(remarks.cautions)]
    return found


def _refuse_folder(path: str) -> None:
    if is_plain_folder(path) and (files := find_recordings([path])) != [path]:
        raise ValueError(
            f"This folder holds {counted(len(files), 'recording')}. Name one, such as "
            f"{files[0]}; an analysis takes the whole folder too."
        )


def _describe(
    found: Inspection,
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    options: dict[str, Any],
    remarks: Remarks,
) -> None:
    found.sfreq = float(inst.info["sfreq"])
    found.channels = _describe_channels(inst)
    labels = options.get("labels")
    if isinstance(inst, mne.BaseEpochs):
        found.n_trials, found.duration = len(inst), len(inst.times) / found.sfreq
        events = _trial_events(inst, labels)
    else:
        found.duration = float(inst.n_times / found.sfreq)
        found.blocks = find_blocks(inst, remarks, labels, options.get("block_duration"))
        events = _raw_events(inst, labels)
    found.events = [
        dict(zip(("name", "count", "duration", "freq"), event, strict=True))
        for event in sorted(events, key=lambda event: (-event[1], event[0]))
    ]


def _raw_events(raw: mne.io.BaseRaw, labels: _Labels) -> Iterator[_Event]:
    # A table's codes are both annotations and pulses, and count once.
    kinds = {kind.text: kind for kind in reversed(find_events(raw))}
    own = checked_labels(labels)
    # So do its rates, whose pulses have the code 10 beside "10 Hz", or 1 beside "7.5".
    texts = set(raw.annotations.description)
    numbered = [
        k.onsets for k in kinds.values() if k.text in texts and k.text[:1].isdigit()
    ]
    marked = np.round(np.concatenate([[], *numbered]) * raw.info["sfreq"])
    for name, onsets, durations, _ in kinds.values():
        if (
            name in texts
            or not np.isin(np.round(onsets * raw.info["sfreq"]), marked).all()
        ):
            yield name, len(onsets), float(np.median(durations)), label_freq(name, own)


def _trial_events(epochs: mne.BaseEpochs, labels: _Labels) -> Iterator[_Event]:
    table, rates = pd.DataFrame({"event": list(epochs.event_id)}), {}
    with suppress(InputError):  # The analysis refuses such labels in its turn.
        blocks = trial_blocks(epochs, table, 1, Remarks(), labels)
        rates = {block.onset: block.freq for block in blocks}
    for row, (name, code) in enumerate(epochs.event_id.items()):
        if count := int(np.sum(epochs.events[:, 2] == code)):
            yield name, count, len(epochs.times) / epochs.info["sfreq"], rates.get(row)


def _describe_channels(inst: mne.io.BaseRaw | mne.BaseEpochs) -> list[dict[str, Any]]:
    described = []
    for name, kind, values in zip(
        inst.ch_names, inst.get_channel_types(), _sample(inst), strict=True
    ):
        size = signal_size(values, inst.info["sfreq"])
        state = "bad" if name in inst.info["bads"] else "good"
        # A trigger channel is still for most of the time.
        is_flat = kind != "stim" and not size > 0
        scale = mne.defaults.DEFAULTS["scalings"].get(kind, 1)
        described.append(
            {
                "name": name,
                "type": kind,
                "state": "flat" if is_flat else state,
                "sd": size * scale if np.isfinite(size) else None,
                "unit": mne.defaults.DEFAULTS["units"].get(kind, "AU"),
                "picked": False,
            }
        )
    return described


def _sample(inst: mne.io.BaseRaw | mne.BaseEpochs) -> np.ndarray:
    """Read pieces from all over the file, end to end: (n_channels, n_times)."""
    if isinstance(inst, mne.BaseEpochs):
        rows = np.unique(np.linspace(0, len(inst) - 1, _N_PIECES).astype(int))
        return np.hstack(list(inst.get_data(item=rows, verbose=False)))
    width = min(max(round(inst.info["sfreq"]), 1), inst.n_times)
    starts = np.unique(np.linspace(0, inst.n_times - width, _N_PIECES).astype(int))
    return np.hstack(
        [inst.get_data(start=at, stop=at + width, verbose=False) for at in starts]
    )


def _remark_on_whole(found: Inspection, remarks: Remarks) -> None:
    """Say what stands in for a rate, or for blocks, that nobody has stated."""
    if not found.freqs:
        remarks.note(
            "No flash rate is known, so one will be searched for.",
            "The test is stronger if you give it with {freq}.",
        )
    names = [e["name"] for e in found.events if not is_bad(e["name"].lower())]
    is_read = found.blocks or any(each["freq"] for each in found.events)
    is_one_kind = found.n_trials and len(names) == 1  # then the rate is all it takes
    if not is_read and names and not is_one_kind:
        whole = "all trials are" if found.n_trials else "all of the recording is"
        remarks.note(
            f"No event is known to start flicker, so {whole} taken as one condition.",
            ask_for_labels(sorted(names), next(iter(found.freqs), None)),
        )
