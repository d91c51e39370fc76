"""The whole analysis of one recording."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import cache, partial
from typing import Any

import mne
import numpy as np

from ...base.cautions import Caution, Remarks, split_error
from ...base.channels import Picks, is_by_type
from ...base.checks import (
    FREQ_TOLERANCE,
    check_freq,
    check_probability,
    check_tolerance,
)
from ...base.text import listing
from ...base.units import unit_of
from ...cycles.epochs import make_cycles
from ...cycles.moments import compute_moments
from ...frequency.cautions import frequency_cautions
from ...frequency.fit import fit_frequency
from ...frequency.fundamental import SEARCH_RANGE
from ...frequency.period import make_period_estimate
from ...preprocessing.artifacts import Reject, check_reject
from ...preprocessing.cleaning import Cleaner, check_sizes, oversized, typical_sizes
from ...preprocessing.drift import drift_cutoff
from ...stats.assumptions import MIN_CYCLES
from ...stats.measurement import make_response
from ...stimulus.blocks import PhoticBlock
from ...stimulus.design import Freqs, Harmonics, check_design
from ...stimulus.loading import Recording, check_recording, load_whole
from ...stimulus.selection import Blocks, is_given, matching_blocks
from ...stimulus.stimulation import Stimulation
from .cap import with_caps
from .cautions import describe_steps, find_cautions, mention_events
from .result import Analysis


@mne.verbose
def analyze(
    raw: Recording,
    freq: float | None = None,
    *,
    picks: Picks = None,
    tolerance: float = FREQ_TOLERANCE,
    blocks: Blocks = "auto",
    reject: Reject = "auto",
    alpha: float = 0.05,
    locked: bool | None = None,
    harmonics: Harmonics = None,
    other_freqs: Freqs = (),
    verbose: bool | str | int | None = None,
) -> list[Analysis]:
    """Remove drift and hum, find and test the response, and extract its features.

    The features are those of [1]_.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs | mne.Evoked
        The recording, or trials from their time 0 on, in MNE's units. Only the picked
        channels are read, and without ``picks`` the rest of a cap, for the report's
        map.
    freq : float | None
        The nominal frequency in Hz. None analyses every frequency that the
        annotations or the trials' events name, or else searches 3–40 Hz.
    picks : str | list | slice | None
        The channels. None means O1 and O2 in any spelling, or else the other
        occipital electrodes, or else all EEG channels.
    tolerance : float
        The share of ``freq`` to search on each side; 0 takes ``freq`` as exact.
    blocks : "auto" | list of PhoticBlock | None
        When the light flickered, as in :func:`estimate_period`.
    reject : "auto" | float | dict | None
        Which cycles to drop, as in :class:`CycleEpochs`.
    alpha : float
        The p-value below which a response counts as detected.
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
    analyses : list of Analysis
        One per frequency, rising.

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
           potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> (analysis,) = analyze(simulate_ssvep(8.1, random_state=0), 8, verbose=False)
    >>> analysis.detected, round(analysis.freq, 2)
    (True, 8.1)
    """
    analyses = analyze_raw(
        *(raw, freq, Remarks(), picks, tolerance, blocks, reject, alpha),
        locked=locked,
        harmonics=harmonics,
        other_freqs=other_freqs,
    )
    notes = [note for analysis in analyses for note in analysis.notes]
    Remarks(notes, [text for each in analyses for text in each.cautions]).emit()
    return analyses


def analyze_raw(
    raw: Recording,
    freq: float | None,
    remarks: Remarks,
    picks: Picks,
    tolerance: float,
    blocks: Blocks,
    reject: Reject = "auto",
    alpha: float = 0.05,
    *,
    locked: bool | None = None,
    harmonics: Harmonics = None,
    other_freqs: Freqs = (),
    labels: Mapping[Any, float] | None = None,
) -> list[Analysis]:
    """Do :func:`analyze` in silence; ``remarks`` on the file join each analysis.

    ``labels`` give the rates of trials' events.
    """
    check_recording(raw)
    design = check_design(raw.info["sfreq"], locked, harmonics, other_freqs)
    check_probability(alpha, "alpha")
    if freq is not None:
        freq = check_freq(freq, raw.info["sfreq"])
    options = {
        "tolerance": check_tolerance(tolerance),
        "alpha": alpha,
        "reject": reject,
        "recorded_band_hz": [raw.info["highpass"], raw.info["lowpass"]],
        **asdict(design),
    }
    whole, marked = load_whole(raw, remarks, picks, blocks, design, labels)
    if is_given(blocks) and not marked:
        text = "The list of blocks is empty, so the whole recording was analysed."
        remarks.cautions.append(Caution("argument-unused", text, is_warning=False))
    freqs = [freq] if freq or not marked else sorted({block.freq for block in marked})
    check_reject(reject, whole.info, remarks)
    cleaner, as_raw = Cleaner(whole), cache(partial(_as_raw, original=raw))
    if is_by_type(picks):
        cleaner = _without_oversized(whole, cleaner, freqs[0], remarks)
    analyses, failures = [], []
    for nominal in freqs:
        try:
            own = Remarks()
            chosen = matching_blocks(marked, nominal, own, strict=is_given(blocks))
            analyses.append(
                _analyze_one(cleaner, as_raw, nominal, chosen, options, own)
            )
        except ValueError as error:
            failures.append((nominal, error))
    if not analyses:
        raise failures[0][1]
    if blocks == "auto" and not marked:
        analyses[0].cautions.extend(mention_events(raw, whole, analyses[0]))
    for analysis in analyses:
        analysis.notes[:0], analysis.cautions[:0] = remarks.notes, remarks.cautions
        for nominal, failure in failures:
            cause, cure = split_error(failure)
            text = f"The flicker at {nominal:g} Hz was not analysed. {cause}"
            analysis.cautions.append(Caution("frequency-failed", text, cure))
    return with_caps(analyses, raw) if picks is None else analyses


def _without_oversized(
    whole: Stimulation, cleaner: Cleaner, freq: float | None, remarks: Remarks
) -> Cleaner:
    """Leave out loose electrodes among channels that the caller has not named."""
    sizes = typical_sizes(cleaner.clean(drift_cutoff(freq or SEARCH_RANGE[0])))
    if not (loose := oversized(sizes, whole.ch_names, unit_of(whole.info))):
        return cleaner
    text = f"Left out as far too large to be the brain's signal: {listing(loose)}."
    remarks.cautions.append(Caution("picked-channels", text, is_warning=False))
    return Cleaner(whole.pick([name for name in whole.ch_names if name not in loose]))


def _analyze_one(
    cleaner: Cleaner,
    as_raw: Callable[[Stimulation], mne.io.BaseRaw],
    nominal: float | None,
    blocks: list[PhoticBlock],
    options: dict[str, Any],
    remarks: Remarks,
) -> Analysis:
    tolerance, alpha = options["tolerance"], options["alpha"]
    first = cleaner.clean(drift_cutoff(nominal or SEARCH_RANGE[0]))
    stimulation = first.select(blocks, nominal)
    background = typical_sizes(stimulation)
    check_sizes(background, stimulation.ch_names, unit_of(stimulation.info))
    fit = fit_frequency(stimulation, tolerance)
    # The rate tells how much drift may go, and which line is a harmonic and no hum.
    known = fit.scan.freq if fit.scan.pvalue < alpha else None
    cleaned = cleaner.clean(drift_cutoff(nominal or fit.scan.freq), known)
    stimulation = cleaned.select(blocks, nominal)
    if not np.allclose(cleaned.mains[:1], first.mains[:1], atol=1):
        fit = fit_frequency(stimulation, tolerance)
    remarks.cautions += frequency_cautions(stimulation, fit, alpha)
    period = make_period_estimate(stimulation, fit, tolerance, list(remarks.cautions))
    response = make_response(stimulation, fit, list(remarks.cautions))
    stimulation, tested = stimulation.with_locking(fit.locked), fit.channels
    del fit

    epochs = make_cycles(stimulation, period.freq, None, options["reject"])
    if len(epochs) < MIN_CYCLES:
        raise ValueError(
            f"Too few cycles: {len(epochs)} are usable at {period.freq:.3g} Hz, and at "
            f"least {MIN_CYCLES} are needed. Record for longer."
        )
    moments = compute_moments(epochs)
    settings = options | {
        "high_pass_hz": cleaned.high_pass,
        "mains_hz": list(cleaned.mains),
        "sfreq": cleaned.sfreq,
        "n_phases": len(epochs.times),
    }
    analysis = Analysis(
        period,
        response,
        epochs,
        moments,
        as_raw(cleaned),
        blocks,
        background,
        settings,
        cleaned.with_locking(response.locked),
        cautions=remarks.cautions,
    )
    analysis.notes.extend(describe_steps(analysis))
    patch = stimulation.pick(tested) if tested else stimulation
    analysis.cautions.extend(find_cautions(analysis, patch))
    return analysis


def _as_raw(cleaned: Stimulation, original: Recording) -> mne.io.BaseRaw:
    """Show the cleaned channels on the original's clock, or the trials end to end."""
    if cleaned.trials is None:
        n_times, own = original.n_times, original.annotations
        onsets = own.onset - original.first_time
        marks = mne.Annotations(onsets, own.duration, own.description)
    else:
        n_times, length = cleaned.blocks[-1].span.stop, len(cleaned.blocks[0].good)
        onsets = np.array([block.start for block in cleaned.blocks]) / cleaned.sfreq
        events = cleaned.trials["event"].replace("", "trial").tolist()
        marks = mne.Annotations(onsets, length / cleaned.sfreq, events)
        marks += mne.Annotations(onsets[1:], 0, "EDGE boundary")
    data = cleaned.blocks[0].data
    if data.shape[1] < n_times:
        data = np.zeros((len(data), n_times))
        for block in cleaned.blocks:
            data[:, block.span] = block.data
    info = cleaned.make_info(cleaned.sfreq)
    raw = mne.io.RawArray(data, info, cleaned.first_samp, verbose=False)
    return raw.set_annotations(marks, emit_warning=False, verbose=False)
