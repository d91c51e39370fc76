"""Whether there is a response, and how large it is."""

from dataclasses import dataclass

import mne
import numpy as np

from ..base.cautions import Caution, Remarks
from ..base.channels import Picks
from ..base.checks import FREQ_TOLERANCE, check_count
from ..cycles.origin import peak_phase
from ..frequency.cautions import frequency_cautions
from ..frequency.f_test import Harmonic
from ..frequency.fit import Fit, fit_frequency
from ..frequency.fundamental import SEARCH_RANGE
from ..frequency.spectra import coarsest_resolution
from ..preprocessing.cleaning import remark_on_sizes
from ..preprocessing.drift import drift_cutoff, remove_drift
from ..preprocessing.mains import near_mains
from ..stimulus.selection import Blocks
from ..stimulus.stimulation import Stimulation, load_stimulation


@dataclass(frozen=True, eq=False)
class Response:
    """The response to flicker, as :func:`detect_response` returns it.

    Attributes
    ----------
    pvalue : float
        The chance of such evidence without a response, allowing for the search.
    freq : float
        The measured frequency in Hz.
    amplitude : ndarray, shape (n_channels, n_harmonics)
        The amplitude (half of peak to peak) in volts; column 0 is the fundamental.
        It is 0 where the power is no more than the noise's.
    phase : ndarray, shape (n_channels, n_harmonics)
        The phase in radians of ``cos(2π h freq t + phase)``, with t = 0 at the origin.
    snr : ndarray, shape (n_channels, n_harmonics)
        The power over that of the neighbouring frequencies; about 1 in noise.
    ch_names : list of str
        The channels.
    origin : "flash" | "peak"
        Whether time counts from the flash or from the peak of the fundamental.
    at_mains : ndarray of bool, shape (n_harmonics,)
        The harmonics that cannot be told from mains hum. The test leaves them out.
    noise : ndarray, shape (n_channels, n_harmonics)
        The amplitude in volts that noise alone would give, from the neighbouring
        frequencies. Its power has been taken out of ``amplitude``.
    cautions : list of Caution
        What to know before trusting the result.
    """

    pvalue: float
    freq: float
    amplitude: np.ndarray
    phase: np.ndarray
    snr: np.ndarray
    ch_names: list[str]
    origin: str
    at_mains: np.ndarray
    noise: np.ndarray
    cautions: list[Caution]

    @property
    def harmonic_freqs(self) -> np.ndarray:
        """The frequency of each harmonic in Hz, shape (n_harmonics,)."""
        return self.freq * np.arange(1, self.amplitude.shape[1] + 1)


@mne.verbose
def detect_response(
    raw: mne.io.BaseRaw,
    freq: float | None,
    *,
    picks: Picks = None,
    tolerance: float = FREQ_TOLERANCE,
    events: np.ndarray | None = None,
    blocks: Blocks = "auto",
    n_harmonics: int = 4,
    verbose: bool | str | int | None = None,
) -> Response:
    """Test for a steady-state response, and measure its harmonics.

    Each harmonic is compared with its neighbouring frequencies by an F-test [1]_,
    block by block and before any alignment. The p-value allows for the search over
    frequencies [2]_, and for narrow rhythms such as alpha.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Samples under ``BAD`` annotations are left out, and
        artefacts count for less.
    freq : float | None
        The nominal frequency in Hz, as in :func:`~mne_ssvep_lprp.estimate_period`.
    picks : str | list | slice | None
        The channels. None means O1 and O2 in any spelling, or else the EEG
        channels if there are at most two.
    tolerance : float
        The share of ``freq`` to search on each side; 0 takes ``freq`` as exact.
    events : ndarray, shape (n_flashes, 3) | None
        One MNE event per flash.
    blocks : "auto" | list of PhoticBlock | None
        When the light flickered, as in :func:`~mne_ssvep_lprp.estimate_period`.
    n_harmonics : int
        How many harmonics to measure, as far as they lie below Nyquist. It does
        not change the test.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    response : Response
        The p-value, and amplitude, phase and signal-to-noise ratio.

    References
    ----------
    .. [1] R. A. Dobie and M. J. Wilson, "A comparison of t test, F test, and coherence
           methods of detecting steady-state auditory-evoked potentials,
           distortion-product otoacoustic emissions, or other sinusoids", 1996.
           doi:10.1121/1.417933
    .. [2] R. B. Davies, "Hypothesis testing when a nuisance parameter is present only
           under the alternative", Biometrika 74(1), 1987. doi:10.1093/biomet/74.1.33

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> detect_response(simulate_ssvep(8, random_state=0), 8).pvalue < 0.001
    True
    """
    n_harmonics = check_count(n_harmonics, "n_harmonics")
    remarks = Remarks()
    stimulation = load_stimulation(
        raw, freq, remarks, picks=picks, events=events, blocks=blocks
    )
    cutoff = drift_cutoff(stimulation.nominal_freq or SEARCH_RANGE[0])
    stimulation = remove_drift(stimulation, cutoff)
    fit = fit_frequency(stimulation, tolerance)
    remark_on_sizes(stimulation, remarks)
    remarks.cautions += frequency_cautions(stimulation, fit)
    remarks.emit()
    return make_response(stimulation, fit, remarks.cautions, n_harmonics)


def make_response(
    stimulation: Stimulation, fit: Fit, cautions: list[Caution], n_harmonics: int = 4
) -> Response:
    """Measure the harmonics of a frequency that has been found."""
    freq, spectra, is_locked = fit.scan.freq, fit.spectra, stimulation.has_flashes
    below_nyquist = int(np.ceil(stimulation.sfreq / 2 / freq)) - 1
    orders = np.arange(1, max(min(n_harmonics, below_nyquist), 1) + 1)
    harmonics = [Harmonic(spectra, order, freq) for order in orders.tolist()]
    coefs = np.stack([each.coefs(freq) for each in harmonics], axis=-1)
    weights = np.concatenate([each.weight for each in spectra])
    if not is_locked:
        coefs *= np.exp(-1j * orders * peak_phase(coefs[..., 0])[:, None, None])
    mean = np.average(coefs, axis=0, weights=weights)
    # Blocks that are aligned to their own peaks have a mean even in noise.
    power = (
        np.abs(mean) ** 2 if is_locked else np.average(np.abs(coefs) ** 2, 0, weights)
    )
    tests = [each.test(freq, filters=each.channel_filters()) for each in harmonics]
    sizes = [h.test(freq, filters=h.averaging_filters(is_locked)) for h in harmonics]
    # On the alpha peak, the mean of the neighbours would leave alpha in the amplitude.
    noise = np.hstack(
        [
            size.noise if h.in_alpha else size.background
            for h, size in zip(harmonics, sizes, strict=True)
        ]
    )
    return Response(
        fit.scan.pvalue,
        freq,
        np.sqrt(np.maximum(power - noise, 0)),
        np.angle(mean),
        np.hstack([test.power / test.background for test in tests]),
        stimulation.ch_names,
        "flash" if is_locked else "peak",
        near_mains(orders * freq, stimulation.line_freq, coarsest_resolution(spectra)),
        np.sqrt(noise),
        cautions,
    )
