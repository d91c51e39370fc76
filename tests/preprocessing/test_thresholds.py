"""Each limit on artefacts, sizes, drift and hum, from either side."""

from contextlib import nullcontext

import numpy as np
import pytest

from mne_ssvep_lprp.base.cautions import InputError
from mne_ssvep_lprp.preprocessing.artifacts import find_artifacts, window_weights
from mne_ssvep_lprp.preprocessing.cleaning import check_sizes, typical_sizes
from mne_ssvep_lprp.preprocessing.drift import drift_cutoff, remove_drift
from mne_ssvep_lprp.preprocessing.mains import choose_hum, find_hum, near_mains
from mne_ssvep_lprp.preprocessing.resampling import fold
from mne_ssvep_lprp.stimulus.stimulation import from_trials

cases = pytest.mark.parametrize


def _cycles():
    return np.tile([0.0, 1, 0, -1], (60, 1, 1))


@cases(("size", "n_spoilt"), [(3.6, 0), (4.4, 1), (1.4e-3, 0), (7e-4, 1)])
def test_a_loud_or_silent_cycle_is_spoilt(size, n_spoilt):
    cycles = _cycles()
    cycles[30] *= size
    assert find_artifacts(cycles, "auto", ["eeg"], 10).sum() == n_spoilt


@cases(("length", "n_spoilt"), [(5, 5), (6, 0)])
def test_a_lasting_shift_is_a_new_level(length, n_spoilt):
    cycles = _cycles()
    cycles[30 : 30 + length] += 10
    assert find_artifacts(cycles, "auto", ["eeg"], 1).sum() == n_spoilt


@cases(("power", "weight"), [(3.5, 1), (5, 0.8), (1.4e-8, 1), (7e-9, 0)])
def test_a_loud_or_silent_window_counts_for_less(power, weight):
    weights = window_weights(np.r_[power, np.ones(40)][None])
    assert weights[0] == pytest.approx(weight)


@cases(
    ("size", "is_refused"),
    [(2.5e-8, False), (1.5e-8, True), (1.5e-3, False), (2.5e-3, True)],
)
def test_sizes_that_cannot_be_volts(size, is_refused):
    with pytest.raises(InputError, match="volts") if is_refused else nullcontext():
        check_sizes(np.array([size]), ["O1"])


def test_the_typical_size_of_gaussian_noise_is_its_sd():
    noise = np.random.default_rng(0).standard_normal((1, 1, 20_000))
    assert typical_sizes(from_trials(noise, 100, 10)) == pytest.approx(1, abs=0.03)


@cases(
    ("rate", "freq", "low", "high"),
    [(30, 0.7, 0, 0.25), (30, 1.4, 0.75, 1), (3, 0.35, 0, 0.25), (3, 3, 0.999, 1)],
)
def test_drift_goes_and_the_response_stays(rate, freq, low, high):
    wave = np.cos(2 * np.pi * freq * np.arange(6000) / 100)
    level = remove_drift(from_trials(wave[None, None], 100, rate), drift_cutoff(rate))
    gain = level.blocks[0].data[0, 2000:4000].std() / wave[2000:4000].std()
    assert low < gain < high


@cases(
    ("freq", "resolution", "is_near"),
    [(50.35, 0, True), (50.45, 0, False), (51.7, 1, True), (52.1, 1, False)],
)
def test_what_cannot_be_told_from_the_mains(freq, resolution, is_near):
    assert near_mains(freq, 50, resolution) == is_near


def test_either_mains_is_suspected_if_none_is_stated():
    freqs = np.array([25, 30, 50, 55, 60])
    assert freqs[near_mains(freqs, None, 0)].tolist() == [50, 60]


@cases(("seconds", "rise", "n_hums"), [(4, 7, 1), (4, 5, 0), (400, 3, 1), (400, 2, 0)])
def test_hum_must_rise_further_in_a_short_recording(seconds, rise, n_hums):
    # An impulse at the top of each Hann window of 1024 samples is a floor of 1.
    samples = np.arange(256 * seconds)
    floor = samples % 512 == 0
    hum = np.sqrt(rise - 1) / 256 * np.sin(2 * np.pi * 50 * samples / 256)
    assert len(find_hum([(floor + hum)[None]], 256, 50)) == n_hums


@cases(("line", "chosen"), [(50.07, 60), (50.14, 50.14)])
def test_a_harmonic_of_the_response_is_not_the_hum(line, chosen):
    assert choose_hum([(line,), (60,)], 25) == (chosen,)


@cases(("order", "amplitude"), [(3, 1), (4, 0)])
def test_the_low_pass_parts_two_harmonics(order, amplitude):
    wave = np.cos(2 * np.pi * order * np.arange(2000) / 40)
    cycle = fold(wave[None], np.array([1000.0]), 40, 40, highest=3)
    assert np.abs(cycle).max() == pytest.approx(amplitude, abs=1e-3)
