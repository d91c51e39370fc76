from .ssvep import simulate_ssvep

__all__ = ["simulate_ssvep"]
