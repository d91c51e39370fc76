"""What all figures share: colours, axes, parts of docstrings, and users' text."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from ..base.text import one_line, shorten

AxesLike = Axes | Sequence[Axes] | np.ndarray | None

# Okabe and Ito's colours, ordered so that neighbours also differ in lightness.
COLORS = ("#0072B2", "#E69F00", "#000000", "#56B4E9", "#D55E00", "#009E73", "#CC79A7")
DASHES: tuple[Any, ...] = (
    "-",
    (0, (4, 1.6)),
    (0, (1, 1.2)),
    (0, (5, 1.4, 1, 1.4)),
    (0, (8, 2)),
)
MARKERS = ("o", "s", "^", "D", "v", "P")
INK, GRAY, PALE = "#1F2933", "#66707A", "#D5DADF"
# Its lightness rises evenly, so in grey print it still tells the sign of a value.
COLORMAP = "cividis"

MICRO, MILLI = 1e6, 1e3
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_Plot = TypeVar("_Plot", bound=Callable[..., Figure])
_DOCS = {
    "moments": """moments : PeriodicMoments | mne.Epochs | mne.Evoked | ndarray
    The moments, or the cycles in SI units. An ``Evoked`` has no variance.""",
    "fmax_lines": """fmax : float | None
    The highest frequency shown, in Hz. None shows four harmonics or those that are
    named, and mostly no less than 45 Hz.
harmonics : list of int | None
    The harmonics to mark. None means all.
other_freqs : list of float
    Other stimuli's rates in Hz, whose multiples get marks of their own.""",
    "axes_show_figure": """axes : matplotlib.axes.Axes | None
    Where to draw. None makes a figure.
%(show_figure)s""",
    "show_figure": """show : bool
    Whether to show the figure.

Returns
-------
figure : matplotlib.figure.Figure
    The figure.""",
    "example": """Examples
--------
>>> import mne_ssvep_lprp as ssvep
>>> raw = ssvep.simulation.simulate_ssvep(10, duration=20, random_state=0)
>>> (analysis,) = ssvep.analyze(raw, 10, verbose=False)""",
}


def fill_doc(plot: _Plot) -> _Plot:
    """Write out the docstring's ``%(name)s``, as MNE does."""
    plot.__doc__ = f"{inspect.getdoc(plot)}\n"
    for name, text in _DOCS.items():
        plot.__doc__ = plot.__doc__.replace(f"%({name})s", text)
    return plot


def line_style(index: int) -> dict[str, Any]:
    """Return the colour and dashes of the ``index``-th line; each tells it apart."""
    return {
        "color": COLORS[index % len(COLORS)],
        "linestyle": DASHES[index % len(DASHES)],
        "linewidth": 1.5,
    }


def marker_style(index: int) -> dict[str, Any]:
    """Return the colour and shape of the ``index``-th kind of point."""
    return {
        "color": COLORS[index % len(COLORS)],
        "marker": MARKERS[index % len(MARKERS)],
    }


def plain(text: object, length: int = 28) -> str:
    """Return a user's text as a short label that matplotlib shows as it is."""
    label = shorten(text, length)
    if matplotlib.rcParams["text.parse_math"]:
        label = label.replace("$", r"\$")
    # Legends leave out a label that starts with an underscore.
    return f" {label}" if label.startswith("_") else label


