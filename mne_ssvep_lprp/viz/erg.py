"""Figures of the electroretinogram: waves, sweeps, fits, estimates and detection."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..erg.detection import ABSENT, TemplateDetector
from ..erg.intensity import NakaRushton
from .style import (
    COLORS,
    DASHES,
    GRAY,
    INK,
    MICRO,
    MILLI,
    PALE,
    AxesLike,
    add_legend,
    check_type,
    fill_doc,
    finish,
    line_style,
    marker_style,
    plain,
    plain_labels,
    prepare_axes,
)

MODEL_CAVEAT = "Detection probability\n(of a model, not on patients)"
_PEAKS = ("b", "P50", "peak")
_MAX_LABEL_START = 0.65  # of the time axis; a later wave is labelled to its left


@fill_doc
def plot_waves(
    evoked: mne.Evoked,
    waves: pd.DataFrame,
    *,
    markers: Mapping[str, tuple[float, float]] | None = None,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot a response with its measured waves, and name those that are absent.

    Parameters
    ----------
    evoked : mne.Evoked
        The response.
    waves : pandas.DataFrame
        From :func:`~mne_ssvep_lprp.erg.measure_waves`.
    markers : dict | None
        A device's markers, as in :class:`~mne_ssvep_lprp.io.ErgTrace`, drawn as rings.
    axes : Axes | list of Axes | None
        One for each channel in ``waves``.
    %(show_figure)s

    Examples
    --------
    >>> import mne_ssvep_lprp as ssvep
    >>> evoked = ssvep.simulation.simulate_erg(random_state=0).average()
    >>> waves = ssvep.erg.measure_waves(evoked)
    >>> figure = ssvep.viz.plot_waves(evoked, waves, show=False)
    """
    channels = list(waves.groupby("channel", sort=False))
    panels = prepare_axes(axes, len(channels), columns=2)
    for ax, (name, rows) in zip(panels, channels, strict=True):
        trace = evoked.data[find_channel(evoked.ch_names, name)] * MICRO
        ax.plot(evoked.times * MILLI, trace, **line_style(0))
        if markers:
            times = np.array([time for _, time in markers.values()])
            times = times[(times >= evoked.times[0]) & (times <= evoked.times[-1])]
            points = times * MILLI, np.interp(times, evoked.times, trace)
            ax.plot(*points, "o", label="Device", ms=7.5, mfc="none", color=COLORS[4])
        for wave in rows.dropna(subset="time").itertuples():
            point = wave.time * MILLI, np.interp(wave.time, evoked.times, trace)
            ax.plot(*point, "o", color=INK, markersize=4)
            text = f"{wave.wave}: {wave.amplitude * MICRO:.1f} µV, {point[0]:.1f} ms"
            is_op = wave.wave.startswith("OP")  # They are too close for their numbers.
            is_late = wave.time > np.quantile(evoked.times, _MAX_LABEL_START)
            ax.annotate(
                wave.wave[2:] if is_op else text,
                # Above a flicker's later peaks, which may be higher.
                (point[0], trace.max()) if wave.wave == "peak" else point,
                (0, 6) if is_op else (2, 6 if wave.wave in _PEAKS else -11),
                textcoords="offset points",
                ha="center" if is_op else "right" if is_late else "left",
                fontsize="small",
                bbox={"facecolor": "white", "alpha": 0.8, "pad": 1, "linewidth": 0},
            )
        absent = ", ".join(missing_waves(rows))
        ax.set_title(
            plain(name) + (f" (not found: {absent})" if absent else ""), loc="left"
        )
        ax.margins(y=0.22)
        _label_trace(ax)
    return finish(panels[0], show, loc="lower right", bbox_to_anchor=(1, 1))


def missing_waves(waves: pd.DataFrame) -> list[str]:
    """Name the waves that are absent; a retina need not have four wavelets."""
    absent = waves.wave[waves.amplitude.isna()].replace("OP sum", "OPs")
    return [wave for wave in absent if not re.fullmatch(r"OP\d", wave)]


