"""Regular trains among the times of events."""

from dataclasses import dataclass

import numpy as np

from ..base.checks import FREQ_TOLERANCE

MIN_PULSES = 4  # Three intervals are the fewest in which to see a rhythm.
_MAX_LOST_PULSES = 3  # in a row; a longer pause ends a train
_MIN_MARKED_SHARE = 0.75  # of a train's cycles; at a half it would be a slower train
# Each limit is a pair: in samples, to allow for rounded times, and in periods, for
# marks that software sets late. The wider of the two holds.
_MAX_INTERVAL_ERROR = (1.1, 0.3)  # Both ends of an interval are rounded.
_MAX_BEND = (2, 0.4)  # of a train from a straight line, before its rate is questioned
_MAX_JITTER = (0.35, 0.1)  # SD about a steady clock; rounding alone gives 0.29
_MAX_WANDER = (0.55, 0.05)  # SD of the intervals; rounding alone gives up to 0.5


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
    while first + MIN_PULSES <= len(times):
        cycles = _count_cycles(intervals, first, resolution)
        if len(cycles) < MIN_PULSES:
            first += 1
            continue
        run = times[first : first + len(cycles)]
        trains += _steady_trains(run, np.array(cycles), resolution)
        first += len(cycles)
    return trains


def _limit(pair: tuple[float, float], resolution: float, period: float) -> float:
    return max(pair[0] * resolution, pair[1] * period)


def _count_cycles(intervals: list[float], first: int, resolution: float) -> list[int]:
    """Return the cycle number of each pulse for as long as the pulses keep time."""
    ahead = sorted(intervals[first : first + 5])
    period = ahead[(len(ahead) - 1) // 2]
    cycles, elapsed = [0], 0.0
    if period <= 0:
        return cycles
    for index in range(first, len(intervals)):
        # Never so wide that two cycles would pass for one.
        slack = min(_limit(_MAX_INTERVAL_ERROR, resolution, period), 0.55 * period)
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
            if steps > _MAX_LOST_PULSES + 1 or not resumes or index == first:
                break
        elapsed += interval
        cycles.append(cycles[-1] + steps)
        if cycles[-1] >= MIN_PULSES:
            period = elapsed / cycles[-1]
    return cycles


def _steady_trains(
    times: np.ndarray, cycles: np.ndarray, resolution: float
) -> list[Train]:
    """Split a run where its frequency steps, and drop what is irregular."""
    if len(times) < MIN_PULSES:
        return []
    period, origin = np.polyfit(cycles, times - times[0], 1)
    chord = np.interp(cycles, cycles[[0, -1]], times[[0, -1]])
    knee = int(np.argmax(np.abs(times - chord)))
    if abs(times[knee] - chord[knee]) > _limit(_MAX_BEND, resolution, period):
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
    steady = jitter <= _limit(_MAX_JITTER, resolution, period)
    steady |= wander <= _limit(_MAX_WANDER, resolution, period)
    complete = len(times) > _MIN_MARKED_SHARE * (cycles[-1] - cycles[0])
    return [Train(times, float(1 / period))] if steady and complete else []
