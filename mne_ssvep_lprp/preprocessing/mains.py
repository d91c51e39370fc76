"""Find and remove mains hum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal

from ..base.arrays import vertex_offset
from ..stimulus.stimulation import stack_by_length

MAINS = (50.0, 60.0)

_MAINS_WANDER = 0.4  # Hz; grids keep within 0.2 Hz
MAIN_LOBE = 1.5  # bins to each side in which a line's power lies
_WELCH_SECONDS = 4  # short enough that a wandering line stays in one bin
_WINDOWS_AT_ONCE = 32  # to bound the memory
_MAX_CHANNELS = 8  # spread over a cap; hum that none of them shows is local
_PADDING = 4  # points of the spectrum per bin
_FLOOR_HZ = 4.0  # to each side: many bins, over which EEG is about flat
_MIN_FLOOR_BINS = 6  # to each side, where bins are wide
_MIN_RISE = 2.0  # of a line over the floor; weaker hum does no harm
_RISE_BY_CHANCE = 4.0  # of one window's bin; it falls with the root of their number
_MAX_HARMONIC_ERROR = 0.1  # Hz, between a harmonic and the line measured there
_CELLS_PER_SECOND = 16  # Over a cell, the fitted size and phase change linearly.


def near_mains(
    freqs: np.ndarray | float, line_freq: float | None, resolution: float
) -> np.ndarray:
    """Tell which frequencies cannot be told from the mains or its multiples."""
    near = np.zeros(np.shape(freqs), bool)
    for mains in [line_freq] if line_freq else MAINS:
        multiple = np.maximum(np.round(freqs / mains), 1)
        reach = multiple * _MAINS_WANDER + MAIN_LOBE * resolution
        near |= np.abs(freqs - multiple * mains) < reach
    return near


def find_hum(
    runs: list[np.ndarray], sfreq: float, line_freq: float | None
) -> list[tuple[float, ...]]:
    """Return the lines of each mains frequency that stands out, the strongest first."""
    longest = max(run.shape[-1] for run in runs)
    size = min(longest, round(_WELCH_SECONDS * sfreq))
    freqs = np.fft.rfftfreq(_PADDING * size, 1 / sfreq)
    power, step = np.zeros(len(freqs)), _WINDOWS_AT_ONCE * size
    rows = slice(None, None, -(-len(runs[0]) // _MAX_CHANNELS))
    for _, stack in stack_by_length([run[rows] for run in runs]):
        for start in range(0, stack.shape[-1] - size + 1, step):
            part = stack[..., start : start + step]
            windows = sliding_window_view(part, size, -1)[..., :: size - size // 2, :]
            windows = windows - windows.mean(axis=-1, keepdims=True)
            spectra = fft.rfft(
                windows * signal.get_window("hann", size), _PADDING * size
            )
            density = np.mean(spectra.real**2 + spectra.imag**2, axis=2).sum(
                axis=(0, 1)
            )
            power += density * part.shape[-1]
    # Few windows make a rough spectrum, in which a bump is no line.
    min_ratio = _MIN_RISE + _RISE_BY_CHANCE * np.sqrt(size / longest)
    floor_reach = max(_FLOOR_HZ, _MIN_FLOOR_BINS * _PADDING * freqs[1])

    def peak(freq: float) -> tuple[float, float]:
        offset = np.abs(freqs - freq)
        near = offset <= max(_MAINS_WANDER, freqs[1])
        if freq > sfreq / 2 - 1 or not near.any():
            return 0.0, freq
        index = min(np.flatnonzero(near)[power[near].argmax()], len(freqs) - 2)
        excess = power[index] - min_ratio * np.median(power[offset < floor_reach])
        shift = vertex_offset(
            np.log(power[index - 1 : index + 2] + np.finfo(float).tiny)
        )
        return max(excess, 0.0), float((index + shift) * freqs[1])

    def multiples(mains: float) -> tuple[float, ...]:
        peaks = [peak(order * mains) for order in range(1, int(sfreq / 2 / mains) + 1)]
        return tuple(freq for excess, freq in peaks if excess > 0)

    found = sorted(map(peak, [line_freq] if line_freq else MAINS), reverse=True)
    return [lines for excess, mains in found if excess and (lines := multiples(mains))]


def choose_hum(hums: list[tuple[float, ...]], freq: float | None) -> tuple[float, ...]:
    """Return the strongest that is no harmonic of a response, or else the strongest."""
    if freq is not None:
        for lines in hums:
            if abs(lines[0] - round(lines[0] / freq) * freq) > _MAX_HARMONIC_ERROR:
                return lines
    return hums[0] if hums else ()


def remove_lines(
    data: np.ndarray, sfreq: float, freqs: tuple[float, ...]
) -> np.ndarray:
    """Subtract sinusoids whose size and phase may change from second to second."""
    size, n_times = max(round(sfreq / _CELLS_PER_SECOND), 1), data.shape[-1]
    n_cells = -(-n_times // size)
    cells = np.zeros((*data.shape[:-1], n_cells, size))
    cleaned = cells.reshape(*data.shape[:-1], -1)
    cleaned[..., :n_times] = data
    inside = (np.arange(n_cells * size) < n_times).reshape(n_cells, size)
    for freq in freqs:
        _subtract_line(cells, inside, freq / sfreq, round(sfreq / size) | 1)
        cleaned[..., n_times:] = 0
    return cleaned[..., :n_times]


def _subtract_line(
    cells: np.ndarray, inside: np.ndarray, freq: float, window: int
) -> None:
    """Fit cell by cell, (..., n_cells, size); ``freq`` is in cycles per sample."""
    n_cells, size = inside.shape
    wave = np.exp(2j * np.pi * freq * np.arange(size))
    starts = np.exp(2j * np.pi * freq * size * np.arange(n_cells))

    def smooth(values: np.ndarray) -> np.ndarray:
        for _ in range(2):
            values = ndimage.uniform_filter1d(values, window, mode="constant")
        return values

    # A running least-squares fit: unlike a notch filter, it does not ring at the ends.
    total = smooth(inside.sum(axis=1, dtype=float))
    image = smooth(np.conj(inside @ wave**2 * starts**2))
    # Within a fraction of a cycle, sine and cosine cannot be told apart.
    determinant = np.maximum(total**2 - np.abs(image) ** 2, 1e-3 * total**2)
    sums = (cells @ wave.conj()[:, None].view(float)).view(complex)[..., 0]
    overlap = smooth(sums * starts.conj())
    level = 2 * (total * overlap - image * overlap.conj()) / determinant
    slope = np.gradient(level, axis=-1) if n_cells > 1 else 0 * level
    shapes = np.stack([wave, wave * (np.arange(size) - (size - 1) / 2) / size], axis=1)
    factors = np.stack([level * starts, slope * starts], axis=-1)
    cells -= factors.view(float) @ shapes.conj().view(float).T
