"""
Your own file
=============

Read a table, a MATLAB file, trials or a BIDS folder, and check what was understood.

With a file of your own, two lines are usually enough::

    raw = ssvep.io.read_recording("my_recording.csv")
    analyses = ssvep.analyze(raw, freq=10)

To have files that everybody can follow along with, we first save a real recording
(E. Kalunga, S. Chevallier and Q. Barthélemy; see :doc:`/credits`) in several ways.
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
import scipy.io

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
# Bare numbers, and events beside them
# ------------------------------------
# This MATLAB file holds two matrices, and says nothing about them.
# :func:`~mne_ssvep_lprp.screening.inspect_file` tells what is in a file. It does not
# guess: one message asks for all that is missing.

eeg = original.get_data(units="uV")
scipy.io.savemat(folder / "session.mat", {"run1": eeg, "run2": eeg})
found = ssvep.screening.inspect_file(folder / "session.mat")
print(found.contents, found.missing, found.error, sep="\n")

# %%
# The times of the flicker are in a table of their own. With that and the answers, we
# see the channels, the blocks, and what was assumed.


def save_onsets(raw, path):
    """Write the annotations as BIDS does."""
    marks = raw.annotations
    columns = {"onset": marks.onset - raw.first_time, "duration": marks.duration}
    table = pd.DataFrame(columns).assign(trial_type=marks.description.tolist())
    table.to_csv(path, sep="\t", index=False)


save_onsets(original, folder / "onsets.tsv")
found = ssvep.screening.inspect_file(
    folder / "session.mat",
    select="run1",
    sfreq=256,
    ch_names=["O1", "O2"],
    events_file=folder / "onsets.tsv",
)
print(f"{len(found.blocks)} blocks at {found.freqs} Hz", *found.notes, sep="\n")
pd.DataFrame(found.channels).round(1)

# %%
# As there is no ``error`` now, :func:`~mne_ssvep_lprp.screening.analyze_file` works
# with the same options. To look through a recording with its blocks and cycles marked,
# and to mark stretches as bad, call
# :func:`ssvep.viz.browse(raw) <mne_ssvep_lprp.viz.browse>`.
#
# Trials
# ------
# MNE's epochs, epoched EEGLAB files and arrays of three axes are read by
# :func:`~mne_ssvep_lprp.io.read_trials`. Events that name a rate need no arguments.

names = {"13hz": 1, "17hz": 2}
epochs = mne.Epochs(original, events, names, tmin=0, tmax=5, baseline=None)
epochs.save(folder / "trials-epo.fif")

for analysis in ssvep.analyze(ssvep.io.read_trials(folder / "trials-epo.fif")):
    print(f"{analysis.freq:.2f} Hz: p = {analysis.pvalue:.1g}")

# %%
# A folder
# --------
# :func:`~mne_ssvep_lprp.screening.analyze_files` gives one row for each file and
# frequency. A file that fails gets a row with its error, and does not stop the others.
# With ``out=``, each file gets its report too.
#
# This folder is laid out as BIDS, so each recording's events are found beside it. An
# EDF file with labels such as ``Photic 13 Hz`` or ``IPS 10`` would need no table.

for subject in (3, 5):
    raw = ssvep.datasets.load_exoskeleton(subject).pick(["O1", "O2"])
    stem = folder / "study" / f"sub-{subject}" / "eeg" / f"sub-{subject}_task-led"
    stem.parent.mkdir(parents=True)
    save_onsets(raw, f"{stem}_events.tsv")
    ssvep.io.write_edf(raw.set_annotations(None), f"{stem}_eeg.edf")

summary = ssvep.screening.analyze_files(folder / "study", progress=False)
summary["file"] = [Path(file).name for file in summary["file"]]
summary[["file", "nominal_freq", "freq", "pvalue", "status"]]

# %%
# The same from the shell, where ``inspect`` ends with the command to run:
#
# .. code-block:: console
#
#    $ ssvep-lprp inspect session.mat --select run1 --sfreq 256
#    $ ssvep-lprp analyze export.csv --events 1=13 2=17 --block-duration 5
#    $ ssvep-lprp analyze trials-epo.fif
#    $ ssvep-lprp analyze study --out reports
#
# :doc:`/formats` lists what can be read, and :doc:`/cli` every option.
