"""Channels in any alphabet are saved as FIF, and found again."""

import pickle

import mne
import numpy as np
import pytest

from mne_ssvep_lprp import CycleEpochs
from mne_ssvep_lprp.io import find_photic_blocks, read_recording, write_edf

NAMES = ["Затылок левый", "Затылок правый", "α", "Réf &amp; <1>", "後頭部", "O1"]


@pytest.fixture(params=["table", "edf"])
def raw(request, make_raw, tmp_path):
    source = make_raw(duration=6, ch_names=list("abcdef"))
    if request.param == "edf":
        write_edf(source, tmp_path / "a.edf")
        return read_recording(tmp_path / "a.edf", ch_names=NAMES)
    frame = source.to_data_frame().set_axis(["time", *NAMES], axis=1)
    frame.to_csv(tmp_path / "a.csv", index=False)
    return read_recording(tmp_path / "a.csv")


def test_a_recording_keeps_its_names_and_marks(raw, tmp_path):
    raw.info["bads"] = ["α", "Затылок правый"]
    raw.annotations.append([1, 2], [4, 1], ["ФС 10 Гц", "BAD"], [(), ("α",)])
    raw.save(path := tmp_path / "a_raw.fif")
    for each in (raw, mne.io.read_raw_fif(path), back := read_recording(path)):
        assert (each.ch_names, each.info["bads"]) == (NAMES, ["α", "Затылок правый"])
        assert list(each.annotations.ch_names) == [(), ("α",)]
        np.testing.assert_allclose(
            each.get_data("後頭部"), raw.get_data([4]), rtol=1e-6
        )
    assert [block.freq for block in find_photic_blocks(back)] == [10]
    back.save(tmp_path / "b_raw.fif", ["α", "O1"])
    assert read_recording(tmp_path / "b_raw.fif").ch_names == ["α", "O1"]


def test_it_is_still_a_recording_of_mne(raw, tmp_path):
    plain = mne.io.RawArray(raw.get_data(), raw.info)
    joined = mne.concatenate_raws([raw.copy().load_data(), plain])
    assert joined.compute_psd().ch_names == NAMES
    pickle.loads(pickle.dumps(raw)).copy().pick("α").save(tmp_path / "a_raw.fif")
    assert read_recording(tmp_path / "a_raw.fif").ch_names == ["α"]


def test_cycles_keep_their_names(raw, tmp_path):
    cycles = CycleEpochs(raw, 10, picks=NAMES[:3])
    cycles.save(tmp_path / "a-epo.fif")
    back = mne.read_epochs(tmp_path / "a-epo.fif")
    assert back.ch_names == cycles.ch_names == NAMES[:3]
    np.testing.assert_allclose(back.get_data(), cycles.get_data(), rtol=1e-6)
