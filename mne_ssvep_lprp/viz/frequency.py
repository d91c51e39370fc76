"""Figures of the frequency: its evidence, the spectrum and the harmonics."""

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..base.cautions import Remarks
from ..base.channels import Picks
from ..base.checks import check_positive
from ..frequency.period import PeriodEstimate
from ..stats.descriptive import power_density
from ..stats.response import Response
from ..stimulus.selection import Blocks
from ..stimulus.stimulation import load_stimulation
from .channels import MOST_NAMED, channel_labels, choose, draw_channels
from .style import (
    COLORS,
    GREY,
    INK,
    MICRO,
    PALE,
    add_legend,
    check_type,
    finish,
    line_style,
    prepare_axes,
)

_HATCHES = ("", "////", "", "....", "xxxx")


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
    axes : matplotlib.axes.Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    check_type(estimate, PeriodEstimate, "estimate")
    (ax,) = prepare_axes(axes)
    is_range = estimate.method == "range"
    evidence = estimate.evidence * (MICRO if is_range else 1)
    marker = "o" if len(evidence) < 20 else ""
    ax.plot(estimate.freqs, evidence, marker=marker, markersize=4, **line_style(0))
    stands_out = estimate.pvalue is None or estimate.pvalue < alpha
    if estimate.nominal_freq is not None:
        label = f"Nominal {estimate.nominal_freq:g} Hz"
        ax.axvline(estimate.nominal_freq, color=GREY, ls=":", lw=1, label=label)
    if stands_out:
        ax.axvspan(*estimate.freq_ci, color=PALE, linewidth=0, zorder=0)
        ax.axvline(estimate.freq, color=INK, lw=0.8, label=f"{estimate.freq:.3f} Hz")
    # A scale that followed noise would make a peak of it.
    ax.set_ylim(0, max(1.08 * evidence.max(), 0 if stands_out else 10, 1e-12))
    ax.set_xlabel("Frequency (Hz)")
    ax.set_ylabel("Range of the mean (µV)" if is_range else "Evidence (−log₁₀ p)")
    ax.margins(x=0)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="x", useOffset=False)
    add_legend(ax)
    return finish(ax, show)


def plot_spectrum(
    raw: mne.io.BaseRaw,
    freq: float | None = None,
    *,
    picks: Picks = None,
    blocks: Blocks = "auto",
    fmax: float | None = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the power spectrum during the flicker, with its harmonics marked.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Samples under ``BAD`` annotations are left out.
    freq : float | None
        The flicker's frequency in Hz. None takes it from the annotations, and
        marks nothing if they name none.
    picks : str | list | slice | None
        The channels. None means O1 and O2.
    blocks : "auto" | list of PhoticBlock | None
        When the light flickered, as in :func:`~mne_ssvep_lprp.estimate_period`.
    fmax : float | None
        The highest frequency shown, in Hz. None shows four harmonics, or 45 Hz.
    axes : matplotlib.axes.Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    remarks = Remarks()
    source = load_stimulation(raw, freq, remarks, picks=picks, blocks=blocks)
    remarks.emit()
    freq = source.nominal_freq
    if fmax is None:
        fmax = min(max(4.4 * (freq or 0), 45), 0.48 * source.sfreq)
    fmax = min(check_positive(fmax, "fmax"), source.sfreq / 2)
    freqs, density = power_density(source)
    shown = (freqs >= min(1, (freq or 2) / 2)) & (freqs <= fmax)
    (ax,) = prepare_axes(axes)
    density = density[:, shown] * MICRO**2
    # Dashes blur a ragged line, and two colours differ enough in lightness.
    solid = {"linestyle": "-"} if len(density) <= 2 else {}
    draw_channels(ax, freqs[shown], density, source.ch_names, linewidth=0.8, **solid)
    ax.set(yscale="log", xlim=(0, fmax), xlabel="Frequency (Hz)")
    ax.set_ylabel("Power (µV²/Hz)")
    # A filter's notch would take up the scale.
    low = max(np.quantile(density, 0.03) / 2, density.max() / 1e6)
    ax.set_ylim(low, density.max() * (density.max() / low) ** 0.12)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    if freq is not None:
        harmonics = np.arange(freq, fmax, freq)
        top = ax.get_xaxis_transform()
        ax.vlines(harmonics, 0, 1, transform=top, color=PALE, lw=0.8, zorder=0)
        ax.plot(
            harmonics,
            np.full(len(harmonics), 0.98),
            "v",
            markersize=4,
            color=INK,
            transform=top,
            label=f"n × {freq:.4g} Hz",
        )
    add_legend(ax)
    return finish(ax, show)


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
        The channels. None means all, or O1 and O2 if there are over five.
    axes : matplotlib.axes.Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    check_type(response, Response, "response")
    rows = choose(response.ch_names, picks, MOST_NAMED)
    (ax,) = prepare_axes(axes)
    labels = [
        f"{freq:.1f}" + "\n(mains)" * bool(at_mains)
        for freq, at_mains in zip(
            response.harmonic_freqs, response.at_mains, strict=True
        )
    ]
    names = [response.ch_names[row] for row in rows]
    draw_amplitudes(ax, labels, response.amplitude[rows], names)
    ax.set_xlabel("Harmonic (Hz)")
    return finish(ax, show)


def draw_amplitudes(
    ax: Axes, labels: list[str], amplitudes: np.ndarray, names: list[str]
) -> None:
    """Draw volts of shape (n_channels, n_labels) as groups of bars."""
    places, width = np.arange(len(labels)), 0.76 / len(names)
    for index, name in enumerate(channel_labels(names)):
        ax.bar(
            places + (index - (len(names) - 1) / 2) * width,
            amplitudes[index] * MICRO,
            width,
            color=COLORS[index % len(COLORS)],
            hatch=_HATCHES[index % len(_HATCHES)],
            edgecolor="white",
            linewidth=0.5,
            label=name,
        )
    ax.set_xticks(places, labels)
    ax.set_ylabel("Amplitude (µV)")
    add_legend(ax)
