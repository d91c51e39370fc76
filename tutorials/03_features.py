"""
From cycles to features
=======================

Reduce a recording to its periodic mean and covariance, and those to a few numbers.

If a signal's statistics repeat with the flicker, its cycles are repeated draws of one
random vector. The mean of that vector is the evoked waveform. Its covariance is how the
brain varies around it. Every feature of the classifier follows from these two.

The EEG is by E. Kalunga, S. Chevallier and Q. Barthélemy (see :doc:`/credits`).
"""

# %%
# Moments
# -------
# :func:`~mne_ssvep_lprp.analyze` does all of this in one call; here we take the steps
# ourselves. :class:`~mne_ssvep_lprp.CycleEpochs` does not filter, so remove the drift
# and the mains first.

# sphinx_gallery_thumbnail_number = 2
import matplotlib.pyplot as plt
import mne
import pandas as pd

import mne_ssvep_lprp as ssvep

mne.set_log_level("warning")
raw = ssvep.datasets.load_exoskeleton(subject=12).filter(3, 45)
epochs = ssvep.CycleEpochs(raw, 13)
moments = ssvep.compute_moments(epochs)


def two_panels():
    return plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")[1]


left, right = two_panels()
ssvep.viz.plot_running_mean(epochs, pick="O2", axes=left, show=False)
ssvep.viz.plot_variance(moments, axes=right)

# %%
# This response is strong: its shape is there after a few cycles, though its size
# changes as more are added. The variance is nearly flat, because most of it is
# background EEG, which ignores the light.
#
# The covariance relates every phase of every channel to every other. Its diagonal
# blocks belong to one channel each, and the others couple the hemispheres.

left, right = two_panels()
ssvep.viz.plot_covariance(moments, axes=left, show=False)
ssvep.viz.plot_cross_correlation(moments, axes=right)

# %%
# Are two moments enough?
# -----------------------
# They say everything about cycles that are Gaussian and do not change over the
# recording. :func:`~mne_ssvep_lprp.stats.check_assumptions` tests both at each phase.
# Real EEG often fails somewhere. The moments are still its moments, but they then
# summarise a recording and no longer describe it in full.

ssvep.viz.plot_phase_series(epochs, phase=0, pick="O2")
checks = ssvep.stats.check_assumptions(epochs)
checks.groupby(["assumption", "test"]).rejected.agg(rejected="sum", tested="size")

# %%
# The mean: a few coefficients
# ----------------------------
# A smooth wave needs fewer numbers than it has phases. Expand it in an orthonormal
# basis, and keep the leading coefficients that hold nearly all of its energy.

left, right = two_panels()
ssvep.viz.plot_basis("chebyshev", len(epochs.times), axes=left, show=False)
ssvep.viz.plot_reconstruction(moments, pick="O2", axes=right)

# %%
# The discrete Chebyshev polynomials are the published choice and the default. They
# weigh all phases alike, whereas Kravchuk's functions favour the middle of the cycle
# and Laguerre's its start. For a wave as close to a sinusoid as this one, Fourier's
# basis is shorter still: look at your own data before you choose.

ssvep.viz.plot_energy(moments)

# %%
# The covariance: a subspace
# --------------------------
# The Karhunen–Loève transform (KLT) keeps the leading eigenvectors of the covariance:
# the shapes in which cycles mostly depart from their mean.

left, right = two_panels()
ssvep.viz.plot_klt_spectrum(moments, axes=left, show=False)
ssvep.viz.plot_klt_vectors(moments, n_components=3, axes=right)

# %%
# Eigenvectors swap signs and places between recordings, so compare the subspaces that
# they span. The similarity factor is 1 for the same subspace and 0 for orthogonal ones.

recordings = {}
for subject, number in [(1, 1), (1, 2), (12, 1), (12, 2)]:
    raw = ssvep.datasets.load_exoskeleton(subject, number).filter(3, 45)
    recordings[f"Subject {subject}, no. {number}"] = ssvep.CycleEpochs(raw, 13)

similarity = [
    [
        ssvep.decoding.similarity_factor(a, b, n_components=5)
        for b in recordings.values()
    ]
    for a in recordings.values()
]
pd.DataFrame(similarity, list(recordings), list(recordings)).round(2)

# %%
# All four are much alike, although subject 12 responds far more strongly than subject
# 1. In these recordings the subspace describes the background, and the response shows
# in the mean's coefficients below.
#
# A table for scikit-learn
# ------------------------
# The transformers take a list of recordings of any lengths. ``fit`` fixes the number of
# coefficients, so that new recordings get the same columns. :doc:`04_decoding` puts
# them in a pipeline.

chebyshev = ssvep.decoding.ChebyshevTransformer(n_coefs=4)
features = chebyshev.fit_transform(list(recordings.values()))
table = pd.DataFrame(features, list(recordings), chebyshev.get_feature_names_out())
(1e6 * table.T).round(2) + 0  # in µV; coefficient 0 is the offset, which is removed
