import datetime
import os
import pickle
import re
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from mne_ssvep_lprp import analyze
from mne_ssvep_lprp.screening import Cohort
from mne_ssvep_lprp.screening.cohort import file as cohort_file

LOAD = """
import os, pickle, sys
from mne_ssvep_lprp.screening import Cohort
from mne_ssvep_lprp.screening.cohort import rows as cohort_rows
cohort = Cohort(sys.argv[1])
with open(sys.argv[2], "rb") as file:
    analyses = pickle.load(file)
"""
# With so small a cache, SQLite has changed the file itself before the commit.
STALL = """
write = cohort_rows.write_recording
def stall(db, *parts):
    db.execute("PRAGMA cache_size = 1")
    for _ in range(30):
        write(db, *parts)
    print("writing", flush=True)
    input()
cohort_rows.write_recording = stall
cohort.add(analyses, "healthy", "killed")
"""
RACE = """
print("ready", flush=True)
input()
for analysis in analyses:
    try:
        print(cohort.add(analysis, "healthy", os.getpid())[0])
    except ValueError as error:
        assert "duplicate" in str(error)
"""


def start(script, cohort, analyses, name):
    path = cohort.path.with_name(name)
    path.write_bytes(pickle.dumps(analyses))
    command = [sys.executable, "-c", LOAD + script, cohort.path, path]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["filled", "empty"])
def test_a_kill_in_mid_write_loses_nothing(request, name, record):
    cohort = request.getfixturevalue(name)
    before = cohort.path.read_bytes() if name == "filled" else None
    with start(STALL, cohort, [record(100)], "job") as writer:
        assert writer.stdout.readline() == "writing\n"
        writer.kill()
    assert b"killed" in cohort.path.read_bytes()
    count = len(Cohort(cohort.path).to_data_frame())
    assert count == (12 if before else 0)
    assert before in (None, cohort.path.read_bytes())
    assert cohort.add(record(100), "healthy", "again") == [count + 1]


def test_two_writers_lose_nothing_and_add_no_signal_twice(empty, record):
    analyses = [record(seed, duration=5) for seed in range(15)]
    shares = analyses[:10], analyses[:5] + analyses[10:]
    writers = [start(RACE, empty, each, f"job{i}") for i, each in enumerate(shares)]
    for writer in writers:
        assert writer.stdout.readline() == "ready\n"
    with ThreadPoolExecutor() as pool:
        outputs = list(pool.map(lambda writer: writer.communicate("\n")[0], writers))
    assert [writer.returncode for writer in writers] == [0, 0]
    table = empty.to_data_frame()
    assert sorted(table["pvalue"]) == sorted(each.pvalue for each in analyses)
    for writer, output in zip(writers, outputs, strict=True):
        own = table["id"][table["person"] == str(writer.pid)]
        assert own.tolist() == list(map(int, output.split()))


