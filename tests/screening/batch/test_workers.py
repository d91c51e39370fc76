import os

import pytest

from mne_ssvep_lprp.screening.batch.workers import run_jobs


def test_only_a_job_that_always_kills_its_worker_is_lost(tmp_path):
    def work(number):
        if number == 1:
            os._exit(1)
        if number == 4 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return number, os.getpid()

    results = list(run_jobs(work, [(number,) for number in range(7)], 2))
    assert results.pop(1) is None
    numbers, processes = zip(*results, strict=True)
    assert numbers == (0, 2, 3, 4, 5, 6)
    assert os.getpid() not in processes


def test_an_error_is_no_death():
    with pytest.raises(ZeroDivisionError):
        list(run_jobs(lambda number: 1 / number, [(1,), (0,)], 2))
