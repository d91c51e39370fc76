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
from mne_ssvep_lprp.web.result_pages import send
from mne_ssvep_lprp.web.service import explain
from mne_ssvep_lprp.web.settings import Settings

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
    result = server.finding(page, **events)
    assert (result["nominal_freq"], len(result["channels"])) == (12, 3)
    assert result["n_cycles"] <= 72
    assert "picked-channels" in result["caution_codes"]
    result = server.finding(page, channel=[2], **events)
    assert result["channels"] == ["Cz"]
    assert "picked-channels" not in result["caution_codes"]


def test_a_variable_is_chosen(server, short_raw, tmp_path):
    signals = {name: short_raw(f).get_data("eeg") for name, f in [("a", 9), ("b", 14)]}
    savemat(tmp_path / "two.mat", signals | {"fs": 128})
    page = server.upload(tmp_path / "two.mat")
    assert "select" in asked(page)
    assert 'data-select="b"' in page.text
    page = server.answer(page, "check", select="b")
    assert server.finding(page, select="b")["freq"] == pytest.approx(14, abs=0.05)


def test_trials_are_shown_before_their_rate_is_known(server, short_raw, tmp_path):
    np.save(tmp_path / "a.npy", [short_raw(seed=n).get_data("eeg") for n in range(9)])
    page = server.upload(tmp_path / "a.npy")
    assert "sfreq" in asked(page)
    assert page.text.count("<polyline") == 2
    assert "taken as trial × channel × time" in words(page)


def test_a_decimal_comma_makes_no_two_rates(server, make_edf):
    page = server.upload(make_edf())
    for name in ("freq", "other_freqs"):
        assert "as 7.5, with a point" in words(server.answer(page, **{name: "7,5"}))
    assert 'value="7, 5"' in server.answer(page, "check", other_freqs="7, 5").text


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
    assert "events_file" not in asked(page)
    result = server.finding(page, recording="b.edf")
    assert (result["file"], round(result["freq"])) == ("b.edf", 14)


def test_answers_do_not_pass_to_another_recording(server, cohort, short_raw, tmp_path):
    for name in ("a.csv", "b.csv"):
        np.savetxt(tmp_path / name, short_raw().get_data(units="uV").T, fmt="%9.3f")
    answers = {"sfreq": 128, "person": "Roe"}
    page = server.answer(server.upload(*tmp_path.glob("*.csv")), "check", **answers)
    page = server.answer(page, recording="b.csv", freq=14, **answers)
    assert "b.csv One more answer is needed." in words(page)
    assert "Roe" not in page.text
    assert 'value="14"' in page.text


def test_an_added_table_is_offered_as_events(server, short_raw, tmp_path):
    values = np.column_stack([short_raw().times, short_raw().get_data(units="uV").T])
    np.savetxt(tmp_path / "visit.csv", values, header="time O1 O2", comments="")
    (tmp_path / "a.csv").write_text("onset,duration,freq\n1,6,10\n")
    path = server.upload(tmp_path / "visit.csv").url.path.replace("/check", "/files")
    page = server.settled(server.post_files(path, [tmp_path / "a.csv"]))
    assert "visit.csv Ready to analyse." in words(page)
    assert "events_file" in asked(page)
    assert "at 10 Hz" in words(server.answer(page, "check", events_file="a.csv"))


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
    assert "If it is an electroretinogram, say so" in words(page)
    page = server.answer(page, analysis="erg", mains=50)
    assert "ERG, 2 traces" in words(page)
    assert "kind" in asked(page)
    assert "does not apply" not in words(server.answer(page, eye="RE"))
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


def test_a_mail_that_fails_names_the_option_of_the_server(server):
    mail = ssvep.screening.make_mail([], to="a@example.org", sender="b@example.org")
    with pytest.raises(OSError, match="no TLS") as caught:
        send(mail, Settings("", smtp=server.smtp))
    assert explain(caught.value).endswith("serve the option --smtp-security none.")


def test_a_case_is_added_once_and_a_refusal_keeps_the_form(server, make_edf):
    path, case = make_edf(amplitudes=()), {"label": "healthy", "person": "P1"}
    pages = [
        server.client.post(f"{server.result(path, freq=10).url}/cohort", data=case)
        for _ in range(2)
    ]
    assert "Added as case 1: healthy, person P1." in words(pages[0])
    assert pages[1].status_code == 422
    assert 'value="healthy"' in pages[1].text
    assert len(ssvep.screening.Cohort(server.cohort).to_data_frame()) == 1


def test_what_the_cohort_warns_of_stays_on_the_page(server, cohort, make_edf):
    url = server.result(make_edf(amplitudes=()), freq=10).url
    server.client.post(f"{url}/cohort", data={"label": "Weak", "person": "P10"})
    assert re.search(r'"note caution".*is new', server.client.get(url).text)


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
