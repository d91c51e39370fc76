"""Each limit of ``CycleFolder``, from either side."""

from types import SimpleNamespace

import numpy as np
import pytest

from mne_ssvep_lprp.decoding import CycleFolder


def test_a_trial_needs_a_little_over_three_cycles():
    trials = np.random.default_rng(0).standard_normal((2, 1, 66))
    assert CycleFolder(10, 200).transform(trials).shape[1] == 2
    with pytest.raises(ValueError, match="Too few cycles"):
        CycleFolder(10, 200).transform(trials[..., :62])


@pytest.mark.parametrize(("pvalue", "freq"), [(7e-5, 10.2), (1.4e-4, 10)])
def test_only_a_sure_rate_replaces_the_nominal(pvalue, freq, monkeypatch):
    fit = SimpleNamespace(scan=SimpleNamespace(freq=10.2, pvalue=pvalue))
    monkeypatch.setattr("mne_ssvep_lprp.decoding.trials.fit_frequency", lambda *_: fit)
    assert CycleFolder(10, 200).fit(np.ones((2, 1, 400))).freq_ == freq
