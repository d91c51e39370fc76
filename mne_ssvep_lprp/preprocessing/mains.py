"""Remove what is no response: offset, drift and mains hum."""

from itertools import product

import numpy as np
from scipy import ndimage, signal

MAINS = (50.0, 60.0)

_MAINS_WANDER = 0.4  # Hz; grids keep within 0.2 Hz
_CHUNK = 2**17  # samples at a time, to bound the memory


def near_mains(
    freqs: np.ndarray, line_freq: float | None, resolution: float
) -> np.ndarray:
    """Tell which frequencies cannot be told from the mains or its multiples."""
    near = np.zeros(np.shape(freqs), bool)
    for mains in [line_freq] if line_freq else MAINS:
        multiple = np.maximum(np.round(freqs / mains), 1)
        reach = multiple * _MAINS_WANDER + 1.5 * resolution
        near |= np.abs(freqs - multiple * mains) < reach
    return near


def find_mains(
    runs: list[np.ndarray], sfreq: float, line_freq: float | None
) -> list[float]:
    """Return the frequencies of the mains and its multiples that stand out."""
    longest = max(run.shape[-1] for run in runs)
    size = min(longest, round(4 * sfreq))
    power = np.zeros(2 * size + 1)
    for run in runs:
        for channel, start in product(
            run, range(0, run.shape[-1] - size + 1, 32 * size)
        ):
            part = channel[start : start + 32 * size]
            power += signal.welch(part, nperseg=size, nfft=4 * size)[1] * len(part)
    freqs = np.fft.rfftfreq(4 * size, 1 / sfreq)

    def peak(freq: float) -> tuple[float, float]:
        offset = np.abs(freqs - freq)
        near = offset <= max(_MAINS_WANDER, freqs[1])
        if freq > sfreq / 2 - 1 or not near.any():
            return 0.0, freq
        index = min(np.flatnonzero(near)[power[near].argmax()], len(freqs) - 2)
        floor = np.median(power[offset < max(4.0, 24 * freqs[1])])
        # Few windows make a rough spectrum, in which a bump is no line.
        ratio = 2 + 4 * np.sqrt(size / longest)
        left, top, right = np.log(power[index - 1 : index + 2] + 1e-300)
        shift = np.clip((right - left) / (2 * (2 * top - left - right) or 1), -0.5, 0.5)
        return max(power[index] - ratio * floor, 0.0), float((index + shift) * freqs[1])

    excess, mains = max(peak(each) for each in ([line_freq] if line_freq else MAINS))
    if excess == 0:
        return []
    peaks = [peak(order * mains) for order in range(1, int(sfreq / 2 / mains) + 1)]
    return [freq for excess, freq in peaks if excess > 0]


def remove_line(data: np.ndarray, sfreq: float, freq: float) -> np.ndarray:
    """Subtract a sinusoid whose size and phase may change from second to second."""
    cleaned, reach = np.empty_like(data), int(sfreq) + 1
    for start in range(0, data.shape[-1], _CHUNK):
        first = max(start - reach, 0)
        part = _without_line(data[:, first : start + _CHUNK + reach], sfreq, freq)
        cleaned[:, start : start + _CHUNK] = part[:, start - first :][:, :_CHUNK]
    return cleaned


def _without_line(data: np.ndarray, sfreq: float, freq: float) -> np.ndarray:
    carrier = np.exp(2j * np.pi * freq / sfreq * np.arange(data.shape[-1]))

    def smooth(values: np.ndarray) -> np.ndarray:
        for _ in range(2):
            values = ndimage.uniform_filter1d(values, int(sfreq) | 1, mode="constant")
        return values

    # A running least-squares fit: unlike a notch filter, it does not ring at the ends.
    total, image = smooth(np.ones(len(carrier))), smooth(carrier.conj() ** 2)
    determinant = np.maximum(total**2 - np.abs(image) ** 2, 1e-3 * total**2)
    cleaned = np.empty_like(data)
    for index, channel in enumerate(data):
        overlap = smooth(channel * carrier.conj())
        size = (total * overlap - image * overlap.conj()) / determinant
        cleaned[index] = channel - 2 * (size * carrier).real
    return cleaned
