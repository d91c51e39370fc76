"""Measure the detector, the Kalman estimate, the waves and the background methods.

Run: python benchmarks/erg.py [PART ...], with the parts named in PARTS.

Real recordings come from the cache: PERG-IOBA is downloaded if it is missing, and
of the exoskeleton recordings those already there are used. The mouse's sweeps are
not distributed: the parts mouse-* read them from mouse-erg/ in MNE_SSVEP_LPRP_DATA, as
tables named like da-1_RE.csv, in ms and µV.
"""

import os
import sys
import time
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import signal, stats

from mne_ssvep_lprp import background, datasets, erg
from mne_ssvep_lprp.erg.kalman.shrinkage import shrink_mean
from mne_ssvep_lprp.erg.noise import imitate_noise
from mne_ssvep_lprp.simulation import simulate_erg

FLASHES = ("da-0.01", "da-1", "la-3", "la-1")
OTHER_EYE = {"RE": "LE", "LE": "RE"}


def response(preset="normal", **options):
    sweeps = simulate_erg(preset, n_sweeps=1, noise=0, variability=0, **options)
    return sweeps.get_data()[0]


def noise(rng, n_sweeps, sd=1.0, pole=0.0, n_times=256):
    white = rng.normal(0, sd, (n_sweeps, 1, n_times + 200))
    return signal.lfilter([np.sqrt(1 - pole**2)], [1, -pole], white)[..., 200:]


def show(title, rows):
    print(f"\n{title}\n{pd.DataFrame(rows).round(4).to_string(index=False)}")


def rate(detector, sweeps):
    return np.mean(detector.predict(sweeps) != "absent")


def mouse():
    """Return the sweeps by step and eye, at 2 kHz from -50 ms."""
    folder = Path(os.environ.get("MNE_SSVEP_LPRP_DATA", ""), "mouse-erg")
    if not folder.is_dir():
        sys.exit(f"The mouse's sweeps are not in {folder}.")
    tables = {
        tuple(path.stem.split("_")): np.loadtxt(path, delimiter=",", skiprows=1)
        for path in sorted(folder.glob("*.csv"))
    }
    return {key: table.T[1:, None] * 1e-6 for key, table in tables.items()}


def real_noise(sweeps):
    return (sweeps - sweeps.mean(axis=0)) / np.sqrt(1 - 1 / len(sweeps))


def as_epochs(sweeps):
    return mne.EpochsArray(sweeps, mne.create_info(1, 2000.0, "eeg"), tmin=-0.05)


def mouse_detector(rng):
    series, rows = mouse(), []
    for step, eye in [key for key in series if key[0] in FLASHES]:
        sweeps, others = series[step, eye], [s for s in FLASHES if s != step]
        means = {s: series[s, OTHER_EYE[eye]].mean(axis=0) for s in FLASHES}
        samples = np.arange(sweeps.shape[-1])
        templates = [("same step", means[step])]
        templates += [(f"from {s[:2]}", means[s]) for s in others]
        templates += [
            ("shifted", means[step][:, (samples - shift).clip(0, samples[-1])])
            for shift in (-16, -8, 8, 16)
        ]
        noises = {
            "other steps": np.vstack([real_noise(series[s, eye]) for s in others]),
            "modelled": imitate_noise(sweeps[:, 0], means[step][0], 400)[:, None],
        }
        for source, learnt in noises.items():
            for kind, template in templates:
                fitted = erg.TemplateDetector({"erg": template}).fit(learnt)
                for name, met in [(kind, sweeps), ("noise", real_noise(sweeps))]:
                    found = fitted.predict(met) != "absent"
                    rows += [(source, step, name, each) for each in found]
    table = pd.DataFrame(rows, columns=["learnt from", "step", "template", "found"])
    for source, part in table.groupby("learnt from"):
        shares = part.pivot_table("found", "step", "template", margins=True)
        show(f"Mouse, noise {source}: share of sweeps found", shares.reset_index())


