from .detection import TemplateDetector
from .kalman import KalmanDenoiser
from .waves import measure_waves

__all__ = ["KalmanDenoiser", "TemplateDetector", "measure_waves"]
