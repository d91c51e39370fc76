"""Figures of the bases, and of the mean's expansion in them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..base.channels import Picks
from ..base.checks import check_count
from ..cycles.bases import BASES, make_basis
from ..cycles.expansion import count_for_share, expand
from .channels import Moments, picked_moments
from .style import (
    GRAY,
    PALE,
    check_share,
    fill_doc,
    finish,
    line_style,
    marker_style,
    plain,
    prepare_axes,
)

# Every basis can make so many functions, however many the phases.
_MAX_COEFS = 170


@fill_doc
def plot_basis(
    name: str = "chebyshev",
    n_phases: int = 64,
    n_functions: int = 5,
    *,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the leading functions of a basis.

    Parameters
    ----------
    name : "chebyshev" | "kravchuk" | "laguerre" | "fourier"
        The basis, as in :func:`~mne_ssvep_lprp.make_basis`.
    n_phases : int
        The number of points.
    n_functions : int
        How many functions to show.
    %(axes_show_figure)s
    """
    functions = make_basis(name, n_phases, n_functions=n_functions)
    (ax,) = prepare_axes(axes)
    for index, function in enumerate(functions):
        ax.plot(function, label=str(index), **line_style(index))
    ax.set(xlabel="Phase (samples)", ylabel=f"{name.title()} function (unit norm)")
    ax.margins(x=0)
    return finish(ax, show)


@fill_doc
def plot_reconstruction(
    moments: Moments,
    n_coefs: int | Sequence[int] | None = None,
    *,
    basis: str = "chebyshev",
    pick: str | int | None = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the periodic mean, and what its leading coefficients give back of it.

    Parameters
    ----------
    %(moments)s
    n_coefs : int | list of int | None
        The numbers of coefficients to try. None means the fewest that hold 95% of
        the energy, and half as many.
    basis : "chebyshev" | "kravchuk" | "laguerre" | "fourier"
        The basis.
    pick : str | int | None
        The channel. None means O1, or else the first.
    %(axes_show_figure)s
    """
    picked, names, phases, unit = picked_moments(moments, pick, 1)
    mean = picked.mean_data[0] * unit.scale
    if n_coefs is None:
        enough = _count_to_reach(_held(mean[None], basis), 0.95) or _MAX_COEFS
        n_coefs = [enough, max(enough // 2, 1)]
    counts = {check_count(count, "n_coefs") for count in np.ravel(n_coefs).tolist()}
    rebuilt = {
        count: expand(mean, basis, count)
        @ make_basis(basis, len(mean), n_functions=count)
        for count in sorted(counts, reverse=True)
    }
    (ax,) = prepare_axes(axes)
    ax.plot(phases.values, mean, color="#B4BCC4", linewidth=3.5, label="Mean")
    for index, (count, curve) in enumerate(rebuilt.items()):
        label = f"{count} {basis.title()} terms" if index == 0 else str(count)
        ax.plot(phases.values, curve + mean.mean(), label=label, **line_style(index))
    ax.set(xlabel=phases.label, ylabel=f"Mean of {plain(names[0], 16)} ({unit.label})")
    ax.margins(x=0)
    return finish(ax, show)


@fill_doc
def plot_energy(
    moments: Moments,
    *,
    bases: Sequence[str] = BASES,
    picks: Picks = None,
    share: float = 0.95,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the share of the mean's energy that the leading coefficients hold.

    Parameters
    ----------
    %(moments)s
    bases : list of str
        The bases to compare.
    picks : str | list | slice | None
        The channels, whose energies are summed. None means all.
    share : float
        The share to mark; the legend says how many coefficients reach it.
    %(axes_show_figure)s
    """
    check_share(share)
    means = picked_moments(moments, picks)[0].mean_data
    names = [bases] if isinstance(bases, str) else bases
    curves = {name: _held(means, name) for name in names}
    (ax,) = prepare_axes(axes)
    for index, (name, held) in enumerate(curves.items()):
        count = _count_to_reach(held, share)
        label = f"{name.title()} {count or f'> {len(held)}'}"
        ax.plot(100 * np.r_[0, held], label=label, **line_style(index))
        if count:
            ax.plot(count, 100 * held[count - 1], markersize=4, **marker_style(index))
    ax.axhline(100 * share, color=PALE if share == 1 else GRAY, lw=0.6, zorder=0)
    ax.set(xlabel="Coefficients (count)", ylabel="Energy held (%)", ylim=(0, 104))
    ax.locator_params("x", nbins=6, steps=[1, 2, 5, 10], integer=True)
    ax.margins(x=0)
    return finish(ax, show)


def _held(means: np.ndarray, basis: str) -> np.ndarray:
    """Return the share of the energy in the first 1, 2, … coefficients."""
    n_phases = means.shape[1]
    total = n_phases * means.var(axis=1).sum()
    if total == 0:
        raise ValueError("The mean is flat, so there is nothing to expand.")
    coefs = expand(means, basis, _MAX_COEFS if n_phases > _MAX_COEFS else None)
    return np.cumsum(np.sum(coefs**2, axis=0)) / total


def _count_to_reach(held: np.ndarray, share: float) -> int | None:
    count = count_for_share(np.diff(np.r_[0, held, max(held[-1], 1)]), share)
    return count if count <= len(held) else None
