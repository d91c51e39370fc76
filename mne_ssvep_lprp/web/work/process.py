"""A warm process that does one job at a time, within limits of time and memory.

The pools of the standard library and of joblib fail every job when one worker dies,
and cannot stop one job alone.
"""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

import psutil

from ... import screening
from ..settings import MEGABYTE
from .pool import Job, JobError, StoppedError

_WATCH = 0.05  # seconds between two looks at a job's time and memory
_GRACE = 3  # seconds; a job that nobody wants may end, which is cheaper than a restart
MAX_START = 300  # seconds to load the libraries, from a slow disk on a busy machine
_DIED = "The process that worked on it died. It may have run out of memory."


@dataclass(frozen=True)
class Limits:
    """What one job may take."""

    seconds: float
    megabytes: float


class LocalWorker:
    """The server's side. A process that dies or is stopped is replaced.

    Its temporary files go under ``root``, all of which it erases if it is orphaned.
    """

    def __init__(self, limits: Limits, root: Path, warm_up: Callable[..., Any]):
        self._limits, self._root, self._warm_up = limits, root, warm_up
        self._process: psutil.Popen | None = None
        self._idle_size = 0.0
        self._lock, self._is_closed = threading.Lock(), False

    def prepare(self) -> None:
        """Start the process and load the libraries, unless it is running."""
        process = self._process
        if process is not None and process.poll() is None:
            # Memory that a large job left behind would count against the next.
            room = max(self._limits.megabytes - self._idle_size, self._idle_size)
            if _megabytes(_family(process)) < self._idle_size + room / 2:
                return
        with suppress(JobError, OSError):
            self._stop()
            self._start()
            self._ask(Job(self._warm_up), Limits(MAX_START, float("inf")))
        if process := self._process:
            self._idle_size = _megabytes(_family(process))

    def run(self, job: Job) -> Any:
        """Return the function's result, or raise a JobError."""
        self.prepare()  # It may have died while it had nothing to do.
        return self._ask(job, self._limits)

    def close(self) -> None:
        """Stop for good."""
        self._is_closed = True
        self._stop()

    def _start(self) -> None:
        with self._lock:
            if self._is_closed:
                return
            self._scratch = tempfile.mkdtemp(prefix="worker-", dir=self._root)
            environment = os.environ | {
                "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
                "TMPDIR": self._scratch,
                "MPLBACKEND": "Agg",
                # The workers are the parallelism.
                "OMP_NUM_THREADS": "1",
                "OPENBLAS_NUM_THREADS": "1",
            }
            code = f"from {__name__} import work; work()"
            is_debugging = os.environ.get("MNE_SSVEP_LPRP_DEBUG")
            self._process = psutil.Popen(
                [sys.executable, "-P", "-c", code, str(self._root)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                # What a library prints may name a person.
                stderr=None if is_debugging else subprocess.DEVNULL,
                env=environment,
                start_new_session=True,  # Ctrl-C is for the server.
            )
            self._answers = _listen(self._process.stdout)

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is not None:
                for each in _family(process):
                    with suppress(psutil.Error):
                        each.kill()
                process.wait()
                with suppress(OSError):
                    process.stdin.close()
                shutil.rmtree(self._scratch, ignore_errors=True)

    def _ask(self, job: Job, limits: Limits) -> Any:
        try:
            if (process := self._process) is None:
                raise StoppedError("No process could be started to work on it.")
            with suppress(OSError, ValueError):  # If it is dead, no answer comes.
                pickle.dump((job.function, job.folder, job.arguments), process.stdin)
                process.stdin.flush()
            is_done, result = self._watch(process, job, limits)
        except StoppedError:
            self._stop()
            raise
        if not is_done:
            raise JobError(result)
        return result

    def _watch(self, process: psutil.Process, job: Job, limits: Limits) -> Any:
        start, family = time.monotonic(), _family(process)
        while not (job.future.done() and time.monotonic() > start + _GRACE):
            with suppress(Empty):
                if (answer := self._answers.get(timeout=_WATCH)) is None:
                    raise StoppedError(_DIED)
                return answer
            if time.monotonic() > start + limits.seconds:
                raise _over(f"time than the limit of {limits.seconds:g} s")
            if _megabytes(family) > limits.megabytes:
                raise _over(f"memory than the limit of {limits.megabytes:g} MB")
        raise StoppedError("Nobody waits for it.")


def work() -> None:
    """Do the jobs that come on standard input, until the server is gone."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def leave() -> None:
        shutil.rmtree(sys.argv[1], ignore_errors=True)
        psutil.Process().kill()  # from any thread, whatever the main one is doing

    jobs = _listen(os.fdopen(os.dup(0), "rb"), at_end=leave)
    try:
        while True:
            answers.write(_answer(*jobs.get()))
            answers.flush()
    except BrokenPipeError:
        leave()


def _answer(function: Callable[..., Any], folder: Path | None, arguments: Any) -> bytes:
    try:
        return pickle.dumps((True, function(folder, *arguments)))
    except Exception as error:
        return pickle.dumps((False, screening.explain_error(error)))


def _listen(
    stream: IO[bytes], at_end: Callable[[], None] = lambda: None
) -> SimpleQueue[Any]:
    """Return a queue of what the other process sends, and None after its end."""
    queue: SimpleQueue[Any] = SimpleQueue()

    def read() -> None:
        try:
            with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    queue.put(pickle.load(stream))
            at_end()
        finally:
            queue.put(None)

    threading.Thread(target=read, daemon=True).start()
    return queue


def _family(process: psutil.Process) -> list[psutil.Process]:
    """Include the children: on Windows, an environment's Python is a launcher."""
    with suppress(psutil.Error):
        return [*process.children(recursive=True), process]
    return [process]


def _megabytes(family: list[psutil.Process]) -> float:
    with suppress(psutil.Error):
        return sum(each.memory_info().rss for each in family) / MEGABYTE
    return 0


def _over(limit: str) -> StoppedError:
    return StoppedError(
        f"It took more {limit}, and was stopped. Crop the recording, or have the "
        "server started with a higher limit."
    )
