"""Each limit on marks, pulses and blocks, from either side."""

from contextlib import nullcontext

import mne
import numpy as np
import pytest

from mne_ssvep_lprp.base.cautions import InputError, Remarks
from mne_ssvep_lprp.stimulus.blocks import find_blocks
from mne_ssvep_lprp.stimulus.events import find_events, find_pulses
from mne_ssvep_lprp.stimulus.labels import label_freq
from mne_ssvep_lprp.stimulus.loading import load_stimulation
from mne_ssvep_lprp.stimulus.schedule import flash_schedule, regular_schedule
from mne_ssvep_lprp.stimulus.trains import find_trains

cases = pytest.mark.parametrize


def _marked(onsets, texts, durations=0, signal=None):
    signal = np.arange(80_000.0) if signal is None else signal
    raw = mne.io.RawArray(signal[None], mne.create_info(["O1"], 1000, "eeg"))
    return raw.set_annotations(mne.Annotations(onsets, durations, texts))


def _blocks(*marks):
    return find_blocks(_marked(*marks), Remarks())


@cases(
    ("text", "freq", "count", "n_blocks"),
    [
        ("1", 2.7, 20, 1),
        ("1", 2.3, 20, 0),
        ("1", 10, 10, 1),
        ("1", 10, 9, 0),
        ("Flash", 0.5, 20, 1),
        ("Flash", 0.4, 20, 0),
        ("Flash", 10, 4, 1),
        ("Flash", 10, 3, 0),
    ],
)
def test_slow_or_few_marks_are_no_flicker(text, freq, count, n_blocks):
    assert len(_blocks(1 + np.arange(count) / freq, text)) == n_blocks


@cases(
    ("n_regular", "n_irregular", "n_blocks"),
    [(20, 4, 1), (20, 6, 0), (40, 15, 1), (39, 15, 0)],
)
def test_a_train_among_irregular_marks_must_be_long(n_regular, n_irregular, n_blocks):
    irregular = 20 + 0.02 * 1.7 ** np.arange(n_irregular)
    onsets = np.r_[1 + np.arange(n_regular) / 10, irregular]
    assert len(_blocks(onsets, "Flash")) == n_blocks


@cases(("delay", "freqs"), [(2.7, [12]), (3.3, [10, 12])])
def test_marks_overrule_only_a_label_just_before_them(delay, freqs):
    onsets = np.r_[1, 1 + delay + np.arange(60) / 12]
    blocks = _blocks(onsets, ["Photic 10 Hz"] + ["Flash"] * 60)
    assert [block.freq for block in blocks] == freqs


@cases(("length", "duration"), [(0.17, 0.17), (0.13, 79)])
def test_a_token_length_is_not_the_blocks(length, duration):
    (block,) = _blocks([1], "Photic 10 Hz", length)
    assert block.duration == pytest.approx(duration)


@cases(("second", "n_rates"), [(10.03, 1), (10.05, 2)])
def test_trains_of_nearly_one_rate_are_pooled(second, n_rates):
    onsets = np.r_[1 + np.arange(50) / 10, 20 + np.arange(50) / second]
    assert len({block.freq for block in _blocks(onsets, "Flash")}) == n_rates


@cases(("interval", "n_kinds"), [(2.3, 1), (2.7, 5)])
def test_numbered_marks_in_quick_succession_count_flashes(interval, n_kinds):
    raw = _marked(interval * np.arange(5), [f"Flash {n}" for n in range(1, 6)])
    assert len(find_events(raw)) == n_kinds


@cases(("text", "freq"), [("Photic 190 Hz", 190), ("Photic 210 Hz", None)])
def test_a_high_rate_is_no_flicker(text, freq):
    assert label_freq(text, {}) == freq


@cases(
    ("pattern", "found"),
    [
        ([0] * 10 + [3.015] * 10, {3}),
        ([0] * 10 + [3.03] * 10, {1}),
        ([0, 5, 6], {5, 6}),
        ([0, 5, 6, 7], {1}),
    ],
)
def test_codes_are_whole_and_return_to_idle(pattern, found):
    assert set(find_pulses(np.tile(pattern, 50).astype(float))[2]) == found


@cases(("n_outliers", "n_pulses"), [(15, 1000), (30, 1)])
def test_a_brief_outlier_does_not_set_the_swing(n_outliers, n_pulses):
    trace = np.tile(np.repeat([0.25, 1.25], [60, 40]), 1000)
    trace[60 : 60 + n_outliers] = 100.25
    assert len(find_pulses(trace)[0]) == n_pulses


