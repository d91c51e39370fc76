import warnings

import mne
import numpy as np
import pytest
import scipy.signal
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_ssvep_lprp import InputError, analyze, compute_moments, io, screening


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


@pytest.mark.parametrize(("label", "true"), [(10, 12), (10, 10.6), (12, 6)])
def test_contradicted_label_warns(make_raw, label, true):
    raw = make_raw(true, noise=8.0, duration=30)
    raw.set_annotations(mne.Annotations(0, 29, f"Photic {label} Hz"))
    with pytest.warns(RuntimeWarning, match=f"contradicts.*{true:.2f} Hz"):
        assert analyze(raw)[0].cautions


@pytest.mark.parametrize("tolerance", [0, 0.005])
def test_a_line_beyond_a_narrow_tolerance_contradicts_the_label(make_lines, tolerance):
    with pytest.warns(RuntimeWarning, match="repeats at 17.30 Hz"):
        (analysis,) = analyze(make_lines({17.3: 5, 34.6: 2}), 17, tolerance=tolerance)
    assert not analysis.detected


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


def test_the_recording_is_read_and_high_passed_once(make_raw, monkeypatch):
    raw, calls = make_raw(12, duration=30), []
    raw.set_annotations(mne.Annotations([0, 15], [12, 12], ["IPS 12", "IPS 24"]))

    def count(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(
            owner, name, lambda *a, **k: calls.append(name) or function(*a, **k)
        )

    count(scipy.signal, "sosfiltfilt")
    count(mne.io.BaseRaw, "get_data")
    with pytest.warns(RuntimeWarning, match="contradicts"):
        analyses = analyze(raw)
    analyses[0].fold(16)
    assert calls == ["get_data", "sosfiltfilt"]


def test_results_keep_the_info(make_raw):
    raw = make_raw(12, duration=20, ch_names=("Cz", "O1", "O2")).crop(2)
    raw.set_montage("biosemi16")
    raw.filter(None, 45).set_meas_date(2e9).info["subject_info"] = {"his_id": "P7"}
    (analysis,) = analyze(raw, 12)
    for each in (
        analysis.raw,
        analysis.epochs,
        analysis.fold(16),
        analysis.moments.mean,
    ):
        assert_array_equal(each.info["chs"][0]["loc"], raw.info["chs"][1]["loc"])
        assert each.get_montage().ch_names == ["O1", "O2"]
        assert (each.info["highpass"], each.info["lowpass"]) == (1, 45)
        assert each.info["meas_date"] == raw.info["meas_date"]
    assert analysis.epochs.events[0, 0] >= raw.first_samp == analysis.raw.first_samp
    assert analysis.epochs.anonymize().info["subject_info"]["his_id"] != "P7"
    assert raw.info["subject_info"]["his_id"] == "P7"


def test_given_blocks_are_not_swapped_for_the_whole_recording(make_raw, codes):
    raw, block = make_raw(12, duration=20), io.PhoticBlock(15, 2, 10)
    with pytest.raises(InputError, match="at 12 Hz, only at 15 Hz"):
        analyze(raw, 12, blocks=[block])
    assert codes(analyze(raw, 12, blocks=[])[0]) == {"argument-unused"}
    blocks = [io.PhoticBlock(12, 0, 19), io.PhoticBlock(12, 25, 10)]
    with pytest.warns(RuntimeWarning, match="holds nothing of 1 of the 2 blocks"):
        analyze(raw, 12, blocks=blocks)
    raw.set_annotations(mne.Annotations(2, 10, "IPS 15"))
    assert codes(analyze(raw, 12)[0]) == {"rate-not-marked"}


def test_each_label_and_length_that_is_not_used_is_named(make_raw, tmp_path, codes):
    raw = make_raw(12, duration=20).set_annotations(mne.Annotations(1, 18, "left"))
    raw.save(path := tmp_path / "visit_raw.fif")
    with pytest.warns(RuntimeWarning, match=r"\['rihgt'\]"):
        (found,) = screening.analyze_file(path, labels={"left": 12, "rihgt": 15})
    assert codes(found) == {"label-unused"}
    with pytest.warns(RuntimeWarning, match="5 s given are not used"):
        screening.analyze_file(path, labels={"left": 12}, block_duration=5)


@pytest.mark.parametrize(("size", "is_inflated"), [(0, True), (0.5, True), (2, False)])
def test_a_mean_cycle_that_alignment_inflates(make_lines, codes, size, is_inflated):
    blocks = [io.PhoticBlock(17, 2.5 * j, 2) for j in range(40)]
    raw = make_lines({17: size}, noise=8.0, duration=100, sfreq=128.0)
    (analysis,) = analyze(raw, 17, blocks=blocks)
    assert ("inflated-mean" in codes(analysis)) is is_inflated


@pytest.mark.parametrize(("first", "is_smeared"), [(0, True), (2, False)])
def test_a_harmonic_that_alignment_cancels(make_lines, codes, first, is_smeared):
    blocks = [io.PhoticBlock(7, 3 * j, 3) for j in range(20)]
    (analysis,) = analyze(make_lines({7: first, 14: 3}, duration=60), 7, blocks=blocks)
    assert_allclose(analysis.response.amplitude[:, 1], 3e-6, rtol=0.05)
    assert ("smeared-mean" in codes(analysis)) is is_smeared


def test_channels_of_two_types_all_count(make_raw, tmp_path):
    raw = make_raw(duration=10, ch_names=("O1", "RE")).set_channel_types({"RE": "eog"})
    (analysis,) = analyze(raw, 10, picks=["O1", "RE"])
    analysis.epochs.save(tmp_path / "two-epo.fif")
    saved = compute_moments(mne.read_epochs(tmp_path / "two-epo.fif"))
    assert saved.ch_names == analysis.moments.ch_names == ("O1", "RE")
    assert set(analysis.checks["channel"]) == {"O1", "RE"}


@settings(max_examples=80)
@given(
    nominal=st.sampled_from([6, 7.5, 8, 10, 12, 15, 17, 20, 25, 30, 40]),
    error=st.sampled_from([0, 0.002, -0.01, 0.02]),
    size=st.sampled_from([0, 3]),
    second=st.sampled_from([0, 0.4]),
    hum=st.sampled_from([None, 49.98, 60.01]),
    alpha=st.sampled_from([0, 6, 15]),
    neighbor=st.sampled_from([0, 2, 6, 15]),
    distance=st.sampled_from([-0.08, -0.04, -0.025, -0.01, 0.012, 0.02, 0.029, 0.06]),
    seconds=st.sampled_from([2, 3, 5, 10, 40]),
    sfreq=st.sampled_from([128.0, 250.0, 256.0]),
    seed=st.integers(0, 50),
)
def test_the_answer_is_right_or_a_caution_says_why_not(
    make_lines,
    codes,
    nominal,
    error,
    size,
    second,
    hum,
    alpha,
    neighbor,
    distance,
    seconds,
    sfreq,
    seed,
):
    true, resolution = nominal * (1 + error), 1 / seconds
    # Under two bins apart, two lines are one to any method.
    other = true + np.copysign(max(abs(distance) * true, 2 * resolution), distance)
    # And where no response can be seen, a line within 3% is a stimulator that is off.
    is_visible = size and not (alpha and abs(true - 10) < 1.5)
    assume(
        is_visible or not neighbor or abs(other - nominal) > 0.03 * nominal + resolution
    )
    lines = {true: size, 2 * true: size * second * (4 * true < sfreq), other: neighbor}
    lines |= {k * hum: 20 / k**2 for k in range(1, 8)} if hum else {}
    options = {"alpha": alpha, "duration": 40, "sfreq": sfreq, "seed": seed}
    blocks = [
        io.PhoticBlock(nominal, start, seconds) for start in range(0, 40, seconds)
    ]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        (found,) = analyze(make_lines(lines, **options), nominal, blocks=blocks)
    amplitude = found.response.amplitude[:, 0].mean() * 1e6
    noise = found.response.noise[:, 0].mean() * 1e6
    if not size:
        is_right = found.pvalue > 1e-3
    elif found.detected:
        is_right = abs(found.freq - true) < resolution / 2
        is_right &= abs(amplitude - size) < max(0.2 * size, noise)
    else:
        is_right = noise > size / 2  # It says that it could not have seen so little.
    excuses = {"other-line", "lone-harmonic", "may-be-alpha", "may-be-interference"}
    assert is_right or codes(found) & excuses


def test_a_loose_electrode_is_left_out_unless_it_is_named(make_raw, codes):
    raw = make_raw(duration=10, sfreq=128, noise=4, ch_names=["A", "B"])
    raw.apply_function(lambda x: x * 2000, picks="B")
    (analysis,) = analyze(raw, 10)
    assert (analysis.ch_names, codes(analysis)) == (["A"], {"picked-channels"})
    with pytest.raises(ValueError, match="Name the others with picks="):
        analyze(raw, 10, picks=["A", "B"])


@pytest.mark.parametrize("second", [0, 2])
@pytest.mark.parametrize("marked", [7, 14])
def test_marks_at_both_edges_of_the_light_are_doubted(
    make_lines, codes, marked, second
):
    raw = make_lines({7: 4, 14: second}, duration=20)
    raw.set_annotations(mne.Annotations(np.arange(1, 19, 1 / marked), 0, "flash"))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        (found,) = analyze(raw)
    assert ("label-contradicted" in codes(found)) == (marked == 14)
