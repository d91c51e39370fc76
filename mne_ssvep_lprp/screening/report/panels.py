"""Maps of a cap and polar plots of trials, for the reports that can have them."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...base.text import listing
from ...stats.response import Response
from ...viz.responses import plot_polar
from ...viz.topomap import can_map, mark_sensors, plot_topomap
from ..analysis.cap import clearest_line, is_elsewhere
from ..analysis.result import Analysis
from .document import Chart, Item, Text
from .finding import (
    channel_names,
    has_trials,
    is_summed,
    lead_harmonic,
)

_MAX_MAPS = 3  # in a row
_MIN_MAPPED = 8  # channels; a map of fewer is nearly all interpolation
_MIN_TRIALS = 3  # Fewer have no confidence region.
_POLAR = (
    "each trial's amplitude and phase, with their mean and its 95% confidence region. "
    "Locked trials gather on one side of the centre."
)


def summarize_panels(analyses: Sequence[Analysis], rows: list[int]) -> Iterator[Chart]:
    """Yield the first page's maps of the clearest responses, and one's trials."""
    found = sorted((a for a in analyses if a.detected), key=lambda a: a.pvalue)
    elsewhere = [analysis for analysis in analyses if is_elsewhere(analysis)]
    mapped = [analysis for analysis in found or elsewhere if _mapped(analysis)]
    mapped = mapped[:_MAX_MAPS]
    mapped.sort(key=lambda analysis: analysis.freq)
    has_polar = len(found) == 1 and _has_polar(found[0])
    if not mapped:
        if has_polar:
            yield _polar_plots(found[0], rows, optional=True)
        return
    maps = [(each, "summed" if found and is_summed(each) else "snr") for each in mapped]
    if len(maps) == 1 and found and not has_polar:
        maps = [(mapped[0], kind) for kind in ("snr", _size_kind(mapped[0]))]

    def draw(axes: list[Any]) -> None:
        for (analysis, kind), ax in zip(maps, axes, strict=False):
            _draw_map(analysis, rows, kind, ax)
        if has_polar:
            column = found[0].response.snr[rows].max(axis=1).argmax()
            _draw_polar(found[0], rows, rows[column], axes[-1])

    caption = _map_caption(mapped[0]) + (f" Right: {_POLAR}" if has_polar else "")
    polar = [len(maps)] if has_polar else []
    yield _round(draw, caption, len(maps) + has_polar, polar=polar, optional=True)


def show_panels(analysis: Analysis, rows: list[int], in_full: bool) -> Iterator[Item]:
    """Yield the steps' maps and polar plots; of no response, the ratio to noise."""
    if not analysis.detected and analysis.nominal_freq is None:
        return
    if _mapped(analysis):
        kinds, caption = ["snr"], _map_caption(analysis)
        if analysis.detected and in_full:
            kinds += [_size_kind(analysis), "phase"]
            caption += " A small disc has too little amplitude for a phase."

        def draw(axes: list[Any]) -> None:
            for kind, ax in zip(kinds, axes, strict=True):
                _draw_map(analysis, rows, kind, ax)

        yield _round(draw, caption, len(kinds))
    elif len(analysis.ch_names) >= _MIN_MAPPED:
        text = "There is no map, as the channels have no positions on the head."
        yield Text(text, "small")
    if _has_polar(analysis) and (in_full or not analysis.detected):
        yield _polar_plots(analysis, rows)


def _mapped(analysis: Analysis) -> Response | None:
    """Return the response that has a map: the whole cap's, or else the analysis's."""
    response = analysis._cap or analysis.response
    is_mapped = len(response.ch_names) >= _MIN_MAPPED and can_map(response)
    return response if is_mapped else None


def _has_polar(analysis: Analysis) -> bool:
    is_of_phase = has_trials(analysis) or analysis.response.locked
    return bool(is_of_phase) and len(analysis.response.coefs) >= _MIN_TRIALS


def _size_kind(analysis: Analysis) -> str:
    return "summed" if is_summed(analysis) else "amplitude"


def _tested(analysis: Analysis) -> list[str]:
    """Return the channels that the finding rests on, unless it is all on the map."""
    names = analysis.response.tested_channels
    return names if len(names) < len((analysis._cap or analysis.response).snr) else []


def _map_caption(analysis: Analysis) -> str:
    text = "The head from above, with the nose up."
    if analysis._cap:
        names = listing(channel_names(analysis), 4)
        return (
            f"{text} The finding rests on {names} alone (white dots), not on the map."
        )
    if _tested(analysis):
        text += " The test rests on the clearest patch of channels (white dots)."
    return text


def _draw_map(analysis: Analysis, rows: list[int], kind: str, ax: Any) -> None:
    response = analysis._cap or analysis.response
    order = lead_harmonic(analysis, rows)
    if is_elsewhere(analysis):
        order = int(response.harmonics[clearest_line(response)[1]])
    elif order not in response.harmonics or not analysis.detected:
        order = int(response.harmonics[0])
    plot_topomap(response, order, kind, axes=ax)
    if kind != "phase":
        mark_sensors(ax, response, _tested(analysis))


def _draw_polar(analysis: Analysis, rows: list[int], row: int, ax: Any) -> None:
    order = lead_harmonic(analysis, rows)
    plot_polar(analysis.response, order, pick=row, axes=ax)
    # The caption says what the legend would, and a narrow panel has no room for both.
    title, _, label = ax.get_xlabel().rpartition("\n")
    ax.get_legend().remove()
    ax.set_title(title, pad=15)
    ax.set_xlabel(label, labelpad=2)
    ax.tick_params(axis="x", pad=-1)


def _polar_plots(analysis: Analysis, rows: list[int], **options: Any) -> Chart:
    def draw(axes: list[Any]) -> None:
        for row, ax in zip(rows, axes, strict=True):
            _draw_polar(analysis, rows, row, ax)

    return _round(
        draw, f"Points: {_POLAR}", len(rows), polar=range(len(rows)), **options
    )


def _round(draw: Any, caption: str, columns: int, **options: Any) -> Chart:
    """Return a row of round panels, with room for a colour bar or angles around."""
    top = 28 if options.get("polar") else 14
    return Chart(
        draw, caption, columns, height=132 + top, left=12, right=46, top=top, **options
    )
