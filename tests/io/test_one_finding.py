"""One recording gives one finding, in whichever format it is saved."""

import json

import h5py
import hdf5storage
import mne
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io

from mne_ssvep_lprp.cli import main
from mne_ssvep_lprp.io import write_edf

SFREQ = 250.0
NAMES = ["O1", "O2", "Cz"]
ONSETS, LABELS = np.array([2.0, 14.0]), ["12Hz", "end"]


def save_all(raw, folder, save_xdf):
    microvolts = raw.get_data(units="uV")
    (bids := folder / "sub-01" / "eeg").mkdir(parents=True)
    write_edf(raw, bids / "sub-01_task-a_eeg.edf")
    (bids / "sub-01_task-a_events.tsv").write_text(
        "onset\tduration\ttrial_type\n2\t12\t12Hz\n"
    )
    raw.set_annotations(mne.Annotations(ONSETS, 0, LABELS))
    write_edf(raw, folder / "a.edf")

    table = pd.DataFrame(
        {"time": raw.times, **dict(zip(NAMES, microvolts, strict=True))}
    )
    table["marker"] = pd.Series(LABELS, (ONSETS * SFREQ).astype(int))
    table.to_csv(folder / "a.csv", index=False)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [list(table), *table.fillna("").to_numpy().tolist()]:
        sheet.append(row)
    book.save(folder / "a.xlsx")

    variables = {"eeg": microvolts, "fs": SFREQ, "event_times": ONSETS}
    texts = {"channels": NAMES, "event_labels": LABELS}
    cells = {name: np.array(values, dtype=object) for name, values in texts.items()}
    np.savez(folder / "a.npz", **variables, **texts)
    scipy.io.savemat(folder / "7.mat", variables | cells)
    hdf5storage.savemat(str(folder / "73.mat"), variables | cells)
    with h5py.File(folder / "a.h5", "w") as file:
        file.update(variables | texts)
    save_xdf(
        ("Amp", "EEG", SFREQ, raw.times + 90, microvolts.T, NAMES, "microvolts"),
        ("Keys", "Markers", 0, ONSETS + 90, LABELS),
    )
    return [*folder.glob("*.*"), bids / "sub-01_task-a_eeg.edf"]


def test_every_format_gives_the_same(make_raw, tmp_path, save_xdf, capsys):
    raw = make_raw(12.03, noise=5, duration=16, sfreq=SFREQ, ch_names=NAMES)
    findings = {}
    for path in save_all(raw, tmp_path, save_xdf):
        assert main(["analyze", str(path), "--json"]) == 0
        (findings[path.name],) = json.loads(capsys.readouterr().out)
    assert len(findings) == 9
    first = findings["a.edf"]
    assert first["freq"] == pytest.approx(12.03, abs=0.02)
    assert first["amplitude_uv"] == pytest.approx([3, 3], abs=0.5)
    for name, finding in findings.items():
        for key in ("detected", "channels", "n_cycles", "caution_codes"):
            assert finding[key] == first[key], name
        for key in ("freq", "amplitude_uv"):
            assert finding[key] == pytest.approx(first[key], rel=1e-4), name
