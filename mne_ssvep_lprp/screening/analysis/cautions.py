"""What an analysis did, and what speaks against it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from ...base.cautions import Caution, Message
from ...base.checks import FREQ_TOLERANCE
from ...base.text import counted, listing, shorten
from ...base.units import unit_of
from ...frequency.cautions import MIN_SECONDS_IN_ALPHA
from ...frequency.fit import search_frequency
from ...frequency.interference import is_all_interference
from ...frequency.scan import SURE_PVALUE
from ...frequency.spectra import TooFewCyclesError, usual_resolution
from ...stats.assumptions import ENOUGH_CYCLES
from ...stats.measurement import make_response
from ...stimulus.design import Design
from ...stimulus.events import find_events
from ...stimulus.labels import is_bad
from ...stimulus.loading import Recording
from ...stimulus.stimulation import Stimulation
from .result import Analysis

_MAX_REJECTED_SHARE = 0.2  # of the cycles; blinks take a few per cent
_MAX_INFLATION = 1.2  # of the mean cycle; amplitudes differ as much between visits
_MIN_KEPT = 0.5  # of the largest harmonic; a fundamental of pure noise keeps less
_MAX_NOTCH_DISTANCE = 0.5  # Hz; the removal of hum takes what is this near with it
_MAX_QUIET_ERROR = 0.01  # of a stimulator; one that is further off is worth a note
_MAX_MULTIPLE_ERROR = 0.01  # of a ratio of two rates that are harmonics
# People answer at subharmonics too, so a slower line contradicts a label only if it is
# clear, and about as large as the fundamental.
_MIN_SLOWER_SNR = 10
_MIN_SLOWER_SIZE = 0.7


def describe_steps(analysis: Analysis) -> Iterator[Message]:
    """Say what was done to the signal."""
    settings, blocks, response = analysis.settings, analysis.blocks, analysis.response
    if analysis._cleaned.trials is not None:
        seconds = len(analysis._cleaned.blocks[0].good) / settings["sfreq"]
        used = counted(len(response.coefs), "trial")
        if analysis._cleaned.is_average:
            used = "an average"
        yield Message(f"Used {used} of {seconds:.3g} s.")
    elif blocks:
        yield Message(
            f"Used {counted(len(blocks), 'block')} of flicker, "
            f"{sum(block.duration for block in blocks):.1f} s in all."
        )
    else:
        yield Message(f"Used the whole recording, {analysis.raw.times[-1]:.1f} s.")
    if response.locked and len(response.coefs) > 1:
        yield Message("Averaged them in phase, as they are locked to their onsets.")
    if len(tested := response.tested_channels) < len(response.ch_names):
        yield Message(
            f"Of patches of neighbouring channels, the clearest was {listing(tested)}. "
            "The p-value allows for the choice."
        )
    nominal = analysis.nominal_freq
    if (
        analysis.detected
        and nominal
        and abs(analysis.freq / nominal - 1) > _MAX_QUIET_ERROR
    ):
        yield Message(
            f"The rate found is {analysis.freq / nominal - 1:+.1%} off the nominal."
        )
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
    origin = "onset" if response.locked else "fundamental's peak"
    if analysis.period.method == "flashes":
        origin = "flash"
    yield Message(
        f"Cut cycles of {settings['n_phases']} phases from the {origin} on; kept "
        f"{analysis.n_cycles} and rejected {analysis.epochs.n_rejected}."
    )


def find_cautions(analysis: Analysis, stimulation: Stimulation) -> Iterator[Caution]:
    """Say what a reader should know; only a contradicted frequency is a warning."""
    if contradiction := _contradiction(analysis, stimulation):
        yield contradiction
    yield from _about_alignment(analysis)
    mains = analysis.settings["mains_hz"][:1]
    is_second = (
        mains
        and abs(2 * (analysis.nominal_freq or analysis.freq) - mains[0])
        < _MAX_NOTCH_DISTANCE
    )
    if is_second and not stimulation.info["line_freq"]:
        yield Caution(
            "harmonic-at-mains",
            f"The line at {mains[0]:.1f} Hz was removed as hum, but it may be a "
            "response at twice the rate.",
            "If your mains has another frequency, give it with {mains}.",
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


def mention_events(
    raw: Recording, whole: Stimulation, analysis: Analysis
) -> Iterator[Caution]:
    """Name the events that may mark the flicker, unless the response is plain."""
    if analysis.detected and not _is_uneven(analysis):
        return
    if whole.trials is None:
        least = 1 if analysis.detected else 2  # Else it may be anybody's remark.
        texts = {e.text for e in find_events(raw) if len(e.onsets) >= least}
    elif len(texts := set(whole.trials["event"])) == 1:
        return
    names = {repr(shorten(text, 20)) for text in texts if not is_bad(text.lower())}
    if names:
        yield Caution(
            "unread-events",
            "The recording was analysed as a whole, but it has events such as "
            f"{listing(sorted(names)[:4])}.",
            "If they mark the flicker, give their rates with {labels}.",
            is_warning=False,
        )


def _is_uneven(analysis: Analysis) -> bool:
    """Tell whether the response comes and goes, or differs between trials' events."""
    if {"other-line", "unsteady"} & {each.code for each in analysis.cautions}:
        return True
    response = analysis.response
    if "event" not in response.trials or response.trials["event"].nunique() < 2:
        return False
    channel, column = np.unravel_index(response.snr.argmax(), response.snr.shape)
    sizes = pd.Series(np.abs(response.coefs[:, channel, column]))
    groups = [group for _, group in sizes.groupby(response.trials["event"])]
    if len(groups) == len(sizes):
        return True  # No event is repeated, so nothing shows that they are alike.
    return bool(stats.f_oneway(*groups).pvalue < SURE_PVALUE)


