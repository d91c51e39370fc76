"""The JSON routes."""

from typing import Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.security import HTTPBearer
from pydantic import BaseModel, Field
from starlette.datastructures import UploadFile

from .options import Options, parse_options
from .service import TheRun, TheService, explain, texts
from .uploads import safe_name
from .work.pool import QueueFullError


class Accepted(BaseModel):
    """An analysis that is in the queue."""

    id: str


class State(BaseModel):
    """An analysis as far as it is."""

    status: Literal["queued", "running", "done", "failed"]
    results: list[dict[str, Any]] = Field(
        description="One for each recording and flash rate, as the command analyze "
        "prints them in JSON; for an ERG, one as the command erg does."
    )
    error: str | None = Field(description="Why it failed, for one recording or all.")


class Refusal(BaseModel):
    """A request that was not carried out."""

    error: str


def _refusals(reasons: dict[int, str]) -> dict[int | str, dict[str, Any]]:
    return {code: {"model": Refusal, "description": t} for code, t in reasons.items()}


def _upload_schema() -> dict[str, Any]:
    """Describe the form, which is read by hand so that it can be refused unread."""
    files = {"type": "array", "items": {"type": "string", "format": "binary"}}
    properties = {"files": files} | Options.model_json_schema()["properties"]
    schema = {"type": "object", "required": ["files"], "properties": properties}
    content = {"multipart/form-data": {"schema": schema}}
    return {"requestBody": {"required": True, "content": content}}


router = APIRouter(
    prefix="/api/analyses",
    dependencies=[Depends(HTTPBearer(auto_error=False))],  # The guard checks it.
    responses=_refusals({401: "The token is missing or wrong.", 422: "Bad input."}),
)
_UNKNOWN = _refusals({404: "There is no such analysis, or it has been erased."})


@router.post(
    "",
    status_code=202,
    openapi_extra=_upload_schema(),
    responses=_refusals(
        {413: "Too large.", 503: "The queue is full.", 507: "Too much is kept."}
    ),
)
async def start_analysis(
    request: Request, response: Response, service: TheService
) -> Accepted:
    """Upload recordings with their companions, and have each analysed."""
    service.check_room(request)
    async with request.form() as form:
        fields = texts(form)
        for name in ("events_file", "events-file"):
            if isinstance(table := form.get(name), UploadFile):
                fields.append((name, safe_name(table.filename or "")))
        try:
            options = parse_options(fields, titled=False)
        except ValueError as error:
            raise HTTPException(422, str(error)) from None
        upload = await service.save(request, form)
    run = service.store.start(upload, options, is_scripted=True)
    try:
        service.analyze(run)
    except QueueFullError:  # It filled up while the files came.
        service.store.erase(upload)
        raise
    response.headers["Location"] = f"{router.prefix}/{run.id}"
    return Accepted(id=run.id)


@router.get("/{id}", responses=_UNKNOWN)
async def get_analysis(run: TheRun, service: TheService) -> State:
    """Say how far an analysis is, and give its results when it has ended."""
    job = service.analyze(run)
    if not job.future.done():
        status: Any = "running" if job.is_running else "queued"
        return State(status=status, results=[], error=None)
    if job.error:
        return State(status="failed", results=[], error=explain(job.error, run))
    found = job.future.result()
    status = "failed" if found["error"] else "done"
    return State(status=status, results=found["results"], error=found["error"])


@router.delete("/{id}", status_code=204, responses=_UNKNOWN)
def erase_analysis(run: TheRun, service: TheService) -> None:
    """Erase the upload and its results now."""
    service.store.erase(run.upload)
