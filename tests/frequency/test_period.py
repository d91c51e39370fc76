import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_ssvep_lprp import estimate_period


@pytest.mark.parametrize("nominal", [6, 8, 10, 12])
@pytest.mark.parametrize("error", [-0.02, -0.007, 0.013, 0.02])
def test_weak_response_in_red_noise(make_raw, nominal, error):
    true = nominal * (1 + error)
    raw = make_raw(true, alpha=6.0, seed=round(true * 100))
    estimate = estimate_period(raw, nominal)
    assert estimate.freq == pytest.approx(true, abs=0.005)
    assert estimate.period == 1 / estimate.freq
    assert estimate.channel_freqs == pytest.approx([true, true], abs=0.01)
    assert estimate_period(raw).freq == pytest.approx(true, abs=0.005)


@given(st.floats(3.0, 40.0), st.sampled_from([128.0, 250.0, 500.0]))
def test_any_clean_frequency_is_found_without_a_hint(make_raw, freq, sfreq):
    raw = make_raw(freq, amplitudes=(3.0,), noise=1.0, duration=12, sfreq=sfreq)
    assert estimate_period(raw).freq == pytest.approx(freq, abs=0.003)


@pytest.mark.parametrize("amplitudes", [(1.5, 6.0), (0.0, 3.0, 3.0), (2.0, 0.0, 6.0)])
def test_fundamental_wins_over_stronger_harmonics(make_raw, amplitudes):
    raw = make_raw(7.3, amplitudes=amplitudes, noise=8.0)
    assert estimate_period(raw).freq == pytest.approx(7.3, abs=0.005)


@pytest.mark.parametrize("mains", [50, 60])
def test_alpha_mains_and_drift_are_not_the_fundamental(make_raw, mains):
    raw = make_raw(20.3, alpha=20.0)
    nuisance = 0.06 + 1e-4 * raw.times + 2e-4 * np.sin(2 * np.pi * mains * raw.times)
    raw.apply_function(lambda x: x + nuisance)
    assert estimate_period(raw).freq == pytest.approx(20.3, abs=0.005)


def test_interval_covers_the_truth(make_raw):
    covered, widths = [], []
    for seed in range(120):
        true = 8 + seed / 1000
        raw = make_raw(true, noise=9.0, duration=20, sfreq=128.0, seed=seed)
        low, high = estimate_period(raw, 8).freq_ci
        covered.append(low <= true <= high)
        widths.append(high - low)
    assert np.mean(covered) >= 0.9
    assert np.median(widths) < 0.02


def test_noise_gives_a_wide_interval_and_a_warning(make_raw):
    raw = make_raw(amplitudes=(), alpha=10.0, duration=20)
    assert estimate_period(raw, 10).freq_ci == pytest.approx((9.7, 10.3))
    with pytest.warns(RuntimeWarning, match="probably noise"):
        estimate_period(raw)


def test_tolerance_of_zero_is_exact(make_raw):
    assert estimate_period(make_raw(10.1, duration=5), 10, tolerance=0).freq == 10


def test_flashes_decide(make_raw):
    raw = make_raw(10.2, duration=20)
    samples = np.round(np.arange(10, 190) * 512 / 9.9).astype(int)
    events = np.c_[samples, 0 * samples, 1 + 0 * samples]
    estimate = estimate_period(raw, 10, events=events)
    assert estimate.method == "flashes"
    assert estimate.freq == pytest.approx(9.9, abs=1e-4)
    assert estimate.freq_ci[0] <= 9.9 <= estimate.freq_ci[1]
    with pytest.raises(ValueError, match=r"events come at 9\.9 Hz"):
        estimate_period(raw, 12, events=events)


def test_range_method_is_the_published_loop(make_raw):
    raw = make_raw(8.0, noise=3.0, duration=30)
    estimate = estimate_period(raw, 8.1, method="range", tolerance=0.1)
    assert estimate.period * 512 == 64
    assert estimate.channel_freqs.tolist() == [8, 8]
    rows = raw.get_data().reshape(2, -1, 64)
    expected = np.ptp(rows.mean(axis=1), axis=1).mean()
    assert estimate.evidence.max() == pytest.approx(expected, rel=0.01)


def test_annotations_name_the_frequency(make_raw):
    raw = make_raw(12.1, duration=30)
    raw.set_annotations(mne.Annotations([1], [25], ["Photic 12 Hz"]))
    assert estimate_period(raw).nominal_freq == 12
    raw.annotations.append(27, 2, "Photic 6 Hz")
    with pytest.raises(ValueError, match="6, 12 Hz"):
        estimate_period(raw)


@pytest.mark.parametrize(
    ("kwargs", "message"),
    [
        ({"freq": 256}, "Nyquist"),
        ({"freq": -1}, "above 0"),
        ({"freq": np.nan}, "above 0"),
        ({"freq": 1}, "Too few cycles"),
        ({"freq": 50}, "mains"),
        ({"freq": 10, "tolerance": 3}, "tolerance"),
        ({"freq": 10, "method": "fft"}, "method"),
    ],
)
def test_bad_arguments(make_raw, kwargs, message):
    with pytest.raises(ValueError, match=message):
        estimate_period(make_raw(duration=4), **kwargs)


@pytest.mark.parametrize(("value", "message"), [(1e-3, "flat"), (np.nan, "not finite")])
def test_bad_channel_is_named(make_raw, value, message):
    raw = make_raw(duration=4)
    raw[1, :] = value
    with pytest.raises(ValueError, match=f"O2 is {message}"):
        estimate_period(raw, 10)


@pytest.mark.parametrize("line", [17, 20, 21.3])
def test_under_alpha_the_line_that_is_there_is_reported(make_lines, line):
    raws = (make_lines({line: 1.5}, alpha=12.0, seed=seed) for seed in range(20))
    found = [estimate_period(raw) for raw in raws]
    kept = [each for each in found if abs(each.freq - line) < 0.01]
    assert len(kept) >= 19
    if line > 17:  # 8.5 Hz lies beside this alpha, which could hide nothing there.
        assert (
            sum(each.rival_freq == pytest.approx(line / 2, abs=0.01) for each in kept)
            >= 18
        )
