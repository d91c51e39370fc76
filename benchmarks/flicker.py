"""Which flicker is the person looking at: FlickerClassifier against its peers."""

import sys
import time
import warnings
from functools import partial

import mne
import numpy as np
from peers import (
    LOGISTIC,
    EnsembleTRCA,
    canonical_correlation,
    filter_bank_sum,
    rate_covariances,
)
from protocols import (
    FREQS,
    OPENVEP_SFREQ,
    SFREQ,
    exoskeleton_trials,
    openvep_blocks,
    print_table,
)
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from threadpoolctl import threadpool_limits

from mne_ssvep_lprp.decoding import FlickerClassifier

N_SEEDS, N_TIMINGS = 3, 7
# The trials start 0.5 s after the cue, so these are 2–3, 2–4 and 0.5–5.5 s after it.
WINDOWS = {1: slice(384, 640), 2: slice(384, 896), 5: slice(None)}
N_BLOCKS = (1, 2, 3, 8)
CLASSES = np.arange(32)

FREE = partial(FlickerClassifier, {freq: freq for freq in FREQS}, SFREQ)
LOCKED = FlickerClassifier(
    {k: 8 + k // 4 for k in CLASSES},
    OPENVEP_SFREQ,
    phases={k: k % 4 * np.pi / 2 for k in CLASSES},
)
TANGENT = make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000))
# Features that need no fit, and their classifier. Settings are the best in hindsight.
PEERS = {
    "CCA, two harmonics": (canonical_correlation, LOGISTIC),
    "Filter-bank CCA, two harmonics": (
        partial(filter_bank_sum, orders=(1, 2)),
        LOGISTIC,
    ),
    "… three harmonics": (filter_bank_sum, LOGISTIC),
    "pyRiemann, tangent space": (rate_covariances, TANGENT),
}


def splits(trials):
    """Return for each protocol and each person the pairs of training and test rows."""
    within, recordings, left_out = [], [], []
    for subject in np.unique(trials.subjects):
        own = np.flatnonzero(trials.subjects == subject)
        folds = [
            StratifiedKFold(5, shuffle=True, random_state=k) for k in range(N_SEEDS)
        ]
        pairs = [pair for each in folds for pair in each.split(own, trials.freqs[own])]
        within.append([(own[train], own[test]) for train, test in pairs])
        numbers = trials.recordings[own]
        if len(set(numbers)) > 1:
            recordings.append(
                [(own[numbers != n], own[numbers == n]) for n in set(numbers)]
            )
        left_out.append([(np.flatnonzero(trials.subjects != subject), own)])
    return {
        "Within a person": within,
        "From the person's other recordings": recordings,
        "Person left out": left_out,
    }


def accuracies(fit, X, y, people):
    """Return each person's; ``fit`` takes the training rows."""
    hits = [[fit(a).predict(X[b]) == y[b] for a, b in pairs] for pairs in people]
    return np.array([np.concatenate(each).mean() for each in hits])


def trained(model, X, y, people):
    return accuracies(lambda rows: clone(model).fit(X[rows], y[rows]), X, y, people)


def strangers(X, trials):
    """Return for each subject a classifier that knows only the others."""
    others = {s: trials.subjects != s for s in np.unique(trials.subjects)}
    model = partial(FREE, calibrate=False)
    return {s: model().fit(X[rows], trials.freqs[rows]) for s, rows in others.items()}


def measured_rates(X, y):
    return list(FREE(calibrate=False).fit(X, y).freqs_.values())


