"""
Single sweeps and the Kalman estimate
=====================================

Detect and estimate a retinal response in one sweep, without averaging.

Averaging needs many flashes, and hides how the response changes between them. To judge
a method for single sweeps one must know the truth, so **the flash responses here are
simulated**. The noise of the first part is real EEG (E. Kalunga, S. Chevallier and
Q. Barthélemy), and the last part uses real waveforms from PERG-IOBA (I. Fernández and
colleagues); see :doc:`/credits`.
"""

# %%
# Is there a response?
# --------------------
# :class:`~mne_ssvep_lprp.erg.TemplateDetector` looks for known waveforms. Real noise is
# not white, so it first learns the noise from sweeps without a stimulus. We cut those
# from rest trials, and keep every other trial aside for the test.

# sphinx_gallery_thumbnail_number = 2
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.simulation import simulate_erg

mne.set_log_level("warning")
raw = ssvep.datasets.load_exoskeleton(subject=1).pick("O1").filter(1, None)
rests = raw.crop_by_annotations(raw.annotations[raw.annotations.description == "rest"])
pieces = [mne.make_fixed_length_epochs(rest, 0.5).get_data() for rest in rests]
training, held_out = np.concatenate(pieces[::2]), np.concatenate(pieces[1::2])

timing = {"sfreq": raw.info["sfreq"], "duration": 0.5, "noise": 0}
weak = 0.1  # as after a dim flash
templates = {
    name: weak * simulate_erg(name, variability=0, **timing).average().data
    for name in ("normal", "reduced")
}
detector = ssvep.erg.TemplateDetector(templates, false_alarm=0.01).fit(training)

sweeps = {"absent": held_out}
for name in templates:
    responses = simulate_erg(name, n_sweeps=len(held_out), random_state=0, **timing)
    sweeps[name] = held_out + weak * responses.get_data()
mixed = np.concatenate(list(sweeps.values()))

ssvep.viz.plot_detection(detector, mixed)
truth = np.repeat(list(sweeps), len(held_out))
pd.crosstab(truth, detector.predict(mixed), rownames=["Truth"], colnames=["Verdict"])

# %%
# Noise alone raised no alarm, and most errors are among the reduced responses, which
# are the smaller ones. The curves show what a stricter false-alarm rate costs. They are
# a property of the model, not an accuracy on patients.
#
# Disease delays a response, so the detector searches over delays too, and its
# false-alarm rate covers that search. Here the responses come four samples late.

late = np.roll(sweeps["normal"] - held_out, 4, axis=-1) + held_out
detector.describe(late).head().round(1)  # With arrays, delays are in samples.

# %%
# What does it look like?
# -----------------------
# :class:`~mne_ssvep_lprp.erg.KalmanDenoiser` turns a reference response into a
# state-space model, and estimates each sweep with it. The worst that such a method can
# do is to draw its healthy reference onto a sick eye. So try exactly that: fit it on
# normal sweeps, then give it a reduced response, and none at all.

reference = simulate_erg("normal", noise=0, variability=0).average()
noise = 40e-6
denoiser = ssvep.erg.KalmanDenoiser(reference)
denoiser.fit(simulate_erg("normal", noise=noise, random_state=0))

cases = {
    "Simulated normal response": simulate_erg("normal", noise=noise, random_state=1),
    "Simulated reduced b-wave": simulate_erg("reduced", noise=noise, random_state=2),
}
rng = np.random.default_rng(3)
cases["Noise alone"] = cases["Simulated normal response"].copy()
cases["Noise alone"].apply_function(lambda sweep: rng.normal(0, noise, sweep.shape))

fig, axes = plt.subplots(3, figsize=(8, 7.5), sharey=True, layout="constrained")
for ax, (title, sweeps) in zip(axes, cases.items(), strict=True):
    estimates, band = denoiser.transform(sweeps), denoiser.band(sweeps)
    ssvep.viz.plot_kalman(
        sweeps, estimates, band, reference=reference, axes=ax, show=False
    )
    ax.set_title(title, pad=22)
plt.show()

# %%
# The estimate follows the sweep. The reference only lends a likely shape, and size,
# sign and delay come from the data.
#
# Flash by flash
# --------------
# That makes it possible to follow a wave from one flash to the next. The simulator
# keeps each sweep's true values in the metadata, so we can check. The highest sample of
# a noisy sweep overstates the b-wave's peak.

sweeps = simulate_erg(n_sweeps=60, noise=noise, variability=0.2, random_state=4)
estimates = ssvep.erg.KalmanDenoiser(reference).fit_transform(sweeps)
true_peaks = 1e6 * sweeps.metadata["b_amplitude"]

fig, ax = plt.subplots(figsize=(5.5, 4), layout="constrained")
for epochs, marker, name in [
    (sweeps, "x", "Noisy sweep"),
    (estimates, "o", "Estimate"),
]:
    ax.plot(true_peaks, 1e6 * epochs.get_data().max(axis=(1, 2)), marker, label=name)
ax.axline((true_peaks.mean(),) * 2, slope=1, color="grey", zorder=0, label="Truth")
ax.set(xlabel="Simulated peak (µV)", ylabel="Measured peak (µV)")
ax.legend(frameon=False)
plt.show()

# %%
# A real waveform
# ---------------
# Simulated responses resemble their reference by construction. For a harder test, bury
# a real pattern ERG in simulated noise, and take another person's as the reference.
# With ``adapt=False`` the reference is the only shape on offer. By default, the average
# of the fitted sweeps is offered too. That helps most when, as here, every sweep holds
# the same response.

perg = ssvep.datasets.load_perg_ioba()
reference, truth = (perg.epochs[k].average(picks="RE") for k in (0, 30))
noisy = truth.data + rng.normal(0, truth.data.std(), (30, *truth.data.shape))
sweeps = mne.EpochsArray(noisy, truth.info)

fig, axes = plt.subplots(2, figsize=(8, 6), sharey=True, layout="constrained")
for ax, adapt in zip(axes, [False, True], strict=True):
    denoiser = ssvep.erg.KalmanDenoiser(reference, adapt=adapt).fit(sweeps)
    estimates, band = denoiser.transform(sweeps), denoiser.band(sweeps)
    ax.plot(1e3 * truth.times, 1e6 * truth.data[0], "k:", zorder=5, label="Truth")
    ssvep.viz.plot_kalman(
        sweeps, estimates, band, reference=reference, axes=ax, show=False
    )
    left = np.std(estimates.get_data() - truth.data) / np.std(noisy - truth.data)
    ax.set_title(f"adapt={adapt}: the error is {left:.0%} of the noise", pad=22)
plt.show()

# %%
# A response near the noise level is shrunk, so do not read small amplitudes from the
# estimate. Added white noise also flatters it: :doc:`/erg` gives the smaller gains on
# real sweeps, and the other limits.
#
# Your own exam
# -------------
# ``ssvep-lprp erg FILE`` does all of this for a table of sweeps, and measures every
# step and eye of an exam. :func:`~mne_ssvep_lprp.io.read_erg` reads the exports of
# Espion, Celeris, RETeval and Retimax, and workbooks. **But for one RETeval export,
# they were tried on imitations only**, so compare your first exam with the device's own
# printout.
