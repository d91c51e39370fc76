import pickle

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from mne_ssvep_lprp import CycleEpochs, compute_moments
from mne_ssvep_lprp.io import PhoticBlock
from mne_ssvep_lprp.preprocessing.resampling import fold


def flash_events(samples):
    samples = np.asarray(samples, int)
    return np.c_[samples, 0 * samples, 1 + 0 * samples]


def harmonics(epochs):
    """The mean's complex amplitudes in µV."""
    mean = compute_moments(epochs).mean.data
    return np.fft.rfft(mean)[:, 1:] * 2e6 / mean.shape[1]


@given(st.floats(4.0, 30.0), st.floats(0.0, 1.0))
def test_mean_is_the_wave_from_its_peak_whenever_recording_began(make_raw, freq, start):
    raw = make_raw(freq, noise=0.0, duration=9).crop(start)
    epochs = CycleEpochs(raw, freq * 1.015)
    assert epochs.freq == pytest.approx(freq, abs=1e-3)
    # The factory's phases are -0.7 and -2.8; from the peak on, 0 and -1.4.
    assert_allclose(harmonics(epochs)[0, :2], [3, 1.5 * np.exp(-1.4j)], atol=0.015)
    assert epochs.n_rejected == 0


@given(st.floats(5.0, 60.0), st.floats(0.0, 3.0), st.integers(0, 2**31))
def test_resampling_is_scipys_quintic_spline(period, start, seed):
    data = np.random.default_rng(seed).standard_normal((2, 400))
    starts = start + period * np.arange(int(396 / period))
    n_phases = round(period) + 1
    where = starts[:, None] + np.arange(n_phases) * period / n_phases
    expected = ndimage.map_coordinates(data[1], where[None], order=5, mode="mirror")
    assert_allclose(fold(data, starts, period, n_phases)[:, 1], expected, atol=1e-4)


def test_whole_period_is_a_reshape_and_events_count_from_first_samp(make_raw):
    raw = make_raw(8.0, duration=11).crop(1)
    before = raw.get_data()
    events = flash_events(raw.first_samp + 64 * np.arange(80))
    epochs = CycleEpochs(raw, events=events, reject=None)
    assert isinstance(epochs, mne.Epochs)
    assert_array_equal(epochs.get_data(), before.reshape(2, 80, 64).transpose(1, 0, 2))
    assert_array_equal(epochs.events[:, 0], events[:, 0])
    epochs.apply_function(lambda x: 0 * x)
    assert_array_equal(raw.get_data(), before)


def test_flash_origin_keeps_latency_despite_rounded_and_lost_marks(make_raw):
    raw = make_raw(12.0, noise=0.0, duration=10, sfreq=250.0)
    samples = np.delete(np.round(np.arange(3, 110) * 250 / 12), [20, 50, 51])
    epochs = CycleEpochs(raw, 12, events=flash_events(samples))
    assert len(epochs) == len(samples)
    assert set(np.diff(epochs.metadata["cycle"])) == {1, 2, 3}
    assert_allclose(harmonics(epochs)[0, 0], 3 * np.exp(-0.7j), atol=0.05)


def test_each_block_and_each_joined_piece_has_its_own_origin(make_raw):
    raw = make_raw(10.1, noise=0.0, duration=20)
    joined = mne.concatenate_raws([raw.copy().crop(1, 7), raw.copy().crop(9.05, 15)])
    epochs = CycleEpochs(joined, 10, reject=None)
    assert set(epochs.metadata["block"]) == {0, 1}
    assert np.sqrt(compute_moments(epochs).variance.max()) < 2e-8

    marked = mne.io.RawArray(joined.get_data(), joined.info)
    marked.set_annotations(mne.Annotations([0.5, 6.5], [5, 5], "Photic 10 Hz"))
    epochs = CycleEpochs(marked, reject=None)
    assert 98 <= len(epochs) <= 101
    assert np.sqrt(compute_moments(epochs).variance.max()) < 2e-8


