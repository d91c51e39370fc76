"""
The LPRP simulator and the background
=====================================

Simulate the model behind the package, and bury it in a background fitted to real EEG.

In a linear periodic random process (LPRP), each eye sends a random stream of impulses
whose rate follows the flicker. Each impulse starts a damped oscillation, which reaches
both hemispheres. No two cycles are alike, but their mean and covariance repeat.

**Every response on this page is simulated**, and says nothing about patients. The
background is fitted to EEG by E. Kalunga, S. Chevallier and Q. Barthélemy (see
:doc:`/credits`).
"""

# %%
# The model and its moments
# -------------------------
# :class:`~mne_ssvep_lprp.simulation.LPRPModel` knows its own mean and covariance, so we
# can check what the package estimates from a simulated recording.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.simulation import LPRPModel, simulate_ssvep

mne.set_log_level("warning")
freq = 8
raw = simulate_ssvep(freq, background=0, alpha=0, mark_flashes=True, random_state=0)
epochs = ssvep.CycleEpochs(raw)
moments, model = ssvep.compute_moments(epochs), LPRPModel(freq)
times, ms = epochs.times, 1e3 * epochs.times

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
left.plot(ms, 1e6 * epochs.get_data()[:30, 0].T, color="0.85", linewidth=0.7)
left.plot(ms, 1e6 * moments.mean.data[0], linewidth=2.5, label="Estimated")
left.plot(ms, 1e6 * model.mean(times)[0], "k--", label="Model")
left.set(xlabel="Time after the flash (ms)", ylabel="Cycles and mean of O1 (µV)")
right.plot(ms, 1e12 * moments.variance[0], linewidth=2.5)
right.plot(ms, 1e12 * np.diag(model.covariance(times))[: len(times)], "k--")
right.set(xlabel="Time after the flash (ms)", ylabel="Variance of O1 (µV²)", ylim=0)
fig.legend(loc="outside upper center", ncols=2, frameon=False)
plt.show()

# %%
# The variance changes within the cycle. That sets this model apart from a fixed
# waveform in steady noise, and it is why the classifier looks at the covariance.
#
# A weak or a slow eye
# --------------------
# The optic nerves cross in part, so a change in one eye shows in both channels.

eyes = {
    "Both eyes alike": {},
    "Left eye weak": {"eye_gains": (0.3, 1)},
    "Left eye slow": {"eye_delays": (0.025, 0)},
}
fig, axes = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
for (name, settings), style in zip(eyes.items(), ["-", "--", ":"], strict=True):
    mean = LPRPModel(freq, **settings).mean(times)
    for ax, channel, wave in zip(axes, raw.ch_names, mean, strict=True):
        ax.plot(ms, 1e6 * wave, style, label=name)
        ax.set(title=channel, xlabel="Time after the flash (ms)")
axes[0].set_ylabel("Model mean (µV)")
axes[1].legend(frameon=False)
plt.show()

# %%
# A real background
# -----------------
# Spontaneous EEG is modelled as a trend plus a process that is stationary in stretches.
# Take the start of a real recording, before the subject first looks at a light.

real = ssvep.datasets.load_exoskeleton(subject=1).pick(["O1", "O2"])
real.crop(tmax=ssvep.io.find_photic_blocks(real)[0].onset - 1).set_annotations(None)
detrended = ssvep.background.remove_trend(real, degree=2)
stretches = ssvep.background.find_stationary_stretches(detrended)
ssvep.viz.plot_background(real, stretches, detrended=detrended)

# %%
# On the longest stretch, fit white noise through a filter. The filter's kernel and the
# power of the noise are the whole model.

longest = max(detrended.crop_by_annotations(stretches), key=len)
process = ssvep.background.fit_linear_process(longest)
ssvep.viz.plot_linear_process(process)

# %%
# How long to record?
# -------------------
# The fitted process makes as much new background as we like. Add a weak simulated
# response, and count how often the test finds it. Without a response, that count is the
# false-alarm rate.

rng, sfreq = np.random.default_rng(0), real.info["sfreq"]


def is_detected(amplitude, duration):
    n_times = round(duration * sfreq)
    background = process.simulate(n_times, random_state=rng).get_data()
    response = LPRPModel(freq, amplitude=amplitude).sample(n_times, sfreq, rng)
    raw = mne.io.RawArray(background + response, process.info)
    return ssvep.stats.detect_response(raw, freq).pvalue < 0.05


durations, n_runs = [5, 10, 20, 40], 30
fig, ax = plt.subplots(figsize=(7, 3.8), layout="constrained")
for amplitude, style in [(0.8e-6, "o-"), (0.4e-6, "s--"), (0, "^:")]:
    found = [[is_detected(amplitude, d) for _ in range(n_runs)] for d in durations]
    ax.plot(
        durations, 100 * np.mean(found, axis=1), style, label=f"{amplitude * 1e6:g} µV"
    )
ax.set(xlabel="Length of the recording (s)", ylabel=f"Detected (% of {n_runs} runs)")
ax.legend(title="Simulated response", frameon=False)
plt.show()

# %%
# So few runs give rough rates. Treat them as a best case, too: the fitted background is
# Gaussian, its channels are independent, and it never blinks. :doc:`/background` has
# the details.
