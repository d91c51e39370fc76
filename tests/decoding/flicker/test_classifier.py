import pickle

import mne
import numpy as np
import pytest
from mne.decoding import cross_val_multiscore
from scipy import signal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from mne_ssvep_lprp.decoding import FlickerClassifier

FREQS = {1: 13, 2: 17, 3: 21}
NAMES = ["O1", "Oz", "O2", "Pz"]
LOCKED = {"phases": dict.fromkeys(FREQS, 0.0)}
AT_ZERO = {"phases": [0, 0, 0, 0]}
# Two rates with two phases each, after a delay of 1 radian, and rest.
SHARED = {"freqs": (10, 10, 12, 12, 0), "phases": np.array([0, 2, 0, 2, 0]) - 1}
SHARED_MODEL = FlickerClassifier(
    {0: 10, 1: 10, 2: 12, 3: 12}, 128, phases={0: 0, 1: 2, 2: 0, 3: 2}
)

modes = pytest.mark.parametrize(
    "options", [{"calibrate": False}, {}, LOCKED], ids=["strength", "free", "locked"]
)


def as_epochs(X, names=NAMES, tmin=0):
    return mne.EpochsArray(X, mne.create_info(names, 128, "eeg"), tmin=tmin)


def test_each_thing_that_it_is_told_helps(make_flicker):
    train = make_flicker(size=0.3, n_each=20, **AT_ZERO)
    test = make_flicker(size=0.3, n_each=60, seed=1, **AT_ZERO)
    scores = []
    for options in ({"calibrate": False}, {}, LOCKED):
        model = FlickerClassifier(FREQS, 128, **options).fit(*train)
        probabilities = model.predict_proba(test[0])
        scores.append(np.mean(probabilities.argmax(axis=1) == test[1]))
        # The model allows for faults of real EEG that these trials lack.
        assert -0.15 < probabilities.max(axis=1).mean() - scores[-1] < 0.05
    assert np.diff([0.4, *scores]).min() > 0.05


@modes
def test_a_trial_is_predicted_by_itself_in_any_unit(make_flicker, options):
    X, y = make_flicker(**AT_ZERO)
    model = FlickerClassifier(FREQS, 128, **options).fit(X[4:], y[4:])
    expected = model.predict_proba(X[:4])
    company = np.vstack([1e-6 * X[:1], 1e9 * X[1:2] ** 3, 0 * X[:1]])
    found = pickle.loads(pickle.dumps(model)).predict_proba(company)
    np.testing.assert_allclose(found[0], expected[0], atol=1e-9)
    np.testing.assert_allclose(found[2], 0.25)
    units = np.array([[1e-6], [1e-13], [1], [1e3]])
    other = clone(model).fit(units * X[4:], y[4:]).predict_proba(units * X[:4])
    np.testing.assert_allclose(other, expected, atol=1e-4)


@modes
@pytest.mark.parametrize("kind", ["dependent", "one", "dropout", "artifact", "drift"])
def test_awkward_recordings(make_flicker, options, kind):
    X, y = make_flicker(size=1.5, n_each=12, **AT_ZERO)
    if kind == "dependent":
        X = np.hstack([X - X.mean(axis=1, keepdims=True), 0 * X[:, :1], X[:, :1]])
        X[:, 5] = X[:, 0]
    elif kind == "one":
        X = X[:, :1] - X[:, 2:3]
    elif kind == "dropout":
        X[1], X[-2, 3] = 0, 0
    elif kind == "artifact":
        X[1, 0] += 300 * np.random.default_rng(1).standard_normal(128)
    else:
        X += 1e4 + np.random.default_rng(1).normal(size=(48, 4, 1)) * np.arange(128)
    X = X.astype(np.float32)
    model = FlickerClassifier(FREQS, 128, **options).fit(X[:24], y[:24])
    assert model.score(X[24:], y[24:]) > 0.9


