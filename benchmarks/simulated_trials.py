"""Simulated trials and caps, with the plain tests that are their peers."""

from functools import cache

import mne
import numpy as np
from scipy import signal, stats

SFREQ = 256.0


def red_noise(rng, shape):
    """Return first-order autoregressive noise with an SD of 1."""
    white = rng.standard_normal((*shape[:-1], shape[-1] + 100))
    return signal.lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], white)[..., 100:]


def alpha_rhythm(rng, shape):
    """Return noise of 9.5 to 10.5 Hz with an SD of 1."""
    band = signal.butter(2, [9.5, 10.5], "band", fs=SFREQ, output="sos")
    white = rng.standard_normal((*shape[:-1], shape[-1] + 1024))
    rhythm = signal.sosfilt(band, white)[..., 1024:]
    return rhythm / rhythm.std()


def trials(rng, lines, *, n=100, seconds=2, alpha=0, transient=0, free=False):
    """Return O1 and O2 with cosines, {Hz: µV}, in 8 µV of red noise."""
    times = np.arange(round(seconds * SFREQ)) / SFREQ
    data = 8 * red_noise(rng, (n, 2, len(times)))
    delay = rng.uniform(0, 10, (n, 1, 1)) if free else 0.01
    for freq, size in lines.items():
        data += size * np.cos(2 * np.pi * freq * (times - delay))
    if alpha:
        data += alpha * alpha_rhythm(rng, (n, 1, len(times)))
    bumps = np.exp(-(((times - [[0.1], [0.17]]) / [[0.02], [0.03]]) ** 2))
    data += transient * (bumps[0] - bumps[1])
    return mne.EpochsArray(data * 1e-6, mne.create_info(["O1", "O2"], SFREQ, "eeg"))


def t2circ(epochs, freq):
    """Return the p-value and the amplitude of the first channel, at exactly freq."""
    wave = np.exp(-2j * np.pi * freq * epochs.times)
    z = 2 * epochs.get_data([0])[:, 0] @ wave / len(wave)
    n, mean = len(z), z.mean()
    ratio = n * (n - 1) * abs(mean) ** 2 / np.sum(np.abs(z - mean) ** 2)
    return stats.f.sf(ratio, 2, 2 * n - 2), abs(mean)


@cache
def cap_layout(n_channels):
    """Return the info of a BioSemi cap, and its channels' distances in metres."""
    montage = mne.channels.make_standard_montage(f"biosemi{n_channels}")
    info = mne.create_info(montage.ch_names, SFREQ, "eeg").set_montage(montage)
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    return info, np.linalg.norm(places[:, None] - places, axis=2)


def cap(rng, freq, size, *, source="Oz", alpha=0, seconds=20):
    """Return one source among 64 channels whose noise is correlated over 6 cm."""
    info, distances = cap_layout(64)
    times = np.arange(round(seconds * SFREQ)) / SFREQ
    mixing = np.linalg.cholesky(np.exp(-distances / 0.06))
    data = 8 * mixing @ red_noise(rng, (64, len(times)))
    angle = 2 * np.pi * freq * times + rng.uniform(0, 7)
    blobs = np.exp(-((distances / 0.06) ** 2))
    wave = size * (np.cos(angle) + 0.4 * np.cos(2 * angle))
    data += np.outer(blobs[info.ch_names.index(source)], wave)
    if alpha:
        rows = [info.ch_names.index(name) for name in ("PO3", "PO4", "Pz")]
        data += alpha * blobs[rows].T @ alpha_rhythm(rng, (3, len(times)))
    return mne.io.RawArray(data * 1e-6, info)
