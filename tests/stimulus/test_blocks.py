"""Photic blocks from labels, flash marks and stimulus channels."""

from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_ssvep_lprp.io import read_recording
from mne_ssvep_lprp.stimulus.blocks import find_photic_blocks

SFREQ = 256.0


def recording(notes=(), *, stim=None, name="STI", seconds=60):
    data = np.zeros((2, int(seconds * SFREQ)))
    if stim is not None:
        data[1] = stim
    raw = mne.io.RawArray(data, mne.create_info(["O1", name], SFREQ, ["eeg", "stim"]))
    return raw.set_annotations(
        mne.Annotations(*zip(*notes, strict=True)) if notes else None
    )


def train(start, freq, seconds):
    return start + np.arange(round(freq * seconds)) / freq


def marks(times, text="Photo/HV mark"):
    return [(time, 0, text) for time in times]


def pulses(times, code=1, width=1):
    stim = np.zeros(int(60 * SFREQ))
    for offset in range(width):
        stim[np.round(np.asarray(times) * SFREQ).astype(int) + offset] = code
    return stim


def check(raw, expected, atol=0.01, **arguments):
    blocks = find_photic_blocks(raw, **arguments)
    found = [(block.freq, block.onset, block.duration) for block in blocks]
    assert found == [pytest.approx(block, abs=atol) for block in expected]
    return blocks


@pytest.mark.parametrize(
    ("text", "freq"),
    [
        ("PHOTO 5Hz    ", 5),
        ("Photic 12 Hz", 12),
        ("IPS 10", 10),
        ("IPS10", 10),
        ("flash 7,5 Hz", 7.5),
        ("ФС 10 Гц", 10),
        ("Фотостимуляция 8", 8),
        ("РФС 14Гц", 14),
        ("stim/12hz", 12),
        ("ssvep_8.57Hz", 8.57),
        ("15 Hz photic", 15),
        ("Photic Stimulation - 18", 18),
        ("Photic 2: 10 Hz", 10),
        ("Photic ON 6 Hz, eyes closed", 6),
        ("Comment/Photic 12 Hz", 12),
        ("Stimulus/12Hz", 12),
        ("12hz", 12),
        ("Flicker 60 Hz", 60),
        ("stim_7p5Hz", 7.5),
        ("Trial 3 - 10 Hz", 10),
        ("block_2_12hz", 12),
        ("10-Hz flicker", 10),
        ("Photic .5 Hz", 0.5),
        ("Photic (Hz): 12", 12),
        ("freq=10", 10),
        ("IPS 10 eyes closed", 10),
        ("left/12Hz", 12),
        ("10 flashes/s", 10),
    ],
)
def test_labels_as_they_are_written(text, freq):
    (block,) = check(recording([(5, 10, text)]), [(freq, 5, 10)])
    assert block.flashes.shape == (0,)


@pytest.mark.parametrize(
    "text",
    [
        "notch 50 Hz",
        "50 Hz",
        "HV 3 min",
        "Stimulus/S 12",
        "stim/12",
        "12",
        "BAD_flash 10 Hz",
        "LFF 1 Hz\n    ",
        "alpha 10 Hz",
        "Photic 10 Hz off",
        "audio stim 40 Hz",
        "flash 3 cd",
        "Photic 1-30 Hz",
        "Photic 0 Hz\n    ",
        "Photo/HV mark",
        "chips 10",
        "photoparoxysmal response 3 Hz",
        "Photic 2 min",
        "flicker_7_5Hz",
        "Photic 1/2 Hz",
        "alpha frequency: 10 Hz",
        "PhoticOff 10 Hz",
    ],
)
def test_other_annotations_are_no_blocks(text):
    check(recording([(5, 10, text.strip())]), [])


def test_marks_after_a_label_give_the_span_and_keep_their_precision():
    first, second = train(3.8, 6, 20), train(33.8, 12, 20)
    notes = [(3.797, 0, "PHOTO 6Hz  "), (33.81, 0, "PHOTO 12Hz  ")]
    raw = recording(notes + marks(first) + marks(second))
    blocks = check(raw, [(6, 3.8, 20), (12, 33.8, 20)])
    np.testing.assert_allclose(blocks[1].flashes, second, atol=1e-6)


def test_label_with_a_duration_takes_the_flashes_inside_it():
    raw = recording([(5, 10, "Photic 10 Hz")], stim=pulses(train(5, 10, 10)))
    assert len(check(raw, [(10, 5, 10)])[0].flashes) == 100


