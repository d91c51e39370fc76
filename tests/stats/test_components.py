import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from mne_ssvep_lprp import CycleEpochs
from mne_ssvep_lprp.stats import spectral_components
from mne_ssvep_lprp.stats.components import centered_runs, choose_n_lags

METHODS = ["coherent", "phasewise", "component"]
INFO = mne.create_info(["ERG"], 100.0, "eeg")


def by_the_formulas(cycles, method, n_lags, runs=None):
    n_cycles, n_phases = cycles.shape
    x = (cycles - cycles.mean(axis=0)).ravel()
    run = np.repeat(np.zeros(n_cycles) if runs is None else runs, n_phases)

    def products(times, lag):
        pairs = [t for t in times if t + lag < x.size and run[t] == run[t + lag]]
        return np.array(pairs), np.array([x[t] * x[t + lag] for t in pairs])

    def b(phase, lag):
        return products(range(phase, x.size, n_phases), lag)[1].mean()

    def harmonic(times, values, k, period):
        return np.mean(values * np.exp(-2j * np.pi * k * np.array(times) / period))

    def value(k, column):
        if method == "component":
            return harmonic(*products(range(x.size), column), k, n_phases)
        if method == "coherent":
            phases = range(n_phases)
            return harmonic(phases, [b(n, column) for n in phases], k, n_phases)
        lags = range(n_lags)
        return harmonic(lags, [b(column, u * n_phases) for u in lags], k, n_lags)

    period, columns = (
        (n_lags, n_phases) if method == "phasewise" else (n_phases, n_lags)
    )
    return [[value(k, c) for c in range(columns)] for k in range(period // 2 + 1)]


def red_noise(n_cycles, n_phases):
    white = np.random.default_rng(0).standard_normal(n_cycles * n_phases)
    return lfilter([0.6], [1, -0.8], white).reshape(n_cycles, 1, n_phases)


@pytest.mark.parametrize("method", METHODS)
@given(st.integers(2, 7), st.integers(1, 9), st.integers(0, 99))
def test_agrees_with_a_loop_over_the_formulas(method, n_phases, n_lags, seed):
    cycles = np.random.default_rng(seed).normal(3, 1, (9, 2, n_phases))
    result = spectral_components(cycles, method, n_lags=n_lags)
    expected = [by_the_formulas(cycles[:, c], method, n_lags) for c in range(2)]
    assert_allclose(result.values, expected, atol=1e-12)
    assert_allclose(result.profile, np.abs(expected).mean(axis=-1), atol=1e-12)


def test_long_cycles_agree_with_the_loop():
    cycles = red_noise(3, 150)
    expected = by_the_formulas(cycles[:, 0], "component", 4)
    values = spectral_components(cycles, "component", n_lags=4).values
    assert_allclose(values[0], expected, atol=1e-12)


@pytest.mark.parametrize("method", ["coherent", "component"])
def test_recovers_the_components_of_modulated_noise(method):
    depth, lags = 0.8, np.arange(6)
    turn = np.exp(2j * np.pi * lags / 16)
    cycles = red_noise(20_000, 16) * (
        1 + depth * np.cos(2 * np.pi * np.arange(16) / 16)
    )
    expected = np.zeros((9, 6), complex)
    expected[:3] = (
        1 + depth**2 / 2 * turn.real,
        depth / 2 * (1 + turn),
        depth**2 / 4 * turn,
    )
    values = spectral_components(cycles, method, n_lags=6).values[0]
    assert_allclose(values, expected * 0.8**lags, atol=0.025)


@pytest.mark.parametrize("method", ["coherent", "component"])
def test_stationary_noise_under_any_mean_has_only_k_zero(method):
    cycles = red_noise(5000, 16) + 50 * np.sin(np.arange(16))
    profile = spectral_components(cycles, method).profile[0]
    assert profile[1:].max() < 0.03 * profile[0]


def test_phasewise_finds_responses_that_alternate():
    cycles = 0.1 * red_noise(40, 8) + (-1) ** np.arange(40)[:, None, None]
    assert spectral_components(cycles, "phasewise", n_lags=10).profile.argmax() == 5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("told_by", ["nothing", "events", "metadata"])
def test_lags_do_not_cross_a_rejected_cycle(method, told_by):
    cycles, number = red_noise(12, 5), np.arange(12)
    events = None if told_by == "nothing" else np.c_[7 + 5 * number, [[0, 1]] * 12]
    epochs = mne.EpochsArray(cycles, INFO, events)
    runs = [0] * 4 + [1] * 7
    if told_by == "metadata":
        epochs.metadata = pd.DataFrame({"block": number // 9, "cycle": number})
        runs[-3:] = [2] * 3
    epochs.drop([4])
    expected = by_the_formulas(np.delete(cycles[:, 0], 4, axis=0), method, 4, runs)
    assert_allclose(
        spectral_components(epochs, method, n_lags=4).values[0], expected, atol=1e-12
    )


@pytest.mark.parametrize("method", ["coherent", "component"])
def test_gaps_between_sweeps_make_no_component(method):
    events = np.c_[100 * np.arange(5000), [[0, 1]] * 5000]
    epochs = mne.EpochsArray(red_noise(10_000, 16)[::2], INFO, events)
    result = spectral_components(epochs, method)
    assert_allclose(result.values[0, 0], 0.8 ** np.arange(8), atol=0.03)
    assert result.profile[0, 1:].max() < 0.03 * result.profile[0, 0]
    with pytest.raises(ValueError, match="longest unbroken run has 16 samples"):
        spectral_components(epochs, method, n_lags=17)


def test_takes_cycle_epochs_and_leaves_lazy_epochs_alone(make_raw):
    raw = make_raw(8.0, duration=10).set_annotations(mne.Annotations(4, 0.1, "BAD"))
    cycles = CycleEpochs(raw, 8.0, tolerance=0)
    lazy = mne.make_fixed_length_epochs(raw, 0.125)
    for epochs in (cycles, lazy):
        assert spectral_components(epochs).values.shape == (2, 33, 64)
        with pytest.raises(ValueError, match="lag longer"):
            spectral_components(epochs, "phasewise", n_lags=60)
    assert not any(lazy.drop_log)


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((1, 1, 8), {}, "at least 2"),
        ((4, 1, 8), {"n_lags": 33}, "lag longer than the data"),
        ((4, 1, 8), {"n_lags": 0}, "n_lags"),
        ((4, 1, 8), {"method": "fast"}, "method"),
        ((2, 1, 20_000), {}, "limit"),
    ],
)
def test_bad_input(shape, options, message):
    with pytest.raises(ValueError, match=message):
        spectral_components(np.ones(shape), **options)


def test_the_largest_result_is_a_gibibyte():
    runs, shape = np.zeros(4, int), (4, 8, 2**12)
    assert choose_n_lags(2**12, "coherent", runs, shape) == 2**12
    with pytest.raises(ValueError, match="exceed the limit"):
        choose_n_lags(2**12 + 1, "coherent", runs, shape)


@pytest.mark.parametrize(("late", "n_runs"), [(24, 1), (26, 2)])
def test_flashes_may_be_late_by_a_quarter_of_their_interval(late, n_runs):
    flashes = 100 * np.arange(1, 9) + late * (np.arange(8) > 3)
    events = np.c_[flashes, np.zeros(8, int), np.ones(8, int)]
    epochs = mne.EpochsArray(np.ones((8, 1, 4)), mne.create_info(1, 100, "eeg"), events)
    assert len(set(centered_runs(epochs, "phasewise")[1])) == n_runs
