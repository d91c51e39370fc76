"""How far the harmonics of a rate stand out from the noise of one trial."""

import numpy as np
from scipy import optimize, special

from ...base.arrays import vertex_offset
from ...base.covariance import shrink, whitener
from ...frequency.scan import USUAL_ERROR
from ...preprocessing.mains import near_mains
from .lines import HARMONIC_WEIGHTS, MIN_NOISE, Line, TrialSpectra

_PRIOR_BINS = 2  # for each component: what the trial's whole covariance counts as
# A second of EEG holds some 80 independent values. With nearly as many components, some
# mix of them is a sinusoid of any rate.
_MAX_COMPONENTS_PER_SECOND = 16
_MAX_COMPONENTS = 48  # bounds the time; a cap has hardly more sources above its noise
_USUAL_SLOPE = 5.0  # of the log-odds of flicker against the strength, in real EEG
_STEPS_PER_BIN = 8  # so that a peak of the third harmonic spans several
# Prior SDs, in log-odds. Rates differ little, so few trials should not set them apart.
_SLOPE_SD = 10.0
_THRESHOLD_SD = 10.0
_RATE_BIAS_SD = 1.0


class _Strength:
    """Measures lines against the noise of the trials that they are from."""

    def __init__(self, spectra: TrialSpectra):
        most = min(_MAX_COMPONENTS_PER_SECOND * spectra.duration, _MAX_COMPONENTS)
        self._rows = whitener(spectra.covariances, int(np.ceil(most)))
        self._ranks = np.maximum(self._rows.any(axis=2).sum(axis=1), 1)

    def __call__(self, lines: list[Line]) -> np.ndarray:
        """Return the log of the mean ratio to the noise, (n_trials, n_offsets)."""
        ratios, prior = [], _PRIOR_BINS * self._ranks
        for line in lines:
            coefs, noise = line.project(self._rows)
            level = np.trace(noise, axis1=1, axis2=2) / self._ranks + MIN_NOISE
            noise = shrink(noise, prior / (prior + line.n_bins), level)
            parts = coefs.view(float)
            squares = np.sum(parts * np.linalg.solve(noise, parts), axis=1)
            ratios.append((squares[:, ::2] + squares[:, 1::2]) / self._ranks[:, None])
        weights = [HARMONIC_WEIGHTS[line.order] for line in lines]
        mean = np.average(ratios, axis=0, weights=weights)
        return np.log(np.where(mean > 0, mean, 1))  # A flat trial tells nothing.


def strengths(spectra: TrialSpectra, freqs: np.ndarray) -> np.ndarray:
    """Return each trial's strength at each rate, (n_trials, n_freqs)."""
    strength, (distinct, places) = _Strength(spectra), np.unique_inverse(freqs)
    return np.hstack([strength(spectra.harmonics(freq)) for freq in distinct])[
        :, places
    ]


def measure_rates(
    trials: np.ndarray,
    sfreq: float,
    line_freq: float | None,
    nominal: np.ndarray,
    reach: np.ndarray,
    members: np.ndarray,
) -> np.ndarray:
    """Return the true rates; ``members`` (n_trials, n_rates) says whose trials."""
    measured = nominal.copy()
    for freq, most in dict(zip(nominal, reach, strict=True)).items():
        if most and (rows := members[:, nominal == freq].any(axis=1)).any():
            spectra = TrialSpectra(trials[rows], sfreq, line_freq)
            measured[nominal == freq] = _measure_rate(spectra, freq, most)
    return measured


def _measure_rate(spectra: TrialSpectra, freq: float, reach: float) -> float:
    """Return the most probable true rate of trials at a nominal one, ± ``reach`` Hz.

    Unlike the search of a recording it tests nothing and takes a few milliseconds, and
    two cycles are enough: with little evidence, the prior keeps the nominal rate.
    """
    usual = USUAL_ERROR * freq
    n_steps = int(np.ceil(reach * max(_STEPS_PER_BIN * spectra.duration, 1 / usual)))
    offsets = np.linspace(-reach, reach, 2 * n_steps + 1)
    log_lik = _USUAL_SLOPE * _Strength(spectra)(spectra.harmonics(freq, offsets))
    # Cauchy's prior: most stimulators are nearly exact, and a few are far off.
    total = log_lik.sum(axis=0) - np.log1p((offsets / usual) ** 2)
    total[near_mains(freq + offsets, spectra.line_freq, 1 / spectra.duration)] = -np.inf
    best = int(total.argmax())
    if not 0 < best < 2 * n_steps or np.isinf(total[best - 1 : best + 2]).any():
        return freq  # the flank of something else
    shift = vertex_offset(total[best - 1 : best + 2]) * reach / n_steps
    return float(freq + offsets[best] + shift)


class StrengthOdds:
    """A logistic regression with one slope for all rates, and a bias for each.

    Rates are much alike, so this needs far fewer trials than a weight for each pair.
    """

    def __init__(self, values: np.ndarray, members: np.ndarray):
        """Fit strengths (n_trials, n_flickers); ``members`` is all 0 at rest."""
        self._center = values.mean()
        values, is_rest = values - self._center, ~members.any(axis=1)
        truth = np.c_[members, is_rest] if is_rest.any() else members
        # Each class has the same say, as under the templates.
        say = truth @ (truth.sum(axis=0).mean() / truth.sum(axis=0))
        n_flickers = members.shape[1]
        sds = np.r_[_SLOPE_SD, _THRESHOLD_SD, np.full(n_flickers, _RATE_BIAS_SD)]

        def loss(params: np.ndarray) -> tuple[float, np.ndarray]:
            odds = np.zeros(truth.shape)
            odds[:, :n_flickers] = params[0] * values + params[1] + params[2:]
            log_p = special.log_softmax(odds, axis=1)
            errors = (say[:, None] * (np.exp(log_p) - truth))[:, :n_flickers]
            gradient = np.r_[np.vdot(errors, values), errors.sum(), errors.sum(axis=0)]
            penalty = np.sum((params / sds) ** 2) / 2
            return penalty - np.sum(say @ (truth * log_p)), gradient + params / sds**2

        params = optimize.minimize(loss, 0 * sds, jac=True, method="L-BFGS-B").x
        self._slope, self._biases = params[0], params[1] + params[2:]

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Return the log-odds of each flicker against none."""
        return self._slope * (values - self._center) + self._biases
