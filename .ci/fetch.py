"""Fetch the recordings that the tests and tutorials use, and print their folder."""

import runpy
from pathlib import Path

from mne_ssvep_lprp import datasets

conftest = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "conftest.py"))
for subject in conftest["EXOSKELETON_SUBJECTS"]:
    datasets.fetch_exoskeleton(subject, verbose="info")
print(datasets.fetch_perg_ioba(verbose="info").parent)