def window_scores(trials, window):
    """Return, for each method and protocol, each person's accuracy."""
    X, y, protocols = trials.data[..., window], trials.freqs, splits(trials)
    models, rates = strangers(X, trials), measured_rates(trials.data, y)

    def adapt(rows):
        return models[trials.subjects[rows[0]]].adapt(X[rows])

    within, recordings, left_out = protocols.values()
    same = [[(own, own)] for ((_, own),) in left_out]
    methods = {
        "`FlickerClassifier`": (X, FREE()),
        "… `use_background=False`": (X, FREE(use_background=False)),
        "… `calibrate=False`": (X, FREE(calibrate=False)),
        **{
            name: (features(X, rates), model)
            for name, (features, model) in PEERS.items()
        },
    }
    scores = {
        name: [trained(model, features, y, people) for people in protocols.values()]
        for name, (features, model) in methods.items()
    }
    scores["`adapt`"] = [accuracies(adapt, X, y, p) for p in (within, recordings, same)]
    return scores


def exoskeleton(trials):
    scores = {seconds: window_scores(trials, w) for seconds, w in WINDOWS.items()}

    def cells(name):
        means = [[each.mean() for each in window[name]] for window in scores.values()]
        return [" / ".join(f"{m:.3f}" for m in each) for each in np.transpose(means)]

    print_table(
        "Four classes: accuracy at 1 / 2 / 5 s",
        ["Method", *splits(trials)],
        ([name, *cells(name)] for name in scores[2] if name != "`adapt`"),
    )
    print_table(
        "Person left out, after `adapt` on unlabelled trials of that person",
        ["The other folds", "The other recordings", "The very trials that are scored"],
        [cells("`adapt`")],
    )

    def lead(name, column, peers_column):
        theirs = max((scores[2][peer][peers_column] for peer in PEERS), key=np.mean)
        gaps = 100 * (scores[2][name][column] - theirs)
        error = gaps.std(ddof=1) / np.sqrt(len(gaps))
        return f"{gaps.mean():.1f} ± {error:.1f} ({np.sum(gaps > 0)} of {len(gaps)})"

    print_table(
        "Lead over the best peer at 2 s: points ± SE (people with a lead)",
        ["Within a person", "From other recordings", "Adapted", "Not calibrated"],
        [
            [
                lead("`FlickerClassifier`", 0, 0),
                lead("`FlickerClassifier`", 1, 1),
                lead("`adapt`", 0, 2),
                lead("… `calibrate=False`", 2, 2),
            ]
        ],
    )


def controls(trials):
    X, y, rng = trials.data[..., WINDOWS[2]], trials.freqs, np.random.default_rng(0)
    within = splits(trials)["Within a person"]
    shuffled = []
    for seed in range(N_SEEDS):
        labels = y.copy()
        for rows in (trials.subjects == s for s in np.unique(trials.subjects)):
            labels[rows] = rng.permutation(y[rows])
        people = splits(trials._replace(freqs=labels))["Within a person"]
        shuffled.append(trained(FREE(), X, labels, [p[5 * seed :][:5] for p in people]))
    before, after = [], []
    for subject, model in strangers(X, trials).items():
        rest = X[(trials.subjects == subject) & (y == 0)]
        before.append(np.mean(model.predict(rest) > 0))
        after.append(np.mean(model.adapt(rest).predict(rest) > 0))
    trca = trained(EnsembleTRCA(SFREQ, 3, 45), X, y, [pairs[:5] for pairs in within])
    rows = {
        "Accuracy within a person, labels shuffled": shuffled,
        "Accuracy within a person, ensemble TRCA": trca,
        "Rest called flicker, person left out": before,
        "… after `adapt` on those rest trials alone": after,
    }
    print_table(
        "Controls at 2 s",
        ["", "Share"],
        ([k, f"{np.mean(v):.3f}"] for k, v in rows.items()),
    )


