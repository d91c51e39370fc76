"""How the nearest recordings' votes count, for many settings at once."""

import numpy as np

SHARPNESS = (1, 2, 4)

_PRIOR_VOTES = 0.25  # for each class, so that no probability is 0


def falling_ballots(ks: np.ndarray) -> np.ndarray:
    """Return votes that fall linearly with rank, to 0 after the k-th neighbour."""
    return np.maximum(1 - np.arange(ks.max())[:, None] / ks, 0)


def sharpened_shares(votes: np.ndarray) -> np.ndarray:
    """Return probabilities (n_classes, n_rows, n_ks, n_sharpnesses).

    Many neighbours rank the classes well but pull the shares towards the middle;
    raising the votes to a power undoes that.
    """
    raised = np.stack([(votes + _PRIOR_VOTES) ** power for power in SHARPNESS], axis=-1)
    return raised / raised.sum(axis=0)
