"""Each limit on origins and moments, from either side."""

from contextlib import nullcontext

import mne
import numpy as np
import pandas as pd
import pytest

from mne_ssvep_lprp.cycles.bases import make_basis
from mne_ssvep_lprp.cycles.folding import fold_stimulation
from mne_ssvep_lprp.cycles.moments import compute_moments
from mne_ssvep_lprp.cycles.origin import peak_phase
from mne_ssvep_lprp.stimulus.stimulation import from_trials

cases = pytest.mark.parametrize


@cases(("opposite", "phase"), [(1.4, 0), (1.7, np.pi)])
def test_the_first_channel_leads_where_channels_cancel(opposite, phase):
    assert peak_phase(np.array([1, -opposite], complex)) == pytest.approx(phase)


@cases(("peak", "origin"), [(3.007, 3), (3.014, 3.014)])
def test_an_origin_next_to_a_sample_moves_onto_it(peak, origin):
    wave = np.cos(2 * np.pi * (np.arange(400) - peak) / 10)
    columns = fold_stimulation(from_trials(wave[None, None], 100, 10), 10, 10, None)[1]
    assert 100 * columns["onset"][0] == pytest.approx(origin, abs=1e-3)


@cases(("spread", "differ"), [(1.4e-12, True), (7e-13, False)])
def test_cycles_that_differ_by_rounding_have_no_covariance(spread, differ):
    cycles = np.ones((2, 1, 4))
    cycles[0] += 2 * spread
    assert compute_moments(cycles).has_covariance == differ


@cases(("second", "is_mixed"), [(10.4, False), (10.6, True)])
def test_cycles_of_two_stimuli_are_not_pooled(second, is_mixed):
    table = pd.DataFrame({"freq": [10, second, 10], "origin": "peak", "block": 0})
    info = mne.create_info(1, 100, "eeg")
    epochs = mne.EpochsArray(np.ones((3, 1, 10)), info, metadata=table.assign(cycle=0))
    with pytest.raises(ValueError, match="mix") if is_mixed else nullcontext():
        assert compute_moments(epochs).n_cycles == 3


def test_a_weight_that_underflows_is_refused():
    assert np.isfinite(make_basis("laguerre", 680, n_functions=200)).all()
    with pytest.raises(ValueError, match="underflows"):
        make_basis("laguerre", 700, n_functions=200)