def mouse_kalman(rng):
    """Judge estimates from a few sweeps against the mean of the others."""
    series, rows = mouse(), []
    for (step, eye), sweeps in series.items():
        reference = series[step, OTHER_EYE[eye]].mean(axis=0)
        for count in [n for n in (3, 5, 10) if n < len(sweeps)]:
            for draw in range(50):
                few, others = np.split(rng.permutation(sweeps), [count])
                truth = others.mean(axis=0)
                plain = np.var(few.mean(axis=0) - truth, mean=0.0)
                # The mean of KalmanDenoiser(None)'s estimates, without the wait.
                row = {"cut": plain / np.var(shrink_mean(few[:, 0]) - truth, mean=0.0)}
                for name, given in [("", None), ("ref ", reference)] * (draw < 2):
                    lower, upper = erg.KalmanDenoiser(given).fit(few).band(few)
                    errors = (lower + upper) / 2 - truth
                    if name:
                        row["ref cut"] = plain / np.mean(errors.mean(axis=0) ** 2)
                    row[name + "single"] = np.sum((few - truth) ** 2) / np.sum(
                        errors**2
                    )
                    # The mean of the others has an error of its own.
                    doubt = 1.96 * stats.sem(others)
                    half = np.hypot((upper - lower) / 2, doubt)
                    row[name + "in band"] = np.mean(np.abs(errors) < half)
                rows.append({"steps": step[:2], "sweeps": count, **row})
    grouped = pd.DataFrame(rows).groupby(["steps", "sweeps"])
    table = grouped.median().assign(worse=grouped.cut.agg(lambda cut: np.mean(cut < 1)))
    show("Mouse: median factors by which the error falls", table.reset_index())


def mouse_waves(rng):
    def has_b_wave(sweeps):
        epochs = as_epochs(sweeps)
        return {
            name: erg.measure_waves(inst).amplitude.notna()[1]
            for name, inst in [("epochs", epochs), ("average", epochs.average())]
        }

    rows = []
    for (step, _), sweeps in mouse().items():
        if step in FLASHES:
            rows.append({"of": "all sweeps", **has_b_wave(sweeps)})
            for count in [n for n in (3, 5, 10) if n < len(sweeps)] * 25:
                for name, pool in [("sweeps", sweeps), ("noise", real_noise(sweeps))]:
                    found = has_b_wave(rng.permutation(pool)[:count])
                    rows.append({"of": f"{name} {count:2}", **found})
    show(
        "Mouse: a b-wave is reported",
        pd.DataFrame(rows).groupby("of").mean().reset_index(),
    )


def detector(rng):
    template, rows = 3 * response() / np.linalg.norm(response()), []
    for false_alarm in (0.1, 0.01, 0.001):
        fitted = erg.TemplateDetector({"erg": template}, false_alarm)
        fitted.fit(noise(rng, 1000))
        sweeps = noise(rng, 50_000)
        formula = stats.norm.sf(stats.norm.isf(false_alarm) - 3)
        measured = {
            "false alarms": rate(fitted, sweeps),
            "pd": rate(fitted, sweeps + template),
        }
        rows.append({"pf": false_alarm, **measured, "pd by formula": formula})
    show("White noise, √E/σ = 3", rows)

    rows, templates = [], {name: response(name) for name in ("normal", "reduced")}
    for pole in (0, 0.9):
        fitted = erg.TemplateDetector(templates).fit(noise(rng, 200, 30e-6, pole))
        sweeps = noise(rng, 20_000, 30e-6, pole)
        named = {
            n: np.mean(fitted.predict(sweeps + w) == n) for n, w in templates.items()
        }
        rows.append({"pole": pole, "false alarms": rate(fitted, sweeps), **named})
    show("Two templates in 30 µV of noise: the share named rightly", rows)

    rows = [
        {"band": band, "templates": kind, "false alarms": value}
        for pair in datasets.list_exoskeleton(cached=True)
        for band in ("as recorded", "3-45 Hz")
        for kind, value in false_alarms_at_rest(pair, band)
    ]
    grouped = pd.DataFrame(rows).groupby(["band", "templates"])["false alarms"]
    show("Resting EEG, pf = 0.01", grouped.agg(["mean", "max", "count"]).reset_index())


