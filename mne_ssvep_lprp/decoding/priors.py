"""How common each class is, and what that does to a probability."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ..base.cautions import InputError
from ..base.text import listing, shorten

_ROUNDING = 0.005  # of each share: three times 0.33 is a whole


def check_priors(priors: Any, labels: Sequence[Any], name: str) -> dict[Any, float]:
    """Return the shares that a dict states; ``name`` is its parameter's."""
    if not isinstance(priors, Mapping) or not priors:
        raise InputError(
            f"{shorten(repr(priors), 60)} does not say how common which label is.",
            f"Give {{{name}}} as labels with their shares.",
        )
    if unknown := [repr(label) for label in priors if label not in labels]:
        raise InputError(
            f"There is a share for {listing(unknown)}, but the labels are "
            f"{listing([repr(label) for label in labels]) or 'none yet'}.",
            f"Correct or remove it in {{{name}}}.",
        )
    for label, share in priors.items():
        if not isinstance(share, Real) or not 0 < float(share) < 1:
            raise InputError(
                f"The share of {label!r} must lie between 0 and 1, not {share!r}.",
                f"In {{{name}}}, 10% is 0.1.",
            )
    total, others = sum(priors.values()), [x for x in labels if x not in priors]
    if others and round(total, 9) >= 1:
        raise InputError(
            f"The shares sum to {total:.3g}, which leaves nothing for "
            f"{listing([repr(label) for label in others])}.",
            f"Lower those in {{{name}}}.",
        )
    if not others and round(abs(total - 1), 9) > _ROUNDING * len(labels):
        raise InputError(
            f"The shares of all labels must sum to 1, not {total:.3g}.",
            f"Correct {{{name}}}, or leave out one label, which then gets the rest.",
        )
    return {label: float(share) for label, share in priors.items()}


def complete_priors(stated: Mapping[Any, float], labels: Sequence[Any]) -> np.ndarray:
    """Return the shares among ``labels``; those not stated divide the rest equally."""
    n_others = sum(label not in stated for label in labels)
    rest = (1 - sum(stated.values())) / max(n_others, 1)
    shares = np.array([stated.get(label, rest) for label in labels])
    return shares / shares.sum()


def reweight(probabilities: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """Apply Bayes' rule; ``ratios`` are the new priors over those that were assumed."""
    weighted = probabilities * ratios
    return weighted / weighted.sum(axis=-1, keepdims=True)
