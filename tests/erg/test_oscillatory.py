import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_ssvep_lprp import InputError
from mne_ssvep_lprp.erg import measure_oscillatory_potentials

MS = np.arange(400) / 2
WAVES = 60 * np.exp(-(((MS - 45) / 14) ** 2)) - 30 * np.exp(-(((MS - 20) / 6) ** 2))


def measure(microvolts, sfreq=2000.0, **options):
    evoked = mne.EvokedArray(microvolts[None] * 1e-6, mne.create_info(1, sfreq, "eeg"))
    return measure_oscillatory_potentials(evoked, **options)


@pytest.mark.parametrize("is_filtered", [False, True])
def test_wavelets_are_measured_from_trough_to_peak(is_filtered):
    envelope = 10 * np.exp(-(((MS - 42) / 14) ** 2))
    burst = envelope * np.cos(2 * np.pi * (MS - 40) / 7)
    table = measure(burst, band=None) if is_filtered else measure(burst + WAVES)
    peaks = np.array([33, 40, 47, 54])
    expected = np.interp(peaks, MS, envelope) + np.interp(peaks - 3.5, MS, envelope)
    assert_allclose(table.time[:4] * 1e3, peaks, atol=0.51)
    assert_allclose(table.amplitude[:4] * 1e6, expected, atol=1)
    assert table.amplitude[4] == pytest.approx(table.amplitude[:4].sum())


@pytest.mark.parametrize("sd", [0, 1, 5])
def test_waves_and_noise_alone_have_none(make_noise, sd):
    for noise in make_noise(5, sd, n_times=400)[:, 0]:
        assert measure(WAVES + noise).amplitude.isna().all()


def test_real_wavelets_are_near_the_marks_of_the_data(mouse):
    table = measure_oscillatory_potentials(mouse["da-1", "RE"])
    assert_allclose(table.time[:3] * 1e3, [26.5, 35, 45.5], atol=2.01)


def test_bad_settings():
    with pytest.raises(InputError, match="250 Hz does not show"):
        measure(WAVES, 250.0)
    with pytest.raises(ValueError, match="band must"):
        measure(WAVES, band=(300, 75))
    with pytest.raises(ValueError, match="misses the response"):
        measure(WAVES, window=(12, 100))
