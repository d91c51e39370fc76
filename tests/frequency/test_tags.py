"""Pattern reversal, oddballs, and two tags with their intermodulation."""

import numpy as np
import pytest

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.stats import detect_response

BASE = {6: 4, 12: 2, 18: 1}
TAGS = {7.3: 10, 14.6: 5, 11.2: 10, 22.4: 5}


def test_pattern_reversal(make_lines, codes):
    raw = make_lines({15: 2, 30: 1}, noise=2)
    (analysis,) = ssvep.analyze(raw, 7.5, harmonics=[2, 4])
    response = analysis.response
    assert response.harmonics.tolist() == [2, 4]
    assert response.amplitude[0] == pytest.approx([2e-6, 1e-6], abs=0.15e-6)
    assert response.summed_amplitude == pytest.approx(3e-6, abs=0.25e-6)
    assert codes(analysis) == set()


def test_an_oddball_at_high_harmonics_is_found(make_trials):
    oddball = {1.2 * order: 0.5 for order in (6, 7, 8, 9, 11)}
    epochs = make_trials(BASE | oddball, n=4, seconds=30)
    found = detect_response(epochs, 1.2, other_freqs=[6])
    assert found.pvalue < 1e-6
    assert found.harmonics.tolist() == [1, 2, 3, 4, 6, 7, 8, 9, 11, 12]
    assert found.summed_amplitude.mean() == pytest.approx(2.5e-6, abs=0.6e-6)


@pytest.mark.parametrize("clock", [1, 0.999])
def test_the_base_rate_alone_is_no_oddball(make_trials, clock):
    lines = {clock * freq: size for freq, size in BASE.items()}
    runs = [make_trials(lines, n=2, seconds=20, seed=seed) for seed in range(6)]
    found = [detect_response(each, 1.2, other_freqs=[6]).pvalue for each in runs]
    assert min(found) > 0.01
    assert detect_response(runs[0], 1.2, harmonics=range(1, 13)).pvalue < 1e-6


def test_intermodulation_needs_a_product(make_trials):
    def term(lines, seed=0):
        epochs = make_trials(lines, seed=seed)
        return detect_response(epochs, 18.5, harmonics=[1], other_freqs=[7.3, 11.2])

    assert min(term(TAGS, seed).pvalue for seed in range(8)) > 0.01
    assert term(TAGS | {18.5: 1}).amplitude == pytest.approx(1e-6, abs=0.25e-6)


def test_another_tag_is_no_noise_and_draws_no_search(make_trials):
    alone, beside = (
        detect_response(make_trials(lines, seconds=10), 12, other_freqs=other)
        for lines, other in [({12: 1}, ()), ({12: 1, 12.3: 20}, [12.3])]
    )
    assert beside.freq == pytest.approx(12, abs=0.01)
    np.testing.assert_allclose(beside.amplitude[:, 0], alone.amplitude[:, 0], rtol=0.05)
    np.testing.assert_allclose(beside.noise[:, 0], alone.noise[:, 0], rtol=0.3)


def test_a_harmonic_that_two_tags_share_is_left_out(make_trials, codes):
    epochs = make_trials({10: 2, 15: 2})
    found = detect_response(epochs, 10, harmonics=[1, 2, 3], other_freqs=[15])
    assert found.harmonics.tolist() == [1, 2]
    assert "shared-harmonics" in codes(found)


@pytest.mark.parametrize(
    ("freq", "design", "message"),
    [
        (12, {"harmonics": [1, 6]}, "Nyquist.*up to 5"),
        (12, {"harmonics": [1.5]}, "whole number"),
        (12, {"other_freqs": [12]}, "No harmonic"),
        (12, {"other_freqs": [-1]}, "other_freqs"),
        (12, {"locked": "yes"}, "locked"),
        (None, {"harmonics": [2]}, "without the rate"),
    ],
)
def test_bad_designs(make_trials, freq, design, message):
    with pytest.raises((ValueError, TypeError), match=message):
        detect_response(make_trials({12: 2}, n=2), freq, **design)
