from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mne_ssvep_lprp.stats import compare_responses, detect_response


@pytest.fixture(scope="module")
def respond(make_trials):
    def run(size, seed=0, freq=14, harmonics=(1,), **options):
        epochs = make_trials({freq: size}, seed=seed, **options)
        return detect_response(epochs, freq, harmonics=harmonics)

    return run


@pytest.fixture(scope="module")
def scatter(respond):
    """Responses of many channels, each of which is a test of its own."""
    like, rng = respond(2), np.random.default_rng(0)

    def draw(n, ratio=1, scale=1, mean=0, n_channels=4000):
        x, y = rng.standard_normal((2, n, n_channels, 1))
        names, snr = list(map(str, range(n_channels))), np.ones((n_channels, 1))
        coefs = mean + scale * (ratio * x + 1j * y)
        return replace(like, coefs=coefs, ch_names=names, snr=snr)

    return draw


def test_both_tests_equal_their_formulas(scatter):
    a, b = (scatter(9, 2, mean=mean, n_channels=1) for mean in (1, 0))
    z, w = a.coefs.ravel(), b.coefs.ravel()
    circ = 9 * 8 * abs(z.mean()) ** 2 / np.sum(np.abs(z - z.mean()) ** 2)
    table = compare_responses(a, test="t2circ")
    assert table.pvalue[0] == pytest.approx(stats.f.sf(circ, 2, 16))

    pooled = (np.cov(z.real, z.imag) + np.cov(w.real, w.imag)) / 2
    gap = np.array([z.mean() - w.mean()]).view(float)
    squared = gap @ np.linalg.solve(pooled, gap)
    table = compare_responses(a, b, test="hotelling")
    assert table.pvalue[0] == pytest.approx(stats.f.sf(4.5 * squared * 15 / 32, 2, 15))
    assert table.effect_size[0] == pytest.approx(np.sqrt(squared))

    table = compare_responses(a, b, paired=True, test="t")
    assert table.pvalue[0] == pytest.approx(stats.ttest_rel(abs(z), abs(w)).pvalue)


@pytest.mark.parametrize("ratio", [1, 2, 5])
@pytest.mark.parametrize("sides", [[(12, 1)], [(10, 1), (10, 1)], [(8, 2), (24, 1)]])
def test_the_level_holds_whatever_the_scatter(scatter, sides, ratio):
    table = compare_responses(*(scatter(n, ratio, scale) for n, scale in sides))
    assert np.mean(table.pvalue < 0.05) < 0.06  # three standard errors above 5%
    assert np.mean(table.test == "Hotelling") > (0.99 if ratio == 5 else 0)


def test_channels_are_allowed_for(scatter):
    table = compare_responses(scatter(12, n_channels=50))
    assert table.pvalue_corrected.min() == pytest.approx(
        min(50 * table.pvalue.min(), 1)
    )


def test_locked_trials_differ_by_phase_and_free_ones_by_size(respond):
    table = compare_responses(respond(2), respond(2j, 1))
    assert table.pvalue_corrected.max() < 1e-6
    assert table.difference.tolist() == pytest.approx([2.83e-6] * 2, abs=0.4e-6)
    same, other, larger = (respond(s, i, free=True) for i, s in enumerate([2, 2j, 4]))
    assert compare_responses(same, other).pvalue.min() > 0.05
    assert compare_responses(same, larger).pvalue.max() < 1e-6
    with pytest.raises(ValueError, match="run freely"):
        compare_responses(same, other, test="t2circ")


def test_pairing_people_takes_out_their_own_sizes(respond):
    sizes = 2 + 1.5 * np.arange(6)
    before = [respond(size, i) for i, size in enumerate(sizes)]
    after = [respond(s + 1, 9 + i, names=["o2", "o1"]) for i, s in enumerate(sizes)]
    assert compare_responses(before, after, paired=True).pvalue.max() < 0.01
    assert compare_responses(before, after).pvalue.min() > 0.05


def test_what_cannot_be_compared(respond):
    usual = respond(2)
    cases = {
        "differ in rate": respond(2, freq=17),
        "differ in their channels": respond(2, names=["Oz", "O2"]),
        "differ in their harmonics": respond(2, harmonics=[1, 2]),
        "at least 2 trials": respond(2, n=1),
    }
    for message, other in cases.items():
        with pytest.raises(ValueError, match=message):
            compare_responses(usual, other)
    with pytest.raises(ValueError, match="as many trials"):
        compare_responses(usual, respond(2, n=5), paired=True)
    with pytest.raises(TypeError, match="one Response, or each a list"):
        compare_responses(usual, [usual, usual])
