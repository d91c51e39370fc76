"""A person's response to one rate, in trials whose phase is unknown."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...base.covariance import shrink, whitener
from .lines import HARMONIC_WEIGHTS, MIN_NOISE, Line, TrialSpectra

_MAX_COMPONENTS = 32  # A pattern of more takes hundreds of trials to learn.
_PRIOR_BINS = 8  # for each component: what the person's usual noise counts as
_N_ORIGINS = 24  # eight to a cycle of the third harmonic
_GAINS = np.array([0.5, 1, 1.5])  # Attention waxes and wanes.
_SPILL = 0.15  # of the noise: the part of a response that its pattern misses
_TAIL_DOF = 20  # Student's tails, so that an artefact is not overwhelming evidence
_N_STEPS = 4  # of expectation and maximisation; more change no decision
_MIN_GAIN = 0.1  # A harmonic that seems to be all noise may still be a weak response.


class _Evidence(NamedTuple):
    """Trials in whitened components, each in units of its own noise level."""

    coefs: np.ndarray  # complex, (n_trials, n_harmonics, n_components)
    precision: np.ndarray  # of the noise, (n_trials, n_harmonics, n, n)
    filtered: np.ndarray  # precision @ coefs
    trust: np.ndarray  # (n_trials, n_harmonics): 1 over the noise that is left


class FreeTemplates:
    """A template for each rate.

    ``members`` (n_trials, n_flickers) is how far each trial is of each flicker.
    ``left_out`` holds their log-odds under the templates of the other trials, and
    ``coefs`` (n_flickers, n_channels, n_harmonics) the cycles' complex amplitudes.
    """

    def __init__(self, spectra: TrialSpectra, members: np.ndarray, freqs: np.ndarray):
        self.components = components = _leading_components(spectra)
        self._freqs, self._templates = freqs, []
        left_out, cycles = [], []
        for freq, weights in zip(freqs, members.T, strict=True):
            lines = spectra.harmonics(freq)
            template = _Template(lines, components, 1 - weights)
            odds, shifts = template.fit(lines, weights)
            self._templates.append(template)
            left_out.append(odds)
            cycles.append(_mean_cycle(lines, shifts, freq / spectra.sfreq))
        self.left_out, self.coefs = np.array(left_out).T, np.array(cycles)

    def __call__(self, spectra: TrialSpectra) -> np.ndarray:
        """Return the log-odds of each flicker against none, (n_trials, n_flickers)."""
        pairs = zip(self._templates, self._freqs, strict=True)
        return np.array([each(spectra.harmonics(freq)) for each, freq in pairs]).T


def _leading_components(spectra: TrialSpectra) -> np.ndarray:
    """Return filters (n_components, n_channels) that span what the trials hold."""
    covariances = spectra.covariances
    rows = whitener(covariances.mean(axis=0))
    # Again with equally loud trials, or one artefact would take the first places.
    levels = np.sum(rows @ covariances * rows, axis=(1, 2))
    weights = 1 / np.where(levels > 0, levels, np.inf)
    rows = whitener(np.average(covariances, axis=0, weights=weights), _MAX_COMPONENTS)
    return rows[rows.any(axis=1)]


class _Template:
    """The complex pattern of each harmonic, and the usual noise beside it.

    A trial is the template, shifted to some origin and scaled by some gain, in noise.
    """

    def __init__(self, lines: list[Line], components: np.ndarray, others: np.ndarray):
        """Learn the noise beside the lines, and on them in the ``others``' trials.

        There it holds the flank of alpha, and lights seen from the corner of the eye.
        """
        orders = np.array([line.order for line in lines])
        self._spill = 1 + _SPILL * np.array([HARMONIC_WEIGHTS[h] for h in orders])
        origins = 2 * np.pi * np.arange(_N_ORIGINS) / _N_ORIGINS
        self._shifts = np.exp(-1j * np.outer(orders, origins))
        self._rows = []
        for line in lines:
            coefs, noise = line.project(components)
            levels, n = (
                _level(noise)[:, None, None] + np.finfo(float).tiny,
                len(components),
            )
            beside = np.mean(noise / levels, axis=0)
            beside = shrink(beside, n / (n + len(noise) * line.n_bins), 1)
            on_line = np.tensordot(others, (coefs @ coefs.conj().mT).real / levels, 1)
            usual = (on_line + _PRIOR_BINS * n * beside) / (
                others.sum() + _PRIOR_BINS * n
            )
            self._rows.append(whitener(usual) @ components)

    def fit(
        self, lines: list[Line], weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Learn the patterns from trials that count by ``weights`` (n_trials,).

        Return each trial's log-odds under the patterns of the other trials, and the
        weights (n_trials, n_harmonics) that align and average the trials.
        """
        data = self._evidence(lines)
        say = weights[:, None] * data.trust
        # The fundamental's leading pattern gives the origins that the others follow.
        first = data.coefs[:, 0]
        values, vectors = np.linalg.eigh((say[:, 0] * first.T) @ first.conj())
        patterns = np.zeros(data.coefs.shape[1:], complex)
        patterns[0] = vectors[:, -1] * np.sqrt(values[-1] / say[:, 0].sum())
        for _ in range(_N_STEPS):
            posterior = special.softmax(self._log_ratios(data, patterns), axis=(1, 2))
            shifts = posterior @ _GAINS @ self._shifts.T
            terms = (say * shifts)[..., None] * data.coefs
            sizes = say * (posterior @ _GAINS**2).sum(axis=1)[:, None]
            patterns = terms.sum(axis=0) / sizes.sum(axis=0)[:, None]
        self._patterns = _shrunk(terms.sum(axis=0), sizes.sum(axis=0), say.sum(axis=0))

        aligned = say * (posterior.sum(axis=2) @ self._shifts.T) / say.sum(axis=0)
        others = (each.sum(axis=0) - each for each in (terms, sizes, say))
        return self._log_odds(data, _shrunk(*others)), aligned

    def __call__(self, lines: list[Line]) -> np.ndarray:
        """Return each trial's log-odds of this flicker against none."""
        return self._log_odds(self._evidence(lines), self._patterns)

    def _evidence(self, lines: list[Line]) -> _Evidence:
        pairs = [line.project(r) for line, r in zip(lines, self._rows, strict=True)]
        coefs, noise = (np.stack(each, axis=1) for each in zip(*pairs, strict=True))
        # At the level of its noise, a trial is the same in any unit.
        unit = _level(noise[:, 0]) + MIN_NOISE * np.mean(np.abs(coefs) ** 2, (1, 2, 3))
        unit = np.where(unit > 0, unit, np.inf)[:, None, None, None]
        coefs, noise = coefs / np.sqrt(unit), noise / unit
        level, prior = _level(noise) + MIN_NOISE, _PRIOR_BINS * noise.shape[-1]
        share = prior / (prior + np.array([line.n_bins for line in lines]))
        precision = np.linalg.inv(shrink(noise, share, level))
        trust = np.where(np.isinf(unit[..., 0, 0]), MIN_NOISE, 1 / level)  # if flat
        return _Evidence(coefs[..., 0], precision, (precision @ coefs)[..., 0], trust)

    def _log_ratios(self, data: _Evidence, patterns: np.ndarray) -> np.ndarray:
        """Return that of flicker to none, (n_trials, n_origins, n_gains)."""
        power = np.vecdot(data.coefs, data.filtered).real
        overlap = (np.vecdot(patterns, data.filtered) / self._spill @ self._shifts).real
        weighted = (data.precision @ patterns[..., None])[..., 0]
        energy = np.vecdot(patterns, weighted).real @ (1 / self._spill)
        residual = (
            (power @ (1 / self._spill))[:, None, None]
            - 2 * overlap[..., None] * _GAINS
            + energy[:, None, None] * _GAINS**2
        )
        n_harmonics, n_components = data.coefs.shape[1:]
        null = _TAIL_DOF + power.sum(axis=1)[:, None, None]
        ratios = np.log(null / (_TAIL_DOF + residual))
        ratios *= _TAIL_DOF + n_harmonics * n_components
        return ratios - n_components * np.log(self._spill).sum()

    def _log_odds(self, data: _Evidence, patterns: np.ndarray) -> np.ndarray:
        ratios = self._log_ratios(data, patterns).reshape(len(data.coefs), -1)
        most = ratios.max(axis=1)
        return most + np.log(np.exp(ratios - most[:, None]).mean(axis=1))


