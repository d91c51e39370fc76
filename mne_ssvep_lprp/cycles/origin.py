"""Where cycles start when no flash is marked: at the peak of the fundamental."""

import numpy as np

_HARMONICS = 4
# Not a whole number, so that what the fit misses turns from one window to the next.
_WINDOW_CYCLES = 4.382
_LOUD = 2.0  # times the usual size


def peak_phase(fundamental: np.ndarray) -> np.ndarray:
    """Return the phase that all channels share, from coefficients (..., n_channels)."""
    total, size = fundamental.sum(axis=-1), np.abs(fundamental)
    # Channels of opposite sign cancel; then the first strong one leads.
    first_strong = (size >= size.max(axis=-1, keepdims=True) / 2).argmax(axis=-1)
    leader = np.take_along_axis(fundamental, first_strong[..., None], -1)[..., 0]
    return np.angle(np.where(np.abs(total) > 0.2 * size.sum(axis=-1), total, leader))


def first_peak(data: np.ndarray, period: float, runs: list[slice]) -> np.ndarray:
    """Return the sample, within the first period, at which the fundamental peaks.

    ``data`` is (..., n_channels, n_times), of which only ``runs`` count. Harmonics
    and a straight line are fitted in short windows, so that drift does not matter,
    and loud windows count for less.
    """
    longest = max(run.stop - run.start for run in runs)
    size = min(round(_WINDOW_CYCLES * period), longest)
    time = np.arange(size)
    orders = np.arange(1, np.clip(int(0.45 * period), 1, _HARMONICS) + 1)
    angle = 2 * np.pi / period * np.outer(time, orders)
    design = np.column_stack([time**0, time / size, np.cos(angle), np.sin(angle)])
    solve = np.linalg.pinv(design, 1e-3)[[2, 2 + len(orders)]].T

    starts, coefs, power = [], [], []
    for run in runs:
        count = (run.stop - run.start) // size
        windows = data[..., run.start : run.start + count * size]
        windows = windows.reshape(*data.shape[:-1], count, size)
        level = windows - windows.mean(axis=-1, keepdims=True)
        starts.append(run.start + size * np.arange(count))
        coefs.append(level @ solve @ [1, -1j])
        power.append(np.einsum("...t,...t->...", level, level))
    loudness = np.concatenate(power, axis=-1)
    usual = np.median(loudness, axis=-1, keepdims=True)
    excess = np.max(loudness / np.where(usual > 0, usual, np.inf), -2, keepdims=True)
    turn = np.exp(-2j * np.pi / period * np.concatenate(starts))
    weights = turn / np.maximum(excess / _LOUD**2, 1)
    phase = peak_phase(np.sum(np.concatenate(coefs, axis=-1) * weights, axis=-1))
    return (-phase / (2 * np.pi) + 1e-9) % 1 * period
