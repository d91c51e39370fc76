import numpy as np
import pytest
from scipy.signal import lfilter

from mne_ssvep_lprp.datasets import load_perg_ioba
from mne_ssvep_lprp.simulation import simulate_erg


@pytest.fixture(scope="session")
def clean():
    """A factory of Evoked responses without noise: 256 samples at 500 Hz."""

    def make(preset="normal", **options):
        options |= {"n_sweeps": 1, "noise": 0, "variability": 0}
        return simulate_erg(preset, **options).average()

    return make


@pytest.fixture
def make_noise():
    """A factory of first-order autoregressive sweeps; each call draws anew."""
    rng = np.random.default_rng(0)

    def make(n_sweeps, sd=1.0, pole=0.0, n_channels=1, n_times=256):
        white = rng.normal(0, sd, (n_sweeps, n_channels, n_times + 100))
        return lfilter([np.sqrt(1 - pole**2)], [1, -pole], white)[..., 100:]

    return make


@pytest.fixture(scope="session")
def perg(perg_dir):
    return load_perg_ioba()
