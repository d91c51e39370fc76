"""From the log-odds of the templates and of the strength to probabilities."""

import numpy as np
from scipy import special

_MIN_PROBABILITY = 1e-3  # A trial may be mislabelled, or the person may look away.
# The strength does better with few trials, and with those of several people.
_TEMPLATE_SHARE = 0.6  # of the log-odds, unless the trials speak against it
_TEMPLATE_SHARE_SD = 0.15
_SHARES = np.linspace(0, 1, 11)


class Mixer:
    """Odds are (n_trials, n_flickers), of each flicker against none.

    ``columns`` are the flickers' places among the classes.
    """

    def __init__(self, columns: list[int], n_classes: int):
        self.columns, self._n_classes, self._share = columns, n_classes, _TEMPLATE_SHARE

    def fit(
        self, template: np.ndarray, strength: np.ndarray, codes: np.ndarray
    ) -> None:
        """Take the templates' most probable share, from their left-out odds."""
        each = self.probabilities(
            strength + _SHARES[:, None, None] * (template - strength)
        )
        right = each[:, np.arange(len(codes)), codes]
        log_prior = -(((_SHARES - _TEMPLATE_SHARE) / _TEMPLATE_SHARE_SD) ** 2) / 2
        log_lik = np.log(right + _MIN_PROBABILITY).sum(axis=1)
        self._share = _SHARES[np.argmax(log_lik + log_prior)]

    def mix(self, template: np.ndarray, strength: np.ndarray) -> np.ndarray:
        """Return a mean, and no sum: both rest on the same lines."""
        return strength + self._share * (template - strength)

    def probabilities(self, odds: np.ndarray) -> np.ndarray:
        """Return those of the classes, (..., n_classes)."""
        scores = np.zeros((*odds.shape[:-1], self._n_classes))
        scores[..., self.columns] = odds
        return special.softmax(scores, axis=-1)

    def members(self, odds: np.ndarray) -> np.ndarray:
        """Return how far each trial is of each flicker."""
        return np.maximum(self.probabilities(odds)[:, self.columns], _MIN_PROBABILITY)
