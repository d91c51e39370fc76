"""Figures of the frequency: its evidence, the spectrum and the harmonics."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..base.channels import Picks
from ..base.units import Unit, unit_of
from ..frequency.period import PeriodEstimate
from ..stats.response import Response
from .channels import MAX_NAMED, channel_labels, choose, occipital_rows
from .style import (
    COLORS,
    GRAY,
    INK,
    PALE,
    add_legend,
    check_type,
    fill_doc,
    finish,
    line_style,
    prepare_axes,
)

_MIN_EVIDENCE_SHOWN = 10  # −log₁₀ p; a scale that followed noise would make it a peak
_MAX_LEVEL_LABELS = 12  # More would touch in half a page's width.
_HATCHES = ("", "////", "", "....", "xxxx")


@fill_doc
def plot_period(
    estimate: PeriodEstimate,
    *,
    alpha: float = 0.05,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the evidence for each frequency that was tried.

    Parameters
    ----------
    estimate : PeriodEstimate
        From :func:`~mne_ssvep_lprp.estimate_period`, or an analysis's ``period``.
    alpha : float
        The best frequency is marked only if the p-value is below this.
    %(axes_show_figure)s

    %(example)s
    >>> figure = ssvep.viz.plot_period(analysis.period, show=False)
    """
    check_type(estimate, PeriodEstimate, "estimate")
    (ax,) = prepare_axes(axes)
    is_range, unit = estimate.method == "range", estimate._unit
    evidence = estimate.evidence * (unit.scale if is_range else 1)
    marker = "o" if len(evidence) < 20 else ""
    ax.plot(estimate.freqs, evidence, marker=marker, markersize=4, **line_style(0))
    stands_out = estimate.pvalue is None or estimate.pvalue < alpha
    if estimate.nominal_freq is not None:
        label = f"Nominal {estimate.nominal_freq:g} Hz"
        ax.axvline(estimate.nominal_freq, color=GRAY, ls=":", lw=1, label=label)
    if stands_out:
        ax.axvspan(*estimate.freq_ci, color=PALE, linewidth=0, zorder=0)
        ax.axvline(estimate.freq, color=INK, lw=0.8, label=f"{estimate.freq:.3f} Hz")
    floor = 1e-12 if stands_out else _MIN_EVIDENCE_SHOWN
    ax.set_ylim(0, max(1.08 * evidence.max(), floor))
    ax.set_xlabel("Frequency (Hz)")
    ax.set_ylabel(
        f"Range of the mean ({unit.label})" if is_range else "Evidence (−log₁₀ p)"
    )
    ax.margins(x=0)
    ax.locator_params("x", nbins=6, steps=[1, 2, 5, 10])
    ax.ticklabel_format(axis="x", useOffset=False)
    return finish(ax, show)


@fill_doc
def plot_harmonics(
    response: Response,
    *,
    picks: Picks = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the amplitude of each harmonic, channel beside channel.

    Noise has an amplitude too: read the figure together with the p-value.

    Parameters
    ----------
    response : Response
        From :func:`~mne_ssvep_lprp.stats.detect_response`.
    picks : str | list | slice | None
        The channels. None means all; of over five, O1 and O2 if the test rests on
        them, or else the two clearest.
    %(axes_show_figure)s
    """
    check_type(response, Response, "response")
    rows = choose(response.info, picks)
    if picks is None and len(rows) > MAX_NAMED:
        clearest = np.argsort(response.snr.max(axis=1))[-2:].tolist()
        is_tested = occipital_rows(response.tested_channels)
        rows = occipital_rows(response.ch_names) if is_tested else sorted(clearest)
    (ax,) = prepare_axes(axes)
    labels = harmonic_labels(response, "{:.1f}", "\n")
    names = [response.ch_names[row] for row in rows]
    draw_amplitudes(ax, labels, response.amplitude[rows], names, unit_of(response.info))
    ax.set_xlabel("Harmonic (Hz)")
    return finish(ax, show)


def draw_amplitudes(
    ax: Axes, labels: list[str], amplitudes: np.ndarray, names: list[str], unit: Unit
) -> None:
    """Draw amplitudes of shape (n_channels, n_labels) as groups of bars."""
    places, width = np.arange(len(labels)), 0.76 / len(names)
    for index, name in enumerate(channel_labels(names)):
        ax.bar(
            places + (index - (len(names) - 1) / 2) * width,
            amplitudes[index] * unit.scale,
            width,
            color=COLORS[index % len(COLORS)],
            hatch=_HATCHES[index % len(_HATCHES)],
            edgecolor="white",
            linewidth=0.5,
            label=name,
        )
    ax.set_xticks(places, labels, rotation=90 if len(labels) > _MAX_LEVEL_LABELS else 0)
    ax.set_ylabel(f"Amplitude ({unit.label})")
    add_legend(ax)


def harmonic_labels(response: Response, number: str, gap: str) -> list[str]:
    """Return each harmonic's frequency, and say which lie at the mains."""
    pairs = zip(response.harmonic_freqs, response.at_mains, strict=True)
    return [number.format(f) + (f"{gap}(mains)" if hum else "") for f, hum in pairs]
