"""A format is one row of the table of readers."""

import mne
import numpy as np
import pytest

from mne_ssvep_lprp.io import read_recording, readers, recording


def test_a_row_is_all_that_a_format_needs(tmp_path, monkeypatch):
    def read(path, options, remarks):
        remarks.caution("toy", "A toy.")
        volts = np.frombuffer(path.read_bytes()[3:], np.int8)[None] * options.scale
        return mne.io.RawArray(volts, mne.create_info(1, 100, "eeg"))

    row = readers.Reader(lambda _, start: start.startswith(b"TOY"), read, (".toy",))
    (path := tmp_path / "a.toy").write_bytes(b"TOY\x01\x02")
    assert not recording.is_recording(path)
    monkeypatch.setattr(recording, "READERS", (row, *readers.READERS))
    assert recording.is_recording(path)
    with pytest.warns(RuntimeWarning) as caught:
        raw = read_recording(path, sfreq=250, unit="uV", ch_names=["EEG O1-Ref"])
    assert [each.message.args[0].code for each in caught] == ["toy", "sfreq-ignored"]
    assert raw.ch_names == ["O1"]
    np.testing.assert_allclose(raw.get_data(), [[1e-6, 2e-6]])
