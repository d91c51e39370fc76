"""Run jobs on joblib's workers, and outlive those that die."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from typing import Any

import joblib
from joblib.parallel import get_active_backend

Results = Generator[Any, None, None]


def run_jobs(work: Callable, jobs: Sequence[tuple], n_jobs: int | None) -> Results:
    """Yield each job's result in order, or None if it kills a worker on its own.

    A death takes other jobs with it, and does not say whose fault it was. So those that
    were next are tried one at a time, before the rest go on together.
    """
    n_done, n_workers = 0, joblib.effective_n_jobs(n_jobs)
    while n_done < len(jobs):
        with closing(_until_a_death(work, jobs[n_done:], n_jobs)) as results:
            for result in results:
                n_done += 1
                yield result
        for job in jobs[n_done : n_done + max(n_workers, 1)]:
            n_done += 1
            (result,) = list(_until_a_death(work, [job], n_jobs)) or [None]
            yield result


def _until_a_death(
    work: Callable, jobs: Sequence[tuple], n_jobs: int | None
) -> Results:
    backend, _ = get_active_backend()
    if type(backend).__name__ == "DaskDistributedBackend":
        yield from _on_dask(work, jobs, backend)
        return
    try:
        parallel = joblib.Parallel(n_jobs, return_as="generator")
    except ValueError:  # This backend hands over all results at the end.
        parallel = joblib.Parallel(n_jobs)
    with suppress(BrokenExecutor):
        yield from parallel(joblib.delayed(work)(*job) for job in jobs)


def _on_dask(work: Callable, jobs: Sequence[tuple], backend: Any) -> Iterator[Any]:
    """Use the client itself: joblib waits for ever for a job that Dask has given up."""
    client, options = backend.client, backend.submit_kwargs | {"pure": False}
    futures = [client.submit(work, *job, **options) for job in jobs]
    try:
        with backend.retrieval_context():  # If this is itself a job, it frees its slot.
            while futures:
                yield futures[0].result()
                del futures[0]  # The cluster may forget it.
    except Exception as error:
        if type(error).__name__ != "KilledWorker":  # Dask is optional, so not imported.
            raise
    finally:
        client.cancel(futures)
