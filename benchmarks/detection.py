"""Errors of the frequency estimate, and error rates of the test for a response."""

import warnings

import mne
import numpy as np
from protocols import FREQS, SFREQ, exoskeleton_trials, print_table
from scipy import signal, stats

import mne_ssvep_lprp as ssvep

N_RUNS = 50


def as_raw(data, sfreq):
    return mne.io.RawArray(data, mne.create_info(["O1", "O2"], sfreq, "eeg"))


def simulate(rng, freq, *, response=1.0, noise=15.0, alpha=0.0, duration=60):
    """Return 3 µV and a second harmonic of 1.5 µV in red noise, at 512 Hz."""
    angle = 2 * np.pi * freq * np.arange(duration * 512) / 512 + rng.uniform(0, 7)
    red = signal.lfilter([1], [1, -0.95], rng.standard_normal((2, len(angle))))
    band = signal.butter(2, [9.5, 10.5], "band", fs=512, output="sos")
    rhythm = signal.sosfilt(band, rng.standard_normal((2, len(angle) + 2048)))[:, 2048:]
    data = response * (3 * np.cos(angle) + 1.5 * np.cos(2 * angle + 1))
    data = data + noise * red / red.std() + alpha * rhythm / rhythm.std()
    return as_raw(data * 1e-6, 512.0)


def period_rows(rng):
    for nominal in (6, 8, 10, 12):
        truths, rows = nominal * rng.uniform(0.98, 1.02, N_RUNS), []
        for true in truths:
            raw = simulate(rng, true)
            found = ssvep.estimate_period(raw, nominal)
            blind = ssvep.estimate_period(simulate(rng, true, alpha=8))
            whole = ssvep.estimate_period(raw, nominal, method="range", tolerance=0.1)
            mean = (
                ssvep.CycleEpochs(simulate(rng, true, noise=0), nominal).average().data
            )
            rows.append(
                [
                    abs(found.freq - true),
                    found.freq_ci[0] <= true <= found.freq_ci[1],
                    abs(blind.freq - true) <= 0.005,
                    min(abs(f - true) for f in (blind.freq, blind.rival_freq or 0))
                    <= 0.005,
                    abs(512 / whole.freq - 512 / true) <= 0.5,
                    abs(np.fft.rfft(mean[0])[1]) * 2 / mean.shape[1] / 3e-6,
                ]
            )
        errors, *shares, kept = np.transpose(rows)
        cells = [f"{each.mean():.0%}" for each in shares]
        yield f"{nominal} Hz", f"{errors.max():.4f} Hz", *cells, f"{kept.min():.2%}"


def rates(recordings, freq):
    """Return the share detected by detect_response, and by an F-test on ten bins."""
    ours, plain = [], []
    for raw in recordings:
        ours.append(ssvep.stats.detect_response(raw, freq).pvalue)
        power = np.abs(np.fft.rfft(raw.get_data())) ** 2
        place = round(freq * raw.n_times / raw.info["sfreq"])
        ratio = power[:, place].mean() / power[:, place + np.r_[-5:0, 1:6]].mean()
        plain.append(stats.f.sf(ratio, [2, 4], [20, 40]))
    return np.mean(np.c_[ours, plain] < 0.05, axis=0)


def detection_rows(rng, trials):
    def real(freq):
        return [as_raw(x[1:3], SFREQ) for x in trials.data[trials.freqs == freq]]

    def alpha_only(duration):
        return (
            simulate(rng, 10, response=0, alpha=30, duration=duration)
            for _ in range(400)
        )

    def board_line():
        line = 2 * np.sin(2 * np.pi * np.arange(2500) / 8)
        noise = signal.lfilter([1], [1, -0.9], rng.standard_normal((400, 2, 2500)))
        return (as_raw((4 * each + line) * 1e-6, 250.0) for each in noise)

    unflashed = [rates(real(0), freq) for freq in (6, 8, 10, 12, 15, 19)]
    rows = {
        "Real rest trials at 6, 8, 10, 12, 15 and 19 Hz": np.mean(unflashed, axis=0),
        "… at the worst of these": np.max(unflashed, axis=0),
        "Simulated alpha of 30 µV, 5 s, at 10 Hz": rates(alpha_only(5), 10),
        "Simulated alpha of 30 µV, 60 s, at 10 Hz": rates(alpha_only(60), 10),
        "Simulated line at 250 / 8 Hz, 10 s, at 8 Hz": rates(board_line(), 8),
        "Real stimulus trials": np.mean([rates(real(f), f) for f in FREQS], axis=0),
        "… with the nominal frequency 2% off": np.mean(
            [rates(real(f), 1.02 * f) for f in FREQS], axis=0
        ),
    }
    return [[name, *(f"{x:.1%}" for x in row)] for name, row in rows.items()]


def caution_rows(trials):
    """Yield the share of real trials that analyze gives each caution."""
    found = [
        ssvep.analyze(as_raw(x[1:3], SFREQ), each)[0]
        for x, freq in zip(trials.data, trials.freqs, strict=True)
        for each in ([freq] if freq else FREQS)
    ]
    is_rest = np.repeat(trials.freqs == 0, np.where(trials.freqs, 1, len(FREQS)))
    codes = [{caution.code for caution in each.cautions} for each in found]
    columns = {
        f"`{c}`": [c in each for each in codes] for c in sorted(set().union(*codes))
    }
    columns |= {"Any": list(map(bool, codes)), "Detected": [a.detected for a in found]}
    for name, column in columns.items():
        yield name, *(f"{np.mean(column, where=w):.1%}" for w in (~is_rest, is_rest))


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    warnings.filterwarnings("ignore", "No response stands out")
    trials = exoskeleton_trials(band=None)
    generator = np.random.default_rng(0)
    columns = [
        "Nominal",
        "Largest error",
        "Interval covers",
        "Found without a nominal frequency, under alpha",
        "… or named as the rival",
        "Range method finds the nearest whole period",
        "Amplitude kept without noise",
    ]
    print_table(f"Frequency, {N_RUNS} runs each", columns, period_rows(generator))
    columns = [
        "Recordings",
        "`detect_response`",
        "F-test, 2 and 20 df",
        "F-test, 4 and 40 df",
    ]
    print_table("Share with p < 0.05", columns, detection_rows(generator, trials))
    print_table("Cautions of analyze", ["", "Stimulus", "Rest"], caution_rows(trials))
