from .process import LinearProcess, fit_linear_process
from .stretches import find_stationary_stretches
from .trend import remove_trend

__all__ = [
    "LinearProcess",
    "find_stationary_stretches",
    "fit_linear_process",
    "remove_trend",
]
