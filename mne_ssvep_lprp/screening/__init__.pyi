from .analysis import Analysis
from .files import analyze_file

__all__ = [
    "Analysis",
    "analyze_file",
]
