"""The opening of a report, which must stand alone as a printed page."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...base.text import counted, listing, pvalue_text, shorten
from ...viz.cycles import plot_mean
from ...viz.frequency import draw_amplitudes, plot_period
from ...viz.spectra import plot_spectrum
from ...viz.timeline import draw_timeline
from ..analysis.result import Analysis
from ..cohort.classification import Classification
from .document import Bullets, Chart, Columns, Facts, Item, Section, Table, Text
from .finding import (
    channel_names,
    clear_fundamentals,
    compare_sides,
    format_freq,
    gather_cautions,
    lead_amplitudes,
    lead_channels,
    lead_harmonic,
    microvolts,
    short_names,
    state_finding,
)
from .probability import summarize_probabilities

# The first page must keep room for the finding; a section has all cautions in full.
_MAX_CAUTIONS = 4
_MAX_CAUTION_LENGTH = 320  # letters: three lines
_MAX_MEANS = 3  # More panels in a row would be too narrow for their labels.
_MIN_PHASES = 16  # Fewer draw a zigzag, so such a mean is cut anew at twice as many.
MAX_SHORT_NAME = 4  # letters; a longer name does not fit a narrow column or panel
_ASSUMPTIONS = (
    "Real EEG often fails the tests of normality and stationarity. The test for a "
    "response does not rest on them."
)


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
    items.append(Text(heading, "heading"))
    if any(analysis.detected for analysis in analyses):
        items += _results(analyses, rows, names)
    elif len(analyses) > 1:
        cells = [[format_freq(a), _pvalue(a), str(a.n_cycles)] for a in analyses]
        items.append(Table(["Flicker (Hz)", "p-value", "Cycles"], cells))
    items += [
        *_overview(analyses, rows),
        *(summarize_probabilities(analyses, results) if results else []),
        Columns(
            [Text("Quality of the recording", "heading"), _quality(analyses, rows)],
            [Text("Settings", "heading"), _settings(analyses)],
        ),
    ]
    if any(verdict.startswith("rejected") for _, verdict in _assumptions(analyses)):
        items.append(Text(_ASSUMPTIONS, "small"))
    return [*items, _timeline(analyses, rows)]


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
    blocks = [replace(block, freq=freq or block.freq) for block in analysis.blocks]
    plot_spectrum(analysis.raw, freq, picks=rows, blocks=blocks or None, axes=ax)


def _band_caption(analysis: Analysis) -> str:
    """Say what the band around a mean is, and what time counts from."""
    text = "The mean cycle with its 95% confidence band."
    if analysis.response.origin == "flash":
        return text
    return f"{text} Flashes are not marked, so time counts from the response's peak."


def _results(
    analyses: Sequence[Analysis], rows: list[int], names: list[str]
) -> list[Item]:
    is_pair = len(rows) == 2
    is_timed = any(a.detected and a.peak_time is not None for a in analyses)
    header = ["Flicker (Hz)", "Response", "Measured (Hz)", "p-value"]
    header += [f"{name} (µV)" for name in names]
    key = "Amplitudes are the fundamental's, half of peak to peak."
    if any(a.detected and lead_harmonic(a, rows) > 1 for a in analyses):
        key += " Where it is near the noise, they are the named harmonic's."
    if is_timed:
        key += " The fundamental's peak is timed from the flash."
    if is_pair:
        key += f" A positive lag means that {names[0]} peaks later."
        is_short = max(map(len, names)) <= MAX_SHORT_NAME
        header.append(" / ".join(names) if is_short else "Ratio")
        header.append(f"{names[0]} lag (ms)" if is_short else "Lag (ms)")
    header += ["Peak (ms)", "Cycles"] if is_timed else ["Cycles"]

    def cells(analysis: Analysis) -> list[str]:
        pvalue, count = _pvalue(analysis), str(analysis.n_cycles)
        if not analysis.detected:
            blanks = ["–"] * (len(header) - 5)
            return [format_freq(analysis), "not found", "–", pvalue, *blanks, count]
        order = lead_harmonic(analysis, rows)
        verdict = "found" if order == 1 else f"harmonic {order}"
        row = [format_freq(analysis), verdict, f"{analysis.freq:.3f}", pvalue]
        row += map(microvolts, lead_amplitudes(analysis, rows))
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

    def mean(analysis: Analysis, ax: Any) -> None:
        epochs = analysis.epochs
        if len(epochs.times) < _MIN_PHASES:
            epochs = analysis.fold(2 * _MIN_PHASES)
        plot_mean(epochs, picks=rows, axes=ax)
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
        names = [best.ch_names[row] for row in rows]
        ax, turn = axes[0], 90 if len(found) > 12 else 0
        labels = [
            format_freq(each)
            + (f"×{n}" if (n := lead_harmonic(each, rows)) > 1 else "")
            for each in found
        ]
        draw_amplitudes(ax, labels, sizes.T, names)
        ax.set_xlabel("Flicker (Hz)")
        ax.tick_params(axis="x", labelrotation=turn, length=0)
        mean(best, axes[1])

    pair = partial(Chart, columns=2, height=150)
    if not found:
        caption = (
            f"The spectrum, and the evidence for a response at {format_freq(best)} Hz. "
            "No amplitude and no mean cycle is given: they would show only noise."
        )
        return [pair(lambda axes: draw_evidence(best, rows, axes[::-1]), caption)]
    caption = _band_caption(best)
    if len(found) == 1:
        return [pair(single, f"{caption} Right: the spectrum.")]
    if len(found) <= _MAX_MEANS:
        # In narrow panels, long names stack up in the legend.
        extra = 12 if max(len(best.ch_names[row]) for row in rows) > 3 else 0
        margins: dict[str, Any] = {"left": 38, "right": 8, "top": 18 + extra}
        means = Chart(few, caption, len(found), height=135 + extra, **margins)
        below = "The spectrum during each flicker, with its harmonics marked."
        lower = replace(means, draw=spectra, caption=below, height=means.height - 15)
        return [means, replace(lower, optional=True)]
    return [pair(many, f"Left: each response. Right: the clearest. {caption}")]


def _timeline(analyses: Sequence[Analysis], rows: list[int]) -> Chart:
    blocks = [block for analysis in analyses for block in analysis.blocks]
    rejected = np.concatenate([each.epochs.rejected_onsets for each in analyses])
    raw, names = analyses[0].raw, short_names(analyses[0], rows)
    return Chart(
        lambda axes: draw_timeline(axes[0], raw, rows, names, blocks, rejected),
        "The whole recording without drift and hum. Large artefacts are clipped.",
        height=105,
        left=42 if max(map(len, names)) <= 3 else 70,
        optional=True,
    )


def _quality(analyses: Sequence[Analysis], rows: list[int]) -> Facts:
    first = analyses[0]
    kept = sum(analysis.n_cycles for analysis in analyses)
    rejected = sum(analysis.epochs.n_rejected for analysis in analyses)
    blocks = [block for analysis in analyses for block in analysis.blocks]
    length = f"{first.raw.n_times / first.settings['sfreq']:.0f} s"
    if blocks:
        total = sum(block.duration for block in blocks)
        length += f"; {total:.0f} s of flicker in {counted(len(blocks), 'block')}"
    background = np.mean([analysis.background for analysis in analyses], axis=0)
    sizes = [
        f"{name} {microvolts(background[row])} µV"
        for name, row in zip(short_names(first, rows), rows, strict=True)
    ]
    mains = sorted({round(f) for each in analyses for f in each.settings["mains_hz"]})
    hum = (
        f"removed at {listing(list(map(str, mains)), 4)} Hz" if mains else "none found"
    )
    share = rejected / (kept + rejected)
    artifacts = ("Cycles", f"{kept} kept, {rejected} rejected ({share:.1%})")
    if first.nominal_freq is None and not first.detected:  # Noise has no cycles.
        artifacts = ("Artefacts", f"{share:.1%} of the signal")
    return Facts(
        [
            ("Length", length),
            artifacts,
            ("Signal SD", ", ".join(sizes)),
            ("Mains hum", hum),
            *_assumptions(analyses),
        ]
    )


def _assumptions(analyses: Sequence[Analysis]) -> Iterator[tuple[str, str]]:
    checked = [(a, a.checks) for a in analyses if a.detected and a.checks is not None]
    for assumption in ("normality", "stationarity") if checked else ():
        failed = [
            format_freq(analysis)
            for analysis, checks in checked
            if checks["rejected"][checks["assumption"] == assumption].any()
        ]
        verdict = "rejected" if failed else "not rejected"
        if failed and len(analyses) > 1:
            verdict += f" at {listing(failed, 5)} Hz"
        yield assumption.title(), verdict


def _settings(analyses: Sequence[Analysis]) -> Facts:
    first = analyses[0]
    settings, names = first.settings, channel_names(first)
    search = f"within ±{100 * settings['tolerance']:g}% of the nominal"
    if all(analysis.period.method == "flashes" for analysis in analyses):
        search = "from the flash marks"
    elif first.nominal_freq is None:
        search = "searched for, as none was given"
    elif settings["tolerance"] == 0:
        search = "taken as exact"
    cutoffs = sorted(analysis.settings["high_pass_hz"] for analysis in analyses)
    edges = "–".join(dict.fromkeys(f"{edge:.2g}" for edge in (cutoffs[0], cutoffs[-1])))
    return Facts(
        [
            ("Channels", listing(names, most=8 if len("".join(names)) < 40 else 3)),
            ("Sampling", f"{settings['sfreq']:.6g} Hz; high-pass at {edges} Hz"),
            ("Frequency", search),
            ("Rejection", _rejection(settings["reject"])),
            ("Threshold", f"a response needs p below {settings['alpha']:g}"),
        ]
    )


def _rejection(reject: object) -> str:
    if reject is None or isinstance(reject, str):
        return "automatic" if reject else "none"
    limits: Any = reject.values() if isinstance(reject, dict) else [reject]
    return f"over {listing([f'{1e6 * limit:g}' for limit in limits])} µV peak to peak"
