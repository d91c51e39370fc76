import email.policy
import json
import os
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

from mne_ssvep_lprp.cli import main
from mne_ssvep_lprp.screening import Batch, Outcome

pytestmark = pytest.mark.usefixtures("blank_charts")


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def raw(make_raw):
    return make_raw(8, noise=2, duration=10, sfreq=128)


def findings(capsys, *words):
    assert main(["analyze", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_real_blocks_are_found_and_reported(exports_dir, capsys):
    assert main(["analyze", exports_dir / "photic_blocks.edf"]) == 0
    out, err = capsys.readouterr()
    assert (out.count("p < 0.001"), err) == (3, "")
    assert os.listdir() == ["photic_blocks-report.html"]
    page = Path("photic_blocks-report.html").read_text("utf-8")
    assert "A response to flicker was found at 13, 17 and 21 Hz." in page

    found = findings(capsys, exports_dir / "photic_blocks.edf")
    assert [each["freq"] for each in found] == pytest.approx([13, 17, 21], abs=0.1)
    assert max(each["pvalue"] for each in found) < 0.001


def test_an_added_response_comes_back_and_json_writes_nothing(exports_dir, capsys):
    found = findings(capsys, exports_dir / "flash_marks.edf")
    assert [each["nominal_freq"] for each in found] == [6, 12]
    for each in found:
        assert each["channels"] == ["O1", "O2"]
        assert each["amplitude_uv"] == pytest.approx([5, 3], abs=0.5)
        assert each["peak_time_ms"] == pytest.approx([25, 25], abs=3)
    assert os.listdir() == []


def test_reader_options_and_own_event_codes(exports_dir, capsys):
    options = ["--sfreq", "256", "--ch-names", "O1", "O2", "--unit", "uV"]
    options += ["--freq", "17", "--tolerance", "0"]
    (found,) = findings(capsys, exports_dir / "no_header.txt", *options)
    assert (found["freq"], found["detected"]) == (17, True)

    options = ["--picks", "Right AUX", "--events", "2=20", "--block-duration", "3"]
    (found,) = findings(capsys, exports_dir / "muse_ssvep.csv", *options)
    assert found["freq"] == pytest.approx(20, abs=0.1)
    assert found["pvalue"] < 0.001


def test_mains_frees_the_other_frequency(make_raw, capsys):
    make_raw(60, amplitudes=(3,), noise=2, duration=5, sfreq=256).save("a_raw.fif")
    assert main(["analyze", "a_raw.fif", "--freq", "60"]) == 1
    assert "--mains" in capsys.readouterr().err
    assert findings(capsys, "a_raw.fif", "--freq", "60", "--mains", "50")[0]["detected"]


def spoil(factor):
    return lambda raw: raw.apply_function(lambda data: data * factor, picks="O1")


def rename(raw):
    extra = raw.copy().rename_channels({"O1": "C3", "O2": "C4"})
    return raw.rename_channels({"O1": "F3", "O2": "F4"}).add_channels([extra])


@pytest.mark.parametrize(
    ("change", "channels"), [(rename, ["F3", "F4", "C3", "C4"]), (spoil(0), ["O2"])]
)
def test_other_channels_stand_in_for_o1_and_o2(raw, change, channels, capsys):
    change(raw).save("a_raw.fif")
    (found,) = findings(capsys, "a_raw.fif", "--freq", "8")
    assert (found["channels"], found["detected"]) == (channels, True)
    assert "picked-channels" in found["caution_codes"]


@pytest.mark.parametrize(
    ("change", "words", "cause"),
    [
        (spoil(0), "--picks O1", "O1 is flat"),
        (spoil(np.nan), "--picks O1", "O1 is not finite"),
        (spoil(1e6), "--picks O1", "cannot be EEG in volts"),
        (spoil(1e6), "--picks O1 O2", "far more than the others"),
        (lambda raw: raw.crop(0, 0.4), "--freq 8", "few cycles"),
        (None, "--freq 64", "Nyquist"),
        (None, "--picks Oz", "no channel 'Oz'"),
        (None, "--unit furlong", "furlong"),
        (None, "--tolerance 3", "tolerance"),
        (None, "--events 7=8", "has no events"),
        (None, "--harmonics 0", "harmonic"),
        (None, "--other-freqs 64", "Nyquist"),
        (None, "--events-file lost.csv", "no file lost.csv"),
        (None, "--out a_raw.fif", "is a file"),
        (None, "--cohort missing.db", "no cohort at"),
        (None, "--cohort a_raw.fif", "cohort"),
        (None, "--person P1", "--cohort"),
        (None, "--prevalence cohort", "give --cohort"),
        (None, "--prevalence a=0.1 a=0.2", "one share for each"),
        (None, "--mail-to a@example.org", "--smtp HOST"),
        (None, "--eml --mail-to nobody", "not one mail address"),
        (None, "--smtp 127.0.0.1", "needs --mail-to"),
        (None, "--smtp 127.0.0.1:0 --mail-to a@b.org --mail-from c@b.org", "port"),
    ],
)
def test_bad_input_is_one_line_with_its_cause(raw, change, words, cause, capsys):
    (change(raw) if change else raw).save("a_raw.fif")
    assert main(["analyze", "a_raw.fif", *words.split()]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
    assert os.listdir() == ["a_raw.fif"]


@pytest.mark.parametrize("name", ["missing.edf", "empty", "letter.txt", "x" * 300])
def test_what_is_no_recording_is_named(name, capsys):
    Path("empty").mkdir()
    Path("letter.txt").write_text("Dear colleague,\nhere is the recording.\n")
    assert main(["analyze", name, "--json"]) == 1
    out, err = capsys.readouterr()
    assert (json.loads(out), err.count("\n")) == ([], 1)
    assert err.startswith(f"ssvep-lprp: error: {name}: ")


def test_a_batch_with_real_workers_and_an_ascii_terminal(make_raw):
    raw = make_raw(amplitudes=(), duration=10, sfreq=128)
    for folder, marks in ("Іван", [1, 3, 5]), ("b", []):
        Path("in", folder).mkdir(parents=True)
        raw.set_annotations(mne.Annotations(marks, 0, "S 1"))
        raw.save(f"in/{folder}/rec_raw.fif")
    np.savetxt("in/голий.txt", raw.get_data().T * 1e6)
    # Some of MNE's readers print; here each process does as it opens a recording.
    Path("sitecustomize.py").write_text(
        "import sys\n"
        "sys.addaudithook(lambda event, args: event == 'open' and "
        "str(args[0]).endswith('.fif') and print('chatter', flush=True))"
    )
    paths = os.pathsep.join([os.getcwd(), *filter(None, sys.path)])
    command = "-m mne_ssvep_lprp analyze in --freq 9 --jobs 2 --json --out out --eml"
    done = subprocess.run(
        [sys.executable, *command.split()],
        capture_output=True,
        env=os.environ | {"PYTHONPATH": paths, "PYTHONIOENCODING": "ascii"},
    )
    assert done.returncode == 1
    plain, marked = json.loads(done.stdout)
    assert Path(marked["file"]) == Path("in/Іван/rec_raw.fif")
    assert b"chatter" in done.stderr
    (error,) = done.stderr.replace(b"chatter", b"").strip().splitlines()
    assert b".txt: " in error
    assert b"--sfreq" in error

    summary = pd.read_csv("out/summary.csv")
    assert summary["status"].tolist() == ["error", "no response", "no response"]
    assert "--sfreq" in summary["error"][0]
    assert summary["caution_codes"][2].split() == marked["caution_codes"] != []
    assert plain["cautions"] == []
    pages = [Path("out", name) for name in summary["report"][1:]]
    assert ["--events" in page.read_text("utf-8") for page in pages] == [False, True]
    drafts = [page.with_suffix(".eml").read_bytes() for page in pages]
    mail = email.message_from_bytes(drafts[1], policy=email.policy.default)
    for text in (
        marked["cautions"][0],
        summary["cautions"][2],
        mail.get_body().get_content(),
        pages[1].read_text("utf-8"),
    ):
        assert "--events" in text
        assert "labels=" not in text


def test_a_warning_is_one_line_and_in_the_report(exports_dir, capsys):
    words = [exports_dir / "cut_short.edf", "--freq", "29", "--json"]
    assert main(["analyze", *words, "--out", "."]) == 0
    out, err = capsys.readouterr()
    assert "cut short" in json.loads(out)[0]["cautions"][0]
    assert all(line.startswith("ssvep-lprp: warning: ") for line in err.splitlines())
    assert err.count("is cut short") == 1
    assert "is cut short" in Path("cut_short-report.html").read_text("utf-8")


def test_a_mail_carries_what_its_own_run_made(
    make_raw, smtp_server, monkeypatch, capsys
):
    def export(freq):
        raw = make_raw(amplitudes=(), duration=10, sfreq=128)
        raw.set_annotations(mne.Annotations([0], [10], [f"Photic {freq} Hz"]))
        raw.save("a_raw.fif", overwrite=True)

    def overtaken(self, *arguments):
        monkeypatch.setattr(Batch, "_work", work)
        outcome = work(self, *arguments)
        export(14)
        assert main(["analyze", "a_raw.fif", "--eml"]) == 0
        return outcome

    def attached(mail):
        (page,) = mail.iter_attachments()
        return page.get_content()

    export(11)
    work, (port, inbox) = Batch._work, smtp_server()
    monkeypatch.setattr(Batch, "_work", overtaken)
    words = f"--smtp 127.0.0.1:{port} --mail-to a@example.org --mail-from b@example.org"
    words += " --smtp-security none --eml"
    assert main(["analyze", "a_raw.fif", *words.split()]) == 0
    assert "found at 11 Hz" in attached(inbox[0][1])
    assert "no draft was written" in capsys.readouterr().err
    draft = Path("a_raw-report.eml").read_bytes()
    mail = email.message_from_bytes(draft, policy=email.policy.default)
    assert "found at 14 Hz" in attached(mail)


def test_an_interrupted_batch_leaves_its_summary(monkeypatch):
    def work(self, file, *_):
        if file == "b":
            raise KeyboardInterrupt
        return Outcome(file, error="seen")

    monkeypatch.setattr(Batch, "_work", work)
    assert main(["analyze", "a", "b", "c"]) == 130
    errors = pd.read_csv("summary.csv")["error"]
    assert errors.str.contains("interrupted").tolist() == [False, True, True]


def test_a_mail_that_fails_leaves_the_report(make_raw, smtp_server, capsys):
    make_raw(amplitudes=(), duration=10, sfreq=128).save("a_raw.fif")
    port, inbox = smtp_server()
    words = f"--smtp 127.0.0.1:{port} --mail-to a@example.org --mail-from b@example.org"
    assert main(["analyze", "a_raw.fif", "--freq", "9", *words.split()]) == 1
    (error,) = capsys.readouterr().err.splitlines()
    assert "offers no TLS" in error
    assert error.endswith("give --smtp-security none.")
    assert inbox == []
    assert Path("a_raw-report.html").is_file()


def test_a_table_of_onsets_gives_the_blocks_or_an_error(raw, capsys):
    raw.save("a_raw.fif")
    Path("one.csv").write_text("onset,duration,label\n0,2,rest\n2,5,go")
    Path("two.csv").write_text("onset,duration,label\n0,2,up\n2,5,down")
    (found,) = findings(capsys, "a_raw.fif", "--events-file", "one.csv", "--freq", "8")
    assert found["n_cycles"] + found["n_rejected"] in (39, 40)

    words = ["a_raw.fif", "--events-file", "two.csv", "--freq", "8"]
    assert main(["analyze", *words]) == 1
    err = capsys.readouterr().err
    assert "'down' and 'up'" in err
    assert err.endswith("--events down=8.\n")
    (found,) = findings(capsys, *words, "--events", "down=8")
    assert found["n_cycles"] + found["n_rejected"] in (39, 40)

    assert main(["analyze", "a_raw.fif", "--events", "down=8"]) == 1
    assert "--events-file, or leave out --events." in capsys.readouterr().err
