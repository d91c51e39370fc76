"""The sampling rate and the lost rows, from time stamps and counters."""

import numpy as np
import pandas as pd
import pytest

from mne_ssvep_lprp.base.cautions import Remarks
from mne_ssvep_lprp.io import read_recording
from mne_ssvep_lprp.io.clock.rate import find_clock
from mne_ssvep_lprp.io.table.layout import Layout
from mne_ssvep_lprp.io.table.table import Column

UNIX = 1.7e9


def clock_time(seconds, form, start="2024-03-01 23:59:57"):
    stamps = pd.Timestamp(start) + pd.to_timedelta(seconds, unit="s")
    return [text[:-3] for text in stamps.strftime(form)]


def jitter(times, size, seed=0):
    return times + np.random.default_rng(seed).uniform(-size, size, len(times))


def bursts(times, n):
    """Stamp each packet of n samples with its late arrival."""
    packets = np.arange(len(times)) // n
    late = np.random.default_rng(0).exponential(0.004, packets[-1] + 1)
    return (packets + 1) * n * (times[1] - times[0]) + late[packets]


EXACT = {
    "seconds": lambda t: t.round(6),
    "four decimals": lambda t: (t + 12.3456).round(4),
    "milliseconds": lambda t: (1e3 * t).round(3),
    "whole milliseconds": lambda t: np.floor(1e3 * t + 1e-9).astype(int),
    "microseconds": lambda t: (1e6 * t).round().astype(int),
    "float32": lambda t: (t + 100).astype("f4").astype(float),
    "unix": lambda t: (UNIX + t).round(4),
    "unix ms": lambda t: (1e3 * (UNIX + t)).round().astype(int),
    "unix ns": lambda t: (1e9 * (UNIX + t)).astype(int),
    "past midnight": lambda t: clock_time(t, "%H:%M:%S.%f"),
    "minutes": lambda t: clock_time(t, "%M:%S.%f"),
    "iso": lambda t: [f"{s}+02:00" for s in clock_time(t, "%Y-%m-%dT%H:%M:%S.%f")],
    "day first": lambda t: clock_time(t, "%d.%m.%Y %H:%M:%S,%f"),
}
ROUGH = {
    "hundredths": lambda t: t.round(2),
    "jitter 1 ms": lambda t: jitter(t, 0.001).round(5),
    "jitter 10 ms": lambda t: (UNIX + jitter(t, 0.01)).round(3),
    "packets": lambda t: (UNIX + bursts(t, 12)).round(3),
    "large packets": lambda t: UNIX + bursts(t, 120) + 1e-5 * (np.arange(len(t)) % 120),
    "whole seconds": lambda t: np.floor(UNIX + 0.3 + t),
    "first of a packet": lambda t: np.where(np.arange(len(t)) % 16, np.nan, t),
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(columns, lost=(), above="", **arguments):
        n_rows = len(next(iter(columns.values())))
        signal = np.random.default_rng(1).normal(0, 10, n_rows).round(2)
        table = pd.DataFrame({**columns, "O1": signal}).drop(list(lost))
        (tmp_path / "a.csv").write_text(above + table.to_csv(index=False))
        return read_recording(tmp_path / "a.csv", **arguments), signal * 1e-6

    return write_and_read


def assert_on_the_clock(raw, signal, lost=()):
    kept = raw.get_data("O1", reject_by_annotation="NaN")[0]
    expected = signal.copy()
    expected[list(lost)] = np.nan
    np.testing.assert_allclose(kept, expected, atol=1e-12)
    assert np.isfinite(raw.get_data()).all()


@pytest.mark.parametrize("form", EXACT)
@pytest.mark.parametrize("sfreq", [128, 250, 512])
def test_exact_stamps_show_every_lost_row(read, form, sfreq):
    stamps = {"time": EXACT[form](np.arange(6 * sfreq) / sfreq)}
    for lost in ([], [5, 200, 202, *range(400, 500), 6 * sfreq - 3]):
        raw, signal = read(stamps, lost)
        assert raw.info["sfreq"] == sfreq
        assert_on_the_clock(raw, signal, lost)


@pytest.mark.parametrize("sfreq", [10, 173.61, 600, 800, 1000, 1024, 2048, 20000])
def test_any_rate_with_stamps_in_whole_milliseconds(read, sfreq):
    stamps = {"Time (ms)": np.round(np.arange(int(4 * sfreq)) * 1e3 / sfreq)}
    raw, signal = read(stamps)
    assert raw.info["sfreq"] == pytest.approx(sfreq, rel=2e-4)
    assert_on_the_clock(raw, signal)
    lost = range(int(sfreq), int(1.3 * sfreq))
    assert read(stamps, lost)[0].n_times == pytest.approx(
        len(signal), abs=sfreq // 2000
    )


@pytest.mark.parametrize("lost", [[2000], range(50, 3900, 50)])
def test_single_rows_lost_at_one_stamp_a_millisecond(read, lost):
    raw, signal = read({"time_ms": np.arange(4000)}, lost, above="# fs = 1000\n")
    assert_on_the_clock(raw, signal, lost)


@pytest.mark.parametrize("decimals", [0, 1])
@pytest.mark.parametrize("lost", [range(700, 710), range(700, 1000)])
def test_coarse_stamps_show_a_loss_by_their_count(read, decimals, lost):
    raw, signal = read({"time": (np.arange(5120) / 256).round(decimals)}, lost)
    assert raw.info["sfreq"] == 256
    kept = raw.get_data(reject_by_annotation="NaN")[0]
    assert np.isnan(kept[lost]).all()
    np.testing.assert_allclose(kept[1500:], signal[1500:], atol=1e-12)


@pytest.mark.parametrize("form", ROUGH)
def test_rough_stamps_invent_no_loss_and_find_a_real_one(read, form):
    stamps = {"timestamp": ROUGH[form](np.arange(30 * 256) / 256)}
    raw, signal = read(stamps)
    assert raw.info["sfreq"] == 256
    assert_on_the_clock(raw, signal)
    raw, signal = read(stamps, range(3600, 3840))
    assert raw.info["sfreq"] == 256
    assert raw.n_times == pytest.approx(len(signal), abs=1)
    (gap,) = raw.annotations
    assert gap["onset"] <= 3600 / 256 < 3839 / 256 <= gap["onset"] + gap["duration"]
    assert gap["duration"] < 3


def test_single_losses_among_mild_jitter(read):
    lost = [700, 1500, 1530, 1531, 3000]
    raw, signal = read({"time": jitter(np.arange(4000) / 256, 0.0009)}, lost)
    assert_on_the_clock(raw, signal, lost)


def test_a_stall_that_catches_up_is_no_loss(read):
    times = np.arange(5000) / 250
    times[2000:2100] = times[2100]
    assert_on_the_clock(*read({"time": UNIX + times}))


def test_one_wild_stamp_is_no_loss(read):
    times = UNIX + np.arange(5000) / 250
    times[2000] = 0
    assert_on_the_clock(*read({"time": times}))


def test_counter_shows_losses_that_jitter_hides(read):
    samples = np.arange(6000)
    lost = [100, *range(250, 260), *range(3000, 3300)]
    columns = {
        "Sample Index": samples % 256,
        "Timestamp": UNIX + jitter(samples / 250, 0.02),
    }
    raw, signal = read(columns, lost)
    assert raw.info["sfreq"] == 250
    assert_on_the_clock(raw, signal, lost)
    assert_on_the_clock(*read({"n": samples}, lost, sfreq=250), lost)


def test_row_numbers_added_later_do_not_hide_a_loss(read):
    times = np.delete(np.arange(1000), range(300, 340)) / 250
    assert read({"index": np.arange(960), "time": times})[0].n_times == 1000


def test_rates_that_disagree(read):
    stamps = {"time": np.arange(1000) / 256}
    with pytest.warns(RuntimeWarning, match="gives 256 Hz.*sfreq=250"):
        assert read(stamps, sfreq=250)[0].info["sfreq"] == 250
    with pytest.raises(ValueError, match=r"says 250 Hz.*gives 256 Hz.*sfreq="):
        read(stamps, above="# Sampling rate: 250\n")
    with pytest.warns(RuntimeWarning, match="header says 250 Hz.*sfreq=256"):
        read({"n": np.arange(1000)}, above="# Sampling rate: 250\n", sfreq=256)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (np.arange(1000), "step by 1,"),
        (np.zeros(1000), "do not increase"),
        (np.arange(1000)[::-1] / 256, "do not increase"),
        (np.r_[np.arange(2000) / 256, 7.8125 + np.arange(2000) / 200], "uneven"),
        (np.arange(1000) % 500 / 256, "back by 1.953 s at line 502"),
        (np.r_[np.arange(500), 1e12 + np.arange(500)] / 256, "ahead .* line 502"),
    ],
)
def test_times_that_settle_nothing(read, times, message):
    with pytest.raises(ValueError, match=f"(?:{message}).*sfreq="):
        read({"time": times})


