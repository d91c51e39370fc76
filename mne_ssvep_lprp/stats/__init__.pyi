from .assumptions import check_assumptions
from .comparison import compare_responses
from .components import SpectralComponents, spectral_components
from .detection import detect_response
from .reliability import component_reliability, compute_reliability
from .response import Response
from .spectrum import snr_spectrum

__all__ = [
    "Response",
    "SpectralComponents",
    "check_assumptions",
    "compare_responses",
    "component_reliability",
    "compute_reliability",
    "detect_response",
    "snr_spectrum",
    "spectral_components",
]
