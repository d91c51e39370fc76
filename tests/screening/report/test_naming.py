import io
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace as Stub

import matplotlib
import pypdf
import pytest

from mne_ssvep_lprp.base import saving
from mne_ssvep_lprp.screening import Outcome
from mne_ssvep_lprp.screening.report import document as d
from mne_ssvep_lprp.screening.report import html, pdf
from mne_ssvep_lprp.screening.report.naming import find_destinations


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def document(text):
    return d.Document("T", "x.edf", [d.Text(text)])


def run(file="a/x.edf", text="", *, as_pdf=False, draft=False):
    (destination,) = find_destinations([file], Path())
    reports = destination.write(document(text), as_pdf)
    outcome = Outcome(file, reports=[*reports], contents=[*reports.values()])
    outcome.make_mail(draft=draft)
    return reports


def on_disk():
    return {path: path.read_bytes() for path in Path().iterdir()}


def test_files_of_one_name_get_their_folder_and_then_a_number():
    files = ["x/rec.edf", "x/REC.csv", "y/rec.edf", "я" * 127 + ".edf", "mine.edf"]
    Path("mine-report.pdf").write_text("not ours")
    for _ in range(2):
        places = find_destinations(files, Path())
        names = [page.stem for p in places for page in p.write(document(""), False)]
        assert names[:3] == ["x-rec-report", "x-REC-2-report", "y-rec-report"]
        assert names[4] == "mine-2-report"
    assert list(run("z/mine.edf")) == [Path("mine-3-report.html")]


@pytest.mark.parametrize("n_sources", [8, 1])
def test_runs_at_once_share_no_name_and_mix_no_files(monkeypatch, n_sources):
    barrier, settings = threading.Barrier(8), matplotlib.rcParams.copy()
    replace = os.replace

    def together(*arguments):
        page = render(*arguments)
        barrier.wait()
        return page

    def give_way(*paths):
        time.sleep(0.01)  # It widens any gap between the check and the writing.
        replace(*paths)

    render = html.render_html
    monkeypatch.setattr(html, "render_html", together)
    monkeypatch.setattr(os, "replace", give_way)
    with ThreadPoolExecutor(8) as pool:
        runs = [
            pool.submit(run, f"{n % n_sources}/x.edf", f"run {n}", as_pdf=n % 2 == 0)
            for n in range(8)
        ]
    found = on_disk()
    whole = [each.result() for each in runs if each.result().items() <= found.items()]
    assert len(whole) == n_sources
    assert sum(map(len, whole)) == len(found)
    assert matplotlib.rcParams == settings


def test_a_new_run_leaves_no_earlier_pdf_or_draft():
    run(text="old", as_pdf=True, draft=True)
    assert len(on_disk()) == 3
    assert run(text="new") == on_disk()
    assert os.listdir() == ["x-report.html"]


def with_facts(data, facts):
    file, output = pypdf.PdfWriter(clone_from=io.BytesIO(data)), io.BytesIO()
    file.metadata = None
    file.add_metadata(facts)
    file.write(output)
    return output.getvalue()


RELEASED = {"/Title": "T – x.edf", "/Creator": "mne-ssvep-lprp 0.1.0"}


def test_a_pdf_of_the_first_release_is_known_without_a_mark():
    _, path = run(as_pdf=True)
    path.write_bytes(with_facts(path.read_bytes(), RELEASED))
    assert run() == on_disk()


@pytest.mark.parametrize(
    ("suffix", "change"),
    [
        (".pdf", lambda data: b"notes"),
        (".pdf", lambda data: data[:200]),
        (".pdf", lambda data: with_facts(data, RELEASED | {"/Creator": "A browser"})),
        (".pdf", lambda data: with_facts(data, RELEASED | {"/Title": "T – y.edf"})),
        (".pdf", lambda data: with_facts(data, RELEASED | {"/ModDate": "D:2026"})),
        (".pdf", lambda data: pdf.render_pdf(document(""), "another's")),
        (".eml", lambda data: b"X-Unsent: 1\r\n\r\nDear colleague"),
        (".eml", lambda data: data.replace(b"X-Unsent: 1\r\n", b"")),
    ],
)
def test_a_file_that_is_not_its_own_stays_and_gets_no_new_page(suffix, change):
    run(as_pdf=True, draft=True)
    path = Path(f"x-report{suffix}")
    path.write_bytes(foreign := change(path.read_bytes()))
    for _ in range(2):
        reports = run(as_pdf=True)
        assert {each.stem for each in reports} == {"x-2-report"}
        assert on_disk() == reports | {path: foreign}


def test_a_failure_changes_nothing(monkeypatch):
    run(as_pdf=True, draft=True)
    before = on_disk()
    monkeypatch.setattr(pdf, "render_pdf", lambda *_: "what cannot be written")
    for file in ("a/x.edf", "b/x.edf"):
        with pytest.raises(TypeError):
            run(file, "new", as_pdf=True)
    assert on_disk() == before


def test_the_lock_of_a_killed_run_is_waited_for_and_then_cleared(monkeypatch):
    (page,) = run(text="old")
    lock, clock = Path(".x-report.html.lock"), [0.0]
    lock.mkdir()

    def tick(seconds):
        assert lock.exists() == (clock[-1] <= 10)
        clock.append(clock[-1] + 1)

    monkeypatch.setattr(saving, "time", Stub(sleep=tick, monotonic=lambda: clock[-1]))
    assert run(text="new") == on_disk()
    assert os.listdir() == [page.name]
