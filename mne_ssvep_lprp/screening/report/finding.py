"""What the analyses of one recording found, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...base.cautions import Caution
from ...base.channels import electrode_name
from ...base.text import counted, listing, pvalue_text, shorten
from ...frequency.fundamental import SEARCH_RANGE
from ..analysis.result import Analysis
from ..cohort.classification import Classification
from .document import Finding

_MIN_CLEAR_SNR = 3.0  # Under this ratio of powers, noise sways amplitude and phase.
# Noise passes that in one channel of fifteen, and this in under one of a thousand. It
# is asked of a fundamental where the finding may rest on another harmonic.
_MIN_SURE_SNR = 10.0
_MIN_WEAK_PVALUE = 0.01  # Noise gets this far in one recording of a hundred.
_MAX_SPELLED_OUT = 4  # Each response takes a line of the first page; the table has all.
_MAX_CHANNELS_LISTED = 4  # A whole cap's names would bury the sentence.
_MAX_FREQS_LISTED = 12  # So many already take two lines of the headline.


def format_freq(analysis: Analysis) -> str:
    """Return the number of Hz by which the analysis is known."""
    if analysis.nominal_freq is not None:
        return f"{analysis.nominal_freq:.4g}"
    if analysis.detected:
        return f"{analysis.freq:.2f}"
    return "{:g}–{:g}".format(*SEARCH_RANGE)


def microvolts(volts: float) -> str:
    """Return a number of µV with the digits that it deserves."""
    return f"{volts * 1e6:.{1 if volts >= 1e-6 else 2}f}"


def lead_channels(analyses: Sequence[Analysis]) -> list[int]:
    """Return the one or two channels that words and figures show."""
    names = analyses[0].ch_names
    occipital = [i for i, n in enumerate(names) if electrode_name(n) in ("O1", "O2")]
    if len(names) > 2 and len(occipital) == 2:
        return occipital
    strength = sum(_snr(analysis).max(axis=1) for analysis in analyses)
    return sorted(np.argsort(strength)[-2:].tolist())


def clear_fundamentals(analysis: Analysis, rows: Sequence[int]) -> np.ndarray:
    """Tell for each channel whether its fundamental can be timed and compared."""
    snr = _snr(analysis)[list(rows)]
    floor = _MIN_CLEAR_SNR if snr[:, 0].max() == snr.max() else _MIN_SURE_SNR
    return (snr[:, 0] >= floor) & (analysis.response.amplitude[list(rows), 0] > 0)


def lead_harmonic(analysis: Analysis, rows: Sequence[int]) -> int:
    """Return the harmonic to quote: 1, unless only another stands out."""
    snr = _snr(analysis)[list(rows)].max(axis=0)
    if clear_fundamentals(analysis, rows).any() or snr.max() < _MIN_CLEAR_SNR:
        return 1
    return int(snr.argmax()) + 1


def lead_amplitudes(analysis: Analysis, rows: Sequence[int]) -> np.ndarray:
    """Return that harmonic's amplitude in each channel, in volts."""
    return analysis.response.amplitude[list(rows), lead_harmonic(analysis, rows) - 1]


def channel_names(analysis: Analysis, rows: Sequence[int] | None = None) -> list[str]:
    """Return the names of some or all channels, short enough for a sentence."""
    names = [shorten(name, 24) for name in analysis.ch_names]
    return names if rows is None else [names[row] for row in rows]


def short_names(analysis: Analysis, rows: Sequence[int]) -> list[str]:
    """Return "O1" for "EEG O1-Ref", where a table or a figure has no room."""
    full = channel_names(analysis, rows)
    short = [electrode_name(name) or name for name in full]
    return short if len(set(short)) == len(short) else full


def state_finding(analyses: Sequence[Analysis]) -> Finding:
    """Say whether there is a response, and how large and how sure it is."""
    found = [analysis for analysis in analyses if analysis.detected]
    missed = [analysis for analysis in analyses if not analysis.detected]
    if not found:
        return Finding(headline(analyses), list(_describe_absence(missed)), False)
    rows = lead_channels(analyses)
    if len(found) <= _MAX_SPELLED_OUT:
        details = [describe_response(analysis, rows) for analysis in found]
    else:
        best = min(found, key=lambda analysis: analysis.pvalue)
        details = [f"The clearest of them: {describe_response(best, rows)}"]
    if missed:
        details.append(f"No response was found at {_format_freqs(missed, 'or')} Hz.")
    return Finding(headline(analyses), details)


