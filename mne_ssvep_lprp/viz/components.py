"""The figure of spectral components."""

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..base.checks import check_count
from ..base.units import unit_of
from ..stats.components import SpectralComponents
from .erg import MODEL_CAVEAT, find_channel
from .style import (
    COLORS,
    AxesLike,
    add_legend,
    draw_image,
    fill_doc,
    finish,
    line_style,
    marker_style,
    plain,
    prepare_axes,
    squared,
)


@fill_doc
def plot_components(
    components: SpectralComponents,
    reliability: pd.DataFrame | None = None,
    *,
    channel: int | str = 0,
    n_components: int = 24,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot the spectral components, their profile and their reliability.

    Parameters
    ----------
    components : SpectralComponents
        From :func:`~mne_ssvep_lprp.stats.spectral_components`.
    reliability : pandas.DataFrame | None
        From :func:`~mne_ssvep_lprp.stats.component_reliability`, for a third panel.
    channel : int | str
        The channel's index or name.
    n_components : int
        How many k to show, from 0 on.
    axes : list of Axes | None
        Two axes, or three with ``reliability``.
    %(show_figure)s
    """
    index = find_channel(components.ch_names, channel)
    kind = components._ch_types[index] if components._ch_types else "eeg"
    unit = unit_of(mne.create_info(1, 1, kind))
    kept = slice(check_count(n_components, "n_components"))
    sizes = np.abs(components.values[index, kept]) * unit.scale**2
    name = components.ch_names[index]
    panels = prepare_axes(axes, 2 if reliability is None else 3, size=(4.6, 3.6))
    column = "phase" if components.method == "phasewise" else "lag"

    # White noise has all its power at lag 0, and would leave the rest black.
    clim = 0, np.quantile(sizes, 0.995) or None
    label = f"Magnitude ({squared(unit.label)})"
    draw_image(panels[0], sizes.T, label, clim=clim, interpolation="nearest")
    panels[0].set_ylabel(f"{column.capitalize()} (samples)")
    panels[0].set_title(f"{plain(name)}, {components.method} method", loc="left")
    profile = components.profile[index, kept] * unit.scale**2
    panels[1].bar(np.arange(len(profile)), profile, color=COLORS[0])
    panels[1].set_ylabel(f"Mean over {column}s ({squared(unit.label)})")
    if reliability is not None:
        shown = reliability[
            (reliability.channel == name) & (reliability.k < len(sizes))
        ]
        for number, (rate, rows) in enumerate(shown.groupby("false_alarm", sort=False)):
            style = line_style(number) | marker_style(number)
            panels[2].plot(
                rows.k, rows.detection_probability, ms=3, label=f"pf {rate:g}", **style
            )
        panels[2].set(ylabel=MODEL_CAVEAT, ylim=(-0.03, 1.03))
        add_legend(panels[2])
    for panel in panels:
        panel.set_xlabel("Component k (number)")
        panel.locator_params("x", nbins=10, integer=True)
    return finish(panels[0], show)
