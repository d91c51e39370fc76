"""Waves of diseased and of real eyes."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_ssvep_lprp import InputError
from mne_ssvep_lprp.erg import measure_waves
from mne_ssvep_lprp.erg.waves import find_waves

cases = pytest.mark.parametrize
TIMES = np.arange(-50, 550) / 2000
NAN = np.nan


def bump(microvolts, ms, width=4):
    return microvolts * np.exp(-(((TIMES * 1e3 - ms) / width) ** 2) / 2)


def evoked(microvolts):
    info = mne.create_info(1, 2000.0, "eeg")
    return mne.EvokedArray(microvolts[None] * 1e-6, info, TIMES[0])


def measured(table):
    return np.c_[table.amplitude * 1e6, table.time * 1e3]


@cases(
    ("name", "expected", "caution"),
    [
        ("electronegative", [(26, 42.5), (17.3, 63.5)], ""),
        ("late_a", [(21.8, 52.5), (46.9, 78.5)], "wave-outside-window"),
        ("photopic_sharp", [(11, 12.5), (39.6, 27.5)], ""),
        ("no_b_spikes", [(NAN, NAN)] * 2, "glitch wave-outside-window"),
        ("flicker_delayed", [(100, 33)], "late-peak"),
        ("flicker_mains", [(NAN, NAN)], "mains-hum"),
        ("flicker_slow", [(NAN, NAN)], ""),
    ],
)
def test_imitations_of_hard_waveforms(imitation, name, expected, caution):
    kind = "flicker" if "flicker" in name else "flash"
    freq = 30 if "mains" in name else None
    table = measure_waves(imitation(f"wave_{name}"), kind, freq=freq)
    assert_allclose(measured(table), expected, atol=0.2)
    assert table.caution[0] == caution


@cases(
    ("step", "eye", "a", "b"),
    [("da-0.01", "RE", 32.5, 66), ("da-1", "LE", 14, 36.5), ("la-1", "LE", 29.5, 39.5)],
)
def test_real_waves_are_where_the_data_marks_them(mouse, step, eye, a, b):
    for inst in (mouse[step, eye], mouse[step, eye].average()):
        assert_allclose(measure_waves(inst).time * 1e3, [a, b], atol=1.01)


def test_real_noise_is_rarely_a_b_wave(mouse, mouse_noise):
    found = []
    for key, noise in mouse_noise.items():
        for part in np.array_split(noise, 4):
            average = mne.EvokedArray(part.mean(axis=0), mouse[key].info, -0.05)
            found.append(measure_waves(average).amplitude.notna()[1])
    assert np.mean(found) <= 0.15


def test_a_wavelet_on_the_a_wave_is_no_b_wave():
    trace = bump(-200, 22, 7) + bump(60, 16, 1.2) + bump(150, 60, 12)
    assert_allclose(measure_waves(evoked(trace)).time, [0.022, 0.06], atol=0.001)


def test_an_electronegative_response_has_a_ratio_below_one():
    trace = bump(-100, 18) - 60 * np.sin(np.pi * (TIMES / 0.2).clip(0, 1)) ** 0.5
    table, cautions = find_waves(evoked(trace + bump(30, 50, 8)))
    a, b = table.amplitude
    assert table.b_to_a[1] == b / a < 1
    assert table.time[1] == pytest.approx(0.05, abs=0.003)
    assert cautions == []


@cases(("second", "caution"), [(85, ""), (95, "wave-doubtful")])
def test_a_second_peak_within_a_tenth_is_named(second, caution):
    table = measure_waves(evoked(bump(100, 40) + bump(second, 70)))
    assert (table.time[1], table.caution[1]) == (pytest.approx(0.04), caution)


@cases(
    ("trace", "times", "words"),
    [
        (bump(30, 30) + bump(150, 110, 15), [NAN, 110], "might be the peak at 30"),
        (bump(-60, 4, 1.2) + bump(-30, 15, 3) + bump(80, 35), [15, 35], "artefact"),
        (bump(60, 3, 1), [NAN, NAN], None),
        (bump(-60, 6, 2) + bump(80, 35), [6, 35], None),
        (bump(100, 15) + bump(-200, 45, 8), [45, NAN], "swapped"),
        (bump(50, 15) + bump(-200, 45, 8), [45, NAN], None),
        (bump(-50, 15) + bump(99, 45) - 2500 * TIMES.clip(max=0), [15, 45], "drifts"),
        (bump(-50, 15) + bump(99, 45) - 900 * TIMES.clip(max=0), [15, 45], None),
    ],
)
def test_a_doubtful_choice_is_never_silent(trace, times, words):
    table, cautions = find_waves(evoked(trace))
    assert_allclose(table.time * 1e3, times, atol=0.6)
    assert [words in caution for caution in cautions] == ([True] if words else [])


@cases(("depth", "words"), [(5, "within the noise"), (7, "barely"), (12, None)])
def test_a_faint_trough_before_a_sure_b_wave(depth, words):
    ripple = 2.5 * np.sin(2 * np.pi * 100 * TIMES) * (TIMES < 0)
    trace = ripple + bump(4, 3, 3) + bump(-depth, 15, 2.5) + bump(60, 35)
    table, cautions = find_waves(evoked(trace))
    assert np.isnan(table.time[0]) == (depth == 5)
    assert [words in caution for caution in cautions] == ([True] if words else [])


def test_noise_on_the_return_from_an_a_wave_is_no_sure_b_wave(make_noise):
    trace = -200 * np.exp(-TIMES.clip(0) / 0.03) / (1 + np.exp(5 - TIMES / 0.002))
    for noise in make_noise(20, 5, 0.995, n_times=len(TIMES))[:, 0]:
        b = measure_waves(evoked(trace + noise)).iloc[1]
        assert np.isnan(b.amplitude) or b.caution


@cases("freq", [50, 100, 120])
def test_hum_is_taken_out_of_a_flash_response(freq):
    clean = bump(-20, 15) + bump(50, 40, 6)
    table = measure_waves(evoked(clean + 15 * np.sin(2 * np.pi * freq * TIMES)))
    assert_allclose(measured(table), measured(measure_waves(evoked(clean))), atol=0.5)
    assert table.caution[0] == "mains-hum"


def test_a_marker_sets_a_waves_time():
    trace = evoked(bump(-20, 15) + bump(50, 60, 6))
    table = measure_waves(trace, markers={"b": 0.066})
    assert_allclose(measured(table), [(20, 15), (20 + 50 / np.e**0.5, 66)], atol=0.01)
    assert table.caution.tolist() == ["", "wave-marked"]
    for markers, message in [
        ({"b": 66}, "unit"),
        ({"b": 66e-6}, "at 0.066 ms"),
        ({"P50": 0.05}, "no wave"),
        ({"a": 0.05, "b": 0.03}, "order"),
    ]:
        with pytest.raises(InputError, match=message):
            measure_waves(trace, markers=markers)