@pytest.mark.parametrize("meas_date", [None, 1e9])
def test_no_cycle_touches_a_bad_span_of_a_cropped_recording(make_raw, meas_date):
    raw = make_raw(10.1, noise=0.0, duration=20).set_meas_date(meas_date)
    raw[:, 8 * 512 : 10 * 512] = np.nan
    raw.set_annotations(mne.Annotations(8, 2, "bad_lead"))
    epochs = CycleEpochs(raw.crop(3), 10, reject=None)
    onsets = epochs.metadata["onset"].to_numpy()
    assert ((onsets + 0.097 <= 5) | (onsets >= 7)).all()
    assert len(epochs) >= 148
    assert_allclose(np.abs(harmonics(epochs)[:, :2]), [[3, 1.5]] * 2, rtol=0.005)


def test_artefacts_are_rejected_and_counted(make_raw):
    raw = make_raw(10.0, noise=8.0, alpha=5.0)
    assert CycleEpochs(raw, 10).n_rejected <= 1
    raw.apply_function(lambda x: x + 0.06)
    raw[0, 5120:5125] = 0.061
    raw[1, 15360:15700] = 0.06
    epochs = CycleEpochs(raw, 10)
    assert 6 <= epochs.n_rejected <= 10
    assert np.abs(epochs.rejected_onsets - 10).min() < 0.1
    assert {("O1",), ("O2",), ()} == set(epochs.drop_log)
    assert np.sqrt(compute_moments(epochs).variance.max()) < 12e-6
    assert len(CycleEpochs(raw, 10, reject=None)) == len(epochs) + epochs.n_rejected
    assert 1 <= CycleEpochs(raw, 10, reject={"eeg": 5e-4}).n_rejected <= 2


def test_fewer_phases_do_not_alias(make_raw):
    raw = make_raw(10.0, amplitudes=(3, 1.5, 1, 0, 0, 0, 2), noise=0.0, duration=20)
    epochs = CycleEpochs(raw, 10, n_phases=8)
    assert_allclose(np.abs(harmonics(epochs))[0], [3, 1.5, 1, 0], atol=0.02)
    limited = CycleEpochs(raw, 10, h_freq=25)
    assert_allclose(np.abs(harmonics(limited))[0, :7], [3, 1.5, *[0] * 5], atol=0.02)


def test_opposite_channels_share_one_origin(make_raw):
    raw = make_raw(noise=0.0, duration=5).apply_function(lambda x: -x, picks="O2")
    assert_allclose(harmonics(CycleEpochs(raw, 10))[:, 0], [3, -3], atol=0.02)


def test_survives_mne_operations(make_raw, tmp_path):
    raw = make_raw(10.07, duration=12, ch_names=("Oz", "O1", "O2"))
    raw.set_montage(
        mne.channels.make_dig_montage(
            {"Oz": [0, -0.1, 0], "O1": [-0.03, -0.1, 0], "O2": [0.03, -0.1, 0]},
            coord_frame="head",
        )
    )
    raw[1, 2000:2003] = 1e-3
    epochs = CycleEpochs(raw, 10)
    moments = compute_moments(epochs)
    assert_allclose(epochs.info["chs"][0]["loc"][:3], [-0.03, -0.1, 0])
    epochs.save(tmp_path / "cycles-epo.fif")
    others = [
        mne.read_epochs(tmp_path / "cycles-epo.fif"),
        mne.read_epochs(tmp_path / "cycles-epo.fif", preload=False),
        epochs.copy(),
        pickle.loads(pickle.dumps(epochs)),
        mne.concatenate_epochs([epochs[:40], epochs[40:]]),
    ]
    for other in map(compute_moments, others):
        assert other.freq == pytest.approx(epochs.freq, abs=1e-9)
        assert (other.origin, other.n_cycles) == ("peak", len(epochs))
        assert_allclose(other.mean.data, moments.mean.data, atol=1e-11)
        assert_allclose(other.covariance, moments.covariance, atol=1e-16)
    assert epochs[::2].freq == epochs["cycle > 5"].freq == epochs.freq
    one = compute_moments(epochs.copy().pick("O2"))
    assert_allclose(one.covariance, moments.covariance[51:, 51:])


