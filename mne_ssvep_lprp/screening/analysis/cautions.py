"""What an analysis did, and what speaks against it."""

from collections.abc import Iterator
from dataclasses import replace

import mne
import numpy as np

from ...base.cautions import Caution, Message
from ...base.checks import FREQ_TOLERANCE
from ...base.text import counted, listing, shorten
from ...frequency.fit import fit_frequency
from ...frequency.spectra import TooFewCyclesError
from ...stats.assumptions import ENOUGH_CYCLES
from ...stats.response import make_response
from ...stimulus.blocks import PhoticBlock
from ...stimulus.events import find_events
from ...stimulus.labels import is_bad
from ...stimulus.stimulation import Stimulation
from .result import Analysis

_SURE_PVALUE = (
    1e-3  # Several tests are made, and none may contradict a label by chance.
)
_MIN_HEARTBEAT_PVALUE = 1e-6  # A heartbeat is too irregular to give a smaller one.
_MAX_REJECTED_SHARE = 0.2  # of the cycles; blinks take a few per cent
_N_PARTS = 6  # of the cycles, to see whether the response lasts
_MIN_STEADY_SHARE = 0.7  # of a response's power, which its mean must hold
_MAX_SPREAD_BY_CHANCE = 4  # times what the noise gives the parts
_MAX_NOTCH_DISTANCE = 0.5  # Hz; the removal of hum takes what is this near with it
_SAME_LINE = 0.005  # the relative difference of two estimates of one line
_MAX_MULTIPLE_ERROR = 0.01  # of a ratio of two rates that are harmonics
# People answer at harmonics and subharmonics too, and devices have lines of their own.
# So a related line contradicts a label only if it is slower and about as large …
_MIN_SLOWER_SIZE = 0.7
_MIN_SLOWER_SNR = 10
# … or if it is faster and strong, and the fundamental is absent.
_MAX_ABSENT_SNR = 3
_MIN_FASTER_SNR = 30


def describe_steps(analysis: Analysis) -> Iterator[Message]:
    """Say what was done to the signal."""
    settings, blocks = analysis.settings, analysis.blocks
    if blocks:
        yield Message(
            f"Used {counted(len(blocks), 'block')} of flicker, "
            f"{sum(block.duration for block in blocks):.1f} s in all."
        )
    else:
        yield Message(f"Used the whole recording, {analysis.raw.times[-1]:.1f} s.")
    yield Message(f"Removed offset and drift below {settings['high_pass_hz']:.2g} Hz.")
    if mains := settings["mains_hz"]:
        yield Message(
            f"Removed mains hum at {', '.join(f'{f:.1f}' for f in mains)} Hz."
        )
        order = round(mains[0] / analysis.freq)
        if abs(order * analysis.freq - mains[0]) < _MAX_NOTCH_DISTANCE:
            yield Message(
                f"Harmonic {order} of the response lies there and went with it."
            )
    else:
        yield Message("Found no mains hum to remove.")
    origin = "flash" if analysis.response.origin == "flash" else "fundamental's peak"
    yield Message(
        f"Cut cycles of {settings['n_phases']} phases from the {origin} on; kept "
        f"{analysis.n_cycles} and rejected {analysis.epochs.n_rejected}."
    )


