"""What the analyses of one recording found, in plain words."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...base.cautions import Caution
from ...base.channels import electrode_name
from ...base.text import counted, listing, pvalue_text, shorten
from ...base.units import VOLTS, unit_of
from ...frequency.fundamental import SEARCH_RANGE
from ..analysis.result import Analysis
from ..cohort.classification import Classification
from .document import Finding

_MIN_CLEAR_SNR = 3.0  # Under this ratio of powers, noise sways amplitude and phase.
# Noise passes that in one channel of fifteen, and this in under one of a thousand. It
# is asked of a fundamental where the finding may rest on another harmonic.
_MIN_SURE_SNR = 10.0
# Of the clearest channel's ratio of powers: under half its amplitude, O1 and O2 would
# understate the response.
_MIN_OCCIPITAL_SHARE = 0.25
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


def unit_label(analysis: Analysis) -> str:
    """Return the unit in which amplitudes are shown."""
    return unit_of(analysis.response.info).label


def format_sizes(analysis: Analysis, sizes: Iterable[float]) -> list[str]:
    """Return amplitudes in that unit, with the digits that they deserve."""
    shown = np.fromiter(sizes, float) * unit_of(analysis.response.info).scale
    texts = [f"{size:z.{1 if abs(size) >= 1 else 2}f}" for size in shown]
    return [text.replace("-", "−") for text in texts]


def format_orders(orders: Sequence[int]) -> str:
    """Return "harmonics 1–4, 6 and 7"."""
    parts = []
    for run in np.split(orders, np.flatnonzero(np.diff(orders) != 1) + 1):
        parts += [f"{run[0]}–{run[-1]}"] if len(run) > 2 else list(map(str, run))
    return f"harmonic{'s' * (len(orders) > 1)} {listing(parts, _MAX_FREQS_LISTED)}"


def has_trials(analysis: Analysis) -> bool:
    """Tell whether it is of ``Epochs`` or an ``Evoked``."""
    return analysis._cleaned.trials is not None


def is_summed(analysis: Analysis) -> bool:
    """Tell whether the design asks for the sum over several harmonics."""
    return analysis._cleaned.design.is_tagged and len(summed_orders(analysis)) > 1


def summed_orders(analysis: Analysis) -> list[int]:
    """Return the harmonics of the summed amplitude."""
    return analysis.response.harmonics[~analysis.response.at_mains].tolist()


def count_trials(analysis: Analysis) -> str:
    """Return "30 locked trials"; where nothing tells, they are only counted."""
    if analysis._cleaned.is_average:
        return "an average of trials"
    kind = {True: "locked ", False: "free-running ", None: ""}[analysis.response.locked]
    return counted(len(analysis.response.coefs), f"{kind}trial")


def lead_channels(analyses: Sequence[Analysis]) -> list[int]:
    """Return the one or two channels that words and figures show.

    They are O1 and O2, unless the response lies elsewhere; then the clearest tested.
    """
    names = analyses[0].ch_names
    if len(names) <= 2:
        return list(range(len(names)))
    found = [analysis for analysis in analyses if analysis.detected]
    strength = sum(_snr(analysis).max(axis=1) for analysis in found or analyses)
    tested = {
        name for each in found or analyses for name in each.response.tested_channels
    }
    rank = np.where(np.isin(names, list(tested)), strength, -1)
    occipital = [i for i, n in enumerate(names) if electrode_name(n) in ("O1", "O2")]
    if len(occipital) == 2:
        floor = _MIN_OCCIPITAL_SHARE * rank.max() if found else 0
        if np.max(np.take(strength, occipital)) >= floor:
            return occipital
    return sorted(np.argsort(rank)[-2:].tolist())


def are_clearest(analysis: Analysis, rows: Sequence[int]) -> bool:
    """Tell whether the data chose these channels, and not their names."""
    electrodes = {electrode_name(analysis.ch_names[row]) for row in rows}
    return len(analysis.ch_names) > 2 and electrodes != {"O1", "O2"}


def clear_fundamentals(analysis: Analysis, rows: Sequence[int]) -> np.ndarray:
    """Tell for each channel whether its lowest harmonic can be timed and compared."""
    snr = _snr(analysis)[list(rows)]
    floor = _MIN_CLEAR_SNR if snr[:, 0].max() == snr.max() else _MIN_SURE_SNR
    return (snr[:, 0] >= floor) & (analysis.response.amplitude[list(rows), 0] > 0)


def lead_column(analysis: Analysis, rows: Sequence[int]) -> int:
    """Return the column to quote: the lowest harmonic, unless only another is clear."""
    snr = _snr(analysis)[list(rows)].max(axis=0)
    if clear_fundamentals(analysis, rows).any() or snr.max() < _MIN_CLEAR_SNR:
        return 0
    return int(snr.argmax())


def lead_harmonic(analysis: Analysis, rows: Sequence[int]) -> int:
    """Return that harmonic's order."""
    return int(analysis.response.harmonics[lead_column(analysis, rows)])


