"""The pages, as a browser without scripts sees them."""

import ast
import html
import io
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import mne
import numpy as np
import pypdf
import pytest
from scipy.io import savemat

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp import web
from mne_ssvep_lprp.io import write_edf

MARKUP = "<i x=1>Roe</i>"


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.text)).split())


def asked(page):
    """The fields that stand before "More settings"."""
    return re.findall(r'id="\w+" name="(\w+)"', page.text.partition("<details>")[0])


def finding(server, page):
    (result,) = server.client.get(f"{page.url}/report.json").json()
    return result


def test_a_wrong_answer_keeps_the_upload_and_the_others(server, short_raw, tmp_path):
    np.savetxt(tmp_path / "bare.csv", short_raw().get_data(units="uV").T, delimiter=",")
    page = server.upload(tmp_path / "bare.csv")
    assert asked(page) == ["sfreq"]
    assert page.text.count("<polyline") == 2

    page = server.answer(page, sfreq="12 8", ch_names="O1, O2")
    assert page.status_code == 422
    assert "“Sampling rate” should be a valid number." in words(page)
    assert 'value="O1, O2"' in page.text

    page = server.answer(page, "check", sfreq=128, ch_names="O1, O2")
    assert "O1 and O2 will be tested for a response at a rate that is" in words(page)
    page = server.answer(page, sfreq=128, ch_names="O1, O2", freq=100)
    assert page.url.path.endswith("/check")
    assert 'role="alert"' in page.text
    page = server.answer(page, sfreq=128, ch_names="O1, O2", freq=10)
    assert "A response to flicker was found at 10 Hz." in words(page)


def test_channels_and_events_are_chosen(server, short_raw, tmp_path):
    raw = short_raw(12, ch_names=("C3", "C4", "Cz"), duration=14)
    raw.set_annotations(mne.Annotations([0, 7], [6, 6], ["a, b=1", "rest"]))
    write_edf(raw, tmp_path / "a.edf")
    page = server.upload(tmp_path / "a.edf")
    assert "Tick at least one" in words(server.answer(page, channel=[]))

    events = {"event": [0, 1], "rate": ["12", ""]}
    result = finding(server, server.answer(page, **events))
    assert (result["nominal_freq"], len(result["channels"])) == (12, 3)
    assert result["n_cycles"] <= 72
    assert "picked-channels" in result["caution_codes"]
    result = finding(server, server.answer(page, channel=[2], **events))
    assert result["channels"] == ["Cz"]
    assert "picked-channels" not in result["caution_codes"]


def test_a_variable_is_chosen(server, short_raw, tmp_path):
    signals = {name: short_raw(f).get_data("eeg") for name, f in [("a", 9), ("b", 14)]}
    savemat(tmp_path / "two.mat", signals | {"fs": 128})
    page = server.upload(tmp_path / "two.mat")
    assert "select" in asked(page)
    assert 'data-select="b"' in page.text
    page = server.answer(server.answer(page, "check", select="b"), select="b")
    assert finding(server, page)["freq"] == pytest.approx(14, abs=0.05)


def test_a_forgotten_companion_is_added(server, short_raw, tmp_path):
    header = tmp_path / "a.vhdr"
    short_raw().export(header, verbose="error")
    page = server.upload(header, header.with_suffix(".vmrk"))
    assert "a.eeg" in words(page)
    assert str(server.scratch) not in page.text
    path = page.url.path.replace("/check", "/files")
    page = server.settled(server.post_files(path, [header.with_suffix(".eeg")]))
    assert "Ready to analyse" in words(page)


def test_one_of_several_recordings_is_chosen(server, make_edf):
    page = server.upload(make_edf("a.edf", freq=9), make_edf("b.edf", freq=14))
    assert "recording" in asked(page)
    page = server.answer(page, recording="b.edf")
    result = finding(server, server.answer(page, recording="b.edf"))
    assert (result["file"], round(result["freq"])) == ("b.edf", 14)


