"""What the pages and the JSON routes share: the uploads, the jobs and the cohort."""

import asyncio
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, BinaryIO

from fastapi import Depends, HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile

from .. import screening
from .options import AS_FIELDS, AS_FLAGS
from .settings import MEGABYTE, Settings
from .uploads import Run, Store, Upload
from .work import cluster, tasks
from .work.pool import Job, JobError, Pool, Worker
from .work.process import Limits, LocalWorker

_MAX_DEFAULT_JOBS = 4  # Each holds some 300 MB while it waits.
_MAX_KEPT = 20  # times the largest upload, in all
_PATIENCE = 1.0  # seconds that a page waits for a job before it shows the progress


class StillWorking(Exception):
    """A page's job is not done; the page says so, and asks again."""

    def __init__(self, job: Job, doing: str):
        self.job, self.doing = job, doing


class Service:
    """The state of one server. A job is started when its result is first wanted."""

    def __init__(self, settings: Settings):
        self.settings, self.store = settings, Store(settings.keep)
        try:
            self.pool = Pool(self._make_workers(), settings.max_queue)
        except BaseException:
            self.store.close()
            raise
        self._about_cohort: dict[Any, Any] = {}
        self._stamp: object = None

    def close(self) -> None:
        """Stop the workers, and erase all uploads and results."""
        self.pool.close()
        self.store.close()

    def check_room(self, request: Request) -> None:
        """Refuse an upload before it is received."""
        self.pool.check_room()
        limit = _MAX_KEPT * self.settings.max_upload
        size = sum(upload.size for upload in self.store.uploads)
        if size + int(request.headers.get("content-length", 0)) > limit * MEGABYTE:
            text = f"The uploads that are kept have reached the limit of {limit:g} MB."
            raise HTTPException(507, f"{text} Erase some, or wait until they expire.")

    async def save(
        self, request: Request, form: FormData, earlier: Upload | None = None
    ) -> Upload:
        """Keep the files of a form."""
        files: list[tuple[str, BinaryIO]] = [
            (part.filename or "", part.file)
            for _, part in form.multi_items()
            if isinstance(part, UploadFile) and (part.filename or part.size)
        ]
        if not files:
            raise HTTPException(422, "No file came. Choose one or more files.")
        try:
            session = request.state.session
            return await run_in_threadpool(self.store.save, files, session, earlier)
        except ValueError as error:
            raise HTTPException(422, str(error)) from None

    def inspect(self, run: Run) -> Job:
        """Return the job that says what is understood."""
        job = Job(tasks.inspect, run.upload.files, (self.order(run),))
        return self._once(run, "inspect", job)

    def analyze(self, run: Run) -> Job:
        """Return the job that gives the findings."""

        def keep(found: dict[str, Any]) -> dict[str, Any]:
            if outcome := found.pop("outcome", None):
                (run.folder / tasks.OUTCOME).write_bytes(outcome)
            return found

        job = Job(tasks.analyze, run.upload.files, (self.order(run),), keep)
        return self._once(run, "analyze", job)

    def outline(self, run: Run) -> Job:
        """Return the job that gives a script's analysis the text of its page."""
        return self._once(run, "outline", Job(tasks.outline, run.folder))

    def render(self, run: Run, part: int | str) -> Job:
        """Return the job that gives the path of a section, or of a whole file."""
        is_file = isinstance(part, str)
        # Not in the run's folder, all of which a job takes along to a cluster.
        keep = partial(_write, run.upload.folder / f"{run.id}.{part}")
        task: Any = tasks.export if is_file else tasks.draw
        job = Job(task, run.folder, (part,), keep, is_urgent=is_file)
        if (earlier := run.jobs.get(str(part))) and earlier.error:
            del run.jobs[str(part)]  # A report may be asked for again.
        return self._once(run, str(part), job)

    def order(self, run: Run) -> tasks.Order:
        """Say how a run is to be analysed, with the cohort if there is one yet."""
        cohort = self.settings.cohort if self.settings.cohort.exists() else None
        spelling = AS_FLAGS if run.is_scripted else AS_FIELDS
        return tasks.Order(run.options, spelling, cohort, run.is_scripted)

    @property
    def cohort(self) -> "screening.Cohort":
        """The cohort, whose file may not be there yet."""
        return screening.Cohort(self.settings.cohort)

    def about_cohort(self, key: Any, find: Callable[[], Any]) -> Any:
        """Return ``find()``, which is called anew when the cohort's file changes."""
        stamp = None
        with suppress(FileNotFoundError):
            state = self.settings.cohort.stat()
            stamp = state.st_ino, state.st_size, state.st_mtime_ns
        if stamp != self._stamp:
            self.forget_cohort()
            self._stamp = stamp
        known = self._about_cohort  # Another thread may replace it meanwhile.
        if key not in known:
            known[key] = find()
        return known[key]

    def forget_cohort(self) -> None:
        """Forget what is known of the cohort, as a file's time may be coarse."""
        self._about_cohort = {}

    def cases(self) -> Any:
        """Return the table of the cohort's cases, newest first; None without any."""

        def read() -> Any:
            if not self.settings.cohort.exists():
                return None
            table = self.cohort.to_data_frame().drop(columns=["settings", "response"])
            return table[::-1] if len(table) else None

        return self.about_cohort("cases", read)

    def _once(self, run: Run, name: str, job: Job) -> Job:
        if name not in run.jobs:
            run.jobs[name] = self.pool.submit(job)
        return run.jobs[name]

    def _make_workers(self) -> list[Worker]:
        settings = self.settings
        limits = Limits(settings.max_time, settings.max_memory)
        if settings.scheduler:
            client = cluster.connect(settings.scheduler)
            count = settings.jobs or sum(client.nthreads().values()) or 1
            make: Any = partial(cluster.ClusterWorker, client, limits)
        else:
            count = settings.jobs or min(os.cpu_count() or 1, _MAX_DEFAULT_JOBS)
            make = partial(LocalWorker, limits, self.store.root)
        return [make(tasks.warm_up) for _ in range(count)]


