"""
Trials, maps and a group test
=============================

Go from :class:`mne.Epochs` to a spectrum, a map of the scalp, and a test over people.

The EEG is of six healthy adults who looked at one of three flickering LEDs, or at none
(E. Kalunga, S. Chevallier and Q. Barthélemy; see :doc:`/credits`). Its authors state no
unit. The loader assumes millivolts, so absolute amplitudes are uncertain.
"""

# %%
# Trials
# ------
# Cut them as always in MNE. The flicker is taken to be on from time 0, and whatever
# lies before that is left out.

import matplotlib.pyplot as plt
import mne

import mne_ssvep_lprp as ssvep

mne.set_log_level("warning")


def load_trials(subject):
    raw = ssvep.datasets.load_exoskeleton(subject)
    names = {"rest": 1, "Photic 13 Hz": 2, "Photic 17 Hz": 3, "Photic 21 Hz": 4}
    events, _ = mne.events_from_annotations(raw, names)
    event_id = {"rest": 1, "13hz": 2, "17hz": 3, "21hz": 4}
    tmax = 5 - 1 / raw.info["sfreq"]  # whole cycles, so that a line lies in one bin
    return mne.Epochs(raw, events, event_id, -0.25, tmax, preload=True)


epochs = load_trials(12)

# %%
# Events that are named after a rate give one result for each. These LEDs run freely,
# so the phase differs from trial to trial. The analysis sees that, and sums the
# trials' power. Had the light started anew with each trial, it would average them in
# phase, as in :doc:`the next tutorial <11_oddball_and_intermodulation>`.

for analysis in ssvep.analyze(epochs, picks="eeg"):
    print(analysis.response, "locked:", analysis.response.locked)

# %%
# The numbers
# -----------
# The spectrum shows each bin's power over that of its neighbours.

spectrum = ssvep.stats.snr_spectrum(epochs["17hz"])
ssvep.viz.plot_snr_spectrum(spectrum, 17, fmax=55)

# %%
# The table has a row for each channel and harmonic, in volts. The amplitude is free of
# the noise's power. ``trials=True`` gives each trial's coefficient, with its metadata.

response = ssvep.stats.detect_response(epochs, 17, picks="eeg", harmonics=[1, 2])
fundamental = response.to_data_frame().query("harmonic == 1").set_index("channel")
columns = ["amplitude", "amplitude_low", "amplitude_high", "noise"]
(fundamental[columns] * 1e6).round(2)  # µV

# %%
# A map
# -----
# The file has no positions, so the electrodes' names give them. There are eight, all
# over the back of the head, and the map covers no more than that.

fig, axes = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
for ax, kind in zip(axes, ["amplitude", "snr"], strict=True):
    ssvep.viz.plot_topomap(response, kind=kind, axes=ax, show=False)
plt.show()

# %%
# A test over people
# ------------------
# The LEDs flicker all the time. Is the response at 17 Hz larger when people look at
# that one than when they look at none? Each person gives one response to each
# condition, so the test is paired. ``tolerance=0`` keeps the search from picking a peak
# of noise in a condition without a response.

looking, resting = [], []
design = {"picks": "eeg", "harmonics": [1], "locked": False, "tolerance": 0}
for subject in 1, 3, 5, 10, 11, 12:
    trials = load_trials(subject)
    looking.append(ssvep.stats.detect_response(trials["17hz"], 17, **design))
    resting.append(ssvep.stats.detect_response(trials["rest"], 17, **design))

table = ssvep.stats.compare_responses(looking, resting, paired=True)
table[["channel", "test", "effect_size", "pvalue", "pvalue_corrected"]].round(3)

# %%
# Free-running responses are compared by their amplitudes, and locked ones as complex
# numbers. Report ``pvalue_corrected``, which allows for the eight channels: with six
# people, even a large effect may not survive that. The map of the group:

ssvep.viz.plot_topomap(looking)

# %%
# The grand average
# -----------------
# Each recording has its own measured rate, and so its own time axis. ``to_evoked`` puts
# the mean cycles on that of the nominal rate, where MNE can average them.

cycles = [
    ssvep.analyze(load_trials(subject), 17)[0].moments.to_evoked()
    for subject in (10, 11, 12)
]
mne.grand_average(cycles).plot(time_unit="ms", spatial_colors=False)
