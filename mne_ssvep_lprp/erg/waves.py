"""Amplitudes and times of the waves of the electroretinogram."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from scipy import signal, stats

from ..base.channels import Picks, resolve_picks, signal_channels
from ..base.checks import check_positive
from .flicker import measure_flicker
from .waveforms import picked_sweeps

Window = tuple[float, float]

# The search windows in seconds: a trough, the peak and, perhaps, another trough.
WINDOWS: dict[str, dict[str, Window]] = {
    "flash": {"a": (0.003, 0.050), "b": (0.015, 0.150)},
    "flicker": {},
    "pattern": {"N35": (0.015, 0.055), "P50": (0.035, 0.085), "N95": (0.065, 0.145)},
}
_SMOOTHING = {"flash": 0.010, "pattern": 0.016}  # s, of a parabola fitted to noisy data
_MAX_BASELINE = 0.050  # s before the stimulus, so that drift hardly enters it
_MAX_START = 0.1  # s; a trace that starts later has missed the main waves
_MIN_SAMPLES = 8  # after the stimulus, for the fourth differences that show the noise
_MIN_BASELINE_SAMPLES = 10  # for the baseline to show the noise
_MIN_SWEEPS = 4  # for their spread to show the noise
_MIN_HEIGHT = 3.5  # noise SDs from the baseline: an excursion that noise rarely makes
_MIN_SWING = 8.0  # noise SDs from an extreme: a swing that noise rarely makes
_NOISE_LAG = 0.003  # s; differences over it see noise just above the waves
_RIPPLE = 0.01  # of the trace's range; less is neither noise nor a wave


class _Trace(NamedTuple):
    times: np.ndarray
    values: np.ndarray  # from the baseline
    noise: float
    baseline_noise: float


def measure_waves(
    evoked: Any,
    kind: str = "flash",
    *,
    picks: Picks = None,
    windows: Mapping[str, Window] | None = None,
    freq: float | None = None,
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
        cycle, and the time of its peak after a flash.
    picks : str | int | list | slice | None
        The channels. None means all good data channels.
    windows : dict | None
        Search windows in seconds to replace the usual ones, such as
        ``{"b": (0.03, 0.2)}``.
    freq : float | None
        The flicker frequency in Hz. None looks for it from 5 to 45 Hz.

    Returns
    -------
    waves : pandas.DataFrame
        One row per ``channel`` and ``wave``, with its ``amplitude`` (positive, in
        volts) and ``time`` (in seconds). Both are NaN for a wave that is absent.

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
    if not isinstance(evoked, mne.Evoked | mne.BaseEpochs):
        raise TypeError(
            f"evoked must be an Evoked or Epochs, not {type(evoked).__name__}. For an "
            "array, use mne.EvokedArray(data, info, tmin)."
        )
    search = _windows(kind, windows)
    if freq is not None and kind != "flicker":
        raise ValueError(f'freq belongs to kind="flicker", not to {kind!r}.')
    freq = None if freq is None else check_positive(freq, "freq")
    times, info = evoked.times, evoked.info
    earliest = max(window[0] for window in list(search.values())[:2] or [(0, 0)])
    if sum(times >= 0) < _MIN_SAMPLES or times[-1] <= earliest or times[0] > _MAX_START:
        raise ValueError(
            f"The trace runs from {times[0]:g} to {times[-1]:g} s, which misses the "
            "response. Time 0 must be the stimulus, with at least "
            f"{_MIN_SAMPLES} samples after it."
        )
    indices = signal_channels(info) if picks is None else resolve_picks(info, picks)
    sweeps = picked_sweeps(evoked, indices, "evoked")

    rows = []
    for index, channel in zip(indices, sweeps.transpose(1, 0, 2), strict=True):
        if kind == "flicker":
            found = {"peak": measure_flicker(times, channel.mean(axis=0), freq)}
        else:
            found = _measure(_prepare(times, channel, _SMOOTHING[kind]), search)
        rows += [(info["ch_names"][index], wave, *found[wave]) for wave in found]
    return pd.DataFrame(rows, columns=["channel", "wave", "amplitude", "time"])


def _windows(kind: str, changes: Mapping[str, Window] | None) -> dict[str, Window]:
    if kind not in WINDOWS:
        raise ValueError(f"kind must be one of {list(WINDOWS)}, not {kind!r}.")
    for wave, window in (changes or {}).items():
        if wave not in WINDOWS[kind] or len(window) != 2 or not window[0] < window[1]:
            raise ValueError(
                f"windows maps the waves {list(WINDOWS[kind])} of kind={kind!r} to "
                f"(start, stop) in seconds, not {wave!r} to {window!r}."
            )
    return {**WINDOWS[kind], **(changes or {})}


def _prepare(times: np.ndarray, sweeps: np.ndarray, smoothing: float) -> _Trace:
    """Average the sweeps, smooth them if they are noisy, and measure the noise."""
    step = times[1] - times[0]
    values = sweeps.mean(axis=0)
    lag = np.clip(round(_NOISE_LAG / step), 1, len(times) // _MIN_SAMPLES)
    noise = _roughness(values, 1)
    width = min(round(smoothing / step) | 1, (len(times) - 1) | 1)
    noisy = max(2 * noise, _roughness(values, lag)) > _RIPPLE * np.ptp(values)
    if noisy and width > 3:
        sweeps = signal.savgol_filter(sweeps, width, 2)
        values = sweeps.mean(axis=0)
        noise *= np.linalg.norm(signal.savgol_coeffs(width, 2))
    noise = max(noise, _roughness(values, lag))

    before = (times >= -_MAX_BASELINE) & (times < step / 2)
    before[0] |= not before.any()
    if len(sweeps) >= _MIN_SWEEPS:
        # In the stretch that differs least, sweeps differ by noise, not by response.
        spread = signal.detrend(sweeps - values).var(axis=0, ddof=1) / len(sweeps)
        quietest = min(part.mean() for part in np.array_split(spread, 3))
        noise = max(noise, np.sqrt(quietest))
    if np.sum(times < 0) >= _MIN_BASELINE_SAMPLES:
        # Smoothing spreads the flash's artefact and the a-wave back in time.
        early = values[: max(_MIN_BASELINE_SAMPLES, np.sum(times < -smoothing / 2))]
        noise = max(noise, signal.detrend(early).std(ddof=2))
    baseline_noise = noise * np.sqrt(min(2, width / before.sum()))
    return _Trace(times, values - values[before].mean(), noise, baseline_noise)


def _roughness(values: np.ndarray, lag: int) -> float:
    """Return the SD of noise, from fourth differences: no smooth wave has any."""
    for _ in range(4):
        values = values[lag:] - values[:-lag]
    return stats.median_abs_deviation(values, scale="normal") / np.sqrt(70)


def _measure(trace: _Trace, windows: dict[str, Window]) -> dict[str, Window]:
    """Return each wave's amplitude and time."""
    times, values = trace.times, trace.values
    ripple = _RIPPLE * np.ptp(values)
    swing = max(_MIN_SWING * trace.noise, ripple)
    height = max(_MIN_HEIGHT * np.hypot(trace.noise, trace.baseline_noise), ripple)
    turn = max(_MIN_HEIGHT * trace.noise, ripple)

    def extreme(sign: int, start: float, stop: float, *, after: bool) -> int | None:
        """Return the most extreme turning point that noise does not explain.

        ``after`` another wave, a very clear turn need not pass the baseline.
        """
        points, found = signal.find_peaks(sign * values, prominence=turn)
        clear = sign * values[points] > height
        if after:
            clear |= found["prominences"] > swing
        points = points[clear & (times[points] >= start) & (times[points] <= stop)]
        return int(points[np.argmax(sign * values[points])]) if len(points) else None

    early, main, *late = windows.values()
    peak = extreme(1, *main, after=True)
    stop = early[1] if peak is None else min(early[1], times[peak])
    trough = extreme(-1, early[0], stop, after=False)
    if trough is None:
        peak = extreme(1, *main, after=False)
    points = [trough, peak]
    for start, stop in late:
        start = start if peak is None else max(start, times[peak])
        points.append(extreme(-1, start, stop, after=peak is not None))

    found, level = dict.fromkeys(windows, (np.nan, np.nan)), 0.0
    for wave, point, sign in zip(windows, points, (-1, 1, -1), strict=False):
        if point is not None and sign * (values[point] - level) > 0:
            found[wave] = sign * (values[point] - level), times[point]
            level = values[point]
        else:
            level = 0.0
    return found
