"""A queue of jobs, and a thread for each worker that takes them in turn."""

import itertools
import threading
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol


class JobError(Exception):
    """A job failed. ``args[0]`` says why, and may be a message to be ``worded``."""


class StoppedError(JobError):
    """A job was over a limit, or its worker died."""


class QueueFullError(Exception):
    """As many jobs are waiting as may."""


@dataclass(eq=False)
class Job:
    """``function(folder, *arguments)`` in a worker, and ``then`` of its result here."""

    function: Callable[..., Any]
    folder: Path | None = None  # with all the files that it reads
    arguments: tuple[Any, ...] = ()
    then: Callable[[Any], Any] = lambda result: result
    is_urgent: bool = True  # Figures are not: they wait for everybody's findings.
    future: Future[Any] = field(default_factory=Future)
    is_running: bool = False

    @property
    def error(self) -> BaseException | None:
        """Why it failed, if it has."""
        return self.future.exception() if self.future.done() else None

    def abandon(self) -> None:
        """Fail it unless it is done. Its worker sees that, and drops it."""
        with suppress(InvalidStateError):
            self.future.set_exception(StoppedError("The upload was erased."))


class Worker(Protocol):
    """Where a thread of the pool has its jobs done."""

    def prepare(self) -> None:
        """Get ready, unless it is. A failure shows with the next job."""

    def run(self, job: Job) -> Any:
        """Return the function's result, or raise a JobError."""

    def close(self) -> None:
        """Stop for good; another thread calls this."""


class Pool:
    """Workers that share one queue."""

    def __init__(self, workers: list[Worker], max_queue: int):
        self._workers, self._max_queue = workers, max_queue
        self._waiting: list[Job] = []
        self._change, self._is_closed = threading.Condition(), False
        self._threads = [
            threading.Thread(target=self._serve, args=[worker], daemon=True)
            for worker in workers
        ]
        for thread in self._threads:
            thread.start()

    def check_room(self) -> None:
        """Raise if an urgent job would be refused."""
        if sum(job.is_urgent for job in self._queue()) >= self._max_queue:
            raise QueueFullError(
                f"The queue is at its limit of {self._max_queue} waiting. Try again in "
                "a moment."
            )

    def submit(self, job: Job) -> Job:
        """Put a job in the queue."""
        with self._change:
            if job.is_urgent:
                self.check_room()
            self._waiting.append(job)
            self._change.notify()
        return job

    def count_ahead(self, job: Job) -> int:
        """Return how many jobs will start before this one."""
        queue = self._queue()
        return queue.index(job) if job in queue else 0

    def close(self) -> None:
        """Stop the workers, whatever they are doing."""
        with self._change:
            self._is_closed = True
            self._change.notify_all()
        for worker in self._workers:
            worker.close()

    def _queue(self) -> list[Job]:
        with self._change:
            live = itertools.filterfalse(lambda job: job.future.done(), self._waiting)
            self._waiting = sorted(live, key=lambda job: not job.is_urgent)
            return list(self._waiting)

    def _serve(self, worker: Worker) -> None:
        while not self._is_closed:
            worker.prepare()
            with self._change:
                self._change.wait_for(lambda: self._is_closed or self._queue())
                if self._is_closed:
                    return
                job = self._waiting.pop(0)
            job.is_running = True
            with suppress(InvalidStateError):  # It was abandoned in the meantime.
                try:
                    job.future.set_result(job.then(worker.run(job)))
                except Exception as error:  # One job's failure is no other's.
                    job.future.set_exception(error)
            del job  # It would keep a result in memory past its time.
