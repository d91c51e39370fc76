"""Epochs and Evoked go in wherever a Raw does."""

import mne
import numpy as np
import pandas as pd
import pytest

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.stats import detect_response


@pytest.fixture
def two_rates(make_trials):
    parts = [make_trials({f: 2}, n=10, tmin=-0.5, seed=f).get_data() for f in (12, 15)]
    events = np.column_stack([np.arange(20) * 400, [0] * 20, np.repeat([1, 2], 10)])
    return mne.EpochsArray(
        np.concatenate(parts),
        mne.create_info(["O1", "O2"], 128.0, "eeg"),
        events,
        -0.5,
        {"face/12hz": 1, "house/15hz": 2},
        metadata=pd.DataFrame(
            {"contrast": np.arange(20) / 20, "trial": list("ab") * 10}
        ),
    )


def test_each_rate_that_the_events_name_has_a_result(two_rates):
    before = two_rates.get_data()
    slow, fast = ssvep.analyze(two_rates)
    assert (slow.freq, fast.freq) == pytest.approx((12, 15), abs=0.01)
    assert fast.response.trials["trial"].tolist() == list(range(10, 20))
    for each in slow, fast:
        assert each.detected
        assert each.response.locked
        assert each.response.amplitude[:, 0] == pytest.approx(2e-6, abs=0.4e-6)
    np.testing.assert_array_equal(two_rates.get_data(), before)


def test_events_without_rates_are_pooled_in_silence_only_if_alike(two_rates, codes):
    two_rates.event_id = {"face": 1, "house": 2}
    assert "unread-events" in codes(ssvep.analyze(two_rates, 12)[0])
    alike = two_rates["face"]
    alike.events[::2, 2], alike.event_id = 2, two_rates.event_id
    assert codes(ssvep.analyze(alike, 12)[0]) == set()


def test_metadata_and_the_drop_log_follow_the_trials(two_rates):
    two_rates.drop([0, 3])
    analysis = ssvep.analyze(two_rates, 12)[0]
    table = analysis.response.to_data_frame(trials=True)
    assert set(table["trial"]) == {1, 2, *range(4, 10)}
    np.testing.assert_allclose(table["contrast"], table["trial"] / 20)
    assert set(table["trial_metadata"]) == {"a", "b"}
    cycles = analysis.epochs.metadata
    np.testing.assert_allclose(cycles["contrast"], cycles["trial"] / 20)
    assert "The drop log leaves out 2 of the trials." in analysis.notes


def test_time_counts_from_the_onset_whatever_the_baseline(make_trials):
    size = 3 * np.exp(1j)
    for tmin in 0, -0.3046875:
        epochs = make_trials({12: size}, noise=0.01, tmin=tmin)
        for inst in epochs, epochs.average(), epochs.copy().crop(0.27):
            found = detect_response(inst, 12)
            np.testing.assert_allclose(found.coefs[..., 0], size * 1e-6, atol=3e-8)
            np.testing.assert_allclose(found.phase[:, 0], 1, atol=0.01)
            wave = ssvep.CycleEpochs(inst, 12, tolerance=0).average()
            expected = np.real(size * np.exp(2j * np.pi * 12 * wave.times))
            np.testing.assert_allclose(wave.data[0] * 1e6, expected, atol=0.1)


def test_the_period_of_trials_is_searched_for(make_trials):
    epochs = make_trials({12.2: 2}, seconds=4)
    assert ssvep.estimate_period(epochs, 12).freq == pytest.approx(12.2, abs=0.02)
    assert ssvep.estimate_period(epochs).freq == pytest.approx(12.2, abs=0.02)


def test_many_trials_of_half_a_second_are_enough(make_trials):
    (analysis,) = ssvep.analyze(make_trials({7: 1}, n=100, seconds=0.5), 7)
    assert analysis.pvalue < 1e-3
    assert analysis.response.amplitude[:, 0] == pytest.approx(1e-6, abs=0.35e-6)


@pytest.mark.parametrize(("n", "freq"), [(7, 8), (100, 4)])
def test_trials_too_short_for_the_rate(make_trials, n, freq):
    with pytest.raises(ValueError, match=r"Too few cycles.*8 trials of 3"):
        detect_response(make_trials({freq: 5}, n=n, seconds=0.5), freq)


def test_epochs_on_disk_stay_there(make_raw):
    raw = make_raw(8, sfreq=128, duration=20, noise=4)
    events = mne.make_fixed_length_events(raw, duration=2)
    epochs = mne.Epochs(raw, events, tmin=0, tmax=2, baseline=None)
    assert detect_response(epochs, 8).pvalue < 1e-6
    assert not epochs.preload
    assert len(epochs.events) == 10


def test_overlapping_trials_do_not_count_samples_twice(make_raw):
    raw = make_raw(8, sfreq=128, duration=20, noise=4)
    epochs = mne.make_fixed_length_epochs(raw, 2, overlap=1.5, preload=True)
    with pytest.warns(RuntimeWarning, match="10 of 37"):
        assert len(detect_response(epochs, 8).coefs) == 10


def test_trials_without_usable_samples_are_refused(make_trials):
    epochs = make_trials({12: 2}, n=3, tmin=-1)
    with pytest.raises(ValueError, match=r"end at -0\.5 s"):
        detect_response(epochs.copy().crop(None, -0.5), 12)
    with pytest.raises(ValueError, match="all epochs were dropped"):
        detect_response(epochs.copy().drop([0, 1, 2]), 12)
    epochs.get_data(copy=False)[2, 1, 200] = np.nan
    with pytest.raises(ValueError, match=r"O2 is not finite.*trial 2"):
        detect_response(epochs, 12)


@pytest.mark.parametrize(
    ("kind", "scale", "label"),
    [("mag", 1e-14, "fT"), ("grad", 1e-12, "fT/cm"), ("csd", 1e-4, "mV/m²")],
)
def test_other_signals_keep_their_own_unit(make_trials, kind, scale, label):
    epochs = make_trials({12: 3}, noise=3, kind=kind, scale=scale, names="ABC")
    (analysis,) = ssvep.analyze(epochs, 12)
    finding = analysis.to_dict()
    assert (finding["unit"], finding["amplitude_uv"]) == (label, None)
    shown = 3 * scale * mne.defaults.DEFAULTS["scalings"][kind]
    assert finding["amplitude"] == pytest.approx([shown] * 3, rel=0.1)


def test_magnetometers_are_not_mixed_with_eeg(make_trials):
    epochs = make_trials({12: 3}, n=2, kind=["eeg", "mag"])
    with pytest.raises(ValueError, match=r'mix EEG.*picks="mag"'):
        detect_response(epochs, 12, picks=[0, 1])


def test_people_with_their_own_rates_can_be_averaged(make_raw):
    raws = [make_raw(f, sfreq=256, duration=20, noise=1) for f in (9.97, 10.04)]
    means = [ssvep.analyze(raw, 10)[0].moments for raw in raws]
    average = mne.grand_average([each.to_evoked() for each in means])
    assert len(average.times) / average.info["sfreq"] == pytest.approx(0.1)
    np.testing.assert_allclose(average.data, np.mean([m.mean_data for m in means], 0))
    assert len(means[0].to_evoked(10, n_phases=16).times) == 16
    with pytest.raises(ValueError, match="not their nominal"):
        means[0].to_evoked(12)
