"""Figures of MEG and current source density, of trials and of averages."""

import mne
import numpy as np
import pytest
from matplotlib.figure import Figure

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp import viz


def make_raw(kind, scale):
    times = np.arange(1280) / 128
    data = np.random.default_rng(0).standard_normal((2, 1280))
    data += np.cos(2 * np.pi * 16 * times)
    return mne.io.RawArray(scale * data, mne.create_info(["O1", "O2"], 128, kind))


def cycles(raw):
    return mne.make_fixed_length_epochs(raw, 1 / 16, preload=True)


# What each figure takes, and its number of panels.
FIGURES = {
    "plot_background": (lambda raw: raw, 2),
    "plot_components": (lambda raw: ssvep.stats.spectral_components(cycles(raw)), 2),
    "plot_covariance": (cycles, 1),
    "plot_cycles": (cycles, 2),
    "plot_harmonics": (lambda raw: ssvep.stats.detect_response(raw, 16), 1),
    "plot_klt_spectrum": (cycles, 1),
    "plot_linear_process": (ssvep.background.fit_linear_process, 2),
    "plot_mean": (lambda raw: ssvep.compute_moments(cycles(raw)), 1),
    "plot_period": (lambda raw: ssvep.estimate_period(raw, 16, method="range"), 1),
    "plot_phase_series": (cycles, 2),
    "plot_reconstruction": (cycles, 1),
    "plot_running_mean": (cycles, 1),
    "plot_spectrum": (lambda raw: raw, 1),
    "plot_variance": (cycles, 1),
}


def scales(name, raw):
    """Return the label and the limits of each axis."""
    prepare, count = FIGURES[name]
    panels = getattr(viz, name)(prepare(raw), axes=Figure().subplots(1, count)).axes
    panels += [bar for ax in panels for bar in ax.child_axes]
    axes = [axis for ax in panels for axis in (ax.xaxis, ax.yaxis)]
    limits = [[*ax.get_xlim(), *ax.get_ylim()] for ax in panels]
    return " ".join(axis.get_label_text() for axis in axes), limits


@pytest.mark.parametrize("name", FIGURES)
def test_as_many_femtoteslas_look_like_microvolts(name):
    labels, limits = scales(name, make_raw("eeg", 20e-6))
    own_labels, own_limits = scales(name, make_raw("mag", 20e-15))
    assert "µV" in labels
    assert own_labels == labels.replace("µV", "fT")
    np.testing.assert_allclose(own_limits, limits, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "scale", "unit"), [("grad", 1e-13, "(fT/cm)²"), ("csd", 1e-3, "(mV/m²)²")]
)
def test_a_ratio_of_units_is_squared_whole(kind, scale, unit):
    (ax,) = viz.plot_variance(cycles(make_raw(kind, scale))).axes
    assert ax.get_ylabel() == f"Variance ({unit})"
    assert ax.lines[0].get_ydata().mean() == pytest.approx(1, 0.1)


def test_decades_have_short_labels():
    label = (
        viz.plot_spectrum(make_raw("mag", 1e-13)).axes[0].yaxis.get_major_formatter()
    )
    assert list(map(label, [1e-3, 0.01, 1e3, 1e4])) == ["10⁻³", "0.01", "1000", "10⁴"]


def test_mixed_types_are_picked_by_type_or_refused():
    mixed = cycles(make_raw(["eeg", "mag"], np.array([[1e-6], [1e-15]])))
    assert viz.plot_mean(mixed, picks="mag").axes[0].get_ylabel() == "Mean (fT)"
    with pytest.raises(ValueError, match=r"mix EEG .* and magnetometer"):
        viz.plot_mean(mixed)


def test_an_average_is_one_cycle():
    evoked = cycles(make_raw("eeg", 1e-6)).average()
    for plot in (viz.plot_mean, viz.plot_reconstruction):
        ax = plot(evoked, axes=Figure().subplots()).axes[0]
        np.testing.assert_allclose(ax.lines[0].get_ydata(), 1e6 * evoked.data[0])
        assert not ax.collections
    with pytest.raises(ValueError, match="single cycle has no variance"):
        viz.plot_variance(evoked)


def test_the_background_of_trials_lies_end_to_end():
    raw = make_raw("eeg", 1e-6)
    trials = mne.make_fixed_length_epochs(raw, 2)
    ax = viz.plot_background(trials, picks="O2", axes=Figure().subplots()).axes[0]
    np.testing.assert_allclose(ax.lines[0].get_data(), [raw.times, 1e6 * raw[1][0][0]])
    assert [line[0, 0] for line in ax.collections[0].get_segments()] == [0, 2, 4, 6, 8]
    assert not trials.preload
    evoked = trials.average().shift_time(-0.5)
    assert viz.plot_background(evoked).axes[0].get_xlim()[0] == -0.5
    with pytest.raises(ValueError, match="same recording"):
        viz.plot_background(evoked, detrended=raw)
