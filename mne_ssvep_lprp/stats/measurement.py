"""How large a response is, once its frequency has been found."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..base.cautions import Caution
from ..cycles.origin import peak_phase
from ..frequency.f_test import FTest, Harmonic
from ..frequency.locked import LockedHarmonic
from ..frequency.named import Fit
from ..frequency.spectra import Spectra, coarsest_resolution
from ..frequency.tags import chosen_orders, own_orders
from ..preprocessing.mains import near_mains
from ..stimulus.stimulation import Stimulation
from .response import Response


class _Line(NamedTuple):
    """One harmonic; each is of shape (n_channels,)."""

    excess: np.ndarray
    noise: np.ndarray
    snr: np.ndarray
    pvalues: np.ndarray
    interval: np.ndarray  # and 2


def make_response(
    stimulation: Stimulation, fit: Fit, cautions: list[Caution], n_harmonics: int = 4
) -> Response:
    """Measure the harmonics of a frequency that has been found."""
    freq, spectra = fit.scan.freq, fit.spectra
    below_nyquist = int(np.ceil(stimulation.sfreq / 2 / freq)) - 1
    wanted = chosen_orders(stimulation, stimulation.nominal_freq or freq)
    wanted = wanted or list(range(1, max(min(n_harmonics, below_nyquist), 1) + 1))
    orders = np.array(own_orders(spectra, freq, wanted) or [*fit.scan.neg_log_p])
    kind = LockedHarmonic if fit.locked else Harmonic
    harmonics = [kind(spectra, order, freq) for order in orders.tolist()]
    lines = [_measure(each) for each in harmonics]
    excess, noise, snr, pvalues, interval = (
        np.stack(each, axis=1) for each in zip(*lines, strict=True)
    )

    weights = np.concatenate([each.weight for each in spectra])
    delays = np.concatenate([each.delays for each in spectra])
    coefs = np.stack([each.coefs(freq) for each in harmonics], axis=-1)
    coefs *= np.exp(-2j * np.pi * np.outer(delays, orders * freq))[:, None]
    aligned = coefs
    if not fit.locked:
        base = stimulation.design.base_order
        leading = Harmonic(spectra, base, freq).coefs(freq)
        turn = peak_phase(leading) / base - 2 * np.pi * freq * delays
        aligned = coefs * np.exp(-1j * np.outer(turn, orders))[:, None]
    coefs, trials = _by_trial(stimulation, spectra, coefs, weights)
    halves = np.hstack([np.full(len(s.delays), s.duration / 2) for s in spectra])
    middle = 0 if stimulation.has_flashes else np.average(delays + halves, 0, weights)
    return Response(
        pvalue=fit.scan.pvalue,
        freq=freq,
        amplitude=np.sqrt(np.maximum(excess, 0)),
        phase=np.angle(np.average(aligned, axis=0, weights=weights)),
        snr=snr,
        ch_names=stimulation.ch_names,
        origin="flash" if fit.locked else "peak",
        at_mains=near_mains(
            orders * freq, stimulation.line_freq, coarsest_resolution(spectra)
        ),
        noise=np.sqrt(noise),
        cautions=cautions,
        harmonics=orders,
        amplitude_ci=interval,
        coefs=coefs,
        trials=trials,
        locked=fit.locked,
        pvalues=pvalues,
        tested_channels=fit.channels or stimulation.ch_names,
        info=stimulation.make_info(stimulation.sfreq),
        _excess=excess,
        _middle=float(middle),
    )


def _measure(harmonic: Harmonic) -> _Line:
    test = harmonic.test(harmonic.freq, filters=harmonic.channel_filters())
    size = harmonic.test(harmonic.freq, filters=harmonic.averaging_filters())
    test, size = (FTest(*(values[:, 0] for values in each)) for each in (test, size))
    # On the alpha peak, the mean of the neighbours would leave alpha in the amplitude.
    noise = size.noise if harmonic.in_alpha else size.background
    return _Line(
        size.power - noise,
        noise,
        test.power / test.background,
        np.exp(-test.neg_log_p),
        _interval(size.power, noise, harmonic.n_blocks, size.n_noise),
    )


def _interval(
    power: np.ndarray, noise: np.ndarray, n_blocks: int, n_noise: np.ndarray
) -> np.ndarray:
    """Return the 95% interval of an amplitude, from a mean of ``n_blocks`` powers.

    That mean is a noncentral χ², whose root is nearly normal once half of the noise's
    power is taken out. The noise's own error widens it.
    """
    variance = noise / (2 * n_blocks)
    half = noise / 2 - variance / 2
    root = np.sqrt(np.maximum(power - half - variance, 0))
    share = np.minimum(noise / np.maximum(power, np.finfo(float).tiny), 1)
    spread = variance * (1 - share / 2) + noise * share / (4 * n_noise)
    reach = special.stdtrit(2 * n_noise, 0.975) * np.sqrt(np.maximum(spread, variance))
    ends = np.maximum(root[:, None] + np.outer(reach, [-1, 1]), 0)
    return np.sqrt(np.maximum(ends**2 - half[:, None], 0))


def _by_trial(
    stimulation: Stimulation,
    spectra: list[Spectra],
    coefs: np.ndarray,
    weights: np.ndarray,
) -> tuple[np.ndarray, pd.DataFrame]:
    """Join the pieces of each trial, and put the trials in the order of time."""
    onsets = np.concatenate([each.onsets for each in spectra])
    onsets, rows = np.unique(onsets, return_inverse=True)
    joined = np.zeros((len(onsets), *coefs.shape[1:]), complex)
    np.add.at(joined, rows, coefs * weights[:, None, None])
    joined /= np.bincount(rows, weights)[:, None, None]
    known = np.unique([round(b.start + b.onset) for b in stimulation.blocks])
    places = np.searchsorted(known, onsets - 1)  # Halves may round either way.
    if stimulation.trials is None:
        table = pd.DataFrame({"trial": places, "onset": onsets / stimulation.sfreq})
        return joined, table
    return joined, stimulation.trials.iloc[places].reset_index(drop=True)