def _about_alignment(analysis: Analysis) -> Iterator[Caution]:
    """Say so if aligning the blocks has made the mean cycle unlike the response."""
    response, mean = analysis.response, analysis.moments.mean_data
    n_blocks = analysis.epochs.metadata["block"].nunique()
    if response.origin == "flash" or n_blocks < 2:
        return
    unit, spectrum = unit_of(response.info), np.abs(np.fft.rfft(mean)).mean(axis=0)
    shown = spectrum.take(response.harmonics, mode="clip") * 2 / mean.shape[1]
    true = response.amplitude.mean(axis=0)

    def compare(column: int) -> str:
        return (
            f"Each of the {n_blocks} blocks was aligned to its fundamental's peak, "
            f"which noise moves. So the mean cycle shows "
            f"{shown[column] * unit.scale:.2f} {unit.label} at "
            f"{response.harmonic_freqs[column]:.2f} Hz, where the amplitude is "
            f"{true[column] * unit.scale:.2f} {unit.label}. Flash marks or locked "
            "trials would need no alignment."
        )

    largest = int(true.argmax())
    if analysis.detected and largest and shown[largest] < _MIN_KEPT * true[largest]:
        yield Caution("smeared-mean", compare(largest), is_warning=False)
    elif shown[0] > _MAX_INFLATION * true[0]:
        yield Caution("inflated-mean", compare(0), is_warning=False)


def _contradiction(analysis: Analysis, stimulation: Stimulation) -> Caution | None:
    nominal = analysis.nominal_freq
    if nominal is None or stimulation.design.other_freqs:
        return None
    longest = max(len(block.good) for block in stimulation.blocks) / stimulation.sfreq
    if stimulation.trials is not None and longest < MIN_SECONDS_IN_ALPHA:
        return None  # The search would find alpha.
    has_flashes = stimulation.has_flashes
    if has_flashes:  # They would force their own rate on the search.
        stimulation = stimulation.crop(0, longest)
    try:
        fit = search_frequency(stimulation)
    except TooFewCyclesError:
        return None
    free, resolution = fit.scan, usual_resolution(fit.spectra)
    ratio = free.freq / analysis.freq
    is_near = abs(free.freq / nominal - 1) <= analysis.settings["tolerance"]
    is_same = analysis.detected and abs(ratio - 1) < FREQ_TOLERANCE
    if free.pvalue > SURE_PVALUE or is_near or is_same:
        return None
    multiple = max(ratio, 1 / ratio)
    is_related = abs(multiple - round(multiple)) <= _MAX_MULTIPLE_ERROR
    if analysis.pvalue < SURE_PVALUE or (analysis.detected and is_related):
        # A faster line is a harmonic, and has a caution of its own if it stands alone.
        if free.rival or not is_related or ratio > 1:
            return None
        plain = replace(stimulation, design=Design())
        own, other = analysis.response, make_response(plain, fit, [], 1)
        rows = [own.ch_names.index(name) for name in other.ch_names]
        limit = _MIN_SLOWER_SIZE * own.amplitude[rows, 0].mean()
        is_large = other.amplitude.mean() > limit
        if not is_large or other.snr.mean() <= _MIN_SLOWER_SNR:
            return None
    if is_all_interference(stimulation, free, resolution):
        if any(each.code == "lone-harmonic" for each in analysis.cautions):
            return None  # That has been said.
        return Caution(
            "may-be-interference",
            f"The clearest line is at {free.clearest_order * free.freq:.2f} Hz, where "
            "aliased mains or the amplifier can make one. If it is the stimulator's, "
            f"then {nominal:g} Hz is not its rate.",
            is_warning=False,
        )
    label = "flash marks" if has_flashes else "label"
    text = (
        f"The measured frequency contradicts the {label}: the signal repeats at "
        f"{free.freq:.2f} Hz (p = {free.pvalue:.1g}), not at {nominal:g} Hz. Check "
        f"the stimulator, the {label} and the sampling rate."
    )
    if is_related and ratio < 1:
        if has_flashes:
            text += " The marks may be of both the light's onsets and its offsets."
        text += " If they are right, this is a response at a subharmonic."
    return Caution("label-contradicted", text)
