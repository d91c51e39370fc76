"""Each limit that decides a frequency or a caution, from either side.

The noise is an impulse, whose spectrum is flat, so that no outcome depends on chance.
"""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from mne_ssvep_lprp.frequency.cautions import caution_of_noise, frequency_cautions
from mne_ssvep_lprp.frequency.f_test import Harmonic
from mne_ssvep_lprp.frequency.fit import search_frequency
from mne_ssvep_lprp.frequency.fundamental import (
    _log_odds_of_half,
    _lower_fundamental,
    is_apart,
)
from mne_ssvep_lprp.frequency.interference import interference_source, mains_alias
from mne_ssvep_lprp.frequency.named import Fit, _fit_among_lines
from mne_ssvep_lprp.frequency.neighbors import can_subtract, confirm_lines, find_peaks
from mne_ssvep_lprp.frequency.scan import Scan, scan, usual_orders
from mne_ssvep_lprp.frequency.segments import (
    is_steady,
    is_unsteady,
    split_ever_longer,
    take_turns,
)
from mne_ssvep_lprp.frequency.spectra import (
    Spectra,
    TooFewCyclesError,
    block_spectra,
    count_blocks,
)
from mne_ssvep_lprp.stimulus.stimulation import Block, from_trials

cases = pytest.mark.parametrize


def _stimulation(freq=None, sfreq=200, seconds=4):
    """Noise without hum."""
    noise = np.random.default_rng(0).standard_normal((1, 1, round(seconds * sfreq)))
    return from_trials(noise, sfreq, freq)


