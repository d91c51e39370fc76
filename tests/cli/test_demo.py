import os
import re

from mne_ssvep_lprp.cli import main
from mne_ssvep_lprp.screening.report.naming import find_destinations


def test_demo_classifies_and_says_it_is_simulated(tmp_path, capsys, blank_charts):
    assert main(["demo", "--out", tmp_path / "new"]) == 0
    out, err = capsys.readouterr()
    assert err == ""
    story, finding, probability, _ = out.splitlines()
    assert story.startswith("The demo simulates 20 people")
    assert finding.startswith("  Response at 8.00 Hz")
    assert re.match(r"  Probability: weakened eye [> ]*\d+%", probability)
    assert os.listdir(tmp_path / "new") == ["demo-report.html"]
    page = (tmp_path / "new" / "demo-report.html").read_text("utf-8")
    assert page.index("These data are simulated") < page.index("was found at 8 Hz")
    assert "Sensitivity" in page
    # The next run replaces it.
    (destination,) = find_destinations(["/demo"], tmp_path / "new")
    assert destination.earlier_page().name == "demo-report.html"
