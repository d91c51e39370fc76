import json
import shutil

import mne
import pytest

from mne_ssvep_lprp.cli import main
from mne_ssvep_lprp.io import write_edf


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(action, *arguments):
        capsys.readouterr()
        status = main(["cohort", action, "lab.db", *arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def files(tmp_path, make_raw):
    (folder := tmp_path / "data").mkdir()
    for seed in range(3):
        raw = make_raw(amplitudes=(8, 2), duration=8, seed=seed)
        write_edf(raw, folder / f"Zzyzx{seed}.edf")
    return folder


def listed(run, *names):
    rows = json.loads(run("list", "--json")[1])
    return [tuple(row[name] for name in names) for row in rows]


def test_add_list_relabel_remove(run, files, tmp_path):
    for seed, person in enumerate(["007", "NA", "NA"]):
        arguments = "--label", "a", "--person", person, "--freq", "10"
        status, out, err = run("add", files / f"Zzyzx{seed}.edf", *arguments)
        assert (status, err) == (0, "")
        assert out.startswith(f"Added recording {seed + 1}: a, person {person}; 10 Hz")
    assert b"Zzyzx" not in (tmp_path / "lab.db").read_bytes()
    assert "a: 3 recordings of 2 people" in run("list")[1]
    assert "only one label" in run("evaluate")[1]
    assert json.loads(run("evaluate", "--json")[1])[0]["sensitivity"] is None

    assert run("relabel", "2", "--label", "b")[1] == "Gave recording 2 the label b.\n"
    run("relabel", "--from", "a", "--person", "NA", "--label", "c")
    assert listed(run, "label", "person") == [("a", "007"), ("b", "NA"), ("c", "NA")]
    for wrong in ([], ["9"], ["--person", "7"], ["1", "--person", "NA"]):
        status, out, err = run("remove", *wrong)
        assert (status, out, err.count("\n")) == (1, "", 1)
    assert run("remove", "--person", "NA")[1] == "Removed recordings 2 and 3.\n"
    run("remove", "1")
    assert run("list")[1] == "The cohort is empty.\n"
    assert listed(run) == []


@pytest.mark.parametrize("action", [["list"], ["evaluate"], ["remove", "1"]])
def test_a_mistyped_cohort_is_not_created(run, tmp_path, action):
    status, _, err = run(*action)
    assert status == 1
    assert "There is no cohort" in err
    assert list(tmp_path.iterdir()) == []


def test_text_cannot_steer_the_terminal(run, files):
    text = "x\x1b[2J\nFAKE {0} %s"
    arguments = "--label", text, "--person", text, "--note", text
    outputs = [run("add", files / "Zzyzx0.edf", *arguments)]
    outputs += [
        run("add", files / "Zzyzx0.edf", *arguments),
        run("list"),
        run("evaluate"),
    ]
    for _, out, err in outputs:
        assert "FAKE {0} %s" in out + err
        assert "\x1b" not in out + err
        assert "\nFAKE" not in out + err
    assert listed(run, "label") == [(text,)]


def test_import_names_the_failed_rows_and_can_be_run_again(run, files):
    shutil.copy(files / "Zzyzx0.edf", files / "copy.edf")
    (files / "broken.edf").write_bytes(bytes(range(256)))
    rows = ["file;label;person", "Zzyzx0.edf;a;007", "copy.edf;a;007", "copy.edf;a;8"]
    rows += ["broken.edf;a;9", "lost.edf;a;9", "Zzyzx1.edf;;9", "Zzyzx2.edf;b;NA"]
    (table := files / "table.csv").write_text("\n".join(rows))
    for summary in ("2 added, 0 already there", "0 added, 2 already there"):
        status, out, err = run("import", table, "--freq", "10")
        assert status == 1
        assert f"7 rows: {summary}, 5 failed.\nCorrect rows 3, 4, 5, 6 and 7," in out
        assert "Row 3 (copy.edf): This is a duplicate" in err
        assert "Row 6 (lost.edf): There is no file" in err
        assert err.count("\n") == 5
    table.write_text("\n".join([*rows[:2], "Zzyzx1.edf;b;9", rows[-1]]))
    assert run("import", table, "--note-column", "file")[0] == 0
    expected = [("007", ""), ("NA", ""), ("9", "Zzyzx1.edf")]
    assert listed(run, "person", "note") == expected


def test_reasons_and_cautions_name_flags(run, files, capsys):
    person = "--label", "a", "--person", "p", "--freq", "10"
    run("add", files / "Zzyzx0.edf", *person)
    words = [files / "Zzyzx1.edf", "--picks", "O1", "--freq", "10"]
    assert main(["analyze", *words, "--cohort", "lab.db", "--json"]) == 0
    assert "--picks" in json.loads(capsys.readouterr().out)[0]["cohort"]["reason"]
    assert main(["analyze", *words, "--cohort", "lab.db", "--prevalence", "b=.1"]) == 1
    assert capsys.readouterr().err.endswith("remove it in --prevalence.\n")
    assert run("add", *words, *person)[2].endswith("choose them with --picks.\n")

    (table := files / "table.csv").write_bytes(b"file,label,person\nZzyzx2.edf,\xe9,q")
    encoding, apart = run("import", table, "--picks", "O2")[2].splitlines()[::-1]
    assert encoding.endswith("--table-encoding.")
    assert apart.startswith("ssvep-lprp: warning: Row 2 (Zzyzx2.edf): It is kept apart")
    assert apart.endswith("--picks.")


def test_a_file_with_a_failing_frequency_is_not_added_in_part(run, make_raw, tmp_path):
    raw = make_raw(duration=10)
    raw.set_annotations(
        mne.Annotations([0, 9], [8, 0.7], ["Photic 10 Hz", "Photic 6 Hz"])
    )
    raw.save(path := tmp_path / "two_raw.fif")
    status, _, err = run("add", path, "--label", "a", "--person", "p")
    assert status == 1
    assert "6 Hz was not analysed" in err
    assert err.endswith("name that with --freq.\n")
    assert not (tmp_path / "lab.db").exists()
    assert run("add", path, "--label", "a", "--person", "p", "--freq", "10")[0] == 0
