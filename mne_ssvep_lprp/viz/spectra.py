"""Figures of spectra, with the lines of the stimuli marked."""

from typing import Any, TypeAlias

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..base.cautions import Remarks
from ..base.channels import Picks, resolve_picks
from ..base.checks import check_freq, check_positive
from ..base.units import unit_of
from ..stats.descriptive import power_density
from ..stats.spectrum import KINDS, snr_spectrum
from ..stimulus.design import Design, Freqs, Harmonics, check_design
from ..stimulus.loading import Recording, load_stimulation
from ..stimulus.selection import Blocks
from ..stimulus.stimulation import Stimulation
from .channels import MAX_NAMED, draw_channels, unit_at
from .style import (
    COLORS,
    GRAY,
    INK,
    PALE,
    add_legend,
    fill_doc,
    finish,
    label_decades,
    prepare_axes,
    squared,
)

Spectrum: TypeAlias = mne.time_frequency.Spectrum | mne.time_frequency.EpochsSpectrum

_USUAL_FMAX = 45  # Hz; below the mains
_N_SHOWN = 4  # harmonics, unless others are named
_N_SHOWN_OF_ODDBALL = 20  # Its dozen lines would huddle at the left of 45 Hz.
_SAME_LINE = 0.002  # of a frequency; rates are stated to about three digits
_TAG_MARKERS = "Ds^P"


