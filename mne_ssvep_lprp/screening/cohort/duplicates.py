"""Recognise a signal that is already in the cohort, however it was saved.

A checksum would change with every export. So each recording leaves short excerpts,
and these are looked for in a new recording, at any time and any gain.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import interpolate, ndimage

from ..analysis.result import Analysis
from .protocols import plain_channels

# These two are part of the file format.
N_POINTS = 96
_SMOOTHING = 0.01  # s; the Gaussian's SD

_STEP = 1 / 47  # s; a wave at half this rate can hide, and no usual flash rate is there
_PLACES = (1 / 6, 1 / 2, 5 / 6)  # so that any half of a recording holds an excerpt
_MARGIN = 5 * _SMOOTHING  # s at each end, where the Gaussian reaches outside
_MIN_SIZE = (
    1e-3  # of the largest piece; below it lies a dropout, which others may share
)
_MAX_SIZE_RATIO = (
    1.5  # to the median piece; beyond it, an artefact or part of a dropout
)
_N_SHIFTS = 3  # tried per step
_PREDICTOR_ORDER = 12
_MIN_CORRELATION = 0.7  # for a closer look; chance next to never reaches it
_CHUNK = 1024  # windows at a time, to bound the memory
# The difference between an excerpt and a copy, as a share of the excerpt:
_MAX_EXACT = 1e-3  # so small a one needs no other test
_MAX_ROUNDED = 0.1  # what rounding, resampling or a mild filter may leave
_MAX_WHITENED = 0.25  # two strong responses look alike, but their noise does not
_MAX_PERIODIC = 0.4  # of the difference's energy; rounding puts under 0.15 there


class Excerpt(NamedTuple):
    """The smoothed slope of a recording at a few times, without its unit."""

    step: float  # seconds between the points
    values: np.ndarray  # (n_channels, N_POINTS)
    freq: float  # the recording's measured frequency


class SignalFingerprint:
    """The smoothed slope of the stretches that were analysed, at any time."""

    def __init__(self, analysis: Analysis):
        self.freq = analysis.freq
        self._analysis = analysis

    @cached_property
    def _stretches(self) -> list[tuple[interpolate.BSpline, float]]:
        """Each unbroken stretch as a function of time from 0, and its duration."""
        analysis = self._analysis
        source = analysis._cleaned.select(analysis.blocks, self.freq)
        stretches = []
        for run in source.pick([*plain_channels(analysis).values()]).runs():
            if run.shape[1] > 3:
                width = _SMOOTHING * source.sfreq
                slope = ndimage.gaussian_filter1d(run, width, -1, 1, truncate=5)
                times = np.arange(slope.shape[1]) / source.sfreq
                spline = interpolate.make_interp_spline(times, slope, axis=1)
                stretches.append((spline, float(times[-1])))
        return stretches

    def excerpts(self) -> list[Excerpt]:
        """Return up to three ordinary pieces, neither flat nor an artefact."""
        longest = max(duration for _, duration in self._stretches)
        margin = min(_MARGIN, longest / 4)
        step = min(_STEP, (longest - 2 * margin) / N_POINTS)
        offsets, pieces = np.arange(N_POINTS) * step, []
        for spline, duration in self._stretches:
            if count := int((duration - 2 * margin) / (N_POINTS * step) + 1e-6):
                first = (duration - count * N_POINTS * step) / 2
                starts = first + np.arange(count) * N_POINTS * step
                pieces += [spline(start + offsets) for start in starts]
        sizes = np.linalg.norm(pieces, axis=(1, 2))
        live = sizes[sizes >= _MIN_SIZE * sizes.max()]
        usual = np.quantile(live, 0.5, method="lower")
        low, high = usual / _MAX_SIZE_RATIO, usual * _MAX_SIZE_RATIO
        places = np.flatnonzero((sizes >= low) & (sizes <= high))
        aims = np.array(_PLACES) * (len(pieces) - 1)
        chosen = np.unique(places[np.abs(places - aims[:, None]).argmin(axis=1)])
        return [Excerpt(step, pieces[i] / sizes[i], self.freq) for i in chosen]

    def find(self, excerpts: Sequence[Excerpt]) -> list[int]:
        """Return the places of the excerpts that were cut from this signal."""
        count = len(excerpts)
        if count and len(excerpts[0].values) == 2:  # Two names are easily swapped.
            swapped = [each._replace(values=each.values[::-1]) for each in excerpts]
            excerpts = [*excerpts, *swapped]
        steps = np.array([excerpt.step for excerpt in excerpts])
        found = []
        for step in np.unique(steps).tolist():
            places = np.flatnonzero(steps == step).tolist()
            leading = np.array([excerpts[place].values[0] for place in places])
            for row, spline, start, whitener in self._candidates(leading, step):
                if self._is_copy(excerpts[places[row]], spline, start, whitener):
                    found.append(places[row] % count)
        return sorted(set(found))

    def _candidates(
        self, leading: np.ndarray, step: float
    ) -> Iterator[tuple[int, interpolate.BSpline, float, np.ndarray]]:
        """Yield where the first channel of an excerpt fits best, if it fits well."""
        span, shift = (N_POINTS - 1) * _N_SHIFTS + 1, step / _N_SHIFTS
        windows = [
            (spline, sliding_window_view(spline(times)[0], span)[:, ::_N_SHIFTS])
            for spline, duration in self._stretches
            if len(times := np.arange(0, duration, shift)) >= span
        ]
        if not windows:
            return
        whitener = _whitener(np.vstack([each[::span] for _, each in windows]))
        known = _unit_rows(leading @ whitener)
        for spline, each in windows:
            for first in range(0, len(each), _CHUNK):
                own = _unit_rows(each[first : first + _CHUNK] @ whitener)
                for top in range(0, len(known), _CHUNK // 4):
                    fits = np.abs(known[top : top + _CHUNK // 4] @ own.T)
                    for row in np.flatnonzero(fits.max(axis=1) > _MIN_CORRELATION):
                        start = (first + fits[row].argmax()) * shift
                        yield top + int(row), spline, start, whitener

    def _is_copy(
        self,
        excerpt: Excerpt,
        spline: interpolate.BSpline,
        start: float,
        whitener: np.ndarray,
    ) -> bool:
        offsets = np.arange(N_POINTS) * excerpt.step
        stored, times = excerpt.values.astype(float), start + offsets
        # Gauss–Newton steps for the gain, the delay and an error of the clock.
        for _ in range(5):
            own, slope = spline(times), spline(times, 1)
            terms = np.array([own, slope, slope * offsets]).reshape(3, -1)
            gain, delay, drift = np.linalg.lstsq(terms.T, stored.ravel())[0]
            if gain == 0 or abs(delay) + abs(drift) > abs(gain):
                return False
            times = times + (delay + drift * offsets) / gain
        difference = stored - gain * spline(times)
        size = np.linalg.norm(difference) / np.linalg.norm(stored)
        if size < _MAX_EXACT or size > _MAX_ROUNDED:
            return bool(size < _MAX_EXACT)
        noise = np.linalg.norm(stored @ whitener)
        if np.linalg.norm(difference @ whitener) > _MAX_WHITENED * noise:
            return False
        # Two simulations may share their noise, and differ in the response alone.
        freqs = np.outer([self.freq, excerpt.freq], [1, 2, 3]).ravel()
        angles = 2 * np.pi * np.outer(offsets, freqs)
        waves = np.hstack([np.cos(angles), np.sin(angles)])
        periodic = waves @ np.linalg.lstsq(waves, difference.T, rcond=1e-3)[0]
        return bool(np.sum(periodic**2) < _MAX_PERIODIC * np.sum(difference**2))


def _whitener(pieces: np.ndarray) -> np.ndarray:
    """Return the matrix that leaves of a piece what its own past cannot predict."""
    # By pieces of equal size, so that an artefact does not set the filter.
    lagged = sliding_window_view(_unit_rows(pieces), _PREDICTOR_ORDER + 1, axis=1)
    lagged = lagged.reshape(-1, _PREDICTOR_ORDER + 1).astype(float)
    moments = lagged.T @ lagged
    ridge = (1e-7 * moments[0, 0] + 1e-30) * np.eye(_PREDICTOR_ORDER)
    taps = np.r_[-np.linalg.solve(moments[:-1, :-1] + ridge, moments[:-1, -1]), 1]
    return sliding_window_view(np.eye(N_POINTS), _PREDICTOR_ORDER + 1, axis=1) @ taps


def _unit_rows(rows: np.ndarray) -> np.ndarray:
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    return (rows / np.where(sizes > 0, sizes, 1)).astype(np.float32)
