"""The average of one lead's sweeps, cleaned for measuring, and how noisy it is."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal, stats

from ..base.cautions import Caution
from ..preprocessing.mains import MAINS
from .harmonics import N_STRONG_HUMS, lines_of

RIPPLE = 0.01  # of the trace's range; less is neither noise nor a wave
MIN_SAMPLES = 8  # after the stimulus, for the fourth differences that show the noise

_MAX_BASELINE = 0.050  # s before the stimulus, so that drift hardly enters it
_MIN_BASELINE_SAMPLES = 10  # for the baseline to show the noise
_MIN_SWEEPS = 4  # for their spread to show the noise at each time
_MIN_SWEEPS_FOR_SWINGS = 3  # fewer will do for swings, which are pooled over all times
_NOISE_LAG = 0.003  # s; differences over it see noise just above the waves
_MIN_COLOR = 1.3  # of the roughness over that lag to that over one sample, if not white
_MAX_HURST = 0.5  # a random walk; what grows faster with the lag is a wave
_EXTRAPOLATION_MARGIN = 1.3  # about one SD of the error of slow noise so inferred
_MAX_GLITCH = 0.001  # s; the sharpest wave, an oscillatory potential, lasts three
_MIN_GLITCH = 6.0  # noise SDs, which no sample of a long trace reaches by chance
_MAX_SMOOTHING_LOSS = 5.0  # SDs of what smoothing takes away; more is a part of a wave
_MIN_HUM_CYCLES = 5  # for most of them to lie outside the response
_MAX_HUM_SCATTER = 0.5  # of its amplitude, from cycle to cycle, in the median
_HUM_LEFT = 0.1  # of its amplitude counts as noise: a lead that hums also wanders
_MIN_HUM = 0.02  # of the trace's range; a weaker amplitude moves no measure


@dataclass(frozen=True, eq=False)
class Average:
    """A trace to measure waves on; every noise is a standard deviation."""

    times: np.ndarray
    values: np.ndarray  # from the baseline
    noise: float  # of one sample
    baseline_noise: float  # of the baseline's level
    swing_noise: np.ndarray  # of the difference of two samples, by their distance
    cautions: tuple[Caution, ...] = ()


def prepare_average(
    times: np.ndarray, sweeps: np.ndarray, smoothing: float, is_flash: bool = True
) -> Average:
    """Average sweeps (n_sweeps, n_times), clean them, and measure what noise is left.

    ``smoothing`` is the longest stretch, in seconds, to which a parabola is fitted.
    For the sharp peaks of a flash, it is shortened until it leaves them whole. A
    pattern's P50 lasts as long as a cycle of the mains, so there hum is only reported.
    """
    step = times[1] - times[0]
    values, cautions = remove_glitches(times, sweeps.mean(axis=0))
    # A pattern's smoothing takes out the mains' multiples.
    hums = _find_hum(times, values, N_STRONG_HUMS if is_flash else 1)
    for freq, wave in hums:
        values = values - wave if is_flash else values
        text = f"Mains hum of {wave.max() * 1e6:.2g} µV at {freq:g} Hz "
        text += (
            "was removed." if is_flash else "is in the trace, and may pass for waves."
        )
        cautions.append(Caution("mains-hum", text))
    spread = sweeps - sweeps.mean(axis=0)
    lag = int(np.clip(round(_NOISE_LAG / step), 1, len(times) // MIN_SAMPLES))
    noise = _roughness(values, 1)
    swing_noise = _extrapolate_swings(values, lag)

    width = 1
    if max(2 * noise, _roughness(values, lag)) > RIPPLE * np.ptp(values):
        width = min(round(smoothing / step) | 1, (len(times) - 1) | 1)
        width = _narrow_smoothing(values, width) if is_flash else width
    if width > 3:
        values, spread = (signal.savgol_filter(x, width, 2) for x in (values, spread))
        noise *= np.linalg.norm(signal.savgol_coeffs(width, 2))
    noise = max(noise, _roughness(values, lag))
    if is_flash:
        noise = max([noise, *(_HUM_LEFT * wave.max() for _, wave in hums)])

    if len(sweeps) >= _MIN_SWEEPS:
        # In the stretch that differs least, sweeps differ by noise, not by response.
        variance = signal.detrend(spread).var(axis=0, ddof=1) / len(sweeps)
        quietest = min(part.mean() for part in np.array_split(variance, 3))
        noise = max(noise, np.sqrt(quietest))
    if np.sum(times < 0) >= _MIN_BASELINE_SAMPLES:
        # Smoothing spreads the flash's artefact and the a-wave back in time.
        early = values[: max(_MIN_BASELINE_SAMPLES, np.sum(times < -smoothing / 2))]
        noise = max(noise, signal.detrend(early).std(ddof=2))
    if len(sweeps) >= _MIN_SWEEPS_FOR_SWINGS and np.ptp(sweeps, axis=0).any():
        swing_noise = _measure_swings(spread)

    before = (times >= -_MAX_BASELINE) & (times < step / 2)
    before[0] |= not before.any()
    return Average(
        times,
        values - values[before].mean(),
        noise,
        noise * np.sqrt(min(2, max(1, smoothing / step) / before.sum())),
        np.maximum(swing_noise, np.sqrt(2) * noise),
        tuple(cautions),
    )


def remove_glitches(
    times: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, list[Caution]]:
    """Bridge spikes that are too brief for a retina."""
    samples = _MAX_GLITCH / (times[1] - times[0])
    if round(samples, 2) < 1:  # One sample may be all that shows of a true peak.
        return values, []
    reach = max(2, round(samples))
    median = ndimage.median_filter(values, 2 * reach + 1, mode="nearest")
    # The tip of a wave departs from the median too, but the median bends with it.
    padded = np.pad(median, reach, "reflect", reflect_type="odd")
    bend = np.abs(padded[2 * reach :] - 2 * median + padded[: -2 * reach])
    noise = max(_roughness(values, 1), _roughness(values, min(reach, len(values) // 5)))
    least = max(_MIN_GLITCH * noise, RIPPLE * np.ptp(median))
    limit = np.maximum(ndimage.maximum_filter(bend, 2 * reach + 1), least)
    is_glitch = np.abs(values - median) > limit
    if not is_glitch.any():
        return values, []
    worst = times[np.argmax(np.abs(values - median) * is_glitch)]
    text = f"A spike at {worst * 1e3:.1f} ms is too brief for a wave and was left out."
    return np.where(is_glitch, median, values), [Caution("glitch", text)]


def _find_hum(
    times: np.ndarray, values: np.ndarray, n_multiples: int
) -> list[tuple[float, np.ndarray]]:
    """Return the frequency and course of each hum that most of its cycles agree on."""
    for mains in MAINS:
        size = round(1 / mains / (times[1] - times[0]))
        if size < MIN_SAMPLES or len(times) < _MIN_HUM_CYCLES * size:
            continue
        freqs = mains * np.arange(1, n_multiples + 1)
        design = np.c_[lines_of(times, mains, n_multiples), times, np.ones_like(times)]
        starts = range(0, len(times) - size + 1, size // 2)
        cycles = [slice(start, start + size) for start in starts]
        fits = np.array([np.linalg.lstsq(design[c], values[c])[0][:-2] for c in cycles])
        found = []
        for index, freq in enumerate(freqs):
            own = slice(index, 2 * len(freqs), len(freqs))
            usual = np.median(fits[:, own], axis=0)
            scatter = np.median(np.linalg.norm(fits[:, own] - usual, axis=1))
            least = max(scatter / _MAX_HUM_SCATTER, _MIN_HUM * np.ptp(values))
            if np.linalg.norm(usual) > least:
                found.append((freq, design[:, own] @ usual))
        if found:
            return found
    return []


def _narrow_smoothing(values: np.ndarray, width: int) -> int:
    """Return the most samples to smooth over that take away only noise, or else 1."""
    while width > 3:
        narrower = (2 * width // 3 - 1) | 1
        loss = signal.savgol_filter(values, width, 2)
        loss -= signal.savgol_filter(values, max(narrower, 3), 2)
        # At either end a parabola is fitted from one side, and strays further.
        inner = loss[width // 2 : len(loss) - width // 2]
        limit = _MAX_SMOOTHING_LOSS * stats.median_abs_deviation(loss, scale="normal")
        if np.abs(inner).max() <= limit:
            return width
        width = narrower
    return 1


def _roughness(values: np.ndarray, lag: int) -> float:
    """Return the SD of noise, from fourth differences: no smooth wave has any."""
    for _ in range(4):
        values = values[lag:] - values[:-lag]
    return stats.median_abs_deviation(values, scale="normal") / np.sqrt(70)


def _measure_swings(spread: np.ndarray) -> np.ndarray:
    """Return the root of the average's variogram, from how its sweeps differ."""
    n_sweeps, n_times = spread.shape
    products = signal.fftconvolve(spread, spread[:, ::-1], axes=1).sum(axis=0)
    power = np.sum(spread**2, axis=0)
    ends = np.cumsum(power)[::-1] + np.cumsum(power[::-1])[::-1]
    squares = (ends - 2 * products[n_times - 1 :]).clip(min=0)
    return np.sqrt(squares / np.arange(n_times, 0, -1) / n_sweeps / (n_sweeps - 1))


def _extrapolate_swings(values: np.ndarray, lag: int) -> np.ndarray:
    """Return the same from one trace, as the power law that its fast noise follows.

    Slow noise cannot be seen beside the waves, but it comes with fast noise whose
    variogram grows as the lag to the power 2H (Hurst's exponent).
    """
    near = _roughness(values, lag)
    if (
        near <= _MIN_COLOR * _roughness(values, 1)
        or len(values) <= 2 * MIN_SAMPLES * lag
    ):
        return np.zeros(len(values))
    growth = np.clip(_roughness(values, 2 * lag) / near, 1, 2**_MAX_HURST)
    hurst = np.log2(growth)
    # The variance of a fourth difference, over the variogram at its lag.
    gain = np.array([56, -28, 8, -1]) @ np.arange(1, 5) ** (2 * hurst)
    swing = _EXTRAPOLATION_MARGIN * near * np.sqrt(70 / gain)
    return swing * (np.arange(len(values)) / lag) ** hurst