def false_alarms_at_rest(pair, band):
    """Fit on half of a recording's rest trials and count on the other half."""
    raw = datasets.load_exoskeleton(*pair).pick(["O1", "O2"])
    if band != "as recorded":
        raw.filter(3, 45)
    events = mne.events_from_annotations(raw, {"rest": 1}, chunk_duration=0.5)[0]
    rest = mne.Epochs(raw, events, tmin=0, tmax=127 / 256, baseline=None).get_data()
    halves = np.array_split(rest, 2)
    flash = {p: response(p, sfreq=256, duration=0.5) for p in ("normal", "reduced")}
    sine = {"sine": np.sin(2 * np.pi * 10 * np.arange(128) / 256)[None]}
    for kind, shapes in [("normal and reduced", flash), ("10 Hz sine", sine)]:
        both = {name: shape.repeat(2, axis=0) for name, shape in shapes.items()}
        for learnt, met in (halves, halves[::-1]):
            yield kind, rate(erg.TemplateDetector(both).fit(learnt), met)


def best_low_pass(sweeps, truth):
    """Return the error of the best zero-phase filter, chosen with the truth known."""
    return min(
        np.mean((signal.sosfiltfilt(sos, sweeps, padtype=pad) - truth) ** 2)
        for order in (2, 4)
        for cutoff in np.geomspace(0.01, 0.6, 22)
        for sos in [signal.butter(order, cutoff, output="sos")]
        for pad in ("odd", "even")
    )


def try_kalman(rng, reference, truth, sd, delay, n_fitted=30, **options):
    """Fit to sweeps of the truth, and judge the estimates of new sweeps."""

    def sweeps(waveform, count=60):
        return waveform + noise(rng, count, sd, n_times=truth.shape[-1])

    def average(waveform):
        return denoiser.transform(sweeps(waveform)).mean(axis=0)

    denoiser = erg.KalmanDenoiser(reference, **options).fit(sweeps(truth, n_fitted))
    fresh = sweeps(truth)
    lower, upper = denoiser.band(fresh) if denoiser.has_band_ else (np.nan, np.nan)
    error, low_pass = (
        np.mean((denoiser.transform(fresh) - truth) ** 2),
        best_low_pass(fresh, truth),
    )
    delayed = np.pad(truth, [(0, 0), (2 * delay, 0)])
    shifts = [
        delayed[:, 2 * delay - k :][:, : truth.size] for k in range(2 * delay + 1)
    ]
    late = average(shifts[delay])
    return {
        "cut": sd**2 / error,
        "low-pass cut": sd**2 / low_pass,
        "beats it": error < low_pass,
        "half size": np.ptp(average(truth / 2)) / np.ptp(truth),
        "delay, ms": 10 / delay * np.argmin([np.sum((late - s) ** 2) for s in shifts]),
        "noise alone": np.ptp(average(0 * truth)) / np.ptp(reference),
        "in 95% band": np.mean((lower < truth) & (truth < upper)) or np.nan,
    }


def kalman(rng):
    settings = {
        "default": {},
        "adapt=False": {"adapt": False},
        "one sweep fitted": {"n_fitted": 1},
        "smooth=False": {"smooth": False},
    }
    wave = 2 * response() / response().max()
    rows = [
        {"setting": name, **try_kalman(rng, wave, wave, 0.5, 5, **options)}
        for name, options in settings.items()
    ]
    show("Simulated response with a peak of 2, noise of variance 0.25", rows)

    perg = datasets.load_perg_ioba()
    waves = [epochs.get_data(["RE"]).mean(axis=0) for epochs in perg.epochs]
    normal = np.flatnonzero(perg.labels == "Normal")
    # The waveforms are not among those on which the model's constants were chosen.
    pairs = zip(range(201, 333, 6), normal[10:], strict=False)
    pairs = [(a, b) for a, b in pairs if perg.persons[a] != perg.persons[b]]
    rows = []
    for name, options in list(settings.items())[:3]:
        table = pd.DataFrame(
            try_kalman(rng, waves[b], waves[a], waves[a].std(), 17, **options)
            for a, b in pairs
        )
        extra = {"beats it": table["beats it"].sum(), "least cut": table["cut"].min()}
        rows.append({"setting": name, **table.median(), **extra})
    show(
        f"PERG-IOBA, noise as strong as the wave: medians of {len(pairs)} records", rows
    )


