import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from mne_ssvep_lprp.datasets import load_exoskeleton
from mne_ssvep_lprp.erg import TemplateDetector
from mne_ssvep_lprp.erg.detection import _stack
from mne_ssvep_lprp.erg.matched_filter import joint_threshold


def rate(detector, sweeps):
    return np.mean(detector.predict(sweeps) != "absent")


@pytest.fixture
def wave(clean):
    """The normal response with an energy of 1."""
    return clean().data / np.linalg.norm(clean().data)


@pytest.fixture
def templates(clean):
    return {name: clean(name) for name in ("normal", "reduced")}


@pytest.mark.parametrize("false_alarm", [0.1, 0.01, 0.001])
def test_white_noise_matches_the_formulas(wave, make_noise, false_alarm):
    detector = TemplateDetector({"erg": 6 * wave}, false_alarm).fit(make_noise(1000, 2))
    noise, threshold = make_noise(20_000, 2), stats.norm.isf(false_alarm)
    expected = stats.norm.sf(threshold - 3)
    assert detector.threshold_ == pytest.approx(threshold)
    assert detector.detection_probability_["erg"] == pytest.approx(expected, abs=0.015)
    assert rate(detector, noise[:5000] + 6 * wave) == pytest.approx(expected, abs=0.025)
    error = 3 * np.sqrt(false_alarm / len(noise)) + 0.05 * false_alarm
    assert rate(detector, noise) == pytest.approx(false_alarm, abs=error)


def test_red_noise_keeps_the_rate_and_reaches_the_best_power(wave, make_noise):
    precision = linalg.inv(linalg.toeplitz(0.95 ** np.arange(256)))
    template = 3 * wave / np.sqrt(wave @ precision @ wave.T)
    detector = TemplateDetector({"erg": template}).fit(make_noise(200, pole=0.95))
    noise = make_noise(8000, pole=0.95)
    assert 0.006 < rate(detector, noise) < 0.015
    assert rate(detector, noise + template) == pytest.approx(0.75, abs=0.04)


def test_the_rate_holds_for_all_templates_together(wave, make_noise):
    shifted = {str(shift): 3 * np.roll(wave, shift) for shift in (0, 3, 60, 120, 180)}
    detector = TemplateDetector(shifted).fit(make_noise(500))
    assert 0.007 < rate(detector, make_noise(15_000)) < 0.013


@pytest.mark.parametrize("correlation", [-1, 0, 0.5, 0.9, 1])
def test_the_joint_threshold_agrees_with_scipy(correlation):
    matrix = np.array([[1, correlation], [correlation, 1]], float)
    law = stats.multivariate_normal(cov=matrix, allow_singular=True, seed=0)
    threshold = joint_threshold(matrix, 0.01)
    assert 1 - law.cdf([threshold] * 2) == pytest.approx(0.01, rel=0.01)


def test_real_resting_eeg_keeps_the_rate(exoskeleton_recordings, clean):
    names = ("normal", "reduced")
    shapes = {n: clean(n, sfreq=256, duration=0.5).data.repeat(2, 0) for n in names}
    rates = []
    for pair in exoskeleton_recordings:
        raw = load_exoskeleton(*pair).pick(["O1", "O2"])
        events = mne.events_from_annotations(raw, {"rest": 1}, chunk_duration=0.5)[0]
        rest = mne.Epochs(raw, events, tmin=0, tmax=127 / 256, baseline=None).get_data()
        first, second = np.array_split(rest, 2)
        rates.append(rate(TemplateDetector(shapes).fit(first), second))
        rates.append(rate(TemplateDetector(shapes).fit(second), first))
    assert len(rates) >= 20
    assert np.mean(rates) < 0.02


def test_noise_whose_level_changes_keeps_the_rate(wave, make_noise):
    levels = np.random.default_rng(0).lognormal(0, 0.7, (6300, 1, 1))
    noise = make_noise(6300, pole=0.8) * levels
    assert rate(TemplateDetector({"erg": wave}).fit(noise[:300]), noise[300:]) < 0.015


def test_louder_noise_or_an_offset_is_no_response(wave, make_noise):
    detector = TemplateDetector({"erg": 8 * wave}).fit(make_noise(200))
    assert rate(detector, make_noise(3000, sd=3)) < 0.02
    for offset in (1, 1e4):
        assert rate(detector, make_noise(3000) + offset) < 0.02
        assert rate(detector, make_noise(300) + offset + 8 * wave) > 0.99


def test_baseline_correction_keeps_the_rate(wave, make_noise):
    noise = make_noise(6300, pole=0.9)
    noise -= noise[..., :5].mean(axis=-1, keepdims=True)
    assert rate(TemplateDetector({"erg": wave}).fit(noise[:300]), noise[300:]) < 0.016


