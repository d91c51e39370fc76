"""Readers hand over their findings, and leave the process as they found it."""

import logging
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest

from mne_ssvep_lprp.base.cautions import InputError, Remarks
from mne_ssvep_lprp.io import read_recording, write_edf
from mne_ssvep_lprp.io.erg.sources import load_traces
from mne_ssvep_lprp.io.quiet import quietly
from mne_ssvep_lprp.io.recording import load_recording


@pytest.fixture
def with_late_markers(make_raw, tmp_path):
    """Write a BrainVision file whose markers beyond the end make MNE warn."""

    def write(n_markers):
        path = tmp_path / f"{n_markers}.vhdr"
        mne.export.export_raw(path, make_raw(duration=2), verbose="error")
        with path.with_suffix(".vmrk").open("a") as file:
            for number in range(n_markers):
                file.write(f"Mk{number + 2}=Stimulus,S  1,9000,1,0\n")
        return path

    return write


def cautions_of(path):
    load_recording(path, remarks := Remarks())
    return remarks.cautions


def state():
    logger = mne.utils.logger
    lists = warnings.filters, logger.filters, logger.handlers
    return [*map(list, lists), warnings.showwarning, logger.level]


@pytest.mark.parametrize("level", ["debug", "warning", "critical"])
def test_nothing_is_said_at_any_level(
    make_raw, with_late_markers, tmp_path, capfd, caplog, monkeypatch, level
):
    raw, edf, table = make_raw(duration=4), tmp_path / "a.edf", tmp_path / "a.csv"
    write_edf(raw, edf)
    edf.write_bytes(edf.read_bytes()[:-10])
    raw.save(tmp_path / "a.fif", verbose="error")
    mne.make_fixed_length_epochs(raw).save(tmp_path / "e.fif", verbose="error")
    np.savetxt(table, raw.get_data().T)
    late, remarks = with_late_markers(1), Remarks()
    monkeypatch.setattr(mne.utils.logger, "propagate", True)
    capfd.readouterr(), caplog.clear()
    with mne.use_log_level(level):
        for path in (edf, tmp_path / "a.fif", late, table):
            load_recording(path, remarks, sfreq=512, ch_names=["Oz", "Pz"])
        load_recording(tmp_path / "a.fif", remarks, unit="mV")
        load_traces(table, remarks, sfreq=512)
        load_traces(tmp_path / "e.fif", remarks, "O2")
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")
    assert [each.code for each in remarks.cautions] == ["cut-short", "mne-warning"]
    assert "The sampling rate is 512 Hz." in remarks.notes


def test_each_thread_gets_its_own_files_cautions(with_late_markers):
    paths, before = [with_late_markers(n) for n in (0, 1, 2)], state()
    alone = [cautions_of(path) for path in paths]
    assert [len(each) for each in alone] == [0, 1, 1]
    assert alone[1] != alone[2]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(cautions_of, paths * 10)) == alone * 10
    assert state() == before


def test_another_thread_is_heard_meanwhile(caplog, monkeypatch):
    def speak():
        mne.utils.logger.log(logging.WARNING, "logged")
        mne.utils.warn("of another")

    monkeypatch.setattr(mne.utils.logger, "propagate", True)
    remarks, other = Remarks(), threading.Thread(target=speak)
    with pytest.warns(RuntimeWarning, match="of another"), quietly(remarks):  # noqa: PT031
        other.start()
        other.join()
        mne.utils.warn("mine")
    assert remarks.cautions == ["mine"]
    assert "logged" in caplog.text


def test_the_public_reader_warns_unless_it_is_told_not_to(with_late_markers):
    with pytest.warns(RuntimeWarning, match="Omitted 2") as caught:
        read_recording(path := with_late_markers(2))
    assert caught[0].message.args[0].code == "mne-warning"
    read_recording(path, verbose="error")


def test_a_lead_asks_for_its_pick():
    average = mne.EvokedArray(np.eye(2), mne.create_info(["A", "B"], 512, "eeg"))
    with pytest.raises(InputError) as error:
        load_traces(average, Remarks())
    assert error.value.message.parameters == ("pick",)
