"""Find the sample period, and the lost samples, in a column of time stamps."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

_CHUNK = 2**16
_LAGS = (1, 4, 16, 64, 256, 1024, 4096)


class Jump(NamedTuple):
    """Stamps that leap by ``lost`` periods, somewhere in rows ``row`` to ``last``."""

    row: int
    lost: int  # negative where time goes back
    last: int


@dataclass
class StampFit:
    """A steady clock that explains the stamps. Times are in the stamps' own unit."""

    period: float
    precision: float  # of the period, relative
    jumps: list[Jump] = field(default_factory=list)
    steady: bool = True


def fit_stamps(stamps: np.ndarray, slots: np.ndarray | None = None) -> StampFit | None:
    """Fit stamps that may be rounded, repeated, jittered or missing.

    ``slots`` numbers the rows' samples where a counter has shown losses already.
    Returns None if the stamps do not advance.
    """
    step = _resolution(stamps)
    if slots is None and (fit := _fit_unbroken(stamps, step)):
        return fit
    known = np.isfinite(stamps)
    rows = np.flatnonzero(known) if not known.all() else None
    times = stamps if rows is None else stamps[rows]
    if slots is not None and rows is not None:
        slots = slots[rows]
    elif slots is None:
        slots = np.arange(len(times), dtype=float) if rows is None else rows * 1.0
    if len(times) < 2:
        return None
    first = last = None
    repeats = _repeats(times)
    if repeats.mean() > 0.01:
        # Rows that share a stamp count as one, at their middle.
        first = np.flatnonzero(np.r_[True, ~repeats])
        last = np.r_[first[1:], len(times)] - 1
        if len(first) > 4 and repeats.mean() > 0.5:
            first, last = first[1:-1], last[1:-1]  # these runs may be incomplete
        times, slots = times[first], (slots[first] + slots[last]) / 2
    if len(times) < 2:
        return None
    fit = _fit_exact(times, slots, step) if first is None else None
    fit = fit or _fit_noisy(times, slots, step)
    if fit is None:
        return None
    for index, (knot, lost, _) in enumerate(fit.jumps):
        span = (
            [knot, knot]
            if first is None or last is None
            else [first[knot - 1] + 1, last[knot]]
        )
        if rows is not None:
            span = [rows[span[0] - 1] + 1, rows[span[1]]]
        fit.jumps[index] = Jump(int(span[0]), lost, int(span[1]))
    return fit


def _repeats(times: np.ndarray) -> np.ndarray:
    """Return which rows have the stamp of the row before, or came in one burst."""
    sample = np.diff(times[:_CHUNK])
    near = 0.1 * np.mean(sample.clip(0, np.quantile(sample, 0.999)))
    if np.median(sample) < near and np.mean(sample > near) > 0.002:
        return np.abs(np.diff(times)) < near
    return times[1:] == times[:-1]


def _resolution(stamps: np.ndarray) -> float:
    """Return the step to which the stamps were rounded."""
    sample = stamps[-2000:][np.isfinite(stamps[-2000:])]
    if not sample.size:
        return 0.0
    floor = 4 * float(np.spacing(np.abs(sample).max()))
    for digits in range(13):
        scaled = sample * 10.0**digits
        if np.abs(scaled - np.round(scaled)).max() <= floor * 10.0**digits:
            return max(10.0**-digits, floor)
    return floor


def _chunks(length: int) -> Iterator[slice]:
    return (slice(at, min(at + _CHUNK, length)) for at in range(0, length, _CHUNK))


def _fit_line(times: np.ndarray, slots: np.ndarray | None) -> tuple[float, float]:
    """Return the slope of the times, and the range of their residuals."""

    def pieces() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        # In pieces, since the stamps may be a third of all that was read.
        for part in _chunks(len(times)):
            x = np.arange(part.start, part.stop) if slots is None else slots[part]
            yield x - middle, times[part] - times[0]

    middle = (len(times) - 1) / 2 if slots is None else float(slots.mean())
    products = np.sum([(x @ y, x @ x) for x, y in pieces()], axis=0)
    slope = float(products[0] / products[1])
    residuals = (y - slope * x for x, y in pieces())
    ends = np.array([(each.min(), each.max()) for each in residuals])
    return slope, float(np.ptp(ends))


