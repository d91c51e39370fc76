import shutil

import pytest

from mne_ssvep_lprp import analyze
from mne_ssvep_lprp.screening import Cohort

WAVES = {"healthy": (5.0, 2.0), "weak": (1.5, 0.0)}


@pytest.fixture(scope="session")
def record(make_raw):
    """A factory of short analyses; ``rate`` is the true one, ``freq`` the stated."""

    def make(seed, label="healthy", freq=10.0, *, rate=None, picks=None, **options):
        options = {"amplitudes": WAVES[label], "duration": 12, "noise": 8} | options
        raw = make_raw(rate or freq, seed=seed, **options)
        return analyze(raw, freq, picks=picks)[0]

    return make


@pytest.fixture(scope="session")
def filled_path(tmp_path_factory, record):
    """Six people of each label at 10 Hz and 512 Hz; seed n has the id n + 1."""
    cohort = Cohort(tmp_path_factory.mktemp("cohort") / "filled.db")
    for seed in range(12):
        label = list(WAVES)[seed % 2]
        cohort.add(record(seed, label), label, f"p{seed}")
    return cohort.path


@pytest.fixture
def filled(filled_path, tmp_path):
    return Cohort(shutil.copy(filled_path, tmp_path))


@pytest.fixture
def empty(tmp_path):
    return Cohort(tmp_path / "new.db")
