"""The periodic mean and covariance of cycles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import mne
import numpy as np
from scipy import signal

from ..base.arrays import Cycles, as_cycles, cycle_channels, is_folded
from ..base.checks import check_count, check_positive
from ..frequency.scan import MAX_HARMONICS

_SHRINKAGE = 1 / 6  # at one channel per degree of freedom
_ROUNDING = 1e-12  # of the largest value; anything smaller is no signal
_MAX_FREQ_SPREAD = 0.05  # of cycles from one stimulus; the next usual rate is further


@dataclass(frozen=True, eq=False, repr=False)
class PeriodicMoments:
    """The mean and covariance of a recording's cycles, from :func:`compute_moments`.

    Attributes
    ----------
    mean_data : ndarray, shape (n_channels, n_phases)
        The periodic mean, in volts.
    root : ndarray, shape (n_rows, n_channels * n_phases)
        A matrix whose product ``root.T @ root`` is the covariance. With many
        channels it is far smaller than the covariance.
    n_cycles : int
        The number of cycles.
    ch_names : tuple of str | None
        The channels. None for cycles that came as an array.
    sfreq : float | None
        Phases per second. None for cycles that came as an array.
    tmin : float
        The time of the first phase, in seconds.
    freq : float | None
        The stimulation frequency in Hz, known for :class:`CycleEpochs`.
    origin : "flash" | "peak" | None
        What the first phase is: the flash, or the peak of the fundamental.
    info : mne.Info | None
        The channels' description, for ``mean``.
    nominal_freq : float | None
        The frequency in Hz that was given or marked, for ``to_evoked``.
    """

    mean_data: np.ndarray
    root: np.ndarray
    n_cycles: int
    ch_names: tuple[str, ...] | None = None
    sfreq: float | None = None
    tmin: float = 0.0
    freq: float | None = None
    origin: str | None = None
    info: mne.Info | None = None
    nominal_freq: float | None = None

    @cached_property
    def mean(self) -> mne.Evoked:
        """The periodic mean as :class:`mne.Evoked`; a cycle of an array lasts 1 s."""
        n_channels, n_phases = self.mean_data.shape
        info = self.info or mne.create_info(
            list(self.ch_names or map(str, range(n_channels))),
            self.sfreq or n_phases,
            "eeg",
        )
        return mne.EvokedArray(
            self.mean_data.copy(),
            info,
            tmin=self.tmin,
            comment="Periodic mean",
            nave=self.n_cycles,
            verbose=False,
        )

    def to_evoked(
        self, freq: float | None = None, *, n_phases: int | None = None
    ) -> mne.Evoked:
        """Return the mean on the time axis of a nominal rate.

        Each person's measured rate gives ``mean`` a time axis of its own, and
        :func:`mne.grand_average` takes only equal ones.

        Parameters
        ----------
        freq : float | None
            The rate in Hz; a cycle lasts its inverse. None means ``nominal_freq``.
        n_phases : int | None
            Resample the cycle to so many phases, for recordings of different
            sampling rates.

        Returns
        -------
        evoked : mne.Evoked
            One cycle, from its origin.
        """
        evoked, own = self.mean, self.freq
        if freq is None and not (freq := self.nominal_freq or own):
            return evoked.copy()
        freq = check_positive(freq, "freq")
        if own and abs(freq / own - 1) > _MAX_FREQ_SPREAD:
            raise ValueError(
                f"The cycles are of {own:.4g} Hz, so {freq:g} Hz is not their nominal "
                "rate. Average recordings of one stimulus."
            )
        data = self.mean_data.copy()
        if n_phases is not None:
            data = signal.resample(data, check_count(n_phases, "n_phases", 2), axis=1)
        sfreq = data.shape[1] * freq
        lowpass = min(evoked.info["lowpass"], sfreq / 2)
        info = mne.Info({**evoked.info.copy(), "sfreq": sfreq, "lowpass": lowpass})
        options = {"comment": evoked.comment, "nave": evoked.nave, "verbose": False}
        return mne.EvokedArray(data, info, self.tmin, **options)

    @property
    def variance(self) -> np.ndarray:
        """The variance in V², shape (n_channels, n_phases); divisor n_cycles - 1."""
        root = self._checked_root()
        return np.einsum("ij,ij->j", root, root).reshape(self.mean_data.shape)

    @property
    def covariance(self) -> np.ndarray:
        """The covariance in V², shape (n_channels * n_phases,) * 2.

        The phases of the first channel come first. It is built on each access.
        """
        root = self._checked_root()
        return root.T @ root

    @property
    def correlation(self) -> np.ndarray:
        """The normalised covariance; 0 where a phase does not vary."""
        deviation = np.sqrt(self.variance.ravel())
        root = self.root / np.where(deviation > 0, deviation, np.inf)
        return np.clip(root.T @ root, -1, 1)

    def eigen(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the Karhunen–Loève spectrum and eigenvectors of the covariance.

        Returns
        -------
        values : ndarray, shape (rank,)
            The eigenvalues that are not zero, falling, in V².
        vectors : ndarray, shape (n_channels * n_phases, rank)
            Orthonormal columns, each with its largest entry positive.
        """
        return self._eigen

    @cached_property
    def _eigen(self) -> tuple[np.ndarray, np.ndarray]:
        values, vectors = principal_axes(self._checked_root())
        values.flags.writeable = vectors.flags.writeable = False
        return values, vectors

    @cached_property
    def has_covariance(self) -> bool:
        """Whether there are at least two cycles, and they differ."""
        size = np.abs(self.root).max(initial=0)
        return bool(
            self.n_cycles > 1 and size > _ROUNDING * np.abs(self.mean_data).max()
        )

    @property
    def n_harmonics(self) -> int:
        """The number of harmonics whose ``strength`` is measured: up to 4."""
        return min(max((self.mean_data.shape[1] - 1) // 2, 1), MAX_HARMONICS)

    @cached_property
    def strength(self) -> np.ndarray:
        """How far each harmonic of the mean stands out, shape (n_harmonics,).

        With z the Fourier coefficients of one cycle on all channels, this is
        ``sqrt(n_cycles * mean(z)ᴴ Re(cov(z))⁻¹ mean(z))``. The real part has half as
        many entries to estimate. Where cycles are few for the channels, the
        covariance is shrunk towards equal, independent noise.
        """
        n_channels, n_phases = self.mean_data.shape
        if not self.has_covariance:
            raise ValueError("A strength needs at least 2 cycles that differ.")
        waves = _harmonic_waves(n_phases, self.n_harmonics)
        shape = n_channels, self.n_harmonics, 2
        mean = (self.mean_data @ waves).reshape(shape).transpose(1, 0, 2)
        parts = (self.root.reshape(-1, n_phases) @ waves).reshape(-1, *shape)
        parts = parts.transpose(2, 1, 0, 3).reshape(self.n_harmonics, n_channels, -1)
        noise = parts @ parts.transpose(0, 2, 1)
        level = np.trace(noise, axis1=1, axis2=2)[:, None, None] / n_channels
        level += _ROUNDING * np.vdot(self.root, self.root)
        shrinkage = min(_SHRINKAGE * n_channels / (self.n_cycles - 1), 1)
        noise = (1 - shrinkage) * noise + shrinkage * level * np.eye(n_channels)
        ratio = np.sum(mean * np.linalg.solve(noise, mean), axis=(1, 2))
        return np.sqrt(self.n_cycles * ratio)

    def _checked_root(self) -> np.ndarray:
        if self.n_cycles < 2:
            raise ValueError(
                "A single cycle has no variance or covariance; at least 2 are needed."
            )
        return self.root

    def __repr__(self) -> str:
        n_channels, n_phases = self.mean_data.shape
        freq = "" if self.freq is None else f" at {self.freq:.4f} Hz"
        return (
            f"<PeriodicMoments | {self.n_cycles} cycles{freq}, "
            f"{n_channels} channels × {n_phases} phases>"
        )


def compute_moments(epochs: Cycles) -> PeriodicMoments:
    """Estimate the periodic mean and covariance [1]_.

    Parameters
    ----------
    epochs : mne.Epochs | ndarray, shape (n_cycles, n_channels, n_phases)
        The cycles, in volts: :class:`CycleEpochs`, your own flash-locked epochs
        or ERG sweeps. Bad channels are left out, and so are stimulus and auxiliary
        ones, unless they were picked for :class:`CycleEpochs`.

    Returns
    -------
    moments : PeriodicMoments
        The mean, variance, covariance and correlation.

    See Also
    --------
    compute_running_mean

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
           potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> moments = compute_moments([[[1.0, 2.0]], [[3.0, 6.0]]])
    >>> moments.mean.data, moments.variance.round(6)
    (array([[2., 4.]]), array([[2., 8.]]))
    """
    cycles = as_cycles(epochs)
    n_cycles = len(cycles)
    mean = cycles.mean(axis=0)
    root = (cycles - mean).reshape(n_cycles, -1)
    root *= 1 / np.sqrt(max(n_cycles - 1, 1))
    if not isinstance(epochs, mne.BaseEpochs):
        return PeriodicMoments(mean, root, n_cycles)
    info = epochs.info.copy()
    if len(mean) < info["nchan"]:
        mne.pick_info(info, cycle_channels(epochs), copy=False, verbose=False)
    freqs, origins = (_column(epochs, name) for name in ("freq", "origin"))
    if len(set(origins)) > 1 or (
        len(freqs) and np.ptp(freqs) > _MAX_FREQ_SPREAD * min(freqs)
    ):
        raise ValueError(
            "The epochs mix cycles of different frequencies or kinds of origin "
            f"({sorted(set(freqs))} Hz; {sorted(set(origins))}). Select one kind."
        )
    return PeriodicMoments(
        mean,
        root,
        n_cycles,
        ch_names=tuple(info["ch_names"]),
        sfreq=float(info["sfreq"]),
        tmin=float(epochs.tmin),
        freq=float(np.median(freqs)) if len(freqs) else None,
        origin=origins[0] if len(origins) else None,
        info=info,
        nominal_freq=getattr(epochs, "nominal_freq", None),
    )


def compute_running_mean(epochs: Cycles) -> np.ndarray:
    """Return the periodic mean as a function of the number of cycles used.

    Parameters
    ----------
    epochs : mne.Epochs | ndarray, shape (n_cycles, n_channels, n_phases)
        The cycles, as for :func:`compute_moments`.

    Returns
    -------
    means : ndarray, shape (n_cycles, n_channels, n_phases)
        Item ``j`` is the mean of the first ``j + 1`` cycles, in volts.
    """
    cycles = as_cycles(epochs)
    return cycles.cumsum(axis=0) / np.arange(1, len(cycles) + 1)[:, None, None]


def principal_axes(root: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the non-zero eigenvalues and the eigenvectors of ``root.T @ root``."""
    is_wide = root.shape[0] < root.shape[1]
    values, vectors = np.linalg.eigh(root @ root.T if is_wide else root.T @ root)
    rank = np.count_nonzero(values > max(values[-1], 0) * _ROUNDING)
    values, vectors = values[::-1][:rank], vectors[:, ::-1][:, :rank]
    if is_wide:
        vectors = root.T @ vectors / np.sqrt(values)
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(rank)]
    return values, vectors * np.sign(largest)


@lru_cache(maxsize=8)
def _harmonic_waves(n_phases: int, n_harmonics: int) -> np.ndarray:
    """Return the cosine and the sine of each harmonic as columns."""
    orders = np.arange(1, n_harmonics + 1).repeat(2)
    angle = 2 * np.pi / n_phases * np.outer(np.arange(n_phases), orders)
    return np.cos(angle - np.tile([0, np.pi / 2], n_harmonics))


def _column(epochs: mne.BaseEpochs, name: str) -> Sequence:
    if not is_folded(epochs):
        return []
    values = np.asarray(epochs.metadata[name])
    return values[:1].tolist() if (values == values[0]).all() else list(set(values))
