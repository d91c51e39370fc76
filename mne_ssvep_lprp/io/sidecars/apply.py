"""Add to a recording what the files beside it say, or a table that the user names."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...base.cautions import InputError, Remarks, split_error
from ...base.channels import electrode_name
from ...base.text import counted, listing
from ..quiet import quietly
from ..text import open_text
from .cells import read_cells
from .names import event_table, inherited, likely_event_files, modality
from .onsets import read_onsets

# BIDS's types, for the channels that a reader can only take for EEG
_TYPES = {"TRIG": "stim", "HEOG": "eog", "VEOG": "eog"}
_TYPES |= {name: name.lower() for name in ("EOG", "ECG", "EMG", "SEEG", "ECOG", "DBS")}
_TYPES |= dict.fromkeys(
    (
        "MISC",
        "AUDIO",
        "EYEGAZE",
        "GSR",
        "PPG",
        "PUPIL",
        "RESP",
        "SYSCLOCK",
        "TEMP",
        "PD",
    ),
    "misc",
)
_MNE_EVENTS = (".eve", *(f"{s}eve.{e}" for s in "-_" for e in ("fif", "txt", "lst")))


def checked_events_file(path: object) -> Path | None:
    """Return the ``events_file`` argument, if one was given."""
    if path is None:
        return None
    if not isinstance(path, str | PathLike):
        raise TypeError(f"events_file must be a file name, not {type(path).__name__}.")
    file = Path(os.path.expanduser(path))
    if not file.is_file():
        raise InputError(
            f"There is no file {file}.", "Name a table of onsets with {events_file}."
        )
    return file.absolute()


def apply_sidecars(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    file: Path,
    events_file: Path | None,
    encoding: str | None,
    remarks: Remarks,
) -> None:
    """Add events, bad channels and the mains frequency to what was just read.

    A fault in ``events_file`` is an error. In a file that nobody named it is a caution.
    """
    for table in inherited(file, "channels.tsv")[-1:]:
        with _cautioning(table, remarks):
            _apply_channels(inst, table, remarks)
    mains = _merged(file, f"{modality(file)}.json", remarks).get("PowerLineFrequency")
    if str(mains).removesuffix(".0") in ("50", "60") and not inst.info["line_freq"]:
        inst.info["line_freq"] = float(str(mains))
        remarks.note(
            f"The sidecar gives the mains as {mains} Hz;", "{mains} overrides that."
        )
    if isinstance(inst, mne.BaseEpochs):
        if events_file:
            raise InputError(
                "The file holds trials, so onsets have no clock to count on.",
                "Leave out {events_file}, and give the trials' rates with {labels}.",
            )
        return
    levels = _merged(file, "events.json", remarks)
    if events_file:
        try:
            _add_events(inst, events_file, levels, encoding, remarks)
        except ValueError as error:
            cause, cure = split_error(error)
            cure = cure or "Then give it with {events_file} again."
            raise InputError(f"{events_file.name}: {cause}", cure) from None
    elif beside := event_table(file):
        with _cautioning(beside, remarks):
            _add_events(inst, beside, levels, encoding, remarks)
    elif not len(inst.annotations) and (names := likely_event_files(file)):
        remarks.note(
            f"The events may be in {listing(names)}.",
            "To use such a file, name it with {events_file}.",
        )


@contextmanager
def _cautioning(sidecar: Path, remarks: Remarks) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError, RecursionError) as error:
        cause, cure = split_error(error)
        remarks.caution("sidecar-unread", f"{sidecar.name} is not used. {cause}", cure)


def _merged(file: Path, ending: str, remarks: Remarks) -> dict[str, Any]:
    """Return the keys of all JSON files that apply; a nearer one overrides."""
    merged: dict[str, Any] = {}
    for sidecar in inherited(file, ending):
        with _cautioning(sidecar, remarks), open_text(sidecar) as text:
            if not isinstance(content := json.load(text), dict):
                raise ValueError("It is no JSON object.")
            merged |= content
    return merged


def _apply_channels(
    inst: mne.io.BaseRaw | mne.BaseEpochs, table: Path, remarks: Remarks
) -> None:
    cells = read_cells(table, lambda row: "name" in map(str.lower, row), None, remarks)
    if not cells.titles:
        raise ValueError("It has no column titled name.")
    columns = {title.lower(): cells.column(i) for i, title in enumerate(cells.titles)}
    blank = [""] * len(cells.rows)
    kinds = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    # MNE refuses to retype a channel that a projector uses.
    projected = {name for p in inst.info["projs"] for name in p["data"]["col_names"]}
    bads, types = [], {}
    for written, kind, status in zip(
        *(columns.get(title, blank) for title in ("name", "type", "status")),
        strict=True,
    ):
        name = written if written in kinds else electrode_name(written) or written
        if status.lower() == "bad":
            bads.append(name)
        if (
            kinds.get(name) == "eeg"
            and kind.upper() in _TYPES
            and name not in projected
        ):
            types[name] = _TYPES[kind.upper()]
    with quietly():
        inst.set_channel_types(types, on_unit_change="ignore")
    if known := [name for name in bads if name in kinds]:
        inst.info["bads"] = [*dict.fromkeys([*inst.info["bads"], *known])]
        remarks.note(f"{table.name} marks {listing(known)} as bad.")
    if unknown := [name for name in bads if name not in kinds]:
        remarks.caution(
            "sidecar-unread",
            f"{table.name} marks {listing(unknown)} as bad, but the recording has no "
            "such channel.",
        )


def _add_events(
    raw: mne.io.BaseRaw,
    table: Path,
    levels: dict[str, Any],
    encoding: str | None,
    remarks: Remarks,
) -> None:
    events = _read_mne_file(table, raw)
    if events is None:
        events = read_onsets(table, raw, levels, encoding, remarks)
    events = _within(events, raw, table, remarks)
    # A converter to BIDS copies the file's own events, and may add their lengths.
    own, texts = raw.annotations, np.array(events.description.tolist())
    onsets, copied = events.onset + raw.first_time, []
    for text in set(own.description.tolist()) & set(texts.tolist()):
        rows, times = np.flatnonzero(own.description == text), onsets[texts == text]
        first, last = (
            np.searchsorted(times, own.onset[rows] + side / raw.info["sfreq"])
            for side in (-1, 1)
        )
        copied += rows[last > first].tolist()
    own.delete(copied)
    own.append(onsets, events.duration, events.description)
    remarks.note(f"{counted(len(events), 'event')} taken from {table.name}.")


def _read_mne_file(path: Path, raw: mne.io.BaseRaw) -> mne.Annotations | None:
    """Read MNE's own events or annotations, which count from before ``first_samp``."""
    name = path.name.lower()
    with path.open("rb") as file:
        is_annotations = file.read(17) == b"# MNE-Annotations" or name.endswith(".fif")
    try:
        with quietly():
            if name.endswith(_MNE_EVENTS):
                samples, _, codes = mne.read_events(path).T
                onsets = (samples - raw.first_samp) / raw.info["sfreq"]
                return mne.Annotations(onsets, 0, codes.astype(str))
            if not is_annotations:
                return None
            marks = mne.read_annotations(path)
    except Exception as error:  # MNE's readers fail in many ways
        raise ValueError(f"MNE cannot read events from it: {error}") from error
    start, date = raw.first_time, raw.info["meas_date"]
    if marks.orig_time and date:
        start += (date - marks.orig_time).total_seconds()
    return mne.Annotations(marks.onset - start, marks.duration, marks.description)


def _within(
    events: mne.Annotations, raw: mne.io.BaseRaw, table: Path, remarks: Remarks
) -> mne.Annotations:
    """Cut the events to the recording; refuse them if most seem on another clock."""
    length = raw.n_times / raw.info["sfreq"]
    starts, ends = events.onset, events.onset + events.duration
    outside = (starts >= length) | ((starts < 0) & (ends <= 0))
    text = (
        f"{outside.sum()} of {counted(len(events), 'event')} lie outside the "
        f"recording's {length:.5g} s"
    )
    # An onset of 0 fits any unit.
    if outside.sum() > np.count_nonzero(starts) / 2:
        raise ValueError(
            f"{text}. Onsets must count from its first sample, in seconds unless their "
            "title says otherwise, as 'onset (ms)' and 'sample' do."
        )
    if outside.any():
        remarks.caution("events-left-out", f"In {table.name}, {text}: left out.")
    starts, ends = (np.clip(times[~outside], 0, length) for times in (starts, ends))
    return mne.Annotations(starts, ends - starts, events.description[~outside])