def find_cautions(
    analysis: Analysis, stimulation: Stimulation, marked: list[PhoticBlock]
) -> Iterator[Caution]:
    """Say what a reader should know; only a contradicted frequency is a warning."""
    if contradiction := _contradiction(analysis, stimulation):
        yield Caution("label-contradicted", contradiction)
    if marked and not analysis.blocks:
        freqs = ", ".join(f"{f:g}" for f in sorted({block.freq for block in marked}))
        yield Caution(
            "rate-not-marked",
            f"The recording marks flicker at {freqs} Hz, but none at "
            f"{analysis.nominal_freq:g} Hz.",
            is_warning=False,
        )
    if analysis.detected and (rival := analysis.period.rival_freq):
        yield Caution(
            "rival-rate",
            f"The stimulus may as well have been at {rival:.2f} Hz. Give the nominal "
            "frequency to settle it.",
            is_warning=False,
        )
    is_searched = analysis.detected and analysis.nominal_freq is None
    if is_searched and analysis.pvalue > _MIN_HEARTBEAT_PVALUE:
        yield Caution(
            "rate-searched",
            "No flash rate was given, and any steady rhythm, such as a heartbeat, can "
            f"pass a search. Check that {analysis.freq:.2f} Hz is the stimulator's.",
            is_warning=False,
        )
    if analysis.detected and len(analysis.blocks) < 2 and _is_unsteady(analysis):
        yield Caution(
            "unsteady",
            "The response changes much in size or phase over the recording, so its "
            "mean understates it. If the light flickered only part of the time, crop "
            "the recording or mark the blocks.",
            is_warning=False,
        )
    if analysis.n_cycles < ENOUGH_CYCLES:
        yield Caution(
            "few-cycles",
            f"With only {analysis.n_cycles} cycles the covariance is rough, and "
            "normality and stationarity were not tested.",
            is_warning=False,
        )
    n_rejected = analysis.epochs.n_rejected
    if (share := n_rejected / (n_rejected + analysis.n_cycles)) > _MAX_REJECTED_SHARE:
        text = f"{share:.0%} of the cycles were rejected: the recording is poor."
        yield Caution("many-rejected", text, is_warning=False)


def mention_events(raw: mne.io.BaseRaw) -> Iterator[Caution]:
    """Say that the recording has repeated events, which may mark the flicker."""
    names = {
        repr(shorten(events.text, 20))
        for events in find_events(raw)
        if len(events.onsets) > 1 and not is_bad(events.text.lower())
    }
    if names:
        yield Caution(
            "unread-events",
            "The recording was analysed as a whole, but it has events such as "
            f"{listing(sorted(names)[:4])}.",
            "If they mark the flicker, give their rates with {labels}.",
            is_warning=False,
        )


def _is_unsteady(analysis: Analysis) -> bool:
    """Tell whether the clearest harmonic differs between parts by more than noise."""
    response, cycles = analysis.response, analysis.epochs.get_data(copy=False)
    channel, column = np.unravel_index(response.snr.argmax(), response.snr.shape)
    n_phases = cycles.shape[2]
    wave = np.exp(-2j * np.pi * (column + 1) * np.arange(n_phases) / n_phases)
    coefs = cycles[:, channel] @ wave * 2 / n_phases
    parts = np.array([part.mean() for part in np.array_split(coefs, _N_PARTS)])
    noise = response.amplitude[channel, column] ** 2 / response.snr[channel, column]
    # A part's noise has _N_PARTS times the power of the whole's.
    spread, by_chance = parts.var(), (_N_PARTS - 1) * noise
    steady = abs(parts.mean()) ** 2
    is_large = steady < _MIN_STEADY_SHARE * (steady + spread - by_chance)
    return bool(is_large and spread > _MAX_SPREAD_BY_CHANCE * by_chance)


def _contradiction(analysis: Analysis, stimulation: Stimulation) -> str | None:
    nominal = analysis.nominal_freq
    if nominal is None or stimulation.has_flashes:
        return None
    try:
        free, spectra = fit_frequency(replace(stimulation, nominal_freq=None), 0)
    except TooFewCyclesError:
        return None
    ratio = free.freq / analysis.freq
    is_near = abs(free.freq / nominal - 1) <= FREQ_TOLERANCE
    if free.pvalue > _SURE_PVALUE or is_near or abs(ratio - 1) < _SAME_LINE:
        return None
    multiple = max(ratio, 1 / ratio)
    is_related = abs(multiple - round(multiple)) <= _MAX_MULTIPLE_ERROR
    if analysis.pvalue < _SURE_PVALUE or (analysis.detected and is_related):
        own, other = analysis.response, make_response(stimulation, free, spectra, 1)
        if ratio < 1:
            size = other.amplitude.mean() / own.amplitude[:, 0].mean()
            counts = size > _MIN_SLOWER_SIZE and other.snr.mean() > _MIN_SLOWER_SNR
        else:
            is_absent = own.snr[:, 0].mean() < _MAX_ABSENT_SNR
            counts = is_absent and other.snr.mean() > _MIN_FASTER_SNR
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
