"""The structs of EEGLAB and FieldTrip, whose fields have known meanings.

Each is turned into its signal, with the axes named, and the fields that describe it.
"""

from typing import Any

import numpy as np

from .variables import Variable, as_text

Fields = dict[str, Any]


def is_eeglab(fields: Fields) -> bool:
    """Tell whether a struct is an EEGLAB data set whose counts fit its samples."""
    counts = [fields.get("nbchan"), fields.get("pnts"), fields.get("trials", 1)]
    data = fields.get("data")
    return (
        isinstance(data, np.ndarray)
        and all(np.isscalar(count) for count in [*counts, fields.get("srate")])
        and data.shape == tuple(count for count in counts if count != 1)
    )


def from_eeglab(path: tuple[str, ...], fields: Fields) -> tuple[Variable, Fields]:
    """Return the samples, and what describes them. EEGLAB keeps microvolts."""
    n_channels, n_times = int(fields["nbchan"]), int(fields["pnts"])
    data = fields["data"].reshape(n_channels, n_times, -1)
    kept = {"srate": fields["srate"], "unit": "uV", "chanlocs": fields.get("chanlocs")}
    axes: tuple[str, ...] = ("channel", "time", "trial")
    if data.shape[-1] == 1:
        data, axes = data[..., 0], axes[:2]
        kept["event"] = fields.get("event")
    else:
        start = float(fields["xmin"]) if np.isscalar(fields.get("xmin")) else 0.0
        kept["time_s"] = start + np.arange(n_times) / fields["srate"]
        zero = 1 - start * fields["srate"]
        kept["condition"] = _locking_events(fields.get("event"), zero, *data.shape[1:])
    kept = {name: value for name, value in kept.items() if value is not None}
    return Variable.of((*path, "data"), data, axes=axes), kept


def _locking_events(
    events: Any, zero: float, n_times: int, n_trials: int
) -> list[str] | None:
    """Return for each trial the type of its event that is nearest to time 0."""
    if not isinstance(events, dict) or not {"type", "latency"} <= set(events):
        return None
    latencies = np.atleast_1d(np.asarray(events["latency"], dtype=float))
    types = events["type"] if isinstance(events["type"], list) else [events["type"]]
    trials, samples = np.divmod(np.round(latencies) - 1, n_times)
    farthest_first = np.argsort(-np.abs(samples + 1 - zero))
    nearest = {trials[row]: as_text(types[row]) for row in farthest_first}
    return [nearest.get(trial, "") for trial in range(n_trials)]


def is_fieldtrip(fields: Fields) -> bool:
    """Tell whether a struct is FieldTrip's raw data: a matrix and times per trial."""
    if not {"trial", "time", "label"} <= set(fields):
        return False
    trials, times = _listed(fields["trial"]), _listed(fields["time"])
    n_channels = np.size(fields["label"])
    return len(trials) == len(times) > 0 and all(
        np.ndim(time) == 1
        and np.shape(trial) in ((n_channels, len(time)), np.shape(time))
        for trial, time in zip(trials, times, strict=True)
    )


def _listed(cell: Any) -> list[Any]:
    return cell if isinstance(cell, list) else [cell]


def from_fieldtrip(path: tuple[str, ...], fields: Fields) -> tuple[Variable, Fields]:
    """Return the trials, cut to the times that all have, and what describes them."""
    trials = [np.atleast_2d(trial) for trial in _listed(fields["trial"])]
    times = _listed(fields["time"])
    kept: Fields = {
        name: fields[name] for name in ("label", "fsample") if name in fields
    }
    for holder in (fields, fields.get("hdr")):
        if isinstance(holder, dict) and "chanunit" in holder:
            kept.setdefault("chanunit", holder["chanunit"])
    if np.size(info := fields.get("trialinfo", [])) and len(trials) > 1:
        kept["condition"] = np.reshape(info, (len(trials), -1))[:, 0]
    latest = max(time[0] for time in times)
    if all(time[len(time) // 2] > latest for time in times):
        starts = [int(np.argmin(np.abs(time - latest))) for time in times]
    else:  # pieces of one recording, each on its clock
        starts = [0] * len(times)
    length = min(len(time) - start for time, start in zip(times, starts, strict=True))
    kept["time_s"] = times[0][starts[0] :][:length]
    if len(trials) == 1:
        return Variable.of((*path, "trial"), trials[0], axes=("channel", "time")), kept
    longest = max(map(len, times))
    note = f"The trials have up to {longest} samples, and are cut to {length}."
    parts = [t[:, s : s + length] for t, s in zip(trials, starts, strict=True)]
    signal = Variable(
        (*path, "trial"),
        (len(parts), *parts[0].shape),
        parts[0].dtype,
        lambda index: np.array(parts)[index],
        ("trial", "channel", "time"),
        note if longest > length else "",
    )
    return signal, kept
