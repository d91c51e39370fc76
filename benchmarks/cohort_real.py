"""Measure a cohort of real trials on subjects that it has not seen.

Run: python benchmarks/cohort_real.py

Each 5 s trial of the exoskeleton recordings in the cache is analysed on its own, at
O1 and O2: "looking" at the LED of a frequency against "rest" at that frequency.
"""

import tempfile
import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from mne_ssvep_lprp import analyze
from mne_ssvep_lprp.datasets import list_exoskeleton, load_exoskeleton
from mne_ssvep_lprp.screening import Cohort

FREQS = (13, 17, 21)


def trials(freq):
    """Yield the person, the label and the signal of each whole trial."""
    labels = {"rest": "rest", f"Photic {freq} Hz": "looking"}
    for subject, recording in list_exoskeleton(cached=True):
        raw = load_exoskeleton(subject, recording).pick(["O1", "O2"])
        marks = raw.annotations
        for mark, trial in zip(marks, raw.crop_by_annotations(), strict=True):
            if mark["description"] in labels and mark["duration"] > 4.9:
                yield subject, labels[mark["description"]], trial.set_annotations(None)


def measure(cohort, freq):
    """Yield what becomes of each trial, with its subject left out."""
    added = []
    for person, label, raw in trials(freq):
        (analysis,) = analyze(raw, freq)
        try:
            cohort.add(analysis, label, person)
        except ValueError as error:
            print(f"Refused, subject {person} at {freq} Hz: {error}")
        else:
            added.append((person, label, raw, analysis))
    for person, label, raw, analysis in added:
        result = cohort.classify(analysis, person)
        (slower,) = analyze(raw.copy().resample(200), freq)
        resampled = cohort.classify(slower, person)
        yield {
            "looking": label == "looking",
            "probability": result.probabilities["looking"],
            "correct": result.label == label,
            "correct at 200 Hz": resampled.label == label,
            "unusual": result.unusual,
            "known at 200 Hz": any("is in the cohort" in c for c in resampled.cautions),
        }


def main():
    mne.set_log_level("ERROR")
    warnings.simplefilter("ignore", RuntimeWarning)
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        cohort = Cohort(Path(folder) / "real.db")
        for freq in FREQS:
            table = pd.DataFrame(measure(cohort, freq))
            auc = roc_auc_score(table.pop("looking"), table.pop("probability"))
            stated = cohort.evaluate(freq).iloc[0]
            rows[freq] = {"trials": len(table), "AUC": auc, **table.mean()}
            rows[freq] |= {"evaluate()": stated["accuracy"], "its AUC": stated["auc"]}
    table = pd.DataFrame(rows)
    print(table.assign(mean=np.mean(table, axis=1)).round(3).to_string())


if __name__ == "__main__":
    main()