def test_the_example_says_that_it_is_simulated(server):
    page = server.settled(server.client.post("/example"))
    assert "These data are simulated." in words(page)
    assert finding(server, page)["simulated"]


def test_an_erg_exam_has_its_own_result(server, tmp_path):
    wave = ssvep.simulation.simulate_erg(n_sweeps=9, duration=0.2, random_state=0)
    values = wave.average("all").data[0] * 1e6
    table = np.column_stack([wave.times * 1e3, values, values / 2])
    header = "Time (ms),DA 3 OD (uV),DA 3 OS (uV)"
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header=header, comments="")
    page = server.upload(tmp_path / "a.csv")
    assert "analysis" in asked(page)
    page = server.answer(page, analysis="erg", mains=50)
    assert "ERG, 2 traces" in words(page)
    page = server.answer(page, analysis="erg")
    assert "Electroretinogram" in words(page)
    assert "Add to the cohort" not in words(page)
    assert [each["eye"] for each in finding(server, page)["traces"]] == ["RE", "LE"]


def test_the_downloads_are_the_page_though_the_cohort_has_changed(
    server, cohort, make_edf
):
    page = server.result(make_edf(amplitudes=()), freq=10)
    headline = html.unescape(re.search(r'"headline">(.*?)<', page.text)[1])
    server.cohort.unlink()
    report = server.client.get(f"{page.url}/report.html")
    assert report.headers["content-disposition"].endswith("visit-report.html")
    pdf = pypdf.PdfReader(
        io.BytesIO(server.client.get(f"{page.url}/report.pdf").content)
    )
    printed = " ".join(" ".join(each.extract_text() for each in pdf.pages).split())
    for text in words(page), words(report), printed:
        assert headline in text
        assert "Too few people" in text


def test_names_stay_text_and_out_of_the_log(server, short_raw, tmp_path):
    raw = short_raw(ch_names=(MARKUP, "O2"))
    raw.set_annotations(mne.Annotations([1], [1], [MARKUP]))
    raw.save(tmp_path / "a_raw.fif")
    server.connect().get("/", params={"token": server.token})
    check = server.upload(("<i x=1>Roe_raw.fif", tmp_path / "a_raw.fif"))
    result = server.answer(check, freq=10, channel=[0, 1])
    case = dict.fromkeys(["label", "person", "note"], MARKUP)
    pages = [
        *(check, result, server.answer(check, freq=MARKUP, unit=f'">{MARKUP}')),
        server.client.post(f"{result.url}/cohort", data=case),
        server.client.post(f"{result.url}/mail", data={"to": MARKUP}),
        server.client.get("/"),
        server.client.get("/cohort", params={"q": MARKUP, "label": MARKUP}),
        server.client.post("/cohort/remove", data={"case": 1, "view": f'">{MARKUP}'}),
        server.settled(server.client.get("/cohort/scores")),
    ]
    for page in pages:
        assert "&lt;i x=1&gt;Roe" in page.text
        assert "<i " not in page.text
        assert "For research use only" in page.text
    assert "POST /analyses/{id}/cohort 303" in server.printed
    assert "Roe" not in server.printed
    assert server.token not in server.printed


def test_a_recipient_adds_no_header(server, make_edf):
    page = server.result(make_edf(amplitudes=()), freq=10)
    to = "a@example.org\r\nBcc: b@example.org"
    assert server.client.post(f"{page.url}/mail", data={"to": to}).status_code == 422
    assert server.inbox == []


def test_a_case_is_added_once_and_a_refusal_keeps_the_form(server, make_edf):
    path, case = make_edf(), {"label": "healthy", "person": "P1"}
    pages = [
        server.client.post(f"{server.result(path, freq=10).url}/cohort", data=case)
        for _ in range(2)
    ]
    assert "Added as case 1: healthy, person P1." in words(pages[0])
    assert pages[1].status_code == 422
    assert 'value="healthy"' in pages[1].text
    assert len(ssvep.screening.Cohort(server.cohort).to_data_frame()) == 1