def _mean_cycle(lines: list[Line], weights: np.ndarray, rate: float) -> np.ndarray:
    """Return (n_channels, n_harmonics) from its peak; ``rate`` is cycles a sample."""
    orders = np.array(list(HARMONIC_WEIGHTS))
    coefs = np.zeros((lines[0].coefs.shape[1], len(orders)), complex)
    for line, each in zip(lines, weights.T, strict=True):
        difference = np.exp(2j * np.pi * line.order * rate) - 1
        coefs[:, line.order - 1] = each @ line.coefs[..., 0] / difference
    peak = coefs[np.abs(coefs[:, 0]).argmax(), 0]
    return coefs * np.exp(-1j * orders * np.angle(peak))


def _level(covariance: np.ndarray) -> np.ndarray:
    return np.diagonal(covariance, axis1=-2, axis2=-1).mean(axis=-1)


def _shrunk(total: np.ndarray, size: np.ndarray, say: np.ndarray) -> np.ndarray:
    """Return mean patterns, less the share of their power that noise explains."""
    patterns = total / np.maximum(size, MIN_NOISE)[..., None]
    power = say * np.mean(np.abs(patterns) ** 2, axis=-1)
    return patterns * np.maximum(1 - 1 / np.maximum(power, 1), _MIN_GAIN)[..., None]
