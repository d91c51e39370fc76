"""Time and memory of reading a 100 MB table, against a bare pandas.read_csv.

Run: python benchmarks/read_table.py [--megabytes 100] [--repeats 3]

Each reading runs in a fresh process. Time is CPU time, the best of the repeats. Memory
is the rise of the peak resident size (Linux), over the size of the array returned.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from mne_ssvep_lprp.io import read_recording

SFREQ = 512
# Channels, how the stamps go, and pandas's arguments for writing and reading.
CASES = {
    "64 channels": (64, "even", {}),
    "8 channels": (8, "even", {}),
    "2 channels": (2, "even", {}),
    "8 channels, semicolons, cp1251": (
        8,
        "even",
        {"sep": ";", "decimal": ",", "encoding": "cp1251"},
    ),
    "8 channels, lost rows": (8, "lost", {}),
    "8 channels, jittered Unix time": (8, "jitter", {}),
    "8 channels, clock time": (8, "clock", {}),
    "2 channels, lost rows": (2, "lost", {}),
    "2 channels, jittered Unix time": (2, "jitter", {}),
}


def write_table(path, megabytes, n_channels, stamps, options):
    rng = np.random.default_rng(0)
    n_rows, start = 20_000, 0
    names = [f"Ch{i} (µV)" for i in range(n_channels)]
    with path.open("w", encoding=options.get("encoding", "utf-8")) as file:
        while file.tell() < megabytes * 1e6:
            times = (start + np.arange(n_rows)) / SFREQ
            if stamps == "jitter":
                times += 1.7e9 + rng.uniform(0, 0.008, n_rows)
            frame = pd.DataFrame(rng.normal(0, 20, (n_rows, n_channels)), columns=names)
            frame = frame.round(2)
            frame.insert(0, "time", times.round(6))
            if stamps == "clock":
                clock = pd.to_datetime(times, unit="s")
                frame["time"] = clock.strftime("%H:%M:%S.%f")
            if stamps == "lost":
                frame = frame.drop(range(5000, 5064))
            frame.to_csv(file, index=False, header=not start, **options)
            start += n_rows


def resident_bytes(field):
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", status)[1])


def measure(reader, path, case):
    # MNE imports its modules on first use, which is not part of reading.
    mne.io.RawArray(np.zeros((1, 2)), mne.create_info(1, 1.0), verbose="error")
    before, started = resident_bytes("VmRSS"), time.process_time()
    if reader == "pandas":
        size = pd.read_csv(path, **CASES[case][2]).size
    else:
        raw = read_recording(path, verbose="error")
        size = len(raw.ch_names) * raw.n_times
    seconds = time.process_time() - started
    print(json.dumps([seconds, (resident_bytes("VmHWM") - before) / (8 * int(size))]))


def run(reader, path, case):
    command = [sys.executable, __file__, "--measure", reader, str(path), case]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=100)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        measure(*arguments.measure)
        return
    print("| Table | read_csv | read_recording | Time ratio | Memory / array |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for case, form in CASES.items():
            write_table(path, arguments.megabytes, *form)
            runs = [
                [run(reader, path, case) for reader in ("pandas", "ours")]
                for _ in range(arguments.repeats)
            ]
            bare, ours = np.min(runs, axis=0)[:, 0]
            memory = np.max(runs, axis=0)[1, 1]
            print(
                f"| {case} | {bare:.2f} s | {ours:.2f} s | {ours / bare:.2f} | "
                f"{memory:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
