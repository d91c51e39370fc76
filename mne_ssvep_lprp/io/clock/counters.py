"""The samples that a table has lost, by a column that counts them."""

import math
from bisect import bisect_left

import numpy as np

from ..gaps import Jump, jumps_at
from ..table.columns import known_values, looks_like_counter
from ..table.table import Column

_MAX_ROW_ERROR = 128  # of a jump in the stamps; a dongle passes on 120 rows at a time


def counted_losses(counters: list[Column]) -> tuple[list[Jump], float]:
    """Return the losses that a sample counter shows, and where it wraps (or 0)."""
    best: tuple[list[Jump], float] = ([], 0)
    for column in counters:
        if not looks_like_counter(known_values(column.values)):
            continue
        values = column.values
        steps = np.diff(values)
        rows = np.flatnonzero((steps != 1) & np.isfinite(steps)) + 1
        # One wrong number, between two that agree, is a garbled packet and no loss.
        strays = rows[:-1][np.diff(rows) == 1]
        strays = strays[values[strays + 1] - values[strays - 1] == 2]
        rows = rows[~np.isin(rows, np.r_[strays, strays + 1])]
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
    rows = list(jumps)
    for jump in stamped:
        at = bisect_left(rows, jump.row - _MAX_ROW_ERROR)
        if at < len(rows) and rows[at] <= jump.last + _MAX_ROW_ERROR:
            own = jumps[rows[at]]
            if -own.lost - _MAX_ROW_ERROR <= jump.lost < 0:
                # The counter started anew, and fewer samples are missing than it says.
                jumps[own.row] = own._replace(lost=max(own.lost + jump.lost, 1))
                continue
            jump = jump._replace(row=own.row, last=own.last)
        if 0 < modulus < math.inf and jump.lost > 0:
            # The amplifier's own count outranks the times at which samples arrived.
            jump = jump._replace(lost=int(modulus * round(jump.lost / modulus)))
        if jump.row in jumps:
            jump = jump._replace(lost=jump.lost + jumps[jump.row].lost)
        jumps[jump.row] = jump
    return sorted(jump for jump in jumps.values() if jump.lost)
