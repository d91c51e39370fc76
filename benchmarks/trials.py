"""Power and error rates on trials, tags and comparisons, beside the plain tests."""

import sys

import mne
import numpy as np
from protocols import FREQS, exoskeleton_trials, print_table
from simulated_trials import SFREQ, t2circ, trials

from mne_ssvep_lprp.stats import compare_responses, detect_response

N_RUNS = int(sys.argv[1]) if len(sys.argv) > 1 else 200
ODDBALL = {1.2 * order: 0.4 for order in (6, 7, 8, 9, 11)}
BASE = {6: 4, 12: 2, 18: 1}


def share(pvalues):
    return f"{np.mean(np.less(pvalues, 0.05)):.1%}"


def locked_rows(rng):
    cases = {
        "0.4 µV": (12, 0.4, {}),
        "0.2 µV": (12, 0.2, {}),
        "0.4 µV, trials of 0.5 s": (12, 0.4, {"seconds": 0.5}),
        "1 µV, 10 trials, free-running": (12, 1, {"n": 10, "free": True}),
        "None": (12, 0, {}),
        "None, 4 trials": (12, 0, {"n": 4}),
        "None, trials of 0.5 s": (12, 0, {"seconds": 0.5}),
        "None, an onset transient of 10 µV": (12, 0, {"transient": 10}),
        "None, alpha of 10 µV, at 10 Hz": (10, 0, {"alpha": 10}),
        "… in trials of 0.5 s": (10, 0, {"alpha": 10, "seconds": 0.5}),
        "… in 20 trials of 5 s": (10, 0, {"alpha": 10, "seconds": 5, "n": 20}),
    }
    for name, (freq, size, options) in cases.items():
        rows = []
        for _ in range(N_RUNS):
            epochs = trials(rng, {freq: size}, **options)
            found = detect_response(epochs, freq)
            low, high = found.amplitude_ci[0, 0] * 1e6
            ours = found.pvalue, found.amplitude[0, 0], low <= size <= high
            rows.append([*ours, *t2circ(epochs, freq)])
        pvalue, amplitude, covers, peer, peer_amplitude = np.transpose(rows)
        sizes = (f"{each.mean() * 1e6:.2f}" for each in (amplitude, peer_amplitude))
        yield name, share(pvalue), share(peer), *sizes, f"{covers.mean():.0%}"


def real_rows():
    real = exoskeleton_trials(band=None)
    info = mne.create_info(["O1", "O2"], SFREQ, "eeg")

    def pvalues(rate, freqs, seconds, **options):
        """Test each eight trials in a row, which are those of one recording."""
        data, size = real.data[real.freqs == rate][:, 1:3], round(seconds * SFREQ)
        data = data[..., : data.shape[2] // size * size]
        for first in range(0, len(data) - 7, 8):
            parts = data[first : first + 8].reshape(8, 2, -1, size).swapaxes(1, 2)
            epochs = mne.EpochsArray(parts.reshape(-1, 2, size), info)
            yield from (detect_response(epochs, f, **options).pvalue for f in freqs)

    rest = np.arange(6, 25)
    for seconds in (5, 2, 1, 0.5):
        cells = []
        for locked in (None, False):
            found = [p for f in FREQS for p in pvalues(f, [f], seconds, locked=locked)]
            cells += share(found), share([*pvalues(0, rest, seconds, locked=locked)])
        yield f"{seconds} s", *cells


def design_rows(rng):
    oddball = {"freq": 1.2, "harmonics": range(1, 13), "other_freqs": [6]}
    term = {"freq": 18.5, "harmonics": [1], "other_freqs": [7.3, 11.2]}
    long, tags = {"n": 4, "seconds": 30}, {7.3: 10, 14.6: 5, 11.2: 10, 22.4: 5}
    cases = {
        "Oddball at harmonics 6 to 11, 0.4 µV each": (ODDBALL | BASE, long, oddball),
        "The base rate alone": (BASE, long, oddball),
        "… 0.1% slow": ({0.999 * f: size for f, size in BASE.items()}, long, oddball),
        "Intermodulation of 0.4 µV": (tags | {18.5: 0.4}, {"n": 40}, term),
        "Two tags that add linearly": (tags, {"n": 40}, term),
    }
    for name, (lines, shape, design) in cases.items():
        runs = (trials(rng, lines, **shape) for _ in range(N_RUNS))
        yield name, share([detect_response(each, **design).pvalue for each in runs])


def comparison_rows(rng):
    """Give the comparison many channels of coefficients, each a test of its own."""
    like = detect_response(trials(rng, {12: 1}, n=4), 12, locked=True, n_harmonics=1)
    n_tests = 50 * N_RUNS
    shared = {
        "ch_names": list(map(str, range(n_tests))),
        "snr": np.ones((n_tests, 1)),
    }

    def sample(n, ratio, scale=1):
        x, y = rng.standard_normal((2, n, n_tests, 1))
        return type(like)(
            **vars(like) | shared | {"coefs": scale * (ratio * x + 1j * y)}
        )

    for sizes, scales in [
        ((6,), [1]),
        ((20,), [1]),
        ((10, 10), [1, 1]),
        ((8, 24), [2, 1]),
    ]:
        for ratio in (1, 2, 5):
            sides = [sample(n, ratio, s) for n, s in zip(sizes, scales, strict=True)]
            tests = ("auto", "t2circ", "hotelling")
            cells = [share(compare_responses(*sides, test=t).pvalue) for t in tests]
            yield " and ".join(map(str, sizes)), f"{ratio}:1", *cells


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    generator = np.random.default_rng(0)
    columns = ["Response", "Detected", "T²circ", "µV", "Mean's µV", "Interval covers"]
    print_table(f"Trials, {N_RUNS} runs each", columns, locked_rows(generator))
    columns = ["Trials", "Stimulus", "Rest", "Stimulus, `locked=False`", "Rest"]
    print_table("Real trials with p < 0.05", columns, real_rows())
    print_table("Designs", ["", "Detected"], design_rows(generator))
    columns = ["Sizes", "Axes", "`auto`", "T²circ", "Hotelling"]
    print_table("Comparisons without an effect", columns, comparison_rows(generator))