def test_threads_share_a_cohort(empty, record):
    analyses = [record(seed, duration=5) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        ids = pool.map(lambda each: empty.add(each, "a", "p")[0], analyses)
        assert sorted(ids) == [1, 2, 3, 4, 5, 6]


def test_a_writer_waits_for_a_lock_but_not_for_ever(filled, monkeypatch):
    with closing(sqlite3.connect(filled.path, check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        with monkeypatch.context() as patch:
            patch.setattr(cohort_file, "_MAX_WAIT", 0.05)
            with pytest.raises(TimeoutError, match="locked"):
                filled.remove(1)
        release = threading.Timer(0.2, other.rollback)
        release.start()
        filled.remove(1)
        release.join()
    assert len(filled.to_data_frame()) == 11


@pytest.mark.parametrize(
    ("lock", "call"),
    [
        ("BEGIN IMMEDIATE", lambda cohort: cohort.remove(1)),
        ("BEGIN EXCLUSIVE", lambda cohort: cohort.to_data_frame()),
        ("BEGIN; SELECT * FROM recordings", lambda cohort: cohort.relabel(1, "x")),
    ],
    ids=["to begin", "to read", "to commit"],
)
def test_each_wait_for_a_lock_can_be_interrupted(filled, monkeypatch, lock, call):
    def interrupt(seconds):
        raise KeyboardInterrupt

    before = filled.to_data_frame()
    with closing(sqlite3.connect(filled.path)) as other, monkeypatch.context() as patch:
        other.executescript(lock)
        # Signals are handled in Python's sleep, and not in SQLite's.
        patch.setattr(cohort_file.time, "sleep", interrupt)
        with pytest.raises(KeyboardInterrupt):
            call(filled)
    assert filled.to_data_frame().equals(before)
    with cohort_file.transaction(filled.path) as db:
        assert db.execute("PRAGMA busy_timeout").fetchone()[0] == 0


@pytest.mark.parametrize("kind", ["newer", "sqlite", "wal", "text", "byte", "pickle"])
def test_a_newer_or_foreign_file_is_refused_untouched(filled, record, kind):
    if kind != "newer":
        data = {"text": b"file,label\n" * 50, "byte": b"x", "pickle": pickle.dumps({})}
        filled.path.write_bytes(data.get(kind, b""))
    scripts = {
        "newer": "PRAGMA user_version = 2",
        "sqlite": "PRAGMA user_version = 1; CREATE TABLE recordings (id)",
        "wal": "PRAGMA journal_mode = WAL; CREATE TABLE other (id)",
    }
    if kind in scripts:
        run_sql(filled.path, scripts[kind])
    before, analysis = contents(filled.path.parent), record(100)
    for call in (
        lambda: Cohort(filled.path),
        lambda: filled.add(analysis, "a", "p"),
        lambda: filled.classify(analysis),
        lambda: filled.remove(1),
        filled.evaluate,
    ):
        with pytest.raises(ValueError, match="newer" if kind == "newer" else "not a c"):
            call()
    assert contents(filled.path.parent) == before


@pytest.mark.parametrize("change", ["root = x'00'", "mean = 1", "settings = '['", None])
def test_a_damaged_cohort_says_so(filled, change):
    if change:
        run_sql(filled.path, f"UPDATE recordings SET {change} WHERE id = 2")
    else:
        os.truncate(filled.path, 10_000)
    with pytest.raises(ValueError, match="is damaged"):
        filled.evaluate()


def test_only_adding_creates_or_changes_a_file(filled, empty, record):
    before, analysis = contents(filled.path.parent), record(100)
    calls = [Cohort.evaluate, Cohort.to_data_frame, lambda c: c.classify(analysis)]
    for call in calls:
        call(filled)
    for call in [*calls, lambda c: c.remove(1), lambda c: c.relabel(1, "a")]:
        with pytest.raises(FileNotFoundError, match="no cohort at"):
            call(empty)
    assert contents(filled.path.parent) == before
    with pytest.raises(IsADirectoryError, match="folder"):
        Cohort(filled.path.parent)


def test_a_blank_file_is_an_empty_cohort(empty, record):
    empty.path.touch()
    assert empty.to_data_frame().empty
    assert empty.path.read_bytes() == b""
    assert empty.add(record(0), "a", "p") == [1]


def test_a_read_only_cohort_classifies(filled, record, monkeypatch):
    # Permissions do not hold root back, so SQLite is told what they would tell it.
    filled.path.chmod(0o444)
    connect = cohort_file._connect
    monkeypatch.setattr(
        cohort_file, "_connect", lambda uri: connect(uri.rpartition("=")[0] + "=ro")
    )
    assert filled.classify(record(100)).label == "healthy"
    with pytest.raises(PermissionError, match="write access"):
        filled.add(record(100), "healthy", "q")


def test_nothing_personal_is_stored_and_removal_erases(empty, make_raw, record):
    raw = make_raw(duration=10)
    birthday = datetime.date(1961, 4, 12)
    raw.info["subject_info"] = {"last_name": "Zzyzx", "birthday": birthday}
    raw.info["description"] = raw.info["experimenter"] = "Zzyzx"
    raw.annotations.append(1, 0, "Zzyzx coughs")
    empty.add(analyze(raw, 10, reject=np.float32(1e-3)), "secret label", "secret id")
    empty.add(record(1), "a", "p")
    assert b"secret id" in (stored := empty.path.read_bytes())
    assert b"Zzyzx" not in stored
    assert not re.search(rb"(?<![\d.])1961", stored)  # Decimals may hold any digits.
    assert empty.to_data_frame()["settings"][0]["sfreq"] == 512
    empty.remove(1)
    assert b"secret" not in empty.path.read_bytes()


def test_the_response_is_kept_in_the_order_of_the_cohorts_channels(empty, make_raw):
    raw = make_raw(amplitudes=(5, 2), noise=0.3, duration=6)
    raw.apply_function(lambda x: 3 * x, picks="O2")
    expected = np.abs(np.fft.rfft(raw.get_data())[:, [60, 120]]) * 2e6 / raw.n_times
    empty.add(analyze(raw.reorder_channels(["O2", "O1"]), 10, picks="all"), "a", "p")
    row = empty.to_data_frame().iloc[0]
    assert row["channels"] == ["O1", "O2"]
    amplitudes = np.array(row["response"]["amplitude_uv"])
    np.testing.assert_allclose(amplitudes[:, :2], expected, rtol=0.05)


def test_text_stays_text(tmp_path, record):
    texts = ["x'); DROP TABLE recordings; --", "007", "1e3", "NA", "Здоров\n%s?"]
    cohort = Cohort(tmp_path / "a folder" / "100% ?mode=ro #1.db")
    for seed, text in enumerate(texts):
        cohort.add(record(seed, duration=4), text, text, note=text)
    table = cohort.to_data_frame()
    assert [table[name].tolist() for name in ("label", "person", "note")] == [texts] * 3
    assert list(cohort.path.parent.iterdir()) == [cohort.path]


def test_spellings_are_unified_or_warned_of(empty, record):
    empty.add(record(0), "de\u0301ficit ", "007")
    empty.add(record(1), "déficit", " 007")
    assert empty.evaluate()["n_persons"][0] == {"déficit": 1}
    with pytest.warns(RuntimeWarning, match="person '7' is new.*'007'"):
        empty.add(record(2), "déficit", np.int64(7))
    with pytest.warns(RuntimeWarning, match="label 'Déficit' is new"):
        empty.add(record(3), "Déficit", "007")


@pytest.mark.parametrize("text", ["", " \n", None, np.nan, "a\0", "\udcff", "x" * 1001])
def test_bad_text_is_refused(empty, record, text):
    with pytest.raises((TypeError, ValueError), match="The person"):
        empty.add(record(0, duration=4), "a", text)
    assert not empty.path.exists()


def test_wrong_arguments_change_nothing(filled, make_raw):
    before = filled.path.read_bytes()
    with pytest.raises(ValueError, match="no recording 99"):
        filled.remove([1, 99])
    with pytest.raises(ValueError, match="no recording 99"):
        filled.relabel([1, 99], "x")
    with pytest.raises(TypeError, match="numbers of recordings"):
        filled.remove("12")
    with pytest.raises(TypeError, match="what analyze"):
        filled.add(make_raw(duration=1), "a", "p")
    assert filled.path.read_bytes() == before
