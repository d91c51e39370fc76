"""
Oddballs and intermodulation
============================

Tell the lines of one stimulus from those of another. **All data here are simulated**:
they show how to make the calls, and say nothing about any brain.
"""

# %%
# An oddball design
# -----------------
# Images come at 6 Hz, and every fifth is a face. Whatever tells faces from the rest
# repeats at 1.2 Hz, and shows at its multiples. We put such a response at harmonics 4
# to 9, and start each trial in the same phase.

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy import signal

import mne_ssvep_lprp as ssvep

mne.set_log_level("warning")
rng = np.random.default_rng(0)
info = mne.create_info(["O1", "O2"], 256.0, "eeg")


def simulate(wave, n_trials, seconds):
    """Return trials of a wave, a function of time in µV, in red noise."""
    times = np.arange(seconds * 256) / 256
    white = rng.standard_normal((n_trials, 2, len(times)))
    noise = signal.lfilter([2.5], [1, -0.95], white)
    return mne.EpochsArray((wave(times) + noise) * 1e-6, info)


def lines(sizes):
    return lambda t: sum(a * np.cos(2 * np.pi * f * t) for f, a in sizes.items())


base = {6: 3, 12: 1.5, 18: 0.6}
faces = {4.8: 0.5, 7.2: 0.7, 8.4: 0.6, 9.6: 0.5, 10.8: 0.3}
epochs = simulate(lines(base | faces), n_trials=8, seconds=20)

spectrum = ssvep.stats.snr_spectrum(epochs.average(), kind="subtract")
ssvep.viz.plot_snr_spectrum(spectrum, 1.2, other_freqs=[6], fmax=20)

# %%
# The multiples of 6 Hz are multiples of 1.2 Hz too, and must not count for the faces.
# ``other_freqs`` makes them neither signal nor noise. The summed amplitude, less the
# noise, is the number that papers report; we put in 2.6 µV. Without a response it
# scatters around 0, and may be negative.

design = {"harmonics": range(1, 13), "other_freqs": [6]}
for name, trials in {"Faces": epochs, "None": simulate(lines(base), 8, 20)}.items():
    found = ssvep.stats.detect_response(trials, 1.2, **design)
    summed = found.summed_amplitude.mean() * 1e6
    print(f"{name}: p = {found.pvalue:.1g}, {summed:.1f} µV over {found.harmonics}")

# %%
# Two tags
# --------
# Two stimuli flicker at 7 and 11.5 Hz. If their responses only add, the spectrum holds
# nothing but their own multiples. Where they interact, it gains terms such as the sum
# of the rates. To test a term, give it as the frequency, and both tags as others.

tags = lines({7: 3, 11.5: 3})
conditions = {
    "Adding": simulate(tags, n_trials=30, seconds=2),
    "Interacting": simulate(lambda t: tags(t) + 0.1 * tags(t) ** 2, 30, 2),
}
design = {"harmonics": [1], "other_freqs": [7, 11.5], "locked": True}
terms = {
    name: ssvep.stats.detect_response(trials, 7 + 11.5, **design)
    for name, trials in conditions.items()
}
for name, term in terms.items():
    print(f"{name}: {term}")

# %%
# Each dot is one trial's coefficient: its distance from the centre is an amplitude and
# its angle a phase. Noise scatters around the centre, and a locked response moves the
# cloud away from it.

ssvep.viz.plot_polar(terms, show=False)
plt.show()

# %%
# A response in one condition and none in the other does not show that they differ.
# That takes a test of its own, here over trials:

table = ssvep.stats.compare_responses(terms["Interacting"], terms["Adding"])
table[["channel", "test", "statistic", "pvalue_corrected", "effect_size"]]
