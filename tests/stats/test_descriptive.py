import mne
import numpy as np
from scipy import signal

from mne_ssvep_lprp.base.cautions import Remarks
from mne_ssvep_lprp.stats.descriptive import batch_margin, margin, power_density
from mne_ssvep_lprp.stimulus.loading import load_stimulation


def test_band_covers_the_mean_of_correlated_cycles():
    white = np.random.default_rng(0).standard_normal((700, 1, 2000))
    cycles = signal.lfilter([1], [1, -0.7], white, axis=0)[100:]
    error = np.abs(cycles.mean(axis=0))
    independent = margin(cycles.var(axis=0, ddof=1) / 600, 599, 0.95)
    assert 0.93 < np.mean(error < batch_margin(cycles, 0.95)) < 0.965
    assert np.mean(error < independent) < 0.7


def test_density_holds_the_power_and_leaves_out_bad_stretches(make_raw):
    raw = make_raw(10, amplitudes=(4,), noise=0.01, duration=30)
    raw[:, 5120:5632] = 1.0
    raw.set_annotations(mne.Annotations([10], [1], ["BAD"]))
    freqs, density = power_density(load_stimulation(raw, 10, Remarks()))
    assert abs(freqs[density[0].argmax()] - 10) < 0.1
    np.testing.assert_allclose(density.sum(axis=1) * freqs[1], 4e-6**2 / 2, rtol=0.01)
