"""The data and folds that every method in the benchmarks gets."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, StratifiedGroupKFold
from sklearn.utils.validation import has_fit_parameter

from mne_ssvep_lprp import datasets

SFREQ, N_TIMES, FREQS = 256.0, 1280, (13, 17, 21)
CHANNELS = {"O1, O2": [1, 2], "8 channels": list(range(8))}


class Trials(NamedTuple):
    data: np.ndarray
    freqs: np.ndarray  # 0 at rest
    subjects: np.ndarray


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
                rows.append((data[:, start : start + N_TIMES], freq, subject))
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


def perg_task():
    """Return "Normal" against the rest, in 5 folds by person, with three seeds."""
    perg = datasets.load_perg_ioba()
    y = perg.labels != "Normal"
    splitters = [
        StratifiedGroupKFold(5, shuffle=True, random_state=k) for k in range(3)
    ]
    folds = [fold for each in splitters for fold in each.split(y, y, perg.persons)]
    X = [epochs.get_data() for epochs in perg.epochs]
    return Task(X, y, perg.persons, folds, perg.epochs[0].info["sfreq"])


def run(method, tasks):
    """Return the means over tasks and folds, and the processor time of it all."""
    start, scores = time.process_time(), []
    for task in tasks:
        X = method.prepare(task.X, task.freq)
        for train, test in task.folds:
            model = clone(method.model)
            by_person = has_fit_parameter(model, "groups")
            extra = {"groups": task.persons[train]} if by_person else {}
            model.fit(X[train], task.y[train], **extra)
            scores.append((task.y[test], model.predict_proba(X[test])[:, 1]))
    seconds = time.process_time() - start
    accuracy = np.mean([np.mean((p > 0.5) == y) for y, p in scores])
    return Score(accuracy, np.mean([roc_auc_score(y, p) for y, p in scores]), seconds)


def print_table(title, header, rows):
    """Print a Markdown table."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