async def settle(job: Job, timeout: float | None = None) -> bool:
    """Wait for a job's end, and tell whether it came."""
    if not job.future.done():
        loop, ended = asyncio.get_running_loop(), asyncio.Event()

        def tell(future: object) -> None:
            with suppress(RuntimeError):  # The server has stopped.
                loop.call_soon_threadsafe(ended.set)

        job.future.add_done_callback(tell)
        with suppress(TimeoutError):
            await asyncio.wait_for(ended.wait(), timeout)
    return job.future.done()


async def result_of(job: Job) -> Any:
    """Return a job's result, however long it takes; a failure is a JobError."""
    await settle(job)
    return job.future.result()


async def wait_or_show(job: Job, doing: str) -> None:
    """Return when the job has ended, or have the page show the progress."""
    if not await settle(job, _PATIENCE):
        raise StillWorking(job, doing)


def explain(error: BaseException, run: Run | None = None) -> str:
    """Word a failure for whoever started the run."""
    if isinstance(error, JobError):
        text = error.args[0]
    elif isinstance(error, ValueError | OSError):
        text = next((each for each in error.args if hasattr(each, "worded")), error)
    else:
        text = f"Unexpected {type(error).__name__}."
    if hasattr(text, "worded"):
        text = text.worded(AS_FLAGS if run and run.is_scripted else AS_FIELDS)
    return str(text).replace(f"{run.upload.files}{os.sep}", "") if run else str(text)


def texts(form: FormData) -> list[tuple[str, str]]:
    """Return a form's fields that are no files."""
    return [(name, text) for name, text in form.multi_items() if isinstance(text, str)]


def _write(path: Path, content: bytes) -> Path:
    path.write_bytes(content)
    return path


async def _find_service(request: Request) -> Service:
    return request.app.state.service


TheService = Annotated[Service, Depends(_find_service)]


async def _find_run(id: str, service: TheService) -> Run:  # noqa: A002
    if id not in service.store.runs:
        raise HTTPException(
            404,
            "There is no such analysis. Uploads and results are erased after "
            f"{service.settings.keep:g} minutes, and when the server stops.",
        )
    return service.store.runs[id]


TheRun = Annotated[Run, Depends(_find_run)]
