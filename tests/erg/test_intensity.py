import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit

from mne_ssvep_lprp.erg import fit_naka_rushton

FLASHES = np.logspace(-4, 1, 8)


def curve(flashes, v_max=400e-6, k=0.02, n=0.8):
    return v_max * flashes**n / (flashes**n + k**n)


def test_the_fit_is_scipys():
    sizes = curve(FLASHES) * np.random.default_rng(0).normal(1, 0.04, 8)
    fit = fit_naka_rushton(FLASHES, sizes)
    expected = curve_fit(curve, FLASHES, sizes, (4e-4, 0.02, 1))[0]
    assert_allclose([fit.v_max, fit.k, fit.n], expected, rtol=1e-3)
    assert_allclose(fit.predict(FLASHES), curve(FLASHES, *expected), rtol=1e-3)
    assert fit.cautions == []


def test_a_fixed_exponent_needs_three_steps_with_a_wave():
    sizes = np.r_[np.nan, curve(FLASHES[3:6], n=1)]
    fit = fit_naka_rushton(FLASHES[2:6], sizes, exponent=1)
    assert fit.k == pytest.approx(0.02, rel=1e-3)
    with pytest.raises(ValueError, match=r"present at 3 .* 4 are needed"):
        fit_naka_rushton(FLASHES[2:6], sizes)


@pytest.mark.parametrize(
    ("sizes", "codes"),
    [
        (curve(FLASHES, k=1), []),
        (curve(FLASHES, k=3), ["unsaturated"]),
        (curve(FLASHES, k=5e-5), ["unsaturated"]),
        (curve(FLASHES) * np.r_[np.ones(7), 0.85], []),
        (curve(FLASHES) * np.r_[np.ones(7), 0.7], ["poor-fit"]),
    ],
)
def test_a_series_that_does_not_determine_the_curve(sizes, codes):
    assert [each.code for each in fit_naka_rushton(FLASHES, sizes).cautions] == codes


@pytest.mark.parametrize(
    ("flashes", "sizes", "message"),
    [
        (np.log10(FLASHES), curve(FLASHES), "log units"),
        (FLASHES, -curve(FLASHES), "without its sign"),
        (FLASHES, curve(FLASHES)[1:], "one length"),
    ],
)
def test_bad_series(flashes, sizes, message):
    with pytest.raises(ValueError, match=message):
        fit_naka_rushton(flashes, sizes)
