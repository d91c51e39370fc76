from .classifier import LPRPClassifier
from .components import SpectralComponentTransformer
from .evaluation import Evaluation, evaluate_by_person
from .flicker.classifier import FlickerClassifier
from .flicker.ress import RESS
from .flicker.transformer import StrengthTransformer
from .folder import CycleFolder
from .metrics import information_transfer_rate
from .search import LPRPClassifierCV
from .subspaces import similarity_factor
from .transformers import ChebyshevTransformer, KLTTransformer

__all__ = [
    "RESS",
    "ChebyshevTransformer",
    "CycleFolder",
    "Evaluation",
    "FlickerClassifier",
    "KLTTransformer",
    "LPRPClassifier",
    "LPRPClassifierCV",
    "SpectralComponentTransformer",
    "StrengthTransformer",
    "evaluate_by_person",
    "information_transfer_rate",
    "similarity_factor",
]
