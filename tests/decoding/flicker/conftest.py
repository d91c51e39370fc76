import numpy as np
import pytest


@pytest.fixture(scope="session")
def make_flicker():
    """A factory of trials at 128 Hz: two harmonics of one source, in mixed noise.

    ``freqs`` has an entry for each class, 0 at rest; the labels count from 0.
    """

    def make(
        freqs=(0, 13, 17, 21),
        *,
        n_each=8,
        size=0.5,
        pattern=(1, 0.5, -0.5, 0),
        phases=None,
        n_times=128,
        seed=0,
    ):
        rng, n_channels = np.random.default_rng(seed), len(pattern)
        y = np.tile(np.arange(len(freqs)), n_each)
        start = rng.uniform(0, 7, len(y)) if phases is None else np.array(phases)[y]
        rates = np.array(freqs)[y, None]
        angles = 2 * np.pi * rates * np.arange(n_times) / 128 + start[:, None]
        waves = (np.cos(angles) + 0.5 * np.sin(2 * angles)) * (rates > 0)
        noise = rng.standard_normal((len(y), n_channels, n_times))
        noise += rng.standard_normal((len(y), 1, n_times))
        return noise + size * np.array(pattern)[:, None] * waves[:, None], y

    return make
