"""XDF: the choice of a stream, its clock, and the markers on it."""

import gzip

import numpy as np
import pytest

from mne_ssvep_lprp.base.cautions import InputError
from mne_ssvep_lprp.io import find_photic_blocks, limits, read_recording
from mne_ssvep_lprp.io.recording import list_contents

RNG = np.random.default_rng(0)
EEG = RNG.normal(0, 10, (5000, 2))
STAMPS = 700 + np.arange(5000) / 250
AMPLIFIER = ("Amp", "EEG", 250, STAMPS, EEG, ["O1", "O2"], "microvolts")


def marks(raw):
    return list(
        zip(raw.annotations.onset.round(3), raw.annotations.description, strict=True)
    )


def test_the_eeg_among_other_streams(save_xdf, capfd):
    path = save_xdf(
        ("Idle", "EEG", 500, [], np.empty((0, 8))),
        ("Motion", "Accelerometer", 50, STAMPS[::5], np.ones((1000, 3))),
        (*AMPLIFIER[:4], EEG / 1e3, ["EEG O1-Ref", "ECG"], "mV", 300.0),
        (
            "Keys",
            "Markers",
            0,
            [690, 699.5, 705],
            ["old", "7.5Hz", "end"],
            (),
            "",
            -20.0,
        ),
        ("Codes", "", 0, [706], np.array([[7.1]])),
        ("Line", "Trigger", 250, STAMPS, 4.0 * (np.arange(5000)[:, None] // 250 == 8)),
    )
    raw = read_recording(path, verbose=False)
    assert (raw.ch_names, raw.get_channel_types()) == (["O1", "ECG"], ["eeg", "ecg"])
    np.testing.assert_allclose(raw.get_data(), EEG.T * 1e-6, rtol=1e-6)
    assert marks(raw) == [(0, "7.5Hz"), (5, "end"), (6, "7.1"), (8, "4")]
    assert capfd.readouterr() == ("", "")


def test_a_dropout_among_jittering_stamps_of_a_fast_clock(save_xdf):
    kept = np.r_[:2000, 2200:5000]
    true = 700 + np.arange(5000) / 250.2
    stamps = true + RNG.uniform(-0.01, 0.01, 5000)
    raw = read_recording(
        save_xdf(
            ("Amp", "EEG", 250, stamps[kept], EEG[kept]),
            ("Keys", "Markers", 0, true[[500, 2100, 4500]], ["a", "b", "c"]),
        )
    )
    assert (raw.info["sfreq"], raw.n_times, raw.ch_names[0]) == (250, 5000, "EEG 1")
    np.testing.assert_allclose(raw.get_data()[:, 2300:], EEG[2300:].T * 1e-6, rtol=1e-6)
    assert list(raw.annotations.description) == ["a", "BAD_gap", "b", "c"]
    onsets = raw.annotations.onset[[0, 2, 3]] * 250
    np.testing.assert_allclose(onsets, [500, 2100, 4500], atol=0.25)


def test_markers_of_parts_that_are_joined(save_xdf):
    stamps = STAMPS + 1e6 * (np.arange(5000) >= 2500)
    times = [stamps[250], 5000, stamps[3000]]
    path = save_xdf(
        ("Amp", "EEG", 250, stamps, EEG), ("M", "Markers", 0, times, [*"abc"])
    )
    with pytest.warns(RuntimeWarning, match="joined"):
        raw = read_recording(path, sfreq=250)
    assert [mark for mark in marks(raw) if len(mark[1]) == 1] == [(1, "a"), (12, "c")]


def test_markers_in_json(save_xdf):
    texts = [
        '{"event": "trial_start", "trial": 3, "frequency": 8.57}',
        '{"event": "trial_end", "trial": 3}',
        '{"stim_freq": "12Hz"}',
        '{"event": "stim_off", "freq": 12}',
        "{no JSON",
    ]
    path = save_xdf(AMPLIFIER, ("M", "Markers", 0, [701, 705, 710, 715, 716], texts))
    blocks = find_photic_blocks(read_recording(path))
    np.testing.assert_allclose(
        [(b.freq, b.onset, b.duration) for b in blocks], [(8.57, 1, 4), (12, 10, 5)]
    )


def test_conditions_in_json_and_markers_on_another_clock(save_xdf):
    texts = ['{"type": "cue", "target": 2, "t": 0.3}', '{"label": "left", "trial": 1}']
    raw = read_recording(save_xdf(AMPLIFIER, ("M", "Markers", 0, [701, 705], texts)))
    assert marks(raw) == [(1, "cue/2"), (5, "left")]
    with pytest.warns(RuntimeWarning, match="on another clock"):
        read_recording(save_xdf(AMPLIFIER, ("M", "Markers", 0, [1, 5], texts)))


def test_two_amplifiers_need_a_choice(save_xdf):
    path = save_xdf(AMPLIFIER, ("Amp", "EEG", 125, STAMPS[::2], EEG[::2]))
    assert list(list_contents(path)) == ["Amp#1", "Amp#2"]
    for select in (None, "other"):
        with pytest.raises(InputError, match="EEG, 2 channels, 2500 samples at"):
            read_recording(path, select=select)
    assert read_recording(path, select="Amp#2").info["sfreq"] == 125


def test_another_sensor_does_not_stand_in_for_empty_eeg(save_xdf):
    path = save_xdf(("Amp", "EEG", 250, [], EEG[:0]), ("Eye", "Gaze", 250, STAMPS, EEG))
    with pytest.raises(InputError, match="EEG is empty"):
        read_recording(path)


def test_packed_cut_short_and_too_large(save_xdf, tmp_path, monkeypatch):
    whole = save_xdf(AMPLIFIER).read_bytes()
    (cut := tmp_path / "cut.xdf").write_bytes(whole[: len(whole) // 2])
    with pytest.warns(RuntimeWarning, match="cut short"):
        assert 2000 < read_recording(cut).n_times <= 2500
    (packed := tmp_path / "a.xdfz").write_bytes(gzip.compress(whole))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(whole))
    assert read_recording(packed).n_times == 5000
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(whole) - 1)
    with pytest.raises(ValueError, match="the limit is"):
        read_recording(packed)
