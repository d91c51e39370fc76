import json
import pickle

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from mne_ssvep_lprp import analyze
from mne_ssvep_lprp.screening import Cohort
from mne_ssvep_lprp.screening.cohort import model as cohort_model
from mne_ssvep_lprp.simulation import simulate_ssvep


@pytest.mark.parametrize("label", ["healthy", "weak"])
def test_a_new_recording_gets_its_label_and_the_basis(filled, record, label):
    result = filled.classify(record(100, label))
    assert (result.label, result.reason, result.unusual) == (label, None, False)
    assert result.probabilities[label] > 0.8
    assert sum(result.probabilities.values()) == pytest.approx(1)
    assert result.n_persons == {"healthy": 6, "weak": 6}
    assert result.cautions == []
    stored = filled.to_data_frame().set_index("id").loc[result.neighbors["id"]]
    assert stored["person"].tolist() == result.neighbors["person"].tolist()
    assert stored["label"].tolist() == result.neighbors["label"].tolist() == [label] * 5
    assert result.neighbors["distance"].is_monotonic_increasing
    (scores,) = filled.evaluate()["evaluation"]
    assert result.evaluation.metrics.equals(scores.metrics)
    plain = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert plain["cohort"]["evaluation"]["sensitivity"] == 1


def test_the_map_keeps_the_distances(filled, record):
    result = filled.classify(record(100))
    points, labels, ids, case = result.map
    away = np.linalg.norm(points - case, axis=1)
    assert away[labels == "healthy"].max() < away[labels == "weak"].min()
    assert set(result.neighbors["id"]) <= set(ids)
    assert 0.5 < pdist(points).mean() < 1.1  # Scaled distances average 1.


def test_every_change_counts_at_once_also_from_another_object(filled, record):
    new, other = record(100), Cohort(filled.path)
    first = filled.classify(new)
    assert filled.classify(new).model is first.model
    (added,) = other.add(record(101), "healthy", "late")
    assert filled.classify(new).n_persons["healthy"] == 7
    table = other.to_data_frame()
    for old, label in [("healthy", "weak"), ("weak", "healthy")]:
        other.relabel(table["id"][table["label"] == old], label)
    assert filled.classify(new).label == "weak"
    other.remove(added)
    assert filled.classify(new).n_persons["weak"] == 6
    assert pickle.loads(pickle.dumps(filled)).classify(new).label == "weak"


def test_a_named_person_does_not_vote_and_does_not_count(filled, record):
    new = record(100)
    nearest = filled.classify(new).neighbors["person"][0]
    result = filled.classify(new, nearest)
    assert nearest not in result.neighbors["person"].tolist()
    assert result.evaluation.n_persons == 11
    assert "the cohort's spelling" in filled.classify(new, nearest.upper()).cautions[0]

    filled.remove(1)
    filled.add(record(101), "healthy", "p2")
    assert filled.classify(new).probabilities is not None
    result = filled.classify(new, "p2")
    assert (result.probabilities, result.label, result.evaluation) == (None,) * 3
    assert "4 people for 'healthy'" in result.reason
    assert "five" in result.reason
    assert len(result.neighbors) == 5


def test_a_stored_recording_does_not_vote_for_itself(filled, record):
    result = filled.classify(record(2))
    assert 3 not in result.map.ids
    assert result.n_recordings["healthy"] == 5
    assert "recording 3 (person 'p2'" in result.cautions[0]


