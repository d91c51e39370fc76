"""Find the sample period, and the lost samples, in a column of time stamps."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..gaps import Jump, jumps_at
from .jitter import CHUNK, ClockModel, chunks, fit_jittered, slope_between, without_gaps

_N_PROBED = 2000  # stamps, where a sample of them will do
_FLOAT_ERROR = 4  # units in the last place, from parsing and scaling
_NEGLIGIBLE = 0.1  # periods
# Stamps that rows share.
_MIN_REPEATED = 0.01  # share of the rows; fewer repeats are taken for jitter
_MAX_BURST_STEP = 0.1  # of the mean step; rows closer than this arrived together
_MIN_BURSTS = 0.002  # share of the steps; rarer long ones are gaps
_MIN_TRIAL = 32  # rows; a shorter run is a burst, however slow
_MIN_RUNS = 3  # of equal stamps: two steps, to compare
_MIN_COARSE_RUN = 8  # rows; in shorter runs the rounding of the ends hides a loss
_MAX_RUN_ERROR = 2.5  # rows, as each end of a run is rounded
_MIN_FULL_RUNS = 0.6  # share; the usual length of a run must be that of most
# Stamps that are even but for their rounding.
_MAX_ROUNDING = 1.15  # steps: rounding scatters by one, and the fit adds a little
_MAX_ROWS_PER_STEP = 2.5  # coarser stamps are fitted by their runs
_MAX_UNBROKEN_SCATTER = 0.4  # periods; a lost row scatters by half of one or more
_MAX_EXACT_SCATTER = 0.6  # periods, once the losses are counted
_MAX_ROUNDED_SCATTER = 0.9  # periods; a whole one would be another sample
_USUAL_STEP_QUANTILE = 0.4  # below the median, since losses only lengthen steps
_MAX_STEP_ERROR = 0.55  # periods; rounding alone can make a step half as long again
_MAX_HIDDEN_LOSS = 0.01  # share of rows; a larger excess is a slower clock
_MAX_ROUNDED_LOSS = 0.03  # at 800 Hz, whole ms look like 1000 Hz with a fifth lost
_SAME_STEP = 0.05  # a period this near the rounding step may be that step
# Stamps that jitter.
_N_PARTS = 16  # whose delays are compared, to see the clock wander
_MAX_DRIFT = 0.004  # of the duration; beyond it the rate is not one rate
_MAX_WANDER_IN_JITTERS = 2  # wander that the jitter itself explains
_MAX_WANDER_IN_PERIODS = 12  # a short recording may wander by this much,
_MAX_SHORT_DRIFT = 0.03  # up to this share of its duration
_MAX_JITTER = 0.25  # of the duration; beyond it the stamps are no clock
_JITTER_IN_SDS = 4  # the range of the jitter, of which one SD is left in the fit


@dataclass
class StampFit:
    """A steady clock that explains the stamps. Times are in the stamps' own unit."""

    period: float
    precision: float  # of the period, relative
    jumps: list[Jump] = field(default_factory=list)
    steady: bool = True
    may_hide_losses: bool = True  # as a slower clock, since the stamps are rough


def fit_stamps(
    stamps: np.ndarray, slots: np.ndarray | None = None, burst_step: float = np.inf
) -> StampFit | None:
    """Fit stamps that may be rounded, repeated, jittered or missing.

    ``slots`` numbers the rows' samples where a counter has shown losses already.
    Long runs of rows that are ``burst_step`` apart, or more, are trials and not bursts.
    Returns None if the stamps do not advance.
    """
    step = resolution(stamps)
    if slots is None and (fit := _fit_unbroken(stamps, step)):
        return fit
    if slots is None:
        slots = np.arange(len(stamps), dtype=float)
    if np.isfinite(stamps).all():
        return _fit_known(stamps, slots, step, burst_step)
    rows = np.flatnonzero(np.isfinite(stamps))
    return _in_rows(_fit_known(stamps[rows], slots[rows], step, burst_step), rows, rows)


