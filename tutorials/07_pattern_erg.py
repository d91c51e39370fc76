"""
Patients' pattern ERG
=====================

Measure the waves of real pattern electroretinograms, and classify whole waveforms.

The records and diagnoses are those of PERG-IOBA, by I. Fernández, R. Cuadrado Asensio,
Y. Larriba, C. Rueda and R. M. Coco-Martin (see :doc:`/credits`). They come from one
clinic. What follows shows the methods at work, and validates no diagnostic test.
"""

# %%
# One record
# ----------
# Each record is an :class:`mne.Epochs` of a few averaged responses of the right and the
# left eye. :func:`~mne_ssvep_lprp.erg.measure_waves` measures P50 from the trough of
# N35, and N95 from the peak of P50. A wave that does not stand out of the noise is
# absent, and gets NaN in place of a number.

# sphinx_gallery_thumbnail_number = 2
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mne_ssvep_lprp as ssvep

mne.set_log_level("warning")
perg = ssvep.datasets.load_perg_ioba()
print(f"{len(perg.epochs)} records of {len(set(perg.persons))} people")

record = perg.epochs[0]
waves = ssvep.erg.measure_waves(record, "pattern")
ssvep.viz.plot_waves(record.average(), waves)
waves  # in volts and seconds

# %%
# By diagnosis
# ------------
# The three most common labels differ on average, but single eyes overlap widely. An
# absent wave is a finding too, so count those eyes and do not just drop them.

means = 1e6 * np.array([epochs.get_data().mean(axis=0) for epochs in perg.epochs])
common = pd.Series(perg.labels).value_counts().index[:3]
fig, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
rng, summary = np.random.default_rng(0), {}
for place, (label, style) in enumerate(zip(common, ["-", "--", ":"], strict=True)):
    rows = np.flatnonzero(perg.labels == label)
    left.plot(1e3 * record.times, means[rows].mean(axis=(0, 1)), style, label=label)
    waves = pd.concat(ssvep.erg.measure_waves(perg.epochs[k], "pattern") for k in rows)
    p50 = 1e6 * waves.query("wave == 'P50'").amplitude
    right.plot(place + rng.uniform(-0.25, 0.25, len(p50)), p50, ".", alpha=0.6)
    summary[label] = {"Eyes": len(p50), "Without a P50": p50.isna().sum()}
left.set(xlabel="Time (ms)", ylabel="Mean of all eyes (µV)")
left.legend(frameon=False, fontsize="small")
right.set_xticks(range(3), common.str.replace(" ", "\n"))
right.set(ylabel="P50 of each eye (µV)", ylim=0)
plt.show()
pd.DataFrame(summary).T

# %%
# Classify the whole waveform
# ---------------------------
# Peaks are hardest to place in the very eyes that matter. The Chebyshev coefficients
# need no peaks, and whatever takes cycles takes these records too. Some people came
# more than once, so the folds go by person.

labels = np.where(perg.labels == "Normal", "normal", "other")
models = {
    "Chebyshev features, logistic regression": make_pipeline(
        ssvep.decoding.ChebyshevTransformer(n_coefs=12),
        StandardScaler(),
        LogisticRegression(class_weight="balanced"),
    ),
    "LPRPClassifierCV": ssvep.decoding.LPRPClassifierCV(),
}
fig, axes = plt.subplots(1, 2, figsize=(8.5, 4.4), layout="constrained")
metrics = {}
for ax, (name, model) in zip(axes, models.items(), strict=True):
    evaluation = ssvep.decoding.evaluate_by_person(
        model, perg.epochs, labels, perg.persons, n_folds=5, n_permutations=0
    )
    ssvep.viz.plot_roc(evaluation, axes=ax, show=False)
    ax.set_title(name, pad=22)
    metrics[name] = evaluation.metrics
plt.show()
pd.concat(metrics).round(2)

# %%
# ``low`` and ``high`` bound a 95% interval. Both models are above chance and far from
# certain. "Other" pools every diagnosis, whether or not it affects the pattern ERG, and
# neither model knows a person's age. :doc:`/benchmarks` compares them with peak
# measures.