def openvep_split(blocks, run, count):
    """Train on successive blocks from a run's first, and test on the next whole run."""
    train = (2 * run + np.arange(count)) % len(blocks)
    test = (2 * (run + (count + 1) // 2) + np.arange(2)) % len(blocks)
    return [
        (np.vstack(blocks[rows]), np.tile(CLASSES, len(rows))) for rows in (train, test)
    ]


def openvep_bank(blocks):
    rates = np.unique(
        list(clone(LOCKED).fit(*openvep_split(blocks, 0, 10)[0]).freqs_.values())
    )
    features = partial(filter_bank_sum, freqs=rates, sfreq=OPENVEP_SFREQ)
    return make_pipeline(FunctionTransformer(features), LOGISTIC)


def openvep(trials):
    blocks, rng = openvep_blocks(), np.random.default_rng(0)

    def cells(model, relabel=np.asarray):
        for count in N_BLOCKS:
            if count == 1 and isinstance(model, EnsembleTRCA):  # It compares trials.
                yield "–"
                continue
            scores = []
            for run in range(len(blocks) // 2):
                (X, y), test = openvep_split(blocks, run, count)
                scores.append(clone(model).fit(X, relabel(y)).score(*test))
            yield f"{np.mean(scores):.3f}"

    methods = {
        "`FlickerClassifier` with `phases`": [LOCKED],
        "… labels shuffled": [LOCKED, rng.permutation],
        "Ensemble TRCA, three bands to 45 Hz": [EnsembleTRCA(OPENVEP_SFREQ, 3, 45)],
        "… five bands to 90 Hz": [EnsembleTRCA(OPENVEP_SFREQ, 5, 90)],
        "Filter-bank CCA": [openvep_bank(blocks)],
    }
    print_table(
        "OpenVEP: accuracy by training trials per class",
        ["Method", *map(str, N_BLOCKS)],
        ([name, *cells(*given)] for name, given in methods.items()),
    )


def milliseconds(model, train, test):
    """Return the median time to fit, to predict the test trials, and to predict one."""
    times = []
    for _ in range(N_TIMINGS):
        marks = [time.process_time()]
        for method, given in [
            ("fit", train),
            ("predict", test[:1]),
            ("predict", [test[0][:1]]),
        ]:
            getattr(model, method)(*given)
            marks.append(time.process_time())
        times.append(np.diff(marks))
    return " / ".join(f"{1e3 * each:.0f}" for each in np.median(times, axis=0))


def speed(trials):
    X, y, blocks = trials.data[..., WINDOWS[2]], trials.freqs, openvep_blocks()
    features = partial(filter_bank_sum, freqs=measured_rates(trials.data, y))
    bank = make_pipeline(FunctionTransformer(features), LOGISTIC)
    fold = [(X[rows], y[rows]) for rows in splits(trials)["Within a person"][0][0]]
    locked = LOCKED, openvep_bank(blocks), EnsembleTRCA(OPENVEP_SFREQ, 3, 45)
    tasks = {
        "Exoskeleton, 2 s": (fold, (FREE(), bank, EnsembleTRCA(SFREQ, 3, 45))),
        "OpenVEP, 2 per class": (openvep_split(blocks, 0, 2), locked),
        "OpenVEP, 8 per class": (openvep_split(blocks, 0, 8), locked),
    }
    print_table(
        "Milliseconds to fit / predict the test trials / predict one",
        ["Data", "Trials", "`FlickerClassifier`", "Filter-bank CCA", "Ensemble TRCA"],
        (
            [
                name,
                f"{len(train[1])} / {len(test[1])}",
                *(milliseconds(clone(model), train, test) for model in models),
            ]
            for name, ((train, test), models) in tasks.items()
        ),
    )


PARTS = {part.__name__: part for part in (exoskeleton, controls, openvep, speed)}


def main():
    trials = exoskeleton_trials()
    print(f"Subjects {np.unique(trials.subjects).tolist()}, {len(trials.data)} trials")
    for part in sys.argv[1:] or PARTS:
        PARTS[part](trials)


if __name__ == "__main__":
    mne.set_log_level("WARNING")
    warnings.filterwarnings(
        "ignore", category=np.exceptions.ComplexWarning, module="meegkit"
    )
    warnings.filterwarnings("ignore", "The number of unique classes")  # one trial each
    with threadpool_limits(1):
        main()
