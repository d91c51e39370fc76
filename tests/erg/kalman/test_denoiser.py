import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal

from mne_ssvep_lprp.erg import KalmanDenoiser
from mne_ssvep_lprp.erg.kalman.identification import identify
from mne_ssvep_lprp.erg.kalman.recursion import KalmanBank
from mne_ssvep_lprp.simulation import simulate_erg

STEPS = np.arange(256)


def error(estimates, truth):
    return np.mean((estimates - truth) ** 2)


def best_low_pass(sweeps, truth):
    filters = [
        signal.butter(order, cutoff, output="sos")
        for order in (2, 4)
        for cutoff in np.geomspace(0.01, 0.6, 20)
    ]
    return min(error(signal.sosfiltfilt(sos, sweeps), truth) for sos in filters)


@pytest.fixture(scope="module")
def reference(clean):
    return 2 * clean().data / clean().data.max()


@pytest.fixture(scope="module")
def denoiser(reference):
    """Fitted to healthy sweeps, in the published noise of variance 0.25."""
    noise = np.random.default_rng(1).normal(0, 0.5, (100, 1, 256))
    return KalmanDenoiser(reference).fit(reference + noise)


@pytest.mark.parametrize("smooth", [False, True])
def test_the_recursion_is_gaussian_conditioning(smooth):
    rng, n_times = np.random.default_rng(0), 12
    transition, (observed, wanted) = rng.normal(0, 0.4, (3, 3)), rng.normal(size=(2, 3))
    process, rows = rng.random((n_times, 1, 3)), rng.normal(size=(2, n_times))
    bank = KalmanBank(
        transition, observed, wanted, np.eye(3)[None], process, 0.3, smooth
    )
    errors, estimates = bank.run(rows)

    states = linalg.inv(
        np.eye(3 * n_times) - np.kron(np.eye(n_times, k=-1), transition)
    )
    states *= np.sqrt(np.r_[np.ones(3), process[:-1].ravel()])
    seen, sought = (
        np.kron(np.eye(n_times), row) @ states for row in (observed, wanted)
    )
    covariance = seen @ seen.T + 0.3 * np.eye(n_times)
    assert_allclose(errors[0] @ linalg.cholesky(covariance), rows)
    for time in range(n_times):
        known = slice(None if smooth else time + 1)
        cross = seen[known] @ sought[time]
        weights = linalg.solve(covariance[known, known], cross)
        assert_allclose(estimates[0, :, time], rows[:, known] @ weights)
        variance = sought[time] @ sought[time] - cross @ weights
        assert bank.variances[0, time] == pytest.approx(variance)


@given(st.floats(0.9, 1.0), st.floats(0.05, 1.0))
def test_a_damped_oscillation_is_identified_exactly(radius, angle):
    wave = radius**STEPS * np.sin(angle * STEPS)
    model = identify(wave, None, "reference")
    poles = np.sort_complex(linalg.eigvals(model.A))
    assert_allclose(poles, radius * np.exp([-1j * angle, 1j * angle]), atol=1e-6)
    assert_allclose(model.response(256), wave, atol=1e-6)


def test_cuts_the_error_as_published_and_beats_a_low_pass(
    denoiser, reference, make_noise
):
    sweeps = reference + make_noise(100, 0.5)
    assert denoiser.noise_std_ == pytest.approx(0.5, rel=0.03)
    assert error(denoiser.transform(sweeps), reference) < 0.25 / 6.25
    assert error(denoiser.transform(sweeps), reference) < best_low_pass(
        sweeps, reference
    )


@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize(
    ("size", "delay"), [(0.5, 0), (1, 5), (0.5, 5), (-1, 0), (0, 0)]
)
def test_follows_the_sweep(denoiser, reference, make_noise, size, delay, refit):
    truth = size * np.roll(reference, delay)
    sweeps = truth + make_noise(100, 0.5)
    fitted = KalmanDenoiser(reference).fit(sweeps) if refit else denoiser
    average = fitted.transform(sweeps).mean(axis=0)
    assert np.abs(average - truth).max() < 0.075 * reference.max()


