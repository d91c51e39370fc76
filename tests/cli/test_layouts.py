"""Files in the layouts of other people's projects give their known findings."""

import json
import shlex

import pytest

from mne_ssvep_lprp.cli import main

FILES = """conditions.csv reference_suffix.edf two_title_rows.csv nanovolts.easy
inputs_off.txt only_input_2.txt railed_input.txt unscaled_aux.txt brainflow_aux.csv
sub-01_task-flicker_eeg.edf matrix.mat matrix_and_rate.mat eeglab_struct.mat array.npy
device.h5 streams.xdf epochs.set trials-epo.fif persyst.lay nicolet.data bci2000.dat
enobio.nedf"""


@pytest.fixture(scope="module")
def folder(exports_dir):
    """Like the exports, these files are not distributed."""
    if not (folder := exports_dir.parent / "layouts" / "eeg").is_dir():
        pytest.skip("set MNE_SSVEP_LPRP_DATA to a folder that holds layouts/")
    return folder


@pytest.fixture(scope="module")
def cases(folder):
    cases = json.loads((folder / "expected.json").read_text("utf-8"))
    assert {case["file"] for case in cases} == set(FILES.split())
    return cases


def run(capfd, *words):
    status = main([*words, "--json"])
    out, err = capfd.readouterr()
    assert status == 0, err
    return json.loads(out)


def check_reading(seen, truth):
    assert seen["sfreq"] == pytest.approx(truth["sfreq"], rel=1e-3)
    types = [channel["type"] for channel in seen["channels"]]
    counts = truth["n_eeg"] if isinstance(truth["n_eeg"], list) else [truth["n_eeg"]]
    assert min(counts) <= types.count("eeg") <= max(counts)
    if "n_stim" in truth:
        assert types.count("stim") == truth["n_stim"]
    events = {event["name"]: event["count"] for event in seen["events"]}
    assert set(truth.get("annotations", [])) <= set(events)
    if "n_annotations_max" in truth:
        assert sum(events.values()) <= truth["n_annotations_max"]
    if "block_freqs" in truth:
        assert (
            sorted({block["freq"] for block in seen["blocks"]}) == truth["block_freqs"]
        )


@pytest.mark.parametrize("name", FILES.split())
def test_from_inspect_to_the_finding(folder, cases, name, capfd):
    for case in (case for case in cases if case["file"] == name):
        seen = run(capfd, "inspect", folder / name, *case["args"])
        check_reading(seen, case["truth"])
        inputs = [each["name"] for each in seen["channels"] if each["type"] == "eeg"]
        findings = run(capfd, *shlex.split(seen["command"])[1:])
        expected = sorted(case["truth"]["responses"], key=lambda each: each["freq"])
        for found, truth in zip(findings, expected, strict=True):
            assert found["detected"]
            assert found["nominal_freq"] == pytest.approx(
                truth["nominal_freq"], abs=0.01
            )
            assert found["freq"] == pytest.approx(truth["freq"], abs=0.05)
            channel = truth["channel"] or inputs[truth["eeg_index"]]
            size = found["amplitude_uv"][found["channels"].index(channel)]
            assert size == pytest.approx(truth["amplitude_uv"], rel=0.2)
