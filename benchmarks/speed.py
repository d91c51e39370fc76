"""Time and memory of the core and of the search, as ratios from one run."""

import multiprocessing
import resource
import tempfile
import time
import timeit
import tracemalloc
from itertools import product
from pathlib import Path

import mne
import numpy as np
from protocols import print_table
from scipy.spatial.distance import cdist
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from threadpoolctl import threadpool_limits

import mne_ssvep_lprp as ssvep

SFREQ, FREQ = 512.0, 10.05


def seconds(*jobs, repeat=20):
    """Return each job's best processor time, taking turns so that all see one load."""
    timers = [timeit.Timer(job, timer=time.process_time) for job in jobs]
    return np.min([[each.timeit(1) for each in timers] for _ in range(repeat)], axis=0)


def peak_bytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def simulate(duration, seed=0, **options):
    return ssvep.simulation.simulate_ssvep(
        FREQ, duration=duration, random_state=seed, **options
    )


def cycles_and_eigenvectors():
    raw = simulate(90)
    starts = np.round(np.arange(0, 89.8, 1 / FREQ) * SFREQ).astype(int)
    events = np.c_[starts, 0 * starts, 1 + 0 * starts]

    def ours(tolerance):
        moments = ssvep.compute_moments(
            ssvep.CycleEpochs(raw, FREQ, tolerance=tolerance)
        )
        return moments.mean_data, moments.eigen()

    def plain():
        epochs = mne.Epochs(raw, events, tmin=0, tmax=50 / SFREQ, baseline=None)
        cycles = epochs.get_data().reshape(len(events), -1)
        return cycles.mean(axis=0), np.linalg.eigh(np.cov(cycles.T))

    base, exact, searched = seconds(plain, lambda: ours(0), lambda: ours(0.03))
    name = "Cycles, mean and eigenvectors of 90 s, against `mne.Epochs`"
    yield name, f"{base / exact:.1f} times faster ({exact * 1e3:.0f} ms)"
    yield "… with the search for the frequency", f"{base / searched:.1f} times faster"


def growth():
    raws = simulate(90), simulate(900)
    for name, freq in {"": 10, ", no frequency given": None}.items():
        jobs = [lambda raw=raw, freq=freq: ssvep.analyze(raw, freq) for raw in raws]
        short, long = seconds(*jobs, repeat=4)
        small, large = map(peak_bytes, jobs)
        result = (
            f"{long / short:.1f} times the time, {large / small:.1f} times the memory"
        )
        yield f"`analyze` of 900 s against 90 s{name}", result


def write_many_channels(folder):
    mne.set_log_level("WARNING")
    names = ["O1", "O2", *(f"E{k}" for k in range(62))]
    data = np.random.default_rng(0).standard_normal((64, int(3600 * SFREQ))) * 1e-5
    data[:2] = simulate(3600).get_data()
    raw = mne.io.RawArray(data, mne.create_info(names, SFREQ, "eeg"))
    raw.save(folder / "hour_raw.fif")
    ssvep.io.write_edf(raw, folder / "hour.edf")
    raw.crop(0, 90).save(folder / "short_raw.fif")


def analyze_file(path, picks):
    """Return the peak resident memory of a process that analyses one file, in MB."""
    mne.set_log_level("WARNING")
    ssvep.analyze(ssvep.io.read_recording(path), 10, picks=picks)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def many_channels(pool):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pool.apply(write_many_channels, [folder])
        for kind, path in {"EDF": "hour.edf", "FIF": "hour_raw.fif"}.items():
            size = pool.apply(analyze_file, [folder / path, None])
            task = f"O1 and O2 of a one-hour {kind} file whose 64 channels take 944 MB"
            yield task, f"{size:.0f} MB for the whole process"
        size = pool.apply(analyze_file, [folder / "short_raw.fif", "eeg"])
        yield "All 64 channels of 90 s", f"{size:.0f} MB for the whole process"


def weight_search():
    """Both sides start from moments; the peer's features are not timed."""
    y = np.arange(45) % 2
    raws = [simulate(40, k, eye_gains=(1 - 0.5 * ill, 1)) for k, ill in enumerate(y)]
    cycles = [ssvep.CycleEpochs(raw, FREQ, tolerance=0) for raw in raws]
    ks = [3, 5, 7, 9, 11, 13]
    grid = [
        (a / 4, b / 4, (4 - a - b) / 4)
        for a, b in product(range(5), repeat=2)
        if a + b <= 4
    ]
    named = [dict(zip(("klt", "chebyshev", "strength"), w, strict=True)) for w in grid]
    model = ssvep.decoding.LPRPClassifierCV(named, ks)
    fresh = [[ssvep.compute_moments(each) for each in cycles] for _ in range(5)]
    moments = fresh[0]
    (cold,) = seconds(lambda: model.fit(fresh.pop(), y), repeat=5)

    vectors = ssvep.decoding.KLTTransformer().fit(moments).eigenvectors(moments)
    coefs = ssvep.decoding.ChebyshevTransformer().fit_transform(moments) * 1e6
    coefs, strengths = coefs.reshape(45, 2, -1), [each.strength for each in moments]

    def peer():
        overlaps = np.einsum("aik,bil->abkl", vectors, vectors, optimize=True)
        klt = 1 - np.sum(overlaps**2, axis=(2, 3)) / vectors.shape[2]
        chebyshev = np.mean(
            [cdist(each, each) for each in coefs.swapaxes(0, 1)], axis=0
        )
        terms = [klt.clip(0), chebyshev, cdist(strengths, strengths)]
        search = GridSearchCV(
            KNeighborsClassifier(metric="precomputed"), {"n_neighbors": ks}, refit=False
        )
        return max(search.fit(np.tensordot(w, terms, 1), y).best_score_ for w in grid)

    (warm,) = seconds(lambda: model.fit(moments, y))
    (slow,) = seconds(peer, repeat=3)
    task = "Search of 15 weights × 6 k on 45 recordings, against `GridSearchCV`"
    yield task, f"{slow / warm:.0f} times faster ({warm * 1e3:.0f} ms)"
    yield (
        "… counting the eigenvectors on our side only",
        f"{slow / cold:.0f} times faster",
    )


def main():
    # Started first: a child inherits the peak memory of its parent.
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        rows = [*cycles_and_eigenvectors(), *growth(), *many_channels(pool)]
    print_table("Speed and memory", ["Task", "Result"], [*rows, *weight_search()])


if __name__ == "__main__":
    mne.set_log_level("WARNING")
    with threadpool_limits(1):
        main()
