"""The map of a response over the head."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from ..base.positions import sensor_positions
from ..base.text import counted
from ..base.units import unit_of
from ..stats.response import Response
from .responses import Responses, aligned, harmonic_column
from .style import COLORMAP, GRAY, INK, add_colorbar, fill_doc, finish, prepare_axes

_KINDS = ("snr", "amplitude", "phase", "summed")
_HEAD_RADIUS = 0.095  # metres, as in MNE's maps
_MIN_PLACES = 4  # Three values make a plane, and no map.
# A few of a numbered cap's names, such as BioSemi's C3, are standard ones by accident.
_MIN_PLACED_SHARE = 0.5
_MIN_FOR_SPHERE = 16  # sensors; the 10-20 system has 19, and fewer fit a sphere badly
_CENTER_HEIGHT = 0.35  # of the sensors' distance: about 4 cm above the ears
_WHOLE_CAP = 0.75  # of the head's radius; less is a patch around the vertex
_UNDER_THE_SKULL = {"ecog", "seeg", "dbs"}
_MIN_SNR_SHOWN = 5  # A scale that followed noise would make a focus of it.


@fill_doc
def plot_topomap(
    response: Responses,
    harmonic: int = 1,
    kind: str = "snr",
    *,
    vmax: float | None = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot a response over the head, seen from above with the nose up.

    Positions come from ``response.info``, or else from the channels' 10-05 names.

    Parameters
    ----------
    response : Response | list of Response
        From :func:`~mne_ssvep_lprp.stats.detect_response` with ``picks="eeg"`` or
        another type. Of a list, one for each person, the mean is shown.
    harmonic : int
        The order, one of ``response.harmonics``.
    kind : "snr" | "amplitude" | "phase" | "summed"
        The power over the noise's, the amplitude, the phase, or the amplitude summed
        over all harmonics, which takes no account of ``harmonic``.
    vmax : float | None
        The top of the scale in the unit shown, to give several maps the same one.
    %(axes_show_figure)s

    Notes
    -----
    Phases are not interpolated. Each is a disc, which is small where the amplitude's
    confidence interval reaches 0. Sensors at one place, as a pair of gradiometers,
    show their mean ratio, their RMS amplitude and the phase of the clearer.

    Examples
    --------
    >>> import mne_ssvep_lprp as ssvep
    >>> raw = ssvep.simulation.simulate_ssvep(10, random_state=0)
    >>> more = ssvep.simulation.simulate_ssvep(10, random_state=1)
    >>> raw = raw.add_channels([more.rename_channels({"O1": "P3", "O2": "P4"})])
    >>> response = ssvep.stats.detect_response(raw, 10, picks="eeg")
    >>> figure = ssvep.viz.plot_topomap(response, 2, "amplitude", show=False)
    """
    if kind not in _KINDS:
        raise ValueError(f"kind must be one of {_KINDS}, not {kind!r}.")
    if vmax is not None and (kind == "phase" or not vmax > 0):
        raise ValueError(f"vmax must be above 0, and None for phases, not {vmax!r}.")
    people = aligned(response)
    first = people[0][0]
    column = 0 if kind == "summed" else harmonic_column(first, harmonic)
    places, groups = sensor_places(first.info)

    def mean(name: str) -> np.ndarray:
        return np.mean([getattr(each, name)[rows] for each, rows in people], axis=0)

    unit, snr = unit_of(first.info), mean("snr")[:, column]
    (ax,) = prepare_axes(axes, size=(4.6, 3.8))
    if kind == "phase":
        turns = np.mean([np.exp(1j * r.phase[rows]) for r, rows in people], axis=0)
        chosen = [group[snr[group].argmax()] for group in groups]
        is_clear = mean("amplitude_ci")[chosen, column, 0] > 0
        _draw_phases(ax, places, np.angle(turns[chosen, column], deg=True), is_clear)
    elif kind == "snr":
        values = np.array([snr[group].mean() for group in groups])
        image = draw_map(ax, places, values, vmax or max(values.max(), _MIN_SNR_SHOWN))
        add_colorbar(ax, image, "Power over noise (ratio)")
    else:
        name = "summed_amplitude" if kind == "summed" else "amplitude"
        sizes = mean(name).reshape(len(snr), -1)[:, column].clip(0) * unit.scale
        values = np.sqrt([np.mean(sizes[group] ** 2) for group in groups])
        image = draw_map(ax, places, values, vmax or values.max() or 1)
        add_colorbar(ax, image, f"{name.replace('_', ' ').capitalize()} ({unit.label})")
    title = f"{first.harmonic_freqs[column]:.4g} Hz"
    if kind == "summed":
        title = f"{counted(np.sum(~first.at_mains), 'harmonic')} of {first.freq:.4g} Hz"
    elif first.at_mains[column]:
        title += " (mains)"
    ax.set_title(title)
    if n_missing := len(snr) - sum(map(len, groups)):
        ax.set_xlabel(f"Not shown: {counted(n_missing, 'channel')} without a position")
    return finish(ax, show)


