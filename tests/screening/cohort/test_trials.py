"""Trials in a cohort: locked ones keep their latency, and are not mixed with free."""

import numpy as np
import pytest

from mne_ssvep_lprp import analyze


@pytest.fixture
def trials(make_trials):
    def make(size, seed, locked=None, **options):
        epochs = make_trials({10: size}, n=12, seed=seed, **options)
        return analyze(epochs, 10, locked=locked)[0]

    return make


def test_locked_trials_are_told_apart_by_their_phase_alone(empty, trials):
    sizes = {"early": 3, "late": 3 * np.exp(-1.5j)}
    for seed, label in enumerate([*sizes] * 5):
        empty.add(trials(sizes[label], seed), label, seed)
    for label, size in sizes.items():
        assert empty.classify(trials(size, 99)).probabilities[label] > 0.8
    # No response cannot look locked, and must still be compared.
    with pytest.warns(RuntimeWarning, match="unlike anything"):
        assert set(empty.classify(trials(0, 98)).probabilities) == set(sizes)
    assert "different origin" in empty.classify(trials(3, 97, free=True)).reason


def test_locked_trials_follow_a_cohort_of_free_ones(empty, trials):
    sizes = {"large": 4, "small": 1.5}
    for seed, label in enumerate([*sizes] * 5):
        empty.add(trials(sizes[label], seed, free=True), label, seed)
    assert empty.classify(trials(4j, 99)).probabilities["large"] > 0.8
    assert "different origin" in empty.classify(trials(4j, 99, locked=True)).reason


def test_a_cohort_holds_volts_only(empty, trials):
    with pytest.raises(ValueError, match="potentials in volts"):
        empty.add(trials(3, 0, kind="mag", scale=1e-14, names="AB"), "healthy", 1)
