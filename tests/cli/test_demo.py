import os
import re

from mne_ssvep_lprp.cli import main
from mne_ssvep_lprp.screening import demo


def test_demo_classifies_says_it_is_simulated_and_runs_twice(
    tmp_path, capsys, monkeypatch
):
    result = demo.run_demo()
    monkeypatch.setattr(demo, "run_demo", lambda: result)  # to simulate only once
    for _ in range(2):
        assert main(["demo", "--out", tmp_path / "new"]) == 0
    out, err = capsys.readouterr()
    assert err == ""
    assert re.search(r"Probability: weakened eye [> ]*\d+%", out)
    assert os.listdir(tmp_path / "new") == ["demo-report.html"]
    page = (tmp_path / "new" / "demo-report.html").read_text("utf-8")
    assert page.index("These data are simulated") < page.index("was found at 8 Hz")
    assert "Sensitivity" in page