def test_mne_computes_its_spectra(make_raw):
    epochs = CycleEpochs(make_raw(noise=0.1, duration=5), 10, tolerance=0)
    spectrum = epochs.compute_psd("welch", window="boxcar", fmin=5)
    assert "Epochs" in repr(spectrum)
    power = spectrum.average().get_data()[0]
    assert spectrum.freqs[power.argmax()] == pytest.approx(10)
    assert epochs.compute_tfr("morlet", [100], n_cycles=2).shape[0] == len(epochs)


def test_mixed_frequencies_have_no_moments(make_raw):
    epochs = CycleEpochs(make_raw(duration=5), 10, tolerance=0)
    epochs.metadata = epochs.metadata.assign(freq=10 + epochs.metadata["cycle"] % 2 * 2)
    with pytest.raises(ValueError, match="different frequencies"):
        compute_moments(epochs)


@pytest.mark.parametrize(
    ("kwargs", "message"),
    [
        ({"freq": 0.4, "tolerance": 0}, "Too few cycles"),
        ({"freq": 10, "reject": 1e-9}, "Too few cycles"),
        ({"freq": 10, "reject": "yes"}, "reject"),
        ({"freq": 10, "n_phases": 1}, "n_phases"),
        ({"freq": 10, "n_phases": 10**8}, "would hold"),
        ({"events": np.arange(9)}, "shape"),
        ({"events": flash_events([5, 900])}, "one row per flash"),
    ],
)
def test_bad_arguments(make_raw, kwargs, message):
    with pytest.raises(ValueError, match=message):
        CycleEpochs(make_raw(duration=4), **kwargs)


def test_a_pending_projector_is_applied_as_by_mne(make_raw):
    raw = make_raw(8.0, duration=5, ch_names=("Fz", "O1", "Cz", "O2", "T3"))
    raw.info["bads"] = ["T3"]
    raw.set_eeg_reference(projection=True)
    events = flash_events(64 * np.arange(40))
    expected = mne.Epochs(
        raw, events, tmin=0, tmax=63 / 512, baseline=None, preload=True
    )
    for each in (raw, raw.copy().apply_proj()):
        epochs = CycleEpochs(each, events=events, reject=None)
        assert_allclose(epochs.get_data(), expected.get_data(["O1", "O2"]), atol=1e-15)
        assert_allclose(epochs.average().data, expected.average(["O1", "O2"]).data)
    assert not raw.proj


@pytest.mark.parametrize(
    "spoil",
    [lambda e: e.crop(0.02), lambda e: e.crop(0, 0.09), lambda e: e.decimate(2)],
)
def test_part_of_a_cycle_does_not_pass_for_a_whole_one(make_raw, spoil):
    epochs = spoil(CycleEpochs(make_raw(duration=5), 10, h_freq=40))
    with pytest.warns(RuntimeWarning, match="of a cycle"):
        compute_moments(epochs)


def test_decimating_to_a_divisor_keeps_whole_cycles(make_raw):
    epochs = CycleEpochs(make_raw(noise=0.0, duration=5), 10, h_freq=40).decimate(3)
    assert_allclose(np.abs(harmonics(epochs)[0, :2]), [3, 1.5], rtol=0.02)


def test_an_argument_that_is_not_used_is_named(make_raw):
    raw = make_raw(8.0, duration=5)
    with pytest.raises(ValueError, match="'EEG', which is no channel type"):
        CycleEpochs(raw, 8, reject={"EEG": 1e-4})
    with pytest.warns(RuntimeWarning, match="eog channels rejects nothing"):
        CycleEpochs(raw, 8, reject={"eeg": 1e-3, "eog": 1e-4})
    events, blocks = flash_events(64 * np.arange(30)), [PhoticBlock(8, 0, 2)]
    with pytest.warns(RuntimeWarning, match="blocks= is not used"):
        CycleEpochs(raw, events=events, blocks=blocks)
