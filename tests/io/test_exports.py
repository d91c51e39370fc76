"""Every real export reads to its known values."""

import json
from contextlib import nullcontext

import mne
import numpy as np
import pytest

from mne_ssvep_lprp.io import find_photic_blocks, read_recording, read_sweeps

NAMES = """plain.csv volts.csv no_header.txt cp1251_semicolons.csv utf16_tabs.txt
rounded_milliseconds.csv commented_header.csv channels_in_rows.csv lost_rows.csv
referenced_labels.edf nul_in_header.edf edf_content.udf mixed_rates.edf cut_short.edf
photic_blocks.edf flash_marks.edf muse_ssvep.csv openbci_gui.txt"""


@pytest.mark.parametrize("name", NAMES.split())
def test_export_reads_to_its_values(exports_dir, name):
    expected = json.loads((exports_dir / "expected.json").read_text())[name]
    warns = pytest.warns(RuntimeWarning, match="cut short")
    with warns if expected.get("warns") else nullcontext():
        raw = read_recording(exports_dir / name, **expected.get("arguments", {}))
    assert raw.info["sfreq"] == pytest.approx(expected["sfreq"], rel=1e-3)
    assert raw.n_times == expected["n_times"]
    data = raw.get_data(expected["channels"], reject_by_annotation="omit") * 1e6
    np.testing.assert_allclose(data[:, 0], expected["first_uv"], atol=0.02)
    np.testing.assert_allclose(data.std(axis=1), expected["sd_uv"], atol=0.02)
    if "n_eeg" in expected:
        assert len(mne.pick_types(raw.info, eeg=True)) == expected["n_eeg"]
    bad = [
        [a["onset"], a["onset"] + a["duration"]]
        for a in raw.annotations
        if a["description"].startswith("BAD")
    ]
    assert bad == ([expected["bad_span_s"]] if "bad_span_s" in expected else [])
    blocks = [
        {"onset": block.onset, "duration": block.duration, "freq": block.freq}
        for block in find_photic_blocks(raw)
    ]
    assert blocks == [pytest.approx(b, abs=1e-3) for b in expected.get("blocks", [])]


def test_muse_markers_become_blocks_once_they_are_mapped(exports_dir):
    raw = read_recording(exports_dir / "muse_ssvep.csv")
    blocks = find_photic_blocks(raw, labels={1: 30, 2: 20}, duration=3)
    events = mne.find_events(raw)
    assert [block.freq for block in blocks] == [{1: 30, 2: 20}[c] for c in events[:, 2]]
    np.testing.assert_allclose([b.onset for b in blocks], raw.times[events[:, 0]])
    assert len(blocks) == 32
    assert {block.duration for block in blocks[:-1]} == {3}


def test_pattern_erg_table_with_clock_times(perg_dir):
    epochs = read_sweeps(perg_dir / "csv/0001.csv", unit="uV")
    assert epochs.info["sfreq"] == pytest.approx(254 / 0.1499, rel=1e-3)
    assert list(epochs.metadata["sweep"]) == ["RE_1 / LE_1"]
    np.testing.assert_allclose(
        epochs.get_data(["RE", "LE"])[0, :, 3], [-0.2e-6, 0.4e-6]
    )
