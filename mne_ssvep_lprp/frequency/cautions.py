"""What speaks against a fitted frequency, or against the response found there."""

from collections.abc import Iterator
from functools import partial

from ..base.cautions import Caution
from ..stimulus.stimulation import Stimulation
from .f_test import MIN_TRIAL_SECONDS, is_in_alpha
from .fundamental import MAX_SEARCH_PVALUE, SEARCH_RANGE
from .interference import interference_source, is_all_interference, mains_alias
from .named import Fit
from .scan import SURE_PVALUE, USUAL_ERROR
from .segments import take_turns
from .spectra import MANY_BLOCKS, count_blocks, usual_resolution
from .tags import caution_of_shared

# Of log p, which the other harmonics may hold. The stronger a line, the more its
# harmonics should show; a weak response often has only one above the noise.
_MAX_SUPPORT_SHARE = 0.25
_MIN_HEARTBEAT_PVALUE = 1e-6  # A heartbeat is too irregular to give a smaller one.
MIN_SECONDS_IN_ALPHA = 2.5  # In shorter blocks, alpha is as sharp as a line.
# Up to this length, a narrow rhythm passes too often, though only with weak evidence.
_MIN_SECONDS_IF_WEAK, _MIN_WEAK_PVALUE = 4.0, 1e-8
_REVERSAL = "Pattern reversal gives that, as each cycle has two reversals. "
_COMPARE = "See whether it is there without the stimulus."
_GIVE_FREQ = "Give the nominal frequency with {freq}."

_caution = partial(Caution, is_warning=False)


def frequency_cautions(
    stimulation: Stimulation, fit: Fit, alpha: float = MAX_SEARCH_PVALUE
) -> Iterator[Caution]:
    """Yield the cautions, taking a p-value below ``alpha`` for a response."""
    found = fit.scan
    yield from caution_of_shared(stimulation, fit.spectra, found.freq)
    yield from _about_locking(stimulation, fit)
    for line, source in fit.interference:
        yield _caution(
            "lone-harmonic",
            f"A line at {line:.2f} Hz could pass for a harmonic, but it lies at "
            f"{source}. It was taken for interference and left out of the test.",
            "If the light made it, as pattern reversal can, analyse that line itself "
            f"with {{freq:{line:.4g}}}.",
        )
    if fit.unresolved:
        yield _caution(
            "other-line",
            f"A strong line or rhythm at {fit.unresolved:.2f} Hz is too near to be "
            "told apart. It may hide a response, or change its size.",
        )
    if found.pvalue >= alpha:
        yield from _about_short_trials(stimulation, fit)
        return
    if fit.other_lines:
        yield _caution(
            "other-line",
            f"There is another line at {fit.other_lines[0]:.2f} Hz, beside the one "
            f"analysed at {found.freq:.2f} Hz. It may be a second stimulus or "
            "interference, or the light was switched on and off.",
            ""
            if stimulation.has_flashes
            else "Give the stimulator's rate with {freq}.",
        )
    if fit.is_unsteady:
        yield _caution(
            "unsteady",
            "The response changes much in size or phase over the recording, so its "
            "amplitude and its mean cycle understate it. If the light flickered only "
            "part of the time, crop the recording or mark the blocks.",
        )
    if fit.part:
        yield _caution(
            "unsteady",
            f"The response shows only from {fit.part[0]:.1f} to {fit.part[1]:.1f} s "
            "into each block or trial, and was tested and measured there. The mean "
            "cycle is of the whole, and understates it.",
            "If the light was off for the rest, crop the trials or give the blocks' "
            "length with {block_duration}.",
        )
    resolution = usual_resolution(fit.spectra)
    support = found.pvalue_of(set(found.neg_log_p) - {found.clearest_order})
    if support > max(SURE_PVALUE, found.pvalue**_MAX_SUPPORT_SHARE):
        yield from _about_one_line(stimulation, fit)
    elif is_all_interference(stimulation, found, resolution) and (
        not stimulation.nominal_freq or mains_alias(stimulation, found.freq, resolution)
    ):
        text = "Each line lies at aliased mains, or at a fraction of the sampling rate."
        yield _caution("may-be-interference", f"{text} {_COMPARE}")
    elif not stimulation.design.is_tagged:
        yield from _about_missing_fundamental(stimulation, fit)
    line, seconds = found.clearest_order * found.freq, 1 / resolution
    is_weak = found.pvalue > _MIN_WEAK_PVALUE
    needed = _MIN_SECONDS_IF_WEAK if is_weak else MIN_SECONDS_IN_ALPHA
    is_blurred = seconds < needed and fit.phases in (None, "scatter")
    if is_in_alpha(line) and is_blurred and support > SURE_PVALUE:
        yield _caution(
            "may-be-alpha",
            f"The test rests on one line, at {line:.2f} Hz, and in stretches of "
            f"{seconds:.2g} s the alpha rhythm looks the same. {_COMPARE}",
        )
    if found.rival:
        text = f"The stimulus may as well have been at {found.rival:.2f} Hz."
        yield _caution("rival-rate", text, _GIVE_FREQ)
    if stimulation.nominal_freq is None and found.pvalue > _MIN_HEARTBEAT_PVALUE:
        yield _caution(
            "rate-searched",
            "No flash rate was given, and any steady rhythm, such as a heartbeat, can "
            f"pass a search. Check that {found.freq:.2f} Hz is the stimulator's.",
        )


