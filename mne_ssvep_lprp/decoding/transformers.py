"""Recordings as tables of features."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..base.arrays import as_finite
from ..cycles.bases import make_basis
from ..cycles.expansion import choose_n_coefs, expand
from ..cycles.moments import PeriodicMoments, principal_axes
from .recordings import Layout, Recordings, as_moments, common_layout
from .subspaces import choose_dimension, require_covariance, subspace_factors

_MAX_AXES = 128  # the number of features grows with their square


class RecordingsEstimator(BaseEstimator):
    """An estimator whose ``X`` is recordings, all of the layout seen in ``fit``."""

    layout_: Layout

    def _training_moments(self, X: Recordings) -> list[PeriodicMoments]:
        moments = as_moments(X)
        self.layout_ = common_layout(moments)
        return moments

    def _checked_moments(self, X: Recordings) -> list[PeriodicMoments]:
        check_is_fitted(self)
        moments = as_moments(X)
        common_layout(moments, self.layout_)
        return moments

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags


class RecordingsTransformer(TransformerMixin, RecordingsEstimator):
    """Turns recordings into a table. A subclass adds ``_fit`` and ``transform``."""

    _fit: Callable[[Recordings], None]
    _feature_names: Callable[[list[str]], list[str]]

    def fit(self, X: Recordings, y: Any = None) -> Self:
        """Fix the number of features.

        Parameters
        ----------
        X : recordings
            An array of shape (n_recordings, n_cycles, n_channels, n_phases), or a
            list of ``Epochs``, 3-D arrays or ``PeriodicMoments``.
        y : None
            Ignored.

        Returns
        -------
        self : object
            The fitted transformer.
        """
        self._fit(X)
        return self

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the features.

        Parameters
        ----------
        input_features : array-like of str, shape (n_channels,) | None
            Names for the channels, used if there is one for each and the recordings
            had none. Otherwise such channels are ``ch0``, ``ch1`` and so on.

        Returns
        -------
        names : ndarray of str
            One per column.
        """
        check_is_fitted(self)
        channels = self.layout_.channel_labels()
        if not self.layout_.ch_names and np.shape(input_features) == (len(channels),):
            channels = list(input_features)
        return np.array(self._feature_names(channels), dtype=object)


class ChebyshevTransformer(RecordingsTransformer):
    """The leading coefficients of each channel's periodic mean, less its offset.

    These are the features of the mean in [1]_, with names such as ``O1_chebyshev2``.

    Parameters
    ----------
    n_coefs : float | int
        The number of coefficients per channel, or the share of the training means'
        energy that they must hold.
    basis : "chebyshev" | "kravchuk" | "laguerre" | "fourier"
        The basis, as in :func:`~mne_ssvep_lprp.make_basis`. The first Chebyshev or
        Fourier function is the constant, whose coefficient is always 0.

    Attributes
    ----------
    n_coefs_ : int
        The number of coefficients per channel.
    basis_ : ndarray, shape (n_coefs, n_phases)
        The functions.

    See Also
    --------
    KLTTransformer, CycleFolder

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
       potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((5, 30, 2, 16))
    >>> ChebyshevTransformer(n_coefs=4).fit_transform(X).shape
    (5, 8)
    """

    def __init__(self, n_coefs: float = 0.95, basis: str = "chebyshev"):
        self.n_coefs = n_coefs
        self.basis = basis

    def _fit(self, X: Recordings) -> None:
        means = np.array([each.mean_data for each in self._training_moments(X)])
        self.n_coefs_ = choose_n_coefs(means, self.basis, self.n_coefs)
        self.basis_ = make_basis(self.basis, means.shape[2], n_functions=self.n_coefs_)

    def transform(self, X: Recordings) -> np.ndarray:
        """Expand the means.

        Parameters
        ----------
        X : recordings
            As in :meth:`fit`.

        Returns
        -------
        coefs : ndarray, shape (n_recordings, n_channels * n_coefs)
            In the unit of ``X``, channel after channel.
        """
        means = np.array([each.mean_data for each in self._checked_moments(X)])
        return expand(means, self.basis, self.n_coefs_).reshape(len(means), -1)

    def inverse_transform(self, X: ArrayLike) -> np.ndarray:
        """Rebuild the means, without their offsets.

        Parameters
        ----------
        X : array-like, shape (n_recordings, n_channels * n_coefs)
            Coefficients.

        Returns
        -------
        means : ndarray, shape (n_recordings, n_channels, n_phases)
            The waveforms.
        """
        check_is_fitted(self)
        coefs = as_finite(X, "X", ("n_recordings", "n_channels * n_coefs"))
        shape = self.layout_.n_channels, self.n_coefs_
        if coefs.shape[1] != np.prod(shape):
            raise ValueError(
                f"X has {coefs.shape[1]} columns, but {shape[0]} channels of "
                f"{shape[1]} coefficients make {np.prod(shape)}."
            )
        return coefs.reshape(-1, *shape) @ self.basis_

    def _feature_names(self, channels: list[str]) -> list[str]:
        return [
            f"{channel}_{self.basis}{degree}"
            for channel in channels
            for degree in range(self.n_coefs_)
        ]