def _fit_known(
    times: np.ndarray, slots: np.ndarray, step: float, burst_step: float
) -> StampFit | None:
    """Fit stamps of which none is missing."""
    if len(times) < 2:
        return None
    repeats = _repeats(times, burst_step)
    if repeats.mean() <= _MIN_REPEATED:
        return _fit_exact(times, slots, step) or _fit_noisy(times, slots, step)
    # Rows that share a stamp count as one, at their middle.
    first = np.flatnonzero(np.r_[True, ~repeats])
    last = np.r_[first[1:], len(times)] - 1
    if len(first) < 2:
        return None
    if repeats.mean() > 0.5:  # the first and the last run may be incomplete
        if len(first) <= _MIN_RUNS:
            period = np.ptp(times[first]) / np.ptp(slots[first] + slots[last]) * 2
            return StampFit(period, 1 / len(first))
        first, last = first[1:-1], last[1:-1]
    fit = _fit_coarse(times[first], slots[first]) or _fit_noisy(
        times[first], (slots[first] + slots[last]) / 2, step
    )
    return _in_rows(fit, first, last)


def _in_rows(
    fit: StampFit | None, first: np.ndarray, last: np.ndarray
) -> StampFit | None:
    """Renumber the jumps of stamps that each stand for rows ``first`` to ``last``."""
    if fit is None:
        return None
    jumps: list[Jump] = []
    for jump in fit.jumps:
        row, lost = int(first[jump.row - 1]) + 1, jump.lost
        if jumps and row <= jumps[-1].last:
            # One loss inside a run of equal stamps shows at both ends of the run.
            row, lost = jumps[-1].row, lost + jumps.pop().lost
        jumps.append(Jump(row, lost, int(last[jump.last])))
    return replace(fit, jumps=jumps)


def _repeats(times: np.ndarray, burst_step: float = np.inf) -> np.ndarray:
    """Return which rows have the stamp of the row before, or came in one burst."""
    steps = np.diff(times[:CHUNK])
    near = _MAX_BURST_STEP * np.mean(without_gaps(steps).clip(0))
    if np.mean(steps > near) < 1 / _MIN_TRIAL:
        near = min(near, burst_step)
    if np.median(steps) < near and np.mean(steps > near) > _MIN_BURSTS:
        return np.abs(np.diff(times)) < near
    return times[1:] == times[:-1]


def resolution(stamps: np.ndarray) -> float:
    """Return the step to which the stamps were rounded."""
    sample = stamps[-_N_PROBED:][np.isfinite(stamps[-_N_PROBED:])]
    if not sample.size:
        return 0.0
    floor = _FLOAT_ERROR * float(np.spacing(np.abs(sample).max()))
    for digits in range(np.finfo(float).precision):
        scaled = sample * 10.0**digits
        if np.abs(scaled - np.round(scaled)).max() <= floor * 10.0**digits:
            return max(10.0**-digits, floor)
    return floor


def _fit_unbroken(stamps: np.ndarray, step: float) -> StampFit | None:
    """Fit stamps that are even but for their rounding."""
    if len(stamps) < 2:
        return None
    if len(stamps) > 2 * CHUNK and not _fit_unbroken(stamps[:CHUNK], step):
        return None  # spares a pass over all of them
    model = ClockModel(stamps, None)
    scatter, period = model.refit(), model.period
    is_even = scatter <= _MAX_UNBROKEN_SCATTER * period
    is_rounded = scatter <= _MAX_ROUNDING * step
    if not (period * _MAX_ROWS_PER_STEP > step and (is_even or is_rounded)):
        return None
    span = period * (len(stamps) - 1)
    # With a period of one rounding step, a lost row looks like a slower clock.
    excess = span - (len(stamps) - 1) * step
    if not is_even and step / 2 < excess < _MAX_HIDDEN_LOSS * span:
        return None
    error = scatter if period > step or scatter < _NEGLIGIBLE * period else period
    return StampFit(period, error / span, may_hide_losses=not is_even)


