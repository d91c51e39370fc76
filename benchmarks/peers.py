"""The methods that a user would otherwise pick."""

import numpy as np
from meegkit.trca import TRCA
from protocols import SFREQ, Method, moments
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mne_ssvep_lprp.decoding import ChebyshevTransformer, CycleFolder

LOGISTIC = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
# With many features the penalty matters. Fixed ones were chosen in hindsight, in the
# peers' favour; on the pattern ERG they beat a search within the training folds.
STRONG = make_pipeline(StandardScaler(), LogisticRegression(C=0.01))
WEAK = LogisticRegression(C=10, max_iter=1000)
TUNED = GridSearchCV(
    LogisticRegression(max_iter=1000),
    {"C": [0.001, 0.01, 0.1, 1, 10]},
    cv=GroupKFold(5),
    scoring="roc_auc",
)


def at_measured_rate(features, model=LOGISTIC):
    """Give a peer the frequency at which the classifier's cycles are cut."""

    def prepare(trials, freq):
        return features(trials, CycleFolder(freq, SFREQ).fit(trials).freq_)

    return Method(prepare, model)


def band_pass(trials, low, high, order=4, sfreq=SFREQ):
    sections = signal.butter(order, [low, high], "band", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sections, trials)


def canonical_correlation(trials, freqs, orders=(1, 2), sfreq=SFREQ):
    """Return the largest at one rate or at several, (n_trials, n_freqs)."""
    turns = np.outer(np.arange(trials.shape[2]) / sfreq, orders)
    angles = 2 * np.pi * np.reshape(freqs, (-1, 1, 1)) * turns
    waves = np.concatenate([np.sin(angles), np.cos(angles)], axis=2)
    waves = np.linalg.qr(waves - waves.mean(axis=1, keepdims=True))[0]
    signals = np.linalg.qr((trials - trials.mean(axis=2, keepdims=True)).mT)[0]
    return np.linalg.svd(waves.mT @ signals[:, None], compute_uv=False)[..., 0]


def correlation_by_harmonic(trials, freq):
    return np.hstack([canonical_correlation(trials, freq, [k]) for k in (1, 2)])


def filter_bank_correlation(trials, freq):
    """Each band starts just below a harmonic; the classifier learns their weights."""
    bands = [band_pass(trials, order * freq - 2, 48) for order in (1, 2)]
    return np.hstack([canonical_correlation(band, freq) for band in bands])


def filter_bank_sum(trials, freqs, orders=(1, 2, 3), sfreq=SFREQ):
    """Five bands from multiples of 8 Hz, and a weighted sum of squared correlations."""
    return sum(
        (n**-1.25 + 0.25)
        * canonical_correlation(
            band_pass(trials, 8 * n, 48, 4, sfreq), freqs, orders, sfreq
        )
        ** 2
        for n in range(1, 6)
    )


def rate_covariances(trials, freqs):
    """Stack a band of ±1 Hz at two harmonics of each rate."""
    lines = np.outer(freqs, [1, 2]).ravel()
    bands = [band_pass(trials * 1e6, line - 1, line + 1, order=2) for line in lines]
    return Covariances("oas").transform(np.concatenate(bands, axis=1))


class EnsembleTRCA(ClassifierMixin, BaseEstimator):
    """meegkit's, with bands that start 8 Hz apart and end at ``top``."""

    def __init__(self, sfreq, n_bands, top):
        self.sfreq, self.n_bands, self.top = sfreq, n_bands, top

    def fit(self, X, y):
        edges = [(6, 4), (14, 10), (22, 16), (30, 24), (38, 32)][: self.n_bands]
        bank = [[(low, self.top), (stop, self.top + 10)] for low, stop in edges]
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.trca_ = TRCA(self.sfreq, bank, ensemble=True).fit(X.T.copy(), codes)
        return self

    def predict(self, X):
        return self.classes_[self.trca_.predict(X.T.copy())]


def band_covariances(trials, freq):
    """Narrow bands at both harmonics, and one around each for the background."""
    edges = [(k * freq - half, k * freq + half) for k in (1, 2) for half in (0.3, 4)]
    bands = [band_pass(trials * 1e6, *pair, order=2) for pair in edges]
    return Covariances("oas").transform(np.concatenate(bands, axis=1))


def spectral_snr(trials, freq):
    power = np.abs(np.fft.rfft(trials)) ** 2
    bins = np.round(np.array([1, 2]) * freq * trials.shape[2] / SFREQ).astype(int)
    beside = power[..., bins[:, None] + np.r_[-5:0, 1:6]].mean(axis=-1)
    return np.log(np.mean(power[..., bins] / beside, axis=1))


def peak_measures(records, sfreq):
    """Return each eye's times of N35, P50 and N95, and the amplitudes between."""
    means = np.array([record.mean(axis=0) for record in records]) * 1e6
    times, where, value = np.arange(means.shape[2]) / sfreq, [], []
    for sign, low, high in [(-1, 0.015, 0.045), (1, 0.04, 0.075), (-1, 0.08, 0.13)]:
        window = np.where((times >= low) & (times <= high), sign * means, -np.inf)
        where.append(times[window.argmax(axis=2)])
        value.append(sign * window.max(axis=2))
    return np.hstack([*where, value[1] - value[0], value[1] - value[2]])


SSVEP_PEERS = {
    "CCA, two harmonics": at_measured_rate(canonical_correlation),
    "… at the nominal frequency": Method(canonical_correlation, LOGISTIC),
    "CCA of each harmonic alone": at_measured_rate(correlation_by_harmonic),
    "Filter-bank CCA": at_measured_rate(filter_bank_correlation),
    "pyRiemann, minimum distance to mean": at_measured_rate(band_covariances, MDM()),
    "pyRiemann, tangent space": at_measured_rate(
        band_covariances, make_pipeline(TangentSpace(), TUNED)
    ),
    "… with a fixed, weak penalty": at_measured_rate(
        band_covariances, make_pipeline(TangentSpace(), WEAK)
    ),
    "Spectral signal-to-noise ratio": at_measured_rate(spectral_snr),
}
PERG_PEERS = {
    "Logistic regression on the Chebyshev coefficients": Method(
        moments, make_pipeline(ChebyshevTransformer(), STRONG)
    ),
    "… on the first 8 of each eye": Method(
        moments, make_pipeline(ChebyshevTransformer(8), STRONG)
    ),
    "… on peak amplitudes and times": Method(peak_measures, STRONG),
}