@modes
@pytest.mark.parametrize("freqs", [(13, 17), (13, 0), (10, 20, 30), (4, 5, 0)])
def test_one_short_trial_of_any_classes_is_a_start(make_flicker, options, freqs):
    n = len(freqs)
    X, y = make_flicker(freqs, size=4, n_times=64, phases=[0] * n)
    rates = {label: freq for label, freq in enumerate(freqs) if freq}
    options = {"phases": dict.fromkeys(rates, 0)} if "phases" in options else options
    model = FlickerClassifier(rates, 128, **options).fit(X[:n], y[:n])
    assert model.score(X[n:], y[n:]) > 0.7


@modes
def test_shuffled_labels_give_chance(make_flicker, options):
    X, y = make_flicker(size=1, n_each=50, **AT_ZERO)
    y = np.random.default_rng(0).permutation(y)
    scores = cross_val_score(FlickerClassifier(FREQS, 128, **options), X, y, cv=2)
    assert scores.mean() == pytest.approx(0.25, abs=0.1)


def test_with_the_tools_of_mne_and_scikit_learn(make_flicker):
    X, y = make_flicker(size=1.5, n_each=4)
    epochs, labels = as_epochs(X), np.array(["z", "b", "a", "c"])[y]
    model = FlickerClassifier({"c": 21, "b": 13, "a": 17}, 128)
    assert cross_val_multiscore(make_pipeline(model), epochs, labels, cv=2).min() == 1
    search = GridSearchCV(model, {"calibrate": [False, True]}, cv=2).fit(epochs, labels)
    assert search.predict(X).tolist() == labels.tolist()
    assert list(search.best_estimator_.freqs_) == ["a", "b", "c"]


def test_rates_are_measured_and_kept_apart(make_flicker):
    X, y = make_flicker((0, 13.3, 17, 20.9), size=1, n_times=512)
    found = FlickerClassifier(FREQS, 128).fit(X, y).freqs_
    assert found == pytest.approx({1: 13.3, 2: 17, 3: 20.9}, abs=0.02)
    crowded = FlickerClassifier({1: 13, 2: 13.4, 3: 21}, 128).fit(X, y).freqs_
    assert crowded[1] < 13.2 < crowded[2]


@pytest.mark.parametrize("freq", [17, 24.5, 49])
def test_hum_does_not_draw_a_rate_or_its_harmonic_to_itself(make_flicker, freq):
    X, y = make_flicker((0, freq), size=0.3, n_times=512)
    X[:, 3] += 3 * np.sin(2 * np.pi * 50 * np.arange(512) / 128)
    found = FlickerClassifier({1: freq}, 128).fit(X, y).freqs_[1]
    assert found == pytest.approx(freq, abs=0.05)


@pytest.mark.parametrize("is_locked", [False, True])
def test_the_cycle_and_the_pattern_are_the_simulated_ones(make_flicker, is_locked):
    X, y = make_flicker(size=2, n_each=20, n_times=256, **AT_ZERO if is_locked else {})
    model = FlickerClassifier(FREQS, 128, **LOCKED if is_locked else {})
    evoked = model.fit(as_epochs(1e-6 * X), y).to_evoked(2)
    angles, pattern = 2 * np.pi * 17 * evoked.times, [1, 0.5, -0.5, 0]
    expected = 2 * np.outer(pattern, np.cos(angles) + 0.5 * np.sin(2 * angles))
    np.testing.assert_allclose(1e6 * evoked.data, expected, atol=0.2)
    assert (evoked.ch_names, evoked.nave, evoked.comment) == (NAMES, 20, "2")
    assert len(evoked.times) / evoked.info["sfreq"] == pytest.approx(1 / 17)
    np.testing.assert_allclose(model.patterns_, [pattern] * 3, atol=0.05)


def test_what_cannot_be_shown(make_flicker):
    X, y = make_flicker(n_each=2)
    model = FlickerClassifier(FREQS, 128).fit(X, y)
    assert model.to_evoked(1, as_epochs(X).info).ch_names == NAMES
    assert len(model.to_evoked(1).ch_names) == 4
    with pytest.raises(ValueError, match="info has 2 channels"):
        model.to_evoked(1, mne.create_info(2, 128))
    with pytest.raises(ValueError, match="none of the flickers"):
        model.to_evoked(0)
    with pytest.raises(NotFittedError, match="calibrate=True, or call adapt"):
        model.set_params(calibrate=False).fit(X, y).to_evoked(1)
    assert not hasattr(model, "patterns_")


