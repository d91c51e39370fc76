"""A first look at a signal, as the lines of a drawing that a template finishes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ... import io, screening
from ...base.text import shorten

_WIDTH, _HEIGHT = 1000, 100  # of a trace's box in templates/signal.html
_SECONDS = 5  # in which single cycles can still be told apart
_MAX_TRACES = 8
# With these a file can be drawn before its questions are answered, without axes.
_STAND_INS = {"sfreq": 250.0, "unit": "uV"}
_READING = ("sfreq", "unit", "encoding", "select")


def preview_recording(
    found: "screening.Inspection", options: Mapping[str, Any]
) -> dict[str, Any] | None:
    """Sketch the first seconds of flicker, or the first trial; None if unreadable."""
    names = (*_READING, "ch_names")
    given = {name: value for name, value in options.items() if name in names}
    if found.format is None:
        if not set(found.missing) & set(_STAND_INS):
            return None
        given = _STAND_INS | given
    with suppress(ValueError, OSError):
        inst: Any = None
        if not found.n_trials:
            with suppress(ValueError):  # Trials are not counted while a rate is due.
                inst = io.read_recording(found.file, **given)
        if inst is None:
            given.pop("encoding", None)
            inst = io.read_trials(found.file, **given)
            values, caption = inst.get_data(item=0)[0], "The first trial"
        else:
            onset = min((block.onset for block in found.blocks), default=0)
            length = round(_SECONDS * inst.info["sfreq"])
            start = min(round(onset * inst.info["sfreq"]), inst.n_times - length)
            values = inst.get_data(start=max(start, 0), stop=max(start, 0) + length)
            caption = f"From {max(start, 0) / inst.info['sfreq']:.1f} s on"
        kinds, picked = inst.get_channel_types(), _picked(found)
        rows = sorted(
            range(len(values)),
            key=lambda row: (inst.ch_names[row] not in picked, kinds[row] != "eeg"),
        )
        traces = [
            _trace(inst.ch_names[row], values[row], inst.ch_names[row] in picked)
            for row in rows[:_MAX_TRACES]
        ]
        span = f"{values.shape[1] / inst.info['sfreq']:.3g} s"
        if found.format is None:
            caption, span = "The start of the file", f"{values.shape[1]} samples"
        n_more = len(rows) - len(traces)
        return {"traces": traces, "caption": f"{caption}, {span}", "n_more": n_more}
    return None


def preview_erg(
    paths: Sequence[str], options: Mapping[str, Any]
) -> tuple[list[dict[str, Any]], dict[str, Any] | None]:
    """List an exam's traces, and sketch the averages of the first."""
    names = (*_READING, "as_sweeps")
    given = {name: value for name, value in options.items() if name in names}
    try:
        every = [trace for path in paths for trace in io.read_erg(path, **given)]
    except (ValueError, OSError):
        return [], None
    fields = ("step", "title", "eye", "content", "kind", "freq")
    rows = [
        {name: getattr(trace, name) for name in fields} | {"n": len(trace.epochs)}
        for trace in every
    ]
    traces = [
        _trace(
            f"{trace.step} {trace.eye or trace.channel}",
            trace.epochs.average("all").data[0],
            is_picked=True,
        )
        for trace in [each for each in every if each.content == "ERG"][:_MAX_TRACES]
    ]
    caption, n_more = "The average by step and eye", len(rows) - len(traces)
    return rows, {"traces": traces, "caption": caption, "n_more": n_more}


def _picked(found: "screening.Inspection") -> set[str]:
    return {channel["name"] for channel in found.channels if channel["picked"]}


def _trace(name: str, values: Any, is_picked: bool) -> dict[str, Any]:
    """Fit a line into its box. Each column keeps its extremes, so no spike is lost."""
    step = -(-len(values) // _WIDTH)
    low, high = float(values.min()), float(values.max())
    points = []
    for start in range(0, len(values), step):
        column = values[start : start + step].tolist()
        x = _WIDTH * start / max(len(values) - 1, 1)
        for value in sorted({min(column), max(column)}, key=column.index):
            share = (high - value) / (high - low) if high > low else 0.5
            points.append(f"{x:.1f},{_HEIGHT * share:.0f}")
    return {"name": shorten(name, 16), "points": " ".join(points), "picked": is_picked}