def lead_amplitudes(analysis: Analysis, rows: Sequence[int]) -> np.ndarray:
    """Return that harmonic's amplitude in each channel, in SI units."""
    return analysis.response.amplitude[list(rows), lead_column(analysis, rows)]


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
    response, unit = analysis.response, unit_label(analysis)

    def by_channel(sizes: np.ndarray) -> str:
        names = channel_names(analysis, rows)
        pairs = zip(format_sizes(analysis, sizes), names, strict=True)
        return listing([f"{size} {unit} in {name}" for size, name in pairs])

    sizes = by_channel(lead_amplitudes(analysis, rows))
    text = f"amplitude {sizes} ({_support(analysis)})."
    order = lead_harmonic(analysis, rows)
    if is_summed(analysis):
        sums = by_channel(response.summed_amplitude[list(rows)])
        text = (
            f"the amplitude summed over {format_orders(summed_orders(analysis))} is "
            f"{sums} ({_support(analysis)}). Harmonic {order} alone has {sizes}."
        )
    elif order > 1:
        text = f"harmonic {order} has {text}"
        if response.harmonics[0] == 1:
            text = f"the fundamental is near the noise; {text}"
    return f"{analysis.freq:.2f} Hz: {text}"


def compare_sides(analysis: Analysis, rows: Sequence[int]) -> tuple[str, str]:
    """Return the first channel's amplitude over the second's, and its lag in ms."""
    if not clear_fundamentals(analysis, rows).all():
        return "–", "–"
    response, pair = analysis.response, list(rows)
    first, second = response.amplitude[pair, 0]
    turns = (np.diff(response.phase[pair, 0])[0] / (2 * np.pi) + 0.5) % 1 - 0.5
    lag = f"{1e3 * turns / response.harmonic_freqs[0]:+z.1f}".replace("-", "−")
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
    trials = f"{count_trials(analysis)}; " if has_trials(analysis) else ""
    cycles = counted(analysis.n_cycles, "cycle")
    return f"{pvalue_text(analysis.pvalue)}; {trials}{cycles} kept"


def _format_freqs(analyses: Sequence[Analysis], word: str = "and") -> str:
    text = listing(list(map(format_freq, analyses)), _MAX_FREQS_LISTED)
    return text.replace(" and ", f" {word} ")


def _describe_absence(analyses: Sequence[Analysis]) -> Iterator[str]:
    best = min(analyses, key=lambda analysis: analysis.pvalue)
    support = _support(best)
    if len(analyses) > 1:
        support = f"at best {pvalue_text(best.pvalue)}"
    names = listing(channel_names(best), _MAX_CHANNELS_LISTED)
    background = "EEG" if unit_of(best.response.info) == VOLTS else "activity"
    yield f"Nothing in {names} stands out from the background {background} ({support})."
    yield (
        "This does not prove that there is none: a small response can hide in a short "
        "or noisy recording. Check the frequency, the electrodes and the stimulator."
    )
