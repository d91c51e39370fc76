"""A file of format version 1, written as the docs describe it. It must open."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import mne
import numpy as np
import pytest

from mne_ssvep_lprp import analyze
from mne_ssvep_lprp.screening import Cohort

SCHEMA = Path(__file__).with_name("version_1.sql").read_text()
SIZES = {"strong": 6e-6, "weak": 2e-6}


def tones(seed, size):
    """Frequencies and complex sizes of a 20 Hz response in a background of tones."""
    rng = np.random.RandomState(seed)  # Its stream never changes.
    freqs = np.r_[20, rng.uniform(6, 44, 400)]
    turns = np.exp(2j * np.pi * rng.uniform(size=(2, 400)))
    return freqs, np.column_stack([[size, size / 2], 3e-7 * turns])


def wave(freqs, sizes, times):
    return (sizes @ np.exp(2j * np.pi * np.outer(freqs, times))).real


def recording(seed, size):
    data = wave(*tones(seed, size), np.arange(2500) / 250)
    raw = mne.io.RawArray(data, mne.create_info(["O1", "O2"], 250, "eeg"))
    return analyze(raw, 20)[0]


@pytest.fixture
def version_1(tmp_path):
    with closing(sqlite3.connect(tmp_path / "v1.db")) as db, db:
        db.executescript(SCHEMA)
        protocol = 1, 20.0, "peak", '["O1", "O2"]', 2, 6, 5.0
        db.execute("INSERT INTO protocols VALUES (?, ?, ?, ?, ?, ?, ?)", protocol)
        for seed, label in enumerate(list(SIZES) * 6):
            freqs, sizes = tones(seed, SIZES[label])
            cycles = wave(freqs, sizes, np.arange(1200) / 120).reshape(2, 200, 6)
            cycles = cycles.transpose(1, 0, 2).reshape(200, 12)
            values, vectors = np.linalg.eigh(np.cov(cycles.T))
            root = (vectors * np.sqrt(values)).T[::-1]
            slope = 1j * freqs * np.exp(-((2 * np.pi * freqs * 0.01) ** 2) / 2)
            excerpt = wave(freqs, sizes * slope, 3.3 + 0.025 * np.arange(96))
            row = [
                *(seed + 1, 1, label, f"{seed:03}", "", "2026-01-31", "0.1.0"),
                json.dumps({"sfreq": 250.0, "tolerance": 0.03, "reject": "auto"}),
                json.dumps({"n_rejected": 0}),
                *(0, 20.0, 20.0, 1e-9, 200, 0.025),
                (excerpt / np.linalg.norm(excerpt)).astype("<f4").tobytes(),
                cycles.mean(axis=0).astype("<f8").tobytes(),
                root.astype("<f8").tobytes(),
            ]
            db.execute(f"INSERT INTO recordings VALUES ({','.join('?' * 18)})", row)
    return Cohort(tmp_path / "v1.db")


def test_it_lists_evaluates_and_classifies(version_1):
    table = version_1.to_data_frame()
    assert table["person"].tolist()[:2] == ["000", "001"]
    assert table["channels"][0] == ["O1", "O2"]
    assert version_1.evaluate()["accuracy"].tolist() == [1]
    for label, size in SIZES.items():
        result = version_1.classify(recording(50, size))
        assert result.probabilities[label] > 0.8
        assert result.cautions == []


def test_it_knows_its_signals_and_takes_changes(version_1):
    with pytest.raises(ValueError, match="as recording 3 "):
        version_1.add(recording(2, SIZES["strong"]), "strong", "x")
    assert version_1.add(recording(50, SIZES["weak"]), "weak", "x") == [13]
    version_1.relabel(1, "weak")
    version_1.remove(2)
    assert version_1.evaluate()["n_persons"][0] == {"strong": 5, "weak": 7}


def test_a_file_that_says_version_1_has_its_schema(filled, version_1):
    def schema(path):
        with closing(sqlite3.connect(path)) as db:
            marks = "SELECT * FROM pragma_application_id, pragma_user_version"
            tables = "SELECT name, sql FROM sqlite_master ORDER BY name"
            return db.execute(marks).fetchall(), db.execute(tables).fetchall()

    assert schema(filled.path) == schema(version_1.path)
