"""An input that recorded nothing is marked bad, in any format."""

import edfio
import mne
import numpy as np
import pytest

from mne_ssvep_lprp.base.cautions import Remarks
from mne_ssvep_lprp.io import find_photic_blocks, read_recording, write_edf
from mne_ssvep_lprp.io.devices.inputs import check_inputs

LIVE = np.random.default_rng(0).normal(0, 1e-5, (2, 1600))
TIMES = np.arange(1600) / 100
RAIL = 0.1875
HUM = np.sin(2 * np.pi * 7.3 * TIMES)
INFO = mne.create_info(["O1", "O2"], 100, "eeg")


def bads(inst):
    check_inputs(inst, remarks := Remarks())
    assert [c.code for c in remarks.cautions] == ["dead-channel"] * len(
        inst.info["bads"]
    )
    return inst.info["bads"]


@pytest.mark.parametrize(
    ("second", "is_dead"),
    [
        (0 * TIMES, True),
        (np.where(TIMES > 0, -RAIL, 0), True),
        (1e-8 * LIVE[1], True),
        (1e-6 * LIVE[1], False),
        (np.clip(3 * HUM, -1, 1) * RAIL, True),
        (np.clip(1.3 * HUM, -1, 1) * RAIL, False),
        (np.where(TIMES < 9, RAIL, LIVE[1]), True),
        (np.where(TIMES < 8, RAIL, LIVE[1]), False),
        (LIVE[1, ::4].repeat(4), False),
        (LIVE[1].round(5), False),
        (RAIL + LIVE[1], False),
    ],
)
def test_flat_or_railed_for_most_of_the_time(second, is_dead):
    data = np.array([LIVE[0], second])
    assert bads(mne.io.RawArray(data, INFO)) == ["O2"] * is_dead
    trials = data.reshape(2, 16, 100).swapaxes(0, 1)
    assert bads(mne.EpochsArray(trials, INFO)) == ["O2"] * is_dead


def test_time_at_which_all_are_flat_does_not_count():
    assert bads(mne.io.RawArray(LIVE * 0, INFO)) == []
    assert bads(mne.io.RawArray(LIVE * (TIMES < 3), INFO)) == []
    assert bads(mne.io.RawArray(LIVE * (TIMES < 3) * [[0], [1]], INFO)) == ["O1"]


@pytest.mark.parametrize("name", ["a.edf", "a_raw.fif"])
def test_file_that_stays_on_disk(tmp_path, name):
    raw = mne.io.RawArray(LIVE * [[0], [1]], INFO)
    write_edf(raw, tmp_path / name) if "edf" in name else raw.save(tmp_path / name)
    raw = read_recording(tmp_path / name)
    assert (raw.info["bads"], raw.preload) == (["O1"], False)


@pytest.mark.parametrize(
    ("levels", "kind"),
    [
        ([0, 1, 0, 0], "stim"),
        ([0, 255, 0, 7], "stim"),
        ([0, 256, 0, 7], "eeg"),
        ([0, 1.1, 0, 2], "eeg"),
        ([0, 9, 9, 9], "eeg"),
    ],
)
def test_numbered_signals_of_which_one_is_time_and_one_a_trigger(
    tmp_path, levels, kind
):
    signals = [TIMES, *LIVE * 1e6, np.repeat(levels, 400).astype(float)]
    edfio.Edf(
        [edfio.EdfSignal(s, 100, label=str(i)) for i, s in enumerate(signals, 1)]
    ).write(tmp_path / "a.edf")
    raw = read_recording(tmp_path / "a.edf")
    assert raw.get_channel_types() == ["misc", "eeg", "eeg", kind]
    assert raw.info["bads"] == ["4"] * (kind == "eeg")
    blocks = find_photic_blocks(raw, labels={levels[1]: 12} if kind == "stim" else None)
    assert [(b.onset, b.duration) for b in blocks] == [(4, 4)] * (kind == "stim")
