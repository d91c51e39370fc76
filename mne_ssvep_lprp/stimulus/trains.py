"""Regular trains among the times of events."""

from dataclasses import dataclass

import numpy as np

from ..base.checks import FREQ_TOLERANCE

_FEWEST_PULSES = 4
_MOST_LOST_PULSES = 3


@dataclass(frozen=True, eq=False)
class Train:
    """Evenly spaced pulses, of which a few may be missing."""

    times: np.ndarray
    freq: float

    @property
    def start(self) -> float:
        """The time of the first pulse."""
        return float(self.times[0])

    @property
    def stop(self) -> float:
        """The end of the last pulse's cycle."""
        return float(self.times[-1]) + 1 / self.freq

    def agrees_with(self, freq: float) -> bool:
        """Tell whether a stimulator set to ``freq`` could have made this train."""
        return abs(self.freq / freq - 1) <= FREQ_TOLERANCE


def find_trains(times: np.ndarray, resolution: float) -> list[Train]:
    """Cut sorted pulse times, rounded to ``resolution``, into regular trains."""
    intervals = np.diff(times).tolist()
    trains: list[Train] = []
    first = 0
    while first + _FEWEST_PULSES <= len(times):
        cycles = _count_cycles(intervals, first, resolution)
        if len(cycles) < _FEWEST_PULSES:
            first += 1
            continue
        run = times[first : first + len(cycles)]
        trains += _steady_trains(run, np.array(cycles), resolution)
        first += len(cycles)
    return trains


def _count_cycles(intervals: list[float], first: int, resolution: float) -> list[int]:
    """Return the cycle number of each pulse for as long as the pulses keep time."""
    ahead = sorted(intervals[first : first + 5])
    period = ahead[(len(ahead) - 1) // 2]
    cycles, elapsed = [0], 0.0
    if period <= 0:
        return cycles
    for index in range(first, len(intervals)):
        slack = min(max(1.1 * resolution, 0.3 * period), 0.55 * period)
        interval = intervals[index]
        steps = 1 if abs(interval - period) <= slack else round(interval / period)
        if abs(interval - steps * period) > slack or steps < 1:
            break
        if steps > 1:
            # A lost mark, unless the pulses go on at the slower pace.
            resumes = any(
                abs(later - period) <= slack
                for later in intervals[index + 1 : index + 3]
            )
            if steps > _MOST_LOST_PULSES + 1 or not resumes or index == first:
                break
        elapsed += interval
        cycles.append(cycles[-1] + steps)
        if cycles[-1] >= _FEWEST_PULSES:
            period = elapsed / cycles[-1]
    return cycles


def _steady_trains(
    times: np.ndarray, cycles: np.ndarray, resolution: float
) -> list[Train]:
    """Split a run where its frequency steps, and drop what is irregular."""
    if len(times) < _FEWEST_PULSES:
        return []
    period, origin = np.polyfit(cycles, times - times[0], 1)
    chord = np.interp(cycles, cycles[[0, -1]], times[[0, -1]])
    knee = int(np.argmax(np.abs(times - chord)))
    if abs(times[knee] - chord[knee]) > max(2 * resolution, 0.4 * period):
        before = (times[knee] - times[0]) / (cycles[knee] - cycles[0])
        after = (times[-1] - times[knee]) / (cycles[-1] - cycles[knee])
        if abs(before / after - 1) > FREQ_TOLERANCE / 2:
            return [
                *_steady_trains(times[:knee], cycles[:knee], resolution),
                *_steady_trains(times[knee:], cycles[knee:], resolution),
            ]
    # Marks may jitter about a steady clock, or follow a clock that wanders.
    jitter = np.std(times - times[0] - origin - period * cycles)
    wander = np.std(np.diff(times) - period * np.diff(cycles))
    steady = jitter <= max(0.35 * resolution, 0.1 * period) or wander <= max(
        0.55 * resolution, 0.05 * period
    )
    complete = len(times) > 0.75 * (cycles[-1] - cycles[0])
    return [Train(times, float(1 / period))] if steady and complete else []
