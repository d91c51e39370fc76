"""Find the cycles and windows that hold an artefact."""

import mne
import numpy as np
from scipy import ndimage

from ..base.cautions import Remarks
from ..base.checks import check_positive

Reject = str | float | dict[str, float] | None

# Times the median excursion. Gaussian noise, alpha included, next to never gets there.
_MAX_EXCURSION = 4.0
_MIN_SPREAD = 1e-3  # of an ordinary cycle's; below it a channel has dropped out
_MIN_LEVEL_CYCLES = 5  # to each side, or else a second's: longer than a blink
_MAX_TRUSTED_SIZE = 2.0  # times a usual window's; ordinary EEG seldom exceeds it
_MIN_WINDOW_POWER = 1e-8  # of a loud window's; less is the ringing of a filter


def check_reject(reject: Reject, info: mne.Info, remarks: Remarks) -> None:
    """Refuse limits that mean nothing, and say which ones apply to no channel."""
    if isinstance(reject, str) and reject != "auto":
        raise ValueError(
            "reject must be 'auto', None, a peak-to-peak limit in volts or a dict of "
            f"limits by channel type, not {reject!r}."
        )
    picked = sorted(set(info.get_channel_types()))
    for kind in reject if isinstance(reject, dict) else ():
        if kind not in mne.io.get_channel_type_constants():
            raise ValueError(
                f"reject has a limit for {kind!r}, which is no channel type. The "
                f"picked channels are of the types {picked}."
            )
        if kind not in picked:
            remarks.caution(
                "argument-unused",
                f"The limit for {kind} channels rejects nothing, as none is picked. "
                "Cover their artefacts with BAD annotations instead.",
            )


def find_artifacts(
    cycles: np.ndarray, reject: Reject, ch_types: list[str], freq: float
) -> np.ndarray:
    """Return which channels of which cycles are spoilt, (n_cycles, n_channels)."""
    if reject is None:
        return np.zeros(cycles.shape[:2], bool)
    top, bottom = cycles.max(axis=2), cycles.min(axis=2)
    spread = top - bottom
    if isinstance(reject, dict):
        limits = {kind: check_positive(v, "reject") for kind, v in reject.items()}
        return spread > [limits.get(kind, np.inf) for kind in ch_types]
    if not isinstance(reject, str):
        return spread > check_positive(reject, "reject")
    # Measured from a running level, a slow blink counts and an offset does not.
    window = 2 * max(round(freq), _MIN_LEVEL_CYCLES) + 1
    level = np.transpose(
        [ndimage.median_filter(m, window, mode="nearest") for m in cycles.mean(2).T]
    )
    excursion = np.maximum(top - level, level - bottom)
    is_flat = spread <= _MIN_SPREAD * np.sort(spread, axis=0)[3 * len(spread) // 4]
    # A dropout must not make the signal beside it look loud.
    usual = [
        np.median(sizes[~flat]) if not flat.all() else np.inf
        for sizes, flat in zip(excursion.T, is_flat.T, strict=True)
    ]
    return is_flat | (excursion > _MAX_EXCURSION * np.array(usual))


def window_weights(power: np.ndarray) -> np.ndarray:
    """Weigh windows by their power (..., n_channels, n_windows), over all channels.

    An ordinary window gets 1, a loud one its inverse power, a dropout 0.
    """
    ranked, count = np.sort(power, axis=-1), power.shape[-1]
    limit = _MIN_WINDOW_POWER * ranked[..., [9 * count // 10]]
    n_flat = np.sum(ranked <= limit, axis=-1, keepdims=True)
    usual = np.take_along_axis(ranked, np.minimum((n_flat + count) // 2, count - 1), -1)
    trusted = _MAX_TRUSTED_SIZE**2 * usual
    weights = trusted / np.maximum(power, trusted + np.finfo(float).tiny)
    return np.min(weights * (power > limit), axis=-2)
