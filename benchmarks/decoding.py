"""Compare the classifier with its peers and with its own parts."""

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
    perg_task,
    print_table,
    run,
)
from threadpoolctl import threadpool_limits

from mne_ssvep_lprp import compute_moments
from mne_ssvep_lprp.cycles.bases import BASES
from mne_ssvep_lprp.decoding import (
    ChebyshevTransformer,
    CycleFolder,
    LPRPClassifier,
    LPRPClassifierCV,
)
from mne_ssvep_lprp.decoding.evaluation import shuffle_labels

N_SHUFFLES = 10


def moments(recordings, freq=None):
    return np.array([compute_moments(each) for each in recordings])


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


def shuffled(method, tasks, shuffle):
    rng = np.random.default_rng(0)
    ready = [task._replace(X=method.prepare(task.X, task.freq)) for task in tasks]
    method = method._replace(prepare=lambda X, freq: X)
    runs = [
        run(method, [task._replace(y=shuffle(task, rng)) for task in ready])
        for _ in range(N_SHUFFLES)
    ]
    return np.mean(runs, axis=0)


def between_trials(task, rng):
    return rng.permutation(task.y)


def between_persons(task, rng):
    return shuffle_labels(task.y, np.unique(task.persons, return_inverse=True)[1], rng)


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


def main():
    trials, perg = exoskeleton_trials(), perg_task()
    settings = [exoskeleton_tasks(trials, channels) for channels in CHANNELS.values()]
    ours, ours_on_perg = (
        Method(fold, LPRPClassifierCV()),
        Method(moments, LPRPClassifierCV()),
    )
    print(
        f"Subjects {sorted(set(trials.subjects.tolist()))}, {len(trials.data)} trials"
    )

    def exoskeleton_rows():
        for name, method in {"`LPRPClassifierCV`": ours, **SSVEP_PEERS}.items():
            cells, scores = ssvep_cells(method, settings)
            yield name, *cells, " / ".join(f"{each.seconds:.1f}" for each in scores)
        chance = [shuffled(ours, tasks, between_trials) for tasks in settings]
        cells = [f"{accuracy:.3f} / {auc:.3f}" for accuracy, auc, _ in chance]
        yield "`LPRPClassifierCV`, labels shuffled", *cells, ""

    def perg_rows():
        for name, method in {"`LPRPClassifierCV`": ours_on_perg, **PERG_PEERS}.items():
            yield name, f"{run(method, [perg]).auc:.3f}"
        chance = shuffled(ours_on_perg, [perg], between_persons)
        yield "`LPRPClassifierCV`, labels shuffled", f"{chance[1]:.3f}"

    def ablation_rows():
        for name, prepare, model in ablations():
            cells = ssvep_cells(Method(prepare, model), settings)[0]
            yield name, *cells, f"{run(Method(moments, model), [perg]).auc:.3f}"

    header = ["Method", *CHANNELS]
    print_table("Exoskeleton: accuracy / AUC", [*header, "Seconds"], exoskeleton_rows())
    print_table("PERG-IOBA", ["Method", "AUC"], perg_rows())
    print_table("Ablation", [*header, "PERG-IOBA"], ablation_rows())
    print_table(
        "Coefficients that hold 95% of a mean's energy (median)",
        ["Means", "Phases", *(basis.title() for basis in BASES)],
        coefficient_counts(trials, perg),
    )


if __name__ == "__main__":
    mne.set_log_level("WARNING")
    with threadpool_limits(1):
        main()
