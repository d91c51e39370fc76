"""The report of a whole ERG exam: steps in rows, and the eyes side by side."""

import re
from collections import defaultdict
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from ...base.text import counted, listing, shorten
from ...erg.oscillatory import BAND
from ...io.erg.trace import place_name
from ...viz.erg import missing_waves, plot_naka_rushton, plot_sweeps, plot_waves
from ...viz.style import plain
from ..analysis.erg_exam import ExamAnalysis, SeriesFit
from ..analysis.erg_waves import Measures
from .document import Bullets, Chart, Document, Finding, Item, Section, Table, Text
from .erg import (
    AFTER_ABSENT,
    EYES,
    MEASURES,
    derived_measures,
    draw_wavelets,
    wave_text,
    why_none,
    zoom_to_wavelets,
)

_MAX_CHARTS = 60  # rows of traces; each takes a third of a second and 60 kB
_MAX_FIRST_CAUTIONS = 6  # more would push the table off the first page
_MINOR_MARKER = re.compile(r"(?i)(?:op|peak|trough|[np])\d?")  # These are only drawn.
_MAX_TITLE = 48  # characters of a step's title

Row = tuple[Measures | None, ...]  # the traces that stand side by side


def describe_exam(found: ExamAnalysis) -> list[str]:
    """Return the finding: a headline, then a line for each trace and each fit."""
    lines = [_headline(found)]
    for each in found.measures:
        waves = each.waves.dropna(subset="amplitude").itertuples()
        parts = [f"{w.wave} {wave_text(w.amplitude, w.time)}" for w in waves]
        parts += [f"{wave} not found" for wave in missing_waves(each.waves)]
        parts += [f"{name} {text}" for name, text in derived_measures(each)]
        place = ", ".join(filter(None, [_step(each), _place(each, found)]))
        see = " See the cautions." if each.cautions else ""
        lines.append(f"Step {place}: {'; '.join(parts)}.{see}")
    return lines + list(map(_describe_fit, found.fits))


def exam_document(found: ExamAnalysis, subject: str) -> Document:
    """Lay out the analysis."""
    kinds = dict.fromkeys("OP" if t.content == "OP" else t.kind for t in found.traces)
    legend = ["Amplitude in µV / time in ms.", *(MEASURES[kind] for kind in kinds)]
    if kinds.keys() & {"flash", "pattern"}:
        legend.append(AFTER_ABSENT)
    if any(trace.markers for trace in found.traces):
        legend.append("The device's values are as exported, and may have no baseline.")
    legend.append("No norms are applied.")
    if any(each.cautions for each in found.measures):
        legend.append("* See the cautions.")
    cautions: list[str] = [*found.cautions[:_MAX_FIRST_CAUTIONS]]
    later = found.cautions[_MAX_FIRST_CAUTIONS:]
    if later:
        cautions.append(f"{len(later)} more follow the traces.")
    is_found = any(each.waves.amplitude.notna().any() for each in found.measures)
    summary: list[Item] = [
        Finding(_headline(found), list(map(_describe_fit, found.fits)), is_found),
        *([Bullets(cautions, caution=True)] if cautions else []),
        _table(found),
        Text(" ".join(legend), "small"),
    ]
    parts: dict[str, list[Item]] = {
        "Traces": _charts(found),
        "Further cautions": [Bullets(later, caution=True)] if later else [],
        "Intensity series": _fits(found.fits),
        "All sweeps": _overlays(found),
        "Notes": [Bullets(found.notes)] if found.notes else [],
    }
    sections = [Section(title, items) for title, items in parts.items() if items]
    return Document("Electroretinogram", subject, summary, sections, found.simulated)


def _headline(found: ExamAnalysis) -> str:
    whole = [each for each in found.measures if each.trace.content == "ERG"]
    whole = whole or found.measures
    n_found = sum(each.waves.amplitude.notna().any() for each in whole)
    eyes = {trace.eye for trace in found.traces}
    what = counted(len({trace.step for trace in found.traces}), "step")
    if eyes >= set(EYES):
        what += ", both eyes"
    elif None not in eyes:
        what += ", right eye" if "RE" in eyes else ", left eye"
    if not n_found:
        return f"{what}: no wave {why_none(found.cautions)}."
    return f"{what}: waves were found in {n_found} of {counted(len(whole), 'ERG')}."


