from .detection import TemplateDetector
from .kalman.denoiser import KalmanDenoiser
from .waves import measure_waves

__all__ = ["KalmanDenoiser", "TemplateDetector", "measure_waves"]
