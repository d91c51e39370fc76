"""What the ongoing EEG says of rest: looking at a light damps alpha, for one."""

import numpy as np

from ...base.covariance import shrink
from .lines import MIN_NOISE, TrialSpectra

_BANDS = ((7, 12), (28, 45))  # Hz: alpha, and muscle and gamma below the mains
_MAX_COMPONENTS = 8  # The features' number grows with their square.
_N_FOLDS = 3  # Long ones hold a whole block of rest, or a whole person.
_MIN_TRIALS = 2  # with and without flicker, outside each fold
_MIN_T = 2.0  # Left-out scores that differ by fewer standard errors may be chance.
# It may tip a doubtful trial. Rhythms drift, so it must not overrule a clear one.
_MAX_ODDS = 3.0


class BackgroundOdds:
    """A ridge regression on the logarithms of two bands' covariances.

    It counts as far as it predicts stretches of successive trials from the others, so
    that neither a drift nor the differences between people pass for rest.

    ``members`` (n_trials, n_flickers) is how far each trial is of each flicker.
    ``left_out`` holds their log-odds of any, as the other stretches predict it.
    """

    def __init__(
        self,
        spectra: TrialSpectra,
        rows: np.ndarray,
        members: np.ndarray,
        rates: np.ndarray,
    ):
        self._rows, self._slope = rows[:_MAX_COMPONENTS], 0.0
        self._rates, flicker = rates, members.sum(axis=1).clip(0, 1)
        self.left_out = np.zeros(len(flicker))
        sides = np.array([1 - flicker, flicker])
        folds = np.arange(len(flicker)) * _N_FOLDS // len(flicker)
        tests = folds == np.arange(_N_FOLDS)[:, None]
        if np.min(~tests @ sides.T) < _MIN_TRIALS:
            return
        features, scores = self._features(spectra), np.empty(len(flicker))
        for test in tests:
            middle, weights = _ridge(features[~test], sides[:, ~test])
            scores[test] = (features[test] - middle) @ weights

        counts = sides.sum(axis=1)
        means = sides @ scores / counts
        variance = np.sum(sides * (scores - means[:, None]) ** 2) / (len(scores) - 2)
        # Two folds that agree by chance count twice, as each predicts the other.
        chance = _MIN_T * np.sqrt(2 * variance * np.sum(1 / counts))
        gap = means[1] - means[0]
        if gap > chance > 0:
            self._middle, self._weights = _ridge(features, sides)
            self._slope = gap / variance * (1 - (chance / _MIN_T / gap) ** 2)
            self.left_out = self._odds(scores)

    def __call__(self, spectra: TrialSpectra) -> np.ndarray:
        """Return the log-odds of any flicker against none, (n_trials,)."""
        if not self._slope:
            return np.zeros(len(spectra.covariances))
        return self._odds((self._features(spectra) - self._middle) @ self._weights)

    def _odds(self, scores: np.ndarray) -> np.ndarray:
        return np.clip(self._slope * scores, -_MAX_ODDS, _MAX_ODDS)

    def _features(self, spectra: TrialSpectra) -> np.ndarray:
        """Return (n_trials, n_features), in units of each trial's own level."""
        rows, n, features = self._rows, len(self._rows), []
        whole = rows @ spectra.between(np.min(_BANDS), np.max(_BANDS), self._rates)
        unit = np.sum(whole**2, axis=(1, 2)) / max(whole[0].size, 1)
        i, j = np.triu_indices(n)
        for low, high in _BANDS:
            parts = rows @ spectra.between(low, high, self._rates)
            n_bins = parts.shape[2] // 2
            band = parts @ parts.mT / max(n_bins, 1)
            band /= np.where(unit > 0, unit, np.inf)[:, None, None]
            level = np.trace(band, axis1=1, axis2=2) / n + MIN_NOISE
            values, vectors = np.linalg.eigh(shrink(band, 1 / (1 + n_bins), level))
            logarithm = vectors * np.log(values)[:, None] @ vectors.mT
            # Each entry off the diagonal stands for two.
            features.append(logarithm[:, i, j] * np.where(i == j, 1, np.sqrt(2)))
        return np.hstack(features)


def _ridge(features: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the point between rest and flicker, and weights that rise with flicker."""
    means = sides @ features / sides.sum(axis=1)[:, None]
    centered = features - features.mean(axis=0)
    covariance = centered.T @ centered / len(features)
    n = len(covariance)  # The prior counts as one trial for each feature.
    level = np.trace(covariance) / n + MIN_NOISE
    covariance = shrink(covariance, n / (n + len(features)), level)
    return means.mean(axis=0), np.linalg.solve(covariance, means[1] - means[0])
