"""Trough to peak, and the time of the peak, of a flicker electroretinogram."""

import numpy as np
from numpy.polynomial import Polynomial
from scipy import optimize, stats

_SEARCH = (5.0, 45.0)  # Hz; below the mains
_N_HARMONICS = 8  # as far as the sampling rate shows them
_MAX_SHARE_OF_SFREQ = 0.4  # Above it, a device's anti-alias filter acts.
_DRIFT_DEGREE = 3
_N_NOISE_BINS = 12
_FALSE_ALARM = 0.001  # for calling a response present
_MAX_HARMONIC_PVALUE = 0.05  # A weaker harmonic would add only noise to the cycle.
_MIN_FUNDAMENTAL_SIZE = 0.3  # of the strongest line, for a fraction of it to count
_MIN_SEARCHED_CYCLES = 1.3  # A shorter trace is taken for one cycle, as devices export.
_ABSENT = (np.nan, np.nan)


def measure_flicker(
    times: np.ndarray, values: np.ndarray, freq: float | None
) -> tuple[float, float]:
    """Return the amplitude and the peak time of the mean cycle, or NaN twice.

    The mean cycle is a least-squares sum of the harmonics that exceed the noise.
    """
    step = times[1] - times[0]
    values, times = values[times > -step / 2], times[times > -step / 2]
    duration = len(times) * step
    if freq is not None and not 0.95 / duration <= freq < 0.5 / step:
        raise ValueError(
            f"The trace of {duration:g} s at {1 / step:g} Hz does not hold one cycle "
            f"of freq={freq:g} Hz."
        )
    if np.ptp(values) == 0:
        return _ABSENT
    values = values - values.mean()
    level = _FALSE_ALARM
    if freq is None:
        freq = _find_freq(times, values)
        level /= max(1, 3 * duration * (_SEARCH[1] - _SEARCH[0]))

    coefs, residual = _fit(times, values, freq, _N_HARMONICS)
    pvalues = _test(coefs, residual, freq * duration)
    drift = Polynomial.fit(times, values, _DRIFT_DEGREE)(times)
    # A drift that is cut off has harmonics too, but they describe it no better.
    only_drift = np.std(values - drift) <= residual.std() + 1e-9 * values.std()
    if only_drift or pvalues[:2].min() > level / 2:
        return _ABSENT
    coefs[1:][pvalues[1:] > _MAX_HARMONIC_PVALUE] = 0
    cycle = np.fft.irfft(np.r_[0, coefs], 2048, norm="forward") / 2
    return float(np.ptp(cycle)), float(cycle.argmax() / len(cycle) / freq)


def _fit(
    times: np.ndarray, values: np.ndarray, freq: float, n_harmonics: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the complex amplitudes of the harmonics, and the residual."""
    step = times[1] - times[0]
    n_harmonics = max(
        1, min(n_harmonics, int(_MAX_SHARE_OF_SFREQ / step / freq), len(times) // 4)
    )
    angles = 2 * np.pi * freq * np.outer(times, np.arange(1, n_harmonics + 1))
    # Within one cycle, a drift looks like the response itself.
    degree = int(np.clip(freq * len(times) * step - 0.9, 0, _DRIFT_DEGREE))
    drift = np.vander(np.linspace(-1, 1, len(times)), degree + 1)
    design = np.hstack([np.cos(angles), -np.sin(angles), drift])
    weights = np.linalg.lstsq(design, values)[0]
    cosines, sines = weights[: 2 * n_harmonics].reshape(2, -1)
    return cosines + 1j * sines, values - design @ weights


def _test(coefs: np.ndarray, residual: np.ndarray, n_cycles: float) -> np.ndarray:
    """Return each harmonic's p-value against the residual at nearby frequencies."""
    power = np.abs(2 * np.fft.rfft(residual, norm="forward")) ** 2
    harmonics = n_cycles * np.arange(1, len(coefs) + 1)
    # Neighbours compare only once the slope of red noise is taken out.
    rho = residual[1:] @ residual[:-1] / (residual @ residual or 1)

    def slope(bins: np.ndarray) -> np.ndarray:
        return np.abs(1 - rho * np.exp(2j * np.pi * bins / len(residual))) ** 2

    power *= slope(np.arange(len(power)))
    distance = np.abs(np.arange(len(power)) - harmonics[:, None])
    free = np.flatnonzero(distance.min(axis=0) > 0.5)[1:]
    near = free[np.argsort(distance[:, free], axis=1)[:, :_N_NOISE_BINS]]
    noise = (
        power[near].mean(axis=1) / slope(harmonics) + 1e-20 * np.abs(coefs).max() ** 2
    )
    return stats.f.sf(np.abs(coefs) ** 2 / noise, 2, 2 * near.shape[1])


def _find_freq(times: np.ndarray, values: np.ndarray) -> float:
    """Return the rate whose harmonics fit best.

    ``fit_frequency`` cannot serve: it needs 8 cycles, and a trace may hold only one.
    """
    step = times[1] - times[0]
    duration = len(times) * step
    lowest, highest = (
        max(_SEARCH[0], 1 / duration),
        min(_SEARCH[1], _MAX_SHARE_OF_SFREQ / step),
    )
    if lowest >= highest:
        return 1 / duration

    def misfit(freq: float, n_harmonics: int = 1) -> float:
        return float(np.sum(_fit(times, values, freq, n_harmonics)[1] ** 2))

    # Differences weigh a drift down against the flicker.
    freqs = np.fft.rfftfreq(8 * len(times), step)
    spectrum = np.abs(np.fft.rfft(np.diff(values), 8 * len(times)))
    inside = (freqs >= lowest * 0.999) & (freqs <= highest)
    freq = freqs[inside][spectrum[inside].argmax()]
    # A cycle with two peaks can have its strongest line at a harmonic.
    strongest, explained = freq, _fit(times, values, freq, 1)[0][0]
    for divisor in (2, 3, 4):
        if strongest / divisor >= 0.9 * lowest:
            coefs, residual = _fit(times, values, strongest / divisor, _N_HARMONICS)
            pvalue = _test(coefs, residual, strongest / divisor * duration)[0]
            if (
                abs(coefs[0]) > _MIN_FUNDAMENTAL_SIZE * abs(explained)
                and pvalue < _FALSE_ALARM
            ):
                freq = strongest / divisor
    if freq * duration < _MIN_SEARCHED_CYCLES:
        return 1 / duration
    bounds = freq - 0.3 / duration, freq + 0.3 / duration
    return optimize.minimize_scalar(misfit, bounds=bounds, args=(3,)).x
