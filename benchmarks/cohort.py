"""Time ``analyze`` with and without a cohort, and measure its peak memory.

Run: python benchmarks/cohort.py [--freq HZ] [--channels N] [--sizes N ...]

Each measurement is a fresh process, so nothing is cached. It fails if 1,000 stored
recordings more than double the time, or if 10,000 take 2 GB.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np

from mne_ssvep_lprp import analyze
from mne_ssvep_lprp.screening import Cohort
from mne_ssvep_lprp.screening.cohort import rows
from mne_ssvep_lprp.screening.cohort.entry import Entry
from mne_ssvep_lprp.screening.cohort.file import transaction
from mne_ssvep_lprp.screening.cohort.protocols import StoredMoments
from mne_ssvep_lprp.simulation import simulate_ssvep

GAINS = {"healthy": (1, 1), "weak": (0.5, 0.8)}
N_ANALYSED = 20


def simulate(freq, n_channels, label, rng):
    pairs = [
        simulate_ssvep(freq, eye_gains=GAINS[label], random_state=rng)
        for _ in range(n_channels // 2)
    ]
    names = ["O1", "O2", *(f"E{number}" for number in range(3, n_channels + 1))]
    data = np.vstack([pair.get_data() for pair in pairs])
    return mne.io.RawArray(data, mne.create_info(names, 512, "eeg"))


def fill(path, size, entries, rng):
    """Store variations of a few analyses: time and memory go by the shapes alone."""
    with transaction(path, write=True, create=True) as db:
        protocol = rows.write_protocol(db, entries[0][1].protocol([]))
        excerpts = entries[0][1].fingerprint.excerpts()
        for number in range(size):
            label, entry = entries[number // 2 % len(entries)]
            known = entry.moments(protocol)
            root = known.root * rng.normal(1, 0.1, known.root.shape)
            _, deviations, vectors = np.linalg.svd(root, full_matrices=False)
            error = rng.normal(size=len(root)) @ root / np.sqrt(known.n_cycles)
            moments = StoredMoments(
                known.mean_data + error.reshape(known.mean_data.shape),
                deviations[:, None] * vectors,
                known.n_cycles,
            )
            others = [
                e._replace(values=rng.normal(size=e.values.shape)) for e in excerpts
            ]
            texts = {"label": label, "person": str(number // 2), "note": ""}
            rows.write_recording(db, protocol, entry.analysis, moments, others, texts)


def measure(*arguments):
    """Return the CPU seconds and the peak megabytes of the command line."""
    command = [sys.executable, "-m", "mne_ssvep_lprp", *map(str, arguments)]
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    process = os.posix_spawn(sys.executable, command, os.environ, file_actions=quiet)
    _, status, usage = os.wait4(process, 0)
    if status:
        sys.exit(f"This failed: {command}")
    unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--freq", type=float, default=10)
    parser.add_argument("--channels", type=int, default=2, help="an even number")
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 10_000])
    options = parser.parse_args()
    mne.set_log_level("WARNING")
    rng, freq = np.random.default_rng(0), options.freq
    raws = [
        (label, simulate(freq, options.channels, label, rng))
        for label in [*GAINS] * (N_ANALYSED // 2) + ["healthy"]
    ]
    *entries, (_, new) = [
        (label, Entry(analyze(raw, freq, picks="eeg")[0])) for label, raw in raws
    ]
    missed = False
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        raws[-1][1].save(folder / "new_raw.fif")
        plain = ["analyze", folder / "new_raw.fif", "--freq", freq, "--picks", "eeg"]
        plain += ["--out", folder]
        alone, memory = min(measure(*plain) for _ in range(3))
        print(f"no cohort: analysis and report {alone:.1f} s, {memory:.0f} MB")
        for size in options.sizes:
            fill(path := folder / f"{size}.db", size, entries, rng)
            runs = 3 if size <= 1000 else 1
            seconds, memory = min(
                measure(*plain, "--cohort", path) for _ in range(runs)
            )
            if Cohort(path).classify(new.analysis).probabilities is None:
                sys.exit("The cohort gave no probabilities, so its time says nothing.")
            start = time.process_time()
            Cohort(path).add(new.analysis, "healthy", "new")
            print(
                f"{size:9,}: {seconds:.1f} s ({seconds / alone:.2f} times), "
                f"{memory:.0f} MB; one more add {time.process_time() - start:.2f} s; "
                f"file {path.stat().st_size / 1e6:.0f} MB"
            )
            missed |= size <= 1000 and seconds > 2 * alone
            missed |= size <= 10_000 and memory >= 2000
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
