import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_ssvep_lprp import erg, viz
from mne_ssvep_lprp.simulation import simulate_erg


@pytest.fixture(scope="module")
def sweeps():
    return simulate_erg(n_sweeps=6, duration=0.25, random_state=0)


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    return found


def test_waves_are_marked_on_the_trace_or_named_as_missing():
    waves = [(0, 0.03, 0), (2e-4, 0.06, 0), (0, 0.1, 0)]
    evoked = simulate_erg(waves=waves, noise=0, variability=0).average()
    evoked.rename_channels({"ERG": r"$\bad$"})
    figure = viz.plot_waves(evoked, erg.measure_waves(evoked))
    figure.canvas.draw()
    (ax,) = figure.axes
    assert [text.get_text() for text in ax.texts] == ["b: 200.0 µV, 60.0 ms"]
    assert_allclose(ax.texts[0].xy, (60, 200))
    assert ax.get_title("left").endswith("(not found: a)")


def test_kalman_draws_the_chosen_sweep_in_microvolts(sweeps):
    denoiser = erg.KalmanDenoiser(sweeps.average()).fit(sweeps)
    estimates, ax = denoiser.transform(sweeps), plt.subplot()
    figure = viz.plot_kalman(sweeps, estimates, denoiser.band(sweeps), index=3, axes=ax)
    assert figure is ax.figure
    assert_allclose(line(ax, "Sweep").get_ydata(), sweeps.get_data()[3, 0] * 1e6)
    assert_allclose(line(ax, "Estimate").get_ydata(), estimates.get_data()[3, 0] * 1e6)
    with pytest.raises(ValueError, match="no sweep 6"):
        viz.plot_kalman(sweeps, estimates, index=6)
    with pytest.raises(ValueError, match="no channel 'O1'"):
        viz.plot_kalman(sweeps, estimates, channel="O1")


def test_detection_shows_verdicts_and_its_caveat(sweeps):
    noise = np.random.default_rng(0).normal(0, 20e-6, (30, 1, 125))
    templates = {"normal": sweeps.average()}
    detector = erg.TemplateDetector(templates, max_delay=0).fit(noise)
    curves, scores = viz.plot_detection(detector, [*sweeps, noise[0]]).axes
    assert "not on patients" in curves.get_ylabel()
    assert_allclose(
        [each.get_ydata()[0] for each in curves.lines if len(each.get_ydata())],
        [0.1, 0.01, 0.001],
    )
    assert line(scores, "normal").get_xdata().tolist() == [1, 2, 3, 4, 5, 6]
    assert line(scores, "absent").get_xdata().tolist() == [7]


def test_the_overlay_averages_the_kept_sweeps():
    sweeps = simulate_erg(n_sweeps=4, random_state=0)
    (ax,) = viz.plot_sweeps(sweeps, np.arange(4) == 1).axes
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    values = sweeps.get_data()[:, 0] * 1e6
    assert_allclose(lines["Rejected (1)"], values[1])
    assert_allclose(lines["Average"], values[[0, 2, 3]].mean(axis=0))
    with pytest.raises(ValueError, match="4 booleans"):
        viz.plot_sweeps(sweeps, [1])


def test_the_curve_of_a_series_is_at_half_its_top_at_k():
    flashes = np.array([0.001, 0.01, 0.1, 1])
    series = flashes, 4e-4 * flashes / (flashes + 0.01)
    curve = (
        viz.plot_naka_rushton(erg.fit_naka_rushton(*series), *series).axes[0].lines[0]
    )
    assert np.interp(0.01, *curve.get_data()) == pytest.approx(200, rel=0.01)