def shown(page):
    return [int(number) for number in re.findall(r'"case" value="(\d+)"', page.text)]


def test_relabel_and_remove_after_a_confirmation(server, cohort):
    page = server.client.post(
        "/cohort/relabel", data={"case": [1, 2], "new_label": "x"}
    )
    assert "Relabelled 2 cases." in words(page)
    assert cohort.to_data_frame(label="x")["id"].tolist() == [1, 2]
    assert server.client.post("/cohort/relabel", data={"case": 1}).status_code == 422

    assert shown(server.client.post("/cohort/remove", data={"case": [3, 4]})) == [4, 3]
    assert len(cohort.to_data_frame()) == 9
    form = {"case": [3, 4], "confirmed": "true"}
    assert shown(server.client.post("/cohort/remove", data=form)) == [
        9,
        8,
        7,
        6,
        5,
        2,
        1,
    ]
    assert server.client.post("/cohort/remove", data=form).status_code == 409
    cohort.remove(9)  # as the command line may, at any time
    assert shown(server.client.get("/cohort"))[0] == 8


def test_the_scores_are_the_cohorts_own(server, cohort):
    page = server.settled(server.client.get("/cohort/scores?positive=healthy"))
    (row,) = cohort.evaluate(positive="healthy").to_dict("records")
    low, high = row["evaluation"].to_dict()["sensitivity_ci"]
    assert (
        f"Sensitivity for healthy {row['sensitivity']:.2f} 95% interval {low:.2f} to "
        f"{high:.2f}"
    ) in words(page)


def test_paging_and_searching_ten_thousand_cases(server, cohort):
    with closing(sqlite3.connect(cohort.path)) as db, db:
        own = {"id": "n", "person": "'P' || n", "mean": "''", "root": "''"}
        own |= {"excerpts": "''", "note": "iif(n = 77, 'Ünal (50%)', '')"}
        names = [row[1] for row in db.execute("PRAGMA table_info(recordings)")]
        db.execute(
            "WITH RECURSIVE numbers AS (SELECT 10 n UNION SELECT n + 1 FROM numbers "
            "WHERE n < 10000) INSERT INTO recordings SELECT "
            f"{', '.join(own.get(name, name) for name in names)} FROM numbers, "
            "recordings WHERE id = 1"
        )

    def find(**query):
        return shown(server.client.get("/cohort", params=query))

    assert find() == [*range(10000, 9950, -1)]
    assert find(page=200) == find(page=999) == [*range(50, 0, -1)]
    assert find(q="p999") == [*range(9999, 9989, -1), 999]
    assert find(q="p9", page=2) == [*range(9949, 9899, -1)]
    assert find(q="ÜNAL (50%") == [77]
    assert find(label="weak") == find(q="WEAK") == [8, 6, 4, 2]
    assert find(q="nobody at all") == []


def test_it_uses_public_names_alone_and_no_numerics():
    for path in Path(web.__file__).parent.rglob("*.py"):
        depth = len(path.relative_to(Path(ssvep.__file__).parent).parts)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                tops = {alias.name.partition(".")[0] for alias in node.names}
                assert not tops & {"numpy", "scipy", "sklearn", ssvep.__name__}, path
            elif isinstance(node, ast.ImportFrom) and node.level == depth:
                names = {alias.name for alias in node.names} - {"__version__"}
                is_public = node.module is None and names <= set(ssvep.__all__)
                assert is_public or node.module == "base.text", path
            elif isinstance(node, ast.Attribute) and not node.attr.startswith("__"):
                owner = ast.unparse(node.value)
                assert owner == "self" or not node.attr.startswith("_"), path
                if owner in ("io", "screening", "simulation"):
                    assert node.attr in getattr(ssvep, owner).__all__, path
