"""Simulated stamps on either side of each threshold of the clock's fit."""

import numpy as np
import pytest

from mne_ssvep_lprp.base.cautions import Remarks
from mne_ssvep_lprp.io.clock import jitter, timestamps
from mne_ssvep_lprp.io.clock.rate import find_clock
from mne_ssvep_lprp.io.table.layout import Layout
from mne_ssvep_lprp.io.table.table import Column


def stamps(
    sfreq, n_rows, *, step=0, jitter=0, packet=1, late=0, drift=0, lost=(), every=()
):
    """Return the times in seconds of the rows that a recorder writes.

    They are rounded to ``step``, and ``jitter`` is in periods. A ``packet`` of rows has
    the time of its arrival, on average ``late`` periods late. The second half is slower
    by ``drift``. ``lost`` is a first row and a count; ``every``, a spacing and a count.
    """
    rng, rows = np.random.default_rng(0), np.arange(n_rows)
    delays = rng.exponential(late, n_rows)[rows // packet]
    periods = rows // packet * packet + delays + rng.uniform(-jitter, jitter, n_rows)
    times = (periods + drift * np.maximum(rows - n_rows // 2, 0)) / sfreq
    if step:
        times = np.round(times / step) * step
    gaps = [lost] if lost else []
    if every:
        spacing, count = every
        gaps = [(at, count) for at in range(spacing // 2, n_rows - count - 1, spacing)]
    return np.delete(times, [at + i for at, count in gaps for i in range(count)])


def read(times):
    """Return the rate, the number of samples and the cautions' codes."""
    column, remarks = Column("t", "s", "number", times.copy()), Remarks()
    clock = find_clock([column], [], Layout(",", ".", None, 1, []), None, remarks)
    n_times = len(times) + sum(jump.lost for jump in clock.jumps)
    return clock.sfreq, n_times, [caution.code for caution in remarks.cautions]


@pytest.mark.parametrize(
    ("sfreq", "n_rows", "faults"),
    [
        (100, 3000, {"late": 10, "jitter": 0.02, "lost": (1000, 300)}),
        (128, 400, {"step": 0.01, "every": (66, 2)}),
        (128, 3000, {"step": 0.1, "every": (250, 30)}),
        (500, 60, {"jitter": 0.1, "every": (5, 2)}),
        (500, 3000, {"step": 0.01, "every": (1000, 3)}),
        (512, 12, {"step": 0.001, "every": (6, 1)}),
        (512, 1000, {"jitter": 1, "every": (333, 3)}),
        (600, 30, {"step": 0.001, "lost": (10, 10)}),
        (600, 60, {"step": 0.001, "every": (5, 2)}),
        (800, 1000, {"step": 0.001, "every": (166, 30)}),
        (960, 400, {"step": 0.001, "lost": (10, 10)}),
        (960, 1000, {"jitter": 0.3, "packet": 4, "late": 3, "drift": 0.006}),
        (1000, 30, {"step": 0.001, "every": (10, 2)}),
        (1000, 150, {"step": 0.001, "lost": (70, 1)}),
        (1000, 8000, {"late": 10, "lost": (2666, 300)}),
        (1024, 30, {"jitter": 0.25, "lost": (3, 10)}),
        (1024, 1000, {"packet": 12, "every": (500, 5)}),
        (1024, 3000, {"jitter": 10, "late": 1, "drift": 0.003}),
        (2048, 400, {"packet": 4, "late": 0.2, "every": (200, 10)}),
        (2048, 1000, {"step": 0.1}),
        (3000, 12, {"step": 0.001}),
        (3000, 3000, {"step": 0.1, "every": (1000, 10)}),
        (3000, 8000, {"jitter": 2, "packet": 120, "late": 0.2}),
    ],
    ids=str,
)
def test_rate_and_losses_are_recovered(sfreq, n_rows, faults):
    rate = pytest.approx(sfreq, rel=1e-3) if sfreq % 1 else sfreq
    assert read(stamps(sfreq, n_rows, **faults)) == (rate, n_rows, [])


@pytest.mark.parametrize(
    ("sfreq", "n_rows", "faults"),
    [
        (128, 30, {"packet": 4, "late": 1, "lost": (15, 5)}),
        (256, 60, {"step": 0.01, "jitter": 2}),
        (256, 8000, {"packet": 300, "late": 10, "jitter": 0.02, "drift": 0.006}),
        (600, 60, {"late": 10, "drift": 0.08}),
        (960, 12, {"jitter": 0.3, "drift": 0.15}),
        (1000, 1000, {"step": 0.001, "drift": 0.08, "every": (166, 10)}),
        (3000, 3000, {"jitter": 5, "every": (1000, 300)}),
    ],
    ids=str,
)
def test_stamps_that_are_too_uneven(sfreq, n_rows, faults):
    with pytest.raises(ValueError, match="too uneven"):
        read(stamps(sfreq, n_rows, **faults))


@pytest.mark.parametrize(
    ("sfreq", "n_rows", "faults"),
    [
        (100, 8000, {"packet": 12, "late": 10, "every": (1333, 300)}),
        (128, 400, {"step": 1, "drift": 0.04, "every": (33, 5)}),
    ],
    ids=str,
)
def test_stamps_that_give_the_rate_roughly(sfreq, n_rows, faults):
    assert read(stamps(sfreq, n_rows, **faults))[2] == ["sfreq-imprecise"]


@pytest.mark.parametrize(
    ("sfreq", "n_rows", "faults"),
    [
        (128, 12, {"step": 0.01}),
        (128, 60, {"jitter": 5, "drift": 0.04}),
        (173.61, 3000, {"jitter": 5}),
        (173.61, 3000, {"step": 0.01, "every": (250, 1)}),
        (800, 12, {"packet": 4}),
        (990, 60, {"step": 0.001}),
        (990, 1000, {"packet": 120, "jitter": 0.1, "drift": 0.003}),
        (2048, 400, {"jitter": 30}),
    ],
    ids=str,
)
def test_a_rate_that_is_right_but_could_be_wrong(sfreq, n_rows, faults):
    rate = pytest.approx(sfreq, rel=1e-3) if sfreq % 1 else sfreq
    assert read(stamps(sfreq, n_rows, **faults)) == (rate, n_rows, ["sfreq-imprecise"])


@pytest.mark.parametrize(
    ("sfreq", "n_rows", "faults"),
    [
        (100, 3000, {"step": 0.01, "every": (75, 1)}),
        (128, 8000, {"late": 10, "every": (666, 30)}),
        (256, 8000, {"jitter": 0.5, "every": (400, 1)}),
        (500, 3000, {"packet": 12, "late": 1, "every": (300, 1)}),
        (512, 8000, {"step": 1, "every": (666, 2)}),
        (2048, 3000, {"step": 1}),
    ],
    ids=str,
)
def test_losses_that_pass_for_a_slower_clock(sfreq, n_rows, faults):
    assert read(stamps(sfreq, n_rows, **faults))[2] == ["sfreq-imprecise"]


@pytest.mark.parametrize("n_parts", [2, 3, 10])
@pytest.mark.parametrize("pause", [20, 500.003])
@pytest.mark.parametrize("faults", [{}, {"step": 0.001}, {"jitter": 0.15}], ids=str)
@pytest.mark.parametrize(("sfreq", "n_rows"), [(100, 200), (256, 450), (1000, 200)])
def test_parts_between_pauses_are_no_bursts(sfreq, n_rows, faults, pause, n_parts):
    parts = np.arange(n_parts * n_rows) // n_rows
    times = stamps(sfreq, len(parts), **faults) + pause * parts
    n_times = pytest.approx(len(parts) + pause * parts[-1] * sfreq, rel=1e-3)
    assert read(times) == (pytest.approx(sfreq, rel=1e-4), n_times, [])


@pytest.mark.parametrize("sfreq", [128, 1024])
def test_a_few_whole_seconds_invent_no_gap(sfreq):
    assert read(stamps(sfreq, 3 * sfreq, step=1))[:2] == (sfreq, 3 * sfreq)


def is_trusted(sfreq, n_rows=3000, **faults):
    return not read(stamps(sfreq, n_rows, **faults))[2]


def are_trials(n_rows, step):
    rows = np.arange(20 * n_rows)
    return read(rows * step + rows // n_rows)[0] > 10 * n_rows


ROWS = np.arange(1000.0)


def zigzag(size):
    return ROWS + size * (ROWS % 2)


def exact(times, step):
    return timestamps._fit_exact(times, ROWS[: len(times)], step)


def is_steady(n_rows, drift):
    return timestamps.fit_stamps(stamps(1, n_rows, jitter=1, drift=drift)).steady


def are_bursts(size):
    times = stamps(1, 20 * size, packet=size) + 1e-3 * np.arange(20 * size)
    return timestamps._repeats(times).any()


def are_runs(n_repeats):
    """Tell whether a loss beside a repeated stamp is placed anywhere in that run."""
    times = ROWS + 50 * (ROWS > 501)
    times[[501, *range(10, 10 * n_repeats, 10)]] -= 1
    (jump,) = timestamps.fit_stamps(times).jumps
    return jump.last > jump.row


def is_coarse(n_short):
    counts = np.r_[0, np.where(np.arange(100) * 37 % 100 < n_short, 40, 50)]
    return timestamps._fit_coarse(ROWS[:101], np.cumsum(counts) * 1.0)


def is_mended(stray, lost=0):
    times = zigzag(0.01) + stray * (ROWS == 500) + lost * (ROWS > 500)
    return jitter.fit_jittered(times, ROWS)[0].times[500] < 520


def is_step(n_windows):
    model = jitter.ClockModel(ROWS + (ROWS // (10 * n_windows) == 10), ROWS, 1.0)
    return jitter._step_sizes(model, np.array([int(100 * n_windows)]), 10)[0]


def lag(long_step):
    return jitter._rough_period(ROWS + long_step * (ROWS // 10), ROWS)[1]


def is_pause(size):
    """Tell whether long steps leave the period of jittered stamps as it is."""
    times = stamps(1, 1000, jitter=0.02) + size * (ROWS // 100)
    return jitter._rough_period(times, ROWS)[1] == 1


# A property of stamps, a size at which it holds, and one at which it does not.
SIDES = {
    "near a usual rate": (lambda sfreq: is_trusted(sfreq, jitter=0.5), 250.2, 250.35),
    "usual": (lambda sfreq: is_trusted(sfreq, jitter=0.5), 220, 230),
    "precise rate": (lambda n: is_trusted(173.61, n, step=0.001), 250, 120),
    "rough rate": (lambda size: is_trusted(2048, 400, jitter=size), 5, 30),
    "trial's rows": (lambda n_rows: are_trials(n_rows, 0.001), 40, 25),
    "trial's step": (lambda step: are_trials(40, step), 0.001, 0.0008),
    "pause": (is_pause, 150, 80),
    "rounded": (
        lambda n: timestamps.resolution(1 + np.r_[0, n] * 2.0**-52) == 1,
        3,
        6,
    ),
    "unbroken": (lambda size: timestamps._fit_unbroken(zigzag(size), 0), 0.3, 0.5),
    "precise": (
        lambda size: timestamps._fit_unbroken(zigzag(size), 2).precision < 5e-4,
        0.08,
        0.14,
    ),
    "exact": (lambda size: exact(ROWS + size * abs(ROWS / 500 - 1), 1), 0.8, 0.95),
    "few lost": (lambda every: exact(ROWS + ROWS // every, 1), 50, 25),
    "not the step": (lambda ratio: exact(ROWS + ROWS // 10, 1 / ratio), 1.07, 1.04),
    "drift": (lambda drift: is_steady(8000, drift), 0.014, 0.024),
    "wander": (lambda drift: is_steady(1000, drift), 0.04, 0.07),
    "short drift": (lambda drift: is_steady(200, drift), 0.11, 0.2),
    "bursts": (are_bursts, 400, 600),
    "runs": (are_runs, 15, 8),
    "coarse": (is_coarse, 35, 45),
    "gaps": (
        lambda n: jitter.without_gaps(np.arange(10_000) // (10_000 - n)).any(),
        15,
        8,
    ),
    "dense": (lambda step: lag(step) > 1, 7, 4),
    "stray": (is_mended, 60, 40),
    "bridged": (lambda lost: is_mended(200, lost), 6, 12),
    "level": (is_step, 3, 1.5),
    "step back": (
        lambda n: timestamps.fit_stamps(ROWS - n * (ROWS > 500)).jumps,
        20,
        12,
    ),
}


@pytest.mark.parametrize("case", SIDES)
def test_either_side(case):
    holds, inside, outside = SIDES[case]
    assert holds(inside)
    assert not holds(outside)
