import inspect
import io
import re

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp import viz
from mne_ssvep_lprp.viz.style import COLORS, line_style, plain_labels

# Each is valid or invalid mathtext, or would vanish from a legend.
NAMES = ("_$\\bad{$", "Ж $x$")

FIGURES = {
    "plot_period": lambda a: (a.period,),
    "plot_spectrum": lambda a: (a.raw, a.freq),
    "plot_harmonics": lambda a: (a.response,),
    "plot_cycles": lambda a: (a.epochs,),
    "plot_mean": lambda a: (a.epochs,),
    "plot_running_mean": lambda a: (a.epochs,),
    "plot_phase_series": lambda a: (a.epochs, 3),
    "plot_variance": lambda a: (a.moments,),
    "plot_covariance": lambda a: (a.moments,),
    "plot_cross_correlation": lambda a: (a.moments,),
    "plot_klt_spectrum": lambda a: (a.moments,),
    "plot_klt_vectors": lambda a: (a.moments,),
    "plot_basis": lambda a: ("kravchuk", 32),
    "plot_reconstruction": lambda a: (a.moments,),
    "plot_energy": lambda a: (a.moments,),
}
TWO_PANELS = {"plot_cycles", "plot_phase_series"}


@pytest.fixture(scope="module")
def analysis(make_raw):
    raw = make_raw(8.1, noise=5, duration=20, sfreq=256, ch_names=NAMES)
    return ssvep.analyze(raw, 8)[0]


@pytest.fixture
def cycles():
    return 1e-6 * np.random.default_rng(0).standard_normal((40, 2, 16))


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize("name", FIGURES)
def test_figure_follows_the_habits_of_mne(name, analysis):
    plot, arguments = getattr(viz, name), FIGURES[name](analysis)
    assert inspect.signature(plot).parameters["show"].default is True
    settings = dict(plt.rcParams)

    figure = Figure()
    axes = figure.subfigures(1).subplots(1, 1 + (name in TWO_PANELS))
    assert plot(*arguments, axes=axes) is figure
    figure.savefig(io.BytesIO(), dpi=30)
    assert plt.get_fignums() == []
    for ax in np.ravel(axes):
        assert ax.has_data()
        assert ax.get_xlabel().endswith(")")
        assert ax.get_ylabel().endswith(")")

    assert plot(*arguments) is plt.gcf()
    assert dict(plt.rcParams) == settings
    with pytest.raises(ValueError, match="axes must be"):
        plot(*arguments, axes=figure.subplots(1, 3))


@pytest.mark.parametrize("name", [name for name in viz.__all__ if "plot" in name])
def test_docstring_describes_every_parameter(name):
    plot = getattr(viz, name)
    parameters, _, rest = inspect.getdoc(plot).partition("\nReturns\n")
    described = re.findall(r"(?m)^(\w+) : .+\n    \S", parameters)
    assert described == list(inspect.signature(plot).parameters)
    assert "figure : " in rest
    assert "%(" not in rest


@pytest.mark.parametrize(("n_cycles", "n_rows"), [(100, 100), (101, 50)])
def test_over_a_hundred_cycles_are_grouped(n_cycles, n_rows):
    cycles = np.random.default_rng(0).standard_normal((n_cycles, 1, 4))
    (image,) = viz.plot_cycles(cycles).axes[0].images
    assert len(image.get_array()) == n_rows
    assert image.get_extent() == [-0.125, 0.875, 0, 100]


@pytest.mark.parametrize(("n_channels", "n_labels"), [(5, 5), (6, 1)])
def test_over_five_channels_are_drawn_alike(n_channels, n_labels):
    cycles = np.random.default_rng(0).standard_normal((9, n_channels, 4))
    assert len(legend_of(viz.plot_mean(cycles))) == n_labels


@pytest.mark.parametrize(("n_phases", "side"), [(1024, 1024), (1025, 513)])
def test_a_covariance_is_thinned_to_its_pixels(n_phases, side):
    cycles = np.random.default_rng(0).standard_normal((5, 1, n_phases))
    assert len(viz.plot_covariance(cycles).axes[0].images[0].get_array()) == side


@pytest.mark.parametrize(("n_times", "n_points"), [(8000, 8000), (8001, 8000)])
def test_a_long_trace_keeps_its_extremes(n_times, n_points):
    data = np.random.default_rng(0).standard_normal((1, n_times))
    raw = mne.io.RawArray(1e-6 * data, mne.create_info(1, 100, "eeg"))
    drawn = viz.plot_background(raw).axes[0].lines[0].get_ydata()
    assert len(drawn) == n_points
    assert np.allclose(drawn, data[0, :n_points]) == (n_times == n_points)
    assert [drawn.min(), drawn.max()] == pytest.approx([data.min(), data.max()])


def test_channel_names_are_shown_as_they_are(analysis):
    image = io.StringIO()
    with plt.rc_context({"svg.fonttype": "none"}):
        viz.plot_mean(analysis.epochs).savefig(image, format="svg")
    assert all(f"{name}</text>" in image.getvalue() for name in NAMES)


