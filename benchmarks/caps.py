"""Power, false alarms and time on whole caps."""

import sys
import time

import mne
import numpy as np
from protocols import print_table
from scipy import ndimage
from simulated_trials import cap, cap_layout, red_noise

import mne_ssvep_lprp as ssvep

N_RUNS = int(sys.argv[1]) if len(sys.argv) > 1 else 200
SIZE = 1.05  # µV, which the eight nearest channels find about 83% of the time


def detection_rows(rng):
    info, distances = cap_layout(64)
    unplaced = mne.create_info(64, info["sfreq"], "eeg")
    cases = {
        "A source at Oz": (12, SIZE, {}),
        "A source at P8": (12, SIZE, {"source": "P8"}),
        "A source at Oz, 13 Hz, beside alpha": (13, SIZE, {"alpha": 15}),
        "None": (12, 0, {}),
        "None, alpha of 15 µV, at 10 Hz": (10, 0, {"alpha": 15}),
    }
    for name, (freq, size, options) in cases.items():
        nearest = np.argsort(
            distances[info.ch_names.index(options.get("source", "Oz"))]
        )
        rows = []
        for _ in range(N_RUNS):
            raw = cap(rng, freq, size, **options)
            bare = mne.io.RawArray(raw.get_data(), unplaced)
            ways = (raw, nearest[:8]), (raw, "eeg"), (bare, "eeg")
            rows.append(
                [ssvep.stats.detect_response(r, freq, picks=p).pvalue for r, p in ways]
            )
        yield name, *(f"{x:.1%}" for x in np.mean(np.less(rows, 0.05), axis=0))


def with_mne(raw):
    filtered = raw.copy().filter(1, None)
    power = filtered.compute_psd(n_fft=raw.n_times, window="boxcar").get_data()
    return power / ndimage.correlate1d(power, np.r_[[1] * 10, 0, 0, 0, [1] * 10] / 20)


def seconds(function, *arguments, **options):
    times = []
    for _ in range(5):
        start = time.process_time()
        function(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times)


def speed_rows(rng):
    angle = 2 * np.pi * np.arange(60_000) / 500
    for n_channels in (64, 128, 256):
        data = 8 * red_noise(rng, (n_channels, len(angle))) + 5 * np.cos(50 * angle)
        data[25:32] += 2 * np.cos(12.02 * angle)
        info = mne.Info({**cap_layout(n_channels)[0], "sfreq": 500.0, "lowpass": 250.0})
        raw = mne.io.RawArray(data * 1e-6, info)
        ours, peer = (
            seconds(ssvep.analyze, raw, 12, picks="eeg"),
            seconds(with_mne, raw),
        )
        yield n_channels, f"{ours:.2f} s", f"{peer:.2f} s", f"{ours / peer:.1f}"


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    generator = np.random.default_rng(0)
    columns = ["Channels", "`analyze`", "MNE", "Ratio"]
    print_table("120 s at 500 Hz, with hum", columns, speed_rows(generator))
    columns = ["", "8 nearest", "All 64", "All 64, without positions or names"]
    print_table(
        f"Share with p < 0.05, {N_RUNS} runs", columns, detection_rows(generator)
    )
