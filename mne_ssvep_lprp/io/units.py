"""Units of voltage: as they are written, and as the size of a signal betrays them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ..base.cautions import InputError, Remarks

ASSUMED_SFREQ = 256.0  # for a signal's size, while its rate is not known
_SPELLINGS = {
    1e-9: r"nv|nano ?volts?|нв",
    1e-6: r"[uμ] ?v(?:olts?)?|(?:mi[ck]ro|mc|mk|mu|âμ|î1⁄4|вμ|\x83ê) ?v(?:olts?)?"
    r"|мкв|мкv|μв|м[иі]кровольт\w*",
    1e-3: r"mv|milli ?volts?|мв|милливольт\w*|мілівольт\w*",
    1.0: r"v|volts?|в|вольт\w*",
}
VOLTAGE = "|".join(_SPELLINGS.values())
# The spread within a second that EEG and ERG can have, and no other unit could give.
_MIN_IN_VOLTS = 5e-8
_MAX_IN_VOLTS = 5e-4
_MIN_IN_MICROVOLTS = 0.5
_MAX_IN_MICROVOLTS = 2000.0
_MAX_WHOLE_MICROVOLTS = 200.0  # whole numbers that vary more may be counts
_MIN_PLAUSIBLE = 2e-8  # volts; wider than the above, as the file states its unit
_MAX_PLAUSIBLE = 5e-3
_MIN_TYPICAL = 2e-6  # volts; a wrong unit, off by 1000, leaves no channel within these
_MAX_TYPICAL = 2e-4
_USUAL_SIZE = 2e-5  # volts; a hint names the unit that comes nearest to it
_UNITS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
_N_PIECES = 32  # seconds of a signal, by which its size is judged
_MIN_PIECE = 16  # samples, for an SD where the rate is very low
_N_PROBED = 2000  # samples, to see whether they are whole or unsigned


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
            "{unit} must be V, mV, uV or nV, or a multiple such as 0.1uV.",
        )
    return scale


def signal_size(values: np.ndarray, sfreq: float) -> float:
    """Return the typical SD within a second, which offset and drift hardly touch."""
    width = min(max(round(sfreq), _MIN_PIECE), len(values))
    starts = np.unique(np.linspace(0, len(values) - width, _N_PIECES).astype(int))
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
            "Every channel is flat, and the file does not state its unit.",
            "Give it with {unit}: V, mV, uV or nV.",
        )
    size = float(np.median(sizes))
    if sizes.min() < _MAX_IN_VOLTS and sizes.max() > _MIN_IN_MICROVOLTS:
        raise InputError(
            f"The file does not state its unit, and its channels vary by anything "
            f"from {sizes.min():.2g} to {sizes.max():.2g}.",
            "Put each channel's unit in the header, as in 'O1 (uV)', or give one for "
            "all with {unit}.",
        )
    is_unsigned = not any(np.any(values[:_N_PROBED] < 0) for values in channels)
    counts = (size > _MAX_WHOLE_MICROVOLTS or is_unsigned) and are_whole(channels)
    for name, scale, low, high in (
        ("volts", 1.0, _MIN_IN_VOLTS, _MAX_IN_VOLTS),
        ("microvolts (µV)", 1e-6, _MIN_IN_MICROVOLTS, _MAX_IN_MICROVOLTS),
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
        ask_for_step(size) if counts else ask_for_unit(size),
    )


def ask_for_unit(size: float) -> str:
    """Return a cure that names the unit in which values of this size are EEG."""
    unit = min(_UNITS, key=lambda name: abs(np.log(size * _UNITS[name] / _USUAL_SIZE)))
    microvolts = size * _UNITS[unit] * 1e6
    if not _MIN_IN_MICROVOLTS <= microvolts <= _MAX_IN_MICROVOLTS:
        return f"Give the size of 1 in the file, such as {_step(size)}."
    return (
        f'With {{unit:"{unit}"}} they would vary by {microvolts:.3g} µV, as EEG does: '
        "give that, or the unit that you know."
    )


def ask_for_step(size: float) -> str:
    """Return a cure for a converter's counts, with a step that makes them EEG."""
    return (
        "If the values are a converter's counts, give the size of one from the "
        f"device's manual, such as {_step(size)}. Only the amplitudes depend on it."
    )


def _step(size: float) -> str:
    exponent = round(np.log10(_USUAL_SIZE * 1e6 / size)) if 0 < size < np.inf else 0
    # Without a space, so that it works on the command line as it is printed.
    factor = f"{10.0**exponent:g}" if exponent else ""
    return f'{{unit:"{factor}uV"}}'


def are_whole(channels: Sequence[np.ndarray]) -> bool:
    """Tell whether signals hold whole numbers only, as a converter's counts do."""
    return not any(np.any(np.nan_to_num(values[:_N_PROBED]) % 1) for values in channels)


def check_plausible(
    sizes_in_volts: Sequence[float], remarks: Remarks, scale: float | None = None
) -> None:
    """Add a caution if the stated unit makes the signals impossible as EEG.

    With ``scale``, the volts per unit that ``unit`` replaces, it names a better one.
    """
    sizes = [size for size in sizes_in_volts if size > 0]
    # Inputs without an electrode may outnumber the others, and be of any size.
    if any(_MIN_TYPICAL <= size <= _MAX_TYPICAL for size in sizes):
        return
    if sizes and not _MIN_PLAUSIBLE <= np.median(sizes) <= _MAX_PLAUSIBLE:
        cure = "If that unit is wrong, give the right one with {unit}."
        remarks.caution(
            "implausible-unit",
            "In the unit that the file states, its signals vary by "
            f"{np.median(sizes) * 1e6:.2g} µV, which cannot be EEG or ERG.",
            ask_for_unit(float(np.median(sizes)) / scale) if scale else cure,
        )
