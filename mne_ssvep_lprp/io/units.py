"""Units of voltage: as they are written, and as the size of a signal betrays them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ..base.cautions import InputError, Remarks

ASK_FOR_UNIT = "Give it with {unit}: V, mV, uV or nV."
ASK_FOR_STEP = (
    "They seem to be a converter's counts: give the size of one with {unit}, "
    "such as '0.1 uV' or 'uV'."
)
_SPELLINGS = {
    1e-9: r"nv|nano ?volts?|нв",
    1e-6: r"[uμ] ?v(?:olts?)?|(?:mi[ck]ro|mc|mk|mu|âμ|î1⁄4|вμ|\x83ê) ?v(?:olts?)?"
    r"|мкв|мкv|μв|м[иі]кровольт\w*",
    1e-3: r"mv|milli ?volts?|мв|милливольт\w*|мілівольт\w*",
    1.0: r"v|volts?|в|вольт\w*",
}
VOLTAGE = "|".join(_SPELLINGS.values())
# The spread within a second that EEG and ERG can have, and no other unit could give.
_SIZE_IN_VOLTS, _SIZE_IN_MICROVOLTS = (5e-8, 5e-4), (0.5, 2000.0)
_SIZE_OF_COUNTS = 200.0
_POSSIBLE_VOLTS = (2e-8, 5e-3)


def fold(text: str) -> str:
    """Return text in one spelling: lower case, and one code point for each µ."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def volts_per(unit: str) -> float | None:
    """Return the size in volts of a unit such as ``µV`` or ``0.1 uV``."""
    match = re.fullmatch(
        r"(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)?[\s*]*(.+)", fold(unit).strip("()[] ")
    )
    for scale, spelling in _SPELLINGS.items():
        if match and re.fullmatch(spelling, match[2]):
            return scale * float((match[1] or "1").replace(",", ".")) or None
    return None


def checked_unit(unit: object) -> float | None:
    """Return the size in volts of the ``unit`` argument, if one was given."""
    if unit is None:
        return None
    scale = volts_per(unit) if isinstance(unit, str) else None
    if scale is None or not np.isfinite(scale):
        raise InputError(
            f"{unit!r} is no unit of voltage.",
            "{unit} must be V, mV, uV or nV, or a multiple such as '0.1 uV'.",
        )
    return scale


def signal_size(values: np.ndarray, sfreq: float) -> float:
    """Return the typical SD within a second, which offset and drift hardly touch."""
    width = min(max(round(sfreq), 16), len(values))
    starts = np.unique(np.linspace(0, len(values) - width, 32).astype(int))
    pieces = values[starts[:, None] + np.arange(width)]
    pieces = pieces[np.fmax.reduce(pieces, axis=1) > np.fmin.reduce(pieces, axis=1)]
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.median(np.nanstd(pieces, axis=1))) if pieces.size else 0.0


def infer_scale(
    channels: Sequence[np.ndarray], sfreq: float, remarks: Remarks
) -> float:
    """Return the volts per unit of signals that can only be in V or only in µV."""
    sizes = np.array([signal_size(values, sfreq) for values in channels])
    sizes = sizes[sizes > 0]
    if not sizes.size:
        raise InputError(
            "Every channel is flat, and the file does not state its unit.", ASK_FOR_UNIT
        )
    size = float(np.median(sizes))
    if sizes.min() < _SIZE_IN_VOLTS[1] and sizes.max() > _SIZE_IN_MICROVOLTS[0]:
        raise InputError(
            f"The file does not state its unit, and its channels vary by anything "
            f"from {sizes.min():.2g} to {sizes.max():.2g}.",
            "Put each channel's unit in the header, as in 'O1 (uV)', or give one for "
            "all with {unit}.",
        )
    is_unsigned = not any(np.any(values[:2000] < 0) for values in channels)
    counts = (size > _SIZE_OF_COUNTS or is_unsigned) and are_whole(channels)
    for name, scale, (low, high) in (
        ("volts", 1.0, _SIZE_IN_VOLTS),
        ("microvolts (µV)", 1e-6, _SIZE_IN_MICROVOLTS),
    ):
        if low <= size <= high and not counts:
            remarks.note(
                f"The file states no unit. Its signals vary by about {size:.3g}, so "
                f"they are taken to be in {name};",
                "{unit} overrides that.",
            )
            return scale
    raise InputError(
        f"The file does not state its unit, and signals that vary by about {size:.2g} "
        "are not clearly volts or microvolts.",
        ASK_FOR_STEP if counts else ASK_FOR_UNIT,
    )


def are_whole(channels: Sequence[np.ndarray]) -> bool:
    """Tell whether signals hold whole numbers only, as a converter's counts do."""
    return not any(np.any(np.nan_to_num(values[:2000]) % 1) for values in channels)


def check_plausible(sizes_in_volts: Sequence[float], remarks: Remarks) -> None:
    """Add a caution if the stated unit makes the signals impossible as EEG."""
    sizes = [size for size in sizes_in_volts if size > 0]
    if sizes and not _POSSIBLE_VOLTS[0] <= np.median(sizes) <= _POSSIBLE_VOLTS[1]:
        remarks.caution(
            "implausible-unit",
            "In the unit that the file states, its signals vary by "
            f"{np.median(sizes) * 1e6:.2g} µV, which cannot be EEG or ERG.",
            "If that unit is wrong, give the right one with {unit}.",
        )
