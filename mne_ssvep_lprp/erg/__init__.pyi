from .artifacts import find_artifact_sweeps
from .detection import TemplateDetector
from .intensity import NakaRushton, fit_naka_rushton
from .kalman.denoiser import KalmanDenoiser
from .oscillatory import measure_oscillatory_potentials
from .waves import measure_waves

__all__ = [
    "KalmanDenoiser",
    "NakaRushton",
    "TemplateDetector",
    "find_artifact_sweeps",
    "fit_naka_rushton",
    "measure_oscillatory_potentials",
    "measure_waves",
]
