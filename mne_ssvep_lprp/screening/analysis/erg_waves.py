"""The waves of each trace of an ERG, beside the device's own markers."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...base.cautions import Caution, InputError
from ...base.text import listing
from ...erg.artifacts import find_artifact_sweeps
from ...erg.oscillatory import BAND, measure_oscillatory_potentials
from ...erg.waves import WAVES, find_waves
from ...io.erg.titles import eye_of
from ...io.erg.trace import ErgTrace

# The columns of the table of waves; it grows only at its end.
COLUMNS = (
    *("trace", "kind", "channel", "wave", "amplitude", "time"),
    *("step", "title", "eye", "content", "intensity", "n_sweeps", "n_rejected"),
    *("device_amplitude", "device_time", "b_to_a", "freq", "fundamental", "phase"),
    "caution",
)
# The scale and the suffix of those that people read in other units than SI.
UNITS = {
    "amplitude": (1e6, "_uv"),
    "time": (1e3, "_ms"),
    "device_amplitude": (1e6, "_uv"),
    "device_time": (1e3, "_ms"),
    "fundamental": (1e6, "_uv"),
}
_FLICKER_PEAKS = ("peak", "P1", "Peak1")  # as the devices call it
_SCOPE = re.compile(r"(?:(?P<step>\d+):)?(?:(?P<eye>[^\W\d]+):)?(?P<wave>[^:]+)")


@dataclass(frozen=True, eq=False)
class Measures:
    """What :func:`measure_trace` found. ``kept`` are the sweeps without artefacts."""

    trace: ErgTrace
    kept: mne.BaseEpochs
    is_rejected: np.ndarray
    waves: pd.DataFrame
    oscillatory: pd.DataFrame | None  # of a trace that is not filtered for them
    cautions: list[Caution]

    @property
    def simulated(self) -> bool:
        """Whether the sweeps say that they are simulated."""
        return (self.kept.info["description"] or "").startswith("Simulated")

    def table(self, index: int, oscillatory: bool) -> pd.DataFrame:
        """Return a row for each wave, as those of the exam's ``index``-th trace."""
        trace, parts = self.trace, [self.waves, self.oscillatory]
        rows = [row for part in parts[: 1 + oscillatory] for row in _records(part)]
        table = pd.DataFrame(rows).reindex(columns=list(COLUMNS))
        return table.assign(
            trace=index,
            kind=trace.kind,
            step=trace.step,
            title=trace.title,
            eye=trace.eye or "",
            content=trace.content,
            intensity=trace.intensity or np.nan,
            n_sweeps=len(trace.epochs),
            n_rejected=int(self.is_rejected.sum()),
            caution=[row.get("caution", "") for row in rows],
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the results for JSON, in µV and ms."""
        trace = self.trace
        return {
            "kind": trace.kind,
            "channel": trace.channel,
            "step": trace.step,
            "title": trace.title,
            "eye": trace.eye,
            "content": trace.content,
            "intensity": trace.intensity,
            "sfreq": trace.epochs.info["sfreq"],
            "n_sweeps": len(trace.epochs),
            "rejected_sweeps": np.flatnonzero(self.is_rejected).tolist(),
            "simulated": self.simulated,
            "waves": list(map(_for_people, _records(self.waves))),
            "oscillatory_potentials": list(
                map(_for_people, _records(self.oscillatory))
            ),
            "device_markers": [
                {"marker": name, "amplitude_uv": size * 1e6, "time_ms": time * 1e3}
                for name, (size, time) in trace.markers.items()
            ],
        }


def measure_trace(
    trace: ErgTrace,
    windows: Mapping[str, Any],
    markers: Mapping[str, float],
    *,
    keep_artifacts: bool,
    oscillatory: bool = True,
) -> Measures:
    """Reject artefacts, and measure the average of the other sweeps."""
    sweeps = trace.epochs
    if not np.ptp(sweeps.get_data(), axis=-1).any():
        raise ValueError("Every sweep is flat. Check the export.")
    for wave, window in windows.items():
        if np.shape(window) == (2,) and window[0] >= sweeps.tmax:
            raise InputError(
                f"The window of {wave} starts at {window[0] * 1e3:g} ms, and the trace "
                f"ends at {sweeps.tmax * 1e3:g} ms.",
                "Check its times and their unit in {windows}.",
            )
    is_rejected = np.zeros(len(sweeps), bool)
    if not keep_artifacts:
        is_rejected = find_artifact_sweeps(sweeps, picks=0)
    kept = sweeps[np.flatnonzero(~is_rejected)]
    cautions: list[Caution] = []
    windows, wavelets = dict(windows), None
    op_window = windows.pop("OP", None)
    if trace.content == "OP":
        waves = measure_oscillatory_potentials(kept, band=None, window=op_window)
    else:
        waves, cautions = find_waves(
            kept, trace.kind, windows=windows, freq=trace.freq, markers=markers
        )
    if trace.content == "ERG" and trace.kind == "flash" and oscillatory:
        # The sampling may be too slow for them, which matters only if they were asked.
        with suppress(*[] if op_window else [InputError]):
            wavelets = measure_oscillatory_potentials(kept, band=BAND, window=op_window)
    device = np.array([_device_marker(trace, wave) for wave in waves.wave])
    waves = waves.assign(device_amplitude=device[:, 0], device_time=device[:, 1])
    return Measures(trace, kept, is_rejected, waves, wavelets, cautions)


def assign_settings(
    settings: Mapping[str, Any] | None, traces: Sequence[ErgTrace], are_windows: bool
) -> list[dict[str, Any]]:
    """Give each trace its own of ``{"b": …, "3:b": …, "3:RE:b": …}``, by wave."""
    if not isinstance(settings, Mapping | None):
        raise TypeError(
            f"windows and markers map waves to times; {settings!r} does not."
        )
    own: list[dict[str, Any]] = [{} for _ in traces]
    # The more specific key comes later, and wins.
    for key in sorted(settings or {}, key=lambda key: str(key).count(":")):
        scope = _SCOPE.fullmatch(str(key))
        places = [
            (found, wave)
            for trace, found in zip(traces, own, strict=True)
            for wave in _settable(trace, are_windows)
            if scope
            and wave.casefold() == scope["wave"].casefold()
            and int(scope["step"] or trace.step) == trace.step
            and (not scope["eye"] or trace.eye == (eye_of(scope["eye"]) or ""))
        ]
        if not places:
            waves = dict.fromkeys(w for t in traces for w in _settable(t, are_windows))
            steps = dict.fromkeys(str(trace.step) for trace in traces)
            raise InputError(
                f"{key!r} names no wave of these traces. They have "
                f"{listing(list(waves)) or 'none'}, in step {listing(list(steps))}.",
                f"Name one in {'{windows}' if are_windows else '{markers}'} as b, or "
                "after its step and eye as 3:RE:b.",
            )
        for found, wave in places:
            found[wave] = (settings or {})[key]
    return own


def _settable(trace: ErgTrace, are_windows: bool) -> tuple[str, ...]:
    waves = WAVES[trace.kind] if trace.content == "ERG" else ()
    return (*waves, "OP") if are_windows and trace.kind == "flash" else waves


def _device_marker(trace: ErgTrace, wave: str) -> tuple[float, float]:
    names = _FLICKER_PEAKS if wave == "peak" else [wave]
    found = (trace.markers[name] for name in names if name in trace.markers)
    return next(found, (np.nan, np.nan))


def _records(table: pd.DataFrame | None) -> list[dict[Any, Any]]:
    return [] if table is None else table.to_dict("records")


def _for_people(row: dict[str, Any]) -> dict[str, Any]:
    described = {"wave": row["wave"], "present": bool(np.isfinite(row["amplitude"]))}
    for name, value in row.items():
        if name in UNITS:
            described[name + UNITS[name][1]] = value * UNITS[name][0]
        elif name != "channel":
            described[name] = value
    return described
