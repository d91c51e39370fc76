import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_ssvep_lprp.simulation import simulate_erg


def test_the_response_is_three_damped_half_sines():
    waves = [(-1.0, 0.02, 0.0), (2.0, 0.05, 30.0), (0.5, 0.1, 5.0)]
    sweeps = simulate_erg(waves=waves, noise=0, variability=0, sfreq=1e4, tmin=-0.01)
    expected = [np.zeros(100)]
    for amplitude, duration, damping in waves:
        times = np.arange(round(duration * 1e4)) / 1e4
        wave = np.exp(-damping * times) * np.sin(np.pi * times / duration)
        expected.append(amplitude * wave / wave.max())
    assert sweeps.tmin == pytest.approx(-0.01)
    expected = np.concatenate([*expected, np.zeros(5120 - 1800)])
    assert_allclose(sweeps.get_data()[0, 0], expected, atol=1e-4)


def test_the_reduced_preset_has_a_third_of_the_b_wave():
    normal, reduced = (
        simulate_erg(preset, noise=0, variability=0).get_data()
        for preset in ("normal", "reduced")
    )
    assert reduced.max() == pytest.approx(normal.max() / 3)
    assert reduced.min() == normal.min()


def test_flashes_vary_as_asked_and_as_the_metadata_say():
    sweeps = simulate_erg(n_sweeps=2000, noise=0, variability=0.1, random_state=0)
    drawn = sweeps.metadata
    assert_allclose(drawn.std() / drawn.mean().abs(), 0.1, rtol=0.06)
    assert_allclose(sweeps.get_data().max(axis=(1, 2)), drawn.b_amplitude, rtol=0.01)


def test_noise_has_its_level_and_the_seed_repeats_it():
    first, second = (simulate_erg(noise=7e-6, random_state=3).get_data() for _ in "12")
    assert first[..., 150:].std() == pytest.approx(7e-6, rel=0.04)
    assert_array_equal(first, second)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("preset", "blind"),
        ("n_sweeps", 0),
        ("sfreq", -1),
        ("duration", 0.001),
        ("tmin", 0.1),
        ("noise", -1),
        ("variability", 2),
        ("waves", [(1, 0, 1)] * 3),
    ],
)
def test_bad_input(name, value):
    with pytest.raises(ValueError, match=name):
        simulate_erg(**{name: value})


def test_the_greatest_variability():
    drawn = simulate_erg(n_sweeps=500, variability=0.3, random_state=0).metadata
    assert drawn["b_duration"].std() == pytest.approx(0.3 * 0.060, rel=0.1)
    with pytest.raises(ValueError, match="variability"):
        simulate_erg(variability=0.31)
