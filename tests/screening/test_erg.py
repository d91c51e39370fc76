import mne
import numpy as np
import pytest

from mne_ssvep_lprp import Caution
from mne_ssvep_lprp.screening import analyze_erg
from mne_ssvep_lprp.screening.analysis import erg as inner
from mne_ssvep_lprp.simulation import simulate_erg


@pytest.fixture(scope="module")
def sweeps():
    return simulate_erg(n_sweeps=10, duration=0.3, tmin=-0.04, random_state=0)


def test_epochs_and_their_file_give_the_same_and_are_left_alone(sweeps, tmp_path):
    data = sweeps.get_data() * [[1], [0.5]]
    info = mne.create_info(["RE", "LE"], sweeps.info["sfreq"], "eog")
    eyes = mne.EpochsArray(data, info, tmin=sweeps.tmin)
    eyes.save(path := tmp_path / "eyes-epo.fif", fmt="double")
    right = analyze_erg(eyes, pick="RE").to_data_frame()
    left = analyze_erg(path, pick="LE").to_data_frame()
    assert eyes.ch_names == ["RE", "LE"]
    assert left.iloc[1, :4].tolist() == [0, "flash", "LE", "b"]
    np.testing.assert_allclose(left["amplitude"], right["amplitude"] / 2)
    both = analyze_erg(eyes).to_data_frame(oscillatory=False)
    assert both.amplitude.tolist() == pytest.approx([*right.amplitude, *left.amplitude])
    with pytest.raises(ValueError, match="Name one with pick="):
        analyze_erg(eyes.copy().rename_channels({"LE": "Fp1"}))
    with pytest.raises(TypeError, match="not ndarray"):
        analyze_erg(data)


def test_cautions_are_data_and_warned_of_once(sweeps):
    late = sweeps.average("all").shift_time(0.02)
    with pytest.warns(RuntimeWarning) as caught:
        found = analyze_erg(
            sweeps.average("all"), reference=late, templates={"a": late}
        )
    assert [each.message.args[0] for each in caught] == found.cautions
    assert late.tmin == pytest.approx(sweeps.tmin + 0.02)
    codes = found.to_dict()["caution_codes"]
    assert codes[:3] == ["other-start", "modeled-noise", "other-start"]
    assert codes[3:] == ["one-sweep", "band-withheld"]
    outcome = found.report(None, spelling={"noise": "the field Rest"})
    assert "the field Rest" in outcome.warnings[1] == outcome.findings[0]["cautions"][1]
    assert "noise=" in found.cautions[1]


def test_a_report_of_sweeps_from_memory_replaces_none(sweeps, tmp_path):
    found = analyze_erg(sweeps[:2])
    names = [found.report(tmp_path).reports[0].name for _ in range(2)]
    assert names == ["sweeps-erg.html", "sweeps-2-erg.html"]


@pytest.mark.parametrize(("n_times", "n_lags"), [(512, None), (513, 256)])
def test_only_long_sweeps_have_their_lags_cut(monkeypatch, n_times, n_lags):
    asked = []
    for name in ("spectral_components", "component_reliability"):
        monkeypatch.setattr(inner, name, lambda *_, n_lags: asked.append(n_lags))
    analyze_erg(
        simulate_erg(n_sweeps=2, duration=n_times / 1000, sfreq=1000, random_state=0)
    )
    assert asked == [n_lags] * 2


def test_a_files_name_in_a_caution_is_one_line_on_the_page(sweeps, tmp_path):
    found = analyze_erg(sweeps[:2])
    found.cautions.append(Caution("cut-short", "a\u202e\udcffb.csv is cut short."))
    (page,) = found.report(tmp_path).reports
    assert "a \ufffdb.csv is cut short." in page.read_text("utf-8")


def test_a_trough_beyond_its_window_is_not_called_noise():
    trough = -1e-4 * np.hanning(300)[None]
    evoked = mne.EvokedArray(trough, mne.create_info(1, 1000.0, "eeg"))
    with pytest.warns(RuntimeWarning):
        headline = analyze_erg(evoked).report(None).headline
    assert headline.startswith("No wave was found where it was looked for.")
