import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_ssvep_lprp import analyze, compute_moments, io


def test_real_blocks(exports_dir):
    analyses = analyze(io.read_recording(exports_dir / "photic_blocks.edf"))
    assert [each.nominal_freq for each in analyses] == [13, 17, 21]
    for each in analyses:
        assert each.freq == pytest.approx(each.nominal_freq, abs=0.1)
        assert each.pvalue < 0.001
        assert len(each.blocks) == 8
        assert not each.cautions


def test_added_response_comes_back_from_flash_marks(exports_dir):
    analyses = analyze(io.read_recording(exports_dir / "flash_marks.edf"))
    assert [each.n_cycles for each in analyses] == [120, 240]
    for each in analyses:
        assert_allclose(each.response.amplitude[:, 0], [5e-6, 3e-6], atol=0.5e-6)
        assert_allclose(each.peak_time, 0.025, atol=0.003)


@pytest.mark.parametrize(("freq", "mains"), [(10, 50), (12, 60), (10, 49.97)])
def test_offset_drift_and_hum_do_not_reach_the_moments(make_raw, freq, mains):
    raw = make_raw(freq, noise=5.0)
    times = raw.times
    hum = sum(
        size * np.sin(2 * np.pi * k * mains * times)
        for k, size in [(1, 8e-5), (3, 1e-5)]
    )
    drift = 0.06 + 1e-4 * times + 3e-4 * np.sin(0.3 * times)
    dirty = mne.io.RawArray(raw.get_data() + hum + drift, raw.info)
    before = dirty.get_data()
    (clean,), (found,) = analyze(raw, freq), analyze(dirty, freq)
    assert_array_equal(dirty.get_data(), before)
    assert_allclose(found.moments.mean.data, clean.moments.mean.data, atol=0.15e-6)
    assert_allclose(found.moments.variance, clean.moments.variance, rtol=0.05)
    assert_allclose(found.settings["mains_hz"], [mains, 3 * mains], atol=0.06)
    assert clean.settings["mains_hz"] == []
    assert "Removed mains hum" in " ".join(found.notes)


def test_cropped_and_joined_recordings_keep_their_marks(make_raw):
    raw = make_raw(12.1, noise=4.0).set_meas_date(1e9)
    raw[:, 20 * 512 : 22 * 512] = np.nan
    raw.set_annotations(mne.Annotations([10, 20], [30, 2], ["Photic 12 Hz", "BAD"]))
    joined = mne.concatenate_raws([raw.copy().crop(5, 30), raw.copy().crop(31.03, 50)])
    (analysis,) = analyze(joined)
    assert 320 <= analysis.n_cycles <= 327
    assert analysis.epochs.metadata["onset"].min() == pytest.approx(5.04, abs=0.05)
    assert_allclose(analysis.response.amplitude[:, 0], 3e-6, rtol=0.1)


def test_long_dropout_does_not_shrink_the_response(make_raw):
    raw = make_raw(noise=4.0)
    raw[0, : 33 * 512] = 0.002
    (analysis,) = analyze(raw, 10)
    assert_allclose(analysis.response.amplitude[:, 0], 3e-6, rtol=0.12)
    assert "the recording is poor" in analysis.cautions[0]


def test_devices_agree_after_folding_to_one_band(make_raw):
    raw = make_raw(10.05, amplitudes=(3, 1.5, 1, 1, 0, 0, 1), noise=5.0)
    fast, slow = (
        compute_moments(analyze(each, 10)[0].fold(16, h_freq=45))
        for each in (raw, raw.copy().resample(250, npad=0))
    )
    assert_allclose(fast.mean.data, slow.mean.data, atol=0.03e-6)
    assert_allclose(fast.variance, slow.variance, rtol=0.03)


@pytest.mark.parametrize("freq", [10, None])
def test_noise_is_no_finding(make_raw, freq):
    raws = [
        make_raw(amplitudes=(), alpha=15.0, duration=15, sfreq=128.0, seed=seed)
        for seed in range(20)
    ]
    assert sum(analyze(raw, freq)[0].detected for raw in raws) <= 3


@pytest.mark.parametrize(("label", "true"), [(10, 12), (10, 10.6), (12, 6), (6, 12)])
def test_contradicted_label_warns(make_raw, label, true):
    raw = make_raw(true, noise=8.0, duration=30)
    raw.set_annotations(mne.Annotations(0, 29, f"Photic {label} Hz"))
    with pytest.warns(RuntimeWarning, match=f"contradicts.*{true:.2f} Hz"):
        assert analyze(raw)[0].cautions


def test_without_a_response_unread_events_are_mentioned(make_raw):
    marks = mne.Annotations([1, 5, 7, 8, 9], 0.1, ["7", "7", "once", "BAD_a", "BAD_a"])
    silent = make_raw(amplitudes=(), duration=10).set_annotations(marks)
    (caution,) = analyze(silent, 10)[0].cautions
    assert "events such as '7'. If" in caution
    assert not analyze(silent, 10, blocks=None)[0].cautions
    assert not analyze(make_raw().set_annotations(marks), 10)[0].cautions


def test_one_short_block_does_not_stop_the_others(make_raw):
    raw = make_raw(12, duration=30)
    raw.set_annotations(mne.Annotations([0, 27], [25, 2], ["IPS 12", "IPS 1"]))
    with pytest.warns(RuntimeWarning, match="1 Hz was not analysed"):
        assert [each.nominal_freq for each in analyze(raw)] == [12]


@pytest.mark.parametrize("factor", [1e6, 1e3, 1e-6])
def test_wrong_unit_is_refused(make_raw, factor):
    raw = make_raw(duration=5).apply_function(lambda x: x * factor)
    with pytest.raises(ValueError, match="cannot be EEG in volts"):
        analyze(raw, 10)


@pytest.mark.parametrize("freq", [10, None])
@pytest.mark.parametrize("duration", [0.005, 0.05, 0.3])
def test_too_short(make_raw, freq, duration):
    with pytest.raises(ValueError, match="Too few cycles"):
        analyze(make_raw(duration=duration), freq)


def test_a_response_that_does_not_last_is_a_caution(make_raw):
    raw = make_raw(15, noise=5.0)
    assert analyze(raw, 15)[0].cautions == []
    raw[:, : 30 * 512] = make_raw(amplitudes=(), noise=5.0, duration=30).get_data()
    assert "changes much" in analyze(raw, 15)[0].cautions[0]


@pytest.mark.parametrize("name", ["plain.csv", "lost_rows.csv", "cut_short.edf"])
def test_search_does_not_halve_a_real_line_into_the_alpha_band(exports_dir, name):
    (analysis,) = analyze(io.read_recording(exports_dir / name, verbose="error"))
    assert analysis.freq == pytest.approx(17, abs=0.1)
