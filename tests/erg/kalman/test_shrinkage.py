import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from mne_ssvep_lprp.erg import KalmanDenoiser
from mne_ssvep_lprp.erg.kalman.shrinkage import _blur, shrink_mean

STEPS = np.arange(96)
WAVE = 0.95**STEPS * np.sin(0.25 * STEPS)


def test_the_blur_is_scipys(make_noise):
    rows = make_noise(2)[:, 0]
    assert_allclose(_blur(rows, 5), ndimage.gaussian_filter1d(rows, 5), atol=1e-4)


def test_a_clear_mean_stays_and_one_of_noise_shrinks(make_noise):
    assert_allclose(shrink_mean(np.tile(WAVE, (3, 1))), WAVE, atol=1e-12)
    series = make_noise(100, pole=0.9).reshape(20, 5, -1)
    assert np.var(list(map(shrink_mean, series))) < series.mean(axis=1).var() / 3


@pytest.mark.parametrize("n_sweeps", [3, 5, 10])
def test_real_sweeps_come_nearer_to_the_others_than_their_mean(mouse, n_sweeps):
    rng = np.random.default_rng(0)
    for epochs in mouse.values():
        sweeps, ratios = epochs.get_data()[:, 0], []
        if len(sweeps) > n_sweeps:
            for _ in range(9):
                few, others = np.split(rng.permutation(sweeps), [n_sweeps])
                errors = [few.mean(axis=0), shrink_mean(few)] - others.mean(axis=0)
                ratios.append(np.divide(*np.sum(errors**2, axis=1)))
            assert np.median(ratios) > 0.97


def test_without_a_reference_the_estimates_average_to_the_shrunk_mean(make_noise):
    sizes = np.array([1, 1, 1, 1, 0, 0.5])[:, None, None]
    sweeps = sizes * WAVE + make_noise(6, 0.1, n_times=96)
    denoiser = KalmanDenoiser(None).fit(sweeps)
    estimates = denoiser.transform(sweeps)
    assert_allclose(estimates.mean(axis=0)[0], shrink_mean(sweeps[:, 0]), atol=1e-12)
    assert_allclose(estimates[:, 0] @ WAVE / (WAVE @ WAVE), sizes.ravel(), atol=0.15)
    lower, upper = denoiser.band(sweeps)
    assert np.mean((lower < sizes * WAVE) & (sizes * WAVE < upper)) > 0.93
    with pytest.raises(ValueError, match="needs a reference"):
        denoiser.confidence(sweeps, baseline="reference")


def test_the_band_of_one_sweep_is_withheld(make_noise):
    sweep = WAVE + make_noise(1, 0.1, n_times=96)
    denoiser = KalmanDenoiser(None).fit(sweep)
    assert np.std(denoiser.transform(sweep) - WAVE) < 0.06
    assert not denoiser.has_band_
    assert [caution.code for caution in denoiser.cautions_] == ["band-withheld"]
    with pytest.warns(RuntimeWarning, match="no uncertainty band"):
        assert np.isnan(denoiser.band(sweep)).all()