@pytest.mark.parametrize("calibrate", [False, True])
def test_adapt_learns_a_new_person_and_leaves_the_original(make_flicker, calibrate):
    def person(pattern, **options):
        return make_flicker(size=0.3, pattern=pattern + [0] * 4, n_times=192, **options)

    model = FlickerClassifier(FREQS, 128, calibrate=calibrate)
    stored = pickle.dumps(model.fit(*person([1, -1, 0, 0], n_each=20)))
    adapted = model.adapt(person([0, 0, 1, -0.5], n_each=25, seed=1)[0])
    assert pickle.dumps(model) == stored
    test = person([0, 0, 1, -0.5], n_each=60, seed=2)
    assert adapted.score(*test) > model.score(*test) + 0.08
    assert np.abs(adapted.patterns_).mean(axis=0).argmax() == 2


def test_adapt_takes_two_trials_for_each_class(make_flicker):
    X, y = make_flicker(size=2, n_each=3)
    model = FlickerClassifier(FREQS, 128).fit(X, y)
    assert model.adapt(X[:8]).score(X[8:], y[8:]) == 1
    assert np.isfinite(model.adapt(X[[1] * 8]).predict_proba(X)).all()
    with pytest.raises(ValueError, match=r"X has 7, and it takes 8.* Collect more"):
        model.adapt(X[:7])


def test_the_templates_of_many_people_give_way_to_the_strength(make_flicker):
    people = [
        make_flicker(size=0.7, pattern=row, seed=n) for n, row in enumerate(np.eye(8))
    ]
    X, y = map(np.concatenate, zip(*people[:7], strict=True))
    scores = [
        FlickerClassifier(FREQS, 128, calibrate=each).fit(X, y).score(*people[7])
        for each in (False, True)
    ]
    assert scores[1] > scores[0] - 0.1


def test_phases_tell_the_classes_of_one_rate_apart(make_flicker):
    X, y = make_flicker(size=0.8, n_each=12, **SHARED)
    # The answer to a cue, which is in every trial.
    X += (
        6 * np.exp(-(((np.arange(128) - 30) / 2) ** 2)) * np.array([[1], [0], [0], [0]])
    )
    model = clone(SHARED_MODEL).fit(X[:20], y[:20])
    assert model.score(X[20:], y[20:]) > 0.9
    fast = signal.resample_poly(X, 8, 1, axis=2)
    model.set_params(sfreq=1024).fit(fast[:20], y[:20])
    assert model.score(fast[20:], y[20:]) > 0.9


def test_locked_classes_are_also_told_by_what_is_no_harmonic(make_flicker):
    X, y = make_flicker((10, 10), n_each=40, phases=(0, 0))
    beats = np.sin(2 * np.pi * np.outer([27, 43], np.arange(128) / 128))
    X += 0.5 * np.array([[1], [0.5], [-0.5], [0]]) * beats[y, None]
    model = FlickerClassifier({0: 10, 1: 10}, 128, phases={0: 0, 1: 0.01})
    assert model.fit(X[:40], y[:40]).score(X[40:], y[40:]) > 0.9


