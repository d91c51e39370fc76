from .assumptions import check_assumptions
from .components import SpectralComponents, spectral_components
from .reliability import component_reliability, compute_reliability
from .response import Response, detect_response

__all__ = [
    "Response",
    "SpectralComponents",
    "check_assumptions",
    "component_reliability",
    "compute_reliability",
    "detect_response",
    "spectral_components",
]