@fill_doc
def plot_sweeps(
    sweeps: mne.BaseEpochs,
    rejected: ArrayLike | None = None,
    *,
    channel: int | str = 0,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot all sweeps over each other, with the average of those that are kept.

    Parameters
    ----------
    sweeps : mne.Epochs
        The sweeps.
    rejected : array-like of bool, shape (n_sweeps,) | None
        Those to leave out, as from :func:`~mne_ssvep_lprp.erg.find_artifact_sweeps`.
    channel : int | str
        The channel's index or name.
    %(axes_show_figure)s

    Examples
    --------
    >>> import mne_ssvep_lprp as ssvep
    >>> sweeps = ssvep.simulation.simulate_erg(n_sweeps=10, random_state=0)
    >>> rejected = ssvep.erg.find_artifact_sweeps(sweeps)
    >>> figure = ssvep.viz.plot_sweeps(sweeps, rejected, show=False)
    """
    check_type(sweeps, mne.BaseEpochs, "sweeps")
    values = sweeps.get_data([find_channel(sweeps.ch_names, channel)], verbose=False)
    values, times = values[:, 0] * MICRO, sweeps.times * MILLI
    is_out = np.zeros(len(values), bool) if rejected is None else np.asarray(rejected)
    if is_out.dtype != bool or is_out.shape != (len(values),) or is_out.all():
        raise ValueError(
            f"rejected must be {len(values)} booleans, one per sweep, not all True."
        )
    (ax,) = prepare_axes(axes)
    for own, label, style in [
        (values[~is_out], "Sweeps", {"color": GRAY, "alpha": 0.5}),
        (values[is_out], "Rejected", {"color": COLORS[4], "linestyle": DASHES[1]}),
    ]:
        if len(own):
            lines = ax.plot(times, own.T, linewidth=0.6, **style)
            lines[0].set_label(f"{label} ({len(own)})")
    ax.plot(times, values[~is_out].mean(axis=0), label="Average", **line_style(0))
    _label_trace(ax)
    return finish(ax, show)


@fill_doc
def plot_naka_rushton(
    fit: NakaRushton,
    intensities: ArrayLike,
    amplitudes: ArrayLike,
    *,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot an intensity series with its Naka–Rushton curve.

    Parameters
    ----------
    fit : NakaRushton
        From :func:`~mne_ssvep_lprp.erg.fit_naka_rushton`.
    intensities : array-like, shape (n_steps,)
        The flashes' strengths that were fitted.
    amplitudes : array-like, shape (n_steps,)
        The amplitudes in volts that were fitted.
    %(axes_show_figure)s

    Examples
    --------
    >>> import mne_ssvep_lprp as ssvep
    >>> series = [0.001, 0.01, 0.1, 1], [36e-6, 200e-6, 364e-6, 396e-6]
    >>> fit = ssvep.erg.fit_naka_rushton(*series)
    >>> figure = ssvep.viz.plot_naka_rushton(fit, *series, show=False)
    """
    check_type(fit, NakaRushton, "fit")
    flashes = np.asarray(intensities, float)
    (ax,) = prepare_axes(axes)
    grid = np.geomspace(flashes.min() / 2, flashes.max() * 2, 100)
    ax.semilogx(grid, fit.predict(grid) * MICRO, label="Fit", **line_style(0))
    sizes = np.asarray(amplitudes, float) * MICRO
    ax.plot(flashes, sizes, "o", color=INK, markersize=4, label="Measured")
    ax.set(xlabel="Flash strength (log scale)", ylabel="Amplitude (µV)")
    ax.set_ylim(bottom=0)
    return finish(ax, show, loc="lower right", bbox_to_anchor=(1, 0))


@fill_doc
def plot_kalman(
    sweeps: mne.BaseEpochs,
    estimates: mne.BaseEpochs,
    band: Sequence[mne.BaseEpochs] | None = None,
    *,
    reference: mne.Evoked | None = None,
    index: int = 0,
    channel: int | str = 0,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot one sweep with its Kalman estimate.

    Parameters
    ----------
    sweeps : mne.Epochs
        The sweeps.
    estimates : mne.Epochs
        From :meth:`~mne_ssvep_lprp.erg.KalmanDenoiser.transform`.
    band : tuple of mne.Epochs | None
        From :meth:`~mne_ssvep_lprp.erg.KalmanDenoiser.band`.
    reference : mne.Evoked | None
        The reference, to draw for comparison.
    index : int
        Which sweep.
    channel : int | str
        The channel's index or name in ``estimates``.
    %(axes_show_figure)s
    """
    if not all(isinstance(each, mne.BaseEpochs) for each in (sweeps, estimates)):
        raise TypeError("sweeps and estimates must be Epochs; see mne.EpochsArray.")
    if not -len(estimates) <= index < len(estimates):
        raise ValueError(f"There is no sweep {index} among {len(estimates)}.")
    name = estimates.ch_names[find_channel(estimates.ch_names, channel)]

    def trace(epochs: mne.BaseEpochs) -> np.ndarray:
        return epochs[index].get_data([name], verbose=False)[0, 0] * MICRO

    (ax,) = prepare_axes(axes)
    times = estimates.times * MILLI
    ax.plot(times, trace(sweeps), color=GRAY, linewidth=0.6, label="Sweep")
    ax.plot(times, trace(estimates), label="Estimate", zorder=3, **line_style(0))
    if band is not None:
        low, high = map(trace, band)
        ax.fill_between(
            times, low, high, color=COLORS[3], alpha=0.5, lw=0, label="Band"
        )
    if reference is not None:
        row = find_channel(reference.ch_names, name) if len(reference.data) > 1 else 0
        style = line_style(1)
        ax.plot(times, reference.data[row] * MICRO, label="Reference", **style)
    _label_trace(ax)
    return finish(ax, show)


@fill_doc
def plot_detection(
    detector: TemplateDetector,
    sweeps: Any = None,
    *,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot a detector's curves at three false-alarm rates, and its scores.

    Parameters
    ----------
    detector : TemplateDetector
        A fitted detector.
    sweeps : mne.Epochs | ndarray, shape (n_sweeps, n_channels, n_times) | None
        Sweeps whose scores and verdicts fill a second panel.
    axes : Axes | list of Axes | None
        One, or two with ``sweeps``.
    %(show_figure)s
    """
    curves = detector.detection_curves()
    panels = prepare_axes(axes, 1 if sweeps is None else 2)
    ax, names = panels[0], [*detector.names_, ABSENT]
    labels = plain_labels(names)
    for number, name in enumerate(detector.names_):
        color = marker_style(number)["color"]
        rates = curves[curves.template == name].groupby("false_alarm", sort=False)
        for dashes, (rate, rows) in zip(DASHES, rates, strict=False):
            ax.plot(rows["size"], rows.detection_probability, color=color, ls=dashes)
            if number == 0:
                ax.plot([], [], color=GRAY, linestyle=dashes, label=f"pf {rate:g}")
        ax.plot([], [], color=color, linewidth=5, label=labels[number])
    ax.set(xlabel="Size of the response (template = 1)", ylabel=MODEL_CAVEAT)
    if sweeps is not None:
        ax, verdicts = panels[1], detector.predict(sweeps)
        best = detector.decision_function(sweeps).max(axis=1)
        for number, name in enumerate(names):
            cross = {"color": GRAY, "marker": "x"}
            style = cross if name == ABSENT else marker_style(number)
            rows = np.flatnonzero(verdicts == name)
            label = f"{labels[number]} ({len(rows)})"
            ax.plot(rows + 1, best[rows], ls="", markersize=4, label=label, **style)
        ax.axhline(detector.threshold_, color=INK, linewidth=1, label="threshold")
        ax.set(xlabel="Sweep (number)", ylabel="Best score (SD of noise)")
        ax.locator_params("x", integer=True)
        add_legend(ax)
    inside = {"loc": "lower right", "bbox_to_anchor": None, "borderaxespad": 1}
    return finish(panels[0], show, ncols=1, handletextpad=0.8, **inside)


def find_channel(ch_names: Sequence[str], channel: Any) -> int:
    """Return the index of a channel that is given by index or by name."""
    if channel in ch_names:
        return ch_names.index(channel)
    if channel in range(len(ch_names)):
        return int(channel)
    raise ValueError(f"There is no channel {channel!r} among {list(ch_names)}.")


def _label_trace(ax: Axes) -> None:
    ax.axhline(0, color=PALE, linewidth=1, zorder=0)
    ax.set(xlabel="Time from the stimulus (ms)", ylabel="Amplitude (µV)")
    ax.margins(x=0)
