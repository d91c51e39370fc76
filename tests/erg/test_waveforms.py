import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_ssvep_lprp.erg import KalmanDenoiser, measure_waves
from mne_ssvep_lprp.erg.waveforms import as_waveform
from mne_ssvep_lprp.simulation import simulate_erg

WAVE = np.hanning(100)[None]


def evoked(sfreq=1000, tmin=0):
    return mne.EvokedArray(WAVE, mne.create_info(1, sfreq, "eeg"), tmin)


def test_a_waveform_has_at_least_16_samples():
    assert as_waveform(WAVE[:, :16], "reference")[1].n_times == 16
    with pytest.raises(ValueError, match="at least 16"):
        as_waveform(WAVE[:, :15], "reference")


def test_rates_may_drift_apart_by_half_a_sample():
    layout = as_waveform(evoked(), "reference")[1]
    assert layout.sweeps(evoked(1004), "sweeps").shape == (1, 1, 100)
    with pytest.raises(ValueError, match="sampling rate"):
        layout.sweeps(evoked(1006), "sweeps")


def test_starts_may_differ_by_one_sample():
    layout = as_waveform(evoked(), "reference")[1]
    assert layout.start_cautions(evoked(tmin=-0.001), "sweeps") == []
    with pytest.warns(RuntimeWarning) as caught:
        layout.sweeps(evoked(tmin=-0.002), "sweeps")
    assert [each.message.args[0].code for each in caught] == ["other-start"]
    assert len(layout.sweeps(evoked(tmin=-0.002), "noise", locked=False)) == 1


def test_pending_projectors_are_applied():
    one = simulate_erg(n_sweeps=6, random_state=0)
    info = mne.create_info(["RE", "LE"], one.info["sfreq"], "eeg")
    data = one.get_data() * [[3], [1]]
    pending = mne.EpochsArray(data, info, tmin=one.tmin, proj=False)
    pending.set_eeg_reference(projection=True)
    done = mne.EpochsArray(data - data.mean(1, keepdims=True), info, tmin=one.tmin)
    amplitudes = [measure_waves(each).amplitude for each in (pending, done)]
    assert_allclose(*amplitudes)
    assert_allclose(as_waveform(pending.average(), "a")[0], done.average().data)
    denoiser = KalmanDenoiser(done.average().pick("RE")).fit(done)
    estimates = [denoiser.transform(each).apply_proj() for each in (pending, done)]
    assert_allclose(*(each.get_data() for each in estimates), atol=1e-12)
    assert not pending.proj
