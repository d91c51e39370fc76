"""The result of analysing one recording at one frequency."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...base.cautions import Caution, Message
from ...base.text import shorten
from ...base.units import VOLTS, unit_of
from ...cycles.epochs import CycleEpochs, make_cycles
from ...cycles.expansion import count_for_share, expand
from ...cycles.moments import PeriodicMoments
from ...frequency.period import PeriodEstimate
from ...simulation.ssvep import DESCRIPTION
from ...stats.assumptions import ENOUGH_CYCLES, check_assumptions
from ...stats.response import Response
from ...stimulus.blocks import PhoticBlock
from ...stimulus.stimulation import Stimulation

_ENERGY_SHARE = 0.95  # as published


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """One recording at one frequency, as :func:`~mne_ssvep_lprp.analyze` returns it.

    Attributes
    ----------
    period : PeriodEstimate
        The frequency and its evidence.
    response : Response
        The p-value, and amplitude, phase and signal-to-noise ratio per harmonic.
    epochs : CycleEpochs
        The cycles that were kept.
    moments : PeriodicMoments
        Their mean and covariance.
    raw : mne.io.Raw
        The picked channels without drift and hum, on the original's ``times``.
        Trials lie end to end, without their baselines.
    blocks : list of PhoticBlock
        The blocks analysed; empty if it was the whole recording.
    background : ndarray, shape (n_channels,)
        The robust SD of the cleaned signal during the stimulation, in SI units.
    settings : dict
        ``tolerance``, ``alpha``, ``reject``, ``locked``, ``harmonics`` and
        ``other_freqs`` as given; ``high_pass_hz``, ``mains_hz`` (the lines removed),
        ``sfreq``, ``n_phases`` and ``recorded_band_hz`` (from ``raw.info``).
    notes : list of str
        What was done to the signal, in plain words.
    cautions : list of Caution
        What a reader should know before trusting the result; each has a ``code``.
    """

    period: PeriodEstimate
    response: Response
    epochs: CycleEpochs
    moments: PeriodicMoments
    raw: mne.io.BaseRaw
    blocks: list[PhoticBlock]
    background: np.ndarray
    settings: dict[str, Any]
    _cleaned: Stimulation  # the whole recording, which ``raw`` shows
    notes: list[Message] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    _cap: Response | None = None  # all channels, if few were picked by default

    @cached_property
    def checks(self) -> pd.DataFrame | None:
        """The tests of normality and stationarity; None with under 30 cycles."""
        can_check = self.n_cycles >= ENOUGH_CYCLES and self.moments.variance.min() > 0
        return check_assumptions(self.epochs) if can_check else None

    @cached_property
    def chebyshev(self) -> np.ndarray:
        """The leading coefficients of the mean, shape (n_channels, n_coefs).

        They hold 95% of its energy less its offset, so the first is 0.
        """
        coefs = expand(self.moments.mean_data)
        return coefs[:, : count_for_share(np.sum(coefs**2, axis=0), _ENERGY_SHARE)]

    @property
    def eigenvalues(self) -> np.ndarray:
        """The spectrum of the covariance in V², shape (rank,)."""
        return self.moments.eigen()[0]

    @cached_property
    def eigenvectors(self) -> np.ndarray:
        """Those that hold 95% of it, shape (n_channels * n_phases, n_components)."""
        values, vectors = self.moments.eigen()
        return vectors[:, : count_for_share(values, _ENERGY_SHARE)].copy()

    @property
    def nominal_freq(self) -> float | None:
        """The frequency in Hz that was given or annotated; None after a search."""
        return self.period.nominal_freq

    @property
    def freq(self) -> float:
        """The measured frequency in Hz."""
        return self.period.freq

    @property
    def pvalue(self) -> float:
        """The chance of such evidence without a response."""
        return self.response.pvalue

    @property
    def detected(self) -> bool:
        """Whether the p-value is below ``settings["alpha"]``."""
        return bool(self.pvalue < self.settings["alpha"])

    @property
    def ch_names(self) -> list[str]:
        """The channels."""
        return self.response.ch_names

    @property
    def n_cycles(self) -> int:
        """The number of cycles kept."""
        return self.moments.n_cycles

    @property
    def peak_time(self) -> np.ndarray | None:
        """Seconds from a flash, or a locked onset, to the lowest harmonic's peak."""
        if self.response.origin != "flash":
            return None
        return (
            -self.response.phase[:, 0]
            / (2 * np.pi)
            % 1
            / self.response.harmonic_freqs[0]
        )

    @property
    def simulated(self) -> bool:
        """Whether the recording says that it came from the simulator."""
        return self.raw.info["description"] == DESCRIPTION

    def fold(self, n_phases: int, *, h_freq: float | None = None) -> CycleEpochs:
        """Cut the same cycles anew, to compare them with another device's.

        Parameters
        ----------
        n_phases : int
            Phases per cycle.
        h_freq : float | None
            Keep only what lies below this frequency in Hz.

        Returns
        -------
        epochs : CycleEpochs
            The cycles.
        """
        reject = self.settings["reject"]
        stimulation = self._cleaned.select(self.blocks, self.freq)
        return make_cycles(stimulation, self.freq, n_phases, reject, h_freq)

    def to_dict(self) -> dict[str, Any]:
        """Return the finding as plain numbers and text, as ``--json`` prints it.

        Returns
        -------
        finding : dict
            Frequencies are in Hz. ``amplitude``, ``snr`` and ``peak_time_ms`` are those
            of the first of the ``harmonics``, in the order of ``channels``; unless
            ``detected``, they describe noise. Amplitudes are in ``unit``;
            ``amplitude_uv`` is None where that is not µV.
        """
        response, peak, unit = self.response, self.peak_time, unit_of(self.raw.info)
        amplitude = (response.amplitude[:, 0] * unit.scale).tolist()
        return {
            "nominal_freq": self.nominal_freq,
            "freq": float(self.freq),
            "freq_ci": [float(limit) for limit in self.period.freq_ci],
            "channels": list(self.ch_names),
            "n_cycles": self.n_cycles,
            "n_rejected": self.epochs.n_rejected,
            "pvalue": float(self.pvalue),
            "detected": self.detected,
            "amplitude_uv": amplitude if unit == VOLTS else None,
            "snr": self.response.snr[:, 0].tolist(),
            "peak_time_ms": None if peak is None else (peak * 1e3).tolist(),
            "unit": unit.label,
            "amplitude": amplitude,
            "summed_amplitude": (response.summed_amplitude * unit.scale).tolist(),
            "harmonics": response.harmonics.tolist(),
            "locked": response.locked,
            "n_trials": len(response.coefs),
            "simulated": self.simulated,
            "cautions": list(map(str, self.cautions)),
            "caution_codes": [getattr(each, "code", None) for each in self.cautions],
        }

    def save_report(
        self, path: str | PathLike[str], *, overwrite: bool = False
    ) -> None:
        """Write this frequency's report; see :func:`save_report` for more choices.

        Parameters
        ----------
        path : path-like
            The file, ending in ``.html`` or ``.pdf``.
        overwrite : bool
            Whether to replace a file that exists.
        """
        from ..report.compose import save_report

        save_report(self, path, overwrite=overwrite)

    def __repr__(self) -> str:
        finding = "response" if self.detected else "no response"
        return (
            f"<Analysis | {finding} at {self.freq:.3f} Hz, p = {self.pvalue:.2g}, "
            f"{self.n_cycles} cycles of {shorten(', '.join(self.ch_names), 40)}>"
        )