class KLTTransformer(RecordingsTransformer):
    """The subspace of the leading eigenvectors of each recording's covariance.

    Eigenvectors change sign and order from one recording to the next, so the
    features are the entries of the projector onto their subspace, which does not.
    The dot product of two rows is the :func:`similarity_factor`. Beyond 128 channels
    × phases, the projector is first reduced to the 128 axes that the training
    recordings use most, and the dot product is a lower bound. A feature is named by
    its two axes, as ``klt_0_3``. The eigenvectors and both rules are as in [1]_.

    Parameters
    ----------
    n_components : float | int | "kaiser"
        The number of eigenvectors; the share of the variance that they must hold;
        or Kaiser's rule, the eigenvalues above their mean. A rule gives the median
        over the training recordings.

    Attributes
    ----------
    n_components_ : int
        The number of eigenvectors.
    axes_ : ndarray, shape (n_channels * n_phases, n_axes)
        The axes on which projectors are written.

    See Also
    --------
    ChebyshevTransformer, similarity_factor

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
       potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((5, 30, 2, 4))
    >>> klt = KLTTransformer(n_components=3).fit(X)
    >>> klt.transform(X).shape, klt.eigenvectors(X).shape
    ((5, 36), (5, 8, 3))
    """

    def __init__(self, n_components: float | str = 0.95):
        self.n_components = n_components

    def _fit(self, X: Recordings) -> None:
        moments = self._training_moments(X)
        require_covariance(moments)
        self.n_components_ = choose_dimension(moments, self.n_components)
        size = moments[0].mean_data.size
        if size <= _MAX_AXES:
            self.axes_ = np.eye(size)
        else:
            factors = subspace_factors(moments, self.n_components_, weighted=False)
            self.axes_ = principal_axes(factors.reshape(-1, size))[1][:, :_MAX_AXES]

    def transform(self, X: Recordings) -> np.ndarray:
        """Return the upper triangle of each projector.

        Parameters
        ----------
        X : recordings
            As in :meth:`fit`.

        Returns
        -------
        features : ndarray, shape (n_recordings, n_axes * (n_axes + 1) / 2)
            Without unit.
        """
        factors = self._factors(X) @ self.axes_
        rows, columns = np.triu_indices(self.axes_.shape[1])
        projectors = factors.transpose(0, 2, 1) @ factors
        return projectors[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))

    def eigenvectors(self, X: Recordings) -> np.ndarray:
        """Return the leading eigenvectors themselves.

        Parameters
        ----------
        X : recordings
            As in :meth:`fit`.

        Returns
        -------
        vectors : ndarray, shape (n_recordings, n_channels * n_phases, n_components)
            Orthonormal columns, each with its largest entry positive. Columns
            beyond the rank of a recording with few cycles are zero.
        """
        factors = self._factors(X)
        norms = np.linalg.norm(factors, axis=2, keepdims=True)
        return (factors / np.where(norms > 0, norms, 1)).transpose(0, 2, 1)

    def _factors(self, X: Recordings) -> np.ndarray:
        moments = self._checked_moments(X)
        require_covariance(moments)
        return subspace_factors(moments, self.n_components_, weighted=False)

    def _feature_names(self, channels: list[str]) -> list[str]:
        pairs = np.transpose(np.triu_indices(self.axes_.shape[1])).tolist()
        return [f"klt_{row}_{column}" for row, column in pairs]
