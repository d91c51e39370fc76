"""
Your own CSV or EDF
===================

Read a file as your device saved it, check what was read, and analyse a folder.

With a file of your own, two lines are usually enough::

    raw = ssvep.io.read_recording("my_recording.csv")
    analyses = ssvep.analyze(raw, freq=10)

To have files that everybody can follow along with, we first save a real recording
(E. Kalunga, S. Chevallier and Q. Barthélemy; see :doc:`/credits`) in three ways.
"""

# %%
# A spreadsheet's CSV
# -------------------
# This one has semicolons, decimal commas, the device's own spelling of the channels,
# and a column of event codes.

# sphinx_gallery_thumbnail_number = 2
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import pandas as pd

import mne_ssvep_lprp as ssvep

mne.set_log_level("warning")
folder = Path(tempfile.mkdtemp())
original = ssvep.datasets.load_exoskeleton(subject=12).pick(["O1", "O2"])

o1, o2 = original.get_data(units="uV").round(2)
table = pd.DataFrame(
    {
        "Time (s)": original.times.round(4),
        "EEG O1-Ref (uV)": o1,
        "EEG O2-Ref (uV)": o2,
        "Marker": 0,
    }
)
events, _ = mne.events_from_annotations(
    original, {"Photic 13 Hz": 1, "Photic 17 Hz": 2}
)
table.loc[events[:, 0] - original.first_samp, "Marker"] = events[:, 2]
table.to_csv(folder / "export.csv", sep=";", decimal=",", index=False)
print(*(folder / "export.csv").read_text().splitlines()[:4], sep="\n")

# %%
# :func:`~mne_ssvep_lprp.io.read_recording` works out the layout, and at the level
# ``"info"`` says what it had to infer. Read that once for each new device, and look at
# the signal: a wrong unit or rate shows at a glance.

raw = ssvep.io.read_recording(folder / "export.csv", verbose="info")
print(dict(zip(raw.ch_names, raw.get_channel_types(), strict=True)))

fig, ax = plt.subplots(figsize=(8, 2.8), layout="constrained")
data, times = raw.get_data("eeg", units="uV", tmin=60, tmax=63, return_times=True)
ax.plot(times, data.T, linewidth=0.8, label=raw.ch_names[:2])
ax.set(xlabel="Time (s)", ylabel="Amplitude (µV)")
ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
plt.show()

# %%
# An event code is never taken for a frequency. Say what yours mean, and how long the
# light was on, so that only those stretches are analysed.

blocks = ssvep.io.find_photic_blocks(raw, labels={1: 13, 2: 17}, duration=5)
for analysis in ssvep.analyze(raw, blocks=blocks):
    print(f"{analysis.freq:.2f} Hz: p = {analysis.pvalue:.1g}")

ssvep.viz.plot_spectrum(raw, 17, blocks=blocks)

# %%
# Bare numbers
# ------------
# This file holds one trial at 17 Hz, and says nothing about itself. The reader does not
# guess: it names what is missing.

trial = table.iloc[events[0, 0] - original.first_samp :, 1:3].head(1280)
trial.to_csv(folder / "bare.csv", header=False, index=False)
try:
    ssvep.io.read_recording(folder / "bare.csv")
except ValueError as error:
    print(error)

# %%

raw = ssvep.io.read_recording(
    folder / "bare.csv", sfreq=256, unit="uV", ch_names=["O1", "O2"]
)
(analysis,) = ssvep.analyze(raw, 17)
print(f"{analysis.freq:.2f} Hz: p = {analysis.pvalue:.1g}")

# %%
# EDF
# ---
# Clinical systems label each block, with texts such as ``Photic 13 Hz`` or ``IPS 10``.
# Such a file needs no arguments at all.

ssvep.io.write_edf(original, folder / "session.edf")
raw = ssvep.io.read_recording(folder / "session.edf")
blocks = ssvep.io.find_photic_blocks(raw)
pd.DataFrame(
    [(block.freq, block.onset, block.duration) for block in blocks[:4]],
    columns=["freq", "onset", "duration"],
).round(2)

# %%
# To look through a recording with its blocks and cycles marked, and to mark stretches
# as bad, call :func:`ssvep.viz.browse(raw) <mne_ssvep_lprp.viz.browse>`.
#
# A folder
# --------
# :func:`~mne_ssvep_lprp.screening.analyze_files` gives one row for each file and
# frequency. A file that fails gets a row with its error, and does not stop the others.
# With ``out=``, each file gets its report too.

study = folder / "study"
study.mkdir()
for subject in (3, 5):
    raw = ssvep.datasets.load_exoskeleton(subject)
    ssvep.io.write_edf(raw, study / f"subject{subject}.edf")

summary = ssvep.screening.analyze_files(study, progress=False)
summary["file"] = [Path(file).name for file in summary["file"]]
summary[["file", "nominal_freq", "freq", "pvalue", "status"]]

# %%
# The same from the shell:
#
# .. code-block:: console
#
#    $ ssvep-lprp analyze study --out reports
#    $ ssvep-lprp analyze bare.csv --freq 17 --sfreq 256 --unit uV
#
# :doc:`/formats` lists what can be read, and :doc:`/cli` every option.
