from dataclasses import replace
from types import SimpleNamespace

import mne
import numpy as np
import pytest

from mne_ssvep_lprp import analyze
from mne_ssvep_lprp.screening.cohort.protocols import comparable_moments, find_protocol
from mne_ssvep_lprp.simulation import simulate_ssvep


def moments_of(raw, freq=10, **options):
    (analysis,) = analyze(raw, freq, **options)
    return comparable_moments(analysis, find_protocol(analysis, []))


def difference(a, b):
    return np.linalg.norm(a - b) / np.linalg.norm(a)


@pytest.mark.parametrize("sfreq", [128, 250, 2048])
def test_a_cohort_at_512_hz_classifies_other_sampling_rates(filled, record, sfreq):
    for seed, label in enumerate(["healthy", "weak"] * 3, 100):
        result = filled.classify(analysis := record(seed, label, sfreq=sfreq))
        assert result.probabilities[label] > 0.8
        assert len(result.cautions) == (not analysis.detected)


def test_a_cohort_at_250_hz_classifies_512_hz(empty, record):
    for seed, label in enumerate(["healthy", "weak"] * 5):
        empty.add(record(seed, label, sfreq=250), label, seed)
    for label in ("healthy", "weak"):
        assert empty.classify(record(100, label)).probabilities[label] > 0.8


@pytest.mark.parametrize("rate", [9.8, 10.0, 10.2])
def test_the_mean_holds_exactly_the_harmonics_of_the_band(make_raw, rate):
    amplitudes = (4, 3, 2, 2, 0, 0, 3)
    raw = make_raw(rate, amplitudes=amplitudes, noise=0.3, duration=30)
    mean = moments_of(raw).mean_data
    assert mean.shape == (2, 10)
    found = np.abs(np.fft.rfft(mean[0])) / 5 * 1e6
    np.testing.assert_allclose(found, [0, 4, 3, 2, 2, 0], atol=0.04)


@pytest.mark.parametrize("freq", [6, 10, 12, 21])
def test_devices_give_the_same_moments(make_raw, freq):
    raw = make_raw(freq, amplitudes=(5, 2), duration=30)
    expected = moments_of(raw, freq)
    hum = raw.copy()
    hum.apply_function(lambda x: x + 3e-5 * np.sin(2 * np.pi * 50 * raw.times) + 0.05)
    filtered = raw.copy().filter(2, 70, l_trans_bandwidth=1)
    for other in (raw.copy().resample(250), hum, filtered):
        found = moments_of(other, freq)
        assert difference(expected.mean_data, found.mean_data) < 0.03
        assert difference(expected.covariance, found.covariance) < 0.05


def test_the_search_does_not_make_noise_look_like_a_response(make_raw):
    raw = make_raw(amplitudes=(), duration=8)
    (analysis,) = analyze(raw, 10)
    assert not analysis.detected
    assert abs(analysis.freq - 10) > 0.01
    searched, exact = (moments_of(raw, tolerance=share) for share in (0.03, 0))
    assert difference(exact.mean_data, searched.mean_data) < 1e-9


def test_stored_eigenvectors_are_the_covariances(make_raw):
    moments = moments_of(make_raw(duration=10))
    values, vectors = moments.eigen()
    expected = np.linalg.eigvalsh(moments.covariance)[::-1]
    np.testing.assert_allclose(values, expected, rtol=1e-6)
    assert difference(moments.covariance @ vectors, vectors * values) < 1e-9


def test_what_is_rejected_or_bad_stays_out(make_raw):
    raw = make_raw(duration=20)
    blink = 6e-4 * np.exp(-(((raw.times - 5) / 0.1) ** 2))
    raw.apply_function(lambda x: x + blink + 1e-2 * (np.abs(raw.times - 12) < 0.5))
    raw.set_annotations(mne.Annotations(11, 2, "BAD_move"))
    (analysis,) = analyze(raw, 10)
    assert analysis.epochs.n_rejected > 1
    before = analysis.raw.get_data()
    moments = comparable_moments(analysis, find_protocol(analysis, []))
    assert abs(moments.n_cycles - analysis.n_cycles) <= 1
    clean = moments_of(make_raw(duration=20))
    assert moments.variance.mean() == pytest.approx(clean.variance.mean(), rel=0.1)
    np.testing.assert_array_equal(analysis.raw.get_data(), before)


def test_a_device_too_slow_for_the_band_is_refused(filled, empty, record):
    slow = record(100, sfreq=80)
    with pytest.raises(ValueError, match=r"80 Hz is too low.*at least 100 Hz"):
        empty.add(slow, "healthy", "p")
    assert not empty.path.exists()
    assert "80 Hz is too low" in filled.classify(slow).reason


