"""
Which flicker is the person looking at?
=======================================

Tell three lights and rest apart, with and without calibration.

Three LEDs flicker at 13, 17 and 21 Hz, and a person looks at one of them, or at none.
:class:`~mne_ssvep_lprp.decoding.FlickerClassifier` learns that person's cycle at each
rate, and looks for it in new trials.

The EEG is of healthy adults, by E. Kalunga, S. Chevallier and Q. Barthélemy (see
:doc:`/credits`).
"""

# %%
# Trials
# ------
# Two recordings of each of five people. A label of ``freqs`` names a rate, and the one
# label that it lacks stands for rest.

import mne
import numpy as np

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.decoding import FlickerClassifier, information_transfer_rate

mne.set_log_level("warning")
freqs = {"slow": 13, "middle": 17, "fast": 21}
labels = np.array(["rest", *freqs])
codes = {"rest": 0, "Photic 13 Hz": 1, "Photic 17 Hz": 2, "Photic 21 Hz": 3}


def load(subject, recording):
    raw = ssvep.datasets.load_exoskeleton(subject, recording).filter(3, 45)
    events, _ = mne.events_from_annotations(raw, codes)
    epochs = mne.Epochs(raw, events, tmin=0.5, tmax=4.5, baseline=None, preload=True)
    return epochs, labels[epochs.events[:, 2]]


people = {each: (load(each, 1), load(each, 2)) for each in (1, 3, 5, 11, 12)}

# %%
# Calibrate on one recording, and test on the next
# ------------------------------------------------
# That is stricter than shuffled folds: the rest trials come first in most recordings,
# so a slow drift could give them away.

(first, y_first), (second, y_second) = people[5]
sfreq = first.info["sfreq"]
model = FlickerClassifier(freqs, sfreq).fit(first, y_first)
accuracy = model.score(second, y_second)
bits = information_transfer_rate(accuracy, n_classes=4, duration=4 + 1)
print(f"{accuracy:.0%} right: {bits:.0f} bits/min, with 1 s to shift the gaze")
print({label: round(freq, 2) for label, freq in model.freqs_.items()})

# %%
# What was learnt
# ---------------
# ``fit`` has measured the lights' true rates. Each cycle is an :class:`mne.Evoked`. The
# LEDs run freely, so its time starts at its own peak and tells no latency. The files
# state no unit, and millivolts are assumed.

model.to_evoked("middle").plot(spatial_colors=False, time_unit="ms")

# %%
# The maps show how large each cycle is at the eight electrodes.

ssvep.viz.plot_patterns(model, list(freqs))

# %%
# A new person, and the length of the window
# ------------------------------------------
# With ``calibrate=False`` the classifier only asks how far each rate stands out from
# the noise, so other people's trials can train it.
# :meth:`~mne_ssvep_lprp.decoding.FlickerClassifier.adapt` then learns the new person's
# cycles without labels. **Give it trials of every light**: from rest alone it learns
# noise for cycles, and invents flicker.

durations = [0.5, 1, 2, 4]
scores = np.zeros((3, len(durations), len(people)))
for row, duration in enumerate(durations):
    window = {
        subject: [(e.get_data(tmax=0.5 + duration), y) for e, y in recordings]
        for subject, recordings in people.items()
    }
    for column, (subject, (train, test)) in enumerate(window.items()):
        others = [window[other][0] for other in window if other != subject]
        X, y = map(np.concatenate, zip(*others, strict=True))
        plain = FlickerClassifier(freqs, sfreq, calibrate=False).fit(X, y)
        calibrated = FlickerClassifier(freqs, sfreq).fit(*train)
        models = calibrated, plain.adapt(train[0]), plain
        scores[:, row, column] = [each.score(*test) for each in models]

names = ["Calibrated", "Adapted without labels", "Not calibrated"]
ssvep.viz.plot_accuracy(durations, dict(zip(names, scores, strict=True)), n_classes=4)

# %%
# The bands are standard errors over people. Five people cannot rank the methods:
# :doc:`/benchmarks` has more, and filter-bank CCA. If your trials start at a known
# phase of the flicker, as on a screen, pass ``phases``; see :doc:`/decoding`.