def test_locked_trials_adapt_too(make_flicker):
    model = clone(SHARED_MODEL).fit(*make_flicker(size=0.8, **SHARED))
    X, y = make_flicker(size=0.8, n_each=20, pattern=(0.5, 0, 0, -1), seed=1, **SHARED)
    adapted = model.adapt(X[:50])
    assert adapted.score(X[50:], y[50:]) > max(model.score(X[50:], y[50:]), 0.9)


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"freqs": FREQS | {4: 25}}, "rate for 4, which y never holds.* Add such"),
        ({"freqs": {"1": 13, 2: 17, 3: 21}}, "for '1', .* labels are 0, 1, 2 and 3"),
        ({"freqs": {1: 13, 2: 17}}, "0 and 3 have no rate.* freqs="),
        ({"freqs": FREQS | {2: 13}}, "1 and 2 share 13 Hz.* give phases="),
        ({"freqs": FREQS | {2: 13}, "phases": {1: 0, 2: 2 * np.pi, 3: 0}}, "phase too"),
        (
            {
                "freqs": FREQS | {2: 13},
                "phases": {1: 0, 2: 1, 3: 0},
                "calibrate": False,
            },
            "calibrate=True",
        ),
        ({"phases": {1: 0, 2: 1}}, "labels of freqs: 1, 2 and 3"),
        ({"phases": {1: 0, 2: np.nan, 3: 0}}, "phase of 2 must be radians"),
        ({"phases": {1: 0, 2: 15, 3: 30}}, "seem to be degrees"),
        ({"freqs": FREQS | {3: 64}}, "Nyquist.* Check"),
        ({"freqs": FREQS | {3: 50}}, "mains hum.* line_freq="),
        ({"freqs": FREQS | {3: 1.9}}, r"2 cycles of 1\.9 Hz.* at least 1\.05 s"),
        ({"freqs": FREQS | {0: 0}}, "Leave the label of no flicker out"),
        ({"tolerance": 3}, "share of the frequency"),
        ({"line_freq": -50}, "line_freq must be"),
    ],
)
def test_bad_settings(make_flicker, changes, text):
    with pytest.raises(ValueError, match=text):
        FlickerClassifier(FREQS, 128).set_params(**changes).fit(*make_flicker(n_each=1))


def test_the_other_mains_frequency_is_a_rate_like_any(make_flicker):
    X, y = make_flicker((0, 50), size=2)
    epochs = as_epochs(X)
    epochs.info["line_freq"] = 60
    assert FlickerClassifier({1: 50}, 128).fit(epochs, y).score(X, y) == 1
    assert FlickerClassifier({1: 50}, 128, line_freq=60).fit(X, y).score(X, y) == 1


def test_bad_trials_and_labels(make_flicker):
    X, y = make_flicker(n_each=2)
    model = FlickerClassifier(FREQS, 128, **LOCKED)
    for labels, text in [
        (None, "requires y"),
        (y[1:], "7 labels"),
        (0 * y, "one class"),
        ([each or None for each in y], "Give rest one too"),
    ]:
        with pytest.raises(ValueError, match=text):
            model.fit(X, labels)
    with pytest.raises(TypeError, match="dict from labels to Hz"):
        FlickerClassifier([13, 17, 21], 128).fit(X, y)
    for method in (model.predict, model.adapt):
        with pytest.raises(NotFittedError):
            method(X)
    model.fit(as_epochs(X), y)
    for other, text in [
        (X[:, :3], "3 channels.* Pick the same"),
        (as_epochs(X, NAMES[::-1]), "same order"),
        (X[..., :100], "100 samples.* Crop"),
        (as_epochs(X, tmin=1 / 128), "one tmin"),
        (X[0], "shape"),
        (np.where(X > 2, np.nan, X), "not finite"),
    ]:
        with pytest.raises(ValueError, match=text):
            model.predict(other)


def test_on_real_people_calibration_beats_the_strength(exoskeleton_trials):
    X = exoskeleton_trials["filtered"][..., 384:896]
    y, subjects = exoskeleton_trials["freq"], exoskeleton_trials["subject"]
    model, is_new = FlickerClassifier({13: 13, 17: 17, 21: 21}, 256), subjects > 10
    plain = (
        clone(model).set_params(calibrate=False).fit(X[subjects < 5], y[subjects < 5])
    )
    scores = []
    for rows in (subjects == each for each in np.unique(subjects[is_new])):
        (train, test), (known, truth) = np.split(X[rows], 2), np.split(y[rows], 2)
        models = plain, plain.adapt(train), clone(model).fit(train, known)
        scores.append([each.score(test, truth) for each in models])
    strength, adapted, calibrated = np.mean(scores, axis=0)
    assert 0.7 < strength < min(adapted, calibrated)
