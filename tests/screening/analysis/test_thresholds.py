"""Each limit on the notes and cautions of an analysis, from either side."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from mne_ssvep_lprp.screening.analysis import cautions
from mne_ssvep_lprp.stimulus.stimulation import from_trials

cases = pytest.mark.parametrize


def _analysis(
    freq=13, nominal=None, *, pvalue=1e-9, rejected=0, mains=(), shown=(1, 2)
):
    """What the cautions read of an analysis, with harmonics of 1 and 2 µV."""
    phases = 2 * np.pi * np.arange(16) / 16
    mean = 1e-6 * (shown[0] * np.cos(phases) + shown[1] * np.cos(2 * phases))
    return SimpleNamespace(
        freq=freq,
        nominal_freq=nominal,
        pvalue=pvalue,
        detected=pvalue < 0.05,
        n_cycles=1000 - rejected,
        blocks=[SimpleNamespace(duration=10)] * 2,
        settings={
            "high_pass_hz": 1,
            "mains_hz": mains,
            "n_phases": 16,
            "tolerance": 0.03,
        },
        period=SimpleNamespace(method="harmonic"),
        _cleaned=SimpleNamespace(trials=None),
        cautions=[],
        epochs=SimpleNamespace(
            n_rejected=rejected, metadata=pd.DataFrame({"block": [0, 1]})
        ),
        moments=SimpleNamespace(mean_data=mean[None]),
        response=SimpleNamespace(
            origin="peak",
            locked=False,
            info=None,
            ch_names=["0"],
            tested_channels=["0"],
            harmonics=np.array([1, 2]),
            amplitude=np.array([[1e-6, 2e-6]]),
            harmonic_freqs=[freq, 2 * freq],
        ),
    )


def _codes(analysis):
    """Judge it against a signal that repeats at 13 Hz."""
    noise = np.random.default_rng(0).standard_normal((1, 1, 4000))
    signal = 1e-6 * (noise + np.cos(2 * np.pi * 13 * np.arange(4000) / 200))
    found = cautions.find_cautions(analysis, from_trials(signal, 200, None))
    return [caution.code for caution in found]


@cases(
    ("facts", "found"),
    [
        ({"rejected": 180}, []),
        ({"rejected": 220}, ["many-rejected"]),
        ({"shown": (1.15, 2)}, []),
        ({"shown": (1.25, 2)}, ["inflated-mean"]),
        ({"shown": (1, 1.1)}, []),
        ({"shown": (1, 0.9)}, ["smeared-mean"]),
        ({"freq": 25.3, "mains": (50,)}, []),
        ({"freq": 25.2, "mains": (50,)}, ["harmonic-at-mains"]),
        ({"freq": 13.3, "nominal": 13.3, "pvalue": 0.5}, []),
        ({"freq": 13.5, "nominal": 13.5, "pvalue": 0.5}, ["label-contradicted"]),
    ],
)
def test_when_a_caution_is_given(facts, found):
    assert _codes(_analysis(**facts)) == found


@cases(("freq", "is_noted"), [(10.08, False), (10.12, True)])
def test_a_rate_well_off_the_nominal_is_noted(freq, is_noted):
    notes = cautions.describe_steps(_analysis(freq, 10))
    assert any("off the nominal" in note for note in notes) == is_noted


@cases(
    ("ratio", "size", "snr", "is_contradicted"),
    [
        (2.007, 2, 50, True),
        (2.014, 2, 50, False),
        (2, 0.8, 50, True),
        (2, 0.6, 50, False),
        (2, 2, 11, True),
        (2, 2, 9, False),
    ],
)
def test_a_clear_and_large_subharmonic_contradicts_the_label(
    ratio, size, snr, is_contradicted, monkeypatch
):
    slower = SimpleNamespace(
        ch_names=["0"], amplitude=np.array([size * 1e-6]), snr=np.array([snr])
    )
    monkeypatch.setattr(cautions, "make_response", lambda *_: slower)
    found = _codes(_analysis(13 * ratio, 13 * ratio))
    assert ("label-contradicted" in found) == is_contradicted
