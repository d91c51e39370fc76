import mne
import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

from mne_ssvep_lprp import viz
from mne_ssvep_lprp.decoding import RESS, FlickerClassifier

INFO = mne.create_info(["O1", "O2", "Pz", "C3", "C4", "Aux"], 128, "eeg")


@pytest.fixture(scope="module")
def trials():
    """13 Hz lies at O1 and 17 Hz at O2."""
    y = np.tile([13, 17], 4)
    X = 0.1 * np.random.default_rng(0).standard_normal((8, 6, 128))
    X[np.arange(8), y // 17] += np.sin(2 * np.pi * np.outer(y, np.arange(128) / 128))
    return X, y


def peak_x(ax):
    values = ax.images[0].get_array()
    column = np.unravel_index(values.argmax(), values.shape)[1]
    return np.linspace(*ax.images[0].get_extent()[:2], values.shape[1])[column]


def test_each_map_peaks_on_the_side_of_its_source(trials):
    X, y = trials
    model = FlickerClassifier({13: 13, 17: 17}, 128, tolerance=0)
    model.fit(mne.EpochsArray(X, INFO), y)
    left, right = viz.plot_patterns(model).axes
    assert peak_x(left) < 0 < peak_x(right)
    assert right.get_title() == "17 (17.00 Hz)"
    assert "1 channel without a position" in right.get_xlabel()
    (only,) = viz.plot_patterns(model, [17]).axes
    assert peak_x(only) == peak_x(right)
    assert peak_x(viz.plot_patterns(RESS(13, 128).fit(X[::2]), info=INFO).axes[0]) < 0


def test_what_has_no_map(trials):
    model = FlickerClassifier({13: 13, 17: 17}, 128).fit(*trials)
    with pytest.raises(ValueError, match="Pass its channels as info"):
        viz.plot_patterns(model)
    with pytest.raises(ValueError, match=r"among \[13, 17\], not \[21\]"):
        viz.plot_patterns(model, [21], info=INFO)
    with pytest.raises(NotFittedError, match="calibrate=True"):
        viz.plot_patterns(model.set_params(calibrate=False).fit(*trials), info=INFO)
    with pytest.raises(TypeError, match="pass that step"):
        viz.plot_patterns([model])


def test_accuracy_and_rate_are_means_over_people():
    scores = {"_$a": [[1, 1], [0.5, 1]], "b": [0.5, 0.5]}
    (ax,) = viz.plot_accuracy([3, 1], scores, 2).axes
    assert ax.lines[0].get_xydata().tolist() == [[1, 75], [3, 100]]
    (band,) = ax.collections
    assert band.get_paths()[0].vertices[:, 1].min() == pytest.approx(50)
    assert ax.lines[-1].get_ydata() == [50, 50]
    assert len(ax.get_legend().get_texts()) == 3
    (ax,) = viz.plot_accuracy([3, 1], scores["_$a"], 2, kind="itr", pause=1).axes
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [15, 15])


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"scores": [70, 80]}, "share from 0 to 1"),
        ({"scores": [[0.7, 0.8]]}, "a row for each of the 2"),
        ({"durations": [0, 1]}, "above 0"),
        ({"pause": -0.1}, "0 or more"),
        ({"kind": "bits"}, "kind must be"),
    ],
)
def test_bad_scores(changes, text):
    given = {"durations": [1, 2], "scores": [0.7, 0.8], "n_classes": 4}
    with pytest.raises(ValueError, match=text):
        viz.plot_accuracy(**given | changes)
