import mne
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


def _read_table(path):
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    info = mne.create_info(["ERG"], round(1e3 / np.diff(table[:, 0]).mean(), 3), "eeg")
    sweeps = table.T[1:, None] * 1e-6
    return mne.EpochsArray(sweeps, info, tmin=table[0, 0] / 1e3, verbose=False)


@pytest.fixture(scope="session")
def mouse(exports_dir):
    """Real sweeps by step and eye. Like the exports, they are not distributed."""
    paths = sorted((exports_dir.parent / "mouse-erg").glob("*.csv"))
    assert len(paths) == 10
    return {tuple(path.stem.split("_")): _read_table(path) for path in paths}


@pytest.fixture(scope="session")
def mouse_noise(mouse):
    """Each series less its mean."""
    series = {key: epochs.get_data() for key, epochs in mouse.items()}
    return {
        k: (x - x.mean(axis=0)) / np.sqrt(1 - 1 / len(x)) for k, x in series.items()
    }


@pytest.fixture(scope="session")
def imitation(exports_dir):
    """A reader of the imitations of real waveforms, by name."""
    return lambda name: _read_table(exports_dir.parent / f"layouts/erg/{name}.csv")