def test_follows_a_shape_that_it_has_never_seen(denoiser, clean, reference, make_noise):
    reduced = clean("reduced").data * reference.max() / clean().data.max()
    late = 2 * np.exp(-(((STEPS - 190) / 15) ** 2))
    for truth in (reduced, reduced + late):
        sweeps = 3 * truth + make_noise(50, 0.5)
        estimates = denoiser.transform(sweeps)
        assert np.ptp(estimates.mean(axis=0)) == pytest.approx(
            3 * np.ptp(truth), rel=0.1
        )
        assert error(estimates, 3 * truth) < 0.25 / 6.25


def test_a_fit_to_noise_does_not_hide_a_response(reference, make_noise):
    denoiser = KalmanDenoiser(reference).fit(make_noise(50, 0.5))
    average = denoiser.transform(reference + make_noise(50, 0.5)).mean(axis=0)
    assert average.max() == pytest.approx(reference.max(), rel=0.1)


def test_the_average_of_noise_is_not_learnt_as_a_shape(reference, make_noise):
    for _ in range(3):
        noise = make_noise(10, pole=0.9)
        assert KalmanDenoiser(reference).fit_transform(noise).std() < 0.25


def test_each_estimate_depends_on_its_own_sweep_only(denoiser, reference, make_noise):
    sweeps = reference + make_noise(4, 0.5)
    assert_allclose(denoiser.transform(sweeps)[2:3], denoiser.transform(sweeps[2:3]))
    assert_array_equal(denoiser.transform(0 * sweeps), 0)


def test_the_filter_is_causal_and_cuts_the_error(reference, make_noise):
    sweeps = reference + make_noise(30, 0.5)
    denoiser = KalmanDenoiser(reference, smooth=False).fit(sweeps)
    estimates, changed = (
        denoiser.transform(sweeps + k * (STEPS >= 30)) for k in (0, 9)
    )
    assert error(estimates, reference) < 0.25 / 6.25
    assert_allclose(changed[..., :30], estimates[..., :30])


@pytest.mark.parametrize("pole", [0, 0.9])
def test_the_band_holds_responses_that_vary(clean, make_noise, pole):
    truth = simulate_erg("reduced", noise=0, variability=0.1, random_state=0).get_data()
    sweeps = truth + make_noise(50, 20e-6, pole)
    denoiser = KalmanDenoiser(clean()).fit(sweeps)
    lower, upper = denoiser.band(sweeps, 0.9)
    assert bool(denoiser.noise_order_[0]) == bool(pole)
    assert 0.85 < np.mean((lower < truth) & (truth < upper)) < 0.99
    assert error((lower + upper) / 2, truth) < best_low_pass(sweeps, truth) / 2


def test_one_sweep_is_enough_and_separate_noise_gives_its_color(reference, make_noise):
    sweep = reference + make_noise(1, 0.5)
    assert error(KalmanDenoiser(reference).fit_transform(sweep), reference) < 0.04
    denoiser = KalmanDenoiser(reference).fit(sweep, noise=make_noise(50, 0.5, 0.8))
    assert denoiser.noise_order_[0] > 0
    assert denoiser.noise_std_ == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("n_sweeps", [1, 3])
@pytest.mark.parametrize("size", [0, 0.3])
def test_sweeps_without_noise_come_back_unchanged(reference, n_sweeps, size):
    sweeps = np.tile(size * np.roll(reference, 7), (n_sweeps, 1, 1))
    assert_allclose(KalmanDenoiser(reference).fit_transform(sweeps), sweeps, atol=0.02)


@settings(max_examples=4)
@given(st.integers(-9, 6), st.integers(-9, 6))
def test_units_do_not_matter(first, second):
    wave = (0.95 ** STEPS[:64] * np.sin(0.3 * STEPS[:64]))[None]
    sweeps = wave + np.random.default_rng(0).normal(0, 0.3, (5, 1, 64))
    scaled = KalmanDenoiser(wave * 10.0**first).fit_transform(sweeps * 10.0**second)
    expected = KalmanDenoiser(wave).fit_transform(sweeps)
    assert_allclose(scaled / 10.0**second, expected, atol=1e-6)