def _fit_unbroken(stamps: np.ndarray, step: float) -> StampFit | None:
    """Fit stamps that are even but for their rounding."""
    if len(stamps) < 2:
        return None
    period, spread = _fit_line(stamps, None)
    if not (period > step / 2.5 and spread <= max(1.15 * step, 0.4 * period)):
        return None
    span = period * (len(stamps) - 1)
    # With a period of one rounding step, a lost row looks like a slower clock.
    if (
        spread > 0.4 * period
        and 0.5 * step < span - (len(stamps) - 1) * step < 0.01 * span
    ):
        return None
    error = spread / span if period > step or spread < 0.1 * period else period / span
    return StampFit(period, max(error, 1e-12))


def _fit_exact(times: np.ndarray, slots: np.ndarray, step: float) -> StampFit | None:
    """Fit stamps of which each tells by itself which sample it belongs to."""
    sample = np.diff(times[: 4 * _CHUNK]) / np.diff(slots[: 4 * _CHUNK])
    period = float(np.quantile(sample, 0.4))
    if period <= 0:
        return None
    period = float(sample[np.abs(sample - period) < 0.55 * period].mean())
    knots, excess = [], []
    for part in _chunks(len(times) - 1):
        both = slice(part.start, part.stop + 1)
        late = np.diff(times[both]) - period * np.diff(slots[both])
        found = np.flatnonzero(np.abs(late) > 0.5 * period)
        knots.append(found + both.start + 1)
        excess.append(late[found])
    at, late = np.concatenate(knots), np.concatenate(excess)
    # At 800 Hz, whole milliseconds look like 1000 Hz with every fifth row lost.
    most = 0.03 if period < 1.05 * step else 0.5
    if np.any(late < 0) or len(at) > max(most * len(times), 2):
        return None
    period = _slope_between(times, slots, at) or period
    lost = np.round((times[at] - times[at - 1]) / period - (slots[at] - slots[at - 1]))
    slots = _shifted(slots, at, lost)
    period, spread = _fit_line(times, slots)
    if spread > max(min(1.15 * step, 0.9 * period), 0.6 * period):
        return None
    precision = max(spread / (times[-1] - times[0]), 1e-12)
    return StampFit(period, precision, _jumps(at, lost))


def _jumps(knots: np.ndarray, lost: np.ndarray) -> list[Jump]:
    pairs = zip(knots.tolist(), lost.tolist(), strict=True)
    return [Jump(knot, int(count), knot) for knot, count in pairs if count]


def _shifted(slots: np.ndarray, knots: np.ndarray, lost: np.ndarray) -> np.ndarray:
    shifts = np.repeat(np.r_[0, np.cumsum(lost)], np.diff(np.r_[0, knots, len(slots)]))
    shifts += slots
    return shifts


def _slope_between(times: np.ndarray, slots: np.ndarray, knots: np.ndarray) -> float:
    """Return the slope that the stretches between the knots have in common."""
    edges = np.r_[0, knots, len(times)]
    products = np.zeros(2)
    for index in np.argsort(np.diff(edges))[::-1][:2000]:
        start, stop = edges[index], min(edges[index + 1], edges[index] + 8 * _CHUNK)
        trim = int(stop - start > 6)  # a loss may have cut into a run of equal stamps
        part = slice(start + trim, stop - trim)
        x, y = slots[part] - slots[part].mean(), times[part] - times[part.start]
        products += x @ y, x @ x
    return float(products[0] / products[1]) if products[1] else 0.0


