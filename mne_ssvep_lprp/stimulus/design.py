"""What the caller knows of the experiment: locking, harmonics and other stimuli."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..base.cautions import InputError
from ..base.checks import check_count, check_freq

Harmonics = Iterable[int] | int | None
Freqs = Iterable[float] | float | None

_MAX_ORDER = 100  # A response at 0.5 Hz ends well before it.


@dataclass(frozen=True)
class Design:
    """The arguments ``locked``, ``harmonics`` and ``other_freqs``, checked."""

    locked: bool | None = None
    harmonics: tuple[int, ...] | None = None  # rising
    other_freqs: tuple[float, ...] = ()

    @property
    def is_tagged(self) -> bool:
        """Whether the caller has said which lines are the response."""
        return bool(self.harmonics or self.other_freqs)

    @property
    def base_order(self) -> int:
        """The harmonic at which the response repeats: 2 for pattern reversal."""
        return math.gcd(*self.harmonics or [1])


def check_design(
    sfreq: float, locked: object, harmonics: Harmonics, other_freqs: Freqs
) -> Design:
    """Refuse arguments that mean nothing."""
    if locked is not None and not isinstance(locked, bool | np.bool_):
        raise TypeError(f"locked must be True, False or None, not {locked!r}.")
    orders = None
    if harmonics is not None:
        orders = sorted({check_count(h, "Each harmonic") for h in _listed(harmonics)})
        if not orders or orders[-1] > _MAX_ORDER:
            raise InputError(
                f"The harmonics must be one or more numbers from 1 to {_MAX_ORDER}.",
                "Give their orders, and not their frequencies, with {harmonics}.",
            )
    others = sorted({check_freq(f, sfreq, "other_freqs") for f in _listed(other_freqs)})
    return Design(
        None if locked is None else bool(locked),
        tuple(orders) if orders else None,
        tuple(others),
    )


def _listed(values: Any) -> list[Any]:
    if isinstance(values, Real | str):
        return [values]
    return [] if values is None else list(values)
