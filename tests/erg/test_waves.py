import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_ssvep_lprp.erg import measure_waves
from mne_ssvep_lprp.erg.average import Average, prepare_average
from mne_ssvep_lprp.erg.peaks import Peaks
from mne_ssvep_lprp.erg.waves import WINDOWS

TIMES = np.arange(-100, 500) / 2000
KINDS = ["flash", "flicker", "pattern"]


def evoked(microvolts, times=TIMES):
    data = np.atleast_2d(microvolts) * 1e-6
    info = mne.create_info(len(data), round(1 / (times[1] - times[0])), "eeg")
    return mne.EvokedArray(data, info, times[0])


def bump(height, time, width=0.004):
    return height * np.exp(-(((TIMES - time) / width) ** 2))


def measure(microvolts, kind="flash", **options):
    """Return (µV, ms) by wave."""
    table = measure_waves(evoked(microvolts), kind, **options)
    return table[["amplitude", "time"]].to_numpy() * [1e6, 1e3]


@given(st.integers(10, 30), st.integers(50, 110), st.floats(-1e4, 1e4))
def test_flash_waves_are_measured_exactly(a_time, b_time, offset):
    trace = offset + bump(-80, a_time / 1e3, 0.003) + bump(150, b_time / 1e3)
    assert_allclose(measure(trace), [[80, a_time], [230, b_time]], atol=0.01)


def test_pattern_waves_are_measured_from_one_another():
    table = measure_waves(
        evoked(bump(-1, 0.03) + bump(4, 0.052) + bump(-3, 0.1)), "pattern"
    )
    assert list(table) == ["channel", "wave", "amplitude", "time", "caution"]
    assert table.wave.tolist() == ["N35", "P50", "N95"]
    assert_allclose(table.amplitude, [1e-6, 5e-6, 7e-6], rtol=1e-3)
    assert_allclose(table.time, [0.03, 0.052, 0.1])


@pytest.mark.parametrize("noise", [0, 2])
def test_a_missing_wave_is_absent(make_noise, noise):
    rough = make_noise(1, noise, n_times=600)[0]
    absent = [np.nan, np.nan]
    b_only, a_only = bump(150, 0.06, 0.012), bump(-80, 0.02, 0.006)
    assert_allclose(measure(b_only + rough), [absent, [150, 60]], atol=3)
    assert_allclose(measure(a_only + rough), [[80, 20], absent], atol=3)
    assert_allclose(
        measure(b_only + rough, "pattern"), [absent, [150, 60], absent], atol=3
    )


def test_a_b_wave_below_the_baseline_still_counts():
    trace = -100 * (1 + np.tanh((TIMES - 0.012) / 0.002)) / 2 + bump(-20, 0.025)
    assert_allclose(measure(trace + bump(60, 0.06))[1], [80, 60], atol=0.1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "trace", [0 * TIMES, 50 * TIMES, -50 * TIMES, np.exp(9 * TIMES)]
)
def test_the_edge_of_a_window_is_no_wave(kind, trace):
    assert np.isnan(measure(trace, kind)).all()


def test_a_late_wave_needs_its_window_widened():
    trace = bump(100, 0.17, 0.02)
    assert np.isnan(measure(trace)).all()
    assert_allclose(measure(trace, windows={"b": (0.03, 0.2)})[1], [100, 170])


@pytest.mark.parametrize("kind", KINDS)
def test_white_noise_has_no_waves(make_noise, kind):
    assert np.isfinite(measure(make_noise(100, n_times=600)[:, 0], kind)).mean() < 0.03


def test_the_spread_of_sweeps_exposes_red_noise(make_noise):
    noise = make_noise(20, 1e-5, 0.97, n_channels=60, n_times=300)
    epochs = mne.EpochsArray(noise, mne.create_info(60, 1000.0, "eeg"))
    assert measure_waves(epochs).time.notna().mean() < 0.05


def test_noise_barely_moves_the_measures(clean, make_noise):
    response = clean(sfreq=2000, tmin=-0.05, duration=0.3).data * 1e6
    waves = measure(response + make_noise(50, 10, n_times=600)[:, 0]).reshape(50, 2, 2)
    assert_allclose(waves.mean(axis=0), measure(response), rtol=0.03)


