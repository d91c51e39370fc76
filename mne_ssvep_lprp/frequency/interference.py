"""Tell an amplifier's own lines: aliased mains, and fractions of the sampling rate."""

import numpy as np

from ..preprocessing.mains import MAINS, find_hum
from ..stimulus.stimulation import Stimulation
from .scan import USUAL_ERROR, Scan

_MAX_DIVISOR = 12  # of the sampling rate: boards send packets of a few samples
_LONG_PACKET = 16  # counts only where no harmonic is due, as that of 8 Hz is at 256 Hz
_MAX_LINE_ERROR = 0.5  # bins, of the measured frequency of a clear line
_ORDERS = (
    1,
    2,
    3,
    4,
    5,
    6,
    7,
    9,
    11,
)  # Loads make odd multiples; even ones fade sooner.
_MAX_MEASURED_ERROR = 0.02  # Hz, of hum that was measured in this recording
# A notch may hide the hum and leave its multiples. Without that proof, only low ones
# are suspected, and only where responses are weak: many usual rates are aliases too.
_MAX_UNSEEN_ORDER = 7
_MIN_UNSEEN_HZ = 35.0
_MAX_GRID_ERROR = 0.1  # Hz; large grids seldom stray further


def interference_source(
    stimulation: Stimulation, line: float, resolution: float
) -> str | None:
    """Name what but the light could have made a line at this frequency, if anything."""
    return _fraction(stimulation, line, resolution) or mains_alias(
        stimulation, line, resolution
    )


def is_all_interference(
    stimulation: Stimulation, found: Scan, resolution: float
) -> bool:
    """Tell whether each clear line of a series could be interference."""
    orders = {found.clearest_order, *found.sure_orders}
    lines = (order * found.freq for order in orders)
    return all(interference_source(stimulation, line, resolution) for line in lines)


def mains_alias(stimulation: Stimulation, line: float, resolution: float) -> str | None:
    """Name the multiple of the mains that sampling folds onto this frequency."""
    sfreq, orders = stimulation.sfreq, np.array(_ORDERS)

    def matching(mains: float, error: float) -> list[int]:
        folded = np.abs((orders * mains + sfreq / 2) % sfreq - sfreq / 2)
        reach = orders * error + _MAX_LINE_ERROR * resolution
        return orders[np.abs(folded - line) <= reach].tolist()

    line_freq = stimulation.info["line_freq"]
    for mains in [line_freq] if line_freq else MAINS:
        if not (found := matching(mains, _MAX_GRID_ERROR)):
            continue
        if line < _MIN_UNSEEN_HZ or found[0] > _MAX_UNSEEN_ORDER:
            hums = (
                [stimulation.mains]
                if stimulation.mains
                else find_hum(stimulation.runs(), sfreq, mains)
            )
            seen = [lines[0] for lines in hums]
            found = [k for hum in seen for k in matching(hum, _MAX_MEASURED_ERROR)]
        if found[:1] == [1]:
            return f"the mains at {mains:g} Hz"
        if found:
            return f"{found[0]} times the mains, folded by sampling at {sfreq:g} Hz"
    return None


def _fraction(stimulation: Stimulation, line: float, resolution: float) -> str | None:
    divisor = round(stimulation.sfreq / line)
    is_near = abs(stimulation.sfreq / divisor - line) <= _MAX_LINE_ERROR * resolution
    order = line / (stimulation.nominal_freq or np.inf)
    is_due = order > 0 and abs(order - round(order)) <= USUAL_ERROR * order
    if is_near and (
        divisor <= _MAX_DIVISOR or (divisor == _LONG_PACKET and not is_due)
    ):
        return f"the sampling rate divided by {divisor}"
    return None
