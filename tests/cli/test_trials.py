"""Files of trials, and designs, through each door."""

import json
import re
from pathlib import Path

import mne
import numpy as np
import pytest

from mne_ssvep_lprp.cli import main
from mne_ssvep_lprp.screening import Cohort, analyze_files


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save_trials(name, seed=0, kind="eeg", scale=1e-6):
    """Save 20 trials of 2 s, by turns with 3 units at 8 Hz and with 2 at 12 Hz."""
    times, rows = np.arange(-32, 256) / 128, np.arange(20)[:, None, None]
    waves = np.cos(2 * np.pi * (8 + rows % 2 * 4) * times)
    noise = np.random.default_rng(seed).normal(0, 2, (20, 2, len(times)))
    data = scale * ((3 - rows % 2) * waves + noise)
    events = np.c_[np.arange(20) * 500, np.zeros(20, int), 1 + np.arange(20) % 2]
    info = mne.create_info(["O1", "O2"], 128, kind)
    mne.EpochsArray(data, info, events, -0.25, {"8hz": 1, "right": 2}).save(name)


def printed(capsys, line):
    assert main([*line.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_trials_are_inspected_and_analysed_by_their_events(capsys):
    save_trials("a-epo.fif")
    seen = printed(capsys, "inspect a-epo.fif --events 2=12 --no-locked")
    assert (seen["n_trials"], seen["freqs"], seen["blocks"]) == (20, [8, 12], [])
    events = [(each["name"], each["count"], each["freq"]) for each in seen["events"]]
    assert events == [("8hz", 10, 8), ("right", 10, 12)]
    assert seen["command"].endswith("a-epo.fif --no-locked --events 2=12")

    for flag, locked in ("", True), ("--no-locked", False):
        found = printed(capsys, f"analyze a-epo.fif --events right=12 {flag}")
        assert [(each["locked"], each["n_trials"]) for each in found] == [
            (locked, 10)
        ] * 2
        sizes = [each["amplitude_uv"] for each in found]
        np.testing.assert_allclose(sizes, [[3, 3], [2, 2]], atol=0.25)


def test_an_option_that_trials_have_no_use_for_is_named(capsys):
    save_trials("a-epo.fif")
    (found,) = printed(capsys, "analyze a-epo.fif --block-duration 1")
    assert "argument-unused" in found["caution_codes"]
    Path("a.csv").write_text("onset\n1")
    assert main(["analyze", "a-epo.fif", "--events-file", "a.csv"]) == 1
    assert "Leave out --events-file" in capsys.readouterr().err


def test_the_summary_has_each_unit_and_the_sum_of_chosen_harmonics(make_lines):
    Path("in").mkdir()
    save_trials("in/a-epo.fif", kind="grad", scale=1e-13)
    make_lines({8: 5, 16: 2, 24: 3, 32: 1}, noise=1, duration=10).save("in/b_raw.fif")
    plain = analyze_files("in", freq=8, progress=False)
    assert plain["amplitude_ft_per_cm_O1"][0] == pytest.approx(3, abs=0.2)
    assert plain["amplitude_uv_O1"].tolist() == pytest.approx(
        [np.nan, 5], 0.1, nan_ok=True
    )
    assert plain[["n_trials", "locked"]].to_numpy().tolist() == [[10, True], [1, False]]
    assert not any(re.match("summed|harmonics", title) for title in plain)

    table = analyze_files("in/b_raw.fif", freq=8, harmonics=[2, 4], progress=False)
    assert table["harmonics"][0] == "2 4"
    assert table["summed_amplitude_uv_O2"][0] == pytest.approx(3, abs=0.2)


def test_the_printed_line_has_the_unit_the_harmonics_and_the_trials(
    blank_charts, capsys
):
    save_trials("a-epo.fif", kind="grad", scale=1e-13)
    assert main(["analyze", "a-epo.fif", "--harmonics", "1", "2"]) == 0
    line = capsys.readouterr().out.splitlines()[1]
    size = re.search(r"harmonics 1 and 2 is ([\d.]+) fT/cm in O1", line)[1]
    assert float(size) == pytest.approx(3, abs=0.3)
    assert "10 locked trials" in line


def test_a_cohort_takes_trials_with_each_rows_options(capsys):
    for seed in range(3):
        save_trials(f"{seed}-epo.fif", seed)
    Path("a.csv").write_text(
        "file,label,person,locked\n0-epo.fif,a,p0,\n1-epo.fif,a,p1,no"
    )
    assert main(["cohort", "import", "lab.db", "a.csv"]) == 0
    words = "cohort add lab.db 2-epo.fif --label b --person p2 --locked --harmonics 1 2"
    assert main(words.split()) == 0
    table = Cohort("lab.db").to_data_frame()
    assert table["origin"].tolist() == ["flash", "peak", "flash"]
    assert set(table["freq"]) == {8}
