"""Jobs on a Dask cluster.

A job takes its files along. Each of Dask's threads hands it to a warm process of its
own, so the limits hold there too, and no upload can kill a worker that others share.
"""

import logging
import shutil
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ... import InputError
from .pool import Job, JobError, StoppedError
from .process import MAX_START, Limits, LocalWorker

_MAX_CONNECTING = 10  # seconds
_WATCH = 0.5  # seconds between two looks at whether a job is still wanted
_here = threading.local()


def connect(address: str) -> Any:
    """Return a client of the scheduler."""
    try:
        import distributed
    except ImportError:
        raise ImportError(
            "A cluster needs Dask: pip install 'mne-ssvep-lprp[dask]'"
        ) from None
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        return distributed.Client(
            address, timeout=_MAX_CONNECTING, set_as_default=False
        )
    except OSError:
        cause = f"No Dask scheduler answers at {address}."
        raise InputError(cause, "Start it, or correct {scheduler}.") from None


class ClusterWorker:
    """One job at a time, on whichever worker Dask chooses."""

    def __init__(self, client: Any, limits: Limits, warm_up: Callable[..., Any]):
        self._client, self._limits, self._warm_up = client, limits, warm_up
        self._is_warm = False

    def prepare(self) -> None:
        """Have a process started on the cluster, once."""
        if not self._is_warm:
            self._is_warm = True
            with suppress(JobError):
                self.run(Job(bool))

    def run(self, job: Job) -> Any:
        """Return the function's result, or raise a JobError."""
        files = {}
        if job.folder is not None:
            paths = (path for path in job.folder.rglob("*") if path.is_file())
            files = {
                p.relative_to(job.folder).as_posix(): p.read_bytes() for p in paths
            }
        try:
            error, result = self._ask(job, files)
        except JobError:
            raise
        except Exception as failure:  # Dask has many, and they say little to a user.
            name = type(failure).__name__
            raise StoppedError(f"The cluster lost the job ({name}).") from None
        if error:
            raise error
        return result

    def close(self) -> None:
        """Leave the cluster, which then forgets the jobs."""
        self._client.close()

    def _ask(self, job: Job, files: dict[str, bytes]) -> Any:
        deadline = time.monotonic() + self._limits.seconds + MAX_START
        # Dask would pack an argument into its graph, and keep it in the scheduler.
        parcel = _Parcel(files, job, self._limits, self._warm_up)
        (sent,) = self._client.scatter([parcel], hash=False, timeout=MAX_START)
        future = self._client.submit(_Parcel.open, sent, pure=False)
        try:
            while time.monotonic() < deadline and not job.future.done():
                with suppress(TimeoutError):
                    return future.result(timeout=_WATCH)
            raise StoppedError("The cluster had no worker free for it in time.")
        finally:
            self._client.cancel([future, sent])


class _Parcel:
    """A job with its files. Dask logs an object of this class without its content."""

    def __init__(self, files: dict[str, bytes], job: Job, *settings: Any):
        self._files, self._settings = files, settings
        self._function, self._arguments = job.function, job.arguments

    def open(self) -> tuple[JobError | None, Any]:
        """Do the job. An error is returned, as Dask would log one that is raised."""
        bench = getattr(_here, "bench", None)
        if bench is None or bench.settings != self._settings:
            bench = _here.bench = _Bench(*self._settings)
        with tempfile.TemporaryDirectory(dir=bench.root) as name:
            folder = Path(name).resolve()
            for relative, content in self._files.items():
                (folder / relative).parent.mkdir(parents=True, exist_ok=True)
                (folder / relative).write_bytes(content)
            try:
                job = Job(self._function, folder, self._arguments)
                return None, bench.worker.run(job)
            except JobError as error:
                return error, None


class _Bench:
    """A process and its folder, which end with the thread of Dask that holds them."""

    def __init__(self, limits: Limits, warm_up: Callable[..., Any]):
        self.settings, self.root = (limits, warm_up), Path(tempfile.mkdtemp())
        self.worker = LocalWorker(limits, self.root, warm_up)
        weakref.finalize(self, self.worker.close)
        weakref.finalize(self, shutil.rmtree, self.root, ignore_errors=True)
