"""Time the spectral components against a NumPy loop over phases and lags.

Run: python benchmarks/components.py
"""

import time

import numpy as np

from mne_ssvep_lprp.stats import spectral_components

N_PHASES, N_CYCLES, N_LAGS = 512, 100, 512


def by_loop(cycles):
    signal = (cycles - cycles.mean(axis=0)).ravel()
    covariance = np.empty((N_PHASES, N_LAGS))
    for phase in range(N_PHASES):
        for lag in range(N_LAGS):
            later = signal[phase + lag :: N_PHASES]
            covariance[phase, lag] = signal[phase::N_PHASES][: len(later)] @ later
            covariance[phase, lag] /= len(later)
    return np.fft.rfft(covariance, axis=0) / N_PHASES


def fastest(function, *arguments, **options):
    seconds = []
    for _ in range(5):
        start = time.process_time()
        result = function(*arguments, **options)
        seconds.append(time.process_time() - start)
    return min(seconds), result


def main():
    cycles = np.random.default_rng(0).standard_normal((N_CYCLES, 1, N_PHASES))
    slow, expected = fastest(by_loop, cycles[:, 0])
    print(f"loop       {slow * 1e3:7.1f} ms of CPU time")
    for method in ("coherent", "component"):
        fast, result = fastest(spectral_components, cycles, method, n_lags=N_LAGS)
        difference = np.abs(result.values[0] - expected).max()
        print(
            f"{method:10} {fast * 1e3:7.1f} ms, {slow / fast:.0f} times faster, "
            f"largest difference {difference:.0e}"
        )


if __name__ == "__main__":
    main()
