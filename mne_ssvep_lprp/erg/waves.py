"""Amplitudes and times of the waves of the electroretinogram."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..base.cautions import Caution, InputError
from ..base.channels import Picks, resolve_picks, signal_channels
from ..base.checks import check_positive
from .average import MIN_SAMPLES, prepare_average
from .flicker import measure_flicker
from .peaks import SIGNS, Peaks, Window
from .waveforms import picked_sweeps

# The search windows in seconds.
WINDOWS: dict[str, dict[str, Window]] = {
    "flash": {"a": (0.003, 0.050), "b": (0.015, 0.150)},
    "flicker": {"peak": (0.015, np.inf)},  # No cone response peaks sooner.
    "pattern": {"N35": (0.015, 0.055), "P50": (0.035, 0.085), "N95": (0.065, 0.145)},
}
WAVES = {kind: tuple(windows) for kind, windows in WINDOWS.items()}
_SMOOTHING = {"flash": 0.010, "pattern": 0.016}  # s, of a parabola fitted to noisy data
_MIN_MARKER = 0.001  # s; no wave is so early, so a sooner time is in the wrong unit
_MAX_START = 0.1  # s; a trace that starts later has missed the main waves

Row = dict[str, Any]


def measure_waves(
    evoked: Any,
    kind: str = "flash",
    *,
    picks: Picks = None,
    windows: Mapping[str, Window] | None = None,
    freq: float | None = None,
    markers: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Measure the waves of a flash, flicker or pattern electroretinogram.

    A wave is a true turning point that stands out of the trace's noise, never
    the edge of its search window. Flash and flicker waves are named as in [1]_.

    Parameters
    ----------
    evoked : mne.Evoked | mne.Epochs
        The response, with the stimulus at time 0 and the cornea positive. Epochs
        are averaged, and their spread then helps to tell waves from noise.
    kind : "flash" | "flicker" | "pattern"
        ``"flash"`` gives ``a``, from the baseline, and ``b``, from the a-wave's
        trough. ``"pattern"`` gives ``N35``, from the baseline, ``P50``, from N35,
        and ``N95``, from P50. A wave whose forerunner is absent is measured from
        the baseline. ``"flicker"`` gives ``peak``: trough to peak of the mean
        cycle, and the time of its peak after a flash, which may exceed a period.
    picks : str | int | list | slice | None
        The channels. None means all good data channels.
    windows : dict | None
        Search windows in seconds to replace the usual ones, such as
        ``{"b": (0.03, 0.2)}``.
    freq : float | None
        The nominal flicker rate in Hz; the true one is looked for within 8% of it.
        None looks from 5 to 45 Hz.
    markers : dict | None
        Times in seconds at which to measure waves, such as ``{"b": 0.052}``. They
        are not tested against the noise.

    Returns
    -------
    waves : pandas.DataFrame
        One row per ``channel`` and ``wave``, with its ``amplitude`` (in volts,
        positive unless a marker makes it otherwise) and ``time`` (in seconds). Both
        are NaN for a wave that is absent. ``caution`` holds the codes of what to mind,
        joined by spaces; their texts are logged. Flicker adds the rate that was used,
        ``freq``, and the ``fundamental`` (in volts) and ``phase`` (in radians) of
        fundamental × cos(2π freq t + phase).

    See Also
    --------
    measure_oscillatory_potentials, find_artifact_sweeps, fit_naka_rushton

    References
    ----------
    .. [1] A. G. Robson et al., "ISCEV Standard for full-field clinical
       electroretinography (2022 update)". doi:10.1007/s10633-022-09872-0

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_erg
    >>> waves = measure_waves(simulate_erg(noise=0, variability=0).average())
    >>> (waves.amplitude * 1e6).round().tolist()
    [100.0, 310.0]
    """
    table, cautions = find_waves(
        evoked, kind, picks=picks, windows=windows, freq=freq, markers=markers
    )
    for caution in cautions:
        mne.utils.logger.info(caution)
    # A wave that is present has no NaN in its row: callers rely on dropna().
    return table.drop(columns="b_to_a", errors="ignore")


def find_waves(
    evoked: Any,
    kind: str = "flash",
    *,
    picks: Picks = None,
    windows: Mapping[str, Window] | None = None,
    freq: float | None = None,
    markers: Mapping[str, float] | None = None,
) -> tuple[pd.DataFrame, list[Caution]]:
    """Return the table of :func:`measure_waves`, and the cautions that it names.

    For a flash, the b-wave's row also has ``b_to_a``, the ratio of the amplitudes.
    """
    leads = dict(picked_leads(evoked, picks))
    times, search = evoked.times, _windows(kind, windows)
    if freq is not None and kind != "flicker":
        raise ValueError(f'freq belongs to kind="flicker", not to {kind!r}.')
    freq = None if freq is None else check_positive(freq, "freq")
    starts = [0] if kind == "flicker" else [start for start, _ in search.values()][:2]
    check_times(times, max(starts))
    markers = _markers(kind, markers, times)

    rows, cautions = [], []
    for channel, sweeps in leads.items():
        if kind == "flicker":
            found = _flicker_rows(times, sweeps, freq, search, markers)
        else:
            average = prepare_average(times, sweeps, _SMOOTHING[kind], kind == "flash")
            found = _wave_rows(Peaks(average, search, markers, set(windows or {})))
        for row, own in found:
            if row["wave"] in markers:
                time = markers[row["wave"]] * 1e3
                text = f"The time of {row['wave']} was given: {time:g} ms."
                own.append(Caution("wave-marked", text))
            codes = " ".join(dict.fromkeys(caution.code for caution in own))
            rows.append({"channel": channel, **row, "caution": codes})
            prefix = f"{channel}: " if len(leads) > 1 else ""
            cautions += [Caution(c.code, prefix + c.cause, c.cure) for c in own]
    return pd.DataFrame(rows), list(dict.fromkeys(cautions))