def _fit_exact(times: np.ndarray, slots: np.ndarray, step: float) -> StampFit | None:
    """Fit stamps of which each tells by itself which sample it belongs to."""
    steps = np.diff(times[:CHUNK]) / np.diff(slots[:CHUNK])
    period = float(np.quantile(steps, _USUAL_STEP_QUANTILE, method="lower"))
    if period <= 0:
        return None
    period = float(steps[np.abs(steps - period) < _MAX_STEP_ERROR * period].mean())
    knots = []
    for part in chunks(len(times) - 1):
        both = slice(part.start, part.stop + 1)
        late = np.diff(times[both]) - period * np.diff(slots[both])
        found = np.flatnonzero(np.abs(late) > period / 2)
        if np.any(late[found] < 0):
            return None
        knots.append(found + both.start + 1)
    at = np.concatenate(knots)
    most = _MAX_ROUNDED_LOSS if period < (1 + _SAME_STEP) * step else 0.5
    if len(at) > max(most * len(times), 2):
        return None
    period = slope_between(times, slots, at) or period
    lost = np.round((times[at] - times[at - 1]) / period - (slots[at] - slots[at - 1]))
    model = ClockModel(times, slots, period, at, lost)
    scatter, period = model.refit(), model.period
    rounding = min(_MAX_ROUNDING * step, _MAX_ROUNDED_SCATTER * period)
    if scatter > max(rounding, _MAX_EXACT_SCATTER * period):
        return None
    is_rough = scatter > _MAX_EXACT_SCATTER * period
    precision = scatter / (period * len(times))
    return StampFit(period, precision, jumps_at(at, lost), may_hide_losses=is_rough)


def _fit_coarse(times: np.ndarray, slots: np.ndarray) -> StampFit | None:
    """Fit stamps so coarse that a loss shows only as too few rows with one stamp."""
    counts, spans = np.diff(slots), np.diff(times)
    if (
        len(times) < _MIN_RUNS
        or spans.min() <= 0
        or np.median(counts) < _MIN_COARSE_RUN
    ):
        return None
    lacking = spans * np.median(counts / spans) - counts
    full = np.abs(lacking) < _MAX_RUN_ERROR
    if full.all() or full.mean() < _MIN_FULL_RUNS or lacking.min() <= -_MAX_RUN_ERROR:
        return None
    at = np.flatnonzero(~full) + 1
    period = slope_between(times, slots, at)
    edges = np.r_[0, at, len(times)]
    delays = (times - times[0]) / period - slots
    levels = np.add.reduceat(delays, edges[:-1]) / np.diff(edges)
    lost = np.diff(np.round(levels - levels[0]))
    return StampFit(period, (len(at) + 1) / counts[full].sum(), jumps_at(at, lost))


def _fit_noisy(times: np.ndarray, slots: np.ndarray, step: float) -> StampFit | None:
    """Fit stamps that jitter, and judge whether their clock is steady."""
    model, width = fit_jittered(times, slots)
    period = model.period
    if not period > 0:
        return None
    starts = np.linspace(0, len(times), min(_N_PARTS, len(times)), endpoint=False)
    length = min(max(len(times) // _N_PARTS, 1), _N_PROBED)
    parts = [model.delays(slice(start, start + length)) for start in starts.astype(int)]
    wander = float(np.ptp([np.median(part) for part in parts]))
    jitter = float(np.median([np.ptp(part[:width]) for part in parts]))
    span = period * (slots[-1] - slots[0])
    allowed = max(
        _MAX_DRIFT * span,
        _MAX_WANDER_IN_JITTERS * jitter,
        min(_MAX_WANDER_IN_PERIODS * period, _MAX_SHORT_DRIFT * span),
        step,
    )
    error = max(wander, jitter / _JITTER_IN_SDS, _NEGLIGIBLE * min(step, period))
    steady = bool(wander <= allowed and jitter < _MAX_JITTER * span)
    return StampFit(period, error / span, jumps_at(model.knots, model.lost), steady)
