import numpy as np
import pytest

from mne_ssvep_lprp.background.autoregression import Autoregression
from mne_ssvep_lprp.erg.kalman.identification import identify
from mne_ssvep_lprp.erg.kalman.tracking import Tracker

WAVE = 0.97 ** np.arange(128) * np.sin(0.1 * np.arange(128))
MODEL = identify(WAVE, None, "reference")
WHITE = Autoregression(np.zeros(0), 1.0)


@pytest.mark.parametrize(("snr", "n_shapes"), [(5.5, 1), (8, 2)])
def test_only_a_clear_average_becomes_a_shape(snr, n_shapes):
    sweeps = np.tile(snr / 2 * WAVE / np.linalg.norm(WAVE - WAVE.mean()), (4, 1))
    tracker = Tracker(MODEL, WHITE, sweeps, adapt=True)
    # Seventeen levels of departure; 49 delays of each shape, and no response.
    assert tracker.leftovers.shape[:2] == (17, 1 + 49 * n_shapes)


def test_a_tenth_of_the_prior_stays_for_other_sweeps(make_noise):
    tracker = Tracker(MODEL, WHITE, 9 * WAVE + make_noise(100, n_times=128)[:, 0])
    levels = np.exp(tracker.log_prior).sum(axis=(1, 2, 3))
    assert levels.min() == pytest.approx(0.1 / len(levels), rel=0.01)
