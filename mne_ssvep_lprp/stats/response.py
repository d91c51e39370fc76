"""Whether there is a response, and how large it is."""

from dataclasses import dataclass

import mne
import numpy as np

from ..base.channels import Picks
from ..base.checks import check_count
from ..cycles.origin import peak_phase
from ..frequency.f_test import Harmonic
from ..frequency.period import measure
from ..frequency.scan import Scan
from ..frequency.spectra import Spectrum
from ..preprocessing.mains import near_mains
from ..stimulus.stimulation import Blocks, Stimulation, load_stimulation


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
        Noise has an amplitude too: read it together with ``pvalue`` and ``snr``.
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
    """

    pvalue: float
    freq: float
    amplitude: np.ndarray
    phase: np.ndarray
    snr: np.ndarray
    ch_names: list[str]
    origin: str
    at_mains: np.ndarray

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
    tolerance: float = 0.03,
    events: np.ndarray | None = None,
    blocks: Blocks = "auto",
    n_harmonics: int = 4,
    verbose: bool | str | int | None = None,
) -> Response:
    """Test for a steady-state response, and measure its harmonics.

    Each harmonic is compared with its neighbouring frequencies, block by block and
    before any alignment. The p-value allows for the search over frequencies, and
    for narrow rhythms such as alpha.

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

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> detect_response(simulate_ssvep(8, random_state=0), 8).pvalue < 0.001
    True
    """
    n_harmonics = check_count(n_harmonics, "n_harmonics")
    stimulation = load_stimulation(raw, freq, picks=picks, events=events, blocks=blocks)
    return describe_response(stimulation, *measure(stimulation, tolerance), n_harmonics)


def describe_response(
    stimulation: Stimulation, found: Scan, spectra: list[Spectrum], n_harmonics: int = 4
) -> Response:
    """Measure the harmonics of a frequency that has been found."""
    freq = found.freq
    below_nyquist = int(np.ceil(stimulation.sfreq / 2 / freq)) - 1
    orders = np.arange(1, max(min(n_harmonics, below_nyquist), 1) + 1)
    coefs = np.empty((len(spectra), len(stimulation.ch_names), len(orders)), complex)
    snr = np.empty(coefs.shape[1:])
    for column, order in enumerate(orders.tolist()):
        harmonic = Harmonic(spectra, order, freq, 0)
        line = harmonic.line(freq, np.zeros(1), harmonic.channel_filters())
        snr[:, column] = (line.power / line.background)[:, 0]
        for row, band in enumerate(harmonic.bands):
            coefs[row, :, column] = band.at(np.array([order * freq]))[:, 0]
    if not stimulation.has_flashes:
        coefs *= np.exp(-1j * orders * peak_phase(coefs[..., 0])[:, None, None])
    mean = np.average(coefs, axis=0, weights=[each.weight for each in spectra])
    resolution = 1 / min(each.duration for each in spectra)
    return Response(
        found.pvalue,
        freq,
        np.abs(mean),
        np.angle(mean),
        snr,
        stimulation.ch_names,
        "flash" if stimulation.has_flashes else "peak",
        near_mains(orders * freq, stimulation.line_freq, resolution),
    )