def caution_of_noise(stimulation: Stimulation, fit: Fit) -> Iterator[Caution]:
    """Warn if neither the caller, the file nor the signal tells the frequency."""
    found = fit.scan
    if stimulation.nominal_freq is None and found.pvalue > MAX_SEARCH_PVALUE:
        yield Caution(
            "no-rate-found",
            f"No response stands out from {SEARCH_RANGE[0]:g} to {SEARCH_RANGE[1]:g} "
            f"Hz (p = {found.pvalue:.2f}), so {found.freq:.2f} Hz is probably noise.",
            _GIVE_FREQ,
        )


def _about_locking(stimulation: Stimulation, fit: Fit) -> Iterator[Caution]:
    """Say so if the blocks' phases are not as the caller or the marks have it."""
    if fit.locked and fit.phases in ("scatter", "jitter"):
        yield Caution(
            "phases-scatter",
            "There is a response, but its phase differs from trial to trial, so their "
            "mean understates it.",
            "If the light runs freely or its onsets jitter, give {locked:False}.",
            is_warning=fit.phases == "scatter",
        )
    elif fit.phases == "agree" and fit.locked is False:
        yield _caution(
            "looks-locked",
            "The response has the same phase in each block.",
            "If the light starts anew with each, {locked:True} averages them in phase.",
        )
    is_one = count_blocks(fit.spectra) == 1 and not stimulation.is_average
    if stimulation.design.locked and is_one and not stimulation.has_flashes:
        yield _caution(
            "one-trial",
            "There is only one trial, so nothing shows that the phase is locked to its "
            "onset. It was tested against the neighbouring frequencies.",
        )


def _about_short_trials(stimulation: Stimulation, fit: Fit) -> Iterator[Caution]:
    """Say what the test cannot find in the alpha band."""
    line, spectra = fit.scan.lowest_order * fit.scan.freq, fit.spectra
    is_short = spectra[0].of_trials and spectra[0].duration < MIN_TRIAL_SECONDS
    is_tried = count_blocks(spectra) >= MANY_BLOCKS and not stimulation.design.locked
    if is_short and is_tried and is_in_alpha(line):
        yield _caution(
            "may-be-alpha",
            f"In trials of {spectra[0].duration:.2g} s, a weak response at {line:.2f} "
            "Hz that is not locked to their onset cannot be told from the alpha "
            "rhythm. If the light ran freely, cut longer trials.",
        )


def _about_one_line(stimulation: Stimulation, fit: Fit) -> Iterator[Caution]:
    """Say what else could have made the one line on which the result rests."""
    found, nominal = fit.scan, stimulation.nominal_freq
    order, resolution = found.clearest_order, usual_resolution(fit.spectra)
    line = order * found.freq
    opening = f"The test rests on one line, at {line:.2f} Hz"
    # A rate that was set to a fraction of the sampling rate is ordinary.
    due = (nominal or 0) * found.lowest_order
    is_set = abs(line - due) <= USUAL_ERROR * due + resolution / 2
    suspect = mains_alias if is_set else interference_source
    width = min(found.freq_ci[1] - found.freq_ci[0], resolution) or resolution
    if order > found.lowest_order:
        yield _caution(
            "lone-harmonic",
            f"{opening}, which is harmonic {order}. {_REVERSAL if order == 2 else ''}"
            f"A line of interference would look the same. {_COMPARE}",
        )
    elif source := suspect(stimulation, line, width):
        yield _caution(
            "may-be-interference", f"{opening}, which is {source}. {_COMPARE}"
        )


def _about_missing_fundamental(stimulation: Stimulation, fit: Fit) -> Iterator[Caution]:
    """Say what several harmonics without their fundamental may be."""
    found = fit.scan
    clear = [h for h in found.neg_log_p if found.pvalue_of([h]) < MAX_SEARCH_PVALUE]
    orders = found.sure_orders if len(found.sure_orders) > 1 else clear
    if len(orders) < 2 or 1 in orders:
        return
    first, second = (order * found.freq for order in orders[:2])
    if orders == [2, 4]:
        yield _caution(
            "even-harmonics",
            f"The response lies at {first:.2f} Hz and its multiples, with none at "
            f"{found.freq:.2f} Hz. {_REVERSAL}For a flash, check the rate.",
        )
    if take_turns(stimulation, first, second):
        yield _caution(
            "other-line",
            f"The lines at {first:.2f} and {second:.2f} Hz are on at different times, "
            f"so they may be two stimuli and no harmonics of {found.freq:.2f} Hz.",
        )
