"""Where the sensors lie: as the recording says, or else by their standard names."""

from functools import cache

import mne
import numpy as np

from .channels import electrode_name


def sensor_positions(info: mne.Info) -> np.ndarray:
    """Return the positions in metres, shape (n_channels, 3); NaN where unknown."""
    own = np.array([channel["loc"][:3] for channel in info["chs"]])
    own[~own.any(axis=1)] = np.nan
    if np.isfinite(own).any():
        return own
    standard, unknown = _standard_positions(), np.full(3, np.nan)
    names = [(electrode_name(name) or name).casefold() for name in info["ch_names"]]
    return np.array([standard.get(name, unknown) for name in names])


@cache
def _standard_positions() -> dict[str, np.ndarray]:
    """Return the 10-05 system, with its older names, in the head's coordinates."""
    montage = mne.channels.make_standard_montage("colin27_1005")
    info = mne.create_info(montage.ch_names, 1.0, "eeg").set_montage(montage)
    return {each["ch_name"].casefold(): each["loc"][:3] for each in info["chs"]}
