"""
A first analysis
================

Find the response to flicker in a real recording, test it, and write its report.

The EEG is of a healthy adult who looked at one of three flickering LEDs, or at none
(E. Kalunga, S. Chevallier and Q. Barthélemy; see :doc:`/credits`). Its authors state no
unit. The loader assumes millivolts, so absolute amplitudes are uncertain.
"""

# %%
# The recording
# -------------
# It is an ordinary :class:`mne.io.Raw`, whose annotations say when the subject looked
# at which light.

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import pandas as pd

import mne_ssvep_lprp as ssvep

mne.set_log_level("warning")
raw = ssvep.datasets.load_exoskeleton(subject=12)
print(raw.ch_names)
print(raw.annotations.count())

# %%
# One call
# --------
# :func:`~mne_ssvep_lprp.analyze` picks O1 and O2, removes drift and mains hum, and
# returns one :class:`~mne_ssvep_lprp.screening.Analysis` for each frequency that the
# annotations name. Without annotations, pass the frequency, or let it search.

analyses = ssvep.analyze(raw)
columns = ["nominal_freq", "freq", "n_cycles", "pvalue"]
pd.DataFrame([analysis.to_dict() for analysis in analyses])[columns]

# %%
# The measured frequency is not quite the nominal one, and
# :doc:`that matters <02_period>`. An analysis also says what it did to the signal, and
# has ``cautions`` if there is a reason to doubt it. Take the one at 17 Hz:

analysis = analyses[1]
print(*analysis.notes, *analysis.cautions, sep="\n")

# %%
# The response
# ------------
# In the spectrum, a steady-state response is a narrow line at the flash rate and at
# its multiples. In time, it is the wave that remains when the cycles are averaged.

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
ssvep.viz.plot_spectrum(analysis.raw, analysis.freq, axes=left, show=False)
ssvep.viz.plot_mean(analysis.epochs, axes=right)

# %%
# The cycles are :class:`mne.Epochs` and their mean is an :class:`mne.Evoked`, so the
# rest of MNE works on them. Stacked as an image, a steady response makes upright
# stripes.

print(analysis.epochs)
print(analysis.moments.mean)
ssvep.viz.plot_cycles(analysis.epochs)

# %%
# A wave is not yet a response
# ----------------------------
# This recording has no flash marks, so each block's cycles start at the peak of its own
# fundamental. That lines up noise as well. Analyse the rest trials at 9 Hz, a rate that
# no light had: the alpha rhythm gives a convincing wave. So go by the p-value, which is
# computed before any alignment, and never by the look of the mean.

rest = raw.copy()
rest.set_annotations(raw.annotations[raw.annotations.description == "rest"])
rest.annotations.rename({"rest": "Photic 9 Hz"})
(control,) = ssvep.analyze(rest)

fig, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
cases = {"Looking at 17 Hz": analysis, "At rest, cut at 9 Hz": control}
for ax, (name, result) in zip(axes, cases.items(), strict=True):
    ssvep.viz.plot_mean(result.epochs, axes=ax, show=False)
    ax.set_title(f"{name}: p = {result.pvalue:.1g}", pad=22)
plt.show()

# %%
# The report
# ----------
# One HTML page holds the finding in plain words and every step behind it. A name that
# ends in ``.pdf`` gives A4 pages, and ``ssvep-lprp analyze FILE`` does all of this from
# the shell.

report_file = Path(tempfile.mkdtemp()) / "subject12.html"
ssvep.screening.save_report(analysis, report_file, name="Subject 12")