@pytest.mark.parametrize("mixing", [[[1, 0], [0.9, 0.4]], [[1, 0], [1, 0]]])
def test_correlated_channels_keep_the_rate(wave, make_noise, mixing):
    sources = np.hstack([make_noise(6200, pole=0.9), make_noise(6200)])
    noise = np.array(mixing) @ sources
    detector = TemplateDetector({"erg": wave.repeat(2, 0)}).fit(noise[:200])
    assert 0.005 < rate(detector, noise[200:]) < 0.016


@pytest.mark.parametrize("pole", [0, 0.9])
def test_tells_normal_from_a_third_of_the_b_wave(templates, make_noise, pole):
    detector = TemplateDetector(templates).fit(make_noise(100, 30e-6, pole))
    for name, template in templates.items():
        names = detector.predict(template.data + make_noise(300, 30e-6, pole))
        assert np.mean(names == name) > 0.95


def test_size_alone_tells_templates_apart(wave, make_noise):
    detector = TemplateDetector({"full": 21 * wave, "third": 7 * wave})
    sweeps = make_noise(3) + wave * np.array([21, 7, -21])[:, None, None]
    names = detector.fit(make_noise(50)).predict(sweeps)
    assert names.tolist() == ["full", "third", "absent"]


def test_curves_follow_the_formula(wave, make_noise):
    curves = TemplateDetector({"erg": wave}).fit(make_noise(1000)).detection_curves()
    assert curves.false_alarm.unique().tolist() == [0.1, 0.01, 0.001]
    expected = stats.norm.sf(stats.norm.isf(curves.false_alarm) - curves["size"])
    assert_allclose(curves.detection_probability, expected, atol=0.02)


def test_epochs_are_matched_by_channel_name(wave, make_noise):
    info = mne.create_info(["RE", "LE", "STI"], 500.0, ["eog", "eog", "stim"])
    template = np.vstack([5 * wave, -2 * wave, 0 * wave])
    noise = make_noise(40, n_channels=3)
    epochs = mne.EpochsArray(noise + template, info).reorder_channels(
        ["STI", "LE", "RE"]
    )
    detector = TemplateDetector({"erg": mne.EvokedArray(template, info)})
    scores = detector.fit(mne.EpochsArray(noise, info)).decision_function(epochs)
    plain = (
        clone(detector).set_params(templates={"erg": template[:2]}).fit(noise[:, :2])
    )
    assert_array_equal(scores, plain.decision_function((noise + template)[:, :2]))
    with pytest.warns(RuntimeWarning, match="tmin"):
        detector.predict(epochs.shift_time(-0.1))


def test_bad_templates(clean, make_noise):
    noise = mne.EpochsArray(make_noise(10, 1e-5), clean().info)
    for templates, message in [
        ({"a": clean(duration=0.4)}, "length"),
        ({"a": clean(), "b": clean().data[:, 1:]}, "length"),
        ({"a": clean(sfreq=1000, duration=0.256)}, "sampling rate"),
        ({"a": clean().data.repeat(2, 0)}, "channel"),
        ({"a": np.zeros((1, 256))}, "zeros"),
        ({"a": np.full((1, 256), np.nan)}, "not finite"),
        ({"absent": clean()}, "other than 'absent'"),
        ({}, "1 to 50"),
    ]:
        with pytest.raises(ValueError, match=message):
            TemplateDetector(templates).fit(noise)
    for templates in ([clean()], {"a": noise}):
        with pytest.raises(TypeError, match="waveform"):
            TemplateDetector(templates).fit(noise)


def test_bad_noise_and_settings(templates, make_noise):
    detector = TemplateDetector(templates)
    with pytest.raises(NotFittedError):
        detector.predict(make_noise(1))
    with pytest.raises(ValueError, match="one sweep"):
        detector.fit(make_noise(1))
    with pytest.raises(ValueError, match="flat"):
        detector.fit(np.zeros((5, 1, 256)))
    with pytest.raises(ValueError, match="false_alarm"):
        TemplateDetector(templates, 1).fit(make_noise(5))


def test_at_most_50_templates(wave):
    assert len(_stack({str(k): wave for k in range(50)})[0]) == 50
    with pytest.raises(ValueError, match="1 to 50"):
        _stack({str(k): wave for k in range(51)})


@pytest.mark.parametrize(
    ("pvalue", "offset", "is_ignored"),
    [(1.4e-3, 3.5, False), (0.7e-3, 3.5, True), (1.4e-3, 4.5, True)],
)
def test_offsets_are_ignored_if_the_noise_or_the_sweep_has_a_clear_one(
    make_noise, pvalue, offset, is_ignored
):
    noise = stats.zscore(make_noise(100), axis=-1)
    noise += np.sqrt(stats.chi2.isf(pvalue, 100) / 100 / 256)
    detector = TemplateDetector({"spike": np.eye(256)[100:101]}, max_delay=0)
    detector.fit(noise)
    score = detector.decision_function(np.full((1, 1, 256), offset / 16)).item()
    assert score == pytest.approx(0 if is_ignored else offset / 16, abs=0.03)
