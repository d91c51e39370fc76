"""A straight line with steps, through time stamps that jitter."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import minimum_filter1d

CHUNK = 2**16  # work in pieces, since the stamps may be a third of all that was read
_LAGS = (1, 4, 16, 64, 256, 1024, 4096)
_N_PROBED = 8000  # stamps, where a sample of them will do
_MAX_STRETCHES = 2000  # the longest, which decide the slope
_MIN_TRIMMED = 6  # stamps; a shorter stretch cannot spare its ends
_NOISE_QUANTILE = 0.4  # low, since steps may touch more than half of the windows
_LEAP_SHARE = 0.02  # the largest leaps, which may be losses and not jitter
_GAP_SHARE = 0.001  # the longest steps, which are gaps and not the clock's pace
_MIN_PAUSE = 100  # times the longest steps that jitter or bursts make
_MAX_SLOPE_SPREAD = 0.1  # of the slope; within it, a lag has averaged out the jitter
_TAIL = 0.2  # share of the slopes on each side that the spread leaves out
_MAX_MEAN_EXCESS = 0.5  # of the mean slope over the median; more shows bursts
_WINDOW_IN_LAGS = 4  # a level is judged over several lags of jitter,
_MIN_WINDOW = 48  # and over enough stamps for a prompt one to be among them
_MIN_WINDOWS = 4  # in the recording, so that there are levels to compare
_LEVEL_IN_WINDOWS = 4  # the stamps on each side whose median gives a step's size
_MIN_STRAY = 50  # periods; a stamp so far off both its neighbours is wrong
_MAX_BRIDGE = 0.2  # of that, between the neighbours themselves
_MAX_ROUNDS = 12  # of finding steps and fitting the period in turn
_MIN_STEP = 0.6  # periods; nearer to one lost sample than to none
_MIN_STEP_IN_SDS = 5  # of the noise, so that noise alone makes no step
_MIN_STEP_IN_FALLS = 1.5  # stamps that fall back show how far they may leap ahead
_MIN_STEP_BACK = 16  # periods; smaller ones are a computer's clock being set
_MIN_EDGE_STEP = 3  # jitters; at either end a late stamp looks like a loss


def chunks(length: int) -> Iterator[slice]:
    """Cut a long array into pieces."""
    return (slice(at, min(at + CHUNK, length)) for at in range(0, length, CHUNK))


@dataclass
class ClockModel:
    """Stamps as a line over sample numbers, with ``lost`` samples at each knot."""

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
    for index in np.argsort(np.diff(edges))[::-1][:_MAX_STRETCHES]:
        start, stop = edges[index : index + 2]
        trim = int(
            stop - start > _MIN_TRIMMED
        )  # a loss may have cut into a run of equal stamps
        part = slice(start + trim, stop - trim, (stop - start) // CHUNK * 2 + 1)
        x, y = slots[part] - slots[part].mean(), times[part] - times[part.start]
        products += x @ y, x @ x
    return float(products[0] / products[1]) if products[1] else 0.0


def without_gaps(steps: np.ndarray) -> np.ndarray:
    """Cap the few longest steps between stamps."""
    return np.minimum(steps, np.quantile(steps, 1 - _GAP_SHARE, method="lower"))


def _rough_period(times: np.ndarray, slots: np.ndarray) -> tuple[float, int]:
    """Return the period over the shortest lag that averages out the jitter."""
    steps, slots = np.diff(times[:CHUNK]), slots[:CHUNK]
    # A pause would throw off every long lag.
    steps[steps > _MIN_PAUSE * np.quantile(np.abs(steps), 1 - _LEAP_SHARE)] = 0
    times = np.r_[0, np.cumsum(steps)]
    for lag in [lag for lag in _LAGS if lag <= max(len(times) // _MIN_WINDOWS, 1)]:
        slopes = (times[lag:] - times[:-lag]) / (slots[lag:] - slots[:-lag])
        low, middle, high = np.quantile(slopes, [_TAIL, 0.5, 1 - _TAIL])
        # Bursts of stamps may be even within themselves, yet far too dense.
        is_dense = without_gaps(slopes).mean() >= (1 + _MAX_MEAN_EXCESS) * middle
        if high - low < _MAX_SLOPE_SPREAD * middle and not is_dense:
            break
    usual = np.abs(slopes - middle) <= 2 * (high - low) + 1e-9 * abs(middle)
    return float(slopes[usual].mean() if usual.any() else middle), lag


def fit_jittered(times: np.ndarray, slots: np.ndarray) -> tuple[ClockModel, int]:
    """Return the model, and how many stamps it takes to average out the jitter.

    Jitter passes, but a loss delays every later stamp.
    """
    period, lag = _rough_period(times, slots)
    model = ClockModel(times, slots, period)
    width = max(_WINDOW_IN_LAGS * lag, _MIN_WINDOW)
    width = min(width, max(len(times) // _MIN_WINDOWS, 2))
    if period <= 0:
        return model, width
    _mend_strays(times, _MIN_STRAY * period * (slots[-1] - slots[0]) / len(slots))
    for _ in range(_MAX_ROUNDS):
        found, least = _find_steps(model, width)
        before, knots = model.knots, np.union1d(model.knots, found)
        for _ in range(2):
            period = slope_between(times, slots, knots) or period
            sizes = _step_sizes(ClockModel(times, slots, period), knots, width)
            back = max(2 * least, _MIN_STEP_BACK * period)
            real = (sizes > least) | (sizes < -back)
            knots = knots[real]
        model = ClockModel(times, slots, period, knots, np.round(sizes[real] / period))
        if np.array_equal(knots, before):
            break
    return model, width


def _mend_strays(times: np.ndarray, far: float) -> None:
    """Put a single wild stamp back between its neighbours."""
    for part in chunks(len(times) - 2):
        leaps = np.diff(times[part.start : part.stop + 1])
        strays = part.start + 1 + np.flatnonzero(np.abs(leaps) > far)
        strays = strays[
            np.abs(times[strays + 1] - times[strays - 1]) < _MAX_BRIDGE * far
        ]
        times[strays] = (times[strays - 1] + times[strays + 1]) / 2


def _find_steps(model: ClockModel, width: int) -> tuple[np.ndarray, float]:
    """Return where the delay changes for good, and the least change that counts."""
    found, thresholds = [], [0.0]
    for part in chunks(len(model.times)):
        start = max(min(part.start, len(model.times) - CHUNK) - 2 * width, 0)
        delays = model.delays(slice(start, part.stop + 2 * width))
        floors = np.minimum.reduceat(delays, np.arange(0, len(delays), width))
        if len(floors) > 2 and np.abs(floors[2:] - floors[:-2]).max() < thresholds[-1]:
            continue
        rows, least = _steps_among(delays, width, model.period)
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
    sample = rise[:: len(rise) // _N_PROBED + 1]
    noise = float(np.quantile(np.abs(sample - np.median(sample)), _NOISE_QUANTILE))
    noise /= 0.52  # that quantile of a normal distribution's sizes, in SDs
    jitter = np.quantile(np.abs(leaps[:_N_PROBED]), 1 - _LEAP_SHARE)
    back = _MIN_STEP_BACK * period
    fall = -float(rise[rise > -back].min(initial=0))
    least = max(_MIN_STEP * period, _MIN_STEP_IN_SDS * noise, _MIN_STEP_IN_FALLS * fall)
    found = []
    for sign, threshold in ((1, least), (-1, back)):
        marked = np.flatnonzero(sign * rise > threshold)
        for run in np.split(marked, np.flatnonzero(np.diff(marked) > 1) + 1):
            if run.size:
                best = int(run[np.argmax(sign * leaps[run])])
                at_edge = min(best, len(leaps) - best) < width / 2
                sure = not at_edge or abs(rise[best]) > max(
                    2 * least, _MIN_EDGE_STEP * jitter
                )
                if sure and sign * leaps[best] > least / 2:
                    found.append(best + 1)
    return found, least


def _step_sizes(model: ClockModel, knots: np.ndarray, width: int) -> np.ndarray:
    def level(start: int, stop: int) -> float:
        return float(np.median(model.delays(slice(start, stop))))

    edges = [0, *knots.tolist(), len(model.times)]
    return np.array(
        [
            level(knot, min(after, knot + _LEVEL_IN_WINDOWS * width))
            - level(max(before, knot - _LEVEL_IN_WINDOWS * width), knot)
            for before, knot, after in zip(edges, edges[1:], edges[2:], strict=False)
        ]
    )