@cases(
    ("depth", "width", "is_dip"),
    [(3.5, 10, True), (2.5, 10, False), (9, 25, True), (9, 35, False)],
)
def test_deep_and_brief_dips_are_the_flashes(depth, width, is_dip):
    cycle = np.repeat([0, 1, 0, -depth], [10, 5, 85 - width, width])
    starts = find_pulses(0.25 + np.tile(cycle, 20))[0]
    assert starts[0] == (100 - width if is_dip else 0)


@cases(("notch", "n_pulses"), [(0.43, 20), (0.37, 40)])
def test_a_shallow_notch_does_not_split_a_pulse(notch, n_pulses):
    cycle = np.repeat([0, 1, notch, 1], [30, 5, 2, 5])
    assert len(find_pulses(0.25 + np.tile(cycle, 20))[0]) == n_pulses


@cases(("n_lost", "n_trains"), [(3, 1), (4, 2)])
def test_a_long_pause_ends_a_train(n_lost, n_trains):
    times = np.delete(np.arange(60.0), np.arange(30, 30 + n_lost))
    assert len(find_trains(times, 0.001)) == n_trains


@cases(("every", "n_trains"), [(5, 1), (6, 0)])
def test_most_cycles_of_a_train_are_marked(every, n_trains):
    times = np.arange(120.0)
    assert len(find_trains(times[times % every < 4], 0.001)) == n_trains


# Below, a period is 1. With fine samples the limit in periods holds, else the other.
@cases(
    ("resolution", "late", "n_trains"),
    [(0.001, 0.25, 1), (0.001, 0.35, 2), (0.4, 0.4, 1), (0.4, 0.48, 2)],
)
def test_a_wrong_interval_ends_a_train(resolution, late, n_trains):
    times = np.r_[np.arange(100), late + np.arange(100, 200)]
    assert len(find_trains(times, resolution)) == n_trains


def _bent(count, step):
    return np.cumsum(np.repeat([1, 1 + step], count))


@cases(
    ("resolution", "count", "n_trains"),
    [(0.001, 30, 1), (0.001, 50, 2), (0.3, 50, 1), (0.3, 70, 2)],
)
def test_a_step_of_rate_splits_a_train_once_it_shows(resolution, count, n_trains):
    assert len(find_trains(_bent(count, 0.02), resolution)) == n_trains


@cases(
    ("resolution", "repeat", "jitter", "n_trains"),
    [(0.001, 8, 0.085, 1), (0.001, 8, 0.12, 0), (0.4, 3, 0.132, 1), (0.4, 3, 0.15, 0)],
)
def test_marks_may_jitter_about_a_steady_clock(resolution, repeat, jitter, n_trains):
    cycles = np.arange(96)
    times = cycles + jitter * np.sqrt(2) * np.cos(2 * np.pi * cycles / repeat)
    assert len(find_trains(times, resolution)) == n_trains


@cases(
    ("resolution", "wander", "n_trains"),
    [(0.001, 0.04, 1), (0.001, 0.06, 0), (0.2, 0.09, 1), (0.2, 0.125, 0)],
)
def test_marks_may_follow_a_wandering_clock(resolution, wander, n_trains):
    times = _bent(150, 0.01) + wander / np.sqrt(6) * np.tile([2, -1, -1], 100)
    assert len(find_trains(times, resolution)) == n_trains


@cases(("error", "start"), [(0.7, 510), (0.85, 510.85)])
def test_only_a_rounding_error_is_taken_out_of_a_mark(error, start):
    flashes = 10 + 10.0 * np.arange(101)
    flashes[50] += error
    assert flash_schedule(flashes).starts[50] == pytest.approx(start, abs=0.02)


@cases(("origin", "first"), [(-7e-7, 0), (-1.5e-6, 10)])
def test_a_start_a_hair_before_the_block_lies_on_it(origin, first):
    assert round(regular_schedule(origin, 10, 100).starts[0]) == first


@cases(("before", "is_read"), [(7, True), (10, False)])
def test_a_few_samples_before_a_train_are_read(before, is_read):
    signal = np.arange(5000.0)
    signal[1000 - before] = np.nan
    raw = _marked(1 + np.arange(20) / 10, "Flash", signal=signal)
    with pytest.raises(ValueError, match="not finite") if is_read else nullcontext():
        assert load_stimulation(raw, 10, Remarks()).has_flashes


@cases(("held", "is_flat"), [(80, False), (125, True)])
def test_a_channel_that_seldom_changes_is_flat(held, is_flat):
    raw = _marked([], [], signal=np.arange(10_000.0) // held)
    with pytest.raises(InputError, match="flat") if is_flat else nullcontext():
        assert load_stimulation(raw, 10, Remarks()).ch_names == ["O1"]