def _rough_period(times: np.ndarray, slots: np.ndarray) -> tuple[float, int]:
    """Return the period over the shortest lag that averages out the jitter."""
    times, slots = times[: 4 * _CHUNK], slots[: 4 * _CHUNK]
    for lag in [lag for lag in _LAGS if lag <= max(len(times) // 4, 1)]:
        slopes = (times[lag:] - times[:-lag]) / (slots[lag:] - slots[:-lag])
        low, middle, high = np.quantile(slopes, [0.2, 0.5, 0.8])
        # Bursts of stamps may be even within themselves, yet far too dense.
        overall = np.mean(np.minimum(slopes, np.quantile(slopes, 0.999)))
        if high - low < 0.1 * middle and overall < 1.5 * middle:
            break
    usual = np.abs(slopes - middle) <= 2 * (high - low) + 1e-9 * abs(middle)
    return float(slopes[usual].mean() if usual.any() else middle), lag


def _fit_noisy(times: np.ndarray, slots: np.ndarray, step: float) -> StampFit | None:
    """Fit jittered stamps: jitter passes, but a loss delays every later stamp."""
    period, lag = _rough_period(times, slots)
    if period <= 0:
        return None
    width = int(min(max(4 * lag, 48), max(len(times) // 4, 2)))
    times = _without_strays(times - times[0], slots, period)
    knots, lost = np.empty(0, dtype=int), np.empty(0)
    for _ in range(12):
        delay = times - period * _shifted(slots, knots, lost)
        found, least = _find_steps(delay, width, period)
        before = knots
        knots = np.union1d(knots, found)
        for _ in range(2):
            period = _slope_between(times, slots, knots) or period
            sizes = _step_sizes(times, slots, period, knots, width)
            real = (sizes > least) | (sizes < -max(2 * least, 16 * period))
            knots, lost = knots[real], np.round(sizes[real] / period)
        if np.array_equal(knots, before):
            break
    if period <= 0:
        return None
    period = _slope_between(times, slots, knots) or period
    delay = times - period * _shifted(slots, knots, lost)
    parts = np.array_split(delay, min(16, len(delay)))
    wander = float(np.ptp([np.median(part) for part in parts]))
    jitter = float(np.median([np.ptp(part[:width]) for part in parts]))
    span = period * (slots[-1] - slots[0])
    steady = wander <= max(0.004 * span, 2 * jitter, 2 * period) and jitter < span / 4
    precision = max(wander, jitter / 4, 0.1 * min(step, period)) / span
    return StampFit(period, precision, _jumps(knots, lost), steady)


def _without_strays(times: np.ndarray, slots: np.ndarray, period: float) -> np.ndarray:
    """Put a single wild stamp back between its neighbours."""
    leaps = np.diff(times)
    far = 50 * period * (slots[-1] - slots[0]) / len(slots)
    strays = 1 + np.flatnonzero(np.abs(leaps[:-1]) > far)
    strays = strays[np.abs(times[strays + 1] - times[strays - 1]) < far / 5]
    times[strays] = (times[strays - 1] + times[strays + 1]) / 2
    return times


def _find_steps(
    delay: np.ndarray, width: int, period: float
) -> tuple[np.ndarray, float]:
    """Return where the delay changes for good, and the least change that counts."""
    # A late stamp is followed by prompt ones, so the lowest delays show the clock.
    ahead = minimum_filter1d(delay, width, origin=-(width // 2), mode="nearest")
    behind = minimum_filter1d(delay, width, origin=(width - 1) // 2, mode="nearest")
    rise = np.subtract(ahead[1:], behind[:-1], out=ahead[1:])
    del behind
    sample = rise[:: max(len(rise) // 20000, 1)]
    noise = float(np.quantile(np.abs(sample - np.median(sample)), 0.4)) / 0.52
    # Stamps that leap back without any loss show how far they may leap ahead.
    leaps = np.diff(delay)
    falls = -rise[(rise < 0) & (rise > -16 * period)]
    least = max(0.6 * period, 5 * noise, 1.5 * float(falls.max(initial=0)))
    jitter = np.quantile(np.abs(leaps[:_CHUNK]), 0.98)
    found = []
    for sign in (1, -1):
        marked = np.flatnonzero(sign * rise > (least if sign > 0 else 16 * period))
        for run in np.split(marked, np.flatnonzero(np.diff(marked) > 1) + 1):
            if run.size:
                best = run[np.argmax(sign * leaps[run])]
                # At the very end there is no telling a late stamp from a loss.
                at_edge = min(best, len(leaps) - best) < width / 2
                sure = not at_edge or abs(rise[best]) > max(2 * least, 3 * jitter)
                if sure and sign * leaps[best] > 0.5 * least:
                    found.append(best + 1)
    return np.array(found, dtype=int), least


def _step_sizes(
    times: np.ndarray, slots: np.ndarray, period: float, knots: np.ndarray, width: int
) -> np.ndarray:
    def level(start: int, stop: int) -> float:
        return float(np.median(times[start:stop] - period * slots[start:stop]))

    edges = [0, *knots.tolist(), len(times)]
    return np.array(
        [
            level(knot, min(after, knot + 4 * width))
            - level(max(before, knot - 4 * width), knot)
            for before, knot, after in zip(edges, edges[1:], edges[2:], strict=False)
        ]
    )
