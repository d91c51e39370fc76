import pytest

from mne_ssvep_lprp.decoding.recordings import Layout, _difference


@pytest.mark.parametrize(
    ("freqs", "sfreqs", "difference"),
    [
        ((9.71, 10.29), (None, None), None),
        ((9.69, 10.31), (None, None), "a frequency of 9.69 Hz"),
        ((None, None), (1000, 1004), None),
        ((None, None), (1000, 1006), "a sampling rate of 1000 Hz"),
    ],
)
def test_which_rates_are_the_same(freqs, sfreqs, difference):
    layouts = [
        Layout(2, 16, None, freq, None, sfreq, 0.0)
        for freq, sfreq in zip(freqs, sfreqs, strict=True)
    ]
    found = _difference(*layouts)
    assert (found and found[0]) == difference