def plain_labels(texts: Iterable[object], length: int = 16) -> list[str]:
    """Return labels as :func:`plain` does, but never cut so that two look alike."""
    lines = [one_line(text) for text in texts]
    labels = []
    for line in lines:
        alike = {each for each in lines if plain(each, length) == plain(line, length)}
        if len(alike) > 1:
            # Start at the word in which they differ, or close before the letter.
            columns = enumerate(zip_longest(*alike))
            shared = next(n for n, letters in columns if len(set(letters)) > 1)
            start = max(line.rfind(" ", 0, shared) + 1, shared - length // 2 + 1)
            line = f"…{line[start:]}" if start > 0 else line
            line = line if len(line) <= length else f"{line[: length - 1]}…"
        labels.append(plain(line, length))
    return labels


def squared(unit: str) -> str:
    """Return "µV²" for "µV", and "(fT/cm)²" for "fT/cm"."""
    return f"({unit})²" if "/" in unit else f"{unit}²"


def check_type(value: object, kind: type, name: str) -> None:
    """Refuse anything but the result that a figure shows."""
    if not isinstance(value, kind):
        raise TypeError(
            f"{name} must be a {kind.__name__}, not {type(value).__name__}."
        )


def check_share(share: float) -> None:
    """Refuse a share of the energy that no curve can reach."""
    if not 0 < share <= 1:
        raise ValueError(f"share must lie between 0 and 1, not {share!r}.")


def prepare_axes(
    axes: AxesLike,
    count: int = 1,
    *,
    columns: int | None = None,
    size: tuple[float, float] = (6.0, 3.6),
    polar: bool = False,
) -> list[Axes]:
    """Return ``count`` styled axes: the caller's, or new ones of ``size`` inches."""
    if axes is None:
        import matplotlib.pyplot as plt

        columns = min(columns or count, count)
        rows = -(-count // columns)
        figure = plt.figure(
            figsize=(size[0] * columns, size[1] * rows), layout="constrained"
        )
        axes = [
            figure.add_subplot(rows, columns, n + 1, polar=polar) for n in range(count)
        ]
    panels = list(np.ravel(np.array(axes, dtype=object)))
    if not all(isinstance(panel, Axes) for panel in panels):
        raise TypeError(f"axes must be matplotlib Axes, not {type(axes).__name__}.")
    if len(panels) != count:
        raise ValueError(f"axes must be {count} Axes, not {len(panels)}.")
    for panel in panels:
        for side in {"top", "right"} & set(panel.spines):
            panel.spines[side].set_visible(False)
    return panels


def add_legend(ax: Axes, **options: Any) -> None:
    """Add a legend in one row above the data, where it hides nothing."""
    handles, labels = ax.get_legend_handles_labels()
    if not handles:
        return
    letter = 0.53 * FontProperties(size="small").get_size_in_points()
    room = ax.bbox.width * 72 / ax.figure.dpi / letter
    widths = [len(label) + 6 for label in labels]
    columns = len(labels) if sum(widths) <= room else max(int(room / max(widths)), 1)
    defaults: dict[str, Any] = {
        "loc": "lower left",
        "bbox_to_anchor": (0, 1),
        "ncols": columns,
        "frameon": False,
        "fontsize": "small",
        "borderaxespad": 0.1,
        "borderpad": 0.2,
        "columnspacing": 1.1,
        "handletextpad": 0.5,
        "labelspacing": 0.2,
    }
    ax.legend(handles, labels, **defaults | options)


def label_decades(ax: Axes) -> None:
    """Give a logarithmic y axis labels of at most four letters, without math text."""

    def label(value: float, _: object) -> str:
        if len(text := f"{value:g}") <= 4:
            return text
        return "10" + f"{np.log10(value):.0f}".translate(_SUPERSCRIPTS)

    ax.yaxis.set_major_formatter(label)
    ax.minorticks_off()


def draw_image(ax: Axes, values: np.ndarray, label: str, **options: Any) -> None:
    """Fill the axes with an image, and add its colour bar without moving them."""
    defaults: dict[str, Any] = {"cmap": COLORMAP, "origin": "lower", "aspect": "auto"}
    add_colorbar(ax, ax.imshow(values, **defaults | options), label)


def add_colorbar(ax: Axes, image: Any, label: str, **options: Any) -> None:
    """Add a colour bar beside the axes, without moving them."""
    cax = ax.inset_axes((1.03, 0, 0.035, 1))
    bar = ax.figure.colorbar(image, cax=cax, label=label, **options)
    bar.ax.spines[:].set_visible(False)


def draw_trace(
    ax: Axes, times: np.ndarray, trace: np.ndarray, n_columns: int, **style: Any
) -> None:
    """Draw a long trace by each column's extremes: it looks whole, and is quick."""
    if len(times) > 2 * n_columns:
        starts = np.linspace(0, len(times), n_columns, endpoint=False).astype(int)
        extremes = [f.reduceat(trace, starts) for f in (np.minimum, np.maximum)]
        times, trace = times[starts].repeat(2), np.ravel(extremes, order="F")
    ax.plot(times, trace, **style)


def finish(ax: Axes, show: bool, **legend: Any) -> Figure:
    """Add the legend, and return the figure; show it if there is a screen."""
    add_legend(ax, **legend)
    figure: Any = ax.figure.figure  # The second step leads out of a subfigure.
    if show and figure.canvas.manager is not None:
        import matplotlib.pyplot as plt

        if (
            figure.canvas.required_interactive_framework
            or "inline" in plt.get_backend()
        ):
            plt.show()
    return figure