def test_perg_with_another_persons_reference(perg, make_noise):
    waves = np.array([epochs.get_data()[:, :1].mean(axis=0) for epochs in perg.epochs])
    normal = np.flatnonzero(perg.labels == "Normal")
    for own, other in zip(normal[:3], normal[50:], strict=False):
        assert perg.persons[own] != perg.persons[other]
        truth, sd = waves[own], waves[own].std()
        sweeps = truth + make_noise(30, sd, n_times=255)
        denoiser = KalmanDenoiser(waves[other]).fit(sweeps)
        fresh = truth + make_noise(30, sd, n_times=255)
        achieved = error(denoiser.transform(fresh), truth)
        assert achieved < min(sd**2 / 6.25, best_low_pass(fresh, truth))
        for size in (0.5, 0):
            sweeps = size * truth + make_noise(50, sd, n_times=255)
            average = denoiser.transform(sweeps).mean(axis=0)
            assert np.ptp(average) / np.ptp(truth) == pytest.approx(size, abs=0.075)

    # What differs between people is not noise.
    sweeps = waves[:60] + make_noise(60, 0.5e-6, n_times=255)
    estimates = KalmanDenoiser(waves[normal[50]]).fit_transform(sweeps)
    assert error(estimates, waves[:60]) < best_low_pass(sweeps, waves[:60])


def test_confidence_tells_a_response_from_none(denoiser, reference, make_noise):
    def chance(size, baseline):
        sweeps = size * reference + make_noise(100, 0.5)
        table = denoiser.confidence(sweeps, baseline=baseline, false_alarm=0.01)
        return table.detection_probability.item()

    assert chance(1, "noise") > 0.99
    assert chance(0, "noise") < 0.2
    assert chance(1, "reference") < 0.1
    assert chance(2, "reference") > 0.99


def test_mne_objects_come_back_as_such(clean):
    sweeps = simulate_erg(n_sweeps=5, tmin=-0.05, random_state=0)
    before = sweeps.get_data()
    denoiser = KalmanDenoiser(clean(tmin=-0.05)).fit(sweeps)
    estimates = denoiser.transform(sweeps)
    assert_array_equal(estimates.get_data(), denoiser.transform(before))
    assert_array_equal(sweeps.get_data(), before)
    assert estimates.metadata.equals(sweeps.metadata)
    assert isinstance(denoiser.transform(sweeps.average()), mne.Evoked)


@pytest.mark.parametrize(
    ("waveform", "message"),
    [
        (1.01**STEPS * np.sin(0.2 * STEPS), "unstable"),
        (1.003**STEPS * np.sin(0.2 * STEPS), "unstable"),
        (1.2**STEPS, "unstable"),
        (STEPS, "unstable"),
        (0 * STEPS, "zeros"),
        (np.sin(STEPS[:200]), "length"),
    ],
)
def test_bad_references(make_noise, waveform, message):
    with pytest.raises(ValueError, match=message):
        KalmanDenoiser(waveform[None]).fit(make_noise(3))


def test_bad_calls(denoiser, clean, make_noise):
    with pytest.raises(ValueError, match="at least 2"):
        denoiser.confidence(make_noise(1))
    with pytest.raises(ValueError, match="level"):
        denoiser.band(make_noise(1), 95)
    with pytest.raises(ValueError, match="order of at most 32"):
        KalmanDenoiser(clean(), order=33).fit(make_noise(2))
    with pytest.raises(ValueError, match="sampling rate"):
        KalmanDenoiser(clean(sfreq=1000, duration=0.256)).fit(simulate_erg())


@pytest.mark.parametrize(
    ("n_times", "message"), [(20_000, "length"), (20_001, "limit")]
)
def test_the_longest_reference_reaches_the_next_check(make_noise, n_times, message):
    with pytest.raises(ValueError, match=message):
        KalmanDenoiser(np.hanning(n_times)).fit(make_noise(2))
