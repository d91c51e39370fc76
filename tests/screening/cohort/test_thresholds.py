"""Each threshold of the cohort, from either side."""

from types import SimpleNamespace as Stub

import mne
import numpy as np
import pandas as pd
import pytest

from mne_ssvep_lprp import analyze
from mne_ssvep_lprp.screening.cohort import cautions, model
from mne_ssvep_lprp.screening.cohort.duplicates import SignalFingerprint
from mne_ssvep_lprp.screening.cohort.entry import checked_text, other_rate
from mne_ssvep_lprp.screening.cohort.protocols import (
    Protocol,
    _folding_freq,
    find_protocol,
    stated_freq,
)
from mne_ssvep_lprp.screening.cohort.rows import Member

PROTOCOL = Protocol(10.0, "peak", ("O1", "O2"), 4, 10, 5.0)


def moments(n_cycles=100, size=1.0):
    return Stub(n_cycles=n_cycles, variance=np.full((2, 10), size**2))


def cohort(lengths, labels="ab", bands=(None,), auc_low=0.9, per_person=1):
    """Recordings of the given numbers of cycles, with labels and bands in turn."""
    reference = model.Reference(
        [
            Member(
                n,
                labels[n // per_person % len(labels)],
                f"p{n // per_person}",
                False,
                bands[n % len(bands)],
                moments(length),
            )
            for n, length in enumerate(lengths)
        ]
    )
    reference.evaluation = Stub(metrics=pd.DataFrame({"low": {"auc": auc_low}}))
    return reference


def analysis(nominal=10.0, freq=10.0, pvalue=0.0):
    return Stub(
        nominal_freq=nominal,
        freq=freq,
        pvalue=pvalue,
        detected=True,
        simulated=False,
        settings={},
        ch_names=["O1", "O2"],
        period=Stub(method="harmonic"),
        response=Stub(origin="peak", locked=False, info=mne.create_info(2, 256, "eeg")),
        _cleaned=Stub(trials=None),
    )


@pytest.mark.parametrize(
    ("size", "is_far"), [(2.4, False), (2.6, True), (1 / 2.4, False), (1 / 2.6, True)]
)
def test_the_size_of_an_outliers_background(size, is_far):
    found = cautions.outlier_reasons(cohort([100] * 5), moments(size=size), None)
    assert any(found) is is_far
    assert not any(
        cautions.outlier_reasons(cohort([100] * 4), moments(size=size), None)
    )


@pytest.mark.parametrize(
    ("usual", "n_lonely", "gap", "is_far"),
    [
        (1, 0, 1.9, False),
        (1, 0, 2.1, True),
        (0.1, 0, 0.45, False),
        (0.1, 0, 0.55, True),
        (1, 1, 3, True),
        (1, 3, 3, False),
    ],
)
def test_the_gap_to_an_outlier(usual, n_lonely, gap, is_far):
    reference = cohort([100] * 100)
    reference.sample_terms = np.full((3, 100, 100), float(usual))
    reference.sample_terms[:, :n_lonely] = 10
    terms = np.full((3, 100), gap)
    assert any(cautions.outlier_reasons(reference, moments(), terms)) is is_far


@pytest.mark.parametrize(
    ("reference", "codes"),
    [
        (cohort([200] * 8), []),
        (cohort([201] * 8), ["other-length"]),
        (cohort([50] * 8), []),
        (cohort([49] * 8), ["other-length"]),
        (cohort([100] * 2 + [300] * 6), []),
        (cohort([100] * 2 + [300] * 7), ["other-length"]),
        (cohort([100] * 8, bands=[(5, 40)]), []),
        (cohort([100] * 8, bands=[(5.1, 40)]), ["other-filters"]),
        (cohort([100] * 8, bands=[None] + [(0, 39)] * 3), []),
        (cohort([100] * 10, bands=[None] + [(0, 39)] * 4), ["other-filters"]),
        (cohort([100] * 8, auc_low=0.51), []),
        (cohort([100] * 8, auc_low=0.5), ["chance-level"]),
        (cohort([100, 200] * 4), []),
        (cohort([100, 201] * 4), ["unequal-lengths"]),
    ],
)
def test_lengths_filters_and_chance(reference, codes):
    found = [*cautions.about_probabilities(reference, analysis(), 100, PROTOCOL)]
    assert [each.code for each in (*found, *cautions.about_cohort(reference))] == codes


@pytest.mark.parametrize(
    ("size", "n_rare", "n_folds"),
    [
        *[(200, 20, 10), (201, 20, 5), (400, 20, 5), (401, 20, 3)],
        *[(600, 20, 3), (601, 20, 2), (601, 19, 5)],
    ],
)
def test_the_number_of_folds(monkeypatch, size, n_rare, n_folds):
    monkeypatch.setattr(model, "evaluate_by_person", lambda *_, **o: o["n_folds"])
    labels = "a" * n_rare + "b" * (size - n_rare)
    assert cohort([100] * size, labels).evaluate() == n_folds


@pytest.mark.parametrize(
    ("size", "per_person", "n_scored"),
    [(1500, 1, 1500), (1600, 1, 1498), (4000, 100, 2000)],
)
def test_how_many_recordings_are_scored(monkeypatch, size, per_person, n_scored):
    monkeypatch.setattr(model, "evaluate_by_person", lambda _, X, *a, **o: len(X))
    members = cohort([100] * size, per_person=per_person).members
    assert model.Reference(members).evaluation == n_scored


@pytest.mark.parametrize(("size", "n_sampled"), [(150, 150), (151, 76)])
def test_how_many_recordings_are_mapped(size, n_sampled):
    assert len(cohort([100] * size, "a" + "b" * size).sample) == n_sampled


def test_rates_that_are_the_same():
    for stated, count in [(10.04, 0), (10.06, 1)]:
        assert len([*other_rate(analysis(stated), PROTOCOL, is_warning=True)]) == count
    assert stated_freq(analysis(freq=10.6)) == 10
    assert stated_freq(analysis(freq=10.7)) is None
    assert _folding_freq(analysis(freq=10.1, pvalue=0.04)) == 10.1
    assert _folding_freq(analysis(freq=10.1, pvalue=0.06)) == 10


@pytest.mark.parametrize(
    ("freq", "n_harmonics", "high_pass"), [(2, 15, 1), (23, 2, 5), (23.5, 1, 5)]
)
def test_the_band_of_a_protocol(freq, n_harmonics, high_pass):
    protocol = find_protocol(analysis(freq, freq), [])
    assert (protocol.n_harmonics, protocol.high_pass) == (n_harmonics, high_pass)


def test_the_length_of_a_text():
    assert len(checked_text("x" * 1000, "note")) == 1000
    with pytest.raises(ValueError, match="longer than"):
        checked_text("x" * 1001, "note")


def fingerprint(raw):
    return SignalFingerprint(analyze(raw, 10, tolerance=0)[0])


@pytest.mark.parametrize(
    ("size", "periodic", "is_copy"),
    [
        *[(0.0007, 1, True), (0.0015, 1, False)],
        *[(0.08, 0, True), (0.13, 0, False)],
        *[(0.05, 0.25, True), (0.05, 0.55, False)],
    ],
)
def test_how_much_a_copy_may_differ(make_raw, size, periodic, is_copy):
    own = fingerprint(make_raw(duration=8))
    other = (
        fingerprint(make_raw(duration=8, amplitudes=(), seed=1)).excerpts()[0].values
    )
    excerpt = own.excerpts()[0]
    wave = np.cos(2 * np.pi * 10 * excerpt.step * np.arange(96)) * [[1], [-1]]
    wave /= np.linalg.norm(wave)
    difference = np.sqrt(periodic) * wave + np.sqrt(1 - periodic) * other
    changed = excerpt._replace(values=excerpt.values + size * difference)
    assert bool(own.find([changed])) is is_copy


@pytest.mark.parametrize(("share", "is_copy"), [(0.17, True), (0.35, False)])
def test_how_much_the_noise_under_a_strong_response_may_differ(
    make_raw, share, is_copy
):
    raw = make_raw(amplitudes=(3,), noise=0.3, duration=8)
    more = make_raw(amplitudes=(), noise=0.3 * share, duration=8, seed=1).get_data()
    other = raw.copy().apply_function(lambda data: data + more, channel_wise=False)
    assert bool(fingerprint(other).find(fingerprint(raw).excerpts())) is is_copy


@pytest.mark.parametrize(
    ("gains", "chosen"),
    [
        ([1, 1, 1, 1.4, 1, 1, 1], [1, 3, 5]),
        ([1, 1, 1, 1.7, 1, 1, 1], [1, 2, 5]),
        ([1, 1, 1, 1 / 1.7, 1, 1, 1], [1, 2, 5]),
        ([1, 1, 1, *[0.0014] * 4], [3, 5]),
        ([1, 1, 1, *[0.0007] * 4], [1, 2]),
    ],
)
def test_which_pieces_become_excerpts(gains, chosen):
    def slope(times):  # Each piece is one spike, which tells its place.
        place = int(times.mean() * 47 / 96)
        return gains[place] * np.eye(96)[[place]]

    signal = SignalFingerprint(analysis())
    signal._stretches = [(slope, 7 * 96 / 47 + 0.11)]
    assert [each.values.argmax() for each in signal.excerpts()] == chosen
