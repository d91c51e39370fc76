"""The samples that a table has lost, by a column that counts them."""

import math

import numpy as np

from ..gaps import Jump, jumps_at
from ..table.columns import known_values, looks_like_counter
from ..table.table import Column


def counted_losses(counters: list[Column]) -> tuple[list[Jump], float]:
    """Return the losses that a sample counter shows, and where it wraps (or 0)."""
    best: tuple[list[Jump], float] = ([], 0)
    for column in counters:
        if not looks_like_counter(known_values(column.values)):
            continue
        values = column.values
        steps = np.diff(values)
        rows = np.flatnonzero((steps != 1) & np.isfinite(steps)) + 1
        lost = steps[rows - 1] - 1
        modulus = math.inf
        if np.any(lost < -1):
            modulus = np.nanmax(values) - np.nanmin(values) + 1
            # A few wraps may all fall into losses, which hides the counter's top.
            whole = 2 ** math.ceil(math.log2(modulus))
            modulus = modulus if np.any(lost == -modulus) else whole
            lost = np.where(lost < -1, lost % modulus, lost)
        jumps = jumps_at(rows, lost.clip(0))
        if not best[1] or len(jumps) > len(best[0]):
            best = jumps, float(modulus)
    return best


def merged_losses(
    counted: list[Jump], stamped: list[Jump], modulus: float
) -> list[Jump]:
    """Add to a counter's losses what only the stamps show: whole turns of it."""
    jumps = {jump.row: jump for jump in counted}
    for jump in stamped:
        if 0 < modulus < math.inf and jump.lost > 0:
            # The amplifier's own count outranks the times at which samples arrived.
            jump = jump._replace(lost=int(modulus * round(jump.lost / modulus)))
        if jump.row in jumps:
            jump = jump._replace(lost=jump.lost + jumps[jump.row].lost)
        jumps[jump.row] = jump
    return sorted(jump for jump in jumps.values() if jump.lost)
