import json

import mne
import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from mne_ssvep_lprp.cli import main
from mne_ssvep_lprp.simulation import simulate_erg

SHAPE = {"duration": 0.3, "tmin": -0.04}


def responses(preset="normal", n_sweeps=1, noise=0.0, **options):
    options = (
        SHAPE | {"variability": 0.05 * (n_sweeps > 1), "random_state": 0} | options
    )
    return simulate_erg(preset, n_sweeps=n_sweeps, noise=noise, **options).get_data()[
        :, 0
    ]


def quiet(n_sweeps, seed=1):
    return np.random.default_rng(seed).normal(0, 20e-6, (n_sweeps, 150))


def save(name, sweeps):
    table = {"Time (ms)": np.arange(sweeps.shape[1]) * 2 - 40}
    table |= {f"Sweep {n} (uV)": sweep * 1e6 for n, sweep in enumerate(sweeps, 1)}
    pd.DataFrame(table).to_csv(name, index=False)
    return name


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run_json(capsys):
    def run(*arguments):
        assert main(["erg", *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_json_holds_every_result_and_no_report_is_written(run_json, tmp_path):
    result = run_json(save("eye.csv", responses(n_sweeps=30, noise=20e-6)))
    a, b = result["waves"]
    assert (a["amplitude_uv"], b["amplitude_uv"]) == pytest.approx((100, 310), rel=0.07)
    assert (a["time_ms"], b["time_ms"]) == pytest.approx((14, 51), abs=3)
    estimate = result["estimate"]
    assert estimate["noise_uv"] == pytest.approx(20, rel=0.1)
    assert np.std(estimate["sweeps_uv"] - responses(n_sweeps=30) * 1e6) < 20 / 2.5
    assert estimate["confidence"][1]["detection_probability"] > 0.99
    assert np.argmax(result["components"]["profile_uv2"]) == 0
    assert result["detection"] is None
    assert "not an accuracy on patients" in result["notes"][-1]
    assert [path.name for path in tmp_path.iterdir()] == ["eye.csv"]


@pytest.mark.parametrize("with_noise", [False, True])
def test_templates_name_each_sweep(run_json, with_noise):
    sweeps = np.vstack([responses("normal", 8), responses("reduced", 6), 0 * quiet(6)])
    arguments = [save("eye.csv", sweeps + quiet(20)), "--false-alarm", "0.001"]
    arguments += ["--templates", save("normal.csv", responses())]
    arguments += ["weak=" + save("other.csv", responses("reduced"))]
    arguments += ["--noise", save("rest.csv", quiet(30, 2))] * with_noise
    result = run_json(*arguments)
    assert (
        result["detection"]["sweeps"] == ["normal"] * 8 + ["weak"] * 6 + ["absent"] * 6
    )
    modeled = [] if with_noise else ["modeled-noise"]
    assert result["caution_codes"] == [*modeled, "fewer-detections"]
    assert all("(--noise)" in text for text in result["cautions"][:-1])


@pytest.mark.parametrize("with_reference", [False, True])
def test_a_blind_eye_shows_nothing(run_json, with_reference):
    reference = ["--reference", save("normal.csv", responses())] * with_reference
    result = run_json(save("eye.csv", quiet(30)), *reference)
    assert [wave["amplitude_uv"] for wave in result["waves"]] == [None, None]
    assert np.ptp(np.mean(result["estimate"]["sweeps_uv"], axis=0)) < 10
    assert result["estimate"]["confidence"][1]["detection_probability"] < 0.3


def test_one_sweep_gives_waves_and_says_what_is_missing(run_json):
    result = run_json(save("eye.csv", responses(noise=5e-6)), "--out", ".")
    assert result["waves"][1]["present"]
    assert result["components"] is result["estimate"]["confidence"] is None
    assert "only one sweep" in result["cautions"][0]


def test_flicker_and_a_wrong_unit(run_json):
    wave = 30 * np.cos(2 * np.pi * 25 * (np.arange(150) / 500 - 0.04 - 0.027))
    result = run_json(save("eye.csv", wave + 1e5 * quiet(6)), "--kind", "flicker")
    assert result["waves"][0]["time_ms"] == pytest.approx(27, abs=0.3)
    assert "cannot be EEG or ERG" in result["cautions"][0]


def test_reports_carry_the_caveats_and_keep_names_as_text(capsys, tmp_path):
    simulate_erg(n_sweeps=8, random_state=0, **SHAPE).save("eye-epo.fif")
    template = "<i>$x^$=" + save("normal.csv", responses())
    assert (
        main(["erg", "eye-epo.fif", "--template", template, "--pdf", "--out", "new"])
        == 0
    )
    assert "(simulated)" in capsys.readouterr().out
    page = (tmp_path / "new/eye-epo-erg.html").read_text("utf-8")
    assert "&lt;i&gt;$x^$" in page
    assert "<i>$x" not in page
    printed = " ".join(p.extract_text() for p in PdfReader("new/eye-epo-erg.pdf").pages)
    for text in (page, printed):
        assert "These data are simulated" in text
        assert "not an accuracy on patients" in text


def test_one_of_two_eyes_can_be_picked(run_json, capsys):
    times = np.arange(255) / 1700
    wave = 4e-6 * np.exp(-(((times - 0.052) / 0.008) ** 2))
    data = np.random.default_rng(0).normal([wave, wave / 2], 1e-7, (3, 2, 255))
    mne.EpochsArray(data, mne.create_info(["RE", "LE"], 1700, "eog")).save("p-epo.fif")
    waves = run_json("p-epo.fif", "--kind", "pattern", "--pick", "LE")["waves"]
    assert waves[1]["amplitude_uv"] == pytest.approx(2, rel=0.1)

    mne.read_epochs("p-epo.fif").pick("RE").save("right-epo.fif")
    assert main(["erg", "right-epo.fif", "--pick", "LE"]) == 1
    assert "no channel 'LE'" in capsys.readouterr().err


def test_the_eyes_of_a_table_are_not_averaged(perg_dir, run_json):
    arguments = [str(perg_dir / "csv/0002.csv"), "--kind", "pattern"]
    right, left = run_json(*arguments)["traces"]
    alone = run_json(*arguments, "--pick", "LE")
    assert (right["eye"], alone["channel"], alone["n_sweeps"]) == ("RE", "LE", 2)
    assert right["waves"] != left["waves"] == alone["waves"]


def test_a_report_replaces_neither_another_files_nor_the_other_eyes(tmp_path):
    info = mne.create_info(["RE", "LE"], 500, "eog")
    for folder in "ab":
        (tmp_path / folder).mkdir()
        data = np.tile(responses(noise=5e-6), (1, 2, 1))
        mne.EpochsArray(data, info, tmin=-0.04).save(f"{folder}/x-epo.fif")
    for folder, eye in ["a", "RE"], ["a", "LE"], ["b", "RE"], ["a", "RE"]:
        assert main(["erg", f"{folder}/x-epo.fif", "--pick", eye]) == 0
    names = sorted(path.name for path in tmp_path.glob("*.html"))
    assert names == ["x-epo-2-RE-erg.html", "x-epo-LE-erg.html", "x-epo-RE-erg.html"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--templates", "short.csv"], "length"),
        (["--templates", "a=zeros.csv"], "zeros"),
        (["--templates", "a=eye.csv", "a=eye.csv"], "Two templates"),
        (["--templates", "eye.csv", "--false-alarm", "5"], "between 0 and 1"),
        (["--reference", "growing.csv"], "unstable"),
        (["--noise", "missing.csv"], "missing.csv"),
        (["--pick", "LE"], "Leave out --pick"),
        (["--reference", "missing-ave.fif"], "missing-ave.fif"),
    ],
)
def test_a_failure_is_one_line(capsys, tmp_path, arguments, message):
    save("short.csv", responses()[:, :100])
    save("zeros.csv", 0 * responses())
    save(
        "growing.csv", 1e-6 * 1.03 ** np.arange(150)[None] * np.sin(np.arange(150) / 4)
    )
    assert main(["erg", save("eye.csv", responses() + quiet(5)), *arguments]) == 1
    out, err = capsys.readouterr()
    assert not out
    assert err.count("\n") == 1
    assert message in err
    assert not list(tmp_path.glob("*.html"))


def test_files_form_an_exam_whose_table_replaces_only_its_own(capsys, tmp_path):
    files = [save("DA 3 OD.csv", responses()), save("DA 3 OS.csv", responses() / 2)]
    options = ["--marker", "LE:b=44", "--window", "a=5:40", "--no-naka-rushton"]
    table = tmp_path / "DA 3 OD-and1-erg.csv"
    table.write_text("somebody's own")
    for _ in range(2):
        assert main(["erg", *files, *options]) == 0
    assert table.read_text() == "somebody's own"
    (own,) = tmp_path.glob("*erg-*.csv")
    waves = pd.read_csv(own).set_index(["step", "title", "eye", "wave"]).sort_index()
    assert waves.time_ms[1, "DA 3", "LE", "b"] == 44
    assert waves.amplitude_uv[1, "DA 3", "RE", "b"] == pytest.approx(310, rel=0.02)
    assert "Step 1 (DA 3), LE: a 50." in capsys.readouterr().out


@pytest.mark.parametrize(
    "arguments",
    [["--window", "b=50:20"], ["--window", "b=50"], ["--marker", "b"], ["--step", "x"]],
)
def test_a_malformed_option_is_wrong_usage(capsys, arguments):
    assert main(["erg", "eye.csv", *arguments]) == 2
    assert arguments[1] in capsys.readouterr().err


def test_a_flicker_that_only_the_name_tells_of_is_doubted(run_json):
    file = save("LA 30 Hz.csv", responses()[:1])
    assert "--kind flicker" in run_json(file)["cautions"][0]
    assert "kind-assumed" not in run_json(file, "--kind", "flash")["caution_codes"]
