"""Trials locked to their onset: the test of their mean, and of their phases."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..preprocessing.artifacts import window_weights
from .f_test import (
    CENTER,
    N_NEAR_BINS,
    Filters,
    FTest,
    Harmonic,
    Neighbors,
    f_neg_log_p,
    principal_filters,
    squared,
)
from .scan import SURE_PVALUE, Scan
from .spectra import Spectra

_MIN_DOF = 0.1  # One block has none, and neither has one beside an artefact.
_ENOUGH_DOF = 8  # With fewer trials, the neighbouring bins help to tell the noise.
_COEFS_PER_CHANNEL = 8  # to estimate a covariance
_MAX_AGREEMENT_PVALUE = 0.01  # Taking free trials for locked would shrink the response.
_MIN_LOCKED_SHARE = 0.5  # of the power in the mean; n free trials leave 1 / n there


class LockedHarmonic(Harmonic):
    """A harmonic of the mean of the blocks, with time counted from their onsets.

    Its noise is the scatter of the blocks, as in T²circ, and alpha cannot deceive that.
    But the transient at a trial's onset is locked too. So where the mean's neighbouring
    bins hold more, they are the noise.
    """

    def __init__(
        self, spectra: list[Spectra], order: int, freq: float, reach: float = 0
    ):
        self._delays = np.concatenate([each.delays for each in spectra])
        super().__init__(spectra, order, freq, reach)
        self.n_blocks, self.like_alpha, self._bend = 1, False, 0
        levels = np.vstack([np.median(squared(b.bins), axis=2) for b in self.bands])
        seconds = np.concatenate([each.weight for each in spectra])
        # A loud trial counts for less, as a loud window does within one.
        weights = seconds * window_weights((levels * seconds[:, None]).T)
        self.weights = (
            weights / weights.sum() if weights.any() else seconds / seconds.sum()
        )
        self.dof = 1 / np.sum(self.weights**2) - 1

    def test(
        self, freq: float, offsets: np.ndarray = CENTER, filters: Filters | None = None
    ) -> FTest:
        """Compare the mean at the fundamentals ``freq + offsets`` with its noise."""
        beside = super().test(freq, offsets, filters)
        if self.dof < _MIN_DOF:
            return beside
        _, scatter = self.mean_and_scatter(freq + offsets, filters)
        # The more trials there are, the more their scatter counts: the neighbours then
        # need no allowance for alpha, and must exceed it by more than their own error.
        trust = self.dof / (self.dof + beside.n_noise)
        surely = beside.background - scatter / np.sqrt(beside.n_noise)
        share = min(self.dof / _ENOUGH_DOF, 1)
        background, noise = (
            local + share * np.maximum(scatter - local, 0)
            for local in (1 - trust) * np.array([beside.background, beside.noise])
            + trust * surely
        )
        n_noise = beside.n_noise + self.dof
        neg_log_p = f_neg_log_p(beside.power / noise, 1, n_noise)
        return FTest(beside.power, background, noise, n_noise, neg_log_p)

    def power(self, freqs: np.ndarray, filters: Filters | None = None) -> np.ndarray:
        """Return the power of the components' mean at any fundamentals."""
        return squared(self.mean_and_scatter(freqs, filters)[0])

    def mean_and_scatter(
        self, freqs: np.ndarray, filters: Filters | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean coefficients and their variance, (n_components, n_freqs)."""
        outputs = self.outputs(freqs, filters) * self._turns(freqs)[:, None]
        mean = np.tensordot(self.weights, outputs, 1)
        spread = np.tensordot(self.weights**2, squared(outputs - mean), 1)
        return mean, spread * (self.dof + 1) / (self.dof or 1)

    def channel_filters(self) -> Filters:
        """Return filters that leave each channel as it is."""
        return self._leveled(np.ones((self.bands[0].bins.shape[1], 1)))

    averaging_filters = channel_filters

    def _turns(self, freqs: np.ndarray) -> np.ndarray:
        """Return the factors that count time from the onsets, (n_blocks, n_freqs)."""
        return np.exp(-2j * np.pi * self.order * np.outer(self._delays, freqs))

    def _neighbors(
        self, freq: float, offsets: np.ndarray, filters: Filters
    ) -> Iterator[Neighbors]:
        factors = self.weights[:, None] * self._turns(freq + offsets)
        ends = np.cumsum([len(band.bins) for band in self.bands])[:-1]
        targets, sides, masks, floor = [], [], [], 0
        for band, rows, factor in zip(
            self.bands, filters, np.split(factors, ends), strict=True
        ):
            target, side, is_noise = self._around(band, rows, freq, offsets)
            targets.append(np.einsum("tf,tkf->kf", factor, target))
            sides.append(np.einsum("tf,tkbf->kbf", factor, side))
            masks.append(is_noise)
            floor += np.abs(factor[:, 0]) * band.spectra.floor @ squared(rows).sum(2)
        n_bins = min(map(len, masks))
        is_noise = np.all([each[:n_bins] for each in masks], axis=0)
        independence = np.hstack([band.spectra.independence for band in self.bands])
        yield Neighbors(
            squared(np.sum(targets, axis=0)),
            squared(np.sum([each[:, :n_bins] for each in sides], axis=0))
            + np.reshape(floor, (-1, 1, 1)),
            is_noise | ~is_noise.any(axis=0),
            self.weights @ independence,
        )

    def _component_filters(self) -> Filters:
        """Decorrelate the channels at the line itself, as far as the trials allow."""
        n_channels = self.bands[0].bins.shape[1]
        n_bins = _COEFS_PER_CHANNEL * n_channels / self.n_blocks
        reach = min(int(n_bins / 2), 4 * N_NEAR_BINS)
        covariance = np.zeros((), complex)
        for band in self.bands:
            bins = np.arange(-reach, reach + 1) / band.spectra.duration
            coefs = np.hstack(list(band.at(self.order * self.freq + bins)))
            covariance = covariance + coefs @ coefs.conj().T
        return self._leveled(principal_filters(covariance))

    def _leveled(self, rows: np.ndarray) -> Filters:
        return [np.broadcast_to(rows, (len(b.bins), *rows.shape)) for b in self.bands]


def mean_of_blocks(spectra: Spectra) -> Spectra:
    """Return the spectrum of the blocks' mean, as that of one block."""
    freqs = np.arange(spectra.values.shape[2]) / spectra.duration
    turns = np.exp(-2j * np.pi * np.outer(spectra.delays - spectra.delays[0], freqs))
    means: dict[str, Any] = {
        name: getattr(spectra, name).mean(axis=0, keepdims=True)
        for name in ("leakage", "independence", "window", "floor")
    }
    values = np.mean(spectra.values * turns[:, None], axis=0, keepdims=True)
    onsets, delays = spectra.onsets[:1], spectra.delays[:1]
    return replace(spectra, values=values, onsets=onsets, delays=delays, **means)


def compare_phases(
    spectra: list[Spectra], found: Scan, order: int | None = None
) -> tuple[float, float]:
    """Return the p-value of the blocks' agreement, and their mean's share of the power.

    This is T²circ of the clearest component: the components of a free-running
    response share their phases, and are no independent witnesses.
    """
    if len(np.unique(np.hstack([each.onsets for each in spectra]))) < 2:
        return 1.0, 1.0
    order = order or found.clearest_order
    harmonic = LockedHarmonic(spectra, order, found.freq)
    mean, scatter = harmonic.mean_and_scatter(np.array([found.freq]))
    ratio = squared(mean) / (scatter + np.finfo(float).tiny)
    best = f_neg_log_p(ratio, 1, max(harmonic.dof, _MIN_DOF)).max()
    free = Harmonic(spectra, order, found.freq)
    test = free.test(found.freq, filters=free.averaging_filters())
    row = np.argmax(test.power / test.noise)
    power = harmonic.power(np.array([found.freq]), harmonic.averaging_filters())
    excess = (test.power - test.noise)[row, 0]
    share = power[row, 0] / excess if excess > 0 else 1.0
    return min(len(ratio) * float(np.exp(-best)), 1.0), float(share)


def judge_phases(spectra: list[Spectra], locked: Scan, free: Scan) -> str | None:
    """Tell whether the blocks' phases surely "agree", "jitter" or "scatter"."""
    clearer = min(locked, free, key=lambda each: each.pvalue)
    # Trials that start in either of two opposite phases agree at the even harmonics.
    lowest = min(free.sure_orders, default=clearer.clearest_order)
    if lowest < clearer.clearest_order:
        pvalue, share = compare_phases(spectra, clearer, lowest)
        if pvalue > _MAX_AGREEMENT_PVALUE and share < _MIN_LOCKED_SHARE:
            return "scatter"
    pvalue, share = compare_phases(spectra, clearer)
    is_lossy = free.pvalue < SURE_PVALUE and share < _MIN_LOCKED_SHARE
    if pvalue < _MAX_AGREEMENT_PVALUE:
        return "jitter" if is_lossy else "agree"
    return "scatter" if is_lossy else None
