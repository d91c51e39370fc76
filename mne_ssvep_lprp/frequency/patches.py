"""Patches of sensors, in which a whole cap does not dilute a response."""

import numpy as np
from scipy.spatial import distance

from ..base.positions import sensor_positions
from ..stimulus.stimulation import Stimulation
from .f_test import MAX_COMPONENTS

MAX_UNSPLIT = MAX_COMPONENTS  # channels; up to here each has a component of its own

_MIN_PATCH_SIZE = 8  # channels
_PATCH_SHARE = 1 / 8  # of a cap, over which one cortical source spreads
_OZ = (0.0, -0.085, 0.05)  # metres, in the head's coordinates
_OCCIPITAL_SHARE = 0.6  # of the test's level, as most visual responses lie there
_MIN_PLACED_SHARE = 0.8  # of the channels, for their positions to be used
_MAX_SAMPLES = 2**13  # tell the correlations to 0.01


def find_patches(stimulation: Stimulation) -> list[tuple[list[int], float]]:
    """Return overlapping sets of channels, each with its share of the test's level.

    Neighbours are near on the head or, without positions, well correlated.
    """
    n_channels = len(stimulation.ch_names)
    size = max(_MIN_PATCH_SIZE, round(_PATCH_SHARE * n_channels))
    patches = []
    positions = sensor_positions(stimulation.info)
    is_placed = np.isfinite(positions).all(axis=1)
    if is_placed.mean() >= _MIN_PLACED_SHARE:
        positions[~is_placed] = 1.0  # far from any head, and so a patch of their own
        distances = distance.cdist(positions, positions)
        occipital = np.argsort(np.linalg.norm(positions - _OZ, axis=1))[:size]
        patches.append((sorted(occipital.tolist()), _OCCIPITAL_SHARE))
    else:
        distances = 1 - np.abs(_correlation(stimulation))
    cover = _cover(np.argsort(distances, axis=1, kind="stable")[:, :size])
    rest = 1 - sum(share for _, share in patches)
    return patches + [(rows, rest / len(cover)) for rows in cover]


def _correlation(stimulation: Stimulation) -> np.ndarray:
    """Correlate the first differences, which drift and blinks do not rule."""
    runs = stimulation.runs()
    step = max(sum(run.shape[1] for run in runs) // _MAX_SAMPLES, 1)
    return np.corrcoef(np.hstack([r[:, 1::step] - r[:, :-1:step] for r in runs]))


def _cover(neighbors: np.ndarray) -> list[list[int]]:
    """Choose among each channel's neighbourhoods, greedily, until none is left out."""
    is_left, cover = np.ones(len(neighbors), bool), []
    while is_left.any():
        center = np.argmax(is_left[neighbors].sum(axis=1) * is_left)
        rows = sorted({int(center), *neighbors[center].tolist()})
        is_left[rows] = False
        cover.append(rows)
    return cover
