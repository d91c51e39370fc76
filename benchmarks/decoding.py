"""Compare the classifier with its peers and with its own parts."""

import sys

import mne
import numpy as np
from peers import PERG_PEERS, SSVEP_PEERS
from protocols import (
    CHANNELS,
    FREQS,
    SFREQ,
    Method,
    exoskeleton_tasks,
    exoskeleton_trials,
    moments,
    perg_task,
    pooled_auc,
    predict,
    print_table,
    run,
)
from threadpoolctl import threadpool_limits

from mne_ssvep_lprp.cycles.bases import BASES
from mne_ssvep_lprp.decoding import (
    ChebyshevTransformer,
    CycleFolder,
    LPRPClassifier,
    LPRPClassifierCV,
)
from mne_ssvep_lprp.decoding.evaluation import shuffle_labels

N_SHUFFLES = 10


def fold(trials, freq, **options):
    return moments(CycleFolder(freq, SFREQ, **options).fit_transform(trials))


def fold_whole_samples(trials, freq):
    return fold(trials, SFREQ / round(SFREQ / freq), origin="start", tolerance=0)


def fold_from_start(trials, freq):
    return fold(trials, freq, origin="start")


def ablations():
    """Yield a name, how to fold SSVEP trials, and a classifier."""
    yield "As published", fold_whole_samples, LPRPClassifier.published()
    yield "+ real-valued period", fold_from_start, LPRPClassifier.published()
    yield "+ common origin", fold, LPRPClassifier.published()
    changes = {}
    for name, change in {
        "+ scaled terms": {"scaling": "terms"},
        "+ response strength": {"weights": None},
        "+ standardised features": {"scaling": "standard"},
        "+ features weighted by relevance": {"scaling": "relevance"},
        "+ weighted similarity, balanced votes: `LPRPClassifier`": {
            "weighted_similarity": True,
            "class_weight": "balanced",
        },
    }.items():
        changes |= change
        yield name, fold, LPRPClassifier.published().set_params(**changes)
    equal = dict.fromkeys(["klt", "chebyshev", "strength"], 1)
    for name, options in {
        "+ search by person: `LPRPClassifierCV`": {},
        "… with Chebyshev alone": {"weights": [{"chebyshev": 1}]},
        "… with KLT alone": {"weights": [{"klt": 1}]},
        "… with strength alone": {"weights": [{"strength": 1}]},
        "… with Fourier for Chebyshev": {"basis": "fourier"},
        "… with equal weights": {"weights": [equal]},
    }.items():
        yield name, fold, LPRPClassifierCV(**options)


def ssvep_cells(method, settings):
    scores = [run(method, tasks) for tasks in settings]
    return [f"{each.accuracy:.3f} / {each.auc:.3f}" for each in scores], scores


def shuffled(method, tasks, shuffle, score):
    rng = np.random.default_rng(0)
    ready = [task._replace(X=method.prepare(task.X, task.freq)) for task in tasks]
    method = method._replace(prepare=lambda X, freq: X)
    runs = [
        score(method, [task._replace(y=shuffle(task, rng)) for task in ready])
        for _ in range(N_SHUFFLES)
    ]
    return np.mean(runs, axis=0)


def between_trials(task, rng):
    return rng.permutation(task.y)


def between_persons(task, rng):
    return shuffle_labels(task.y, np.unique(task.persons, return_inverse=True)[1], rng)


def with_interval(value, resamples):
    low, high = np.quantile(resamples, [0.025, 0.975])
    return f"{value:.3f} ({low:.3f} to {high:.3f})"


def coefficient_counts(trials, perg):
    def counts(recordings):
        return [
            round(np.median([model.fit([each]).n_coefs_ for each in recordings]))
            for model in (ChebyshevTransformer(basis=basis) for basis in BASES)
        ]

    for freq in FREQS:
        rows = trials.freqs == freq
        cycles = CycleFolder(freq, SFREQ).fit_transform(trials.data[rows][:, 1:3])
        subjects = trials.subjects[rows]
        pooled = [np.concatenate(cycles[subjects == each]) for each in set(subjects)]
        yield f"Exoskeleton, {freq} Hz", cycles.shape[3], *counts(pooled)
    normal = [record for record, ill in zip(perg.X, perg.y, strict=True) if not ill]
    yield "PERG-IOBA, normal", normal[0].shape[2], *counts(normal)


