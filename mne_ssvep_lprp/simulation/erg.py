"""Flash electroretinograms: three damped half-sines that vary from flash to flash."""

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.checks import check_count, check_positive

# Amplitude (V), duration (s) and damping (1/s) of the a-, b- and late wave.
_PRESETS = {
    "normal": [(-100e-6, 0.030, 10.0), (210e-6, 0.060, 25.0), (-40e-6, 0.110, 15.0)],
    "reduced": [(-100e-6, 0.030, 10.0), (70e-6, 0.060, 25.0), (-40e-6, 0.110, 15.0)],
}
_WAVES = ("a", "b", "late")
_MAX_VARIABILITY = 0.3  # with more, drawn durations would often be negative


def simulate_erg(
    preset: str = "normal",
    *,
    n_sweeps: int = 50,
    sfreq: float = 500.0,
    duration: float = 0.512,
    tmin: float = 0.0,
    noise: float = 20e-6,
    variability: float = 0.05,
    waves: ArrayLike | None = None,
    random_state: int | np.random.Generator | None = None,
) -> mne.BaseEpochs:
    """Simulate the retina's responses to repeated flashes.

    A response is three waves in a row, each an exponentially damped half-sine [1]_.
    The presets are illustrations, not clinical norms.

    Parameters
    ----------
    preset : "normal" | "reduced"
        ``"reduced"`` has a third of the normal b-wave.
    n_sweeps : int
        The number of flashes.
    sfreq : float
        The sampling rate, in Hz.
    duration : float
        The length of a sweep, and the time from flash to flash, in seconds.
    tmin : float
        The start of a sweep in seconds from the flash; 0 or negative.
    noise : float
        The standard deviation of added white noise, in volts.
    variability : float
        The standard deviation of each amplitude and duration from flash to
        flash, as a share of its mean; at most 0.3.
    waves : array-like, shape (3, 3) | None
        In place of the preset: for each wave its signed peak in volts, its
        duration in seconds and its damping in 1/s.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    sweeps : mne.Epochs
        One channel, ``ERG``, in volts. The metadata hold each sweep's drawn values:
        ``a_amplitude``, ``a_duration``, and the same for ``b`` and ``late``.

    References
    ----------
    .. [1] M. Khvostivskyi, thesis on the electroretinogram as a periodically
       correlated process, 2009.

    Examples
    --------
    >>> template = simulate_erg(n_sweeps=1, noise=0, variability=0).average()
    >>> round(template.data.max() * 1e6)
    210
    """
    if preset not in _PRESETS:
        raise ValueError(f"preset must be one of {list(_PRESETS)}, not {preset!r}.")
    table = np.array(_PRESETS[preset] if waves is None else waves, float)
    if table.shape != (3, 3) or not np.isfinite(table).all() or min(table[:, 1]) <= 0:
        raise ValueError(
            "waves must be three rows of amplitude, duration and damping, with "
            f"positive durations, not {waves!r}."
        )
    check_count(n_sweeps, "n_sweeps")
    if check_positive(duration, "duration") * check_positive(sfreq, "sfreq") < 2:
        raise ValueError(f"duration={duration} s at {sfreq} Hz is under 2 samples.")
    if not -duration < tmin <= 0:
        raise ValueError(f"tmin must lie in (-duration, 0], not at {tmin!r} s.")
    if not 0 <= noise < np.inf:
        raise ValueError(f"noise must be 0 or positive, not {noise!r} V.")
    if not 0 <= variability <= _MAX_VARIABILITY:
        raise ValueError(
            f"variability must lie from 0 to {_MAX_VARIABILITY}, not {variability!r}."
        )

    rng = np.random.default_rng(random_state)
    # A duration must stay positive, even in the Gaussian's far tail.
    factors = rng.normal(1, variability, (2, n_sweeps, 3, 1)).clip(min=0.05)
    amplitudes, durations = factors * table.T[:2, None, :, None]
    times = (np.arange(round(duration * sfreq)) + round(tmin * sfreq)) / sfreq
    elapsed = times - (durations.cumsum(axis=1) - durations)
    shapes = _half_sine(elapsed, durations, table[:, 2:])
    data = np.sum(amplitudes * shapes, axis=1, keepdims=True)
    data += rng.normal(0, noise, data.shape)

    info = mne.create_info(["ERG"], sfreq, "eeg")
    info["description"] = "Simulated electroretinogram"
    drawn = {
        f"{wave}_{name}": values[:, index, 0]
        for index, wave in enumerate(_WAVES)
        for name, values in [("amplitude", amplitudes), ("duration", durations)]
    }
    flashes = np.arange(n_sweeps) * len(times) - round(tmin * sfreq)
    events = np.c_[flashes, np.zeros(n_sweeps, int), np.ones(n_sweeps, int)]
    return mne.EpochsArray(
        data,
        info,
        events,
        tmin=times[0],
        event_id={"flash": 1},
        metadata=pd.DataFrame(drawn),
        verbose=False,
    )


def _half_sine(
    elapsed: np.ndarray, duration: np.ndarray, damping: np.ndarray
) -> np.ndarray:
    """Return a damped half-sine whose peak is 1."""
    speed = np.pi / duration
    peak = np.arctan2(speed, damping) / speed
    inside = (elapsed > 0) & (elapsed < duration)
    elapsed = np.where(inside, elapsed, peak)
    wave = np.exp(damping * (peak - elapsed)) * np.sin(speed * elapsed)
    return inside * wave / np.sin(speed * peak)
