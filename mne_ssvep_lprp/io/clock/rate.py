"""The sampling rate of a table, and the samples that it has lost."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...base.cautions import InputError, Remarks
from ..gaps import Jump
from ..limits import MAX_SFREQ
from ..names import seconds_per
from ..table.columns import known_values
from ..table.layout import Layout
from ..table.preamble import stated_rates
from ..table.table import Column
from .counters import counted_losses, merged_losses
from .timestamps import StampFit, fit_stamps

ASK_FOR_SFREQ = "Give the sampling rate in Hz with {sfreq}."
_TIME_UNITS = {1.0: "s", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns", 86400.0: "days"}
# Amplifiers miss their nominal rate by less, and 250 differs from 256 by more.
_AGREEMENT = 0.005
_AGREEMENT_IN_ERRORS = 3  # of a rate that the stamps give less precisely than that
_MAX_TYPING_ERROR = 1e-3  # between the header's rate and a given one, as by rounding
_MAX_UNIT_MISMATCH = 0.1  # a unit of time that comes this near a known rate is meant
# These decide the unit of time, so they span less than the 1000 between two units.
_RECORDING_RATES = (25.0, 1e4)
_SWEEP_RATES = (100.0, 9e4)
_MIN_UNIX_TIME = 9e8  # 1998
_MAX_UNIX_TIME = 4e9  # 2096
_ROUND_RATES = (250, 128, 100, 10, 1, 0.5, 0.001)  # steps in Hz, the roundest first
_TIDYING_IN_ERRORS = 1.5  # how far a rate moves to be round,
_MAX_TIDYING = 0.004  # and at most, which keeps it in agreement with the stamps
_MAX_RATE_ERROR = 0.001  # a cycle in a thousand, which a minute of flicker shows
_USUAL_RATE_MULTIPLE = 3 * 2**14 * 5**5  # amplifiers' rates divide it: 240, 250, 256, …
_OTHER_USUAL_RATES = (220,)  # of the first Muse
_MAX_ROUGHNESS = 0.05  # a rate that is known less well is a usual one only by chance
_MAX_BURST_STEP = 9e-4  # seconds; rows that are 1 ms apart were sampled so
_CLOCK_TURNS = (3600, 43200, 86400)  # seconds after which a clock's face repeats
_MAX_GAP_AT_TURN = 600  # seconds; a step back that is further from a turn is real


@dataclass
class Clock:
    """When each row was sampled."""

    sfreq: float
    jumps: list[Jump] = field(default_factory=list)
    start: float = 0.0  # the first stamp, in seconds


def find_clock(
    times: list[Column],
    counters: list[Column],
    layout: Layout,
    sfreq: float | None,
    remarks: Remarks,
    *,
    are_sweeps: bool = False,
) -> Clock:
    """Reconcile the time columns, the counters, the header and ``sfreq``."""
    usual = _SWEEP_RATES if are_sweeps else _RECORDING_RATES
    stated = (
        [layout.sfreq]
        if layout.sfreq
        else stated_rates(layout.preamble, layout.separator)
    )
    possible = [] if stated else list(layout.device_rates)
    counted, modulus = counted_losses(counters)
    column, fit = _best_fit(times, counted, usual)
    jumps = merged_losses(counted, fit.jumps if fit and fit.steady else [], modulus)
    known = stated or possible
    expected = sfreq or (known[0] if len(known) == 1 else None)
    unit = rate = None
    if column and fit and fit.steady:
        unit = _time_unit(column, fit, [sfreq] if sfreq else known, usual, remarks)
        rate = _tidy_rate(1 / (fit.period * unit), fit.precision) if unit else None

    if column and fit and rate:
        slack = max(_AGREEMENT, _AGREEMENT_IN_ERRORS * fit.precision)
        agreeing = [each for each in known if abs(each / rate - 1) <= 2 * slack]
        is_at_odds = bool(stated and not agreeing)
        if sfreq and abs(sfreq / rate - 1) > slack and sfreq not in agreeing:
            is_readable = not is_at_odds and all(jump.lost > 0 for jump in jumps)
            claim = f"The time column gives {rate:g} Hz"
            _note_conflict(claim, sfreq, remarks, is_readable)
        elif not sfreq and is_at_odds:
            raise InputError(
                f"The header says {stated[0]:g} Hz, but the time column gives "
                f"{rate:g} Hz.",
                _ask_for_sfreq([stated[0], rate]),
            )
        expected = sfreq or (agreeing[0] if agreeing else rate)
        if not sfreq and not agreeing:
            _check_measured_rate(rate, fit, are_sweeps, remarks)
    elif not expected:
        why = _why_unknown(times, column, fit, stated)
        raise InputError(why, _ask_for_sfreq(known))
    elif (
        sfreq
        and stated
        and all(abs(each / sfreq - 1) > _MAX_TYPING_ERROR for each in stated)
    ):
        claim = f"The header says {stated[0]:g} Hz"
        _note_conflict(claim, sfreq, remarks, is_readable=len(stated) == 1)
    elif times and not (fit and (fit.steady and _counts_samples(fit))):
        remarks.caution(
            "sfreq-unconfirmed",
            f"The time column does not confirm {expected:g} Hz. "
            f"{_why_unknown(times, column, fit, [])} Taking the rows as evenly spaced.",
        )
    if not 0 < expected <= MAX_SFREQ:
        raise InputError(f"{expected:g} Hz cannot be the sampling rate.", ASK_FOR_SFREQ)
    remarks.note(f"The sampling rate is {expected:g} Hz.")
    start = 0.0
    if column and fit and column.content != "clock":
        start = known_values(column.values)[0] * (unit or 1 / (fit.period * expected))
    return Clock(expected, jumps, float(start))


def _check_measured_rate(
    rate: float, fit: StampFit, are_sweeps: bool, remarks: Remarks
) -> None:
    """Add a caution unless the stamps are precise, or give a usual rate."""
    near = np.arange(
        np.ceil(rate * (1 - _MAX_RATE_ERROR)), rate * (1 + _MAX_RATE_ERROR)
    )
    usual = (_USUAL_RATE_MULTIPLE % near == 0) | np.isin(near, _OTHER_USUAL_RATES)
    if usual.any() and rate >= _RECORDING_RATES[0] and fit.precision < _MAX_ROUGHNESS:
        return
    # A sweep is too short for a small error to add up, or for rows to be lost.
    if fit.precision > (_AGREEMENT if are_sweeps else _MAX_RATE_ERROR):
        doubt = f"only to {fit.precision:.1%}"
    elif fit.may_hide_losses and not are_sweeps:
        doubt = "that is no usual rate, and it is too rough to show every lost row"
    else:
        return
    remarks.caution(
        "sfreq-imprecise",
        f"The time column gives {rate:.5g} Hz, but {doubt}.",
        "If you know the rate, give {sfreq}.",
    )


def _ask_for_sfreq(rates: list[float]) -> str:
    if not rates:
        return ASK_FOR_SFREQ
    options = " or ".join(f"{{sfreq:{rate:g}}}" for rate in rates)
    return f"Give the sampling rate in Hz, such as {options}."


def _note_conflict(
    claim: str, sfreq: float, remarks: Remarks, is_readable: bool
) -> None:
    """Add a caution, and the advice to go by the file if that would work."""
    remarks.caution(
        "sfreq-conflict",
        f"{claim}, but the {sfreq:g} Hz that was given is used.",
        f"Leave out {{sfreq:{sfreq:g}}} to go by the file." if is_readable else "",
    )


def _why_unknown(
    times: list[Column],
    column: Column | None,
    fit: StampFit | None,
    stated: list[float],
) -> str:
    if stated:
        return f"The header names several sampling rates: {stated}."
    if not times:
        return "The file has neither a time column nor a sampling rate in its header."
    name = (column or times[0]).safe_name
    title = f"The times in column {name}" if name else "The times"
    if fit is None:
        return f"{title} do not increase."
    if not fit.steady:
        return f"{title} are too uneven to give a sampling rate."
    return f"{title} step by {fit.period:.4g}, in a unit that the file does not state."


def _best_fit(
    times: list[Column], counted: list[Jump], usual: tuple[float, float]
) -> tuple[Column | None, StampFit | None]:
    """Return the time column that says most, with its fit."""
    slots = None
    if counted and times:
        slots = np.ones(len(times[0].values))
        slots[[jump.row for jump in counted]] += [jump.lost for jump in counted]
        np.cumsum(slots, out=slots)
    best: tuple[Column | None, StampFit | None] = (None, None)
    for column in times:
        stamps = (
            _unwrapped(column.values) if column.content == "clock" else column.values
        )
        with np.errstate(all="ignore"):
            fit = fit_stamps(stamps, slots, _burst_step(column, usual))
        if fit and math.isfinite(fit.period) and (not best[1] or fit.steady):
            best = column, fit
            if fit.steady and (column.unit or not _counts_samples(fit)):
                break
    return best


def _burst_step(column: Column, usual: tuple[float, float]) -> float:
    """Return the longest step within a burst, in the likely unit of the stamps."""
    steps = np.diff(known_values(column.values))
    if not np.any(steps > 0):
        return math.inf
    rough = StampFit(float(np.median(steps[steps > 0])), math.inf)
    unit = _time_unit(column, rough, [], usual, Remarks())
    unit = unit or (1e-3 if _counts_samples(rough) else None)
    return _MAX_BURST_STEP / unit if unit else math.inf


def _unwrapped(seconds: np.ndarray) -> np.ndarray:
    """Let clock times run on past midnight, past one o'clock or past the hour."""
    rows = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[rows])
    for turn in _CLOCK_TURNS:
        if (turned := np.abs(steps + turn) < _MAX_GAP_AT_TURN).any():
            seconds[rows[1:]] += turn * np.cumsum(turned)
    return seconds


