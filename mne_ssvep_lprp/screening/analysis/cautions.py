"""What an analysis did, and what speaks against it, in plain words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import mne
import numpy as np

from ...base.checks import FREQ_TOLERANCE
from ...base.text import counted, listing, shorten
from ...frequency.period import measure
from ...stats.assumptions import ENOUGH_CYCLES
from ...stats.response import describe_response
from ...stimulus.blocks import PhoticBlock
from ...stimulus.events import find_events
from ...stimulus.labels import is_bad
from ...stimulus.stimulation import Stimulation

if TYPE_CHECKING:
    from .result import Analysis

_SURE = 1e-3
_MANY_REJECTED = 0.2
_PARTS = 6  # of the cycles, to see whether the response lasts
_STEADY = 0.7  # the share of a response's power that its mean must hold


def describe_steps(analysis: "Analysis") -> Iterator[str]:
    """Say what was done to the signal."""
    settings, blocks = analysis.settings, analysis.blocks
    if blocks:
        yield (
            f"Used {counted(len(blocks), 'block')} of flicker, "
            f"{sum(block.duration for block in blocks):.1f} s in all."
        )
    else:
        yield f"Used the whole recording, {analysis.raw.times[-1]:.1f} s."
    yield f"Removed offset and drift below {settings['high_pass_hz']:.2g} Hz."
    if mains := settings["mains_hz"]:
        yield f"Removed mains hum at {', '.join(f'{f:.1f}' for f in mains)} Hz."
        order = round(mains[0] / analysis.freq)
        if abs(order * analysis.freq - mains[0]) < 0.5:
            yield f"Harmonic {order} of the response lies there and went with it."
    else:
        yield "Found no mains hum to remove."
    origin = "flash" if analysis.response.origin == "flash" else "fundamental's peak"
    yield (
        f"Cut cycles of {settings['n_phases']} phases from the {origin} on; kept "
        f"{analysis.n_cycles} and rejected {analysis.epochs.n_rejected}."
    )


def find_cautions(
    analysis: "Analysis", source: Stimulation, marked: list[PhoticBlock]
) -> Iterator[str]:
    """Say what a reader should know; a contradicted frequency is also a warning."""
    if contradiction := _contradiction(analysis, source):
        mne.utils.warn(contradiction)
        yield contradiction
    if marked and not analysis.blocks:
        freqs = ", ".join(f"{f:g}" for f in sorted({block.freq for block in marked}))
        yield (
            f"The recording marks flicker at {freqs} Hz, but none at "
            f"{analysis.nominal_freq:g} Hz."
        )
    if analysis.detected and analysis.period.rival_freq:
        yield (
            f"The stimulus may as well have been at {analysis.period.rival_freq:.2f} "
            "Hz. Give the nominal frequency to settle it."
        )
    if analysis.detected and analysis.nominal_freq is None and analysis.pvalue > 1e-6:
        yield (
            "No flash rate was given, and any steady rhythm, such as a heartbeat, can "
            f"pass a search. Check that {analysis.freq:.2f} Hz is the stimulator's."
        )
    if analysis.detected and len(analysis.blocks) < 2 and _is_unsteady(analysis):
        yield (
            "The response changes much in size or phase over the recording, so its "
            "mean understates it. If the light flickered only part of the time, crop "
            "the recording or mark the blocks."
        )
    if analysis.n_cycles < ENOUGH_CYCLES:
        yield (
            f"With only {analysis.n_cycles} cycles the covariance is rough, and "
            "normality and stationarity were not tested."
        )
    share = analysis.epochs.n_rejected / (
        analysis.epochs.n_rejected + analysis.n_cycles
    )
    if share > _MANY_REJECTED:
        yield f"{share:.0%} of the cycles were rejected: the recording is poor."


def mention_events(raw: mne.io.BaseRaw) -> Iterator[str]:
    """Say that the recording has repeated events, which may mark the flicker."""
    names = {
        repr(shorten(events.text, 20))
        for events in find_events(raw)
        if len(events.onsets) > 1 and not is_bad(events.text.lower())
    }
    if names:
        yield (
            "The recording was analysed as a whole, but it has events such as "
            f"{listing(sorted(names)[:4])}. If they mark the flicker, give their "
            "rates with find_photic_blocks(labels=) and blocks= (--events on the "
            "command line)."
        )


def _is_unsteady(analysis: "Analysis") -> bool:
    """Tell whether the clearest harmonic differs between parts by more than noise."""
    response, cycles = analysis.response, analysis.epochs.get_data(copy=False)
    channel, column = np.unravel_index(response.snr.argmax(), response.snr.shape)
    n_phases = cycles.shape[2]
    wave = np.exp(-2j * np.pi * (column + 1) * np.arange(n_phases) / n_phases)
    coefs = cycles[:, channel] @ wave * 2 / n_phases
    parts = np.array([part.mean() for part in np.array_split(coefs, _PARTS)])
    noise = response.amplitude[channel, column] ** 2 / response.snr[channel, column]
    # A part's noise has _PARTS times the power of the whole's.
    spread, by_chance = parts.var(), (_PARTS - 1) * noise
    steady = abs(parts.mean()) ** 2
    is_large = steady < _STEADY * (steady + spread - by_chance)
    return bool(is_large and spread > 4 * by_chance)


def _contradiction(analysis: "Analysis", source: Stimulation) -> str | None:
    nominal = analysis.nominal_freq
    if nominal is None or source.has_flashes:
        return None
    try:
        free, spectra = measure(replace(source, nominal_freq=None), 0)
    except ValueError:  # Too short for a search.
        return None
    ratio = free.freq / analysis.freq
    is_near = abs(free.freq / nominal - 1) <= FREQ_TOLERANCE
    if free.pvalue > _SURE or is_near or abs(ratio - 1) < 0.005:
        return None
    multiple = max(ratio, 1 / ratio)
    is_related = abs(multiple - round(multiple)) <= 0.01
    if analysis.pvalue < _SURE or (analysis.detected and is_related):
        # People answer at harmonics and subharmonics too, and devices have lines of
        # their own. Only a slower line as large, or an absent fundamental, counts.
        own, other = analysis.response, describe_response(source, free, spectra, 1)
        if ratio < 1:
            is_large = other.amplitude.mean() > 0.7 * own.amplitude[:, 0].mean()
            counts = is_large and other.snr.mean() > 10
        else:
            counts = own.snr[:, 0].mean() < 3 and other.snr.mean() > 30
        if free.rival or not counts or not is_related:
            return None
    text = (
        f"The measured frequency contradicts the label: the signal repeats at "
        f"{free.freq:.2f} Hz (p = {free.pvalue:.1g}), not at {nominal:g} Hz. Check "
        "the stimulator, the label and the sampling rate."
    )
    if is_related and ratio < 1:
        text += " If they are right, this is a response at a subharmonic."
    return text
