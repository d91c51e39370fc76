"""Compare RESS with meegkit's, on trials that neither was fitted on."""

import time
from itertools import product

import mne
import numpy as np
from meegkit.ress import RESS as TheirRESS
from protocols import FREQS, SFREQ, exoskeleton_trials, print_table
from threadpoolctl import threadpool_limits

from mne_ssvep_lprp.decoding import RESS, CycleFolder

N_SEEDS, N_TEST_TRIALS = 10, 30
DEFAULTS = {"peak_width": 0.5, "neig_freq": 1, "neig_width": 1, "gamma": 0.01}
SETTINGS = [
    {"peak_width": width, "neig_freq": apart, "neig_width": apart, "gamma": gamma}
    for width, apart, gamma in product([0.2, 0.5], [1, 2, 3], [0.001, 0.01, 0.05])
]


def snr_db(source, freq):
    """Return the power at ``freq`` over that 2 to 6 bins away, across trials."""
    n_times = source.shape[-1]
    freqs = freq / SFREQ + np.r_[0, -6:-1, 2:7] / n_times
    waves = np.exp(2j * np.pi * np.outer(np.arange(n_times), freqs))
    level = source - source.mean(axis=-1, keepdims=True)
    power = np.mean(np.abs(level @ waves) ** 2, axis=0)
    return 10 * np.log10(power[0] / power[1:].mean())


def real_cases(trials, window):
    """Yield each recording's trials at a rate, the person's others, and both rates."""
    for freq in FREQS:
        at_freq = trials.freqs == freq
        measured = CycleFolder(freq, SFREQ).fit(trials.data[at_freq]).freq_
        for subject in np.unique(trials.subjects):
            rows = at_freq & (trials.subjects == subject)
            X, recordings = trials.data[rows][..., window], trials.recordings[rows]
            for own in np.unique(recordings):
                yield X[recordings == own], X[recordings != own], freq, measured


def simulated_cases(n_trials, amplitude, average_reference=False):
    """Yield one source among 100 of red noise, seen by 64 channels for 2 s."""
    for seed in range(N_SEEDS):
        rng = np.random.default_rng(seed)
        places = rng.standard_normal((164, 3))
        places /= np.linalg.norm(places, axis=1, keepdims=True)
        squares = np.sum((places[:64, None] - 0.8 * places[64:]) ** 2, axis=2)
        gains, n_all = np.exp(-squares / 0.4), n_trials + N_TEST_TRIALS
        white = np.fft.rfft(rng.standard_normal((n_all, 100, 512)))
        X = gains @ np.fft.irfft(white / np.hypot(np.fft.rfftfreq(512, 1 / SFREQ), 2))
        X = X / X.std() + 0.1 * rng.standard_normal(X.shape)
        angles = 2 * np.pi * 12 / SFREQ * np.arange(512)
        waves = np.sin(angles + rng.uniform(0, 2 * np.pi, (n_all, 1, 1)))
        X += amplitude * gains[:, :1] / gains[:, 0].max() * waves
        if average_reference:
            X -= X.mean(axis=1, keepdims=True)
        yield X[:n_trials], X[n_trials:], 12, 12


def ours(X, nominal, measured):
    return RESS(nominal, SFREQ).fit(X).filters_[0]


def theirs(settings):
    return lambda X, _, freq: TheirRESS(SFREQ, freq, **settings).fit(X.T).to_ress[:, 0]


def score(method, cases):
    """Return each case's ratio, and the milliseconds of a fit."""
    start = time.process_time()
    filters = [method(train, *rates) for train, _, *rates in cases]
    duration = 1e3 * (time.process_time() - start) / len(cases)
    ratios = [snr_db(w @ c[1], c[3]) for w, c in zip(filters, cases, strict=True)]
    return np.array(ratios), duration


def compare(name, cases):
    cases = list(cases)
    own, own_time = score(ours, cases)
    default, their_time = score(theirs(DEFAULTS), cases)
    best = max((score(theirs(each), cases)[0] for each in SETTINGS), key=np.mean)
    lead, error = np.mean(own - best), np.std(own - best, ddof=1) / np.sqrt(len(own))
    means = [f"{ratios.mean():.2f}" for ratios in (own, default, best)]
    return (
        name,
        *means,
        f"{lead:.2f} ± {error:.2f}",
        f"{own_time:.0f} / {their_time:.0f}",
    )


def main():
    trials = exoskeleton_trials()
    cases = {
        "Exoskeleton, 5 s": real_cases(trials, slice(None)),
        "Exoskeleton, 2 s": real_cases(trials, slice(384, 896)),
        "Simulated, weak, 20 trials": simulated_cases(20, 0.15),
        "Simulated, strong, 10 trials": simulated_cases(10, 0.5),
        "… with an average reference": simulated_cases(10, 0.5, True),
    }
    print_table(
        "Signal-to-noise ratio on other trials (dB)",
        ["Data", "`RESS`", "meegkit", "… at its best", "Lead ± SE", "Fit (ms)"],
        (compare(*item) for item in cases.items()),
    )


if __name__ == "__main__":
    mne.set_log_level("WARNING")
    with threadpool_limits(1):
        main()
