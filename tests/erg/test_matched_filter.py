import numpy as np
import pytest
from scipy import special, stats
from scipy.signal import lfilter

from mne_ssvep_lprp.erg.matched_filter import FilterBank, Whitener

IMPULSE = np.eye(256)[None, 100:101]


@pytest.mark.parametrize(("ratio", "n_sources"), [(0.7e-10, 1), (1.4e-10, 2)])
def test_a_copied_channel_is_no_source(make_noise, ratio, n_sources):
    mixing = np.array([[1, np.sqrt(ratio)], [1, -np.sqrt(ratio)]])
    whitener = Whitener(mixing @ make_noise(50, n_channels=2), IMPULSE.repeat(2, 1))
    assert len(whitener.models) == n_sources


@pytest.mark.parametrize(("lag", "is_modeled"), [(32, True), (33, False)])
def test_the_noise_remembers_32_samples(make_noise, lag, is_modeled):
    echo = lfilter([1], np.r_[1, np.zeros(lag - 1), -0.5], make_noise(50))
    assert (Whitener(echo, IMPULSE).models[0].order == lag) is is_modeled


@pytest.mark.parametrize(("pvalue", "is_own"), [(1.4e-3, False), (0.7e-3, True)])
def test_a_loud_sweep_has_its_own_level(make_noise, pvalue, is_own):
    bank, sweep = FilterBank(IMPULSE, make_noise(200), None), make_noise(1)
    power = stats.f.isf(pvalue, bank.band_dof, bank.prior_dof)
    sweep *= np.sqrt(power * bank.typical_power / bank._band_power(sweep))
    expected = power if is_own else 1
    assert bank.levels(sweep).item() ** 2 == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("excess", "is_steady"), [(0.45, True), (0.55, False)])
def test_levels_may_vary_half_again_as_much_as_chance(make_noise, excess, is_steady):
    noise = make_noise(200)
    plain = FilterBank(IMPULSE, noise, None)
    logs = np.log(plain._band_power(noise))
    variance = special.polygamma(1, plain.band_dof / 2) * (1 + excess)
    wanted = stats.zscore(logs, ddof=1) * np.sqrt(variance)
    noise *= np.exp((wanted - logs) / 2)[:, None, None]
    noise[..., 100] *= 0.9
    bank = FilterBank(IMPULSE, noise, None)
    assert bank.steady == is_steady
    assert bank.spread.item() == pytest.approx(1 if is_steady else 1.05, abs=0.015)


@pytest.mark.parametrize(
    ("power", "ratio", "is_direct"),
    [(1, 1.2, False), (1, 1.23, True), (0.95, 1.1, False), (0.85, 1.1, True)],
)
def test_noise_locked_to_the_sweep_widens_the_spread(
    make_noise, power, ratio, is_direct
):
    """By chance, 200 sweeps give a ratio of 1.216 once in fifty times."""
    noise = stats.zscore(make_noise(200), axis=0)
    noise[..., 100] *= np.sqrt(ratio)
    bank = FilterBank(IMPULSE, noise * np.sqrt(power), None)
    expected = power * (ratio if is_direct else 1)
    assert bank.spread.item() ** 2 == pytest.approx(expected, rel=0.02)


def test_the_scores_law_keeps_five_degrees_of_freedom(make_noise):
    # Fifteen templates leave one of sixteen dimensions to measure the noise by.
    levels = np.random.default_rng(0).lognormal(0, 2, (50, 1, 1))
    noise = np.sign(make_noise(50, n_times=16)) * levels
    assert FilterBank(np.eye(16)[:15, None], noise, None).dof == 5