def exoskeleton(trials, perg):
    settings = [exoskeleton_tasks(trials, channels) for channels in CHANNELS.values()]
    ours, rows = Method(fold, LPRPClassifierCV()), []
    for name, method in {"`LPRPClassifierCV`": ours, **SSVEP_PEERS}.items():
        cells, scores = ssvep_cells(method, settings)
        rows.append([name, *cells, " / ".join(f"{s.seconds:.1f}" for s in scores)])
    chance = [shuffled(ours, tasks, between_trials, run) for tasks in settings]
    cells = [f"{accuracy:.3f} / {auc:.3f}" for accuracy, auc, _ in chance]
    rows.append(["`LPRPClassifierCV`, labels shuffled", *cells, ""])
    print_table("Exoskeleton: accuracy / AUC", ["Method", *CHANNELS, "Seconds"], rows)


def pattern_erg(trials, perg):
    ours = Method(moments, LPRPClassifierCV())
    auc, resamples = pooled_auc(ours, perg)
    rows = [["`LPRPClassifierCV`", with_interval(auc, resamples), ""]]
    for name, method in PERG_PEERS.items():
        theirs, their_resamples = pooled_auc(method, perg)
        lead = with_interval(auc - theirs, resamples - their_resamples)
        rows.append([name, with_interval(theirs, their_resamples), lead])
    one_seed = [perg._replace(folds=perg.folds[:5])]
    chance = shuffled(
        ours, one_seed, between_persons, lambda m, tasks: pooled_auc(m, *tasks)[0]
    )
    rows.append(["`LPRPClassifierCV`, labels shuffled", f"{chance:.3f}", ""])
    print_table("PERG-IOBA", ["Method", "AUC", "Lead of `LPRPClassifierCV`"], rows)


def priors(trials, perg):
    rows = []
    for name, given in {
        "Equal": None,
        "The training folds' shares": "empirical",
    }.items():
        method = Method(moments, LPRPClassifierCV(priors=given))
        tests, p = map(np.concatenate, zip(*predict(method, perg), strict=True))
        y, low = perg.y[tests], p < 0.5
        scores = (
            np.mean((p - y) ** 2),
            np.mean(low != y),
            p.mean(),
            p[low].mean(),
            y[low].mean(),
        )
        rows.append([name, *(f"{score:.3f}" for score in scores)])
    print_table(
        f"Priors on PERG-IOBA, where {perg.y.mean():.3f} are not normal",
        [
            "Priors",
            "Brier score",
            "Accuracy",
            "Mean probability",
            "… below 0.5",
            "Those not normal",
        ],
        rows,
    )


def ablation(trials, perg):
    settings = [exoskeleton_tasks(trials, channels) for channels in CHANNELS.values()]
    rows = (
        [
            name,
            *ssvep_cells(Method(prepare, model), settings)[0],
            f"{pooled_auc(Method(moments, model), perg)[0]:.3f}",
        ]
        for name, prepare, model in ablations()
    )
    print_table("Ablation", ["Method", *CHANNELS, "PERG-IOBA"], rows)


def coefficients(trials, perg):
    print_table(
        "Coefficients that hold 95% of a mean's energy (median)",
        ["Means", "Phases", *(basis.title() for basis in BASES)],
        coefficient_counts(trials, perg),
    )


PARTS = {
    "exoskeleton": exoskeleton,
    "perg": pattern_erg,
    "priors": priors,
    "ablation": ablation,
    "coefficients": coefficients,
}


def main():
    trials, perg = exoskeleton_trials(), perg_task()
    print(
        f"Subjects {sorted(set(trials.subjects.tolist()))}, {len(trials.data)} trials"
    )
    for part in sys.argv[1:] or PARTS:
        PARTS[part](trials, perg)


if __name__ == "__main__":
    mne.set_log_level("WARNING")
    with threadpool_limits(1):
        main()
