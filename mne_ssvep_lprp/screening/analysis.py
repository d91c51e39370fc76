"""The whole analysis of one recording."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from os import PathLike
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..cycles.arrays import check_probability, check_raw
from ..cycles.blocks import (
    Blocks,
    check_freq,
    known_blocks,
    load_stimulation,
    matching_blocks,
)
from ..cycles.channels import Picks
from ..cycles.cleaning import drift_cutoff
from ..cycles.epochs import CycleEpochs
from ..cycles.expansion import count_for_share, expand
from ..cycles.fundamental import SEARCH_RANGE
from ..cycles.moments import PeriodicMoments, compute_moments
from ..cycles.period import PeriodEstimate, check_tolerance, describe, measure
from ..cycles.photic import PhoticBlock
from ..cycles.rejection import Reject
from ..simulation.ssvep import DESCRIPTION
from ..stats.assumptions import ENOUGH_CYCLES, FEWEST_CHECKED, check_assumptions
from ..stats.response import Response, describe_response
from .preparation import Cleaned, clean, typical_sizes
from .remarks import describe_steps, find_cautions, mention_events

_ENERGY_SHARE = 0.95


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
    checks : pandas.DataFrame | None
        The tests of normality and stationarity; None with under 30 cycles.
    chebyshev : ndarray, shape (n_channels, n_coefs)
        The leading coefficients, in volts, that hold 95% of the energy of the mean
        less its offset. The first is therefore 0.
    eigenvalues : ndarray, shape (rank,)
        The spectrum of the covariance, in V².
    eigenvectors : ndarray, shape (n_channels * n_phases, n_components)
        The leading eigenvectors that hold 95% of its trace.
    raw : mne.io.Raw
        The picked channels without drift and hum, on the original's ``times``.
    blocks : list of PhoticBlock
        The blocks analysed; empty if it was the whole recording.
    background : ndarray, shape (n_channels,)
        The robust SD of the cleaned signal during the stimulation, in volts.
    settings : dict
        ``tolerance``, ``alpha``, ``reject``, ``high_pass_hz``, ``mains_hz`` (the lines
        removed), ``sfreq``, ``n_phases`` and ``recorded_band_hz`` (from ``raw.info``).
    notes : list of str
        What was done to the signal, in plain words.
    cautions : list of str
        What a reader should know before trusting the result.
    """

    period: PeriodEstimate
    response: Response
    epochs: CycleEpochs
    moments: PeriodicMoments
    checks: pd.DataFrame | None
    chebyshev: np.ndarray
    eigenvalues: np.ndarray
    eigenvectors: np.ndarray
    raw: mne.io.BaseRaw
    blocks: list[PhoticBlock]
    background: np.ndarray
    settings: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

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
        """Seconds from a flash to the fundamental's peak; None without flash times."""
        if self.response.origin != "flash":
            return None
        return -self.response.phase[:, 0] / (2 * np.pi) % 1 / self.freq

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
        return _fold(self.raw, self.freq, self.blocks, n_phases, reject, h_freq)

    def to_dict(self) -> dict[str, Any]:
        """Return the finding as plain numbers and text, as ``--json`` prints it.

        Returns
        -------
        finding : dict
            Frequencies are in Hz. ``amplitude_uv``, ``snr`` and ``peak_time_ms`` are
            the fundamental's, in the order of ``channels``; unless ``detected``,
            they describe noise.
        """
        peak = self.peak_time
        return {
            "nominal_freq": self.nominal_freq,
            "freq": float(self.freq),
            "freq_ci": [float(limit) for limit in self.period.freq_ci],
            "channels": list(self.ch_names),
            "n_cycles": self.n_cycles,
            "n_rejected": self.epochs.n_rejected,
            "pvalue": float(self.pvalue),
            "detected": self.detected,
            "amplitude_uv": (self.response.amplitude[:, 0] * 1e6).tolist(),
            "snr": self.response.snr[:, 0].tolist(),
            "peak_time_ms": None if peak is None else (peak * 1e3).tolist(),
            "simulated": self.simulated,
            "cautions": list(self.cautions),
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
        from .report import save_report

        save_report(self, path, overwrite=overwrite)

    def __repr__(self) -> str:
        finding = "response" if self.detected else "no response"
        return (
            f"<Analysis | {finding} at {self.freq:.3f} Hz, p = {self.pvalue:.2g}, "
            f"{self.n_cycles} cycles of {', '.join(self.ch_names)}>"
        )


@mne.verbose
def analyze(
    raw: mne.io.BaseRaw,
    freq: float | None = None,
    *,
    picks: Picks = None,
    tolerance: float = 0.03,
    blocks: Blocks = "auto",
    reject: Reject = "auto",
    alpha: float = 0.05,
    verbose: bool | str | int | None = None,
) -> list[Analysis]:
    """Remove drift and hum, find and test the response, and extract its features.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, in volts. Only the picked channels are read.
    freq : float | None
        The nominal frequency in Hz. None analyses every frequency that the
        annotations name, or else searches 3–40 Hz.
    picks : str | list | slice | None
        The channels. None means O1 and O2 in any spelling, or else the EEG
        channels if there are at most two.
    tolerance : float
        The share of ``freq`` to search on each side; 0 takes ``freq`` as exact.
    blocks : "auto" | list of PhoticBlock | None
        When the light flickered, as in :func:`estimate_period`.
    reject : "auto" | float | dict | None
        Which cycles to drop, as in :class:`CycleEpochs`.
    alpha : float
        The p-value below which a response counts as detected.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    analyses : list of Analysis
        One per frequency, rising.

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> (analysis,) = analyze(simulate_ssvep(8.1, random_state=0), 8, verbose=False)
    >>> analysis.detected, round(analysis.freq, 2)
    (True, 8.1)
    """
    check_raw(raw)
    check_probability(alpha, "alpha")
    if freq is not None:
        freq = check_freq(freq, raw.info["sfreq"])
    options = {
        "tolerance": check_tolerance(tolerance),
        "alpha": alpha,
        "reject": reject,
        "recorded_band_hz": [raw.info["highpass"], raw.info["lowpass"]],
    }
    marked = known_blocks(raw, blocks)
    freqs = [freq] if freq or not marked else sorted({block.freq for block in marked})
    whole = load_stimulation(raw, None, picks=picks, blocks=None)
    cleaned_at = cache(lambda cutoff: clean(raw, whole, cutoff))

    analyses, failures = [], []
    for nominal in freqs:
        try:
            analyses.append(_analyze(cleaned_at, nominal, marked, options))
        except ValueError as error:
            failures.append((nominal, error))
    if not analyses:
        raise failures[0][1]
    if blocks == "auto" and not marked and not analyses[0].detected:
        analyses[0].cautions.extend(mention_events(raw))
    for nominal, failure in failures:
        text = f"The flicker at {nominal:g} Hz was not analysed. {failure}"
        mne.utils.warn(text)
        for analysis in analyses:
            analysis.cautions.append(text)
    return analyses


def _analyze(
    cleaned_at: Callable[[float], Cleaned],
    nominal: float | None,
    marked: list[PhoticBlock],
    options: dict[str, Any],
) -> Analysis:
    blocks = matching_blocks(marked, nominal)
    cleaned = cleaned_at(drift_cutoff(nominal or SEARCH_RANGE[0]))
    source = load_stimulation(cleaned.raw, nominal, picks="all", blocks=blocks or None)
    background = typical_sizes(source)
    found, spectra = measure(source, options["tolerance"])
    period = describe(source, found, spectra, options["tolerance"])
    response = describe_response(source, found, spectra)
    del spectra

    cleaned = cleaned_at(drift_cutoff(nominal or found.freq))
    n_phases = round(source.sfreq / (nominal or found.freq))
    epochs = _fold(cleaned.raw, found.freq, blocks, n_phases, options["reject"])
    if len(epochs) < FEWEST_CHECKED:
        raise ValueError(
            f"Too few cycles: {len(epochs)} are usable at {found.freq:.3g} Hz, and at "
            f"least {FEWEST_CHECKED} are needed. Record for longer."
        )
    moments = compute_moments(epochs)
    coefs = expand(moments.mean_data)
    values, vectors = moments.eigen()
    can_check = len(epochs) >= ENOUGH_CYCLES and moments.variance.min() > 0
    settings = options | {
        "high_pass_hz": cleaned.cutoff,
        "mains_hz": cleaned.mains,
        "sfreq": source.sfreq,
        "n_phases": n_phases,
    }
    analysis = Analysis(
        period,
        response,
        epochs,
        moments,
        check_assumptions(epochs) if can_check else None,
        coefs[:, : count_for_share(np.sum(coefs**2, axis=0), _ENERGY_SHARE)],
        values,
        vectors[:, : count_for_share(values, _ENERGY_SHARE)].copy(),
        cleaned.raw,
        blocks,
        background,
        settings,
    )
    analysis.notes.extend(describe_steps(analysis))
    analysis.cautions.extend(find_cautions(analysis, source, marked))
    for text in analysis.notes:
        mne.utils.logger.info(text)
    return analysis


def _fold(
    raw: mne.io.BaseRaw,
    freq: float,
    blocks: list[PhoticBlock],
    n_phases: int,
    reject: Reject,
    h_freq: float | None = None,
) -> CycleEpochs:
    return CycleEpochs(
        raw,
        freq,
        picks="all",
        n_phases=n_phases,
        tolerance=0,
        blocks=[replace(block, freq=freq) for block in blocks] or None,
        reject=reject,
        h_freq=h_freq,
        verbose=False,
    )
