"""Oscillatory potentials: the wavelets on the rise of the b-wave."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, stats

from ..base.cautions import InputError
from ..base.channels import Picks
from .average import remove_glitches
from .peaks import Window
from .waves import check_times, picked_leads

BAND = (75.0, 300.0)  # Hz
WINDOW = (0.012, 0.100)  # s; earlier, the filter rings with the a-wave's onset

_N_WAVELETS = 4
_ORDER = 4  # of the Butterworth filter, run both ways: it must stop the b-wave
_MAX_SHARE_OF_SFREQ = 0.45  # for the band's upper edge
_MIN_SWING = 8.0  # noise SDs from trough to peak, which noise rarely makes
_MIN_OUTSIDE = 0.2  # of the trace beside the window, for that part to show the noise
_MIN_SHARE = 0.25  # of the largest wavelet; the filter's ringing stays below it
_MIN_SHARE_OF_RANGE = 0.03  # of the unfiltered trace; a b-wave alone leaks less


def measure_oscillatory_potentials(
    evoked: Any,
    *,
    picks: Picks = None,
    band: tuple[float, float] | None = BAND,
    window: Window | None = None,
) -> pd.DataFrame:
    """Measure the oscillatory potentials of a flash electroretinogram.

    Parameters
    ----------
    evoked : mne.Evoked | mne.Epochs
        The response, with the flash at time 0. Epochs are averaged.
    picks : str | int | list | slice | None
        The channels. None means all good data channels.
    band : tuple of float | None
        The pass band in Hz of a zero-phase filter. None is for a trace that the
        device has filtered.
    window : tuple of float | None
        Where the peaks may lie, in seconds. None means 12 to 100 ms.

    Returns
    -------
    waves : pandas.DataFrame
        For each ``channel``, the ``wave`` rows ``OP1`` to ``OP4``: the successive
        wavelets around the largest, with the ``amplitude`` from the trough before (in
        volts) and the ``time`` of the peak (in seconds). Those that do not stand out
        of the noise are NaN. The row ``OP sum`` adds up the amplitudes.

    See Also
    --------
    measure_waves

    Examples
    --------
    >>> import mne
    >>> times = np.arange(300) / 2000 - 0.03
    >>> burst = 2e-5 * np.exp(-((times / 0.01) ** 2)) * np.cos(2 * np.pi * 125 * times)
    >>> evoked = mne.EvokedArray(burst[None], mne.create_info(1, 2000, "eeg"))
    >>> (measure_oscillatory_potentials(evoked).time * 1e3).round().tolist()
    [22.0, 30.0, 38.0, nan, nan]
    """
    leads = dict(picked_leads(evoked, picks))
    times, window = evoked.times, WINDOW if window is None else window
    if np.shape(window) != (2,) or not window[0] < window[1]:
        raise ValueError(f"window must be (start, stop) in seconds, not {window!r}.")
    check_times(times, window[0])
    if not np.any((times >= window[0]) & (times <= window[1])):
        raise ValueError(f"The window {window!r} s holds no sample of the trace.")
    rows = []
    for channel, sweeps in leads.items():
        values = remove_glitches(times, sweeps.mean(axis=0))[0]
        least = _MIN_SHARE_OF_RANGE * np.ptp(values)
        spread = sweeps - sweeps.mean(axis=0)
        if band is not None:
            sfreq = evoked.info["sfreq"]
            values, spread = (band_pass(x, sfreq, band) for x in (values, spread))
        found = _wavelets(times, values, spread, window, least)
        total = sum(amplitude for amplitude, _ in found) or np.nan
        found += [(np.nan, np.nan)] * (_N_WAVELETS - len(found))
        rows += [(channel, f"OP{k}", *wavelet) for k, wavelet in enumerate(found, 1)]
        rows.append((channel, "OP sum", total, np.nan))
    return pd.DataFrame(rows, columns=["channel", "wave", "amplitude", "time"])


def band_pass(
    values: np.ndarray, sfreq: float, band: tuple[float, float] = BAND
) -> np.ndarray:
    """Filter along the last axis, without moving the peaks."""
    if np.shape(band) != (2,) or not 0 < band[0] < band[1]:
        raise ValueError(f"band must be (low, high) in Hz, not {band!r}.")
    low, high = band[0], min(band[1], _MAX_SHARE_OF_SFREQ * sfreq)
    if high < min(band[1], 3 * low):  # Most of the band is beyond the sampling.
        raise InputError(
            f"Sampling at {sfreq:g} Hz does not show oscillatory potentials of "
            f"{band[0]:g} to {band[1]:g} Hz.",
            "Record at 1000 Hz or more.",
        )
    sos = signal.butter(_ORDER, (low, high), "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sos, values, padlen=values.shape[-1] - 1)


def _wavelets(
    times: np.ndarray,
    values: np.ndarray,
    spread: np.ndarray,
    window: Window,
    least: float,
) -> list[tuple[float, float]]:
    """Return the amplitude and time of each wavelet of the largest burst."""
    is_outside = (times < window[0]) | (times > window[1])
    # Real noise comes in bursts, which a median would hide.
    noise = values[is_outside].std() if is_outside.mean() > _MIN_OUTSIDE else None
    noise = noise or stats.median_abs_deviation(values, scale="normal")
    if len(spread) > 1:  # A flash can also set off a twitch, which differs each time.
        variance = np.median(spread[:, ~is_outside].var(axis=0, ddof=1))
        noise = max(noise, np.sqrt(variance / len(spread)))
    peaks = signal.find_peaks(values, prominence=max(noise, least))[0]
    rises = [
        values[b] - values[a:b].min() for a, b in zip([0, *peaks], peaks, strict=False)
    ]
    sizes = np.where(is_outside[peaks], 0, rises)
    if sizes.max(initial=0) <= _MIN_SWING * noise + least:  # Noise adds to a leak.
        return []
    # Beside a wavelet that is sure, half as much is enough.
    floor = max(_MIN_SHARE * sizes.max(), _MIN_SWING / 2 * noise)
    sizes = np.pad(sizes * (sizes > floor), 1)
    first = last = int(sizes.argmax())
    while last - first + 1 < _N_WAVELETS and (sizes[first - 1] or sizes[last + 1]):
        if sizes[first - 1] > sizes[last + 1]:
            first -= 1
        else:
            last += 1
    return [(sizes[k], times[peaks[k - 1]]) for k in range(first, last + 1)]
