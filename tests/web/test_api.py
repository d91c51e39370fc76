import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mne_ssvep_lprp import cli
from mne_ssvep_lprp.simulation import simulate_erg
from mne_ssvep_lprp.web.options import Options


@pytest.fixture
def printed(capsys, monkeypatch, tmp_path):
    """What a command prints as JSON."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        cli.main([*command.split(), "--json"])
        return json.loads(capsys.readouterr().out)

    return run


def test_the_results_are_those_of_the_command(server, make_edf, printed):
    path = make_edf(ch_names=("C3", "C4", "Cz"))
    assert server.analyze(path, freq=10) == {
        "status": "done",
        "results": (results := printed("analyze visit.edf --freq 10")),
        "error": None,
    }
    assert "--picks" in " ".join(results[0]["cautions"])
    options = {"picks": ["Cz", "C3"], "harmonics": "1 2", "other-freqs": 7}
    assert server.analyze(path, freq=10, **options)["results"] == printed(
        "analyze visit.edf --freq 10 --picks Cz C3 --harmonics 1 2 --other-freqs 7"
    )


def test_with_a_cohort_too(server, cohort, make_edf, printed):
    (result,) = server.analyze(make_edf(), freq=10, person="P1")["results"]
    assert result["cohort"]["n_persons"] == {"healthy": 4, "weak": 4}
    command = f"analyze visit.edf --freq 10 --person P1 --cohort {cohort.path}"
    assert [result] == printed(command)


def test_companions_events_and_several_recordings(
    server, short_raw, make_edf, tmp_path
):
    short_raw(12).export(tmp_path / "a.vhdr", verbose="error")
    table = tmp_path / "onsets.csv"
    table.write_text("onset,duration,label\n1,6,left eye\n")
    files = [*tmp_path.glob("a.*"), table]
    state = server.analyze(*files, events_file="onsets.csv", events="left eye=12")
    (result,) = state["results"]
    assert (result["file"], result["nominal_freq"]) == ("a.vhdr", 12)
    assert result["n_cycles"] <= 72

    state = server.analyze(*files[:3], make_edf(), ("bad.edf", table), freq=12)
    found = {each["file"]: each["detected"] for each in state["results"]}
    assert found == {"a.vhdr": True, "visit.edf": False}
    assert state["status"] == "failed"
    assert state["error"].startswith("bad.edf: ")


def test_an_erg_gives_what_its_command_does(server, printed, tmp_path):
    sweeps = simulate_erg(n_sweeps=5, duration=0.2, random_state=0)
    sweeps.save(tmp_path / "eye-epo.fif")
    state = server.analyze(tmp_path / "eye-epo.fif", analysis="erg")
    assert state["results"] == [printed("erg eye-epo.fif")]
    state = server.analyze(tmp_path / "eye-epo.fif", analysis="erg", mains=50)
    assert state["error"] == "The option mains does not apply to an ERG."


def test_advice_that_only_the_command_can_follow_names_it(server, printed, tmp_path):
    times = np.arange(-20, 250.0)
    late = 99 * np.exp(-(((times - 170) / 30) ** 2))
    table = np.column_stack([times, late])
    np.savetxt("late.csv", table, delimiter=",", header="Time (ms),uV", comments="")
    (result,) = server.analyze(tmp_path / "late.csv", analysis="erg")["results"]
    assert result == printed("erg late.csv")
    assert "--windows" in str(result)
    page = server.answer(server.upload(tmp_path / "late.csv"), analysis="erg")
    assert "“ssvep-lprp erg --windows”" in page.text


def test_each_export_of_a_device_is_its_own_exam(server, make_edf, exports_dir):
    if not (folder := exports_dir.with_name("layouts") / "erg").is_dir():
        pytest.skip("set MNE_SSVEP_LPRP_DATA to a folder that holds layouts/")
    files = folder / "espion_averages.txt", folder / "reteval.csv", make_edf()
    results = {each["file"]: each for each in server.analyze(*files)["results"]}
    assert len(results["espion_averages.txt"]["traces"]) == 6
    assert len(results["reteval.csv"]["traces"]) == 2
    assert results["visit.edf"]["detected"]


def test_a_failure_names_its_cure_and_no_path(server, tmp_path):
    np.savetxt(tmp_path / "bare.csv", np.random.default_rng(0).normal(size=(99, 2)))
    state = server.analyze(tmp_path / "bare.csv")
    assert (state["status"], state["results"]) == ("failed", [])
    assert state["error"].startswith("bare.csv: ")
    assert "--sfreq" in state["error"]
    assert str(server.scratch) not in state["error"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"freq": "fast"}, "freq should be a valid number."),
        ({"freq": "nan"}, "freq should be a finite number."),
        ({"freq": "-1"}, "freq should be greater than 0."),
        ({"freq": ["8", "9"]}, "freq should be given once."),
        ({"cohort": "other.db"}, "cohort is no option."),
        ({"events": "a=1 a=2"}, "labels should be pairs"),
    ],
)
def test_bad_options_are_refused_at_once(server, make_edf, options, reason):
    response = server.post_files("/api/analyses", [make_edf()], **options)
    assert response.status_code == 422
    assert response.json()["error"].startswith(reason)


def test_no_file_and_no_such_id(server):
    assert server.client.post("/api/analyses", data={"freq": 8}).status_code == 422
    response = server.client.get("/api/analyses/0")
    assert response.status_code == 404
    assert "erased after 60 minutes" in response.json()["error"]


def test_twenty_uploads_at_once_get_their_own_results(server, make_edf):
    freqs = [6 + n / 2 for n in range(20)]
    paths = [make_edf(f"{n}.edf", freq=freq, seed=n) for n, freq in enumerate(freqs)]
    with ThreadPoolExecutor(20) as pool:
        keys = list(
            pool.map(lambda p, f: server.submit(("same.edf", p), freq=f), paths, freqs)
        )
    results = [server.outcome(key)["results"][0] for key in keys]
    assert all(each["detected"] for each in results)
    assert [each["freq"] for each in results] == pytest.approx(freqs, abs=0.05)


def test_openapi_describes_the_routes_and_each_option_of_the_command(server, capsys):
    paths = server.client.get("/openapi.json").json()["paths"]
    assert {path: set(methods) for path, methods in paths.items()} == {
        "/api/analyses": {"post"},
        "/api/analyses/{id}": {"get", "delete"},
    }
    start = paths["/api/analyses"]["post"]
    assert start["security"] == [{"HTTPBearer": []}]
    form = start["requestBody"]["content"]["multipart/form-data"]["schema"]
    assert set(form["properties"]) == {"files", *Options.model_fields}

    cli.main(["inspect", "--help"])
    words = capsys.readouterr().out.replace("-", "_").split()
    flags = {word.strip("_,") for word in words if word.startswith("__")}
    assert flags - set(form["properties"]) == {"help", "json", "events", "no_locked"}
