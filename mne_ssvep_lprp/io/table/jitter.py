"""A straight line with steps, through time stamps that jitter."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import minimum_filter1d

CHUNK = 2**16  # work in pieces, since the stamps may be a third of all that was read
_LAGS = (1, 4, 16, 64, 256, 1024, 4096)
_LEAST_STEP_BACK = 16  # in periods; smaller ones are a computer's clock being set


def chunks(length: int) -> Iterator[slice]:
    """Cut a long array into pieces."""
    return (slice(at, min(at + CHUNK, length)) for at in range(0, length, CHUNK))


@dataclass
class Line:
    """Stamps against sample numbers, with ``lost`` samples before each knot."""

    times: np.ndarray
    slots: np.ndarray | None  # None numbers the stamps in order
    period: float = 0.0
    knots: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    lost: np.ndarray = field(default_factory=lambda: np.empty(0))

    def samples(self, part: slice) -> np.ndarray:
        """Return the sample numbers of some stamps, counting the lost samples."""
        start, stop, _ = part.indices(len(self.times))
        slots = (
            np.arange(start, stop, dtype=float)
            if self.slots is None
            else self.slots[part]
        )
        if not self.knots.size:
            return slots
        lengths = np.diff(np.r_[start, self.knots.clip(start, stop), stop])
        return slots + np.repeat(np.r_[0, np.cumsum(self.lost)], lengths)

    def delays(self, part: slice) -> np.ndarray:
        """Return how far some stamps lie behind the line."""
        return self.times[part] - self.times[0] - self.period * self.samples(part)

    def refit(self) -> float:
        """Set the period by least squares, and return the range of the delays."""
        n_stamps = len(self.times)
        sums = np.zeros(4)
        middle = self.samples(slice(n_stamps // 2, n_stamps // 2 + 1))[0]
        for part in chunks(n_stamps):
            x, y = self.samples(part) - middle, self.times[part] - self.times[0]
            sums += x.sum(), y.sum(), x @ y, x @ x
        x, y, xy, xx = sums
        self.period = float((xy - x * y / n_stamps) / (xx - x * x / n_stamps))
        delays = map(self.delays, chunks(n_stamps))
        return float(np.ptp([(each.min(), each.max()) for each in delays]))


def slope_between(times: np.ndarray, slots: np.ndarray, knots: np.ndarray) -> float:
    """Return the slope that the stretches between the knots have in common."""
    edges = np.r_[0, knots, len(times)]
    products = np.zeros(2)
    for index in np.argsort(np.diff(edges))[::-1][:2000]:
        start, stop = edges[index : index + 2]
        trim = int(stop - start > 6)  # a loss may have cut into a run of equal stamps
        part = slice(start + trim, stop - trim, (stop - start) // CHUNK * 2 + 1)
        x, y = slots[part] - slots[part].mean(), times[part] - times[part.start]
        products += x @ y, x @ x
    return float(products[0] / products[1]) if products[1] else 0.0


def _rough_period(times: np.ndarray, slots: np.ndarray) -> tuple[float, int]:
    """Return the period over the shortest lag that averages out the jitter."""
    times, slots = times[:CHUNK], slots[:CHUNK]
    for lag in [lag for lag in _LAGS if lag <= max(len(times) // 4, 1)]:
        slopes = (times[lag:] - times[:-lag]) / (slots[lag:] - slots[:-lag])
        low, middle, high = np.quantile(slopes, [0.2, 0.5, 0.8])
        # Bursts of stamps may be even within themselves, yet far too dense.
        overall = np.mean(np.minimum(slopes, np.quantile(slopes, 0.999)))
        if high - low < 0.1 * middle and overall < 1.5 * middle:
            break
    usual = np.abs(slopes - middle) <= 2 * (high - low) + 1e-9 * abs(middle)
    return float(slopes[usual].mean() if usual.any() else middle), lag


def fit_jittered(times: np.ndarray, slots: np.ndarray) -> tuple[Line, int]:
    """Return the line, and how many stamps it takes to average out the jitter.

    Jitter passes, but a loss delays every later stamp.
    """
    period, lag = _rough_period(times, slots)
    line = Line(times, slots, period)
    width = int(min(max(4 * lag, 48), max(len(times) // 4, 2)))
    if period <= 0:
        return line, width
    _mend_strays(times, 50 * period * (slots[-1] - slots[0]) / len(slots))
    for _ in range(12):
        found, least = _find_steps(line, width)
        before, knots = line.knots, np.union1d(line.knots, found)
        for _ in range(2):
            period = slope_between(times, slots, knots) or period
            sizes = _step_sizes(Line(times, slots, period), knots, width)
            real = (sizes > least) | (
                sizes < -max(2 * least, _LEAST_STEP_BACK * period)
            )
            knots = knots[real]
        line = Line(times, slots, period, knots, np.round(sizes[real] / period))
        if np.array_equal(knots, before):
            break
    return line, width


def _mend_strays(times: np.ndarray, far: float) -> None:
    """Put a single wild stamp back between its neighbours."""
    for part in chunks(len(times) - 2):
        leaps = np.diff(times[part.start : part.stop + 1])
        strays = part.start + 1 + np.flatnonzero(np.abs(leaps) > far)
        strays = strays[np.abs(times[strays + 1] - times[strays - 1]) < far / 5]
        times[strays] = (times[strays - 1] + times[strays + 1]) / 2


def _find_steps(line: Line, width: int) -> tuple[np.ndarray, float]:
    """Return where the delay changes for good, and the least change that counts."""
    found, thresholds = [], [0.0]
    for part in chunks(len(line.times)):
        start = max(min(part.start, len(line.times) - CHUNK) - 2 * width, 0)
        delays = line.delays(slice(start, part.stop + 2 * width))
        floors = np.minimum.reduceat(delays, np.arange(0, len(delays), width))
        if len(floors) > 2 and np.abs(floors[2:] - floors[:-2]).max() < thresholds[-1]:
            continue
        rows, least = _steps_among(delays, width, line.period)
        found += [start + row for row in rows if part.start <= start + row < part.stop]
        thresholds.append(least)
    return np.array(found, dtype=int), min(thresholds[1:])


def _steps_among(
    delays: np.ndarray, width: int, period: float
) -> tuple[list[int], float]:
    # A late stamp is followed by prompt ones, so the lowest delays show the clock.
    ahead = minimum_filter1d(delays, width, origin=-(width // 2), mode="nearest")
    behind = np.r_[np.minimum.accumulate(delays[: width - 1]), ahead[: 1 - width]]
    rise, leaps = ahead[1:] - behind[:-1], np.diff(delays)
    sample = rise[:: len(rise) // 8000 + 1]
    noise = float(np.quantile(np.abs(sample - np.median(sample)), 0.4)) / 0.52
    jitter = np.quantile(np.abs(leaps[:8000]), 0.98)
    # Stamps that fall back without any loss show how far they may leap ahead.
    back = _LEAST_STEP_BACK * period
    falls = -rise[(rise < 0) & (rise > -back)]
    least = max(0.6 * period, 5 * noise, 1.5 * float(falls.max(initial=0)))
    found = []
    for sign, threshold in ((1, least), (-1, back)):
        marked = np.flatnonzero(sign * rise > threshold)
        for run in np.split(marked, np.flatnonzero(np.diff(marked) > 1) + 1):
            if run.size:
                best = int(run[np.argmax(sign * leaps[run])])
                # At the very end there is no telling a late stamp from a loss.
                at_edge = min(best, len(leaps) - best) < width / 2
                sure = not at_edge or abs(rise[best]) > max(2 * least, 3 * jitter)
                if sure and sign * leaps[best] > 0.5 * least:
                    found.append(best + 1)
    return found, least


def _step_sizes(line: Line, knots: np.ndarray, width: int) -> np.ndarray:
    def level(start: int, stop: int) -> float:
        return float(np.median(line.delays(slice(start, stop))))

    edges = [0, *knots.tolist(), len(line.times)]
    return np.array(
        [
            level(knot, min(after, knot + 4 * width))
            - level(max(before, knot - 4 * width), knot)
            for before, knot, after in zip(edges, edges[1:], edges[2:], strict=False)
        ]
    )
