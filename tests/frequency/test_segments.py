import numpy as np
import pytest

from mne_ssvep_lprp import analyze, datasets, estimate_period, io
from mne_ssvep_lprp.stats import detect_response


def switched(on, off, *, size=3.0, start=0.0, has_free_phase=False):
    """Return the size over time of a light that is on and off for so many seconds."""
    phases = np.random.default_rng(0).uniform(0, 7, 99) * has_free_phase

    def envelope(times):
        trial, time = np.divmod(times - start, on + off)
        return size * (time < on) * np.exp(1j * phases[trial.astype(int)])

    return envelope


@pytest.mark.parametrize("has_free_phase", [False, True])
@pytest.mark.parametrize(
    ("freq", "on", "off"), [(20, 2, 2.1), (15, 3, 6.2), (12, 5, 4.3), (10, 20, 20)]
)
def test_a_response_that_comes_and_goes(
    make_lines, codes, freq, on, off, has_free_phase
):
    envelope = switched(on, off, has_free_phase=has_free_phase)
    (analysis,) = analyze(make_lines({freq: envelope}, duration=120, sfreq=128), freq)
    assert analysis.pvalue < 1e-4
    assert analysis.freq == pytest.approx(freq, abs=0.05)
    assert "unsteady" in codes(analysis)


def test_a_search_finds_it_too(make_lines, codes):
    raw = make_lines({19: switched(3, 5.2, has_free_phase=True)}, duration=120)
    estimate = estimate_period(raw)
    assert estimate.freq == pytest.approx(19, abs=0.05)
    assert "unsteady" in codes(estimate)


@pytest.mark.parametrize("size", [3.0, switched(5, 5.2)], ids=["steady", "switched"])
@pytest.mark.parametrize(
    ("other", "tolerance"), [(15.6, 0.03), (15.49, 0.03), (15.2, 0)]
)
def test_a_line_beyond_the_tolerance_is_none(make_lines, codes, size, other, tolerance):
    raw = make_lines({other: size}, duration=60)
    response = detect_response(raw, 15, tolerance=tolerance)
    # One of a switched line's sidebands may lie within the tolerance.
    assert response.pvalue > 0.01 or (
        callable(size) and "other-line" in codes(response)
    )


@pytest.mark.parametrize("freq", [15, 17, 22])
def test_a_search_does_not_stop_at_a_fraction_of_it(make_lines, freq):
    for seed in range(6):
        raw = make_lines({freq: switched(5, 5)}, duration=80, sfreq=250, seed=seed)
        assert estimate_period(raw).freq == pytest.approx(freq, abs=0.15)


def test_a_weak_steady_response_is_seldom_called_unsteady(make_lines, codes):
    raws = (make_lines({13.7: 0.35}, duration=40, seed=seed) for seed in range(60))
    assert sum("unsteady" in codes(detect_response(raw, 13.7)) for raw in raws) <= 1


def test_alpha_is_no_response_that_comes_and_goes(make_lines, codes):
    raws = (
        make_lines({}, alpha=20, duration=60, sfreq=128, seed=k) for k in range(100)
    )
    assert sum("unsteady" in codes(detect_response(raw, 10)) for raw in raws) <= 2


@pytest.mark.parametrize("rates", [(12, 15), (10, 15), (8, 12), (9, 12, 15)])
def test_rates_that_take_turns_have_no_common_divisor(make_lines, codes, rates):
    off = 12 * len(rates) - 10
    lines = {f: switched(10, off, start=12 * k) for k, f in enumerate(rates)}
    estimate = estimate_period(make_lines(lines, duration=240, sfreq=250))
    assert round(estimate.freq) in rates
    assert "other-line" in codes(estimate)


def test_two_tags_at_once_have_none_either(make_lines, codes):
    estimate = estimate_period(make_lines({12: 2, 15: 2, 24: 1, 30: 1}, sfreq=250))
    assert round(estimate.freq) in (12, 15)
    assert "other-line" in codes(estimate)


def test_harmonics_that_come_and_go_together_keep_their_fundamental(make_lines):
    lines = dict.fromkeys([14, 21, 28, 35], switched(10, 10))
    estimate = estimate_period(make_lines(lines, duration=120, sfreq=250))
    assert estimate.freq == pytest.approx(7, abs=0.02)


def test_real_trials_without_their_marks(exports_dir, codes):
    raw = io.read_recording(exports_dir / "muse_ssvep.csv")
    options = {"picks": "Right AUX", "blocks": None}
    for freq in (20, 30, None):
        response = detect_response(raw, freq, **options)
        assert response.pvalue < 1e-10
        assert round(response.freq) == (freq or 20)
        assert "unsteady" in codes(response)
    assert "other-line" in codes(detect_response(raw, 10, **options))


def test_real_recordings_have_none_at_other_rates(exoskeleton_recordings, codes):
    for recording in exoskeleton_recordings[::3]:
        raw = datasets.load_exoskeleton(*recording)
        for freq in (8, 10, 11, 12, 15):
            assert "unsteady" not in codes(detect_response(raw, freq, blocks=None))


@pytest.mark.parametrize("freq", [10, 15])
@pytest.mark.parametrize(("n", "seconds", "on"), [(1, 5, 4), (2, 6, 4), (8, 3, 2)])
@pytest.mark.parametrize("free", [True, False])
def test_a_light_that_fills_a_part_of_each_trial(
    make_trials, codes, freq, n, seconds, on, free
):
    size = 6 * (np.arange(seconds * 128) < on * 128)
    epochs = make_trials({freq: size}, n=n, seconds=seconds, free=free)
    found = detect_response(epochs, freq)
    assert found.pvalue < 1e-6
    assert "unsteady" in codes(found)
    assert found.amplitude[:, 0].mean() == pytest.approx(6e-6, rel=0.15)


@pytest.mark.parametrize(("lines", "size"), [({13.8: 15}, 0), ({15: 3, 16: 15}, 3)])
def test_another_line_is_no_light_in_a_part_of_each_trial(
    make_trials, codes, lines, size
):
    found = detect_response(make_trials(lines), 15, locked=False)
    assert "unsteady" not in codes(found)
    assert found.amplitude[:, 0].mean() * 1e6 == pytest.approx(size, abs=1)


def test_a_burst_of_alpha_is_no_light_in_a_part_of_the_block(make_raw, codes):
    options = {"amplitudes": (), "alpha": 10, "duration": 3, "sfreq": 256.0}
    found = [detect_response(make_raw(seed=s, **options), 10) for s in range(40)]
    assert not any("unsteady" in codes(each) for each in found)
    silent = [r.pvalue < 0.05 and "may-be-alpha" not in codes(r) for r in found]
    assert np.mean(silent) <= 0.05
