import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_ssvep_lprp import background, viz


@pytest.mark.parametrize("meas_date", [None, 1e9])
def test_trend_edges_and_single_spikes_are_drawn_in_place(meas_date):
    data = np.random.default_rng(0).normal(0, 1e-6, (1, 60_000)) + 20e-6
    data[:, 40_000:] = 3 * data[:, 40_000:] - 40e-6
    data[0, 12_345] = 30e-6
    raw = mne.io.RawArray(data, mne.create_info(1, 1000.0, "eeg"), first_samp=7000)
    raw.set_meas_date(meas_date)
    stretches = background.find_stationary_stretches(raw)
    detrended = background.remove_trend(raw)
    (ax,) = viz.plot_background(raw, stretches, detrended=detrended).axes
    assert ax.lines[0].get_ydata()[:4000].max() == pytest.approx(30)
    assert_allclose(ax.lines[1].get_ydata(), 20, atol=0.1)
    edges = [segment[0, 0] for segment in ax.collections[-1].get_segments()]
    assert_allclose(edges, [0, 40, 60], atol=0.1)


def test_kernel_and_spectrum_have_their_units(make_raw):
    raw = make_raw(amplitudes=[], duration=20)
    kernel, spectrum = viz.plot_linear_process(background.fit_linear_process(raw)).axes
    assert_allclose(kernel.lines[0].get_xdata()[1], 1000 / 512)
    freqs, density = spectrum.lines[0].get_data()
    assert np.trapezoid(density, freqs) == pytest.approx(15**2, rel=0.02)
    plain = viz.plot_linear_process(background.fit_linear_process(raw.get_data()))
    assert plain.axes[0].get_xlabel() == "Lag (samples)"
