"""Estimate the period of the stimulation."""

from dataclasses import dataclass, field

import mne
import numpy as np
from scipy import special

from ..base.channels import Picks
from ..base.checks import check_tolerance
from ..preprocessing.drift import drift_cutoff, remove_drift
from ..preprocessing.mains import near_mains
from ..stimulus.schedule import flash_schedule
from ..stimulus.spans import good_runs
from ..stimulus.stimulation import Blocks, Stimulation, load_stimulation
from .fundamental import SEARCH_RANGE, search_fundamental
from .scan import Scan, scan, search_harmonics
from .spectra import FEWEST_CYCLES, Spectrum, block_spectra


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
    channel_freqs : ndarray, shape (n_channels,)
        The estimate from each channel alone, in Hz.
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
        Half or twice ``freq``, where a search without a nominal frequency found
        that about as likely: alpha can hide a fundamental but not its harmonic.
    """

    freq: float
    freq_ci: tuple[float, float]
    channel_freqs: np.ndarray
    ch_names: list[str]
    nominal_freq: float | None
    method: str
    pvalue: float | None
    freqs: np.ndarray = field(repr=False)
    evidence: np.ndarray = field(repr=False)
    rival_freq: float | None = None

    @property
    def period(self) -> float:
        """The period in seconds."""
        return 1 / self.freq


@mne.verbose
def estimate_period(
    raw: mne.io.BaseRaw,
    freq: float | None = None,
    *,
    picks: Picks = None,
    tolerance: float = 0.03,
    method: str = "harmonic",
    events: np.ndarray | None = None,
    blocks: Blocks = "auto",
    verbose: bool | str | int | None = None,
) -> PeriodEstimate:
    """Estimate the stimulation frequency from the response to it.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Samples under ``BAD`` annotations are left out.
    freq : float | None
        The nominal frequency in Hz. None takes it from the photic annotations, or
        else searches 3–40 Hz for the fundamental.
    picks : str | list | slice | None
        The channels. None means O1 and O2 in any spelling, or else the EEG
        channels if there are at most two.
    tolerance : float
        The share of ``freq`` to search on each side; 0 takes ``freq`` as exact.
    method : "harmonic" | "range"
        ``"harmonic"`` sums the evidence of harmonics and channels against the local
        noise; flash times, where known, decide instead. ``"range"`` is the published
        method: the whole number of samples whose average has the largest range.
    events : ndarray, shape (n_flashes, 3) | None
        One MNE event per flash.
    blocks : "auto" | list of PhoticBlock | None
        When the light flickered. ``"auto"`` uses the blocks that
        :func:`~mne_ssvep_lprp.io.find_photic_blocks` finds at ``freq``, and the whole
        recording if there are none. None uses the whole recording.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    estimate : PeriodEstimate
        The frequency, the period and their evidence.

    See Also
    --------
    CycleEpochs, mne_ssvep_lprp.stats.detect_response

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> raw = simulate_ssvep(8.1, random_state=0)
    >>> round(estimate_period(raw, 8).freq, 2)
    8.1
    """
    if method not in ("harmonic", "range"):
        raise ValueError(f"method must be 'harmonic' or 'range', not {method!r}.")
    stimulation = load_stimulation(raw, freq, picks=picks, events=events, blocks=blocks)
    if method == "range":
        return _range_estimate(stimulation, check_tolerance(tolerance))
    found, spectra = measure(stimulation, tolerance)
    warn_if_guessed(stimulation, found)
    return describe(stimulation, found, spectra, tolerance)


def measure(stimulation: Stimulation, tolerance: float) -> tuple[Scan, list[Spectrum]]:
    """Find the frequency and test it; also return the spectra that served."""
    tolerance = check_tolerance(tolerance)
    freq, sfreq, mains = (
        stimulation.nominal_freq,
        stimulation.sfreq,
        stimulation.line_freq,
    )
    if freq is None:
        longest = max(block.good.sum() for block in stimulation.blocks) / sfreq
        lowest = np.clip(1.01 * FEWEST_CYCLES / longest, SEARCH_RANGE[0], 20.0)
        spectra = block_spectra(stimulation, lowest)
        return search_fundamental(spectra, lowest, sfreq, mains), spectra
    if stimulation.has_flashes:
        (freq, interval), tolerance = flash_rate(stimulation), 0
    spectra = block_spectra(stimulation, freq)
    if near_mains(np.array(freq), mains, 1 / min(s.duration for s in spectra)):
        raise ValueError(
            f"A response at {freq:g} Hz cannot be told from mains hum. If your mains "
            "has another frequency, set raw.info['line_freq'] (--mains on the "
            "command line)."
        )
    harmonics = search_harmonics(spectra, freq, tolerance, sfreq)
    found = scan(harmonics, tolerance, mains, is_named=True)
    if stimulation.has_flashes:
        found = Scan(freq, interval, found.pvalue, found.freqs, found.evidence)
    return found, spectra


def describe(
    stimulation: Stimulation, found: Scan, spectra: list[Spectrum], tolerance: float
) -> PeriodEstimate:
    """Add what each channel says alone."""
    nominal, shown = stimulation.nominal_freq, found
    channels = range(len(stimulation.ch_names))
    centre = found.freq if nominal is None or stimulation.has_flashes else nominal
    if nominal is None:
        tolerance = tolerance or 0.03
    harmonics = search_harmonics(spectra, centre, tolerance, stimulation.sfreq)
    alone = [scan(harmonics, tolerance, stimulation.line_freq, ch) for ch in channels]
    if stimulation.has_flashes:
        shown = scan(harmonics, tolerance, stimulation.line_freq)
    return PeriodEstimate(
        found.freq,
        found.freq_ci,
        np.array([each.freq for each in alone]),
        stimulation.ch_names,
        nominal,
        "flashes" if stimulation.has_flashes else "harmonic",
        found.pvalue,
        shown.freqs,
        shown.evidence,
        found.rival,
    )


def flash_rate(stimulation: Stimulation) -> tuple[float, tuple[float, float]]:
    """Return the rate of the flashes and its confidence interval, by regression."""
    numbers = [flash_schedule(block.flashes).numbers for block in stimulation.blocks]
    x = np.concatenate([each - each.mean() for each in numbers])
    y = np.concatenate([b.flashes - b.flashes.mean() for b in stimulation.blocks])
    period, dof = x @ y / (x @ x), max(len(x) - len(numbers) - 1, 1)
    error = np.sqrt(np.sum((y - period * x) ** 2) / dof / (x @ x))
    freq = float(stimulation.sfreq / period)
    reach = float(special.stdtrit(dof, 0.975) * error / period * freq)
    return freq, (freq - reach, freq + reach)


def warn_if_guessed(stimulation: Stimulation, found: Scan) -> None:
    """Warn when neither the caller, the file nor the signal tells the frequency."""
    if stimulation.nominal_freq is None and found.pvalue > 0.05:
        mne.utils.warn(
            f"No response stands out from {SEARCH_RANGE[0]:g} to {SEARCH_RANGE[1]:g} "
            f"Hz (p = {found.pvalue:.2f}), so {found.freq:.2f} Hz is probably noise. "
            "Give the nominal frequency as freq."
        )
    elif found.rival:
        mne.utils.logger.warning(
            f"Found {found.freq:.2f} Hz, but {found.rival:.2f} Hz is about as likely. "
            "Give the nominal frequency as freq."
        )


def _range_estimate(stimulation: Stimulation, tolerance: float) -> PeriodEstimate:
    nominal, sfreq = stimulation.nominal_freq, stimulation.sfreq
    low, high = SEARCH_RANGE
    if nominal is not None:
        low, high = nominal * (1 - tolerance), nominal * (1 + tolerance)
    sizes = np.arange(max(round(sfreq / high), 2), round(sfreq / low) + 1)
    runs = [
        remove_drift(block.data[:, run], sfreq, drift_cutoff(low))
        for block in stimulation.blocks
        for run in good_runs(block.good)
        if run.stop - run.start >= 2 * sizes[-1]
    ]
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
    )
