from . import background, datasets, decoding, erg, io, screening, simulation, stats, viz
from .base.cautions import Caution, InputError
from .cycles.bases import make_basis
from .cycles.epochs import CycleEpochs
from .cycles.moments import PeriodicMoments, compute_moments, compute_running_mean
from .frequency.period import PeriodEstimate, estimate_period
from .screening.analysis.pipeline import analyze

__version__: str

__all__ = [
    "Caution",
    "CycleEpochs",
    "InputError",
    "PeriodEstimate",
    "PeriodicMoments",
    "analyze",
    "background",
    "compute_moments",
    "compute_running_mean",
    "datasets",
    "decoding",
    "erg",
    "estimate_period",
    "io",
    "make_basis",
    "screening",
    "simulation",
    "stats",
    "viz",
]
