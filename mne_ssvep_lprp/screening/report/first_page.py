"""The opening of a report, which must stand alone as a printed page."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...base.text import listing, pvalue_text, shorten
from ...base.units import unit_of
from ...viz.background import draw_timeline
from ...viz.cycles import plot_mean
from ...viz.frequency import draw_amplitudes, plot_period
from ...viz.spectra import draw_spectrum
from ..analysis.result import Analysis
from ..cohort.classification import Classification
from .document import Bullets, Chart, Item, Section, Table, Text
from .facts import state_facts
from .finding import (
    are_clearest,
    clear_fundamentals,
    compare_sides,
    format_freq,
    format_sizes,
    gather_cautions,
    has_trials,
    is_summed,
    lead_amplitudes,
    lead_channels,
    lead_harmonic,
    short_names,
    state_finding,
    unit_label,
)
from .panels import summarize_panels
from .probability import summarize_probabilities

# The first page must keep room for the finding; a section has all cautions in full.
_MAX_CAUTIONS = 4
_MAX_CAUTION_LENGTH = 320  # letters: three lines
_MAX_MEANS = 3  # More panels in a row would be too narrow for their labels.
_MIN_PHASES = 16  # Fewer draw a zigzag, so such a mean is cut anew at twice as many.
MAX_SHORT_NAME = 4  # letters; a longer name does not fit a narrow column or panel


def summarize(
    analyses: Sequence[Analysis], results: Sequence[Classification]
) -> list[Item]:
    """Return the finding, O1 against O2, the probability, quality and settings."""
    rows = lead_channels(analyses)
    names = short_names(analyses[0], rows)
    items: list[Item] = [state_finding(analyses)]
    if cautions := gather_cautions(analyses, results):
        items.append(Bullets(_abridge(cautions), caution=True))
    heading = " against ".join(names) if len(names) == 2 else f"Channel {names[0]}"
    if are_clearest(analyses[0], rows):
        count = len(analyses[0].ch_names)
        heading = f"{listing(names)}, the clearest of {count} channels"
    items.append(Text(heading, "heading"))
    if any(analysis.detected for analysis in analyses):
        items += _results(analyses, rows, names)
    elif len(analyses) > 1:
        cells = [[format_freq(a), _pvalue(a), str(a.n_cycles)] for a in analyses]
        items.append(Table(["Flicker (Hz)", "p-value", "Cycles"], cells))
    return [
        *items,
        *_overview(analyses, rows),
        *summarize_panels(analyses, rows),
        *(summarize_probabilities(analyses, results) if results else []),
        *state_facts(analyses, rows),
        _timeline(analyses, rows),
    ]


def show_cautions(
    analyses: Sequence[Analysis], results: Sequence[Classification]
) -> Iterator[Section]:
    """Yield the cautions in full, if the first page has no room for them."""
    cautions = gather_cautions(analyses, results)
    if _abridge(cautions) != cautions:
        yield Section("All cautions", [Bullets(cautions)], "finding")


def _abridge(cautions: Sequence[str]) -> list[str]:
    """Return as many of the cautions as a first page has room for."""
    shown = [shorten(text, _MAX_CAUTION_LENGTH) for text in cautions]
    if len(shown) > _MAX_CAUTIONS:
        shown = shown[: _MAX_CAUTIONS - 1]
        shown.append(f"{len(cautions) - len(shown)} more cautions follow below.")
    return shown


def draw_evidence(analysis: Analysis, rows: list[int], axes: list[Any]) -> None:
    """Draw the evidence at each frequency, and the spectrum beside it."""
    plot_period(analysis.period, alpha=analysis.settings["alpha"], axes=axes[0])
    _draw_spectrum(analysis, rows, axes[1])


def _draw_spectrum(analysis: Analysis, rows: list[int], ax: Any) -> None:
    """Draw the spectrum, marked at the response or where one was expected."""
    freq = analysis.freq if analysis.detected else analysis.nominal_freq
    source = analysis._cleaned.select(analysis.blocks, freq)
    source = source.pick([analysis.ch_names[row] for row in rows])
    if source.design.is_tagged:
        orders = tuple(analysis.response.harmonics.tolist())
        source = replace(source, design=replace(source.design, harmonics=orders))
    if _is_averaged(analysis):  # Only there does a small response show.
        mean = np.mean([block.data for block in source.blocks], axis=0)
        source = replace(source, blocks=[replace(source.blocks[0], data=mean)])
    draw_spectrum(ax, source)


def _is_averaged(analysis: Analysis) -> bool:
    return has_trials(analysis) and bool(analysis.response.locked)


def name_spectrum(analysis: Analysis) -> str:
    """Say what the spectrum is of."""
    of = "trials' mean" if _is_averaged(analysis) else "cleaned signal"
    return f"the spectrum of the {of}"


def _band_caption(found: Sequence[Analysis]) -> str:
    """Say what the band around a mean is, and what time counts from."""
    text = "The mean cycle with its 95% confidence band."
    free = [analysis for analysis in found if analysis.response.origin != "flash"]
    if free:
        why = (
            "trials are not locked" if has_trials(free[0]) else "flashes are not marked"
        )
        why = f"Where {why}," if len(free) < len(found) else f"{why.capitalize()}, so"
        text += f" {why} time counts from the response's peak."
    if found[0].settings["other_freqs"]:
        text += " It also holds the other stimuli's lines that are harmonics of this."
    return text


def _results(
    analyses: Sequence[Analysis], rows: list[int], names: list[str]
) -> list[Item]:
    is_pair, unit = len(rows) == 2, unit_label(analyses[0])
    of_trials = has_trials(analyses[0])
    counts_trials = of_trials and not analyses[0]._cleaned.is_average
    is_timed = any(a.detected and a.peak_time is not None for a in analyses)
    header = ["Flicker (Hz)", "Response", "Measured (Hz)", "p-value"]
    header += [f"{name} ({unit})" for name in names]
    lowest = next(a for a in analyses if a.detected).response.harmonics[0]
    whose = "the fundamental's" if lowest == 1 else f"harmonic {lowest}'s"
    key = f"Amplitudes are {whose}, half of peak to peak."
    if any(a.detected and lead_harmonic(a, rows) > lowest for a in analyses):
        key += " Where it is not clear, they are the named harmonic's."
    if are_clearest(analyses[0], rows):
        key += " The choice of the clearest channels makes them lean high."
    if has_sum := any(a.detected and is_summed(a) for a in analyses):
        header.append(f"Sum ({unit})")
        key += " The sum is over the harmonics, less the noise."
    if is_timed:
        start = "the trial's onset" if of_trials else "the flash"
        key += f" {whose.capitalize()} peak is timed from {start}."
    if is_pair:
        key += f" A positive lag means that {names[0]} peaks later."
        is_short = max(map(len, names)) <= MAX_SHORT_NAME
        header.append(" / ".join(names) if is_short else "Ratio")
        header.append(f"{names[0]} lag (ms)" if is_short else "Lag (ms)")
    header += ["Peak (ms)"] if is_timed else []
    header.append("Trials" if counts_trials else "Cycles")

    def cells(analysis: Analysis) -> list[str]:
        response, pvalue = analysis.response, _pvalue(analysis)
        count = str(len(response.coefs) if counts_trials else analysis.n_cycles)
        if not analysis.detected:
            blanks = ["–"] * (len(header) - 5)
            return [format_freq(analysis), "not found", "–", pvalue, *blanks, count]
        order = lead_harmonic(analysis, rows)
        verdict = "found" if order == 1 else f"harmonic {order}"
        row = [format_freq(analysis), verdict, f"{analysis.freq:.3f}", pvalue]
        row += format_sizes(analysis, lead_amplitudes(analysis, rows))
        if has_sum:
            row.append(
                ", ".join(format_sizes(analysis, response.summed_amplitude[rows]))
            )
        if is_pair:
            row += compare_sides(analysis, rows)
        if is_timed:
            row.append(_peak_times(analysis, rows))
        return [*row, count]

    return [Table(header, list(map(cells, analyses)), n_labels=2), Text(key, "small")]


def _peak_times(analysis: Analysis, rows: list[int]) -> str:
    is_clear = clear_fundamentals(analysis, rows)
    if analysis.peak_time is None or not is_clear.any():
        return "–"
    pairs = zip(analysis.peak_time[rows], is_clear, strict=True)
    return ", ".join(f"{1e3 * peak:.0f}" if clear else "–" for peak, clear in pairs)


def _pvalue(analysis: Analysis) -> str:
    return pvalue_text(analysis.pvalue).removeprefix("p ").removeprefix("= ")


def _overview(analyses: Sequence[Analysis], rows: list[int]) -> list[Chart]:
    found = [analysis for analysis in analyses if analysis.detected]
    best = min(analyses, key=lambda analysis: analysis.pvalue)
    names = [best.ch_names[row] for row in rows]

    def mean(analysis: Analysis, ax: Any) -> None:
        epochs = analysis.epochs
        if len(epochs.times) < _MIN_PHASES:
            epochs = analysis.fold(2 * _MIN_PHASES)
        plot_mean(epochs, picks=names, axes=ax)
        if len(analyses) > 1:
            ax.set_title(f"{format_freq(analysis)} Hz", loc="right")

    def single(axes: list[Any]) -> None:
        mean(best, axes[0])
        _draw_spectrum(best, rows, axes[1])

    def few(axes: list[Any]) -> None:
        for analysis, ax in zip(found, axes, strict=True):
            mean(analysis, ax)
        limit = np.abs([ax.get_ylim() for ax in axes]).max()
        for ax in axes:
            ax.set_ylim(-limit, limit)

    def spectra(axes: list[Any]) -> None:
        for analysis, ax in zip(found, axes, strict=True):
            _draw_spectrum(analysis, rows, ax)

    def many(axes: list[Any]) -> None:
        sizes = np.array([lead_amplitudes(each, rows) for each in found])
        ax = axes[0]
        labels = [
            format_freq(each)
            + (f"×{n}" if (n := lead_harmonic(each, rows)) > 1 else "")
            for each in found
        ]
        draw_amplitudes(ax, labels, sizes.T, names, unit_of(best.response.info))
        ax.set_xlabel("Flicker (Hz)")
        ax.tick_params(axis="x", length=0)
        mean(best, axes[1])

    pair = partial(Chart, columns=2, height=150)
    if not found:
        caption = (
            f"The spectrum, and the evidence for a response at {format_freq(best)} Hz. "
            "No amplitude and no mean cycle is given: they would show only noise."
        )
        return [pair(lambda axes: draw_evidence(best, rows, axes[::-1]), caption)]
    caption = _band_caption(found)
    if len(found) == 1:
        return [pair(single, f"{caption} Right: {name_spectrum(best)}.")]
    if len(found) <= _MAX_MEANS:
        # In narrow panels, long names stack up in the legend.
        extra = 12 if max(map(len, names)) > 3 else 0
        margins: dict[str, Any] = {"left": 38, "right": 8, "top": 18 + extra}
        means = Chart(few, caption, len(found), height=135 + extra, **margins)
        below = "The spectrum during each flicker, with its harmonics marked."
        if any(map(_is_averaged, found)):
            below += " Locked trials are averaged first."
        lower = replace(means, draw=spectra, caption=below, height=means.height - 15)
        return [means, replace(lower, optional=True)]
    return [pair(many, f"Left: each response. Right: the clearest. {caption}")]


def _timeline(analyses: Sequence[Analysis], rows: list[int]) -> Chart:
    blocks = [block for analysis in analyses for block in analysis.blocks]
    rejected = np.concatenate([each.epochs.rejected_onsets for each in analyses])
    raw, names = analyses[0].raw, short_names(analyses[0], rows)
    whole = "The whole recording"
    if has_trials(analyses[0]):
        whole, blocks = "The trials end to end,", []
        whole = "The average" if analyses[0]._cleaned.is_average else whole
    return Chart(
        lambda axes: draw_timeline(axes[0], raw, rows, names, blocks, rejected),
        f"{whole} without drift and hum. Large artefacts are clipped.",
        height=105,
        left=42 if max(map(len, names)) <= 3 else 70,
        optional=True,
    )
