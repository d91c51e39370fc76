import os
import subprocess
import sys
from contextlib import nullcontext

import mne
import numpy as np
import pytest

import mne_ssvep_lprp as ssvep

pytestmark = [
    # mne-qt-browser's own
    pytest.mark.filterwarnings("ignore:.*QMouseEvent:DeprecationWarning"),
    pytest.mark.filterwarnings("ignore:.*Failed to disconnect:RuntimeWarning"),
]


@pytest.fixture(autouse=True)
def _own_settings(tmp_path, monkeypatch):
    # The browsers store their size on closing.
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))


@pytest.fixture
def raw(make_raw):
    raw = make_raw(8, noise=3, duration=16, sfreq=128, ch_names=("Cz", "O1", "O2"))
    raw[:, 770:774] = 5e-4
    raw.set_annotations(mne.Annotations([3], [11], ["Photic 8 Hz"]))
    return raw.crop(1)


def marked(browser, name):
    state = browser.mne
    (code,) = (code for code, text in state.event_id_rev.items() if text == name)
    return state.event_times[state.event_nums == code]


@pytest.mark.parametrize("backend", ["qt", "matplotlib"])
def test_marks_are_shown_and_what_the_user_marks_is_left_out(raw, backend):
    if backend == "qt":
        pytest.importorskip("mne_qt_browser", reason="needs the qt extra")
    (before,) = ssvep.analyze(raw)
    with mne.viz.use_browser_backend(backend):
        browser = ssvep.viz.browse(raw, [before], duration=15, start=0, show=False)
        assert ("Qt" in type(browser).__name__) == (backend == "qt")
        for name, times in {
            "8 Hz": [2],
            "end": [13],
            "·": before.epochs.metadata["onset"],
            "×": before.epochs.rejected_onsets,
        }.items():
            assert len(times)
            np.testing.assert_allclose(marked(browser, name), times, atol=1 / 128)
        assert list(raw.annotations.description) == ["Photic 8 Hz"]

        drag_a_bad_stretch(browser, backend, 8, 11)
        if backend == "qt":
            browser.close()
    assert list(raw.annotations.description) == ["Photic 8 Hz", "BAD_"]
    assert raw.annotations.onset[0] == 3
    onsets = ssvep.analyze(raw)[0].epochs.metadata["onset"]
    assert not onsets.between(8.2, 10.8).any()
    assert onsets.between(11.2, 13).any()


def drag_a_bad_stretch(browser, backend, start, stop):
    if backend == "qt":
        from qtpy.QtTest import QTest

        browser.show()
        QTest.qWaitForWindowExposed(browser)
        browser._fake_keypress("a")
        browser.mne.fig_annotation._add_description("BAD_")
        browser._fake_click(
            (start, 1), add_points=[(stop - 1, 1), (stop, 1)], xform="data", kind="drag"
        )
        return
    browser._fake_keypress("a")
    browser._fake_keypress("enter", fig=browser.mne.fig_annotation)
    for kind, time in (("press", start), ("motion", stop), ("release", stop)):
        browser._fake_click((time, 1), xform="data", kind=kind)


def test_cycles_are_cut_if_none_are_given_and_a_faulty_recording_opens(raw):
    with mne.viz.use_browser_backend("matplotlib"):
        assert len(marked(ssvep.viz.browse(raw), "·")) > 80
        raw[1] = 0
        with pytest.warns(RuntimeWarning, match="not marked. Channel O1 is flat") as w:
            assert marked(ssvep.viz.browse(raw), "8 Hz") == [2]
        assert w[0].message.args[0].code == "cycles-unmarked"
    with pytest.raises(TypeError, match="cycles must be"):
        ssvep.viz.browse(raw, "8 Hz")


@pytest.mark.parametrize("n_cycles", [2500, 2501])
def test_qt_gets_only_the_nearest_of_many_lines(make_raw, n_cycles, monkeypatch):
    raw = make_raw(32, noise=1, duration=80, sfreq=128)
    epochs = ssvep.CycleEpochs(raw, 32, reject=None)[:n_cycles]
    logged = []
    monkeypatch.setattr("mne_ssvep_lprp.viz.browser._backend", lambda: "qt")
    monkeypatch.setattr(mne.viz, "use_browser_backend", nullcontext)
    monkeypatch.setattr(mne.utils.logger, "warning", logged.append)
    monkeypatch.setattr(raw, "plot", lambda **options: options["events"])
    assert len(ssvep.viz.browse(raw, epochs)) == 2500
    assert [text.code for text in logged] == (n_cycles - 2500) * ["cycles-part-marked"]


@pytest.mark.parametrize("missing", ["qt", "screen"])
def test_matplotlib_serves_without_qt_or_a_screen(missing):
    if missing == "screen" and sys.platform != "linux":
        pytest.skip("only Linux can be without a screen")
    script = (
        "import sys\n"
        + "sys.modules['mne_qt_browser'] = None\n" * (missing == "qt")
        + "import mne_ssvep_lprp as s\n"
        "print(type(s.viz.browse(s.simulation.simulate_ssvep(duration=5), 10)))"
    )
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {name: value for name, value in os.environ.items() if name not in unset}
    done = subprocess.run(
        [sys.executable, "-c", script], env=env, capture_output=True, text=True
    )
    assert "MNEBrowseFigure" in done.stdout, done.stderr


def test_trials_open_with_their_cycles_and_lose_those_that_are_clicked(raw):
    events = np.array([[640, 0, 1], [1024, 0, 1], [1408, 0, 1]])
    trials = mne.Epochs(raw, events, {"8hz": 1}, -0.5, 2, preload=True)
    (analysis,) = ssvep.analyze(trials, locked=True)
    with mne.viz.use_browser_backend("matplotlib"):
        browser = ssvep.viz.browse(trials, analysis)
        rows, times = np.divmod(marked(browser, "·"), len(trials.times) / 128)
        table = analysis.epochs.metadata
        assert list(rows) == list(table["trial"])
        np.testing.assert_allclose(times, 0.5 + table["cycle"] / 8, atol=1 / 128)
        browser._fake_click((1, browser.mne.traces[0].get_ydata()[128]), xform="data")
        browser._close_event()
        assert list(trials.selection) == [1, 2]
        with pytest.warns(RuntimeWarning, match="cut from other trials"):
            ssvep.viz.browse(trials, analysis)
        assert marked(ssvep.viz.browse(trials.average()), "·")[0] == 0.5
