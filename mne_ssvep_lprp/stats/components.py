"""Spectral components of a periodically correlated signal."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import as_cycles, cycle_channels
from ..base.checks import check_count

METHODS = ("coherent", "phasewise", "component")
_MAX_VALUES = 2**27  # a gibibyte
_MAX_JITTER = 0.25  # of the interval between flashes: far less than a missing one
_PHASES_AT_ONCE = 128  # so that memory does not grow with their square
_NOT_REJECTED = ((), ("IGNORED",))


@dataclass(frozen=True, eq=False, repr=False)
class SpectralComponents:
    """The result of :func:`spectral_components`.

    Attributes
    ----------
    values : ndarray of complex, shape (n_channels, n_components, n_columns)
        The components for k = 0, 1, …, in V². The columns are the lags 0, 1, … in
        samples, and k runs to ``n_phases // 2``. For the phasewise method they
        are the phases, and k runs to ``n_lags // 2``. The higher k are the
        complex conjugates of these.
    profile : ndarray, shape (n_channels, n_components)
        The mean of ``abs(values)`` over the columns, in V².
    method : str
        The method.
    n_lags : int
        The number of lags.
    ch_names : list of str
        The channels; ``"0"``, ``"1"``, … for an array.
    """

    values: np.ndarray
    profile: np.ndarray
    method: str
    n_lags: int
    ch_names: list[str]
    _ch_types: list[str] | None = None  # for the figure's unit; None for an array

    def __repr__(self) -> str:
        return (
            f"<SpectralComponents | {self.method}, {len(self.ch_names)} channel(s), "
            f"k = 0 to {self.profile.shape[1] - 1}, {self.n_lags} lags>"
        )


def spectral_components(
    epochs: Any, method: str = "coherent", *, n_lags: int | None = None
) -> SpectralComponents:
    """Expand the periodic covariance of repeated responses in harmonics.

    The cycles, less their mean, are laid end to end. A component B_k(u) with
    k > 0 shows that the covariance at lag u varies k times per cycle; in a
    stationary signal there is none. The three methods are those of [1]_.

    Parameters
    ----------
    epochs : mne.Epochs | ndarray, shape (n_cycles, n_channels, n_phases)
        At least two cycles or sweeps. Those of an array follow each other without
        a gap. For epochs, see the Notes.
    method : "coherent" | "phasewise" | "component"
        ``"coherent"`` averages the products x(t) x(t + u) over cycles into
        b(n, u), and transforms over the phase n. ``"component"`` transforms the
        products directly. ``"phasewise"`` takes u in whole cycles and transforms
        b(n, u) over u: it is the spectrum of each phase from cycle to cycle.
    n_lags : int | None
        The number of lags, from 0 on. None means one cycle of samples, or half a
        cycle if no two epochs touch. For the phasewise method it means half the
        longest run of cycles, but at most ``n_phases``.

    Returns
    -------
    components : SpectralComponents
        The components and their profile over k.

    See Also
    --------
    component_reliability

    Notes
    -----
    No lag reaches across a rejected cycle or a gap. The metadata of
    :class:`~mne_ssvep_lprp.CycleEpochs` say which cycles touch, and for other
    epochs the events do. An :class:`mne.EpochsArray` without events of its own is
    laid end to end. The phasewise method only needs flashes at a regular
    interval. Where a gap leaves a phase without a product at some lag, the mean
    of the other phases stands in, so that the gap itself makes no component.

    References
    ----------
    .. [1] M. Khvostivskyi, thesis on the electroretinogram as a periodically
       correlated process, 2009.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal((4000, 1, 16))
    >>> envelope = np.sqrt(1 + np.cos(2 * np.pi * np.arange(16) / 16))
    >>> spectral_components(noise * envelope).values[0, :3, 0].real.round(1) + 0
    array([1. , 0.5, 0. ])
    """
    cycles, runs, ch_names = centered_runs(epochs, method)
    n_lags = choose_n_lags(n_lags, method, runs, cycles.shape)
    values = compute_components(cycles, runs, method, n_lags)
    profile = np.abs(values).mean(axis=-1)
    is_mne = isinstance(epochs, mne.BaseEpochs)
    ch_types = epochs.get_channel_types(ch_names) if is_mne else None
    return SpectralComponents(values, profile, method, n_lags, ch_names, ch_types)


def centered_runs(epochs: Any, method: str) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Return the cycles less their mean, each one's unbroken run, and the channels."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {METHODS}, not {method!r}.")
    if isinstance(epochs, mne.BaseEpochs) and not epochs.preload:
        # The events are final only once bad epochs have been dropped.
        epochs = epochs.copy().load_data()
    cycles = as_cycles(epochs, "epochs")
    if len(cycles) < 2:
        raise ValueError(
            "Spectral components describe how cycles or sweeps differ from their "
            f"mean, so they need at least 2; epochs has {len(cycles)}."
        )
    if isinstance(epochs, mne.BaseEpochs):
        touching = _neighbors(epochs, method)
        ch_names = [epochs.ch_names[index] for index in cycle_channels(epochs)]
    else:
        touching = np.ones(len(cycles) - 1, bool)
        ch_names = [str(index) for index in range(cycles.shape[1])]
    return cycles - cycles.mean(axis=0), np.cumsum(np.r_[0, ~touching]), ch_names


def _neighbors(epochs: mne.BaseEpochs, method: str) -> np.ndarray:
    """Return whether each epoch but the first follows the one before it."""
    table = epochs.metadata
    if table is not None and {"block", "cycle"} <= set(table.columns):
        block, cycle = table["block"].to_numpy(), table["cycle"].to_numpy()
        return (block[1:] == block[:-1]) & (np.diff(cycle) == 1)
    steps = np.diff(epochs.events[:, 0])
    if np.array_equal(epochs.events[:, 0], epochs.selection):
        # EpochsArray's own events only count the epochs.
        return steps == 1
    if method == "phasewise" and (steps > 0).any():
        interval = np.quantile(steps[steps > 0], 0.25, method="lower")
        # With every other epoch rejected, the interval is regular but too long.
        rejected = np.cumsum([log not in _NOT_REJECTED for log in epochs.drop_log])
        unbroken = np.diff(rejected[epochs.selection]) == 0
        return unbroken & (np.abs(steps - interval) <= _MAX_JITTER * interval)
    # MNE's tmax is inclusive, and flashes fall between samples.
    return np.abs(steps - len(epochs.times)) <= 1


def choose_n_lags(
    n_lags: int | None, method: str, runs: np.ndarray, shape: tuple[int, ...]
) -> int:
    """Return the checked number of lags."""
    _, n_channels, n_phases = shape
    longest = int(np.bincount(runs).max())
    available, unit = longest * n_phases, "samples"
    default = n_phases if longest > 1 else max(1, n_phases // 2)
    if method == "phasewise":
        available, unit = longest, "cycles"
        default = max(2, min(longest // 2, n_phases))
    n_lags = default if n_lags is None else check_count(n_lags, "n_lags")
    if n_lags > available:
        raise ValueError(
            f"n_lags={n_lags} holds a lag longer than the data, whose longest "
            f"unbroken run has {available} {unit}. Lower n_lags."
        )
    if n_channels * n_phases * n_lags > _MAX_VALUES:
        raise ValueError(
            f"{n_channels} channel(s) × {n_phases} phases × {n_lags} lags exceed the "
            f"limit of {_MAX_VALUES:,} values. Lower n_lags, pick or resample."
        )
    return n_lags


def compute_components(
    cycles: np.ndarray, runs: np.ndarray, method: str, n_lags: int
) -> np.ndarray:
    """Return the components (n_channels, n_components, n_columns) of centred cycles."""
    if method == "phasewise":
        covariance = []
        for lag in range(n_lags):
            first = _pairs(runs, lag)
            products = np.einsum("jcn,jcn->cn", cycles[first], cycles[first + lag])
            covariance.append(products / len(first))
        return np.fft.rfft(np.stack(covariance, axis=1), axis=1, norm="forward")

    n_phases = cycles.shape[-1]
    ahead = np.add.outer(np.arange(n_phases), np.arange(n_lags)) // n_phases
    pairs = [_pairs(runs, shift) for shift in range(ahead[-1, -1] + 1)]
    counts = np.array([len(first) for first in pairs], float)[ahead]
    seen = counts > 0
    # The component method weighs every product alike, the coherent one every phase.
    divisor = counts if method == "coherent" else counts.sum(0) / seen.sum(0)
    values = []
    for channel in cycles.transpose(1, 0, 2):
        products = _sum_products(channel, pairs, n_lags) / np.maximum(divisor, 1)
        products = np.where(seen, products, products.sum(0) / seen.sum(0))
        values.append(np.fft.rfft(products, axis=0, norm="forward"))
    return np.array(values)


def _pairs(runs: np.ndarray, shift: int) -> np.ndarray:
    """Return the cycles whose run goes on for ``shift`` more cycles."""
    return np.flatnonzero(runs[shift:] == runs[: max(0, len(runs) - shift)])


def _sum_products(rows: np.ndarray, pairs: list[np.ndarray], n_lags: int) -> np.ndarray:
    """Return the sum over cycles j of x(jN + n) x(jN + n + u), as (n, u)."""
    n_cycles, n_phases = rows.shape
    ahead = np.zeros((n_cycles, len(pairs), n_phases))
    for shift, first in enumerate(pairs):
        ahead[first, shift] = rows[first + shift]
    following = ahead.reshape(n_cycles, -1)
    sums = np.empty((n_phases, n_lags))
    for start in range(0, n_phases, _PHASES_AT_ONCE):
        stop = min(start + _PHASES_AT_ONCE, n_phases)
        gram = rows[:, start:stop].T @ following[:, start : stop + n_lags - 1]
        sums[start:stop] = sliding_window_view(gram, n_lags, axis=1).diagonal().T
    return sums
