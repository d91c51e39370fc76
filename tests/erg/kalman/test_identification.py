import numpy as np
import pytest

from mne_ssvep_lprp.erg.kalman.identification import identify

STEPS = np.arange(256)
NOISE = np.random.default_rng(0).standard_normal(256)


def modes(radius, *angles):
    """Oscillations with a root mean square of 1 together."""
    wave = radius**STEPS * np.sin(np.outer(angles, STEPS)).sum(axis=0)
    return wave / np.sqrt(np.mean(wave**2))


@pytest.mark.parametrize(
    ("second", "noise", "order"),
    [(0.007, 0, 2), (0.014, 0, 4), (0, 0.1, 2), (0.12, 0.1, 4)],
)
def test_a_mode_counts_above_one_percent_and_above_the_noise(second, noise, order):
    wave = modes(0.99, 0.2) + second * modes(0.99, 0.8) + noise * NOISE
    assert len(identify(wave, None, "reference").B) == order


@pytest.mark.parametrize(("share", "onset"), [(0.7e-5, 50), (1.4e-5, 9)])
def test_a_silent_start_is_skipped(share, onset):
    wave = np.pad(modes(0.95, 0.2), (50, 0))
    wave[10] = np.sqrt(share * 256)
    assert identify(wave, 2, "reference").onset == onset


GROWING = modes(1.005, 0.3)
SLOW = modes(1, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3)


@pytest.mark.parametrize(
    ("accepted", "refused"),
    [
        (modes(1.15 ** (3 / 512), 0.7), modes(1.25 ** (3 / 512), 0.7)),
        (modes(1.005, 0.3, 0.6, 0.9), modes(1.005, 0.3, 0.6)),
        (GROWING + 0.03 * SLOW, GROWING + 0.015 * SLOW),
        (GROWING + 0.1 * NOISE + 0.15 * SLOW, GROWING + 0.1 * NOISE),
        (STEPS * modes(0.998, 0.3), STEPS * modes(1, 0.3)),
    ],
    ids=["growth", "order", "misfit", "noise", "radius"],
)
def test_only_what_an_unstable_model_explains_is_refused(accepted, refused):
    assert identify(accepted, None, "reference").radius < 1
    with pytest.raises(ValueError, match="grows to its end"):
        identify(refused, None, "reference")