@fill_doc
def plot_spectrum(
    raw: Recording,
    freq: float | None = None,
    *,
    picks: Picks = None,
    blocks: Blocks = "auto",
    fmax: float | None = None,
    harmonics: Harmonics = None,
    other_freqs: Freqs = (),
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the power spectrum during the flicker, with its harmonics marked.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs | mne.Evoked
        The recording without the samples under ``BAD`` annotations, or trials from
        their time 0 on. A small locked response shows only in ``epochs.average()``.
    freq : float | None
        The flicker's frequency in Hz. None takes it from the annotations or the
        events, and marks nothing if they name none.
    picks : str | list | slice | None
        The channels. None means O1 and O2.
    blocks : "auto" | list of PhoticBlock | None
        When the light flickered, as in :func:`~mne_ssvep_lprp.estimate_period`.
    %(fmax_lines)s
    %(axes_show_figure)s

    %(example)s
    >>> figure = ssvep.viz.plot_spectrum(raw, analysis.freq, fmax=35, show=False)
    """
    remarks = Remarks()
    lines: dict[str, Any] = {"harmonics": harmonics, "other_freqs": other_freqs}
    source = load_stimulation(raw, freq, remarks, picks=picks, blocks=blocks, **lines)
    remarks.emit()
    fmax = _highest(fmax, source.nominal_freq, source.design, source.sfreq)
    (ax,) = prepare_axes(axes)
    draw_spectrum(ax, source, fmax)
    return finish(ax, show)


@fill_doc
def plot_snr_spectrum(
    spectrum: Spectrum | Recording,
    freq: float | None = None,
    *,
    picks: Picks = None,
    fmax: float | None = None,
    harmonics: Harmonics = None,
    other_freqs: Freqs = (),
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot each frequency against its neighbours, with the harmonics marked.

    Parameters
    ----------
    spectrum : Spectrum | EpochsSpectrum | mne.io.Raw | mne.Epochs | mne.Evoked
        What :func:`~mne_ssvep_lprp.stats.snr_spectrum` returns, or a signal to give
        it. Trials' spectra are averaged; for locked ones, give ``epochs.average()``.
    freq : float | None
        The flicker's frequency in Hz. None marks none of its harmonics.
    picks : str | list | slice | None
        The channels. None means all good ones. Of more than five, their mean and
        their largest value are drawn.
    %(fmax_lines)s
    %(axes_show_figure)s

    %(example)s
    >>> figure = ssvep.viz.plot_snr_spectrum(raw, 10, show=False)
    """
    if isinstance(spectrum, Recording):
        spectrum, picks = snr_spectrum(spectrum, picks=picks), None
    kinds = {text: kind for kind, text in KINDS.items()}
    if not isinstance(spectrum, Spectrum) or spectrum.info["description"] not in kinds:
        raise TypeError(
            "spectrum must be what stats.snr_spectrum returns, or a Raw, Epochs or "
            f"Evoked, not this {type(spectrum).__name__}."
        )
    kind, sfreq = kinds[spectrum.info["description"]], spectrum.info["sfreq"]
    design = check_design(sfreq, None, harmonics, other_freqs)
    freq = None if freq is None else check_freq(freq, sfreq)
    if design.harmonics and freq is None:
        raise ValueError("harmonics= needs freq=, the rate that they multiply.")
    fmax = _highest(fmax, freq, design, sfreq)
    rows = resolve_picks(spectrum.info, "all" if picks is None else picks)
    shown = _shown(spectrum.freqs, freq, fmax)
    values = spectrum.get_data(rows, exclude=())[..., shown]
    values = values.reshape(-1, *values.shape[-2:]).mean(axis=0)
    label = {"snr": "Power over noise (ratio)", "z": "Amplitude (z-score)"}.get(kind)
    if label is None:
        unit = unit_at(spectrum.info, rows)
        values, label = values * unit.scale, f"Amplitude less noise ({unit.label})"
    (ax,) = prepare_axes(axes, size=(7.0, 3.6))
    names = [spectrum.ch_names[row] for row in rows]
    _draw_ragged(ax, spectrum.freqs[shown], values, names)
    ax.axhline(int(kind == "snr"), color=GRAY, lw=0.6)
    low = min(0, *(np.min(line.get_ydata()) for line in ax.lines))
    ax.set(ylabel=label, ylim=(low, low + 1.1 * (values.max() - low) or 1))
    _mark_lines(ax, freq, design, fmax)
    return finish(ax, show)


def draw_spectrum(ax: Axes, source: Stimulation, fmax: float | None = None) -> None:
    """Draw the power density, with the lines of the nominal rate and the design."""
    freq, unit = source.nominal_freq, unit_of(source.info)
    fmax = _highest(fmax, freq, source.design, source.sfreq)
    freqs, density = power_density(source)
    shown = _shown(freqs, freq, fmax)
    density = density[:, shown] * unit.scale**2
    _draw_ragged(ax, freqs[shown], density, source.ch_names)
    ax.set(yscale="log", ylabel=f"Power ({squared(unit.label)}/Hz)")
    # A filter's notch would take up the scale.
    low = max(np.quantile(density, 0.03) / 2, density.max() / 1e6)
    ax.set_ylim(low, density.max() * (density.max() / low) ** 0.12)
    label_decades(ax)
    _mark_lines(ax, freq, source.design, fmax)
    add_legend(ax)


def _highest(
    fmax: float | None, freq: float | None, design: Design, sfreq: float
) -> float:
    if fmax is not None:
        return min(check_positive(fmax, "fmax"), sfreq / 2)
    rate, usual = freq or 0, float(_USUAL_FMAX)
    if freq and design.other_freqs:
        usual = min(usual, _N_SHOWN_OF_ODDBALL * freq)
    top = (max(design.harmonics or [_N_SHOWN]) + 0.4) * rate
    return min(max(top, usual, *(1.1 * f for f in design.other_freqs)), 0.48 * sfreq)


def _shown(freqs: np.ndarray, freq: float | None, fmax: float) -> np.ndarray:
    shown = (freqs >= min(1, (freq or 2) / 2)) & (freqs <= fmax)
    if not shown.any():
        raise ValueError(f"The spectrum has nothing below fmax, {fmax:g} Hz.")
    return shown


def _draw_ragged(
    ax: Axes, freqs: np.ndarray, rows: np.ndarray, names: list[str]
) -> None:
    if len(names) > MAX_NAMED:
        ax.plot(freqs, rows.max(axis=0), color=COLORS[3], lw=0.6, label="Largest")
        label = f"Mean of {len(names)} channels"
        ax.plot(freqs, rows.mean(axis=0), color=COLORS[2], lw=0.8, label=label)
    else:  # Dashes blur a ragged line, and two colours differ enough in lightness.
        solid = {"linestyle": "-"} if len(names) <= 2 else {}
        draw_channels(ax, freqs, rows, names, linewidth=0.8, **solid)


def _mark_lines(ax: Axes, freq: float | None, design: Design, fmax: float) -> None:
    """Mark the multiples of each rate; a shared one is the other stimulus's."""
    ax.set(xlim=(0, fmax), xlabel="Frequency (Hz)")
    top = ax.get_xaxis_transform()

    def mark(lines: np.ndarray, rate: float, marker: str, **style: Any) -> None:
        ax.vlines(lines, 0, 1, transform=top, color=PALE, lw=0.8, zorder=0)
        heights, label = np.full(len(lines), 0.98), f"n × {rate:.4g} Hz"
        ax.plot(lines, heights, marker, color=INK, transform=top, label=label, **style)

    others = [np.arange(rate, fmax, rate) for rate in design.other_freqs]
    if freq is not None:
        own = freq * np.array(design.harmonics or np.arange(1, fmax / freq))
        taken = np.concatenate([[], *others])
        is_shared = np.isclose(own[:, None], taken, rtol=_SAME_LINE).any(axis=1)
        mark(own[~is_shared & (own < fmax)], freq, "v", ms=4)
    for index, rate in enumerate(design.other_freqs):
        marker = _TAG_MARKERS[index % len(_TAG_MARKERS)]
        mark(others[index], rate, marker, ms=3, mfc="white", mew=0.7)