def can_map(response: Response) -> bool:
    """Tell whether enough of the channels have a place on the head."""
    try:
        sensor_places(response.info)
    except ValueError:
        return False
    return True


def mark_sensors(ax: Axes, response: Response, names: Sequence[str]) -> None:
    """Show some of the channels on a map in white."""
    rows = np.isin(response.ch_names, names)
    places, groups = sensor_places(response.info)
    x, y = places[[rows[group].any() for group in groups]].T
    size = 1.5 * _dot_size(places)
    ax.plot(x, y, "o", ms=size, mfc="white", mec=INK, mew=size / 8)


def sensor_places(info: mne.Info) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return each place in the plane, shape (n_places, 2), and the channels at it."""
    kinds = set(info.get_channel_types(unique=True))
    if kinds & _UNDER_THE_SKULL:
        raise ValueError("A map is of sensors on the head, and these are inside it.")
    positions = sensor_positions(info)
    placed = np.flatnonzero(np.isfinite(positions).all(axis=1))
    if len(placed) < _MIN_PLACED_SHARE * len(positions):
        raise ValueError(
            f"A map needs positions, and {len(positions) - len(placed)} of the "
            f"{len(positions)} channels have neither one nor a standard name. Call "
            "set_montage on the recording before it is analysed."
        )
    known = positions[placed]
    points = _project(known - _center(known, bool(kinds & {"mag", "grad"})))
    points, owners = np.unique(points.round(4), return_inverse=True)
    if len(points) < _MIN_PLACES:
        raise ValueError(
            f"A map needs sensors at {_MIN_PLACES} places, and these are at "
            f'{len(points)}. Analyse more channels, as with picks="eeg".'
        )
    groups = [placed[owners == place] for place in range(len(points))]
    return np.c_[points.real, points.imag], groups


def _center(positions: np.ndarray, is_meg: bool) -> np.ndarray:
    """Return the head's centre. The origin, between the ears, would crowd the top."""
    if np.ptp(positions[:, 2]) == 0:  # a flat layout
        return np.array([0, 0, positions[0, 2]])
    if _surround(positions) and len(positions) >= _MIN_FOR_SPHERE:
        design = np.c_[2 * positions, np.ones(len(positions))]
        return np.linalg.lstsq(design, np.sum(positions**2, axis=1))[0][:3]
    height = 0 if is_meg else _CENTER_HEIGHT
    return np.array([0, 0, height * np.median(np.linalg.norm(positions, axis=1))])


def _project(positions: np.ndarray) -> np.ndarray:
    """Return MNE's azimuthal projection as complex numbers, whatever the unit."""
    x, y, z = positions.T
    distance = np.linalg.norm(positions, axis=1)
    angle = np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
    radius = _HEAD_RADIUS * angle * distance / np.median(distance)
    return radius * np.exp(1j * np.arctan2(y, x))


def _surround(points: np.ndarray) -> bool:
    """Tell whether sensors lie to the front, to the back and to both sides."""
    reach = np.r_[points[:, :2].max(axis=0), -points[:, :2].min(axis=0)]
    return bool(reach.min() > reach.max() / 2)


def draw_map(ax: Axes, places: np.ndarray, values: np.ndarray, top: float) -> Any:
    """Draw with MNE; a part of a cap colours only its part of the head."""
    is_whole = _surround(places) and np.abs(places).max() > _WHOLE_CAP * _HEAD_RADIUS
    image, _ = mne.viz.plot_topomap(
        values,
        places,
        sensors=False,
        contours=0,
        sphere=_HEAD_RADIUS,
        extrapolate="head" if is_whole else "local",
        cmap=COLORMAP,
        vlim=(0, top),
        axes=ax,
        show=False,
    )
    ax.plot(*places.T, ".", color=GRAY, ms=_dot_size(places), mew=0)
    return image


def _dot_size(places: np.ndarray) -> float:
    """Return a size in points; beyond 64 sensors, the dots would hide the map."""
    return 2 * min(1, (64 / len(places)) ** 0.5)


def _draw_phases(
    ax: Axes, places: np.ndarray, degrees: np.ndarray, is_clear: np.ndarray
) -> None:
    draw_map(ax, places, np.zeros(len(places)), 1).remove()  # The head stays.
    ax.lines[-1].remove()
    gap = np.median(KDTree(places).query(places, 2)[0][:, 1])
    widths = min(gap, _HEAD_RADIUS / 4) * np.where(is_clear, 1, 0.4)
    discs = EllipseCollection(
        widths, widths, 0, units="xy", offsets=places, offset_transform=ax.transData
    )
    discs.set(array=degrees, cmap="twilight", clim=(-180, 180), clip_on=False)
    discs.set(edgecolor=INK, linewidth=0.4, zorder=3)
    ax.add_collection(discs, autolim=False)
    add_colorbar(ax, discs, "Phase (°)", ticks=range(-180, 181, 90))
