"""A lab's whole workflow on real recordings, by command line alone."""

import io
import json
from pathlib import Path

import pandas as pd
import pypdf
import pytest
from sklearn.metrics import roc_auc_score

from mne_ssvep_lprp.cli import main
from mne_ssvep_lprp.datasets import load_exoskeleton

LABELS = {"Photic 17 Hz": "looking", "rest": "rest"}


def export_trials(subject, folder, per_label):
    """Save each trial as a device would: a file with no marks."""
    raw, rows = load_exoskeleton(subject).pick(["O1", "O2"]), []
    Path(folder).mkdir(exist_ok=True)
    for number, mark in enumerate(raw.annotations):
        label = LABELS.get(mark["description"])
        n_saved = sum(row[1] == label for row in rows)
        if label and mark["duration"] == 5 and n_saved < per_label:
            start = mark["onset"] - raw.first_time
            file = f"{folder}/s{subject}-{number:02}_raw.fif"
            raw.copy().set_annotations(None).crop(start, start + 4.99).save(file)
            rows.append((file, label, f"S{subject}"))
    return pd.DataFrame(rows, columns=["file", "label", "person"])


def test_import_evaluate_classify_print_and_mail(
    exoskeleton_dir, tmp_path, monkeypatch, capsys, smtp_server
):
    def run(line):
        assert main(line.split()) == 0, capsys.readouterr().err
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    known = pd.concat([export_trials(each, "known", 4) for each in (1, 3, 5, 10, 11)])
    known.assign(freq=17).to_csv("table.csv", index=False)
    new = export_trials(12, "new", 5)

    assert "40 added" in run("cohort import lab.db table.csv")
    (scores,) = json.loads(run("cohort evaluate lab.db --json"))
    assert scores["n_persons"] == {"looking": 5, "rest": 5}
    assert scores["auc_ci"][0] < scores["auc"] > 0.7
    sensitivity = scores["confusion"]["looking"]["looking"] / 20
    assert scores["sensitivity"] == pytest.approx(sensitivity)
    assert f"Sensitivity  {sensitivity:.2f} (" in run("cohort evaluate lab.db")

    found = json.loads(run("analyze new --freq 17 --cohort lab.db --json"))
    assert [Path(each["file"]) for each in found] == list(map(Path, new["file"]))
    looking = [each["probabilities"]["looking"] for each in found]
    assert roc_auc_score(new["label"] == "looking", looking) > 0.8
    assert sum(new["label"] == [each["label"] for each in found]) >= 7

    # Bayes' rule: a prevalence of 1 in 10 divides even odds by 9.
    line = f"analyze {new['file'][0]} --freq 17 --cohort lab.db --json"
    (rare,) = json.loads(run(f"{line} --prevalence looking=10%"))
    expected = looking[0] / (looking[0] + 9 * (1 - looking[0]))
    assert rare["probabilities"]["looking"] == pytest.approx(expected)

    port, inbox = smtp_server()
    run(
        f"analyze {new['file'].iloc[-1]} --freq 17 --cohort lab.db --pdf --out reports "
        f"--smtp 127.0.0.1:{port} --smtp-security none "
        "--mail-from lab@example.org --mail-to colleague@example.org"
    )
    ((recipients, mail),) = inbox
    assert recipients == ["colleague@example.org"]
    assert "Probability: looking" in mail.get_body().get_content()
    page, pdf = mail.iter_attachments()
    assert "Cohort at 17 Hz" in page.get_content()
    assert pdf.get_content() == Path("reports", pdf.get_filename()).read_bytes()
    first = pypdf.PdfReader(io.BytesIO(pdf.get_content())).pages[0].extract_text()
    for part in (
        "was found at 17 Hz",
        "Quality of the recording",
        "O1 against O2",
        "Probability against the cohort",
        f"5 people, {len(known)} recordings",
        "Sensitivity",
        "Settings",
        "For research use only",
    ):
        assert part in first

    # Without one of the five, too few people are left.
    line = f"analyze {known['file'].iloc[0]} --freq 17 --cohort lab.db --person S1"
    (own,) = json.loads(run(f"{line} --json"))
    assert own["probabilities"] is None
    assert "S1" not in {case["person"] for case in own["cohort"]["neighbors"]}
