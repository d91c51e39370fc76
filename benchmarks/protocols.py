"""The data and folds that every method in the benchmarks gets."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, StratifiedGroupKFold

from mne_ssvep_lprp import compute_moments, datasets
from mne_ssvep_lprp.datasets.cache import Source
from mne_ssvep_lprp.decoding.inner_folds import fit_by_person

SFREQ, N_TIMES, FREQS = 256.0, 1280, (13, 17, 21)
N_SEEDS, N_RESAMPLES = 20, 2000
CHANNELS = {"O1, O2": [1, 2], "8 channels": list(range(8))}

OPENVEP_SFREQ = 250.0
OPENVEP_URL = (
    "https://raw.githubusercontent.com/cogs189-team3/OpenVEP/"
    "02aa2b7ac9248ae82f161c0d81fc7a95eb2ed0ea/data/"
    "cyton8_alternating-vep_32-class_1.2s/sub-01/ses-02/"
)
OPENVEP_HASHES = [
    "bcb26eeb813f95c7998c1bd3e7459150686dbc33bdad4cf2cf335f5013a1d65e",
    "7fe644d70413c7d57c253547290f3880c80c6d72094803f8e233ea548daf2131",
    "3599f24162901b7707a0ba399ba6456dee8637bd7b3341bb1e813e2a5c1884df",
    "43929cde204beed54299263073e2ccd9a291c2a4f62a5ab42de361429e483dc4",
    "f7a972e459a7c04ff442cfb0555e94b75f450d8ab3732bc3a0e009e209f1028c",
]


class Trials(NamedTuple):
    data: np.ndarray
    freqs: np.ndarray  # 0 at rest
    subjects: np.ndarray
    recordings: np.ndarray  # counted within each subject


class Task(NamedTuple):
    X: np.ndarray | list
    y: np.ndarray
    persons: np.ndarray
    folds: list
    freq: float  # for the pattern ERG, the sampling rate


class Method(NamedTuple):
    """A step that sees no labels and runs once, and a classifier for each fold."""

    prepare: Callable
    model: object


class Score(NamedTuple):
    accuracy: float
    auc: float
    seconds: float


def exoskeleton_trials(band=(3, 45)):
    """Return the whole trials of the cached recordings; if none, fetch all."""
    rows = []
    for subject, number in (
        datasets.list_exoskeleton(cached=True) or datasets.list_exoskeleton()
    ):
        raw = datasets.load_exoskeleton(subject, number)
        data = (raw.filter(*band) if band else raw).get_data()
        for mark in raw.annotations:
            start = round((mark["onset"] - raw.first_time) * SFREQ)
            text = mark["description"]
            if start + N_TIMES <= raw.n_times:
                freq = 0 if text == "rest" else int(text.split()[1])
                rows.append((data[:, start : start + N_TIMES], freq, subject, number))
    return Trials(*map(np.array, zip(*rows, strict=True)))


def exoskeleton_tasks(trials, channels):
    """Return, for each frequency, its trials against rest; leave one subject out."""
    tasks = []
    for freq in FREQS:
        rows = np.isin(trials.freqs, [0, freq])
        y, subjects = trials.freqs[rows] > 0, trials.subjects[rows]
        folds = list(LeaveOneGroupOut().split(y, y, subjects))
        tasks.append(Task(trials.data[rows][:, channels], y, subjects, folds, freq))
    return tasks


def openvep_blocks():
    """Return (10 blocks, 32 classes, 8 channels, 1 s), from 0.14 s after the onset."""
    hashes = {
        f"eeg-trials_2-per-class_run-{run}.npy": digest
        for run, digest in enumerate(OPENVEP_HASHES, 1)
    }
    source = Source("openvep", OPENVEP_URL, hashes, "OpenVEP, by Simon Fei (MIT).")
    folder = source.fetch(list(hashes), None)
    runs = [
        np.load(folder / name)[np.argsort(np.random.RandomState(run).permutation(64))]
        for run, name in enumerate(hashes, 1)
    ]
    return np.reshape(runs, (10, 32, 8, -1))[..., 85:335]


def perg_task():
    """Return "Normal" against the rest, in 5 folds by person for each seed."""
    perg = datasets.load_perg_ioba()
    y = perg.labels != "Normal"
    splitters = [
        StratifiedGroupKFold(5, shuffle=True, random_state=k) for k in range(N_SEEDS)
    ]
    folds = [fold for each in splitters for fold in each.split(y, y, perg.persons)]
    X = [epochs.get_data() for epochs in perg.epochs]
    return Task(X, y, perg.persons, folds, perg.epochs[0].info["sfreq"])


def moments(recordings, freq=None):
    return np.array([compute_moments(each) for each in recordings])


def predict(method, task):
    """Yield the test rows of each fold, and their probabilities."""
    X = method.prepare(task.X, task.freq)
    for train, test in task.folds:
        model, _ = fit_by_person(
            method.model, X[train], task.y[train], task.persons[train]
        )
        yield test, model.predict_proba(X[test])[:, 1]


def run(method, tasks):
    """Return the means over tasks and folds, and the processor time of it all."""
    start = time.process_time()
    scores = [(task.y[test], p) for task in tasks for test, p in predict(method, task)]
    seconds = time.process_time() - start
    accuracy = np.mean([np.mean((p > 0.5) == y) for y, p in scores])
    return Score(accuracy, np.mean([roc_auc_score(y, p) for y, p in scores]), seconds)


def pooled_auc(method, task):
    """Return the mean AUC of each seed's pooled predictions, and its bootstrap.

    People are drawn with their records, and every method gets the same draws.
    """
    rows, p = map(np.concatenate, zip(*predict(method, task), strict=True))
    p = p[np.argsort(rows, kind="stable")].reshape(len(task.y), -1)
    wins = (1 + np.sign(p[task.y, None] - p[~task.y]).mean(axis=2)) / 2
    names, persons = np.unique(task.persons, return_inverse=True)
    n = len(names)
    draws = np.random.default_rng(0).multinomial(n, [1 / n] * n, N_RESAMPLES)[
        :, persons
    ]
    ill, well = draws[:, task.y], draws[:, ~task.y]
    return wins.mean(), np.vecdot(ill @ wins, well) / ill.sum(axis=1) / well.sum(axis=1)


def print_table(title, header, rows):
    """Print a Markdown table."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
