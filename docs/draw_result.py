"""Draw the README's picture from a real recording: python docs/draw_result.py."""

from pathlib import Path

import matplotlib.pyplot as plt

import mne_ssvep_lprp as ssvep

(analysis,) = ssvep.analyze(ssvep.datasets.load_exoskeleton(12), 17)
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.3), layout="constrained")
ssvep.viz.plot_spectrum(analysis.raw, analysis.freq, fmax=45, axes=left, show=False)
ssvep.viz.plot_mean(analysis.epochs, axes=right, show=False)
figure.savefig(Path(__file__).parent / "_static" / "result.png", dpi=100)
