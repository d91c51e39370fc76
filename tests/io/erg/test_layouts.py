"""Every case of ``layouts/erg/expected.json``, through the readers and the command."""

import json
import re

import numpy as np
import pytest

from mne_ssvep_lprp.cli import main
from mne_ssvep_lprp.io import read_erg, read_sweeps

EXPORTS = ["espion_averages.txt", "espion_trials_guessed.txt"]
EXPORTS += ["reteval.csv", "retimax_hum.csv"]
CUT_OUT = ["espion_step_cut_out.txt", "espion_data_cut_out.txt"]
MEASURED = ["flicker_delayed", "electronegative", "late_a", "photopic_sharp"]
ABSENT = ["flicker_mains", "flicker_slow", "no_b_spikes"]


@pytest.fixture(scope="module")
def folder(exports_dir):
    return exports_dir.parent / "layouts" / "erg"


@pytest.fixture(scope="module")
def cases(folder):
    return json.loads((folder / "expected.json").read_text("utf-8"))


@pytest.fixture
def run(folder, cases, capsys):
    def run_json(name, *options):
        for key in {"kind", "freq"} & cases[name].keys():
            options += (f"--{key}", cases[name][key])
        capsys.readouterr()
        assert main(["erg", folder / name, "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    return run_json


def check(traces, expected, keys):
    for trace, truth in zip(traces, expected, strict=True):
        average = trace.epochs.get_data()[:, 0].mean(axis=0) * 1e6
        assert trace.epochs.info["sfreq"] == truth["sfreq"]
        assert trace.epochs.tmin * 1e3 == pytest.approx(truth["tmin_ms"])
        assert len(average) == truth["n_times"]
        assert len(trace.epochs) == (truth.get("n_trials") or 1)
        assert (average[0], average.std()) == pytest.approx(
            (truth["first_uv"], truth["sd_uv"]), abs=0.002
        )
        assert "chan" not in truth or trace.channel == f"Chan {truth['chan']}"
        for key in truth.keys() & keys - {"markers"}:
            assert getattr(trace, key) == truth[key]
        if "markers" in keys & truth.keys():
            assert {n: [v * 1e6, t * 1e3] for n, (v, t) in trace.markers.items()} == {
                name: pytest.approx(marker) for name, marker in truth["markers"].items()
            }


def test_no_case_is_left_out(cases):
    waves = [f"wave_{name}.csv" for name in MEASURED + ABSENT]
    assert set(cases) == {*EXPORTS, *CUT_OUT, *waves, "detect_delayed_4ms.csv"}


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("is_saved_again", [False, True])
def test_exports(folder, cases, name, is_saved_again, tmp_path):
    path = folder / name
    if is_saved_again:
        text = path.read_text("latin-1")
        if name == "reteval.csv":
            text = re.sub(r",(?! )", "\t", text)
        text = re.sub(r"(?m)(\t-?\d+)\.(\d+)(?=\t|$)", r"\1,\2", text).replace(
            "\t", ";"
        )
        (path := tmp_path / name).write_text(text, "utf-16", newline="\r\n")
    keys = {"step", "title", "eye", "content", "kind", "freq", "markers"}
    check(read_erg(path), cases[name]["traces"], keys)


@pytest.mark.filterwarnings("ignore:Only an export's marker table")
@pytest.mark.parametrize("name", CUT_OUT)
def test_columns_that_were_cut_out(folder, cases, run, name):
    check(read_erg(folder / name), cases[name]["traces"], {"step", "content"})
    with pytest.raises(ValueError, match="not sweeps"):
        read_sweeps(folder / name)
    result = run(name)
    assert {trace["n_sweeps"] for trace in result["traces"]} == {1}
    assert "--pick" in result["cautions"][0]


@pytest.mark.parametrize("name", [f"wave_{name}.csv" for name in MEASURED])
def test_waves_that_are_there(cases, run, name):
    right = cases[name]["right"]
    for wave in run(name)["waves"]:
        amplitude, time = right[wave["wave"]]
        assert wave["amplitude_uv"] == pytest.approx(amplitude, rel=0.05)
        assert wave["time_ms"] == pytest.approx(time, abs=1)
        assert wave.get("freq", 0) == pytest.approx(right.get("freq", 0), rel=0.01)


@pytest.mark.parametrize("name", [*(f"wave_{n}.csv" for n in ABSENT), EXPORTS[-1]])
def test_waves_that_are_not(run, name):
    assert not any(wave["present"] for wave in run(name)["waves"])


def test_our_waves_are_near_the_devices(run):
    waves = [wave for trace in run("reteval.csv")["traces"] for wave in trace["waves"]]
    own = [(wave["amplitude_uv"], wave["time_ms"]) for wave in waves]
    device = [(wave["device_amplitude_uv"], wave["device_time_ms"]) for wave in waves]
    np.testing.assert_allclose(own, device, rtol=0.1)


def test_a_delayed_response_is_detected(folder, cases, run):
    case = cases[name := "detect_delayed_4ms.csv"]
    files = [f"--{key}={folder / case[key]}" for key in ("templates", "noise")]
    detection = run(name, *files)["detection"]
    assert detection["counts"] == {"detect_template": 10, "absent": 0}
    assert detection["delays_ms"] == pytest.approx([4] * 10, abs=0.5)
    fixed = run(name, *files, "--max-delay", "0")
    assert fixed["detection"]["counts"]["absent"] > 0
    assert "unmatched-wave" in fixed["caution_codes"]
