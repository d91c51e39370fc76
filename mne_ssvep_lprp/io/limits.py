"""The largest input that is read, and what counts as a sampling rate."""

import math
from numbers import Real

from ..base.cautions import InputError

# These keep a damaged or mistaken file from taking all the memory.
MAX_TABLE_BYTES = 16 * 2**30
MAX_COLUMNS = 10_000
MAX_CHANNELS = 2048
MAX_LINE_CHARS = 2**18  # a line that holds one sample of each channel
MAX_CHANNEL_LINE_CHARS = 2**28  # a line that holds a whole channel
MAX_VALUES = 10**9  # held in memory: 8 hours of 64 channels at 512 Hz
MAX_UNPACKED_BYTES = 8 * MAX_VALUES
MAX_VARIABLES = 100_000
MAX_SFREQ = 1e6
_MAX_FILL = 4  # gaps are filled up to so many times the recorded length,
_MAX_FILLED_VALUES = 2 * 10**7  # or up to so many values


def check_values(n_values: float) -> None:
    """Refuse a recording that is too large to load."""
    if n_values > MAX_VALUES:
        raise ValueError(
            f"The recording has about {n_values:.2g} values; the limit is "
            f"{MAX_VALUES:.0e}. Export fewer channels or a shorter stretch."
        )


def check_channels(n_channels: int) -> None:
    """Refuse more channels than any amplifier has."""
    if n_channels > MAX_CHANNELS:
        raise ValueError(
            f"The file has {n_channels} channels; the limit is {MAX_CHANNELS}."
        )


def longest_fill(n_times: int, n_channels: int) -> int:
    """Return how many lost samples may be filled in, so that gaps stay affordable."""
    return max(_MAX_FILL * n_times, _MAX_FILLED_VALUES // max(n_channels, 1))


def checked_sfreq(sfreq: object) -> float | None:
    """Return the ``sfreq`` argument as a number, if one was given."""
    if sfreq is None:
        return None
    if not isinstance(sfreq, Real) or isinstance(sfreq, bool):
        raise TypeError(f"sfreq must be a number in Hz, not {sfreq!r}.")
    if not (math.isfinite(sfreq) and 0 < float(sfreq) <= MAX_SFREQ):
        raise InputError(
            f"{sfreq} Hz cannot be a sampling rate.",
            f"{{sfreq}} must be above 0 and at most {MAX_SFREQ:.0f} Hz.",
        )
    return float(sfreq)


def check_bytes(n_bytes: float) -> None:
    """Refuse what would be too large once it is unpacked."""
    if n_bytes > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"Unpacked, the file takes {n_bytes / 1e9:.3g} GB or more; the limit is "
            f"{MAX_UNPACKED_BYTES / 1e9:g} GB. Export fewer channels or a shorter "
            "stretch."
        )


def check_variables(n_variables: int) -> None:
    """Refuse a file of more variables than any recording has."""
    if n_variables > MAX_VARIABLES:
        raise ValueError(
            f"The file has over {MAX_VARIABLES} variables. Save the signal by itself."
        )