def test_sfreq_joins_trials_with_a_boundary(read):
    with pytest.warns(RuntimeWarning, match="joined"):
        raw, _ = read({"time": np.arange(1024) % 512 / 256}, sfreq=256)
    assert set(raw.annotations.description) == {"BAD boundary", "EDGE boundary"}
    assert list(raw.annotations.onset) == [2, 2]


def outcome(sfreq, *, title="s", start=0, step=1e-9, n_rows=500, above="", given=None):
    """Return the rate that even stamps give and the cautions' codes, or None."""
    stamps = start + np.round(np.arange(n_rows) / sfreq / step) * step
    layout, remarks = Layout(",", ".", None, 1, [above]), Remarks()
    try:
        clock = find_clock(
            [Column("t", title, "number", stamps)], [], layout, given, remarks
        )
    except ValueError:
        return None
    return round(clock.sfreq, 3), *(caution.code for caution in remarks.cautions)


@pytest.mark.parametrize(
    ("sfreq", "options", "expected"),
    [
        (250, {"given": 251}, (251,)),
        (250, {"given": 252}, (252, "sfreq-conflict")),
        (256, {"given": 265, "step": 0.001, "n_rows": 20}, (265,)),
        (256, {"given": 270, "step": 0.001, "n_rows": 20}, (270, "sfreq-conflict")),
        (1, {"title": "", "above": "fs=250", "given": 250.2}, (250.2,)),
        (
            1,
            {"title": "", "above": "fs=250", "given": 250.3},
            (250.3, "sfreq-conflict"),
        ),
        (20, {"title": "", "given": 21.6}, (21.6, "sfreq-conflict")),
        (20, {"title": "", "given": 23}, (23, "sfreq-unconfirmed")),
        (30, {"title": ""}, (30,)),
        (20, {"title": ""}, None),
        (8000, {"title": ""}, (8000,)),
        (12500, {"title": ""}, None),
        (20, {"title": "", "start": 1e9}, (20,)),
        (20, {"title": "", "start": 8e8}, None),
        (20, {"title": "", "start": 3.9e9}, (20,)),
        (20, {"title": "", "start": 4.1e9}, None),
    ],
)
def test_either_side_of_what_agrees(sfreq, options, expected):
    assert outcome(sfreq, **options) == expected


def test_a_gap_at_the_turn_of_the_hour(read):
    def stamps(gap):
        times = np.arange(2000) / 100 + gap * (np.arange(2000) >= 200)
        return {"time": clock_time(times, "%M:%S.%f")}

    assert read(stamps(500))[0].n_times == 52_000
    with pytest.raises(ValueError, match="jumps back"):
        read(stamps(700))


@pytest.mark.parametrize("scale", [1, 1000])
def test_one_long_gap_in_a_short_table(read, scale):
    times = np.arange(400) / 100 + 500 * (np.arange(400) >= 200)
    raw, _ = read({"time": (scale * times).round(2)})
    assert (raw.info["sfreq"], raw.n_times) == (100, 50_400)
    assert [(a["onset"], a["duration"]) for a in raw.annotations] == [(2, 500)]