@pytest.mark.parametrize(
    ("freq", "duration", "second"),
    [(30, 0.25, 0), (28.3, 0.3, 0.3), (30, 1 / 30, 0.3), (10, 0.5, 1.2)],
)
@pytest.mark.parametrize("told", [False, True])
def test_flicker(make_noise, freq, duration, second, told):
    def response(times):
        phase = 2 * np.pi * freq * (times - 0.028)
        return 40 * (np.cos(phase) + second * np.cos(2 * phase))

    times = np.arange(round(duration * 1500)) / 1500
    trace = 500 + response(times) + make_noise(1, 2, n_times=len(times))[0]
    table = measure_waves(evoked(trace, times), "flicker", freq=freq if told else None)
    expected = np.ptp(response(np.linspace(0, 1, 9999))) * 1e-6
    assert table.amplitude.item() == pytest.approx(expected, rel=0.03)
    assert table.time.item() == pytest.approx(0.028, abs=3e-4)


def test_perg_ioba_times_and_amplitudes(perg):
    def p50(label):
        records = np.flatnonzero(perg.labels == label)
        tables = [measure_waves(perg.epochs[i].average(), "pattern") for i in records]
        return pd.concat(tables).query("wave == 'P50'")

    normal, pigmentosa = p50("Normal"), p50("Retinitis pigmentosa")
    assert normal.time.notna().mean() > 0.95
    assert 0.045 < normal.time.median() < 0.060
    assert normal.amplitude.median() > 2 * pigmentosa.amplitude.median()


def test_bad_input():
    trace = evoked(bump(1, 0.05))
    with pytest.raises(TypeError, match="Evoked"):
        measure_waves(trace.data)
    for inst, options, message in [
        (trace, {"kind": "multifocal"}, "kind"),
        (trace, {"windows": {"P50": (0, 1)}}, "windows"),
        (trace, {"freq": 30}, "flicker"),
        (trace, {"kind": "flicker", "freq": 1}, "one cycle"),
        (trace.copy().crop(tmax=0), {}, "misses the response"),
        (evoked(TIMES * np.nan), {}, "not finite"),
    ]:
        with pytest.raises(ValueError, match=message):
            measure_waves(inst, **options)


def test_the_baseline_is_the_last_50_ms():
    times = np.arange(-400, 500) / 2000
    trace = 400 * np.minimum(times, 0) + np.pad(bump(150, 0.06), (300, 0))
    amplitude = measure_waves(evoked(trace, times)).amplitude[1]
    assert amplitude == pytest.approx(160e-6, rel=1e-3)


@pytest.mark.parametrize(
    ("enough", "short"), [((0, 8), (0, 7)), ((19, 60), (21, 60))], ids=["end", "start"]
)
def test_a_trace_must_hold_the_response(enough, short):
    enough, short = (np.arange(*samples) / 200 for samples in (enough, short))
    assert len(measure_waves(evoked(enough, enough))) == 2
    with pytest.raises(ValueError, match="misses the response"):
        measure_waves(evoked(short, short))


@pytest.mark.parametrize(
    ("noise", "a_wave", "b_wave", "are_present"),
    [
        (1, bump(-3.4, 0.02), 0, [False, False]),
        (1, bump(-3.6, 0.02), 0, [True, False]),
        (1, bump(-5, 0.02) - 50 * (TIMES > 0.01), bump(7.9, 0.06), [True, False]),
        (1, bump(-5, 0.02) - 50 * (TIMES > 0.01), bump(8.1, 0.06), [True, True]),
        (0, bump(-0.9, 0.02), bump(100, 0.06), [False, True]),
        (0, bump(-1.1, 0.02), bump(100, 0.06), [True, True]),
    ],
)
def test_how_far_a_wave_must_stand_out(noise, a_wave, b_wave, are_present):
    average = Average(TIMES, a_wave + b_wave, noise, 0, 0 * TIMES)
    found = Peaks(average, WINDOWS["flash"], {}, set()).points
    assert [point is not None for point in found.values()] == are_present


@pytest.mark.parametrize(("n_before", "is_seen"), [(9, False), (10, True)])
def test_ten_samples_of_baseline_show_the_noise(n_before, is_seen):
    times = TIMES[100 - n_before :]
    trace = (times < 0) * (-1.0) ** np.arange(len(times))
    assert (prepare_average(times, trace[None], 0).noise > 0.5) == is_seen


@pytest.mark.parametrize(("n_sweeps", "is_seen"), [(3, False), (4, True)])
def test_four_sweeps_show_the_noise(n_sweeps, is_seen):
    sweeps = np.outer(np.linspace(-1, 1, n_sweeps), np.sin(200 * TIMES))
    assert (prepare_average(TIMES, sweeps, 0).noise > 0.1) == is_seen


@pytest.mark.parametrize(("period", "is_noise"), [(0.006, True), (0.015, False)])
def test_a_ripple_just_above_the_waves_is_noise(period, is_noise):
    ripple = np.sin(2 * np.pi * TIMES[100:] / period)
    assert (
        prepare_average(TIMES[100:], ripple[None], 0).noise > ripple.std()
    ) == is_noise
