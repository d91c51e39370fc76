from .classifier import LPRPClassifier
from .components import SpectralComponentTransformer
from .evaluation import Evaluation, evaluate_by_person
from .flicker.ress import RESS
from .folder import CycleFolder
from .search import LPRPClassifierCV
from .subspaces import similarity_factor
from .transformers import ChebyshevTransformer, KLTTransformer

__all__ = [
    "RESS",
    "ChebyshevTransformer",
    "CycleFolder",
    "Evaluation",
    "KLTTransformer",
    "LPRPClassifier",
    "LPRPClassifierCV",
    "SpectralComponentTransformer",
    "evaluate_by_person",
    "similarity_factor",
]