def _describe_fit(series: SeriesFit) -> str:
    fit, name = series.fit, " ".join(filter(None, [series.title, series.eye]))
    return (
        f"Naka–Rushton fit of the b-wave, {name}: Vmax {fit.v_max * 1e6:.1f} µV, "
        f"K {fit.k:.3g}, n {fit.n:.2f}.{' See the cautions.' if fit.cautions else ''}"
    )


def _step(each: Measures) -> str:
    title = shorten(each.trace.title, _MAX_TITLE)
    return f"{each.trace.step} ({title})" if title else str(each.trace.step)


def _place(each: Measures, found: ExamAnalysis) -> str:
    return place_name(each.trace, found.traces)


def _rows(measures: list[Measures], eyes: list[str | None]) -> list[Row]:
    """Put the eyes of each step side by side, and filtered copies below them."""
    rows: dict[tuple[int, str], list[Measures]] = defaultdict(list)
    for each in measures:
        rows[each.trace.step, each.trace.content].append(each)
    return [
        row
        for _, own in sorted(rows.items())
        for row in zip_longest(*([m for m in own if m.trace.eye == e] for e in eyes))
    ]


def _table(found: ExamAnalysis) -> Table:
    eyes = [e for e in (*EYES, None) if any(t.eye == e for t in found.traces)]
    has_device = any(d for each in found.measures for _, d in _cells(each).values())
    header = ["Step", "Wave"]
    for eye in eyes:
        header += [EYES.get(eye or "", "Measured"), *["Device"] * has_device]
    lines, previous = [], None
    for row in _rows(found.measures, eyes):
        cells = [_cells(each) if each else {} for each in row]
        shown = list(filter(None, row))
        label = "" if shown[0].trace.step == previous else _step(shown[0])
        previous = shown[0].trace.step
        if any(
            each.trace.channel in _place(each, found) != each.trace.eye
            for each in shown
        ):
            label = f"{label} {listing([each.trace.channel for each in shown])}"
        for wave in dict.fromkeys(name for own in cells for name in own):
            pairs = (own.get(wave, ("", ""))[: 1 + has_device] for own in cells)
            lines.append([label.strip(), wave, *(c for pair in pairs for c in pair)])
            label = ""
    return Table(header, lines, n_labels=2)


def _cells(each: Measures) -> dict[str, tuple[str, str]]:
    """Return our text and the device's, by wave. Wavelets are shown by their sum."""
    cells = {}
    for wave in each.waves.itertuples():
        own, device = "not found", ""
        if np.isfinite(wave.amplitude):
            own = _short(wave.amplitude, wave.time)
        if np.isfinite(wave.device_time):
            device = _short(wave.device_amplitude, wave.device_time)
        if each.trace.content == "ERG" or wave.wave == "OP sum":
            cells[wave.wave] = own + " *" * bool(getattr(wave, "caution", "")), device
    for name, marker in each.trace.markers.items():
        if name not in cells and not _MINOR_MARKER.fullmatch(name):
            cells[name] = "not measured", _short(*marker)
    return cells | {name: (text, "") for name, text in derived_measures(each)}


def _short(amplitude: float, time: float) -> str:
    return wave_text(amplitude, time).replace(" µV at", " /").removesuffix(" ms")


def _chart_rows(measures: list[Measures]) -> list[Row]:
    """Return rows of two panels; traces of no known eye simply follow each other."""
    unknown = [each for each in measures if not each.trace.eye]
    rows = _rows([each for each in measures if each.trace.eye], list(EYES))
    return rows + list(zip_longest(unknown[::2], unknown[1::2]))


