import numpy as np
import pytest

from mne_ssvep_lprp import analyze, estimate_period
from mne_ssvep_lprp.stats import detect_response

REST = {
    "6 × 50 at 256": ({49.99: 20, 6 * 49.99: 2}, 256, [11, 14.6, 22]),
    "the same behind a notch": ({6 * 49.99: 2}, 256, [11, 22]),
    "3 × 50 at 128": ({50.02: 20, 3 * 50.02: 2}, 128, [5.5, 7.5, 11]),
    "11 × 50 at 256": ({50: 20, 11 * 50: 2}, 256, [9.5, 19]),
    "3 × 60 at 200": ({59.97: 20, 3 * 59.97: 2}, 200, [5, 6.6, 10]),
    "250 / 8": ({250 / 8: 2}, 250, [8, 10.5, 16]),
    "240 / 12": ({20: 2}, 240, [5, 10]),
    "500 / 16": ({500 / 16: 2}, 500, [10.5]),
}


@pytest.mark.parametrize("duration", [6, 40])
@pytest.mark.parametrize("name", REST)
def test_an_amplifiers_line_is_no_harmonic(make_lines, codes, name, duration):
    lines, sfreq, freqs = REST[name]
    raw = make_lines(lines, sfreq=sfreq, duration=duration)
    for freq in freqs:
        (analysis,) = analyze(raw, freq)
        for result in (analysis, detect_response(raw, freq)):
            assert result.pvalue > 0.01
            assert "lone-harmonic" in codes(result)


def test_the_cure_for_a_true_harmonic_on_a_fraction_works(make_lines):
    raw = make_lines({25: 3}, sfreq=250)
    (caution,) = analyze(raw, 12.5)[0].cautions
    assert caution.endswith(
        "pattern reversal can, analyse that line itself with freq=25."
    )
    (analysis,) = analyze(raw, 25)
    assert analysis.detected
    assert not analysis.cautions


def test_false_alarms_keep_their_rate_beside_such_a_line(make_lines):
    raws = (make_lines({250 / 8: 2}, sfreq=250, duration=8, seed=k) for k in range(200))
    assert np.mean([detect_response(raw, 8).pvalue < 0.05 for raw in raws]) <= 0.07


@pytest.mark.parametrize(
    ("line", "sfreq", "freq"),
    [
        (37.3, 256, 12.5),
        (250 / 17, 250, 7.5),  # no small fraction
        (10, 250, 5),  # 4 × 60 Hz folds here, but there is no hum
        (38, 256, 19),  # and 11 × 50 Hz here
    ],
)
def test_another_lone_harmonic_counts_with_a_caution(
    make_lines, codes, line, sfreq, freq
):
    (analysis,) = analyze(make_lines({line: 2}, sfreq=sfreq), freq)
    assert analysis.detected
    assert codes(analysis) == {"lone-harmonic"}


@pytest.mark.parametrize(
    ("lines", "sfreq"), [({10: 2}, 250), ({8: 1.5, 16: 4}, 256), ({32: 2}, 256)]
)
def test_a_rate_may_be_set_to_a_fraction(make_lines, lines, sfreq):
    (analysis,) = analyze(make_lines(lines, sfreq=sfreq), min(lines))
    assert analysis.pvalue < 1e-10
    assert not analysis.cautions


def test_interference_does_not_pull_a_response_away(make_lines):
    raw = make_lines({8: 1, 250 / 8: 5}, sfreq=250)
    assert detect_response(raw, 8).freq == pytest.approx(8, abs=0.01)


def test_a_fundamental_that_may_be_interference(make_lines, codes):
    board = make_lines({250 / 8: 2}, sfreq=250)
    for raw, freq in [(board, 32), (board, None), (make_lines({50: 20, 250: 2}), 6)]:
        assert "may-be-interference" in codes(analyze(raw, freq)[0])


def test_a_search_prefers_a_weaker_line_to_interference(make_lines, codes):
    estimate = estimate_period(make_lines({13.4: 1, 250 / 8: 5}, sfreq=250))
    assert estimate.freq == pytest.approx(13.4, abs=0.01)
    assert "other-line" in codes(estimate)


@pytest.mark.parametrize(
    ("freq", "sfreq", "fourth"), [(6, 500, 0), (6, 500, 1), (8, 256, 0), (10, 200, 1)]
)
def test_pattern_reversal_is_named(make_lines, codes, freq, sfreq, fourth):
    lines = {2 * freq: 2, 4 * freq: fourth}
    (analysis,) = analyze(make_lines(lines, sfreq=sfreq), freq)
    assert analysis.response.amplitude[0, 1] == pytest.approx(2e-6, rel=0.15)
    assert codes(analysis) == {"even-harmonics" if fourth else "lone-harmonic"}
    assert "Pattern reversal" in analysis.cautions[0]
