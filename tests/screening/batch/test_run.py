import csv
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import mne
import numpy as np
import pandas as pd
import pytest

from mne_ssvep_lprp.screening import Batch, Outcome, analyze_file, analyze_files
from mne_ssvep_lprp.screening.batch.discovery import find_recordings
from mne_ssvep_lprp.screening.batch.summary_csv import tabulate, write_summary


@pytest.fixture
def folder(make_raw, tmp_path, monkeypatch):
    """Two recordings of one name, and a file that is none."""
    monkeypatch.chdir(tmp_path)
    for name, size in (("a", 3), ("b", 6)):
        Path("data", name).mkdir(parents=True)
        raw = make_raw(8, amplitudes=(size,), noise=1, duration=10, sfreq=128)
        raw.save(f"data/{name}/rec_raw.fif")
    Path("data/broken.edf").write_bytes(bytes(range(256)))
    return "data"


@pytest.fixture
def bare(make_raw, tmp_path, monkeypatch):
    """A table that states no sampling rate."""
    monkeypatch.chdir(tmp_path)
    np.savetxt(
        "bare.txt", make_raw(8, noise=2, duration=10, sfreq=128).get_data().T * 1e6
    )
    return "bare.txt"


def check(table):
    assert table["status"].tolist() == ["error", "response", "response"]
    assert table["amplitude_uv_O1"][1:].tolist() == pytest.approx([3, 6], abs=0.2)


def test_a_bad_file_is_reported_and_the_rest_go_on(folder, capsys):
    with pytest.warns(RuntimeWarning, match="broken.edf: The file is not EDF"):
        table = analyze_files(folder, freq=8)
    check(table)
    assert "0/3" in capsys.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == ["data"]


@pytest.mark.filterwarnings("ignore:.*broken.edf")
def test_jobs_run_on_threads(folder):
    with joblib.parallel_config("threading", n_jobs=2):
        check(analyze_files(folder, freq=8, progress=False))


@pytest.mark.filterwarnings("ignore:.*broken.edf")
def test_jobs_run_on_dask(folder):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.Client(processes=False, **loopback),
        joblib.parallel_config("dask"),
    ):
        check(analyze_files(folder, freq=8, progress=False, n_jobs=2))


def test_options_that_fail_every_file_are_refused_once(folder):
    with pytest.raises(TypeError, match="frequency"):
        analyze_files(folder, frequency=8)
    with pytest.raises(ValueError, match="tolerance"):
        analyze_files(folder, tolerance=3)
    with pytest.raises(ValueError, match="give out"):
        analyze_files(folder, pdf=True)
    with pytest.raises(NotADirectoryError, match="is a file"):
        analyze_files(folder, out="data/broken.edf")


def test_a_batch_speaks_its_callers_words_and_only_through_outcomes(bare, capsys):
    with mne.use_log_level("info"):
        batch = Batch([bare], out="out", freq=8, spelling={"sfreq": "the field Rate"})
        (failed,) = batch.run()
        (done,) = Batch(bare, freq=8, sfreq=128, ch_names=["O1", "O2"], unit="uV").run()
    assert capsys.readouterr() == ("", "")
    assert failed.error.startswith("bare.txt: ")
    assert failed.error.count("bare.txt") == 1
    assert "the field Rate" in failed.error
    assert pd.read_csv(batch.save_summary([failed]))["error"][0] == failed.error
    assert (done.error, done.reports) == (None, [])
    assert done.headline == "A response to flicker was found at 8 Hz."
    with pytest.raises(ValueError, match="give out"):
        Batch(bare).save_summary([done])


def test_the_summary_has_the_code_of_each_caution(faulty_files, tmp_path):
    with pytest.warns(RuntimeWarning) as caught:
        table = analyze_files(faulty_files, freq=10, progress=False)
    assert table["caution_codes"].tolist() == ["cut-short", "extra-records"]
    for path, code, each in zip(
        faulty_files, table["caution_codes"], caught, strict=True
    ):
        assert each.message.args[0].code == code
        assert str(each.message).startswith(f"{path}: ")


def test_two_threads_keep_their_cautions_apart(faulty_files):
    def codes(path):
        (outcome,) = Batch(path, freq=10).run()
        assert outcome.findings[0]["cautions"] == outcome.warnings
        return outcome.findings[0]["caution_codes"]

    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(codes, faulty_files * 2))
    assert found == [["cut-short"], ["extra-records"]] * 2


