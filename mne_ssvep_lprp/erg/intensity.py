"""The Naka–Rushton function of an intensity series."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from ..base.cautions import Caution, InputError
from ..base.checks import check_positive
from ..base.text import counted

_EXPONENTS = (0.1, 5.0)  # A retina's is near 1.
_MAX_EXTRAPOLATION = 1e3  # times the series' range of intensities, for the search of K
_MIN_SATURATION = 0.8  # of Vmax at the brightest flash; below, Vmax and K trade off
_MIN_R_SQUARED = 0.9  # A series that saturates is fitted far better.
_MAX_FALL = 0.2  # from the largest amplitude to the last; more is not scatter


@dataclass(frozen=True)
class NakaRushton:
    """V = Vmax Iⁿ / (Iⁿ + Kⁿ), as :func:`fit_naka_rushton` returns it.

    Attributes
    ----------
    v_max : float
        The saturated amplitude, in the unit of the amplitudes.
    k : float
        The intensity that gives half of it, in the unit of the intensities.
    n : float
        The exponent.
    r_squared : float
        The share of the amplitudes' variance that the curve explains.
    cautions : list of Caution
        What speaks against the fit.
    """

    v_max: float
    k: float
    n: float
    r_squared: float
    cautions: list[Caution]

    def predict(self, intensities: ArrayLike) -> np.ndarray:
        """Compute the curve.

        Parameters
        ----------
        intensities : array-like
            Flash strengths, not their logarithms.

        Returns
        -------
        amplitudes : ndarray
            Of the same shape.
        """
        power = (np.asarray(intensities, float) / self.k) ** self.n
        return self.v_max * power / (power + 1)


def fit_naka_rushton(
    intensities: ArrayLike, amplitudes: ArrayLike, *, exponent: float | None = None
) -> NakaRushton:
    """Fit V = Vmax Iⁿ / (Iⁿ + Kⁿ) to an intensity series, by least squares.

    Parameters
    ----------
    intensities : array-like, shape (n_steps,)
        Flash strengths, such as cd·s/m², not their logarithms. They may repeat.
    amplitudes : array-like, shape (n_steps,)
        Those of one wave of one eye, in one state of adaptation. NaN, for a wave that
        is absent, is left out. Four different intensities must remain.
    exponent : float | None
        A fixed n, often 1, with which three intensities are enough. None fits it.

    Returns
    -------
    fit : NakaRushton
        The parameters, and cautions if the series does not determine them.

    Examples
    --------
    >>> fit = fit_naka_rushton([0.001, 0.01, 0.1, 1], [36.4, 200, 363.6, 396])
    >>> print(f"{fit.v_max:.0f} {fit.k:.3f} {fit.n:.2f}")
    400 0.010 1.00
    """
    if exponent is not None:
        exponent = check_positive(exponent, "exponent")
    logs, sizes = _check_series(intensities, amplitudes, 3 if exponent else 4)

    def shape(parameters: np.ndarray) -> np.ndarray:
        return special.expit((exponent or parameters[1]) * (logs - parameters[0]))

    def residual(parameters: np.ndarray) -> np.ndarray:
        curve = shape(parameters)
        return (curve * (curve @ sizes) / (curve @ curve) - sizes) / sizes.max()

    reach, n_free = np.log(_MAX_EXTRAPOLATION), 1 if exponent else 2
    bounds = np.array([(logs.min() - reach, logs.max() + reach), _EXPONENTS])[:n_free]
    starts = np.linspace(logs.min(), logs.max(), 5)
    fits = [
        optimize.least_squares(residual, [start, 1.0][:n_free], bounds=bounds.T)
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.cost)
    curve = shape(best.x)
    r_squared = 1 - np.mean(best.fun**2) / np.var(sizes / sizes.max())
    return NakaRushton(
        float(curve @ sizes / (curve @ curve)),
        float(np.exp(best.x[0])),
        float(exponent or best.x[1]),
        float(r_squared),
        _cautions(logs, sizes, curve, r_squared),
    )


def _check_series(
    intensities: ArrayLike, amplitudes: ArrayLike, needed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the logarithms of the intensities, and the amplitudes that are present."""
    flashes, sizes = np.asarray(intensities, float), np.asarray(amplitudes, float)
    if flashes.ndim != 1 or flashes.shape != sizes.shape:
        raise ValueError(
            "intensities and amplitudes must be two lists of one length, not of the "
            f"shapes {flashes.shape} and {sizes.shape}."
        )
    if not np.all((flashes > 0) & np.isfinite(flashes)):
        raise ValueError(
            f"intensities must be above 0, not {flashes.tolist()}. For log units, "
            "pass 10 ** intensities."
        )
    flashes, sizes = flashes[~np.isnan(sizes)], sizes[~np.isnan(sizes)]
    if (count := len(set(flashes))) < needed:
        raise InputError(
            f"The intensity series is too short to fit: the wave is present at "
            f"{counted(count, 'intensity', 'different intensities')}, and {needed} "
            "are needed."
        )
    if not np.isfinite(sizes).all() or sizes.min() < 0 or np.ptp(sizes) == 0:
        raise ValueError(
            f"amplitudes must be positive and differ, not be {sizes.tolist()}. Give an "
            "a-wave's without its sign."
        )
    return np.log(flashes), sizes


def _cautions(
    logs: np.ndarray, sizes: np.ndarray, curve: np.ndarray, r_squared: float
) -> list[Caution]:
    cautions = []
    if curve.max() < _MIN_SATURATION or curve.min() > 0.5:
        text = (
            f"The series covers only {curve.min():.0%} to {curve.max():.0%} of the "
            "fitted Vmax, so Vmax or K is extrapolated."
        )
        more = "dimmer" if curve.min() > 0.5 else "brighter"
        cautions.append(Caution("unsaturated", text, f"Add {more} flashes."))
    if sizes[logs == logs.max()].mean() < (1 - _MAX_FALL) * sizes.max():
        text = "The amplitude falls again at the brightest flash, and the curve cannot."
        cautions.append(Caution("poor-fit", text, "Fit the rising part alone."))
    elif r_squared < _MIN_R_SQUARED:
        text = f"The curve explains only {max(r_squared, 0):.0%} of the variance."
        cautions.append(Caution("poor-fit", text))
    return cautions
