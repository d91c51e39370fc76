"""Sweeps that a blink, a movement or a loose electrode has spoilt."""

from typing import Any

import mne
import numpy as np

from ..base.arrays import as_cycles
from ..base.channels import Picks
from .waves import picked_leads

_MIN_SWEEPS = 4  # Fewer do not show what is usual.
_MAX_DEPARTURE = 3.0  # times the median sweep's: such a sweep adds the noise of nine
_MAX_GAIN = 2.0  # times the median sweep; more is an artefact that resembles a response
_MIN_SHARE_OF_RESPONSE = 0.25  # of its range; responses themselves vary by less


def find_artifact_sweeps(sweeps: Any, *, picks: Picks = None) -> np.ndarray:
    """Find the sweeps that depart from the others far more than is usual.

    A sweep's departure is what remains once the median sweep, at up to twice its size,
    and an offset are taken out: a weak or missing response is no artefact. It is
    judged by its peak and its root mean square, against three times the median of all
    sweeps. A flat sweep among others that are not is an artefact too.

    Parameters
    ----------
    sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times)
        The sweeps of one stimulus. Among fewer than four, none is found.
    picks : str | int | list | slice | None
        The channels of Epochs. None means all good data channels.

    Returns
    -------
    is_artifact : ndarray of bool, shape (n_sweeps,)
        True where any channel has an artefact, as :meth:`mne.Epochs.drop` takes it.

    Examples
    --------
    >>> sweeps = np.random.default_rng(0).normal(size=(6, 1, 200))
    >>> sweeps[4, 0, 100:] += 20 * np.hanning(100)
    >>> np.flatnonzero(find_artifact_sweeps(sweeps)).tolist()
    [4]
    """
    if isinstance(sweeps, mne.BaseEpochs | mne.Evoked):
        leads = [lead for _, lead in picked_leads(sweeps, picks)]
    elif picks is not None:
        raise ValueError("picks needs Epochs. Index the channels of an array yourself.")
    else:
        leads = list(as_cycles(sweeps, "sweeps").transpose(1, 0, 2))
    return np.any([_find_in_lead(lead) for lead in leads], axis=0)


def _find_in_lead(sweeps: np.ndarray) -> np.ndarray:
    is_flat = np.ptp(sweeps, axis=1) == 0
    if len(sweeps) < _MIN_SWEEPS or is_flat.mean() >= 0.5:
        return np.zeros(len(sweeps), bool)
    sweeps = sweeps - np.median(sweeps, axis=1, keepdims=True)
    usual = np.median(sweeps, axis=0)
    departure = sweeps - sweeps.mean(axis=1, keepdims=True)
    usual -= usual.mean()
    gains = departure @ usual / (usual @ usual or 1)
    departure -= np.outer(gains.clip(0, _MAX_GAIN), usual)
    sizes = np.array([np.abs(departure).max(axis=1), departure.std(axis=1)])
    is_far = sizes > _MAX_DEPARTURE * np.median(sizes, axis=1, keepdims=True)
    is_large = sizes[0] > _MIN_SHARE_OF_RESPONSE * np.ptp(usual)
    return is_flat | (is_far.any(axis=0) & is_large)
