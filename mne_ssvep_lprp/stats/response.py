"""The response to flicker, as a result."""

from dataclasses import dataclass, field

import mne
import numpy as np
import pandas as pd

from ..base.cautions import Caution
from ..base.text import counted
from ..base.units import unit_of
from ..stimulus.trials import with_metadata


@dataclass(frozen=True, eq=False, repr=False)
class Response:
    """The response to flicker, as :func:`detect_response` returns it.

    Amplitudes are half of peak to peak, in the channels' SI unit: volts for EEG, T or
    T/m for MEG, V/m² for current source density.

    Attributes
    ----------
    pvalue : float
        The chance of such evidence without a response, allowing for the search.
    freq : float
        The measured frequency in Hz. Trials keep the nominal one unless they refute it.
    amplitude : ndarray, shape (n_channels, n_harmonics)
        The amplitude without the noise's power; 0 where there is no more than that.
    phase : ndarray, shape (n_channels, n_harmonics)
        The phase in radians of ``cos(2π h freq t + phase)``, with t = 0 at the origin.
    snr : ndarray, shape (n_channels, n_harmonics)
        The power over that of the neighbouring frequencies; about 1 in noise. For
        locked trials it is that of their mean.
    ch_names : list of str
        The channels.
    origin : "flash" | "peak"
        Whether time counts from the flash or from the peak of the fundamental. The
        onset of a locked trial counts as a flash.
    at_mains : ndarray of bool, shape (n_harmonics,)
        The harmonics that cannot be told from mains hum. The test leaves them out.
    noise : ndarray, shape (n_channels, n_harmonics)
        The amplitude that noise alone would give.
    cautions : list of Caution
        What to know before trusting the result.
    harmonics : ndarray of int, shape (n_harmonics,)
        The order of each column: 1, 2, … unless others were chosen.
    amplitude_ci : ndarray, shape (n_channels, n_harmonics, 2)
        The 95% confidence interval of the amplitude.
    coefs : ndarray of complex, shape (n_trials, n_channels, n_harmonics)
        The Fourier coefficient of each trial or block, with time counted from its
        onset. Its absolute value is an amplitude, noise included.
    trials : pandas.DataFrame
        A row for each of these: ``trial``, ``event`` and the metadata of ``Epochs``,
        or ``trial`` and ``onset`` in seconds for blocks.
    locked : bool | None
        Whether the trials were averaged in phase. None if they show neither that nor
        a free-running response; their power is then summed.
    pvalues : ndarray, shape (n_channels, n_harmonics)
        The test of each line alone, allowing neither for the search nor for their
        number.
    tested_channels : list of str
        The channels that ``pvalue`` rests on: all, or the clearest patch of a cap.
    info : mne.Info
        The channels, with their types and positions.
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
    harmonics: np.ndarray
    amplitude_ci: np.ndarray
    coefs: np.ndarray
    trials: pd.DataFrame
    locked: bool | None
    pvalues: np.ndarray
    tested_channels: list[str]
    info: mne.Info
    _excess: np.ndarray = field(repr=False)  # the power less the noise's
    _middle: float = field(repr=False)  # seconds from an onset to where phase is surest

    @property
    def harmonic_freqs(self) -> np.ndarray:
        """The frequency of each harmonic in Hz, shape (n_harmonics,)."""
        return self.freq * self.harmonics

    @property
    def summed_amplitude(self) -> np.ndarray:
        """The sum over the harmonics that are not at the mains, shape (n_channels,).

        A harmonic that is weaker than the noise counts as negative, or else many
        empty ones would add up to a response.
        """
        signed = np.sign(self._excess) * np.sqrt(np.abs(self._excess))
        return signed[:, ~self.at_mains].sum(axis=1)

    def to_data_frame(self, *, trials: bool = False) -> pd.DataFrame:
        """Return a tidy table, with amplitudes in the SI ``unit``.

        Parameters
        ----------
        trials : bool
            Whether to give each trial's coefficients in place of their summary.

        Returns
        -------
        table : pandas.DataFrame
            A row for each ``channel`` and ``harmonic``, with its ``freq``,
            ``amplitude``, ``amplitude_low``, ``amplitude_high``, ``noise``, ``snr``,
            ``phase``, ``pvalue`` and ``at_mains``. With ``trials``, one for each trial
            too, with its ``amplitude``, ``phase`` and the columns of ``self.trials``.
        """
        axes = {"channel": self.ch_names, "harmonic": self.harmonics}
        columns = {
            "amplitude": self.amplitude,
            "amplitude_low": self.amplitude_ci[..., 0],
            "amplitude_high": self.amplitude_ci[..., 1],
            "noise": self.noise,
            "snr": self.snr,
            "phase": self.phase,
            "pvalue": self.pvalues,
            "at_mains": np.broadcast_to(self.at_mains, self.snr.shape),
        }
        if trials:
            axes = {"trial": self.trials["trial"], **axes}
            columns = {"amplitude": np.abs(self.coefs), "phase": np.angle(self.coefs)}
        index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        table = index.to_frame(index=False).assign(
            freq=lambda rows: rows["harmonic"] * self.freq,
            **{name: values.ravel() for name, values in columns.items()},
            unit=unit_of(self.info).si,
        )
        if not trials:
            return table
        rows = np.arange(len(self.trials)).repeat(self.snr.size)
        return with_metadata(table, self.trials.drop(columns="trial"), rows)

    def __repr__(self) -> str:
        n_trials, n_channels, _ = self.coefs.shape
        trials = counted(n_trials, "locked trial" if self.locked else "trial")
        return (
            f"<Response | {self.freq:.3f} Hz, p = {self.pvalue:.2g}, {trials} × "
            f"{counted(n_channels, 'channel')} × harmonics {self.harmonics.tolist()}>"
        )
