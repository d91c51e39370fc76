import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_ssvep_lprp.erg import TemplateDetector
from mne_ssvep_lprp.erg.noise import imitate_noise

EYES = [("RE", "LE"), ("LE", "RE")]


def rate(detector, sweeps):
    return np.mean(detector.predict(sweeps) != "absent")


def codes(detector, sweeps):
    return [caution.code for caution in detector.explain(sweeps)]


@pytest.fixture
def wave(clean):
    data = clean(tmin=-0.08).data
    return data / np.linalg.norm(data)


def test_wavelets_4_ms_late_are_found_with_their_delay(imitation):
    templates = {"erg": imitation("detect_template").average()}
    detector = TemplateDetector(templates).fit(imitation("detect_noise"))
    table = detector.describe(imitation("detect_delayed_4ms"))
    assert table.verdict.tolist() == ["erg"] * 10
    assert_allclose(table.delay, 0.004)
    assert_allclose(table["size"], 1, atol=0.05)


@pytest.mark.parametrize(("eye", "other"), EYES)
def test_real_responses_are_found_late_and_by_another_steps_template(
    mouse, mouse_noise, eye, other
):
    sweeps = mouse["da-1", eye].get_data()
    noise = np.vstack([mouse_noise[step, eye] for step in ("da-0.01", "la-1")])
    for step in ("da-0.01", "da-1"):
        detector = TemplateDetector({"erg": mouse[step, other].average()}).fit(noise)
        assert rate(detector, sweeps) == 1
        assert rate(detector, mouse_noise["la-3", eye]) <= 0.05
    delays = detector.describe(np.roll(sweeps, 16, axis=-1)).delay
    assert_allclose(delays, 0.008, atol=0.002)


@pytest.mark.parametrize("pole", [0, 0.9])
def test_the_rate_covers_the_search_and_the_promise_is_kept(wave, make_noise, pole):
    size = 5 if pole == 0 else 14
    detector, rates = TemplateDetector({"erg": size * wave}), []
    for _ in range(5):  # The rate varies from fit to fit.
        noise = make_noise(1000, pole=pole)
        rates.append(rate(detector.fit(make_noise(200, pole=pole)), noise))
    assert 0.004 < np.mean(rates) < 0.015
    promised = detector.delayed_detection_probability_["erg"]
    assert 0.5 < promised < detector.detection_probability_["erg"]
    found = rate(detector, noise[:500] + size * np.roll(wave, 20))
    assert promised - 0.04 < found < promised + 0.15


def test_a_templates_own_noise_promises_nothing(wave, make_noise):
    # The mean of ten sweeps holds noise with √E / σ = 5.
    template = 4 * wave + make_noise(10).mean(axis=0)
    detector = TemplateDetector({"erg": template}).fit(make_noise(300))
    found = rate(detector, 4 * wave + make_noise(1000))
    assert detector.snr_["erg"] == pytest.approx(4, abs=0.7)
    assert found > 0.85
    assert detector.detection_probability_["erg"] == pytest.approx(found, abs=0.08)


def test_a_late_response_keeps_its_name_unless_a_template_is_late(wave, make_noise):
    late, noise = 30 * np.roll(wave, 12), make_noise(100)
    templates = {"normal": 30 * wave, "weak": 12 * wave}
    assert set(TemplateDetector(templates).fit(noise).predict(late + noise)) == {
        "normal"
    }
    detector = TemplateDetector(templates | {"late": late}).fit(noise)
    for delay, name in [(0, "normal"), (2, "normal"), (10, "late"), (16, "late")]:
        assert set(detector.predict(30 * np.roll(wave, delay) + noise[:20])) == {name}


def test_absent_beside_a_wave_is_explained(wave, make_noise):
    detector = TemplateDetector({"erg": 8 * wave}).fit(make_noise(200))
    assert codes(detector, make_noise(40)) == []
    assert codes(detector, 8 * wave + make_noise(40)) == []
    inverted = -80 * wave + make_noise(5)
    assert detector.describe(inverted).caution.tolist() == ["unmatched-wave"] * 5
    assert "5 of the 5" in detector.explain(inverted)[0]
    assert "average to a wave" in detector.explain(-12 * wave + make_noise(40))[0]
    assert "fewer-detections" in codes(detector, 2.5 * wave + make_noise(40))


def test_max_delay_is_in_seconds_or_samples(wave, make_noise):
    noise, late = make_noise(50), 60 * np.roll(wave, 8) + make_noise(3)
    evoked = mne.EvokedArray(60 * wave, mne.create_info(1, 500.0, "eeg"))
    for template, limit in [(evoked, 0.01), (60 * wave, 5)]:
        detector = TemplateDetector({"erg": template}, max_delay=limit).fit(noise)
        assert detector.describe(late).delay.tolist() == [limit] * 3
        assert codes(detector, late) == ["delay-at-limit"]
    for template, limit, message in [
        (evoked, 8, "0.256 s"),
        (evoked, -0.01, "from 0"),
        (wave, 0.01, "counts samples"),
    ]:
        with pytest.raises(ValueError, match=message):
            TemplateDetector({"erg": template}, max_delay=limit).fit(noise)


def test_without_delays_it_is_the_published_test(wave, make_noise):
    detector = TemplateDetector({"erg": 3 * wave}, max_delay=0).fit(make_noise(500))
    sweeps = make_noise(50)
    scores = detector.decision_function(sweeps)
    assert_allclose(scores, sweeps[:, 0] @ wave.T, atol=0.1)
    expected = stats.norm.sf(stats.norm.isf(0.01) - 3)
    assert detector.detection_probability_["erg"] == pytest.approx(expected, abs=0.02)


def test_imitated_noise_is_as_unsteady_as_the_sweeps(wave, make_noise):
    sweeps = make_noise(20, pole=0.8)[:, 0] * np.tile([1, 3], 10)[:, None]
    levels = imitate_noise(sweeps, wave[0], 200).std(axis=1)
    assert levels[1::2].mean() / levels[::2].mean() == pytest.approx(3, rel=0.25)
