"""
A cohort and its report
=======================

Store labelled recordings, see how well their labels separate, and classify a new one.

A cohort is one SQLite file of your own recordings, each with a label and a person. The
package ships none, because a comparison only holds within one stimulus and one set-up.

In a study the labels would be groups of patients. The real EEG at hand is of healthy
adults (E. Kalunga, S. Chevallier and Q. Barthélemy; see :doc:`/credits`), so here they
say whether the person looked at a 17 Hz light. **That is no clinical result.**
"""

# %%
# Fill the cohort
# ---------------
# Each recording gives two analyses at the same frequency: one of its flicker trials,
# and one of its rest trials. Subject 12 stays out, to be the newcomer.

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne

import mne_ssvep_lprp as ssvep

mne.set_log_level("warning")
folder = Path(tempfile.mkdtemp())
trials = {"flicker": "Photic 17 Hz", "rest": "rest"}


def analyze_trials(raw, label):
    marks = raw.annotations[raw.annotations.description == trials[label]]
    part = raw.copy().set_annotations(marks)
    blocks = ssvep.io.find_photic_blocks(part, labels={trials[label]: 17})
    return ssvep.analyze(part, blocks=blocks)[0]


cohort = ssvep.screening.Cohort(folder / "lab.db")
for subject in (1, 3, 5, 10, 11):
    for recording in (1, 2):
        raw = ssvep.datasets.load_exoskeleton(subject, recording)
        for label in trials:
            cohort.add(analyze_trials(raw, label), label, person=f"S{subject:02}")

columns = ["id", "label", "person", "freq", "n_cycles", "pvalue"]
cohort.to_data_frame()[columns].head(4)

# %%
# The file keeps each recording's moments, and not its signal. It does keep a short
# excerpt, to recognise a recording that comes again under another name:

try:
    cohort.add(analyze_trials(raw, "rest"), "flicker", person="S99")
except ValueError as error:
    print(error)

# %%
# Does it tell its labels apart?
# ------------------------------
# Ask that before you believe any probability.
# :meth:`~mne_ssvep_lprp.screening.Cohort.evaluate` tests each person on a classifier
# that has seen none of their recordings. ``low`` and ``high`` bound a 95% interval, and
# with five people it is wide.

scores = cohort.evaluate(17).iloc[0]
scores.evaluation.metrics.round(2)

# %%
# A new recording
# ---------------
# :meth:`~mne_ssvep_lprp.screening.Cohort.classify` gives each label's probability, and
# the stored cases behind it. If the person is in the cohort, pass ``person=`` so that
# their own recordings do not vote.

raw = ssvep.datasets.load_exoskeleton(subject=12)
analyses = {label: analyze_trials(raw, label) for label in trials}
results = {label: cohort.classify(analyses[label]) for label in trials}

fig, axes = plt.subplots(1, 2, figsize=(9, 4.2), layout="constrained")
for ax, (label, result) in zip(axes, results.items(), strict=True):
    ssvep.viz.plot_cohort_map(result, axes=ax, show=False)
    chance = result.probabilities["flicker"]
    ax.set_title(f"Subject 12, {label} trials: P(flicker) = {chance:.2f}", pad=22)
plt.show()
results["flicker"].neighbors.head(5).round(2)

# %%
# ``klt``, ``chebyshev`` and ``strength`` are each term's share of the distance. Subject
# 12 has the clearest response of all, so this is an easy case.
#
# The cohort does not guess. Without comparable recordings, or with fewer than five
# people for a label, it gives a reason in place of the probabilities:

(other_freq,) = ssvep.analyze(raw, 13)
result = cohort.classify(other_freq)
print(result.probabilities)
print(result.reason)

# %%
# The report
# ----------
# Given the classification, the report adds the probabilities, the nearest cases and
# the cohort's own error rates.

report_file = folder / "subject12.html"
ssvep.screening.save_report(
    analyses["flicker"],
    report_file,
    classifications=results["flicker"],
    name="Subject 12",
)

# %%
# The same from the shell, with files of your own:
#
# .. code-block:: console
#
#    $ ssvep-lprp cohort add lab.db p017.edf --label healthy --person P017
#    $ ssvep-lprp cohort evaluate lab.db
#    $ ssvep-lprp analyze new.edf --cohort lab.db --pdf
#
# :doc:`/cohort` shows how to import a table of recordings, and what the file holds.
