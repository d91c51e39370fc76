"""Each limit on the reading of a flicker electroretinogram, from either side."""

import numpy as np
import pytest

from mne_ssvep_lprp.erg.flicker import measure_flicker
from mne_ssvep_lprp.erg.harmonics import fit_harmonics
from mne_ssvep_lprp.erg.rate import find_rate

cases = pytest.mark.parametrize
TIMES = np.arange(1000) / 1000


def _measure(values, freq, times=TIMES):
    return measure_flicker(times, values, freq, (0.015, np.inf))[0]


def _trace(lines, times=TIMES):
    return sum(size * np.cos(2 * np.pi * f * times) for f, size in lines.items())


def _in_noise(lines):
    """Add an amplitude of 1 at each whole frequency that is no harmonic of 30 Hz."""
    freqs = np.array([freq for freq in range(5, 500) if freq % 30])
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, len(freqs))
    noise = np.cos(2 * np.pi * np.outer(TIMES, freqs) + phases).sum(axis=1)
    return noise + _trace(lines)


def _size(pvalue):
    """The amplitude that has this p-value against 12 bins of noise."""
    return np.sqrt(12 * (pvalue ** (-1 / 12) - 1))


@cases(("freq", "is_found"), [(5.5, True), (4, False), (44, True), (55, False)])
def test_the_range_of_the_search(freq, is_found):
    found = _measure(_trace({freq: 1}), None).freq
    assert found == pytest.approx(freq if is_found else np.nan, abs=0.1, nan_ok=True)


@cases(
    ("freq", "order", "is_kept"),
    [(30, 8, True), (30, 9, False), (130, 3, True), (140, 3, False)],
)
def test_which_harmonics_make_the_cycle(freq, order, is_kept):
    amplitude = _measure(_trace({freq: 1, order * freq: 0.2}), freq).amplitude
    assert (amplitude > 2.2) == is_kept


@cases(("pvalue", "is_absent"), [(3.5e-4, False), (7e-4, True)])
def test_a_response_must_be_sure(pvalue, is_absent):
    # Two harmonics share the level.
    amplitude = _measure(_in_noise({30: _size(pvalue)}), 30).amplitude
    assert np.isnan(amplitude) == is_absent


@cases(("pvalue", "is_kept"), [(0.035, True), (0.07, False)])
def test_a_weak_harmonic_is_left_out(pvalue, is_kept):
    amplitude = _measure(_in_noise({30: 20, 90: _size(pvalue)}), 30).amplitude
    assert (amplitude > 42) == is_kept


@cases(("size", "freq"), [(0.35, 15), (0.25, 30)])
def test_a_small_subharmonic_is_not_the_rate(size, freq):
    found = find_rate(TIMES, _trace({15: size, 30: 1}), None)[0]
    assert found == pytest.approx(freq, abs=0.1)


@cases(("n_times", "freq"), [(50, 30), (38, 1000 / 38)])
def test_a_short_trace_is_one_cycle(n_times, freq):
    times = TIMES[:n_times]
    assert find_rate(times, _trace({30: 1}, times), None)[0] == pytest.approx(
        freq, abs=0.1
    )


@cases(("degree", "is_removed"), [(3, True), (4, False)])
def test_a_smooth_drift_leaves_the_amplitude_alone(degree, is_removed):
    drift = 10 * (2 * TIMES - 1) ** degree
    amplitude = _measure(_trace({8: 1}) + drift, 8).amplitude
    assert (abs(amplitude - 2) < 1e-6) == is_removed


@cases(("freq", "n_times"), [(28.3, 200), (30.3, 550), (32, 1000)])
def test_the_true_rate_and_its_fundamental_are_found_beside_hum(freq, n_times):
    times = TIMES[:n_times]
    noise = np.random.default_rng(0).normal(0, 0.5, n_times)
    values = _trace({freq: 10}, times - 0.027) + _trace({50: 8}, times) + noise
    found = _measure(values, 30, times)
    assert found.freq == pytest.approx(freq, abs=0.05)
    assert (found.fundamental, found.time) == pytest.approx((10, 0.027), rel=0.02)
    expected = np.exp(-2j * np.pi * freq * 0.027)
    assert np.exp(1j * found.phase) == pytest.approx(expected, abs=0.05)


def test_a_rate_far_from_the_nominal_one_is_named():
    found, cautions = measure_flicker(TIMES, _trace({40: 1}), 30, (0.015, np.inf))
    assert np.isnan(found.amplitude)
    assert [caution.code for caution in cautions] == ["other-flicker-rate"]
    assert "40.0 Hz" in cautions[0]


def test_a_random_walk_is_rarely_a_slow_flicker():
    times = np.arange(250) / 500
    walks = np.random.default_rng(0).normal(size=(300, len(times))).cumsum(axis=1)
    pvalues = [fit_harmonics(times, walk, 8.5).pvalues[0] for walk in walks]
    assert np.mean(np.less(pvalues, 0.01)) < 0.03


def test_hum_at_twice_the_mains_is_no_third_harmonic():
    times = np.arange(512) / 3072
    noise = np.random.default_rng(0).normal(0, 0.5, len(times))
    values = _trace({30: 5}, times - 0.029) + _trace({100: 5}, times) + noise
    found = _measure(values, 30, times)
    assert found[:3] == pytest.approx((10, 0.029, 30), rel=0.03)


def test_a_slow_wave_is_not_the_fundamental_of_a_far_faster_flicker():
    noise = np.random.default_rng(0).normal(0, 0.1, len(TIMES))
    values = _trace({30: 1, 6: 0.6}) + noise
    assert find_rate(TIMES, values, None).freq == pytest.approx(30, abs=0.1)


@cases(("n_harmonics", "codes"), [(8, ["one-cycle"]), (3, [])])
def test_a_devices_sum_of_harmonics_proves_no_response(n_harmonics, codes):
    times = TIMES[:120]
    values = _trace({25 * k: 1 / k for k in range(1, n_harmonics + 1)}, times - 0.03)
    cautions = measure_flicker(times, values, 25, (0.015, np.inf))[1]
    assert [caution.code for caution in cautions] == codes


@cases(("n_cycles", "is_copied"), [(1, True), (3, True), (3, False)])
def test_copies_of_one_cycle_prove_no_response(n_cycles, is_copied):
    times = TIMES[: 40 * n_cycles]
    noise = np.random.default_rng(0).normal(0, 0.1, 40 if is_copied else len(times))
    values = _trace({25: 1}, times - 0.03) + np.resize(noise, len(times))
    cautions = measure_flicker(times, values, 25, (0.015, np.inf))[1]
    assert [caution.code for caution in cautions] == ["one-cycle"] * is_copied
