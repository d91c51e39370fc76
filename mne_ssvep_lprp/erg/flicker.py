"""The mean cycle of a flicker electroretinogram: its size, peak and fundamental."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ..base.cautions import Caution, InputError
from ..preprocessing.mains import MAINS
from .average import remove_glitches
from .harmonics import DRIFT_DEGREE, Harmonics, fit_harmonics
from .rate import TOLERANCE, find_rate

_FALSE_ALARM = 0.001  # for calling a response present
_N_TESTED = 2  # harmonics; a cycle with two peaks has little at its fundamental
_MAX_HARMONIC_PVALUE = 0.05  # A weaker harmonic would add only noise to the cycle.
_MAX_HARMONIC_AT_MAINS = 0.6  # of the largest other one; a sawtooth's second is 0.5
_MIN_HALF_GAIN = 0.25  # of the mean cycle, in each half of a trace that repeats it
_MIN_COMPARED_CYCLES = 1.5  # Less leaves too little of a second cycle.
_RATE_ERROR = 0.1  # bins, by which noise moves a rate found in a few cycles
_ROUNDING = 1e-3  # of the trace's SD; an export's digits, and no noise
_N_PHASES = 2048


class Flicker(NamedTuple):
    """The measures of a flicker response, in volts, seconds, Hz and radians."""

    amplitude: float = np.nan
    time: float = np.nan
    freq: float = np.nan
    fundamental: float = np.nan
    phase: float = np.nan


def measure_flicker(
    times: np.ndarray,
    values: np.ndarray,
    freq: float | None,
    window: tuple[float, float],
    marker: float | None = None,
) -> tuple[Flicker, list[Caution]]:
    """Measure the mean cycle, a least-squares sum of the harmonics that exceed noise.

    Its peak is the first in ``window``, or else is taken at ``marker``, untested.
    """
    step = times[1] - times[0]
    values, times = values[times > -step / 2], times[times > -step / 2]
    duration = len(times) * step
    if freq is not None and not 0.95 / duration <= freq < 0.5 / step:
        raise InputError(
            f"The trace of {duration:g} s at {1 / step:g} Hz does not hold one cycle "
            f"of {freq:g} Hz.",
            "Check {freq}.",
        )
    absent = Flicker(freq=freq or np.nan)
    if np.ptp(values) == 0:
        return absent, []
    values, cautions = remove_glitches(times, values - values.mean())
    rate, n_tried, is_at_edge = find_rate(times, values, freq)
    fit = fit_harmonics(times, values, rate)
    coefs, hum = _without_hum(fit)
    is_found = _is_response(fit, times, values, _FALSE_ALARM / n_tried)
    other = _other_rate(times, values, freq) if is_at_edge or not is_found else []
    cautions += other or hum
    if marker is None and (not is_found or other or (is_at_edge and freq is None)):
        return absent, cautions

    coefs[1:][fit.pvalues[1:] > _MAX_HARMONIC_PVALUE] = 0
    start, stop = window if marker is None else (marker, marker)
    delays = start + np.arange(_N_PHASES) / _N_PHASES / rate
    cycle = fit._replace(coefs=coefs).at(delays)
    peak = int(np.argmax(cycle)) if marker is None else 0
    time = float(delays[peak])
    if time > stop:
        text = f"The flicker's peak at {time * 1e3:.1f} ms lies beyond its window."
        cautions.append(Caution("wave-outside-window", text))
    elif marker is None and time > 1 / rate:
        text = (
            f"The flicker peaks {time % (1 / rate) * 1e3:.1f} ms after a flash, which "
            f"is taken for the answer to an earlier flash, at {time * 1e3:.1f} ms."
        )
        cautions.append(Caution("late-peak", text, "Choose with {windows}."))
    if _is_one_cycle(fit, times, values):
        text = (
            "The trace is one cycle, or exact copies of one, in which noise looks like "
            "a response. Compare its amplitude with that of a recording without light."
        )
        cautions.append(Caution("one-cycle", text))
    fundamental = float(abs(coefs[0])), float(np.angle(coefs[0]))
    return Flicker(float(cycle[peak] - cycle.min()), time, rate, *fundamental), cautions


def _is_response(
    fit: Harmonics, times: np.ndarray, values: np.ndarray, level: float
) -> bool:
    """Tell whether a line that is not the mains stands out, and lasts."""
    tested = np.flatnonzero(~fit.at_mains)[:_N_TESTED]
    if not len(tested) or fit.pvalues[tested].min() > level / len(tested):
        return False
    # A drift that is cut off has harmonics too, but they describe it no better.
    drift = Polynomial.fit(times, values, DRIFT_DEGREE)(times)
    if np.std(values - drift) <= fit.residual.std() + 1e-9 * values.std():
        return False
    if fit.freq * np.ptp(times) < 2:
        return True
    # So has one swing, but only one half of the trace holds it.
    cycle = fit._replace(coefs=fit.coefs * ~fit.at_mains).at(times)
    halves = np.array_split(np.c_[cycle, cycle + fit.residual], 2)
    return all(x @ y > _MIN_HALF_GAIN * (x @ x) for x, y in map(np.transpose, halves))


def _is_one_cycle(fit: Harmonics, times: np.ndarray, values: np.ndarray) -> bool:
    """Tell whether the trace has noise, but no second cycle to show what repeats."""
    # A RETeval exports a sum of eight harmonics, whose noise reaches the last of them.
    if max(fit.residual.std(), abs(fit.coefs[-1])) < _ROUNDING * values.std():
        return False
    period = round(1 / fit.freq / (times[1] - times[0]))
    if len(values) < _MIN_COMPARED_CYCLES * period:
        return True
    return bool(np.std(values[period:] - values[:-period]) < _ROUNDING * values.std())


def _without_hum(fit: Harmonics) -> tuple[np.ndarray, list[Caution]]:
    """Leave out harmonics at the mains that are too large to be the retina's."""
    sizes, orders = np.abs(fit.coefs), np.arange(1, len(fit.coefs) + 1)
    limit = _MAX_HARMONIC_AT_MAINS * sizes[~fit.at_mains].max(initial=0)
    # The narrow peaks of a slow flicker have harmonics of nearly equal size.
    limit = np.maximum(limit, np.r_[0, 0, sizes[1:]][: len(sizes)])
    is_hum = fit.at_mains & (sizes > limit) & (fit.pvalues < _FALSE_ALARM)
    if not is_hum.any():
        return fit.coefs.copy(), []
    line = fit.freq * orders[np.argmax(sizes * is_hum)]
    text = (
        f"The line at {line:.0f} Hz cannot be told from mains hum "
        f"({MAINS[0]:g} or {MAINS[1]:g} Hz, or a multiple), and was left out."
    )
    return np.where(is_hum, 0, fit.coefs), [Caution("mains-hum", text)]


def _other_rate(
    times: np.ndarray, values: np.ndarray, freq: float | None
) -> list[Caution]:
    """Say if a trace without a response near the nominal rate has one elsewhere."""
    if freq is None:
        return []
    other = measure_flicker(times, values, None, (0, np.inf))[0].freq
    if not abs(other - freq) > TOLERANCE * freq + _RATE_ERROR / np.ptp(times):
        return []
    text = f"The trace repeats at {other:.1f} Hz, which is not near {freq:g} Hz."
    return [Caution("other-flicker-rate", text, "Check {freq}.")]