def waves(rng):
    perg = datasets.load_perg_ioba()
    table = pd.concat(
        erg.measure_waves(epochs.average(), "pattern").assign(label=label)
        for epochs, label in zip(perg.epochs, perg.labels, strict=True)
    )
    print(f"P50 is absent in {table[table.wave == 'P50'].time.isna().sum()} eyes")
    table = table[table.label.isin(["Normal", "Retinitis pigmentosa"])]
    summary = table.groupby(["label", "wave"], sort=False).agg(
        eyes=("time", "size"),
        absent=("time", lambda times: times.isna().mean()),
        microvolts=("amplitude", lambda volts: volts.median() * 1e6),
        milliseconds=("time", lambda seconds: seconds.median() * 1e3),
    )
    show("PERG-IOBA: medians of the waves that are present", summary.reset_index())


def measure_background(rng):
    times = np.arange(3600 * 512) / 512
    hour = rng.normal(0, 20e-6, times.size) + 0.06 + 1e-6 * times - 1e-9 * times**2
    start = time.process_time()
    detrended = background.remove_trend(hour, 2)
    seconds = time.process_time() - start
    fitted = np.polynomial.Legendre.fit(times, hour, 2)(times)
    difference = np.abs(detrended - (hour - fitted)).max()
    print(f"\nTrend of an hour: {seconds:.2f} s, {difference:.0e} V from least squares")

    n_times, alpha = 256 * 60, [1, -1.92, 0.98]
    process = background.fit_linear_process(
        signal.lfilter([1], alpha, rng.standard_normal(n_times))
    )
    kernel = signal.lfilter([1], alpha, signal.unit_impulse(256))
    error = np.abs(process.kernel(256) - kernel).max() / kernel.max()
    print(f"Kernel: order {process.order[0]}, largest error {error:.1%} of its peak")

    def onsets(data):
        raw = mne.io.RawArray(data[None], mne.create_info(1, 256.0, "eeg"))
        return background.find_stationary_stretches(raw).onset[1:]

    slope = np.arange(1, n_times + 2) ** -0.5
    colours = {
        "white": lambda white: white,
        "red": lambda white: signal.lfilter([1], [1, -0.98], white),
        "alpha": lambda white: signal.lfilter([1], alpha, white),
        "1/f": lambda white: np.fft.irfft(np.fft.rfft(white) * slope),
        "3-45 Hz": lambda white: mne.filter.filter_data(white, 256, 3, 45),
    }
    rows, doubling = [], 1 + (np.arange(n_times) >= 23 * 256)
    for name, colour in colours.items():
        runs = [colour(rng.standard_normal(2 * n_times)) for _ in range(200)]
        runs = [run[1000 : 1000 + n_times] for run in runs]
        found = [onsets(run * doubling) for run in runs]
        located = [len(cuts) == 1 and abs(cuts[0] - 23) < 0.25 for cuts in found]
        cut = np.mean([len(onsets(run)) > 0 for run in runs])
        rows.append({"noise": name, "cut wrongly": cut, "located": np.mean(located)})
    show("200 signals of 60 s: stationary, and with the SD doubled at 23 s", rows)


PARTS = {
    "mouse-detector": mouse_detector,
    "mouse-kalman": mouse_kalman,
    "mouse-waves": mouse_waves,
    "detector": detector,
    "kalman": kalman,
    "waves": waves,
    "background": measure_background,
}

if __name__ == "__main__":
    mne.set_log_level("ERROR")
    for part in sys.argv[1:] or PARTS:
        PARTS[part](np.random.default_rng(0))
