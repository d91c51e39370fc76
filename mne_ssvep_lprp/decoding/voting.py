"""Votes of the nearest recordings, for many settings at once."""

import numpy as np

SHARPNESS = (1, 2, 4)

_PRIOR_VOTES = 0.25  # for each class, so that no probability is 0


def nearest(distances: np.ndarray, count: int) -> np.ndarray:
    """Return the columns of each row's smallest distances, nearest first."""
    if 4 * count > distances.shape[1]:
        return np.argsort(distances, axis=1)[:, :count]
    columns = np.argpartition(distances, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(distances, columns, axis=1), axis=1)
    return np.take_along_axis(columns, order, axis=1)


def nearest_labels(distances: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    """Return ``labels[nearest(distances, count)]``, to single precision."""
    # Floats of one sign sort as their bits do. With the label in the lowest bits, a
    # plain sort serves, which is four times faster than sorting indices.
    mask = (1 << int(labels.max()).bit_length()) - 1
    keys = distances.astype(np.float32).view(np.int32)
    keys &= ~mask
    keys |= labels.astype(np.int32)
    keys.sort(axis=1)
    return keys[:, :count] & mask


def count_votes(
    neighbors: np.ndarray, n_classes: int, ballots: np.ndarray
) -> np.ndarray:
    """Sum ballots (n_neighbors, n_ks) by the neighbours' classes (n_rows, n_neighbors).

    The result has the shape (n_classes, n_rows, n_ks).
    """
    return np.array([(neighbors == label) @ ballots for label in range(n_classes)])


def falling_ballots(ks: np.ndarray) -> np.ndarray:
    """Return votes that fall linearly with rank, to 0 after the k-th neighbour."""
    return np.maximum(1 - np.arange(ks.max())[:, None] / ks, 0)


def sharpened_shares(votes: np.ndarray, class_weights: np.ndarray) -> np.ndarray:
    """Return probabilities (n_classes, n_rows, n_ks, n_sharpnesses).

    Many neighbours rank the classes well but pull the shares towards the middle;
    raising the votes to a power undoes that.
    """
    weighted = votes * class_weights[:, :, None] + _PRIOR_VOTES
    squared = weighted * weighted
    raised = np.stack([weighted, squared, squared * squared], axis=-1)
    return raised / raised.sum(axis=0)


def balancing(counts: np.ndarray) -> np.ndarray:
    """Return weights that give each class (the first axis) the same say."""
    return counts.mean(axis=0) / np.maximum(counts, 1)