def test_few_labels_or_people_give_a_reason(filled, empty, record):
    filled.add(record(50), "rare", "q")
    assert "1 person for 'rare'" in filled.classify(record(100)).reason
    assert "1 person for 'rare'" in filled.evaluate()["reason"][0]
    empty.add(record(0), "healthy", "p")
    assert "only one label" in empty.classify(record(100)).reason
    assert "no recording" in empty.classify(record(100), "p").reason
    empty.add(record(1, "weak"), "weak", "q")
    assert empty.classify(record(100)).neighbors["id"].tolist() == [1, 2]
    assert np.isnan(empty.evaluate()["auc"][0])
    empty.remove([1, 2])
    assert "no recording" in empty.classify(record(100)).reason
    with pytest.raises(ValueError, match="is empty"):
        empty.evaluate()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"noise": 80}, "far larger"),
        ({"noise": 0.8, "amplitudes": (0.5, 0.2)}, "far smaller"),
        ({"amplitudes": (5, 2, 20)}, "mean wave"),
        ({"alpha": 12, "noise": 2}, "pattern of its noise"),
    ],
)
def test_it_warns_of_a_recording_unlike_the_cohort(filled, record, options, cause):
    analysis = record(100, **options)
    with pytest.warns(RuntimeWarning, match=f"unlike anything.*{cause}"):
        assert filled.classify(analysis).unusual


def test_ordinary_recordings_are_rarely_called_unusual(filled, record, recwarn):
    labels = ["healthy", "weak"] * 15
    results = [filled.classify(record(200 + i, each)) for i, each in enumerate(labels)]
    assert sum(result.unusual for result in results) <= 1


@pytest.mark.filterwarnings("ignore:The recording is unlike")
def test_cautions(filled, record, make_raw):
    def cautions(analysis):
        basis = filled.classify(analysis).to_dict()["cohort"]
        pairs = zip(basis["caution_codes"], basis["cautions"], strict=True)
        return " ".join(f"{code}: {text}" for code, text in pairs)

    assert "no-response: No response" in cautions(record(100, amplitudes=()))
    assert "length is far" in cautions(record(100, duration=40))
    assert "length is far" in cautions(record(100, duration=4))
    narrow = make_raw(duration=12, seed=100).filter(None, 25)
    assert "a low-pass at 25 Hz" in cautions(analyze(narrow, 10)[0])
    (simulated,) = analyze(simulate_ssvep(10, duration=12, random_state=0), 10)
    assert "simulated-recording: The recording is" in cautions(simulated)
    filled.add(simulated, "healthy", "s")
    assert "simulated data (1 of 13" in cautions(record(100))
    filled.relabel([1, 3, 5], "weak")
    filled.relabel([2, 4, 6], "healthy")
    assert "better than chance" in cautions(record(100))


def test_evaluate_takes_options_and_warns_of_unequal_lengths(empty, record):
    for seed in range(6):
        label, duration = [("healthy", 20), ("weak", 6)][seed % 2]
        empty.add(record(seed, label, duration=duration), label, seed)
    empty.add(record(9, freq=15), "healthy", 0)
    assert empty.evaluate()["freq"].tolist() == [10, 15]
    row = empty.evaluate(10.1, positive="healthy", n_permutations=3).iloc[0]
    assert row["positive"] == "healthy"
    assert row["evaluation"].pvalue >= 0.25
    assert "learnt the length" in row["cautions"][0]
    assert "no probability yet" in row["cautions"][1]
    assert row["caution_codes"] == ["unequal-lengths", "no-probability"]
    with pytest.raises(ValueError, match="nothing at 12 Hz"):
        empty.evaluate(12)
    with pytest.raises(ValueError, match="none of the labels"):
        empty.evaluate(positive="ill")


def test_a_large_cohort_is_scored_and_mapped_on_samples(filled, record, monkeypatch):
    for seed in range(12, 30):
        label = ["healthy", "weak"][seed % 2]
        filled.add(record(seed, label), label, f"p{seed}")
    monkeypatch.setattr(cohort_model, "_MAX_SCORED", 20)
    monkeypatch.setattr(cohort_model, "_N_SAMPLED", 8)
    result = filled.classify(record(100))
    assert result.evaluation.n_persons == 20
    assert result.n_persons == {"healthy": 15, "weak": 15}
    assert set(result.neighbors["id"]) <= set(result.map.ids)
    assert len(result.map.ids) <= 13
    assert filled.evaluate()["evaluation"][0].n_persons == 30
