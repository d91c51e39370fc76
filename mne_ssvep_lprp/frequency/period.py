"""Estimate the period of the stimulation."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import mne
import numpy as np

from ..base.cautions import Caution, Remarks
from ..base.channels import Picks
from ..base.checks import FREQ_TOLERANCE, check_tolerance
from ..base.units import VOLTS, Unit, unit_of
from ..preprocessing.drift import drift_cutoff, remove_drift
from ..stimulus.design import Design, Freqs, Harmonics
from ..stimulus.loading import Recording, load_stimulation
from ..stimulus.selection import Blocks
from ..stimulus.stimulation import Stimulation
from .cautions import caution_of_noise, frequency_cautions
from .f_test import Harmonic
from .fit import fit_frequency
from .fundamental import SEARCH_RANGE
from .locked import LockedHarmonic
from .named import Fit
from .patches import MAX_UNSPLIT
from .scan import Scan, scan
from .spectra import pick_channels
from .tags import orders_to_test


@dataclass(frozen=True, eq=False)
class PeriodEstimate:
    """The stimulation frequency, as :func:`estimate_period` returns it.

    Attributes
    ----------
    freq : float
        The frequency in Hz.
    freq_ci : tuple of float
        Its 95% confidence interval; the whole search range where no response is
        clear. For the range method, half a sample to each side of the period.
    ch_names : list of str
        The channels.
    nominal_freq : float | None
        The frequency that was given or that the annotations name.
    method : "harmonic" | "range" | "flashes"
        What decided.
    pvalue : float | None
        The chance of such evidence without a response, allowing for the search.
        None for the range method.
    freqs : ndarray, shape (n_freqs,)
        The frequencies tried, in Hz.
    evidence : ndarray, shape (n_freqs,)
        The evidence at each: -log10 p before allowing for the search, or for the
        range method the mean range in volts.
    rival_freq : float | None
        Another rate, such as half of ``freq``, that a search without a nominal
        frequency found about as likely: alpha can hide a fundamental.
    cautions : list of Caution
        What to know before trusting the estimate.
    """

    freq: float
    freq_ci: tuple[float, float]
    # A whole cap is searched channel by channel only if somebody asks.
    _channel_freqs: np.ndarray | Callable[[], np.ndarray] = field(repr=False)
    ch_names: list[str]
    nominal_freq: float | None
    method: str
    pvalue: float | None
    freqs: np.ndarray = field(repr=False)
    evidence: np.ndarray = field(repr=False)
    rival_freq: float | None = None
    cautions: list[Caution] = field(default_factory=list)
    _unit: Unit = field(default=VOLTS, repr=False)  # of the range method's evidence

    @property
    def period(self) -> float:
        """The period in seconds."""
        return 1 / self.freq

    @cached_property
    def channel_freqs(self) -> np.ndarray:
        """The estimate from each channel alone in Hz, shape (n_channels,)."""
        known = self._channel_freqs
        return known() if callable(known) else known


@mne.verbose
def estimate_period(
    raw: Recording,
    freq: float | None = None,
    *,
    picks: Picks = None,
    tolerance: float = FREQ_TOLERANCE,
    method: str = "harmonic",
    events: np.ndarray | None = None,
    blocks: Blocks = "auto",
    locked: bool | None = None,
    harmonics: Harmonics = None,
    other_freqs: Freqs = (),
    verbose: bool | str | int | None = None,
) -> PeriodEstimate:
    """Estimate the stimulation frequency from the response to it.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs | mne.Evoked
        The recording, without the samples under ``BAD`` annotations; or trials,
        from their time 0 on.
    freq : float | None
        The nominal frequency in Hz. None takes it from the photic annotations or the
        events' names, or else searches 3–40 Hz for the fundamental.
    picks : str | list | slice | None
        The channels. None means O1 and O2 in any spelling, or else the other
        occipital electrodes, or else all EEG channels.
    tolerance : float
        The share of ``freq`` to search on each side; 0 takes ``freq`` as exact.
    method : "harmonic" | "range"
        ``"harmonic"`` sums the evidence of harmonics and channels against the local
        noise; flash times, where known, decide instead. ``"range"`` is the method
        of [1]_: the whole number of samples whose average has the largest range.
    events : ndarray, shape (n_flashes, 3) | None
        One MNE event per flash.
    blocks : "auto" | list of PhoticBlock | None
        When the light flickered. ``"auto"`` uses the blocks that
        :func:`~mne_ssvep_lprp.io.find_photic_blocks` finds at ``freq``, and the whole
        recording if there are none. None uses the whole recording.
    locked : bool | None
        Whether the flicker starts in the same phase in each trial or block, as in
        :func:`~mne_ssvep_lprp.stats.detect_response`.
    harmonics : list of int | None
        The harmonics that are the response, such as ``[2, 4]`` for pattern reversal.
    other_freqs : list of float
        Other stimuli's rates in Hz, whose multiples are neither signal nor noise.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    estimate : PeriodEstimate
        The frequency, the period and their evidence.

    See Also
    --------
    CycleEpochs, mne_ssvep_lprp.stats.detect_response

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
           potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> raw = simulate_ssvep(8.1, random_state=0)
    >>> round(estimate_period(raw, 8).freq, 2)
    8.1
    """
    if method not in ("harmonic", "range"):
        raise ValueError(f"method must be 'harmonic' or 'range', not {method!r}.")
    remarks = Remarks()
    stimulation = load_stimulation(
        raw,
        freq,
        remarks,
        picks=picks,
        events=events,
        blocks=blocks,
        locked=locked,
        harmonics=harmonics,
        other_freqs=other_freqs,
    )
    if method == "range":
        if stimulation.design != Design():
            text = "The range method takes no account of locking or of chosen lines."
            remarks.caution("argument-unused", text)
        estimate = _range_estimate(stimulation, check_tolerance(tolerance))
    else:
        fit = fit_frequency(stimulation, tolerance)
        remarks.cautions += caution_of_noise(stimulation, fit)
        remarks.cautions += frequency_cautions(stimulation, fit)
        estimate = make_period_estimate(stimulation, fit, tolerance, remarks.cautions)
    remarks.emit()
    return estimate


def make_period_estimate(
    stimulation: Stimulation, fit: Fit, tolerance: float, cautions: list[Caution]
) -> PeriodEstimate:
    """Add what each channel says alone."""
    found, nominal, names = fit.scan, stimulation.nominal_freq, stimulation.ch_names
    center = found.freq if nominal is None or stimulation.has_flashes else nominal
    if nominal is None:
        tolerance = tolerance or FREQ_TOLERANCE
    orders = orders_to_test(stimulation, fit.spectra, center, tolerance)
    search = partial(_scan_rows, fit, orders, center, tolerance, stimulation.line_freq)
    alone = partial(_each_alone, search, len(names))
    shown = found
    if stimulation.has_flashes:
        shown = search([names.index(name) for name in fit.channels or names])
    return PeriodEstimate(
        found.freq,
        found.freq_ci,
        alone if len(names) > MAX_UNSPLIT else alone(),
        stimulation.ch_names,
        nominal,
        "flashes" if stimulation.has_flashes else "harmonic",
        found.pvalue,
        shown.freqs,
        shown.evidence,
        found.rival,
        cautions,
    )


def _scan_rows(
    fit: Fit,
    orders: list[int],
    center: float,
    tolerance: float,
    line_freq: float | None,
    rows: list[int],
) -> Scan:
    spectra = pick_channels(fit.spectra, rows)
    kind = LockedHarmonic if fit.locked else Harmonic
    harmonics = [kind(spectra, order, center, tolerance * center) for order in orders]
    return scan(harmonics, tolerance, line_freq)


def _each_alone(search: Callable[[list[int]], Scan], n_channels: int) -> np.ndarray:
    return np.array([search([row]).freq for row in range(n_channels)])


def _range_estimate(stimulation: Stimulation, tolerance: float) -> PeriodEstimate:
    nominal, sfreq = stimulation.nominal_freq, stimulation.sfreq
    low, high = SEARCH_RANGE
    if nominal is not None:
        low, high = nominal * (1 - tolerance), nominal * (1 + tolerance)
    sizes = np.arange(max(round(sfreq / high), 2), round(sfreq / low) + 1)
    runs = remove_drift(stimulation, drift_cutoff(low)).runs()
    runs = [run for run in runs if run.shape[1] >= 2 * sizes[-1]]
    if not runs:
        raise ValueError(
            f"Too few cycles: no unbroken stretch holds two at {low:g} Hz. Record "
            "for longer, or check the frequency and the BAD annotations."
        )

    def spread(run: np.ndarray, size: int) -> np.ndarray:
        rows = run[:, : run.shape[1] // size * size].reshape(len(run), -1, size)
        return np.ptp(rows.mean(axis=1), axis=1)

    ranges = np.average(
        [[spread(run, size) for size in sizes.tolist()] for run in runs],
        axis=0,
        weights=[run.shape[1] for run in runs],
    )
    size = int(sizes[ranges.sum(axis=1).argmax()])
    return PeriodEstimate(
        sfreq / size,
        (sfreq / (size + 0.5), sfreq / (size - 0.5)),
        sfreq / sizes[ranges.argmax(axis=0)],
        stimulation.ch_names,
        nominal,
        "range",
        None,
        sfreq / sizes[::-1],
        ranges.mean(axis=1)[::-1],
        _unit=unit_of(stimulation.info),
    )
