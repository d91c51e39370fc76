import numpy as np
import pytest

from mne_ssvep_lprp import analyze


@pytest.mark.parametrize(
    ("nominal", "true", "order", "hum"),
    [
        (30, 30, 2, 50),
        (25, 25.05, 2, 60),
        (20, 20, 3, 50),
        (10, 10.04, 6, 50),
        (None, 15, 4, 50),
    ],
)
def test_hum_goes_and_a_stronger_harmonic_stays(make_lines, nominal, true, order, hum):
    raw = make_lines({true: 20, order * true: 10, hum: 6}, duration=20, sfreq=500)
    (analysis,) = analyze(raw, nominal)
    assert analysis.settings["mains_hz"] == pytest.approx([hum], abs=0.05)
    cycle = analysis.moments.mean_data[0]
    kept = abs(np.fft.rfft(cycle)[order]) * 2 / len(cycle)
    assert kept == pytest.approx(10e-6, rel=0.05)
    assert not analysis.response.at_mains[order - 1 : order].any()


@pytest.mark.parametrize("first", [20, 0])
def test_a_second_harmonic_that_went_as_hum_is_a_caution(make_lines, codes, first):
    raw = make_lines({30: first, 60: 10}, duration=10, sfreq=500)
    assert codes(analyze(raw, 30)[0]) == {"harmonic-at-mains"}
    raw.info["line_freq"] = 50
    (analysis,) = analyze(raw, 30)
    assert analysis.response.amplitude[0, 1] == pytest.approx(10e-6, rel=0.05)
    assert analysis.detected


def test_a_monitors_line_beside_the_hum_is_no_response(make_lines):
    (analysis,) = analyze(make_lines({50: 20, 60: 3}, sfreq=500), 30)
    assert not analysis.detected
