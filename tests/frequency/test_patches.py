"""Whole caps: a response on a few channels is not diluted by the rest."""

import mne
import numpy as np
import pytest

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.stats import detect_response

NAMES = mne.channels.make_standard_montage("biosemi64").ch_names
BACK = ["O1", "Oz", "O2", "Iz", "POz", "PO3", "PO4"]


@pytest.fixture
def make_cap(make_raw):
    def make(size, seed, sources=BACK):
        options = {"sfreq": 128, "duration": 10, "ch_names": NAMES, "seed": seed}
        raw = make_raw(amplitudes=(), noise=8, **options)
        wave = size * 1e-6 * np.cos(2 * np.pi * 14 * raw.times)
        return raw.apply_function(lambda x: x + wave, picks=sources)

    return make


def test_a_cap_finds_most_of_what_its_best_channels_do(make_cap):
    caps = [make_cap(0.65, seed) for seed in range(16)]
    best, whole = (
        sum(detect_response(cap, 14, picks=picks).pvalue < 0.05 for cap in caps)
        for picks in (BACK, "eeg")
    )
    assert 8 <= best < 16
    assert whole >= 0.7 * best


def test_the_choice_of_a_patch_is_allowed_for(make_cap):
    found = [detect_response(make_cap(0, seed), 14, picks="eeg") for seed in range(30)]
    assert sum(each.pvalue < 0.05 for each in found) <= 4  # binomial, 98%


def test_the_patch_is_named_and_all_channels_are_measured(make_cap):
    cap = make_cap(4, 0, ["T7", "TP7", "C5"])
    (analysis,) = ssvep.analyze(cap, 14, picks="eeg")
    response = analysis.response
    assert analysis.detected
    assert "TP7" in response.tested_channels
    assert len(response.tested_channels) < 16
    strongest = np.argsort(response.amplitude[:, 0])[-3:]
    assert {NAMES[row] for row in strongest} == {"T7", "TP7", "C5"}


def test_a_cap_without_positions_or_names(make_cap, codes):
    data = make_cap(3, 0).get_data()
    data[5] = 0
    found = detect_response(mne.io.RawArray(data, mne.create_info(64, 128, "eeg")), 14)
    assert found.pvalue < 1e-3
    assert "5" not in found.ch_names
    assert codes(found) == {"picked-channels"}
