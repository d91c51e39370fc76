import numpy as np
import pytest


@pytest.fixture(scope="session")
def make_cohort():
    """A factory of recordings in volts whose classes differ in one respect."""

    def make(kind="shape", sizes=(15, 15), *, n_cycles=40, n_channels=2, seed=0):
        rng = np.random.default_rng(seed)
        y = np.repeat(np.arange(len(sizes)), sizes)
        angle = 2 * np.pi * np.arange(16) / 16
        X = rng.standard_normal((len(y), n_cycles, n_channels, 16))
        code = y[:, None, None, None]
        if kind == "shape":
            X += np.cos(angle - 1.2 * code)
        elif kind == "covariance":
            X += (
                2
                * rng.standard_normal((len(y), n_cycles, 1, 1))
                * np.cos((6 + code) * angle)
            )
        elif kind == "strength":
            X += 0.5 * code * np.cos(angle + rng.uniform(0, 7, code.shape))
            X *= rng.lognormal(0, 1, code.shape)
        return X * 1e-6, y

    return make
