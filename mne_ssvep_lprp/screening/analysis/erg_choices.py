"""What the user says of an exam's traces, put together with what its file says."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...base.cautions import InputError, Remarks
from ...base.checks import check_positive
from ...base.text import counted, listing
from ...erg.waves import WAVES
from ...io.erg.sources import Source
from ...io.erg.titles import read_stimulus
from ...io.erg.trace import ErgTrace, list_steps, trace_name


def check_file_name(file: str, traces: list[ErgTrace], remarks: Remarks) -> None:
    """Add a caution if only the file's name tells that the stimulus is no flash."""
    named = read_stimulus(Path(file).stem).kind
    if named and all(t.kind == "flash" and not t.title for t in traces):
        remarks.caution(
            "kind-assumed",
            f"The stimulus is taken for a flash, but the file's name says {named}.",
            f'Say which it is, as with {{kind:"{named}"}}.',
        )


def without_lone_op(traces: list[ErgTrace], remarks: Remarks) -> list[ErgTrace]:
    """Take one eye's step for one series, though the device has a filtered copy too."""
    whole = [trace for trace in traces if trace.content == "ERG"]
    if len(whole) != 1 or len({(trace.step, trace.eye) for trace in traces}) > 1:
        return traces
    for trace in traces:
        if trace.content == "OP" and trace.channel == whole[0].channel:
            return traces  # It could not be picked.
    if copies := [trace.channel for trace in traces if trace.content == "OP"]:
        remarks.note(
            f"The device's own oscillatory potentials are in {listing(copies)};",
            "{pick} chooses that channel.",
        )
    return whole


def with_stimulus(
    traces: list[ErgTrace], kind: str | None, freq: float | None
) -> list[ErgTrace]:
    """Put the user's word for the stimulus in place of the file's."""
    cure = "Choose the steps that {} is meant for with {{step}}."
    if kind is not None:
        if kind not in WAVES:
            raise ValueError(f"kind must be one of {list(WAVES)}, not {kind!r}.")
        if len({trace.kind for trace in traces}) > 1:
            cause = f"There are different stimuli in {list_steps(traces)}."
            raise InputError(cause, cure.format("{kind}"))
        stated = traces[0].kind == kind
        traces = [
            replace(t, kind=kind, freq=t.freq if stated else None) for t in traces
        ]
    if freq is None:
        return traces
    freq = check_positive(freq, "freq")
    flickers = [trace for trace in traces if trace.kind == "flicker"]
    if not flickers:
        raise InputError(
            "A rate was given, but no trace is of a flicker.",
            'Leave out {freq}, or give {kind:"flicker"}.',
        )
    if len({trace.freq for trace in flickers}) > 1:
        cause = f"There are different rates in {list_steps(flickers)}."
        raise InputError(cause, cure.format("{freq}"))
    return [replace(t, freq=freq) if t in flickers else t for t in traces]


def with_intensities(
    traces: list[ErgTrace], intensities: Sequence[float] | None
) -> list[ErgTrace]:
    """Give each step its flash's strength, in the steps' order."""
    if intensities is None:
        return traces
    steps = sorted({trace.step for trace in traces})
    if len(intensities) != len(steps):
        raise InputError(
            f"There are {counted(len(intensities), 'intensity', 'intensities')} for "
            f"{counted(len(steps), 'step')}: {list_steps(traces)}.",
            "Give {intensities} one for each, or choose the series with {step}.",
        )
    given = [check_positive(each, "intensities") for each in intensities]
    return [replace(t, intensity=given[steps.index(t.step)]) for t in traces]


def counterpart(trace: ErgTrace, others: list[ErgTrace], source: Source) -> ErgTrace:
    """Return the only one of the others, or that of the same eye, step and channel."""
    found = others
    for key in ("content", "eye", "title", "step", "channel"):
        if len({getattr(other, key) for other in found}) > 1:
            found = [o for o in found if getattr(o, key) == getattr(trace, key)]
    if len(found) != 1:
        name = Path(source).name if isinstance(source, str | os.PathLike) else "It"
        raise InputError(
            f"{name} has {len(others)} traces, and no one like "
            f"{trace_name(trace, [trace])}.",
            "Save the one that is meant by itself. If its columns are sweeps of one "
            "trace, say so with {as_sweeps}.",
        )
    return found[0]