@pytest.mark.parametrize(
    ("texts", "labels"),
    [
        (
            ["optic neuritis, left eye, mild", "optic neuritis, right eye, mild", "a"],
            ["…left eye, mild", "…right eye, mild", "a"],
        ),
        (
            ["x" * 20 + n + "y" * 20 for n in "12"],
            [f"…xxxxxxx{n}yyyyyy…" for n in "12"],
        ),
    ],
)
def test_shortened_labels_still_differ(texts, labels):
    assert plain_labels(texts) == labels


@pytest.mark.parametrize("n_channels", [2, 4])
@pytest.mark.parametrize("freq", [6, 8, 13, 21, 40])
def test_channels_side_by_side_have_a_scale_that_can_be_read(n_channels, freq):
    data = np.random.default_rng(0).standard_normal((5, n_channels, 32))
    epochs = mne.EpochsArray(data, mne.create_info(n_channels, 32 * freq, "eeg"))
    ax = viz.plot_covariance(epochs, axes=Figure().subplots()).axes[0]
    assert len(ax.get_xticks()) == 2 * n_channels
    assert np.diff(ax.get_xticks()).min() > 32 / 4


def test_lines_differ_in_grey_print():
    assert len({str(line_style(index)["linestyle"]) for index in range(5)}) == 5
    blue, orange = (plt.matplotlib.colors.to_rgb(color) for color in COLORS[:2])
    assert np.subtract(orange, blue) @ [0.299, 0.587, 0.114] > 0.25


def test_mean_and_its_band_are_in_microvolts(cycles):
    ax = viz.plot_mean(ssvep.compute_moments(cycles), picks=[1]).axes[0]
    values = 1e6 * cycles[:, 1]
    np.testing.assert_allclose(ax.lines[0].get_ydata(), values.mean(axis=0))
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    np.testing.assert_allclose([band.min(), band.max()], [low.min(), high.max()])


def test_time_is_in_milliseconds_from_tmin(cycles):
    epochs = mne.EpochsArray(cycles, mne.create_info(2, 1000, "eeg"), tmin=-0.004)
    line = viz.plot_variance(epochs).axes[0].lines[0]
    np.testing.assert_allclose(line.get_xdata(), np.arange(-4, 12), atol=1e-9)
    np.testing.assert_allclose(line.get_ydata(), 1e12 * cycles[:, 0].var(0, ddof=1))


def test_cross_correlation_has_the_first_channel_on_x(cycles):
    cycles[:, 1, 9] = cycles[:, 0, 2]
    image = viz.plot_cross_correlation(cycles).axes[0].images[0].get_array()
    assert np.unravel_index(image.argmax(), image.shape) == (9, 2)
    assert image.max() == pytest.approx(1)


def test_a_long_cycle_makes_no_huge_matrix():
    cycles = np.random.default_rng(0).standard_normal((5, 2, 50_000))
    assert viz.plot_covariance(cycles).axes[0].images[0].get_array().size <= 1024**2


def test_energy_and_reconstruction_of_a_parabola():
    mean = (np.linspace(-1, 1, 900) ** 2 * 1e-6)[None, None]
    figure = viz.plot_energy(mean)
    assert legend_of(figure)[0] == "Chebyshev 3"
    assert legend_of(figure)[2] == "Laguerre > 170"
    lines = viz.plot_reconstruction(mean).axes[0].lines
    np.testing.assert_allclose(lines[1].get_ydata(), 1e6 * mean[0, 0], atol=1e-9)


def test_noise_gets_no_best_frequency(make_raw):
    estimate = ssvep.estimate_period(make_raw(amplitudes=(), duration=10), 12)
    figure = viz.plot_period(estimate)
    assert legend_of(figure) == ["Nominal 12 Hz"]
    assert figure.axes[0].get_ylim()[1] == 10


def test_many_channels_fall_back_to_o1_and_o2():
    info = mne.create_info([*map(str, range(62)), "EEG O1-Ref", "O2"], 160, "eeg")
    data = np.random.default_rng(0).standard_normal((10, 64, 16))
    epochs = mne.EpochsArray(data, info)
    titles = [ax.get_title() for ax in viz.plot_cycles(epochs).axes]
    assert titles == ["EEG O1-Ref", "O2"]
    assert viz.plot_covariance(epochs).axes[0].images[0].get_array().shape == (32, 32)
    assert legend_of(viz.plot_mean(epochs)) == ["64 channels"]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda c: viz.plot_period(c), "must be a PeriodEstimate"),
        (lambda c: viz.plot_mean(c, axes="left"), "matplotlib Axes"),
        (lambda c: viz.plot_mean(c, confidence=95), "between 0 and 1"),
        (lambda c: viz.plot_mean(c, picks="Oz"), "no channel 'Oz'"),
        (lambda c: viz.plot_phase_series(c, 16), "below 16"),
        (lambda c: viz.plot_running_mean(c, counts=[41]), "from 1 to 40"),
        (lambda c: viz.plot_cross_correlation(c[:, :1]), "two channels"),
        (lambda c: viz.plot_klt_vectors(0 * c), "no components"),
        (lambda c: viz.plot_energy(0 * c), "flat"),
    ],
)
def test_bad_input_names_its_cause_and_leaves_no_figure(cycles, draw, message):
    with pytest.raises((TypeError, ValueError), match=message):
        draw(cycles)
    assert plt.get_fignums() == []
