"""The profiles of the spectral components as features."""

from typing import Any

import numpy as np

from ..base.checks import check_count
from ..cycles.moments import PeriodicMoments
from ..stats.components import centered_runs, choose_n_lags, spectral_components
from .recordings import Recordings, split_recordings
from .transformers import RecordingsTransformer


class SpectralComponentTransformer(RecordingsTransformer):
    """Each channel's profile of spectral components over k.

    These are the features of [1]_, with names such as ``O1_k2``. ``PeriodicMoments``
    do not serve as recordings, as they have lost the order of the cycles.

    Parameters
    ----------
    method : "coherent" | "phasewise" | "component"
        As in :func:`~mne_ssvep_lprp.stats.spectral_components`.
    n_components : int | None
        How many k to keep, from 0 on. None keeps all.
    n_lags : int | None
        The number of lags. None takes the smallest default of the training
        recordings.

    Attributes
    ----------
    n_components_ : int
        The number of features per channel.
    n_lags_ : int
        The number of lags.

    See Also
    --------
    ChebyshevTransformer, KLTTransformer

    References
    ----------
    .. [1] M. Khvostivskyi, thesis on the electroretinogram as a periodically
       correlated process, 2009.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((5, 30, 2, 16))
    >>> SpectralComponentTransformer(n_components=4).fit_transform(X).shape
    (5, 8)
    """

    def __init__(
        self,
        method: str = "coherent",
        n_components: int | None = None,
        n_lags: int | None = None,
    ):
        self.method = method
        self.n_components = n_components
        self.n_lags = n_lags

    def _fit(self, X: Recordings) -> None:
        recordings = _with_cycles(X)
        self._training_moments(recordings)
        runs = (centered_runs(recording, self.method) for recording in recordings)
        self.n_lags_ = min(
            choose_n_lags(self.n_lags, self.method, run, cycles.shape)
            for cycles, run, _ in runs
        )
        period = self.n_lags_ if self.method == "phasewise" else self.layout_.n_phases
        wanted = available = period // 2 + 1
        if self.n_components is not None:
            wanted = check_count(self.n_components, "n_components")
        if wanted > available:
            raise ValueError(
                f"These recordings have {available} components, fewer than "
                f"n_components={wanted}. Lower it."
            )
        self.n_components_ = wanted

    def transform(self, X: Recordings) -> np.ndarray:
        """Compute the profiles.

        Parameters
        ----------
        X : recordings
            As in :meth:`fit`.

        Returns
        -------
        features : ndarray, shape (n_recordings, n_channels * n_components)
            In the squared unit of ``X``, channel after channel. Scale them before a
            classifier.
        """
        recordings = _with_cycles(X)
        self._checked_moments(recordings)
        profiles = [
            spectral_components(recording, self.method, n_lags=self.n_lags_).profile
            for recording in recordings
        ]
        return np.array([each[:, : self.n_components_].ravel() for each in profiles])

    def _feature_names(self, channels: list[str]) -> list[str]:
        return [f"{name}_k{k}" for name in channels for k in range(self.n_components_)]


def _with_cycles(X: Recordings) -> list[Any]:
    recordings = split_recordings(X)
    if any(isinstance(recording, PeriodicMoments) for recording in recordings):
        raise ValueError(
            "Spectral components need the cycles in their order, which "
            "PeriodicMoments do not keep. Pass Epochs or arrays."
        )
    return recordings
