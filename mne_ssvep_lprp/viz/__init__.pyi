from .background import plot_background, plot_linear_process
from .browser import browse
from .components import plot_components
from .covariance import (
    plot_covariance,
    plot_cross_correlation,
    plot_klt_spectrum,
    plot_klt_vectors,
    plot_variance,
)
from .cycles import plot_cycles, plot_mean, plot_phase_series, plot_running_mean
from .decoding.classifier import plot_confusion, plot_roc, plot_weight_search
from .decoding.cohort import plot_cohort_map
from .decoding.flicker import plot_accuracy, plot_patterns
from .erg import plot_detection, plot_kalman, plot_naka_rushton, plot_sweeps, plot_waves
from .expansion import plot_basis, plot_energy, plot_reconstruction
from .frequency import plot_harmonics, plot_period
from .responses import plot_polar
from .spectra import plot_snr_spectrum, plot_spectrum
from .topomap import plot_topomap

__all__ = [
    "browse",
    "plot_accuracy",
    "plot_background",
    "plot_basis",
    "plot_cohort_map",
    "plot_components",
    "plot_confusion",
    "plot_covariance",
    "plot_cross_correlation",
    "plot_cycles",
    "plot_detection",
    "plot_energy",
    "plot_harmonics",
    "plot_kalman",
    "plot_klt_spectrum",
    "plot_klt_vectors",
    "plot_linear_process",
    "plot_mean",
    "plot_naka_rushton",
    "plot_patterns",
    "plot_period",
    "plot_phase_series",
    "plot_polar",
    "plot_reconstruction",
    "plot_roc",
    "plot_running_mean",
    "plot_snr_spectrum",
    "plot_spectrum",
    "plot_sweeps",
    "plot_topomap",
    "plot_variance",
    "plot_waves",
    "plot_weight_search",
]