def test_the_edge_of_the_band_must_lie_under_nyquist(record):
    # At 40 Hz the band holds one harmonic and ends at 60 Hz.
    slow, fast = (record(0, freq=40, noise=0.1, sfreq=rate) for rate in (120.1, 120.2))
    with pytest.raises(ValueError, match="at least 121 Hz"):
        comparable_moments(slow, find_protocol(slow, []))
    assert comparable_moments(fast, find_protocol(fast, [])).n_cycles > 400


@pytest.mark.parametrize(("shift", "n_lost"), [(0.09, 1), (0.11, 2)])
def test_a_rejected_cycle_takes_those_that_overlap_it(record, shift, n_lost):
    analysis = record(0, noise=0.5)
    protocol = find_protocol(analysis, [])
    n_cycles = comparable_moments(analysis, protocol).n_cycles
    onset = analysis.epochs.metadata["onset"].iloc[50] + shift / analysis.freq
    spoilt = replace(analysis, epochs=SimpleNamespace(rejected_onsets=[onset]))
    assert comparable_moments(spoilt, protocol).n_cycles == n_cycles - n_lost


@pytest.mark.parametrize("order", [1, -1])
def test_rates_within_3_percent_belong_together_in_any_order(empty, record, order):
    cases = [(None, 14.6), (15, 15.4), (None, 15.4), (15, 14.6)][::order]
    for seed, (freq, rate) in enumerate(cases):
        empty.add(record(seed, freq=freq, rate=rate), "healthy", seed)
    assert empty.to_data_frame()["freq"].tolist() == [15] * 4


def test_a_slightly_different_stated_rate_is_not_silent(filled, record):
    analysis = record(100, freq=10.2)
    assert "counts as one at 10 Hz" in filled.classify(analysis).cautions[0]
    with pytest.warns(RuntimeWarning, match="counts as one at 10 Hz"):
        filled.add(analysis, "healthy", "q")


def test_close_rates_of_one_file_stay_apart(empty, make_raw):
    for seed in (0, 2):
        parts = [
            make_raw(f, duration=10, seed=seed + i) for i, f in enumerate([30, 31])
        ]
        raw = mne.concatenate_raws(parts)
        raw.annotations.append([0, 10], [10, 10], ["Photic 30 Hz", "Photic 30.8 Hz"])
        empty.add(analyze(raw), "healthy", seed)
    assert empty.to_data_frame()["freq"].tolist() == [30, 30.8] * 2


def test_other_frequencies_origins_and_channels_are_kept_apart(filled, record):
    raw = simulate_ssvep(10, duration=12, mark_flashes=True, random_state=0)
    strangers = {
        "have no flash marks or locked trials, and this one has": analyze(raw)[0],
        "channels O1 and O2, and this one has O1": record(100, picks="O1"),
    }
    for reason, analysis in strangers.items():
        result = filled.classify(analysis)
        assert result.probabilities is None
        assert result.neighbors.empty
        assert reason in result.reason
        with pytest.warns(RuntimeWarning, match="kept apart"):
            filled.add(analysis, "healthy", "q")
    other = record(101, freq=12)
    assert "no recording at 12 Hz, only at 10 Hz" in filled.classify(other).reason
    filled.add(other, "healthy", "q")
    assert filled.classify(record(102)).n_recordings == {"healthy": 6, "weak": 6}
    assert len(filled.evaluate()) == 4


def test_channels_may_come_in_any_spelling_and_order(filled, make_raw):
    raw = make_raw(amplitudes=(5, 2), noise=8, duration=12, seed=100)
    expected = filled.classify(analyze(raw, 10)[0])
    raw.reorder_channels(["O2", "O1"]).rename_channels({"O1": "EEG О1-Ref", "O2": "o2"})
    found = filled.classify(analyze(raw, 10, picks="all")[0])
    np.testing.assert_allclose(
        found.neighbors["distance"], expected.neighbors["distance"], rtol=1e-6
    )


def test_no_response_is_a_case_if_the_rate_is_known(filled, record):
    rest = record(100, amplitudes=())
    assert not rest.detected
    assert filled.add(rest, "blind", "q") == [13]
    lost = record(101, freq=None, rate=10, amplitudes=())
    with pytest.raises(ValueError, match="flash rate is unknown"):
        filled.add(lost, "blind", "q")
    assert filled.classify(lost).reason.parameters == ("freq",)
