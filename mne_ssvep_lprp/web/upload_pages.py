"""From dropping a file to the answers that its analysis needs."""

import json
from io import BytesIO
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData

from .options import Options, applies, parse_options
from .rendering import page
from .service import TheRun, TheService, explain, result_of, texts, wait_or_show
from .uploads import Run
from .work import tasks
from .work.pool import Job

router = APIRouter(include_in_schema=False)

_MAX_RECENT = 8
_CONTROLS = ("channel", "event", "rate", "action")  # fields that are no options
# Another answer to one of these gives other channels and events to choose from.
_DECIDING = ("analysis", "recording", "select", "ch_names")


@router.get("/")
async def show_start(request: Request, service: TheService) -> Response:
    """Offer the upload, and what this browser has uploaded before."""
    latest = {
        run.upload: run
        for run in list(service.store.runs.values())
        if run.upload.session == request.state.session and not run.is_scripted
    }
    recent = [(run, _finding(run)) for run in reversed(latest.values())]
    return page(request, "start", recent=recent[:_MAX_RECENT])


@router.post("/analyses")
async def upload_files(request: Request, service: TheService) -> Response:
    """Keep the files, and go on to what is understood of them."""
    service.check_room(request)
    async with request.form() as form:
        run = service.store.start(await service.save(request, form), Options())
    return RedirectResponse(f"/analyses/{run.id}/check", 303)


@router.post("/example")
async def try_example(request: Request, service: TheService) -> Response:
    """Analyse a simulated recording."""
    content = await result_of(service.pool.submit(Job(tasks.simulate)))
    files = [(tasks.EXAMPLE, BytesIO(content))]
    upload = service.store.save(files, request.state.session)
    run = service.store.start(upload, Options(freq=tasks.EXAMPLE_FREQ))
    return RedirectResponse(f"/analyses/{run.id}", 303)


@router.get("/analyses/{id}/check")
async def show_check(request: Request, run: TheRun, service: TheService) -> Response:
    """Show the signal and what is understood, and ask for what is missing."""
    await wait_or_show(service.inspect(run), "Reading the recording")
    return _check_page(request, run, run.options.as_text())


@router.post("/analyses/{id}/check")
async def take_answers(request: Request, run: TheRun, service: TheService) -> Response:
    """Start another run of the same upload, with these answers."""
    await wait_or_show(service.inspect(run), "Reading the recording")
    async with request.form(max_fields=10_000) as form:  # A cap has many channels.
        action = form.get("action")
        try:
            options = parse_options(_answers(form, run), titled=True)
        except ValueError as error:
            typed = run.options.as_text() | dict(texts(form))
            return _check_page(request, run, typed, str(error), form)
    is_same = all(getattr(options, n) == getattr(run.options, n) for n in _DECIDING)
    new = service.store.start(run.upload, options)
    end = "" if action == "analyze" and is_same else "/check"
    return RedirectResponse(f"/analyses/{new.id}{end}", 303)


@router.post("/analyses/{id}/files")
async def add_files(request: Request, run: TheRun, service: TheService) -> Response:
    """Add companions that were forgotten, and keep the answers."""
    service.check_room(request)
    async with request.form() as form:
        upload = await service.save(request, form, run.upload)
    new = service.store.start(upload, run.options)
    service.store.erase(run.upload)
    return RedirectResponse(f"/analyses/{new.id}/check", 303)


@router.post("/analyses/{id}/erase")
def erase_upload(run: TheRun, service: TheService) -> Response:
    """Erase the upload and its results now."""
    service.store.erase(run.upload)
    return RedirectResponse("/", 303)


def _finding(run: Run) -> str | None:
    job = run.jobs.get("analyze")
    is_done = job and job.future.done() and not job.error
    return job.future.result()["headline"] if job and is_done else None


def _inspection(run: Run) -> dict[str, Any]:
    """Return what was understood; of a job that failed, that is only why."""
    job = run.jobs["inspect"]
    if job.error is None:
        return job.future.result()
    lists = ("channels", "events", "blocks", "freqs", "notes", "cautions", "missing")
    return {name: [] for name in (*lists, "advised", "recordings", "files")} | {
        **dict.fromkeys(["format", "sfreq", "preview", "traces"]),
        "contents": {},
        "is_erg": run.options.analysis == "erg",
        "error": explain(job.error, run),
    }


def _check_page(
    request: Request,
    run: Run,
    values: dict[str, str],
    mistake: str | None = None,
    form: FormData | None = None,
) -> Response:
    found = _inspection(run)
    error = mistake or found["error"]
    if not error and (job := run.jobs.get("analyze")) and job.future.done():
        # What the cohort refuses is beyond an inspection.
        error = explain(job.error, run) if job.error else job.future.result()["error"]
    picks = _picked(found) or run.options.picks or []
    rates: dict[Any, Any] = {n: f"{f:g}" for n, f in (run.options.labels or {}).items()}
    if form is not None:
        picks = [c["name"] for c in _chosen(form, "channel", found["channels"])]
        rates = _rates(form, found)
    return page(
        request,
        "check",
        422 if mistake else 200,
        run=run,
        found=found,
        error=error,
        values=values,
        picks=picks,
        rates=rates,
        fields=Options.model_fields,
        applies=lambda name: applies(name, found["is_erg"]),
        has_cohort=request.app.state.service.settings.cohort.exists(),
    )


def _answers(form: FormData, run: Run) -> list[tuple[str, str]]:
    """Turn the form into options, less those that were for something else."""
    found, before = _inspection(run), run.options.as_text()
    fields = {name: text for name, text in texts(form) if name not in _CONTROLS}
    changed = {n for n in _DECIDING if fields.get(n, "").strip() != before[n]}
    if "recording" in changed:  # Its rate, unit and person need not be the other's.
        kept = {"analysis"} | {n for n in fields if fields[n].strip() != before.get(n)}
        return [(name, text) for name, text in fields.items() if name in kept]
    picks = [each["name"] for each in _chosen(form, "channel", found["channels"])]
    # Channels that the user only left ticked stay the library's choice and caution.
    is_own = run.options.picks or set(picks) != set(_picked(found))
    if not picks and _picked(found) and not changed:
        raise ValueError("Tick at least one of the “Channels”.")
    if picks and is_own and not changed:
        fields["picks"] = json.dumps(picks)
    rates = _rates(form, found) if found["events"] else run.options.labels
    if rates and not changed - {"ch_names"}:
        fields["labels"] = json.dumps(rates)
    return list(fields.items())


def _picked(found: dict[str, Any]) -> list[str]:
    return [channel["name"] for channel in found["channels"] if channel["picked"]]


def _chosen(form: FormData, field: str, rows: list[Any]) -> list[Any]:
    """Return rows by their numbers, as a name need not survive a form."""
    known = {str(number): row for number, row in enumerate(rows)}
    try:
        return [known[str(number)] for number in form.getlist(field)]
    except KeyError:
        raise HTTPException(422, "The form is not this recording's.") from None


def _rates(form: FormData, found: dict[str, Any]) -> dict[str, str]:
    events, rates = _chosen(form, "event", found["events"]), form.getlist("rate")
    pairs = zip(events, map(str, rates), strict=False)
    return {event["name"]: rate for event, rate in pairs if rate.strip()}
