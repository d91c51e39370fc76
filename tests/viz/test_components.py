import pytest
from numpy.testing import assert_allclose

from mne_ssvep_lprp import stats, viz
from mne_ssvep_lprp.simulation import simulate_erg


@pytest.mark.parametrize(
    ("method", "column"), [("coherent", "Lag"), ("phasewise", "Phase")]
)
def test_profile_and_reliability_are_drawn(method, column):
    sweeps = simulate_erg(duration=0.2, random_state=0)
    components = stats.spectral_components(sweeps, method)
    table = stats.component_reliability(sweeps, method, n_surrogates=2)
    image, profile, chances = viz.plot_components(
        components, table, n_components=5
    ).axes
    assert image.get_ylabel().startswith(column)
    heights = [bar.get_height() for bar in profile.patches]
    assert_allclose(heights, components.profile[0, :5] * 1e12)
    assert_allclose(chances.lines[1].get_ydata(), table.detection_probability[1:15:3])
    assert "not on patients" in chances.get_ylabel()