def _chart(row: Row, found: ExamAnalysis, draw: Any, caption: str = "") -> Chart:
    shown = list(filter(None, row))
    steps = list(dict.fromkeys(map(_step, shown)))

    def draw_row(axes: list) -> None:
        if len(shown) == 2 and len(steps) == 1 and shown[0].trace.eye:
            axes[1].sharey(axes[0])
        for ax, each in zip(axes, row, strict=True):
            if each is None:
                ax.remove()
                continue
            draw(each, ax)
            if legend := ax.get_legend():  # The section's opening serves for all.
                legend.remove()
            name = f"{each.trace.step} {_place(each, found)}".strip()
            ax.set_title(plain(f"Step {name}  {each.trace.title}", 42), loc="left")

    rates = dict.fromkeys(f"{each.kept.info['sfreq']:g}" for each in shown)
    counts = listing(list(dict.fromkeys(str(len(each.kept)) for each in shown)))
    what = "Sampled" if counts == "1" else f"The average of {counts} sweeps,"
    where = f"Step {'; step '.join(steps)}"
    caption = f"{where}. {what} at {listing(list(rates))} Hz. {caption}".strip()
    return Chart(draw_row, caption, columns=2, height=140, top=18)


def _charts(found: ExamAnalysis) -> list[Item]:
    def draw(each: Measures, ax: Any) -> None:
        average = each.kept.average("all")
        plot_waves(average, each.waves, markers=each.trace.markers, axes=ax)
        if each.trace.content == "OP":
            zoom_to_wavelets(ax)

    items: list[Item] = []
    rows = _chart_rows(found.measures)
    for row in rows[:_MAX_CHARTS]:
        items.append(_chart(row, found, draw, _wavelets(row, found, "waves")))
        own: Row = tuple(
            each
            if each and each.oscillatory is not None and each.oscillatory.time.count()
            else None
            for each in row
        )
        if any(own):
            caption = f"Filtered from {BAND[0]:g} to {BAND[1]:g} Hz. "
            caption += _wavelets(own, found, "oscillatory")
            items.append(_chart(own, found, draw_wavelets, caption))
    opening = "Dots are the waves that were measured here"
    if any(trace.markers for trace in found.traces):
        opening += ", and rings the device's markers"
    if len(rows) > _MAX_CHARTS:
        opening += f". Only the first {_MAX_CHARTS} of {len(rows)} rows are drawn"
    return [Text(f"{opening}. The two eyes of a step share their scale."), *items]


def _wavelets(row: Row, found: ExamAnalysis, part: str) -> str:
    """Word the single wavelets of a row, for which the table has no room."""
    texts = []
    for each in filter(None, row):
        waves = getattr(each, part).dropna(subset="time")
        own = {w.wave: (w.amplitude, w.time) for w in waves.itertuples()}
        device = each.trace.markers if part == "waves" else {}
        name = _place(each, found) or f"Step {each.trace.step}"
        for whose, marks in [(name, own), (f"{name}, device", device)]:
            words = [f"{w} {wave_text(*m)}" for w, m in marks.items() if w[:2] == "OP"]
            texts += [f"{whose}: {', '.join(words)}."] if words else []
    return " ".join(texts)


def _overlays(found: ExamAnalysis) -> list[Item]:
    def draw(each: Measures, ax: Any) -> None:
        plot_sweeps(each.trace.epochs, each.is_rejected, axes=ax)

    several = [each for each in found.measures if len(each.trace.epochs) > 1]
    rows = _chart_rows([each for each in several if each.trace.content == "ERG"])
    opening = (
        "Grey lines are the sweeps, dashed ones were rejected, and blue is the average."
    )
    charts = [_chart(row, found, draw) for row in rows[:_MAX_CHARTS]]
    return [Text(opening), *charts] if charts else []


def _fits(fits: list[SeriesFit]) -> list[Item]:
    def draw(row: list[SeriesFit], axes: list) -> None:
        for ax, series in zip_longest(axes, row):
            if series is None:
                ax.remove()
                continue
            plot_naka_rushton(
                series.fit, series.intensities, series.amplitudes, axes=ax
            )
            ax.set_title(plain(f"{series.eye or ''} {series.title}", 40), loc="left")
        top = max(ax.get_ylim()[1] for ax in axes)
        for ax in axes:
            ax.set_ylim(0, top)

    items: list[Item] = []
    for title in dict.fromkeys(series.title for series in fits):
        row = sorted(
            (series for series in fits if series.title == title),
            key=lambda series: series.eye != "RE",
        )
        caption = " ".join(map(_describe_fit, row))
        items.append(Chart(partial(draw, row), caption, columns=max(len(row), 2)))
    meaning = "V = Vmax Iⁿ / (Iⁿ + Kⁿ), with K in the unit of the flash strength I."
    return [*items, Text(meaning, "small")] if items else []
