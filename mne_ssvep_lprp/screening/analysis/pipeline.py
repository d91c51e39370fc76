"""The whole analysis of one recording."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import mne
import numpy as np

from ...base.cautions import Caution, Remarks, split_error
from ...base.channels import Picks
from ...base.checks import (
    FREQ_TOLERANCE,
    check_freq,
    check_probability,
    check_raw,
    check_tolerance,
)
from ...cycles.epochs import make_cycles
from ...cycles.expansion import count_for_share, expand
from ...cycles.moments import compute_moments
from ...frequency.cautions import frequency_cautions
from ...frequency.fit import fit_frequency
from ...frequency.fundamental import SEARCH_RANGE
from ...frequency.period import make_period_estimate
from ...preprocessing.artifacts import Reject, check_reject
from ...preprocessing.cleaning import Cleaner, check_sizes, typical_sizes
from ...preprocessing.drift import drift_cutoff
from ...stats.assumptions import ENOUGH_CYCLES, MIN_CYCLES, check_assumptions
from ...stats.response import make_response
from ...stimulus.blocks import PhoticBlock
from ...stimulus.selection import Blocks, is_given, known_blocks, matching_blocks
from ...stimulus.stimulation import Stimulation, load_stimulation
from .cautions import describe_steps, find_cautions, mention_events
from .result import Analysis

_ENERGY_SHARE = 0.95  # as published


@mne.verbose
def analyze(
    raw: mne.io.BaseRaw,
    freq: float | None = None,
    *,
    picks: Picks = None,
    tolerance: float = FREQ_TOLERANCE,
    blocks: Blocks = "auto",
    reject: Reject = "auto",
    alpha: float = 0.05,
    verbose: bool | str | int | None = None,
) -> list[Analysis]:
    """Remove drift and hum, find and test the response, and extract its features.

    The features are those of [1]_.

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
        raw, freq, Remarks(), picks, tolerance, blocks, reject, alpha
    )
    notes = [note for analysis in analyses for note in analysis.notes]
    Remarks(notes, [text for each in analyses for text in each.cautions]).emit()
    return analyses


def analyze_raw(
    raw: mne.io.BaseRaw,
    freq: float | None,
    remarks: Remarks,
    picks: Picks,
    tolerance: float,
    blocks: Blocks,
    reject: Reject = "auto",
    alpha: float = 0.05,
) -> list[Analysis]:
    """Do :func:`analyze` in silence; ``remarks`` on the file join each analysis."""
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
    marked = known_blocks(raw, blocks, remarks)
    if is_given(blocks) and not marked:
        text = "The list of blocks is empty, so the whole recording was analysed."
        remarks.cautions.append(Caution("argument-unused", text, is_warning=False))
    freqs = [freq] if freq or not marked else sorted({block.freq for block in marked})
    whole = load_stimulation(raw, None, remarks, picks=picks, blocks=None)
    check_reject(reject, whole.info, remarks)
    cleaner, as_raw = Cleaner(whole), cache(partial(_as_raw, original=raw))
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
    if blocks == "auto" and not marked and not analyses[0].detected:
        analyses[0].cautions.extend(mention_events(raw))
    for analysis in analyses:
        analysis.notes[:0], analysis.cautions[:0] = remarks.notes, remarks.cautions
        for nominal, failure in failures:
            cause, cure = split_error(failure)
            text = f"The flicker at {nominal:g} Hz was not analysed. {cause}"
            analysis.cautions.append(Caution("frequency-failed", text, cure))
    return analyses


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
    check_sizes(background, stimulation.ch_names)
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
    del fit

    epochs = make_cycles(stimulation, period.freq, None, options["reject"])
    if len(epochs) < MIN_CYCLES:
        raise ValueError(
            f"Too few cycles: {len(epochs)} are usable at {period.freq:.3g} Hz, and at "
            f"least {MIN_CYCLES} are needed. Record for longer."
        )
    moments = compute_moments(epochs)
    coefs = expand(moments.mean_data)
    values, vectors = moments.eigen()
    can_check = len(epochs) >= ENOUGH_CYCLES and moments.variance.min() > 0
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
        check_assumptions(epochs) if can_check else None,
        coefs[:, : count_for_share(np.sum(coefs**2, axis=0), _ENERGY_SHARE)],
        values,
        vectors[:, : count_for_share(values, _ENERGY_SHARE)].copy(),
        as_raw(cleaned),
        blocks,
        background,
        settings,
        cleaned,
        cautions=remarks.cautions,
    )
    analysis.notes.extend(describe_steps(analysis))
    analysis.cautions.extend(find_cautions(analysis, stimulation))
    return analysis


def _as_raw(cleaned: Stimulation, original: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Show the cleaned channels on the clock of the original, with its annotations."""
    data = cleaned.blocks[0].data
    if data.shape[1] < original.n_times:
        data = np.zeros((len(data), original.n_times))
        for block in cleaned.blocks:
            data[:, block.span] = block.data
    info, marks = cleaned.make_info(cleaned.sfreq), original.annotations
    raw = mne.io.RawArray(data, info, original.first_samp, verbose=False)
    onsets = marks.onset - original.first_time
    marks = mne.Annotations(onsets, marks.duration, marks.description)
    return raw.set_annotations(marks, emit_warning=False, verbose=False)