def _counts_samples(fit: StampFit) -> bool:
    return math.isclose(fit.period, 1)


def _time_unit(
    column: Column,
    fit: StampFit,
    expected: list[float],
    usual: tuple[float, float],
    remarks: Remarks,
) -> float | None:
    """Return the seconds per unit of a time column, if that is beyond doubt."""
    if column.content == "clock":
        return 1.0
    if stated := seconds_per(column.unit):
        return stated
    first = known_values(column.values)[0]
    for unit in _TIME_UNITS:
        rate = 1 / (fit.period * unit)
        is_unix = (
            _MIN_UNIX_TIME < first * unit < _MAX_UNIX_TIME and 1 <= rate <= MAX_SFREQ
        )
        if is_unix or any(
            abs(rate / each - 1) < _MAX_UNIT_MISMATCH for each in expected
        ):
            return unit
    if _counts_samples(fit) and first >= 0:
        return None  # samples, or milliseconds at 1000 Hz
    for unit, name in _TIME_UNITS.items():
        if usual[0] <= 1 / (fit.period * unit) <= usual[1] * (1 + _MAX_TYPING_ERROR):
            remarks.note(f"Taking the time column to be in {name}.")
            return unit
    return None


def _tidy_rate(rate: float, precision: float) -> float:
    """Return the roundest rate that the stamps cannot tell from the measured one."""
    slack = min(_TIDYING_IN_ERRORS * precision, _MAX_TIDYING)
    for step in _ROUND_RATES:
        tidy = step * round(rate / step)
        if abs(tidy - rate) <= slack * rate or math.isclose(tidy, rate):
            return float(tidy)
    return rate
