"""The polar plot of trials or people, and what figures of several responses share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import special

from ..base.checks import check_count, check_probability
from ..base.text import counted, listing
from ..base.units import unit_of
from ..stats.bivariate import MIN_HOTELLING_SIZE, Sample
from ..stats.comparison import _rows_like, _values
from ..stats.response import Response
from .channels import choose
from .style import (
    PALE,
    check_type,
    fill_doc,
    finish,
    line_style,
    marker_style,
    plain,
    plain_labels,
    prepare_axes,
)

Responses = Response | Sequence[Response]


@fill_doc
def plot_polar(
    response: Responses | Mapping[str, Responses],
    harmonic: int = 1,
    *,
    pick: str | int | None = None,
    confidence: float | None = 0.95,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot each trial's amplitude and phase, their mean and its confidence region.

    Locked trials gather on one side of the origin, and free-running ones around it.

    Parameters
    ----------
    response : Response | list of Response | dict
        One response, for a point per trial; or one for each person, for a point per
        person. A dict of either holds conditions by their names.
    harmonic : int
        The order, one of ``response.harmonics``.
    pick : str | int | None
        The channel. None means the clearest, a choice that the region does not allow
        for.
    confidence : float | None
        The level of Hotelling's ellipse, which needs three points. None draws none.
    axes : matplotlib.axes.Axes | None
        Where to draw; on other than polar axes, the real against the imaginary part.
        None makes a figure.
    %(show_figure)s

    See Also
    --------
    mne_ssvep_lprp.stats.compare_responses

    Examples
    --------
    >>> import mne
    >>> import mne_ssvep_lprp as ssvep
    >>> raw = ssvep.simulation.simulate_ssvep(10, random_state=0)
    >>> trials = mne.make_fixed_length_epochs(raw, 2, verbose=False)
    >>> response = ssvep.stats.detect_response(trials, 10)
    >>> figure = ssvep.viz.plot_polar(response, pick="O1", show=False)
    """
    if confidence is not None:
        check_probability(confidence, "confidence")
    conditions = dict(response) if isinstance(response, Mapping) else {"": response}
    sides = [[each for each, _ in aligned(side)] for side in conditions.values()]
    everyone = aligned([each for side in sides for each in side])
    first, rows = everyone[0][0], dict(everyone)
    column = harmonic_column(first, harmonic)
    snr = np.mean([each.snr[order, column] for each, order in everyone], axis=0)
    chosen = choose(first.info, pick) if pick is not None else [int(snr.argmax())]
    if len(chosen) > 1:
        raise ValueError(f"pick must name one channel, not {len(chosen)}.")
    unit, freq = unit_of(first.info), float(np.median([each.freq for each in rows]))

    (ax,) = prepare_axes(axes, size=(4.8, 4.8), polar=True)
    names, reach = plain_labels(conditions, 20), 0.0
    for index, (side, given) in enumerate(zip(sides, conditions.values(), strict=True)):
        by_trial = isinstance(given, Response)
        points = (
            unit.scale
            * np.concatenate(
                [
                    _values(each, freq, by_trial, False, False)[
                        :, rows[each][chosen[0]]
                    ]
                    for each in side
                ]
            )[:, column]
        )
        label = counted(len(points), *(["trial"] if by_trial else ["person", "people"]))
        label = f"{names[index]}: {label}" if names[index] else label
        reach = max(reach, _draw_sample(ax, points, confidence, label, index))
    title = f"{plain(first.ch_names[chosen[0]], 16)} at {harmonic * freq:.4g} Hz"
    if pick is None and len(snr) > 2:
        title += f", the clearest of {len(snr)}"
    if confidence and ax.patches:
        ax.patches[-1].set_label(f"{100 * confidence:g}% region of the mean")
    _label_plane(ax, 1.05 * reach or 1, title, unit.label)
    above = {"bbox_to_anchor": (0, 1.1)} if ax.name == "polar" else {}
    return finish(ax, show, **above)


def aligned(responses: Responses) -> list[tuple[Response, list[int]]]:
    """Return each response, and its rows in the order of the first one's channels."""
    items = list(responses) if isinstance(responses, Sequence) else [responses]
    if not items:
        raise ValueError("There is no response to draw.")
    for each in items:
        check_type(each, Response, "response")
    return [(each, _rows_like(items[0], each)) for each in items]


def harmonic_column(response: Response, harmonic: int) -> int:
    """Return the column that holds a harmonic."""
    orders = response.harmonics.tolist()
    if check_count(harmonic, "harmonic") not in orders:
        raise ValueError(
            f"Harmonic {harmonic} was not measured. Give harmonic= one of "
            f"{listing(list(map(str, orders)), len(orders))}."
        )
    return int(orders.index(harmonic))


def _draw_sample(
    ax: Axes, points: np.ndarray, confidence: float | None, label: str, index: int
) -> float:
    """Draw complex numbers with their mean; return how far from 0 that reaches."""

    def place(values: Any) -> tuple[np.ndarray, np.ndarray]:
        if ax.name == "polar":
            return np.angle(values), np.abs(values)
        return np.real(values), np.imag(values)

    marker, n = marker_style(index), len(points)
    ax.plot(*place(points), ls="", ms=3.5, mew=0, alpha=0.5, label=label, **marker)
    ax.plot(*place([0, points.mean()]), **line_style(index))
    ax.plot(*place(points.mean()), ms=6, mec="white", zorder=4, **marker)
    if confidence is None or n < MIN_HOTELLING_SIZE:
        return float(np.abs(points).max())
    limit = 2 * (n - 1) / (n - 2) * special.fdtri(2, n - 2, confidence)
    root = np.linalg.cholesky(Sample(points[:, None]).covariance[0] * limit / n)
    angles = np.linspace(0, 2 * np.pi, 181)
    edge = points.mean() + [1, 1j] @ root @ [np.cos(angles), np.sin(angles)]
    ax.fill(*place(edge), fc=(marker["color"], 0.2), ec=marker["color"])
    return float(np.abs(np.r_[points, edge]).max())


def _label_plane(ax: Any, reach: float, title: str, unit: str) -> None:
    if ax.name == "polar":
        ax.set(ylim=(0, reach), xlabel=f"{title}\nPhase (°) and amplitude ({unit})")
        ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="both"))
        ax.grid(color=PALE)
        ax.spines["polar"].set_color(PALE)
        return
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set(xlabel=f"{title}: real part ({unit})", ylabel=f"Imaginary part ({unit})")
    for line in (ax.axhline, ax.axvline):
        line(0, color=PALE, linewidth=0.8, zorder=0)
