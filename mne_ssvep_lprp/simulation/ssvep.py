"""Simulated recordings of the response to flicker."""

import mne
import numpy as np
from scipy import fft

from ..base.checks import check_freq, check_positive
from .lprp import LPRPModel

DESCRIPTION = "Simulated by mne-ssvep-lprp; not a recording of a person."

_SHARED = 0.7  # the correlation of the background between the channels


def simulate_ssvep(
    freq: float = 10,
    *,
    duration: float = 60,
    sfreq: float = 512,
    amplitude: float = 4e-6,
    eye_gains: tuple[float, float] = (1.0, 1.0),
    eye_delays: tuple[float, float] = (0.0, 0.0),
    crossing: float = 0.6,
    background: float = 10e-6,
    alpha: float = 4e-6,
    mark_flashes: bool = False,
    random_state: int | np.random.Generator | np.random.RandomState | None = None,
) -> mne.io.BaseRaw:
    """Simulate O1 and O2 under flicker: an :class:`LPRPModel` over background EEG.

    The response follows the model of [1]_.

    Parameters
    ----------
    freq : float
        The flash rate in Hz. The first flash is at time 0.
    duration : float
        The length in seconds.
    sfreq : float
        The sampling rate in Hz.
    amplitude : float
        The amplitude of the fundamental in volts, with two healthy eyes.
    eye_gains : tuple of float
        The strength of the left and the right eye; below 1 is a weakened eye.
    eye_delays : tuple of float
        Their extra latency in seconds.
    crossing : float
        The share of each eye that crosses to the other hemisphere.
    background : float
        The SD in volts of the background, whose power falls as 1/f to about 20 Hz
        and faster above.
    alpha : float
        The SD in volts of an alpha rhythm, which peaks between 9 and 11 Hz.
    mark_flashes : bool
        Whether to annotate the block and each flash, as a clinical system does.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    raw : mne.io.Raw
        The recording, in volts. ``info["description"]`` says that it is simulated.

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
       potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> raw = simulate_ssvep(12, duration=5, eye_gains=(0.3, 1), random_state=0)
    >>> raw.ch_names, int(raw.n_times)
    (['O1', 'O2'], 2560)
    """
    sfreq = check_positive(sfreq, "sfreq")
    freq = check_freq(freq, sfreq)
    n_times = max(round(check_positive(duration, "duration") * sfreq), 1)
    if not (0 <= background < np.inf and 0 <= alpha < np.inf):
        raise ValueError(
            f"background and alpha must be 0 volts or more, not {background}, {alpha}."
        )
    if isinstance(random_state, np.random.RandomState):
        random_state = int(random_state.randint(2**31))
    rng = np.random.default_rng(random_state)
    model = LPRPModel(freq, amplitude, eye_gains, eye_delays, crossing)
    data = model.sample(n_times, sfreq, rng)
    data += _background(n_times, sfreq, background, alpha, rng)
    info = mne.create_info(["O1", "O2"], sfreq, "eeg")
    info["description"] = DESCRIPTION
    raw = mne.io.RawArray(data, info, verbose=False)
    if mark_flashes:
        flashes = np.arange(0, (n_times - 1) / sfreq, 1 / freq)
        texts = [f"Photic {freq:g} Hz", *["Flash"] * len(flashes)]
        raw.set_annotations(mne.Annotations(np.r_[0, flashes], 0, texts))
    return raw


def _background(
    n_times: int, sfreq: float, broad: float, alpha: float, rng: np.random.Generator
) -> np.ndarray:
    # Longer than needed, so that the end does not join up with the start.
    size = fft.next_fast_len(n_times + round(4 * sfreq), real=True)
    freqs = fft.rfftfreq(size, 1 / sfreq)
    falling = 1 / np.hypot(freqs, 1) / np.hypot(freqs / 20, 1)
    peaked = 1 / (1 + ((freqs - rng.uniform(9, 11)) / 0.9) ** 2) ** 2
    power = broad**2 * falling / falling.mean() + alpha**2 * peaked / peaked.mean()
    mixing = np.linalg.cholesky([[1, _SHARED], [_SHARED, 1]])
    white = mixing @ rng.standard_normal((2, size))
    return fft.irfft(fft.rfft(white) * np.sqrt(power), size)[:, :n_times]