def test_a_folder_yields_each_recording_once(tmp_path):
    wanted = ["a.EDF", "b.vhdr", "sub/c.csv", "sub/d.mff"]
    others = ["b.eeg", "b.vmrk", "e-eve.fif", "x.html", ".git/f.csv", "sub/d.mff/g.txt"]
    for name in [*wanted[:3], *others]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("1")
    write_summary(tabulate([]), tmp_path, ())
    found = find_recordings([str(tmp_path), str(tmp_path / "sub" / ".." / "a.EDF")])
    assert found == [str(tmp_path / name) for name in wanted]


def test_wildcards_are_expanded_and_an_empty_name_is_refused(tmp_path):
    files = [tmp_path / name for name in ("a.edf", "b.edf", "c.txt")]
    for file in files:
        file.touch()
    none = str(tmp_path / "*.bdf")
    found = find_recordings([str(tmp_path / "*.edf"), none])
    assert found == [*map(str, files[:2]), none]
    with pytest.raises(ValueError, match="name is empty"):
        find_recordings([""])


def test_a_failure_keeps_the_earlier_report_and_names_it(folder):
    file = Path("data/a/rec_raw.fif")
    (done,) = Batch(file, out="out", freq=8).run()
    assert done.contents == []
    with pytest.raises(ValueError, match="keep_contents=True"):
        done.make_mail()
    page = done.reports[0].read_bytes()
    file.write_bytes(bytes(range(256)))
    failed, other = Batch([file, "data/broken.edf"], out="out", freq=8).run()
    assert failed.error.endswith(
        "rec_raw-report.html was kept, and shows an earlier run."
    )
    assert "earlier" not in other.error
    assert os.listdir("out") == ["rec_raw-report.html"]
    assert done.reports[0].read_bytes() == page


def test_runs_side_by_side_keep_their_summaries(tmp_path, monkeypatch):
    first = Batch("old.edf", out=tmp_path).save_summary([Outcome("old.edf")])
    batches = [Batch(f"{n}.edf", out=tmp_path) for n in range(6)]
    barrier, replace = threading.Barrier(len(batches)), os.replace

    def give_way(*paths):
        time.sleep(0.05)  # It widens any gap between the check and the writing.
        replace(*paths)

    def save(batch):
        barrier.wait()
        return batch.save_summary([Outcome(batch.files[0])])

    monkeypatch.setattr(os, "replace", give_way)
    with ThreadPoolExecutor(len(batches)) as pool:
        paths = list(pool.map(save, batches))
        assert list(pool.map(save, batches)) == paths
    assert first in paths
    assert [list(pd.read_csv(p)["file"]) for p in paths] == [b.files for b in batches]


def test_an_interrupt_leaves_a_summary_of_what_is_done(folder, monkeypatch):
    def work(self, file, *_):
        if "b" in Path(file).parts:
            raise KeyboardInterrupt
        return Outcome(file, error="seen")

    monkeypatch.setattr(Batch, "_work", work)
    with pytest.raises(KeyboardInterrupt):
        analyze_files(folder, out="out", progress=False)
    *done, left = pd.read_csv("out/summary.csv")["error"]
    assert done == ["seen", "seen"]
    assert "interrupted" in left


def test_summary_keeps_text_as_text_and_spares_a_foreign_file(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    files = ["=1+1.edf", "\t@A1.edf", "-2.edf", 'Іван, "a"\n.edf']
    outcomes = [Outcome(file, error="+x") for file in files]
    path = Batch(files, out=tmp_path).save_summary(outcomes)
    assert Batch(files, out=tmp_path).save_summary(outcomes) == path
    assert path == tmp_path / "summary-2.csv"
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    expected = ["'=1+1.edf", "'@A1.edf", "'-2.edf", 'Іван, "a" .edf']
    assert [row["file"] for row in rows] == expected
    assert rows[0]["error"] == "'+x"
    assert (tmp_path / "summary.csv").read_text() == "mine"


def test_what_the_reader_says_reaches_the_analysis(exports_dir):
    with pytest.warns(RuntimeWarning, match="cut short"):
        (analysis,) = analyze_file(exports_dir / "cut_short.edf", 17)
    assert "cut short" in analysis.cautions[0]
    (analysis,) = analyze_file(exports_dir / "cp1251_semicolons.csv", 17)
    assert "cp1251" in analysis.notes[0]
