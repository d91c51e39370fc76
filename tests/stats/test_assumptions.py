import numpy as np
import pytest
from scipy import stats

from mne_ssvep_lprp import CycleEpochs
from mne_ssvep_lprp.stats import check_assumptions


def rejections(cycles):
    return check_assumptions(cycles).groupby("test")["rejected"].any()


def test_agrees_with_scipy_in_volts(make_raw):
    epochs = CycleEpochs(make_raw(duration=10), 10)
    table = check_assumptions(epochs).set_index(["channel", "phase", "test"])
    series = epochs.get_data()[:, 1, 7] * 1e6
    first, second = np.array_split(series, 2)
    expected = {
        "shapiro": stats.shapiro(series).pvalue,
        "dagostino": stats.normaltest(series).pvalue,
        "welch": stats.ttest_ind(first, second, equal_var=False).pvalue,
    }
    for test, pvalue in expected.items():
        assert table.loc[("O2", 7, test), "pvalue"] == pytest.approx(pvalue)
    ratio = first.var(ddof=1) / second.var(ddof=1)
    assert table.loc[("O2", 7, "fisher"), "statistic"] == pytest.approx(ratio)
    assert len(table) == 2 * 51 * 5


def test_error_rates_hold_for_one_phase_and_for_all():
    rng = np.random.default_rng(0)
    table = check_assumptions(rng.standard_normal((200, 2, 1000)))
    single = (table["pvalue"] < 0.05).groupby(table["test"]).mean()
    assert single.between(0.035, 0.07).all()
    together = np.mean(
        [rejections(rng.standard_normal((200, 2, 8))) for _ in range(80)]
    )
    assert together < 0.09


def test_each_departure_is_found_by_its_tests():
    rng = np.random.default_rng(1)
    assert rejections(rng.exponential(size=(300, 1, 4)))[
        ["pearson", "shapiro", "dagostino"]
    ].all()
    cycles, late = (
        rng.standard_normal((300, 1, 4)),
        np.arange(300)[:, None, None] >= 150,
    )
    assert rejections(cycles + late)[["welch", "fisher"]].tolist() == [True, False]
    assert rejections(cycles * (1 + late))[["welch", "fisher"]].tolist() == [
        False,
        True,
    ]


def test_few_or_flat_cycles():
    cycles = np.random.default_rng(0).standard_normal((40, 1, 3))
    with pytest.warns(RuntimeWarning, match="too few cycles"):
        assert np.isfinite(check_assumptions(cycles[:8])["pvalue"]).all()
    with pytest.raises(ValueError, match="Too few cycles"):
        check_assumptions(cycles[:7])
    with pytest.raises(ValueError, match="flat"):
        check_assumptions(cycles * 0)


def test_30_cycles_are_enough_and_thousands_raise_no_warning():
    cycles = np.random.default_rng(0).standard_normal((5001, 1, 2))
    for n_cycles in (19, 20, 29):
        with pytest.warns(RuntimeWarning) as caught:
            check_assumptions(cycles[:n_cycles])
        assert [each.message.args[0].code for each in caught] == ["few-cycles"]
    for n_cycles in (30, 5000, 5001):
        assert not check_assumptions(cycles[:n_cycles])["rejected"].any()