def test_marks_that_contradict_the_label_warn_and_decide():
    raw = recording([(5, 0, "IPS 10"), *marks(train(5, 12, 10))])
    with pytest.warns(RuntimeWarning, match="says 10 Hz.* come at 12 Hz"):
        check(raw, [(12, 5, 10)])


def test_label_alone_lasts_until_something_ends_it():
    notes = [(5, 0, "IPS 10"), (8, 0, "Eyes closed"), (15, 0, "IPS off")]
    check(recording(notes), [(10, 5, 10)])
    raw = recording([(5, 0, "IPS 10"), (25, 0, "IPS 12")])
    check(raw, [(10, 5, 8), (12, 25, 8)], duration=8)
    with pytest.warns(RuntimeWarning, match="duration="):
        check(raw, [(10, 5, 20), (12, 25, 35)])


@pytest.mark.parametrize("text", ["Photic 0 Hz", "PhoticOff", "Окончание ФС"])
def test_marks_that_end_a_block(text):
    check(recording([(5, 0, "IPS 10"), (15, 0, text)]), [(10, 5, 10)])


def test_numbered_flashes_are_not_frequencies():
    notes = [(time, 0, f"Flash {i + 1}") for i, time in enumerate(train(5, 8, 10))]
    check(recording(notes), [(8, 5, 10)])
    steps = [(freq, 5 * freq, 4) for freq in range(1, 7)]
    check(recording([(at, span, f"Flash {freq}") for freq, at, span in steps]), steps)


def test_overlapping_labels_of_one_frequency_count_once():
    notes = [(5, 10, "Photic 10 Hz"), (6, 10, "IPS 10"), (8, 0, "IPS 10")]
    check(recording([*notes, (16, 4, "IPS 10")]), [(10, 5, 11), (10, 16, 4)])


def test_label_repeated_at_every_flash_is_one_block():
    check(recording(marks(train(5, 10, 10), "flash 10 Hz")), [(10, 5, 10)])


@pytest.mark.parametrize("text", ["Flash", "Stimulus/S  1"])
def test_marks_without_a_label_and_with_a_few_lost(text):
    times = np.delete(train(5, 8, 20), [30, 31, 90])
    check(recording(marks(times, text)), [(8, 5, 20)])


def test_slow_flashes_need_a_name_or_a_label():
    times = train(5, 1, 10)
    check(recording(marks(times)), [(1, 5, 10)])
    check(recording(stim=pulses(times), name="Photic"), [(1, 5, 10)])
    check(recording(stim=pulses(times)), [])
    (block,) = check(recording([(5, 0, "IPS 1")], stim=pulses(times)), [(1, 5, 10)])
    assert len(block.flashes) == 10


@given(
    freqs=st.lists(st.floats(3, 60), min_size=1, max_size=4),
    width=st.integers(1, 2),
    code=st.integers(1, 255),
)
def test_pulse_timing_gives_the_frequency_whatever_the_code(freqs, width, code):
    trains = [train(2 + 14 * i, freq, 10) for i, freq in enumerate(freqs)]
    blocks = find_photic_blocks(
        recording(stim=pulses(np.concatenate(trains), code, width))
    )
    np.testing.assert_allclose([block.freq for block in blocks], freqs, rtol=4e-3)
    for block, times in zip(blocks, trains, strict=True):
        np.testing.assert_allclose(block.flashes, times, atol=0.51 / SFREQ)


@pytest.mark.parametrize(
    "freqs", [(6, 12), (12, 6), (10, 11), (20, 18, 16), (8, 10, 8)]
)
def test_frequency_steps_without_a_pause(freqs):
    times = np.concatenate([train(2 + 10 * i, f, 10) for i, f in enumerate(freqs)])
    blocks = find_photic_blocks(recording(stim=pulses(times)))
    np.testing.assert_allclose([block.freq for block in blocks], freqs, rtol=2e-3)
    np.testing.assert_allclose([block.duration for block in blocks], 10, atol=0.35)


@pytest.mark.parametrize("sign", [1, -1])
def test_noisy_photodiode(sign):
    noise = np.random.default_rng(0).normal(0, 0.03, int(60 * SFREQ))
    stim = 1e-3 * (sign * pulses(train(5, 12, 20), width=3) + noise + 0.4)
    check(recording(stim=stim, name="Photodiode"), [(12, 5, 20)])