def _spectra(lines, seconds=20, n_blocks=1):
    """Blocks at 200 Hz with a power of 1 in every bin, but for {Hz: power}."""
    size = round(seconds * 200)
    times = (np.arange(size) - size // 2) / 200
    signal = (times == 0).astype(float)
    for freq, power in lines.items():
        signal += np.sqrt(power - 1) * 2 / size * np.sin(2 * np.pi * freq * times)
    values = np.tile(np.fft.rfft(signal), (n_blocks, 1, 1))
    leakage, ones = np.tile(np.eye(1, 64), (n_blocks, 1)), np.ones(n_blocks)
    window, onsets = np.ones((n_blocks, size)), size * np.arange(n_blocks)
    return [Spectra(values, seconds, leakage, ones, window, 0 * ones, onsets, 0 * ones)]


def _power(pvalue):
    """The power that has this p-value against 24 bins of noise."""
    return 24 * (pvalue ** (-1 / 24) - 1)


def _scan(freq, pvalue, *of_harmonics):
    terms = {h: -np.log([p]) for h, p in enumerate(of_harmonics or [pvalue], 1)}
    return Scan(freq, (freq, freq), pvalue, np.empty(0), np.empty(0), terms)


def _codes(found, nominal, seconds=20):
    fit = Fit(found, _spectra({}, seconds))
    return {caution.code for caution in frequency_cautions(_stimulation(nominal), fit)}


@cases(
    ("line", "nominal", "is_suspect"),
    [
        (256 / 16, None, True),
        (256 / 17, None, False),
        (256 / 12, 256 / 12, True),
        (256 / 13, 256 / 13, False),
        (16.04, None, True),
        (16.06, None, False),
    ],
)
def test_fractions_of_the_sampling_rate(line, nominal, is_suspect):
    source = interference_source(_stimulation(nominal, 256), line, 0.1)
    assert ("divided" in (source or "")) == is_suspect


@cases(
    ("sfreq", "line", "hum", "is_alias"),
    [
        (256, 50.08, (), True),
        (256, 50.12, (), False),
        (186, 36, (), True),  # 3 × 50 Hz
        (184, 34, (), False),
        (310, 40, (), True),  # 7 × 50 Hz
        (410, 40, (), False),  # 9 × 50 Hz
        (410, 40, (50,), True),
        (256, 6.08, (50,), True),  # 5 × 50 Hz, and five times its error
        (256, 6.12, (50,), False),
        (2000, 550, (50,), True),
        (2000, 650, (50,), False),
        (2000, 400, (50,), False),
    ],
)
def test_aliases_of_the_mains(sfreq, line, hum, is_alias):
    stimulation = replace(_stimulation(sfreq=sfreq), mains=hum)
    assert bool(mains_alias(stimulation, line, 0)) == is_alias


@cases(("support", "found"), [(0.007, set()), (0.014, {"lone-harmonic"})])
def test_a_strong_harmonic_needs_support(support, found):
    assert _codes(_scan(13, 1e-8, support, 1e-8), 13) == found


@cases(("pvalue", "found"), [(7e-7, set()), (1.4e-6, {"rate-searched"})])
def test_a_weak_line_of_a_search_may_be_a_heartbeat(pvalue, found):
    assert _codes(_scan(13, pvalue), None) == found


@cases(
    ("freq", "seconds", "may_be_alpha"),
    [
        (10, 2.3, True),
        (10, 2.7, False),
        (7.7, 2, True),
        (7.3, 2, False),
        (12.3, 2, True),
        (12.7, 2, False),
    ],
)
def test_one_line_in_short_blocks_may_be_alpha(freq, seconds, may_be_alpha):
    assert ("may-be-alpha" in _codes(_scan(freq, 1e-9), freq, seconds)) == may_be_alpha


@cases(
    ("pvalue", "seconds", "may_be_alpha"),
    [(1.5e-8, 3.8, True), (1.5e-8, 4.2, False), (0.7e-8, 3.8, False)],
)
def test_a_weak_line_needs_longer_blocks(pvalue, seconds, may_be_alpha):
    assert ("may-be-alpha" in _codes(_scan(10, pvalue), 10, seconds)) == may_be_alpha


@cases(("pvalue", "found"), [(0.04, []), (0.06, ["no-rate-found"])])
def test_a_search_may_find_only_noise(pvalue, found):
    cautions = caution_of_noise(_stimulation(), Fit(_scan(13, pvalue), []))
    assert [caution.code for caution in cautions] == found


def test_which_harmonics_are_sure():
    assert _scan(13, 1e-5, 1.4e-3, 7e-4).sure_orders == [2]


@cases(("seconds", "lengths"), [(7.9, []), (8.1, [2]), (23.9, [2]), (24.1, [2, 6])])
def test_a_block_must_hold_several_segments(seconds, lengths):
    splits = split_ever_longer(_stimulation(seconds=seconds), 20)
    assert [spectra[0].duration for _, spectra in splits] == lengths


@cases(
    ("freq", "named", "power", "pvalue", "expected"),
    [
        (20, None, 9, 7e-5, True),
        (20, None, 9, 1.4e-4, False),
        (20, None, 1.9, 1e-9, True),
        (20, None, 1.5, 1e-9, False),
        (10, None, 4.4, 1e-9, True),
        (10, None, 3.6, 1e-9, False),
        (10, 10, 2.7, 1e-9, True),
        (10, 10, 2.3, 1e-9, False),
        (10, 10.025, 3, 1e-9, True),
        (10, 10.035, 3, 1e-9, False),
    ],
)
def test_an_unsteady_response_must_be_clear(freq, named, power, pvalue, expected):
    segments = _spectra({freq: power}, 2, 100)
    assert is_unsteady(_scan(freq, pvalue), segments, [], None, named) == expected


@cases(("power", "expected"), [(2.8, True), (2.5, False)])
def test_few_segments_must_be_clearer(power, expected):
    segments = _spectra({20: power}, 2, 10)  # F(20, 120) has p = 0.001 at 2.53.
    assert is_unsteady(_scan(20, 1e-9), segments, [], None, None) == expected


@cases(("power", "expected"), [(75, True), (65, False)])
def test_a_steady_line_holds_most_of_the_power(power, expected):
    whole, segments = _spectra({20: power}), _spectra({20: 101}, 2, 10)
    assert is_steady(_scan(20, 1e-9), whole, segments) == expected


@cases(("overlap", "expected"), [(20, True), (30, False)])
def test_lines_that_seldom_overlap_take_turns(overlap, expected):
    stimulation = _stimulation(seconds=200)
    times = np.arange(40_000) / 200
    for freq, onset in [(14, 0), (21, 100 - overlap)]:
        is_on = (times >= onset) & (times < onset + 100)
        stimulation.blocks[0].data[0] += 3 * is_on * np.cos(2 * np.pi * freq * times)
    assert take_turns(stimulation, 14, 21) == expected


@cases(("line", "expected"), [(20.4, False), (20.6, True)])
def test_a_sideband_of_a_harmonic_is_no_other_line(line, expected):
    assert is_apart(line, 10) == expected


@cases(
    ("lines", "n_peaks"),
    [
        (dict.fromkeys([19.2, 19.6, 20, 20.4], 400), 4),
        (dict.fromkeys([19.2, 19.6, 20, 20.4, 20.8], 400), 4),
        ({20: 1e6, 20.5: 1400}, 2),
        ({20: 1e6, 20.5: 700}, 1),
    ],
)
def test_how_many_peaks_are_told(lines, n_peaks):
    assert len(find_peaks(_spectra(lines), 20, 0.03)) == n_peaks


@cases(("line", "n_peaks"), [(20.15, 1), (20.375, 2)])
def test_lines_within_a_bin_are_one(line, n_peaks):
    assert len(find_peaks(_spectra({20: 400, line: 100}, 4), 20, 0.03)) == n_peaks


@cases(("line", "is_found"), [(24.5, True), (26, False)])
def test_a_far_line_is_no_neighbor(line, is_found):
    peaks = find_peaks(_spectra({line: 100}, 2), 20, 0.03)
    assert any(abs(peak - line) < 0.1 for peak in peaks) == is_found


@cases(
    ("power", "n_blocks", "lines"),
    [(4.4, 50, [20]), (3.6, 50, []), (_power(7e-6), 1, [20]), (_power(1.4e-5), 1, [])],
)
def test_a_neighbor_must_be_large_and_sure(power, n_blocks, lines):
    assert confirm_lines(_spectra({20: power}, 20, n_blocks), [20]) == lines


@cases(("resolution", "expected"), [(0.09, True), (0.11, False)])
def test_a_line_in_alpha_is_subtracted_only_in_fine_bins(resolution, expected):
    assert can_subtract(10, resolution) == expected


def _beside(line, power):
    """Fit at exactly 20 Hz, in bins of 0.25 Hz, where a first scan saw nothing."""
    fit = Fit(_scan(20, 0.5), _spectra({20: power, line: 1e4}, 4))
    return _fit_among_lines(_stimulation(20), fit, [line], 20, 0)


@cases(("line", "unresolved"), [(20.7, 20.7), (20.8, None)])
def test_a_near_line_may_mask_a_response(line, unresolved):
    assert _beside(line, 1).unresolved == unresolved


@cases(("line", "is_found"), [(20.5, False), (20.62, True)])
def test_a_weak_response_is_sought_only_clear_of_a_strong_line(line, is_found):
    assert (_beside(line, 100).scan.pvalue < 1e-3) == is_found


def _search(lines):
    return search_frequency(_stimulation(), _spectra(lines))


@cases(("power", "others"), [(29, [37]), (27, [])])
def test_a_second_line_is_named_if_it_is_sure(power, others):
    # Alone, these have p = 6e-5 and 1.5e-4.
    assert _search({23: 1000, 37: power}).other_lines == pytest.approx(others, abs=0.01)


@cases(("power", "is_narrow"), [(9, True), (8, False)])
def test_a_doubtful_line_has_the_whole_range_for_its_interval(power, is_narrow):
    found = scan([Harmonic(_spectra({20: power}), 1, 20, 0.6)], 0.03, None)
    assert 0.007 < found.pvalue < 0.015
    assert (np.ptp(found.freq_ci) < 1) == is_narrow


@cases(("line", "is_found"), [(3, True), (2.7, False), (40.5, True), (43, False)])
def test_the_range_of_the_search(line, is_found):
    assert (abs(_search({line: 100}).scan.freq - line) < 0.05) == is_found


@cases(("pvalue", "lower"), [(1e-4, (14, None)), (2.2e-4, None)])
def test_a_lower_fundamental_needs_a_sure_line(pvalue, lower):
    spectra = _spectra({28: 100, 14: _power(pvalue)})  # Two lines are tried.
    assert _lower_fundamental(_stimulation(), spectra, 28, 10) == lower


@cases(("pvalue", "could_hide"), [(0.014, True), (0.007, False)])
def test_a_line_with_a_harmonic_is_its_own_fundamental(pvalue, could_hide):
    spectra = _spectra({20: 2, 40: _power(pvalue)})
    assert _log_odds_of_half(spectra, 20, 200)[1] == could_hide


@cases(
    ("half", "power", "is_halved"),
    [(14, 9.3, True), (14, 8.5, False), (10, 7.3, True), (10, 6.5, False)],
)
def test_less_is_asked_of_a_fundamental_in_alpha(half, power, is_halved):
    spectra = _spectra({half: power, 2 * half: 100})
    assert (_log_odds_of_half(spectra, 2 * half, 200)[0] > 0) == is_halved


@cases(("power", "rival"), [(7.4, 14), (6.4, None)])
def test_a_likely_half_is_named_as_a_rival(power, rival):
    found = _search({14: power, 28: 100}).scan
    assert found.freq == pytest.approx(28, abs=0.01)
    assert found.rival == pytest.approx(rival, abs=0.01)


@cases(
    ("freq", "sfreq", "count"),
    [(15.9, 200, 3), (16.1, 200, 2), (5, 200, 4), (30, 126, 2), (30, 124, 1)],
)
def test_which_harmonics_are_tested(freq, sfreq, count):
    assert len(usual_orders(freq, 0, sfreq)) == count


@cases(
    ("freq", "seconds", "distance", "is_noise"),
    [
        (20, 100, 10, False),
        (20, 100, 11, True),
        (20, 100, 22, True),
        (20, 100, 23, False),
        (10, 100, 3, False),
        (10, 100, 4, True),
        (20, 500, 32, False),
        (20, 500, 33, True),
    ],
)
def test_which_bins_tell_the_noise(freq, seconds, distance, is_noise):
    spectra = _spectra({freq + distance / seconds: 25}, seconds)
    test = Harmonic(spectra, 1, freq).test(freq)
    assert test.background / test.power == pytest.approx(2 if is_noise else 1)


@cases(("distance", "is_far"), [(10, False), (11, True), (18, True), (19, False)])
def test_which_bins_tell_whether_there_is_a_peak(distance, is_far):
    lines = {20 + side * bins / 20: 3 for side in (-1, 1) for bins in (3, 4, 5)}
    lines[20 + distance / 20] = 9
    test = Harmonic(_spectra(lines), 1, 20).test(20)
    assert (test.noise == test.background) == is_far


@cases(("rise", "is_peak"), [(2.7, True), (2.3, False)])
def test_on_a_peak_the_nearest_bins_tell_the_noise(rise, is_peak):
    near = [20 + side * bins / 20 for side in (-1, 1) for bins in (3, 4, 5)]
    test = Harmonic(_spectra(dict.fromkeys(near, rise)), 1, 20).test(20)
    assert (test.noise / test.power > rise) == is_peak


@cases(
    ("powers", "count"),
    [([1, 1.4e-6], 2), ([1, 7e-7], 1), ([1] * 16, 16), ([1] * 17, 16)],
)
def test_how_many_components_are_tested(powers, count):
    (flat,) = _spectra({})
    values = np.zeros((1, len(powers), flat.values.shape[2]), complex)
    values[0, :, 390 : 390 + len(powers)] = np.diag(np.sqrt(powers))
    filters = Harmonic([replace(flat, values=values)], 1, 20).filters
    assert filters[0].shape[1] == count


@cases(("seconds", "is_short"), [(0.82, False), (0.78, True)])
def test_a_block_needs_enough_cycles(seconds, is_short):
    with pytest.raises(TooFewCyclesError) if is_short else nullcontext():
        assert count_blocks(block_spectra(_stimulation(seconds=seconds), 10)) == 1


@cases(("n_trials", "size", "is_short"), [(8, 60, False), (7, 60, True), (8, 56, True)])
def test_shorter_trials_must_be_many(n_trials, size, is_short):
    noise = np.random.default_rng(0).standard_normal((n_trials, 1, size))
    with pytest.raises(TooFewCyclesError) if is_short else nullcontext():
        assert count_blocks(block_spectra(from_trials(noise, 200, 10), 10)) == n_trials


@cases(("gap", "n_blocks"), [(130, 1), (170, 2)])
def test_a_long_gap_splits_a_block(gap, n_blocks):
    stimulation = _stimulation(seconds=5)
    good = np.repeat([True, False, True], [400, gap, 600 - gap])
    block = Block(0, stimulation.blocks[0].data * good, good)
    spectra = block_spectra(replace(stimulation, blocks=[block]), 10)
    assert count_blocks(spectra) == n_blocks


@cases(
    ("freq", "distance", "is_faded"),
    [(20, 0.3, True), (20, 0.5, False), (2, 1.2, True), (2, 1.8, False)],
)
def test_how_far_from_an_artifact_the_signal_is_faded(freq, distance, is_faded):
    stimulation = replace(_stimulation(seconds=20), high_pass=1)
    stimulation.blocks[0].data[0, 2000] = 1000
    (spectra,) = block_spectra(stimulation, freq)
    assert (spectra.window[0, round(200 * (10 - distance))] < 0.99) == is_faded


def test_only_the_ends_of_a_block_are_tapered():
    (spectra,) = block_spectra(_stimulation(seconds=5), 10)
    assert spectra.window[0, 30] < 0.9
    assert spectra.window[0, 50] == 1


def test_the_interval_is_a_little_wider_than_the_cramer_rao_bound():
    found = scan([Harmonic(_spectra({20: 400}), 1, 20, 0.6)], 0.03, None)
    error = np.sqrt(3 / (2 * np.pi**2 * 400)) / 20
    assert 1.96 < np.ptp(found.freq_ci) / 2 / error < 2.6


def test_a_wide_search_costs_a_line_at_the_named_rate_little():
    harmonics = [Harmonic(_spectra({20: 20}), 1, 20, 0.6)]
    wide, narrow = (scan(harmonics, t, None, is_named=True) for t in (0.03, 0.003))
    assert 1.2 < wide.pvalue / narrow.pvalue < 1.9
