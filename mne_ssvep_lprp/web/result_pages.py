"""A result, and what can be done with it: download it, mail it, add it."""

import json
import re
from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath
from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.concurrency import run_in_threadpool

from .. import screening
from .rendering import page
from .service import (
    Service,
    TheRun,
    TheService,
    explain,
    result_of,
    texts,
    wait_or_show,
)
from .settings import Settings
from .uploads import Run
from .work import tasks
from .work.pool import Job, JobError, QueueFullError, StoppedError

router = APIRouter(prefix="/analyses/{id}", include_in_schema=False)

_TYPES = {"pdf": "application/pdf", "html": "text/html", "json": "application/json"}
_MAX_RECIPIENTS = 20
_MAX_SUGGESTED = 50  # labels
_UNDRAWN = '<svg class="undrawn"'  # where the report leaves room for a figure


@router.get("")
async def show_result(request: Request, run: TheRun, service: TheService) -> Response:
    """Show the report's text as soon as it is there; its figures follow."""
    job = service.analyze(run)
    await wait_or_show(job, "Analysing the recording")
    if isinstance(job.error, StoppedError):  # Another try would end alike.
        run.jobs.setdefault("inspect", job)
    if job.error or job.future.result()["error"]:
        return RedirectResponse(f"/analyses/{run.id}/check", 303)
    return await _result_page(request, run, service)


@router.get("/sections/{number}")
async def get_section(number: int, run: TheRun, service: TheService) -> Response:
    """Give one section with its figures, when they are drawn."""
    if not 0 <= number < len(await _sections(run, service)):
        raise HTTPException(404, "The report has no such section.")
    path = await result_of(service.render(run, number))
    return HTMLResponse(path.read_bytes())


@router.get("/report.{kind}")
async def download(
    kind: Literal["pdf", "html", "json"], run: TheRun, service: TheService
) -> Response:
    """Give the report as a file."""
    found = await _found(run, service)
    if kind == "json":
        content = json.dumps(found["results"], indent=2).encode()
    else:
        content = (await result_of(service.render(run, kind))).read_bytes()
    name = quote(_file_name(found, kind), safe="")
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
    return Response(content, headers=headers, media_type=_TYPES[kind])


@router.post("/mail")
async def mail_report(request: Request, run: TheRun, service: TheService) -> Response:
    """Send the PDF through the server that was named at the start."""
    settings, found = service.settings, await _found(run, service)
    if not settings.smtp:
        raise HTTPException(404, "No mail server was named when this one started.")
    typed = await _typed(request, "to")
    to = [each.strip() for each in re.split("[,;]", typed["to"]) if each.strip()]
    try:
        if not 0 < len(to) <= _MAX_RECIPIENTS:
            raise ValueError(f"Give from 1 to {_MAX_RECIPIENTS} addresses.")
        screening.make_mail([], to=to)  # A wrong address need not wait for the PDF.
        path = await result_of(service.render(run, "pdf"))
        files = {_file_name(found, "pdf"): path.read_bytes()}
        job = Job(tasks.compose_mail, run.folder, (files, to, settings.mail_from))
        mail = await result_of(service.pool.submit(job))
        await run_in_threadpool(partial(send, mail, settings))
    except (ValueError, OSError, JobError, QueueFullError) as error:
        return await _result_page(request, run, service, typed, explain(error))
    run.news = f"The report was sent to {', '.join(to)}."
    return RedirectResponse(f"/analyses/{run.id}", 303)


@router.post("/cohort")
async def add_case(request: Request, run: TheRun, service: TheService) -> Response:
    """Add the recording to the cohort, with the options of this result."""
    if (await _found(run, service))["is_erg"]:
        raise HTTPException(422, "A cohort holds responses to flicker, and no ERG.")
    typed = await _typed(request, "label", "person", "note")
    arguments = service.order(run), service.settings.cohort, typed
    try:
        job = service.pool.submit(Job(tasks.add, run.upload.files, arguments))
        run.added = await result_of(job)
    except (JobError, QueueFullError) as error:
        return await _result_page(request, run, service, typed, explain(error, run))
    finally:
        service.forget_cohort()
    run.news = run.added[0]
    return RedirectResponse(f"/analyses/{run.id}", 303)


def send(mail: Any, settings: Settings, *, dry_run: bool = False) -> None:
    """Send a mail through the server of the settings, if they name one."""
    if settings.smtp:
        screening.send_mail(
            mail,
            *settings.smtp,
            user=settings.smtp_user,
            security=settings.smtp_security,
            dry_run=dry_run,
        )


async def _found(run: Run, service: Service) -> dict[str, Any]:
    found = await result_of(service.analyze(run))
    if found["error"]:
        raise HTTPException(422, found["error"])
    return found


async def _sections(run: Run, service: Service) -> list[tuple[str, str]]:
    found = await _found(run, service)
    return found.get("sections") or await result_of(service.outline(run))


async def _typed(request: Request, *names: str) -> dict[str, str]:
    async with request.form() as form:
        given = dict(texts(form))
    return {name: given.get(name, "").strip() for name in names}


async def _result_page(
    request: Request,
    run: Run,
    service: Service,
    typed: dict[str, str] | None = None,
    mistake: str | None = None,
) -> Response:
    sections = []
    for number, (title, html) in enumerate(await _sections(run, service)):
        if _UNDRAWN in html:
            job = service.render(run, number)
            if job.future.done() and not job.error:
                html = job.future.result().read_text("utf-8")
        sections.append({"title": title, "html": html, "is_due": _UNDRAWN in html})
    labels = []
    with suppress(ValueError, OSError):  # The cohort's own page says what is wrong.
        if (cases := await run_in_threadpool(service.cases)) is not None:
            labels = cases["label"].value_counts().index[:_MAX_SUGGESTED].tolist()
    news, run.news = run.news, ""
    return page(
        request,
        "result",
        422 if mistake else 200,
        run=run,
        found=await _found(run, service),
        sections=sections,
        labels=labels,
        typed={"person": run.options.person} | (typed or {}),
        mistake=mistake,
        news=news,
    )


def _file_name(found: dict[str, Any], kind: str) -> str:
    stem = PurePosixPath(found["file"].removesuffix(".gz")).stem
    return f"{stem}-{'erg' if found['is_erg'] else 'report'}.{kind}"
