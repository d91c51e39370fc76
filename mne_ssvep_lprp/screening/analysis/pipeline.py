"""The whole analysis of one recording."""

from collections.abc import Callable
from functools import cache
from typing import Any

import mne
import numpy as np

from ...base.channels import Picks
from ...base.checks import check_freq, check_probability, check_raw, check_tolerance
from ...cycles.expansion import count_for_share, expand
from ...cycles.moments import compute_moments
from ...frequency.fundamental import SEARCH_RANGE
from ...frequency.period import describe, measure
from ...preprocessing.artifacts import Reject
from ...preprocessing.cleaning import Cleaned, clean, typical_sizes
from ...preprocessing.drift import drift_cutoff
from ...stats.assumptions import ENOUGH_CYCLES, FEWEST_CHECKED, check_assumptions
from ...stats.response import describe_response
from ...stimulus.blocks import PhoticBlock
from ...stimulus.stimulation import (
    Blocks,
    known_blocks,
    load_stimulation,
    matching_blocks,
)
from .cautions import describe_steps, find_cautions, mention_events
from .result import Analysis, _fold

_ENERGY_SHARE = 0.95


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