def headline(analyses: Sequence[Analysis]) -> str:
    """Return the finding as one sentence."""
    found = [analysis for analysis in analyses if analysis.detected]
    if not found:
        return f"No response was found at {_format_freqs(analyses, 'or')} Hz."
    rates = _format_freqs(found)
    if rival := found[0].period.rival_freq:
        rates += f" or {rival:.2f}"
    if all(analysis.pvalue >= _MIN_WEAK_PVALUE for analysis in found):
        return f"There is weak evidence of a response at {rates} Hz."
    return f"A response to flicker was found at {rates} Hz."


def describe(analysis: Analysis, rows: Sequence[int]) -> str:
    """Return one analysis as one line."""
    if analysis.detected:
        return f"Response at {describe_response(analysis, rows)}"
    return f"No response at {format_freq(analysis)} Hz ({_support(analysis)})."


def describe_response(analysis: Analysis, rows: Sequence[int]) -> str:
    """Give the frequency, the amplitudes and the evidence of a response."""
    pairs = zip(
        lead_amplitudes(analysis, rows), channel_names(analysis, rows), strict=True
    )
    sizes = listing([f"{microvolts(size)} µV in {name}" for size, name in pairs])
    text = f"amplitude {sizes} ({_support(analysis)})."
    if (order := lead_harmonic(analysis, rows)) > 1:
        text = f"the fundamental is near the noise; harmonic {order} has {text}"
    return f"{analysis.freq:.2f} Hz: {text}"


def compare_sides(analysis: Analysis, rows: Sequence[int]) -> tuple[str, str]:
    """Return the first channel's amplitude over the second's, and its lag in ms."""
    if not clear_fundamentals(analysis, rows).all():
        return "–", "–"
    response, pair = analysis.response, list(rows)
    first, second = response.amplitude[pair, 0]
    turns = (np.diff(response.phase[pair, 0])[0] / (2 * np.pi) + 0.5) % 1 - 0.5
    lag = f"{round(1e3 * turns / analysis.freq, 1) + 0:+.1f}".replace("-", "−")
    return f"{first / second:.2f}", lag


def gather_cautions(
    analyses: Sequence[Analysis], results: Sequence[Classification] = ()
) -> list[str]:
    """Return each caution once, with its frequencies unless it holds for all."""
    cautions = attribute(analyses, [analysis.cautions for analysis in analyses])
    if results:
        cautions += attribute(analyses, [result.cautions for result in results])
    doubtful = [
        analysis
        for analysis in analyses
        if analysis.detected
        and analysis.pvalue * len(analyses) >= analysis.settings["alpha"]
    ]
    if doubtful:
        cause = (
            f"{len(analyses)} frequencies were tested, each on its own. Allowing for "
            f"that, the finding at {_format_freqs(doubtful)} Hz may be chance."
        )
        cautions.append(Caution("multiple-tests", cause, is_warning=False))
    return cautions


def attribute(
    analyses: Sequence[Analysis], remarks: Sequence[Sequence[str]]
) -> list[str]:
    """Merge one list of remarks per analysis."""
    owners: dict[str, list[Analysis]] = {}
    for analysis, texts in zip(analyses, remarks, strict=True):
        for text in dict.fromkeys(texts):
            owners.setdefault(text, []).append(analysis)
    return [
        text if len(some) == len(analyses) else _prefixed(some, text)
        for text, some in owners.items()
    ]


def _snr(analysis: Analysis) -> np.ndarray:
    return np.where(analysis.response.at_mains, 0, analysis.response.snr)


def _prefixed(analyses: Sequence[Analysis], text: str) -> str:
    prefix = f"{_format_freqs(analyses)} Hz: "
    if not isinstance(text, Caution):
        return prefix + text
    # From the text as it is worded, which the cause and the cure would not give back.
    caution = Caution(text.code, prefix + text, is_warning=text.is_warning)
    caution.cause, caution.cure = prefix + text.cause, text.cure
    return caution


def _support(analysis: Analysis) -> str:
    if not analysis.detected and analysis.nominal_freq is None:
        return pvalue_text(analysis.pvalue)  # Cycles of noise are not worth counting.
    return f"{pvalue_text(analysis.pvalue)}; {counted(analysis.n_cycles, 'cycle')} kept"


def _format_freqs(analyses: Sequence[Analysis], word: str = "and") -> str:
    text = listing(list(map(format_freq, analyses)), _MAX_FREQS_LISTED)
    return text.replace(" and ", f" {word} ")


def _describe_absence(analyses: Sequence[Analysis]) -> Iterator[str]:
    best = min(analyses, key=lambda analysis: analysis.pvalue)
    support = _support(best)
    if len(analyses) > 1:
        support = f"at best {pvalue_text(best.pvalue)}"
    names = listing(channel_names(best), _MAX_CHANNELS_LISTED)
    yield f"Nothing in {names} stands out from the background EEG ({support})."
    yield (
        "This does not prove that there is none: a small response can hide in a short "
        "or noisy recording. Check the frequency, the electrodes and the stimulator."
    )
