"""Traces from whatever a user has: files of any kind, or MNE's objects."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import mne

from ...base.cautions import Caution, InputError, Remarks, split_error
from ...base.channels import resolve_picks, signal_channels
from ...base.text import listing
from ..quiet import quietly
from .exam import is_erg_exam, load_exam
from .titles import eye_of, file_title, names_op, read_stimulus, without_eye, without_op
from .trace import ErgTrace, list_steps

Source: TypeAlias = mne.BaseEpochs | mne.Evoked | ErgTrace | str | PathLike[str]


def load_traces(
    source: Source | Sequence[Source],
    remarks: Remarks,
    pick: str | None = None,
    **options: Any,
) -> list[ErgTrace]:
    """Return the traces of one source or of several, which then form one exam.

    ``pick`` serves only for MNE's objects, whose other channels may be anything.
    """
    if isinstance(source, ErgTrace):
        return [source]
    if isinstance(source, list | tuple):
        if not source:
            raise ValueError("There are no traces to analyse.")
        if len(source) == 1 or all(isinstance(each, ErgTrace) for each in source):
            return [
                t
                for each in source
                for t in load_traces(each, remarks, pick, **options)
            ]
        return _join(source, remarks, pick, options)
    if not isinstance(source, str | PathLike):
        return _by_channel(_as_sweeps(source), "The recording", pick)
    if str(source).lower().endswith((".fif", ".fif.gz")):
        return _by_channel(_read_fif(source), Path(source).name, pick)
    traces, name = load_exam(source, remarks, **options), Path(source).stem
    # A Retimax tells its stimulus only in the file's name.
    is_told = read_stimulus(name).kind or names_op(name)
    if is_told and len({t.step for t in traces}) == 1 and is_erg_exam(source):
        return [_titled(trace, name) for trace in traces]
    return traces


def choose_traces(
    traces: list[ErgTrace],
    step: int | Sequence[int] | None,
    eye: str | None,
    pick: str | None,
) -> list[ErgTrace]:
    """Return the traces of these steps, eye and channel, or list what there is."""
    if step is not None:
        steps = list(step) if isinstance(step, list | tuple | range) else [step]
        if lacking := [s for s in steps if all(t.step != s for t in traces)]:
            raise InputError(
                f"There is no step {lacking[0]!r}, only {list_steps(traces)}.",
                "Give one of these numbers with {step}.",
            )
        traces = [trace for trace in traces if trace.step in steps]
    if eye is not None:
        if not (side := eye_of(str(eye))):
            raise InputError(f"{eye!r} is no eye.", "Give {eye} RE or LE.")
        eyes = list(dict.fromkeys(trace.eye for trace in traces if trace.eye))
        if side not in eyes:
            cause = f"only of {eyes[0]}" if eyes else "as no eye is named"
            raise InputError(
                f"There is no trace of {side} in {list_steps(traces)}, {cause}.",
                "Leave out {eye}, or name a channel with {pick}.",
            )
        traces = [trace for trace in traces if trace.eye == side]
    if pick is None:
        return traces
    if picked := [trace for trace in traces if _is_picked(trace, str(pick))]:
        return picked
    names = [t.title if t.channel == "ERG" and t.title else t.channel for t in traces]
    names = list(dict.fromkeys(names))
    raise InputError(
        f"There is no channel {pick!r}, only {listing(names, 20)}.",
        "Name one of them with {pick}."
        if len(names) > 1
        else "Leave out {pick}, or title the eyes' columns RE and LE.",
    )


def _is_picked(trace: ErgTrace, pick: str) -> bool:
    names = {trace.channel, trace.title, trace.channel.removeprefix("Chan ")}
    is_eye = not without_eye(pick) and eye_of(pick) == trace.eye
    return is_eye or pick.casefold() in {name.casefold() for name in names}


def _join(
    sources: Sequence[Source],
    remarks: Remarks,
    pick: str | None,
    options: dict[str, Any],
) -> list[ErgTrace]:
    """Join files as one exam. A file's name serves where it has no title or eye."""
    traces: list[ErgTrace] = []
    steps: dict[tuple[str, int], int] = {}
    for source in sources:
        name = Path(source).stem if isinstance(source, str | PathLike) else ""
        name, own = name.removesuffix("-epo").removesuffix("-ave"), Remarks()
        found = load_traces(source, own, pick, **options)
        remarks.notes += [note for note in own.notes if note not in remarks.notes]
        remarks.cautions += [
            Caution(c.code, f"{name}: {c.cause}", c.cure) for c in own.cautions
        ]
        before = list(traces)
        for trace in found:
            if len(found) == 1 and not trace.eye:
                trace = replace(trace, eye=eye_of(name))
            trace = _titled(trace, name)
            key = without_op(trace.title).casefold(), trace.step
            # The other eye's file joins a step, but not a second one of the same eye.
            place = steps.get(key), trace.content
            rivals = {t.eye for t in before if (t.step, t.content) == place}
            if key not in steps or (rivals and {trace.eye, None} & rivals):
                steps[key] = max(steps.values(), default=0) + 1
            traces.append(replace(trace, step=steps[key]))
    return traces


def _titled(trace: ErgTrace, name: str) -> ErgTrace:
    """Give a trace that has no title that of its file's name."""
    if trace.title:
        return trace
    kind, freq, intensity = read_stimulus(title := file_title(name))
    if trace.kind == "flash":
        content = "OP" if names_op(title) and not trace.markers else trace.content
        trace = replace(trace, kind=kind or "flash", freq=freq, content=content)
    return replace(trace, title=title, intensity=intensity)


def _by_channel(sweeps: mne.BaseEpochs, name: str, pick: str | None) -> list[ErgTrace]:
    """Return the picked channel, the only one, or one for each eye."""
    channels = signal_channels(sweeps.info)
    if pick is not None and len(sweeps.ch_names) > 1:
        try:
            channels = resolve_picks(sweeps.info, pick)
        except InputError as error:
            cause, cure = split_error(error)
            raise InputError(cause, cure.replace("{picks}", "{pick}")) from None
    names = [sweeps.ch_names[index] for index in channels]
    if len(names) > 1 and sorted(map(str, map(eye_of, names))) != ["LE", "RE"]:
        raise InputError(
            f"{name} has the channels {', '.join(names)}.", "Name one with {pick}."
        )
    with quietly():
        return [ErgTrace(1, "", eye_of(n), sweeps.copy().pick([n])) for n in names]


@quietly()
def _read_fif(path: str | PathLike[str]) -> mne.BaseEpochs:
    name = Path(path).name
    contents = mne.what(Path(path).expanduser().resolve(strict=True))
    if contents == "epochs":
        return mne.read_epochs(path)
    if contents != "evoked":
        raise ValueError(f"{name} holds neither epochs nor an average. Save sweeps.")
    average, *others = mne.read_evokeds(path)
    if others:
        raise ValueError(f"{name} holds {len(others) + 1} averages. Save only one.")
    return _as_sweeps(average)


@quietly()
def _as_sweeps(inst: object) -> mne.BaseEpochs:
    if isinstance(inst, mne.Evoked):
        return mne.EpochsArray(inst.data[None].copy(), inst.info, tmin=inst.tmin)
    if isinstance(inst, mne.BaseEpochs):
        return inst.copy().load_data()
    raise TypeError(f"Give Epochs, an Evoked or a file, not {type(inst).__name__}.")