@pytest.mark.parametrize("seed", range(5))
def test_trials_and_irregular_events_are_not_flashes(seed):
    rng = np.random.default_rng(seed)
    for times in (
        np.arange(2, 58, 3.0),
        np.arange(2, 58, 0.5),
        np.cumsum(rng.exponential(0.15, 300)),
        np.cumsum(rng.uniform(0.1, 0.3, 250)),
    ):
        check(recording(stim=pulses(times, code=12)), [])
    check(recording(stim=rng.normal(size=int(60 * SFREQ))), [])


def test_own_labels_and_codes():
    stim = pulses([5, 25], 1) + pulses([15], 2, width=20) + pulses([35], 3)
    notes = [(5, 0, "Stimulus/S  1"), (45, 4, "Left ")]
    expected = [(30, 5, 3), (20, 15, 3), (30, 25, 3), (8, 45, 4)]
    labels = {1: 30, "2": 20, "left": 8}
    check(recording(notes, stim=stim), expected, labels=labels, duration=3)
    check(recording(stim=pulses([5], 7, width=2560)), [(9, 5, 10)], labels={7: 9})
    with pytest.warns(RuntimeWarning, match="None of labels"):
        check(recording(notes), [], labels={"right": 8})


@pytest.mark.parametrize("date", [None, datetime(2020, 1, 1, tzinfo=UTC)])
def test_times_count_from_the_first_sample(date):
    raw = recording([(5, 10, "Photic 12 Hz"), *marks(train(30, 8, 10))])
    raw.set_meas_date(date)
    cropped = raw.copy().crop(10, 50, include_tmax=False)
    check(cropped, [(12, 0, 5), (8, 20, 10)])
    joined = mne.concatenate_raws([cropped, raw.copy()])
    blocks = check(joined, [(12, 0, 5), (8, 20, 10), (12, 45, 10), (8, 70, 10)])
    assert blocks[-1].flashes[0] == pytest.approx(70)
    check(raw.copy().crop(14.9375, 25), [(12, 0, 0.0625)])


@pytest.mark.parametrize(
    "arguments",
    [{"labels": [10]}, {"labels": {1: "x"}}, {"labels": {1: 0}}, {"duration": -1}],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises((TypeError, ValueError), match=next(iter(arguments))):
        find_photic_blocks(recording(), **arguments)


@pytest.mark.parametrize(
    ("name", "is_light"),
    [
        *((name, True) for name in ["Photodiode", "Photic", "Flash", "Flicker signal"]),
        *((name, False) for name in ["Flicker ERG", "FlashVEP", "Flicker OD"]),
        *((name, False) for name in ["Photopic response", "Photoplethysmogram"]),
    ],
)
def test_a_response_to_the_light_is_not_its_sensor(tmp_path, name, is_light):
    times = np.arange(5000) / 500
    eeg = np.random.default_rng(0).normal(0, 10, 5000)
    table = np.c_[times, eeg, 40 * np.sin(2 * np.pi * 10 * times)]
    header = f"Time (s),Oz (uV),{name} (uV)"
    np.savetxt(tmp_path / "x.csv", table, "%.4f", ",", header=header, comments="")
    assert bool(find_photic_blocks(read_recording(tmp_path / "x.csv"))) is is_light


def test_a_number_stands_for_a_label_in_hertz(make_raw):
    raw = make_raw(duration=20, sfreq=100)
    raw.set_annotations(mne.Annotations([0, 10], 10, ["12 Hz", "8.5714286 Hz"]))
    blocks = find_photic_blocks(raw, labels={12: 24, "8.57": 8.57})
    assert [block.freq for block in blocks] == [24, 8.57]
    with pytest.warns(RuntimeWarning, match="None of labels"):
        find_photic_blocks(raw, labels={9: 9})


def test_a_guessed_block_ends_at_the_next_condition(make_raw):
    raw = make_raw(duration=24, sfreq=100)
    marks = mne.Annotations([0, 6, 12, 18], 0, ["left", "right"] * 2)
    raw.set_annotations(marks + mne.Annotations([0.5, 12.5], 0, "go"))
    with pytest.warns(RuntimeWarning, match="does not say how long"):
        blocks = find_photic_blocks(raw, labels={"left": 12})
    assert [(block.onset, block.duration) for block in blocks] == [(0, 6), (12, 6)]