def picked_leads(evoked: Any, picks: Picks) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each channel's name and its sweeps, (n_sweeps, n_times)."""
    if not isinstance(evoked, mne.Evoked | mne.BaseEpochs):
        raise TypeError(
            f"evoked must be an Evoked or Epochs, not {type(evoked).__name__}. For an "
            "array, use mne.EvokedArray(data, info, tmin)."
        )
    info = evoked.info
    indices = signal_channels(info) if picks is None else resolve_picks(info, picks)
    sweeps = picked_sweeps(evoked, indices, "evoked")
    for index, channel in zip(indices, sweeps.transpose(1, 0, 2), strict=True):
        yield info["ch_names"][index], channel


def check_times(times: np.ndarray, earliest: float) -> None:
    """Refuse a trace that ends before the earliest time of a wave, or starts late."""
    if sum(times >= 0) < MIN_SAMPLES or times[-1] <= earliest or times[0] > _MAX_START:
        raise ValueError(
            f"The trace runs from {times[0]:g} to {times[-1]:g} s, which misses the "
            "response. Time 0 must be the stimulus, with at least "
            f"{MIN_SAMPLES} samples after it."
        )


def _windows(kind: str, changes: Mapping[str, Window] | None) -> dict[str, Window]:
    if kind not in WINDOWS:
        raise ValueError(f"kind must be one of {list(WINDOWS)}, not {kind!r}.")
    for wave, window in (changes or {}).items():
        if (
            wave not in WAVES[kind]
            or np.shape(window) != (2,)
            or not window[0] < window[1]
        ):
            raise InputError(
                f"A {kind} response cannot have the window {window!r} for {wave!r}.",
                f"In {{windows}}, give one of {', '.join(WAVES[kind])} a start and a "
                "later stop.",
            )
    return {**WINDOWS[kind], **(changes or {})}


def _markers(
    kind: str, markers: Mapping[str, float] | None, times: np.ndarray
) -> dict[str, float]:
    markers = dict(markers or {})
    for wave, time in markers.items():
        if wave not in WAVES[kind]:
            raise InputError(
                f"A {kind} response has no wave {wave!r}.",
                f"In {{markers}}, name one of {', '.join(WAVES[kind])}.",
            )
        first = max(times[0], _MIN_MARKER)
        if not isinstance(time, Real) or not first <= time <= times[-1]:
            given = (
                f"{float(time) * 1e3:g} ms" if isinstance(time, Real) else repr(time)
            )
            raise InputError(
                f"The marker of {wave} is at {given}, and the response runs from "
                f"{first * 1e3:.4g} to {times[-1] * 1e3:.4g} ms.",
                "Check its time and unit in {markers}.",
            )
    if np.any(np.diff([markers[w] for w in WAVES[kind] if w in markers]) <= 0):
        raise InputError(
            f"The waves come in the order {', '.join(WAVES[kind])}.",
            "Check their times in {markers}.",
        )
    return markers


def _wave_rows(peaks: Peaks) -> list[tuple[Row, list[Caution]]]:
    """Measure each wave from the one before it."""
    rows, level = [], 0.0
    for wave, point in peaks.points.items():
        row: Row = {"wave": wave, "amplitude": np.nan, "time": np.nan}
        start, level = level, 0.0
        if point is not None:
            amplitude = SIGNS[wave] * (peaks.values[point] - start)
            if amplitude > 0 or wave in peaks.marked:
                row |= {"amplitude": amplitude, "time": peaks.times[point]}
                level = peaks.values[point]
        rows.append((row, [*peaks.average.cautions, *peaks.cautions[wave]]))
    if "b" in peaks.points:
        (a, _), (b, _) = rows
        a["b_to_a"] = np.nan
        b["b_to_a"] = b["amplitude"] / a["amplitude"] if a["amplitude"] > 0 else np.nan
    return rows


def _flicker_rows(
    times: np.ndarray,
    sweeps: np.ndarray,
    freq: float | None,
    windows: Mapping[str, Window],
    markers: Mapping[str, float],
) -> list[tuple[Row, list[Caution]]]:
    found, cautions = measure_flicker(
        times, sweeps.mean(axis=0), freq, windows["peak"], markers.get("peak")
    )
    return [({"wave": "peak", **found._asdict()}, cautions)]
