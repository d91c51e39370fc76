import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_ssvep_lprp import CycleEpochs, analyze
from mne_ssvep_lprp.io import PhoticBlock
from mne_ssvep_lprp.screening import analyze_file
from mne_ssvep_lprp.stats import detect_response


@pytest.mark.parametrize("size", [3, 12])
@pytest.mark.parametrize(
    ("freq", "other", "duration"), [(12, 12.3, 30), (15, 14.85, 60), (30, 30.7, 5)]
)
def test_the_line_at_the_named_rate_wins(
    make_lines, codes, freq, other, duration, size
):
    lines = {freq: 1.5, other: size, 2 * other: size / 2}
    raw = make_lines(lines, noise=2.0, duration=duration)
    (analysis,) = analyze(raw, freq)
    assert analysis.freq == pytest.approx(freq, abs=0.1 / duration)
    assert_allclose(analysis.response.amplitude[:, :2] * 1e6, [[1.5, 0]] * 2, atol=0.25)
    assert codes(analysis) == {"other-line"}
    assert f"{other:.2f} Hz" in analysis.cautions[0]
    assert CycleEpochs(raw, freq).freq == pytest.approx(freq, abs=0.1 / duration)


def test_a_block_that_is_cut_short_does_not_blur_the_others(make_lines):
    blocks = [PhoticBlock(25, start, 3) for start in range(0, 31, 3)]
    raw = make_lines({25: 3, 25.7: 9}, duration=31)
    assert detect_response(raw, 25, blocks=blocks).freq == pytest.approx(25, abs=0.02)


def test_a_weak_line_at_the_named_rate_wins_too(make_lines):
    raws = (make_lines({20: 0.3, 20.4: 3}, seed=seed) for seed in range(10))
    assert sum(abs(detect_response(raw, 20).freq - 20) < 0.02 for raw in raws) >= 8


@pytest.mark.parametrize("seed", range(6))
def test_a_line_beside_a_harmonic_does_not_win(make_lines, seed):
    response = detect_response(make_lines({17: 0.5, 34.6: 3}, seed=seed), 17)
    assert response.freq == pytest.approx(17, abs=0.01)


def test_a_line_beyond_the_tolerance_does_not_hide_the_response(make_lines):
    response = detect_response(make_lines({20: 2, 21.1: 20}, noise=2.0, duration=5), 20)
    assert response.pvalue < 1e-6
    assert_allclose(response.amplitude[:, 0], 2e-6, rtol=0.15)
    assert not response.cautions


@pytest.mark.parametrize("error", [-0.02, 0.02])
@pytest.mark.parametrize("freq", [8, 15, 40])
def test_a_stimulator_that_is_off_is_still_found(make_lines, freq, error):
    (analysis,) = analyze(make_lines({freq * (1 + error): 2}), freq)
    assert analysis.freq == pytest.approx(freq * (1 + error), abs=0.005)
    assert not analysis.cautions
    assert f"{error:+.1%} off" in " ".join(analysis.notes)


def test_taking_a_line_out_of_many_blocks_makes_none_beside_it(make_lines):
    blocks = [PhoticBlock(40, 3 * j, 3) for j in range(200)]
    for seed in range(4):
        raw = make_lines({40.95: 2}, duration=600, sfreq=128, seed=seed)
        response = detect_response(raw, 40, blocks=blocks)
        assert response.freq == pytest.approx(40.95, abs=0.01)


def test_the_onset_of_a_real_response_is_no_second_line(exports_dir, codes):
    options = {"picks": "Right AUX", "labels": {2: 20}, "block_duration": 3}
    (analysis,) = analyze_file(exports_dir / "muse_ssvep.csv", **options)
    assert analysis.freq == pytest.approx(20, abs=0.05)
    assert "other-line" not in codes(analysis)


def test_in_short_blocks_a_line_in_the_alpha_band_is_only_named(make_lines, codes):
    raw = make_lines({10: 2, 10.7: 10}, noise=2.0, duration=5)
    assert "other-line" in codes(detect_response(raw, 10))


@pytest.mark.parametrize(("seconds", "is_like_a_line"), [(1, True), (3, False)])
def test_alpha_in_short_blocks(make_lines, codes, seconds, is_like_a_line):
    blocks = [PhoticBlock(10, start, seconds) for start in range(0, 60, seconds)]
    raws = [make_lines({}, alpha=20.0, duration=60, seed=seed) for seed in range(10)]
    found = [detect_response(raw, 10, blocks=blocks) for raw in raws]
    alarms = [each for each in found if each.pvalue < 0.05]
    if is_like_a_line:
        assert np.mean(["may-be-alpha" in codes(each) for each in alarms]) == 1
    else:
        assert len(alarms) <= 1
