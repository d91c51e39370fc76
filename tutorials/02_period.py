"""
Why the period is not a whole number of samples
===============================================

A period that is wrong by a fraction of a sample averages the response away.

To average cycles, one has to cut them. The simplest way is to reshape the signal into
rows, but the stimulator knows nothing of the amplifier's clock. The error of each row
adds to the last, until late cycles cancel early ones.

The EEG is by E. Kalunga, S. Chevallier and Q. Barthélemy (see :doc:`/credits`).
"""

# %%
# Whole samples against the true period
# -------------------------------------
# Take one trial of a real recording. A band-pass around the flash rate is not needed
# for the analysis; here it lets us see the response in single cycles.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_ssvep_lprp as ssvep

mne.set_log_level("warning")
raw = ssvep.datasets.load_exoskeleton(subject=12, recording=2)
nominal, sfreq = 13, raw.info["sfreq"]
estimate = ssvep.estimate_period(raw, nominal)
print(f"A cycle lasts {estimate.period * sfreq:.2f} samples.")

block = next(b for b in ssvep.io.find_photic_blocks(raw) if b.freq == nominal)
trial = raw.copy().pick("O2").filter(nominal - 2, nominal + 2)
trial.crop(block.onset, block.onset + block.duration)


def fold_whole_samples(raw, freq):
    """Reshape into (cycles, channels, phases), with the period rounded."""
    data, length = raw.get_data(), round(raw.info["sfreq"] / freq)
    data = data[:, : data.shape[1] // length * length]
    return data.reshape(len(data), -1, length).swapaxes(0, 1)


rounded = fold_whole_samples(trial, nominal)
exact = ssvep.CycleEpochs(trial, estimate.freq, tolerance=0, reject=None).get_data()

fig, axes = plt.subplots(
    2,
    2,
    figsize=(8, 5),
    sharex=True,
    sharey="row",
    height_ratios=[2, 1],
    layout="constrained",
)
limit = 1e6 * np.abs(exact).max()
folds = {"Period rounded to whole samples": rounded, "True period": exact}
for (top, bottom), (title, cycles) in zip(axes.T, folds.items(), strict=True):
    image = top.imshow(
        1e6 * cycles[:, 0], aspect="auto", cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    top.set_title(title)
    bottom.plot(1e6 * cycles[:, 0].mean(axis=0))
    bottom.set(xlabel="Phase (index)", xticks=range(0, cycles.shape[2], 5))
axes[0, 0].set_ylabel("Cycle")
axes[1, 0].set_ylabel("Mean (µV)")
fig.colorbar(image, ax=axes[0], label="O2 (µV)")
plt.show()

# %%
# On the left the stripes lean, and little of them is left in the mean. On the right,
# :class:`~mne_ssvep_lprp.CycleEpochs` has started each cycle at its true time, between
# two samples if need be, and resampled it at equal phases.
#
# The nominal frequency is not the true one either
# ------------------------------------------------
# Stimulators miss the rate on their dial. :func:`~mne_ssvep_lprp.estimate_period`
# searches around it, and sums the evidence of all harmonics, channels and blocks
# against the noise beside them. Its p-value allows for that search. Where a recording
# marks each flash, the marks decide instead.

low, high = estimate.freq_ci
print(f"{estimate.freq:.3f} Hz, 95% interval {low:.3f} to {high:.3f} Hz")
ssvep.viz.plot_period(estimate)

# %%
# The published estimator tries whole numbers of samples, and keeps the one whose
# average has the largest range. It is there for comparison. At best it finds the
# nearest whole sample, and here it misses even that:

published = ssvep.estimate_period(raw, nominal, method="range")
print(f"{published.period * sfreq:.0f} samples, or {published.freq:.3f} Hz")

# %%
# Longer recordings lose more
# ---------------------------
# The real trials are short. To see a long block with a known answer, **simulate** one,
# with a stimulator that runs slightly slow and no background. More data should give a
# better mean, but with a wrong period they give a smaller one.

nominal, true_freq, amplitude = 10, 9.98, 3e-6
simulated = ssvep.simulation.simulate_ssvep(
    true_freq, amplitude=amplitude, background=0, alpha=0, random_state=0
)
folds = {
    "Measured frequency": ssvep.CycleEpochs(simulated, nominal),
    "Nominal frequency": ssvep.CycleEpochs(simulated, nominal, tolerance=0),
    "Whole samples": fold_whole_samples(simulated, nominal),
}

fig, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
for (name, cycles), style in zip(folds.items(), ["-", "--", ":"], strict=True):
    means = ssvep.compute_running_mean(cycles)[:, 0]
    fundamental = 2 * np.abs(np.fft.rfft(means)[:, 1]) / means.shape[1]
    seconds = np.arange(1, len(means) + 1) / true_freq
    ax.plot(seconds, 100 * fundamental / amplitude, style, label=name)
ax.set(
    xlabel="Length averaged (s)",
    ylabel="Fundamental kept (%)",
    title="Simulated response",
    ylim=(0, 120),
)
ax.legend(loc="center right", bbox_to_anchor=(1, 0.55), frameon=False)
plt.show()

# %%
# So leave ``tolerance`` at its default, unless one clock drives both the stimulator and
# the amplifier. Only then is ``tolerance=0``, which takes the frequency as exact, safe.
