import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_ssvep_lprp.stats import snr_spectrum


@given(st.integers(1, 12), st.integers(0, 3), st.integers(200, 301))
def test_it_equals_the_plain_formula(n_neighbors, skip, n_times):
    data = np.random.default_rng(n_times).standard_normal((2, n_times))
    raw = mne.io.RawArray(data, mne.create_info(2, 100.0, "eeg"))
    amplitude = np.abs(np.fft.rfft(data)) * 2 / n_times
    distances = skip + np.arange(1, n_neighbors + 1)
    for at in 1, 40, amplitude.shape[1] - 1:
        places = np.r_[at - distances, at + distances]
        beside = amplitude[:, places[(places > 0) & (places < amplitude.shape[1])]]
        excess = amplitude[:, at] - beside.mean(axis=1)
        kinds = {"snr": amplitude[:, at] ** 2 / np.mean(beside**2, axis=1)}
        kinds["subtract"] = excess
        if beside.shape[1] > 1:
            kinds["z"] = excess / beside.std(axis=1, ddof=1)
        for kind, expected in kinds.items():
            found = snr_spectrum(raw, kind=kind, n_neighbors=n_neighbors, skip=skip)
            np.testing.assert_allclose(found.get_data()[:, at], expected, rtol=1e-6)
    np.testing.assert_allclose(found.freqs, np.fft.rfftfreq(n_times, 0.01))


def test_trials_keep_their_events_and_lose_their_baseline(make_trials):
    metadata = pd.DataFrame({"contrast": range(20)})
    epochs = make_trials({12: 3}, tmin=-0.25, metadata=metadata, names=["Oz", "Cz"])
    each, mean = snr_spectrum(epochs), snr_spectrum(epochs.average())
    assert each.get_data().shape == (20, 2, 129)
    assert len(each["contrast > 14"].get_data()) == 5
    assert mean.freqs[mean.get_data().argmax(axis=1)].tolist() == [12, 12]
    assert mean.get_data()[0, 24] > 5 * each.get_data()[:, 0, 24].mean()


def test_bad_input(make_raw):
    raw = make_raw(duration=2, sfreq=100)
    with pytest.raises(ValueError, match="kind must be"):
        snr_spectrum(raw, kind="db")
    with pytest.raises(ValueError, match="Lower n_neighbors"):
        snr_spectrum(raw, n_neighbors=50)
    with pytest.warns(RuntimeWarning, match="BAD spans"):
        snr_spectrum(raw.set_annotations(mne.Annotations(1, 0.1, "BAD_blink")))
