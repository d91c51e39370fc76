from .exoskeleton import fetch_exoskeleton, list_exoskeleton, load_exoskeleton
from .perg_ioba import PergIoba, fetch_perg_ioba, load_perg_ioba

__all__ = [
    "PergIoba",
    "fetch_exoskeleton",
    "fetch_perg_ioba",
    "list_exoskeleton",
    "load_exoskeleton",
    "load_perg_ioba",
]
