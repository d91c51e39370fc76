from collections import Counter

import mne
import numpy as np
import pandas as pd
import pooch
import pytest
from scipy.signal import periodogram

from mne_ssvep_lprp import datasets
from mne_ssvep_lprp.datasets.exoskeleton import _trials


@pytest.fixture(autouse=True)
def _no_network(monkeypatch):
    def refuse(*args, **kwargs):
        raise ConnectionError("no network in tests")

    monkeypatch.setattr(pooch.HTTPDownloader, "__call__", refuse)


def test_listing(tmp_path):
    pairs = datasets.list_exoskeleton()
    assert len(set(pairs)) == 27
    assert {subject for subject, _ in pairs} == set(range(1, 13))
    assert datasets.list_exoskeleton(cached=True, path=tmp_path) == []
    (tmp_path / "exoskeleton" / "subject01").mkdir(parents=True)
    for name in ("02.16]_raw", "06.14]_raw", "06.14]-eve"):
        (tmp_path / f"exoskeleton/subject01/record-[2012.07.06-19.{name}.fif").touch()
    assert datasets.list_exoskeleton(cached=True, path=tmp_path) == [(1, 2)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((13,), "1 to 12"),
        (("one",), "1 to 12"),
        ((1, 0), "1 to 2"),
        ((10, 5), "1 to 4"),
    ],
)
def test_unknown_recording(arguments, message):
    with pytest.raises(ValueError, match=message):
        datasets.load_exoskeleton(*arguments)


@pytest.mark.parametrize("fetch", [datasets.fetch_exoskeleton, datasets.load_perg_ioba])
def test_empty_cache_without_a_network(fetch, tmp_path):
    with pytest.raises(OSError, match=r"Save https://.* as "):
        fetch(path=tmp_path)


def test_exoskeleton_trials_hold_their_frequency(exoskeleton_dir):
    raw = datasets.load_exoskeleton(12, 2)
    assert 5e-6 < raw.get_data().std() < 50e-6
    assert set(Counter(raw.annotations.description).values()) == {8}
    freqs = np.array([13, 17, 21])
    for freq in freqs:
        onsets = raw.annotations.onset[
            raw.annotations.description == f"Photic {freq} Hz"
        ]
        trials = [raw.get_data("Oz", tmin=onset, tmax=onset + 5) for onset in onsets]
        power = periodogram(trials)[1].mean(axis=(0, 1))
        assert freqs[power[5 * freqs].argmax()] == freq


def test_exoskeleton_trial_times(exoskeleton_dir):
    raw = datasets.load_exoskeleton(1)
    file = exoskeleton_dir / "subject01/record-[2012.07.06-19.02.16]-eve.fif"
    cues = mne.read_events(file)[:, 0] / 256
    np.testing.assert_allclose(raw.annotations.onset, cues + 0.5, atol=1e-5)
    np.testing.assert_allclose(raw.annotations.duration, 5)


def test_trial_is_clipped_where_the_file_ends(make_raw):
    raw = make_raw(duration=10, sfreq=256)
    events = np.array([[256, 0, 3], [7 * 256, 0, 1], [10 * 256 - 1, 0, 2]])
    trials = _trials(raw, events)
    assert list(trials.description) == ["Photic 21 Hz", "rest"]
    np.testing.assert_allclose(trials.duration, [5, 2.5])


def test_perg_ioba(perg_dir):
    perg = datasets.load_perg_ioba()
    assert len(perg.epochs) == len(perg.labels) == len(perg.persons) == 333
    assert not {"0296", "0334", "0335"} & set(perg.table["id_record"])
    assert list(perg.labels) == list(perg.table["diagnosis1"])
    assert np.sum(perg.labels == "Normal") == 105
    assert {(e.info["sfreq"], *e.ch_names) for e in perg.epochs} == {
        (1694.13, "RE", "LE")
    }
    file = pd.read_csv(perg_dir / "csv/0002.csv", parse_dates=["TIME_2"])
    np.testing.assert_allclose(perg.epochs[1].get_data()[1, 1], file["LE_2"] * 1e-6)
    np.testing.assert_allclose(perg.epochs[1].get_data()[1, 0], file["RE_2"] * 1e-6)
    stamps = (file["TIME_2"] - file["TIME_2"][0]).dt.total_seconds()
    np.testing.assert_allclose(perg.epochs[1].times, stamps, atol=0.51e-4)


def test_perg_ioba_persons(perg_dir):
    perg = datasets.load_perg_ioba(drop_duplicates=False)
    assert repr(perg) == "<PergIoba | 336 records of 304 people>"
    linked = perg.table["id_record"][perg.persons == "0003"]
    assert list(linked) == ["0003", "0049", "0154", "0271", "0329"]
