import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_ssvep_lprp.background import find_stationary_stretches, fit_linear_process

INFO = mne.create_info(["O1", "O2", "Pz", "Cz"], 200.0, "eeg")


@pytest.fixture
def pending():
    """A common noise that sets in halfway, and a pending reference that removes it."""
    rng = np.random.default_rng(0)
    common = rng.normal(0, np.repeat([0, 2e-5], 2000))
    raw = mne.io.RawArray(rng.normal(0, 2e-6, (4, 4000)) + common, INFO)
    return raw.set_eeg_reference(projection=True)


def test_stretches_are_those_of_the_projected_signal(pending):
    assert len(find_stationary_stretches(pending)) == 1
    assert len(find_stationary_stretches(pending.del_proj())) == 2


def test_the_process_is_that_of_the_projected_signal(pending):
    data = pending.get_data()
    referenced = (data - data.mean(axis=0))[:2]
    process, expected = (fit_linear_process(x, order=2) for x in (pending, referenced))
    assert_allclose(process.noise_power, expected.noise_power)
    white = process.whiten(pending)
    assert_allclose(white.apply_proj().get_data(), expected.whiten(referenced))
    assert process.simulate(10).info["projs"] == []
    assert not pending.proj
    assert_allclose(pending.get_data(), data)


def test_whitening_starts_anew_at_a_join():
    data = np.random.default_rng(0).normal(0, 1e-6, (2, 4, 500)).cumsum(axis=2)
    parts = [mne.io.RawArray(each, INFO) for each in data]
    process = fit_linear_process(parts[0], order=3)
    apart = np.hstack([process.whiten(part).get_data() for part in parts])
    assert_allclose(process.whiten(mne.concatenate_raws(parts)).get_data(), apart)


def test_lazy_epochs_keep_their_events(pending):
    epochs = mne.make_fixed_length_epochs(
        pending.set_annotations(mne.Annotations(1, 1, "BAD")), 5
    )
    fit_linear_process(epochs)
    assert len(epochs.events) == 4
