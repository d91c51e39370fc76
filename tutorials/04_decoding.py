"""
Decoding in mne.decoding, beside CCA
====================================

Tell flicker from rest in people whom the classifier has never seen.

The transformers and classifiers follow scikit-learn's rules, so they work in its
pipelines and with :mod:`mne.decoding`. The yardstick is canonical correlation analysis
(CCA), the usual detector of steady-state responses.

The EEG is of healthy adults, by E. Kalunga, S. Chevallier and Q. Barthélemy (see
:doc:`/credits`).
"""

# %%
# Trials
# ------
# Ordinary :class:`mne.Epochs`, one per trial: did the subject look at the 17 Hz light,
# or at none?

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from mne.decoding import Scaler, cross_val_multiscore
from scipy.linalg import subspace_angles
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.decoding import (
    ChebyshevTransformer,
    CycleFolder,
    LPRPClassifier,
    LPRPClassifierCV,
)

mne.set_log_level("warning")
freq, subjects = 17, [1, 3, 5, 10, 11, 12]
X, y, persons = [], [], []
for subject in subjects:
    for recording in (1, 2):
        raw = ssvep.datasets.load_exoskeleton(subject, recording).filter(3, 45)
        events, _ = mne.events_from_annotations(raw, {"rest": 0, "Photic 17 Hz": 1})
        epochs = mne.Epochs(
            raw, events, tmin=0, tmax=5, baseline=None, picks=["O1", "O2"], preload=True
        )
        X.append(epochs.get_data())
        y.append(epochs.events[:, 2])
        persons.append([subject] * len(epochs))
X, y, persons = map(np.concatenate, (X, y, persons))
sfreq = epochs.info["sfreq"]
print(X.shape)

# %%
# Three pipelines
# ---------------
# :class:`~mne_ssvep_lprp.decoding.CycleFolder` turns each trial into its cycles. What
# follows can be features with any classifier, or
# :class:`~mne_ssvep_lprp.decoding.LPRPClassifier`, which lets the nearest recordings
# vote. CCA takes the largest correlation between a mix of the channels and a mix of
# sinusoids at two harmonics. It gets the light's measured frequency too.

measured = CycleFolder(freq, sfreq).fit(X).freq_


def canonical_correlation(trials):
    angles = 2 * np.pi * measured / sfreq * np.outer(np.arange(trials.shape[2]), [1, 2])
    waves = np.hstack([np.sin(angles), np.cos(angles)])
    return np.cos([[subspace_angles(trial.T, waves).min()] for trial in trials])


pipelines = {
    "CCA": make_pipeline(
        FunctionTransformer(canonical_correlation),
        StandardScaler(),
        LogisticRegression(),
    ),
    "Chebyshev features": make_pipeline(
        Scaler(epochs.info),
        CycleFolder(freq, sfreq),
        ChebyshevTransformer(),
        StandardScaler(),
        LogisticRegression(),
    ),
    "LPRPClassifier": make_pipeline(CycleFolder(freq, sfreq), LPRPClassifier()),
}

# %%
# Leave one person out
# --------------------
# Trials of one person resemble each other, and a classifier that has seen the person
# looks better than it is. So every fold tests on somebody new.

scores = pd.DataFrame(
    {
        name: cross_val_multiscore(
            pipeline, X, y, groups=persons, cv=LeaveOneGroupOut(), scoring="roc_auc"
        )
        for name, pipeline in pipelines.items()
    },
    index=pd.Index(subjects, name="Subject left out"),
)
ax = scores.plot.bar(rot=0, figsize=(8, 3.8), color=["#999999", "#E69F00", "#0072B2"])
ax.axhline(0.5, color="black", linestyle=":")
ax.set(ylabel="Area under the ROC curve", ylim=(0, 1))
ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
plt.tight_layout()
plt.show()
scores.agg(["mean", "sem"]).round(2)

# %%
# The dotted line is chance. People differ more than the methods do, and so few people
# at one frequency cannot rank them: :doc:`/benchmarks` has the full comparison.
#
# Let the data choose the weights
# -------------------------------
# The classifier's distance mixes three terms: the covariance's subspace, the mean's
# coefficients, and how far the mean stands out of the covariance.
# :class:`~mne_ssvep_lprp.decoding.LPRPClassifierCV` chooses the mix and the number of
# neighbours inside ``fit``, again by person. Here the strength carries most of it.

cycles = CycleFolder(freq, sfreq).fit_transform(X)
labels = np.where(y, "flicker", "rest")
model = LPRPClassifierCV().fit(cycles, labels, groups=persons)
print({term: round(weight, 2) for term, weight in model.weights_.items()})
ssvep.viz.plot_weight_search(model)

# %%
# The best score of a search flatters it.
# :func:`~mne_ssvep_lprp.decoding.evaluate_by_person` repeats the search within each
# training fold, and its intervals count people, not trials. By default it also repeats
# everything with shuffled labels, for a p-value; we skip that to save time.

evaluation = ssvep.decoding.evaluate_by_person(
    LPRPClassifierCV(), cycles, labels, persons, n_permutations=0
)
fig, (left, right) = plt.subplots(1, 2, figsize=(8.5, 4), layout="constrained")
ssvep.viz.plot_roc(evaluation, axes=left, show=False)
ssvep.viz.plot_confusion(evaluation, axes=right)
evaluation.metrics.round(2)
