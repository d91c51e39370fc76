from .erg import simulate_erg
from .lprp import LPRPModel
from .ssvep import simulate_ssvep

__all__ = ["LPRPModel", "simulate_erg", "simulate_ssvep"]
