"""Each limit on arguments and locks, from either side."""

from contextlib import nullcontext
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest

from mne_ssvep_lprp.base import saving
from mne_ssvep_lprp.base.arrays import as_cycles
from mne_ssvep_lprp.base.cautions import Remarks
from mne_ssvep_lprp.base.checks import check_tolerance
from mne_ssvep_lprp.stimulus.blocks import PhoticBlock
from mne_ssvep_lprp.stimulus.selection import matching_blocks
from mne_ssvep_lprp.stimulus.trains import Train

cases = pytest.mark.parametrize


@cases(("rate", "agrees"), [(10.25, True), (10.35, False), (9.75, True), (9.65, False)])
def test_how_far_a_stimulator_may_miss_its_rate(rate, agrees):
    assert Train(np.arange(10) / rate, rate).agrees_with(10) == agrees


@cases(("rate", "n_blocks"), [(10.31, 1), (10.33, 0)])
def test_a_measured_rate_may_miss_by_a_little_more(rate, n_blocks):
    blocks = matching_blocks([PhoticBlock(rate, 0, 10)], 10, Remarks(), False)
    assert len(blocks) == n_blocks


def test_a_search_may_not_be_too_wide():
    assert check_tolerance(0.24) == 0.24
    with pytest.raises(ValueError, match="tolerance"):
        check_tolerance(0.26)


@cases(("freq", "is_partial"), [(10.0007, False), (10.0014, True)])
def test_epochs_must_span_one_cycle(freq, is_partial):
    table = pd.DataFrame({"freq": freq, "origin": "peak", "block": 0, "cycle": [0, 1]})
    info = mne.create_info(1, 100, "eeg")
    epochs = mne.EpochsArray(np.ones((2, 1, 10)), info, metadata=table)
    with pytest.warns(RuntimeWarning, match="span") if is_partial else nullcontext():
        assert as_cycles(epochs).shape == (2, 1, 10)


def test_a_lock_is_respected_for_a_while_and_then_broken(tmp_path, monkeypatch):
    pauses = []
    clock = SimpleNamespace(monotonic=lambda: sum(pauses), sleep=pauses.append)
    monkeypatch.setattr(saving, "time", clock)
    (tmp_path / ".report.lock").mkdir()
    with saving.holding(tmp_path / "report"):
        assert 8 < sum(pauses) < 12
