"""Find the sample period, and the lost samples, in a column of time stamps."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .jitter import CHUNK, Line, chunks, fit_jittered, slope_between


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
    first = last = fit = None
    repeats = _repeats(times)
    if repeats.mean() > 0.01:
        # Rows that share a stamp count as one, at their middle.
        first = np.flatnonzero(np.r_[True, ~repeats])
        last = np.r_[first[1:], len(times)] - 1
        if len(first) > 4 and repeats.mean() > 0.5:
            first, last = first[1:-1], last[1:-1]  # these runs may be incomplete
        fit = _fit_coarse(times[first], slots[first])
        times, slots = times[first], (slots[first] + slots[last]) / 2
    if len(times) < 2:
        return None
    fit = _fit_exact(times, slots, step) if first is None else fit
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
    for index in range(len(fit.jumps) - 1, 0, -1):
        # One loss inside a run of equal stamps shows at both ends of the run.
        earlier, later = fit.jumps[index - 1 : index + 1]
        if later.row <= earlier.last:
            merged = Jump(earlier.row, earlier.lost + later.lost, later.last)
            fit.jumps[index - 1 : index + 1] = [merged]
    return fit


def _repeats(times: np.ndarray) -> np.ndarray:
    """Return which rows have the stamp of the row before, or came in one burst."""
    sample = np.diff(times[:CHUNK])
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


def _fit_unbroken(stamps: np.ndarray, step: float) -> StampFit | None:
    """Fit stamps that are even but for their rounding."""
    if len(stamps) < 2:
        return None
    if len(stamps) > 2 * CHUNK and not _fit_unbroken(stamps[:CHUNK], step):
        return None
    line = Line(stamps, None)
    spread, period = line.refit(), line.period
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
    sample = np.diff(times[:CHUNK]) / np.diff(slots[:CHUNK])
    period = float(np.quantile(sample, 0.4))
    if period <= 0:
        return None
    period = float(sample[np.abs(sample - period) < 0.55 * period].mean())
    knots = []
    for part in chunks(len(times) - 1):
        both = slice(part.start, part.stop + 1)
        late = np.diff(times[both]) - period * np.diff(slots[both])
        found = np.flatnonzero(np.abs(late) > 0.5 * period)
        if np.any(late[found] < 0):
            return None
        knots.append(found + both.start + 1)
    at = np.concatenate(knots)
    # At 800 Hz, whole milliseconds look like 1000 Hz with every fifth row lost.
    most = 0.03 if period < 1.05 * step else 0.5
    if len(at) > max(most * len(times), 2):
        return None
    period = slope_between(times, slots, at) or period
    lost = np.round((times[at] - times[at - 1]) / period - (slots[at] - slots[at - 1]))
    line = Line(times, slots, period, at, lost)
    spread, period = line.refit(), line.period
    if spread > max(min(1.15 * step, 0.9 * period), 0.6 * period):
        return None
    precision = max(spread / (times[-1] - times[0]), 1e-12)
    return StampFit(period, precision, _jumps(at, lost))


def _fit_coarse(times: np.ndarray, slots: np.ndarray) -> StampFit | None:
    """Fit stamps so coarse that a loss shows only as too few rows with one stamp."""
    counts, spans = np.diff(slots), np.diff(times)
    if len(counts) < 2 or spans.min() <= 0 or np.median(counts) < 8:
        return None
    lacking = spans * np.median(counts / spans) - counts
    full = np.abs(lacking) < 2.5  # each end of a run is rounded
    if full.all() or full.mean() < 0.6 or lacking.min() <= -2.5:
        return None
    at = np.flatnonzero(~full) + 1
    period = slope_between(times, slots, at)
    edges = np.r_[0, at, len(times)]
    delays = (times - times[0]) / period - slots
    levels = np.add.reduceat(delays, edges[:-1]) / np.diff(edges)
    lost = np.diff(np.round(levels - levels[0]))
    return StampFit(period, (len(at) + 1) / counts[full].sum(), _jumps(at, lost))


def _jumps(knots: np.ndarray, lost: np.ndarray) -> list[Jump]:
    pairs = zip(knots.tolist(), lost.tolist(), strict=True)
    return [Jump(knot, int(count), knot) for knot, count in pairs if count]


def _fit_noisy(times: np.ndarray, slots: np.ndarray, step: float) -> StampFit | None:
    line, width = fit_jittered(times, slots)
    if not line.period > 0:
        return None
    starts = np.linspace(0, len(times), min(16, len(times)), endpoint=False).astype(int)
    length = min(max(len(times) // 16, 1), 2000)
    parts = [line.delays(slice(start, start + length)) for start in starts]
    wander = float(np.ptp([np.median(part) for part in parts]))
    jitter = float(np.median([np.ptp(part[:width]) for part in parts]))
    span = line.period * (slots[-1] - slots[0])
    allowed = max(0.004 * span, 2 * jitter, min(12 * line.period, 0.03 * span), step)
    precision = max(wander, jitter / 4, 0.1 * min(step, line.period)) / span
    steady = bool(wander <= allowed and jitter < span / 4)
    return StampFit(line.period, precision, _jumps(line.knots, line.lost), steady)
