import os
from multiprocessing.pool import ThreadPool
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline

from mne_ssvep_lprp import CycleEpochs, analyze
from mne_ssvep_lprp.decoding import (
    CycleFolder,
    LPRPClassifier,
    LPRPClassifierCV,
    evaluate_by_person,
)
from mne_ssvep_lprp.screening import Batch, Cohort, Outcome, analyze_files

FREQ, SFREQ = 8, 128
LABELS = np.array(["strong", "weak"] * 6)
PERSONS = np.arange(12) // 2


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert os.getpid() not in client.run(os.getpid).values()
        yield client


@pytest.fixture
def on_cluster(client):
    """Call a function under the Dask backend, and see that the workers had work."""

    def count_tasks():
        return sum(
            client.run(lambda dask_worker: dask_worker.state.executed_count).values()
        )

    def with_dask(function):
        with joblib.parallel_config("dask"):
            return function()

    def call(function):
        before = count_tasks()
        with ThreadPool(1) as pool:  # A deadlock must fail, and not hang.
            result = pool.apply_async(with_dask, [function]).get(timeout=300)
        assert count_tasks() > before
        return result

    return call


@pytest.fixture(scope="module")
def raws(make_raw):
    """Sizes that overlap, so that no probability is a plain 0 or 1."""
    sizes = np.where(LABELS == "strong", 3, 2) + PERSONS / 3
    return [
        make_raw(FREQ, amplitudes=(size,), noise=5, duration=15, sfreq=SFREQ, seed=seed)
        for seed, size in enumerate(sizes)
    ]


@pytest.mark.filterwarnings("ignore:.*broken.edf")
def test_a_batch_is_the_same(on_cluster, raws, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The workers stay where they were started.
    Path("study").mkdir()
    Path("study/broken.edf").write_bytes(bytes(range(256)))
    for number, raw in enumerate(raws[10:]):
        raw.save(f"study/{number}_raw.fif")

    def run():
        return analyze_files("study", freq=FREQ, progress=False)

    here, there = run(), on_cluster(run)
    assert here["status"].tolist() == ["response", "response", "error"]
    pd.testing.assert_frame_equal(there, here, rtol=1e-9, atol=0)


def test_a_batch_with_a_cohort_is_the_same(on_cluster, raws, tmp_path):
    cohort = Cohort(tmp_path / "lab.db")
    for number, raw in enumerate(raws[:10]):
        cohort.add(analyze(raw, FREQ), LABELS[number], number)
    for number in range(6):  # More than the workers, so that some wait.
        raws[10 + number % 2].save(tmp_path / f"{number}_raw.fif")

    def run():
        outcomes = Batch(tmp_path, freq=FREQ, cohort=cohort).run()
        return [each.findings[0]["probabilities"]["weak"] for each in outcomes]

    np.testing.assert_allclose(on_cluster(run), run(), rtol=1e-9)


def test_a_batch_can_itself_be_a_job(on_cluster, tmp_path):
    def run():
        job = joblib.delayed(lambda file: [each.file for each in Batch(file).run()])
        return joblib.Parallel()(job(file) for file in files)

    files = [str(tmp_path / name) for name in "abc"]
    assert on_cluster(run) == [[file] for file in files]


def test_an_evaluation_is_the_same(on_cluster, raws):
    cycles = [CycleEpochs(raw, FREQ) for raw in raws]

    def run():
        model = LPRPClassifierCV()
        return evaluate_by_person(model, cycles, LABELS, PERSONS, n_permutations=3)

    here, there = run(), on_cluster(run)
    assert len(np.unique(here.probabilities)) > 2
    np.testing.assert_allclose(there.probabilities, here.probabilities, rtol=1e-9)
    pd.testing.assert_frame_equal(there.metrics, here.metrics)
    assert there.pvalue == here.pvalue


def test_a_scikit_learn_cross_validation_is_the_same(on_cluster, raws):
    trials = np.array([raw.get_data() for raw in raws])
    model = make_pipeline(CycleFolder(FREQ, SFREQ), LPRPClassifier(3))

    def run():
        folds = {"groups": PERSONS, "cv": GroupKFold(3)}
        return cross_val_predict(model, trials, LABELS, method="predict_proba", **folds)

    here, there = run(), on_cluster(run)
    assert len(np.unique(here)) > 2
    np.testing.assert_allclose(there, here, rtol=1e-9)


def test_a_file_that_kills_its_workers_fails_alone(client):
    class Fragile(Batch):
        def _work(self, file, *_):
            return os._exit(1) if file == "b" else Outcome(file)

    def run():
        with joblib.parallel_config("dask"):
            return [each.error for each in Fragile(list("abcde")).run()]

    client.cluster.scheduler.allowed_failures = 0  # Each death costs seconds.
    with ThreadPool(1) as pool:
        errors = pool.apply_async(run).get(timeout=300)
    assert errors.pop(1).startswith("b: The process that worked on it died")
    assert errors == [None] * 4
