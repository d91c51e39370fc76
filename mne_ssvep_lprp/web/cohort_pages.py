"""The cohort: its cases, their correction, and its own scores."""

from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Form, HTTPException, Query, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool

from .rendering import page
from .service import Service, TheService, explain, wait_or_show
from .work import tasks
from .work.pool import Job

router = APIRouter(prefix="/cohort", include_in_schema=False)

_PAGE = 50  # cases
_MAX_LABELS = 50  # that are offered; a cohort with more has mistaken notes for labels
_Ids = Annotated[list[int], Form(alias="case", default_factory=list)]
_Text = Annotated[str, Form()]


@router.get("")
def list_cases(
    request: Request,
    service: TheService,
    q: str = "",
    label: str = "",
    number: Annotated[int, Query(alias="page")] = 1,
    relabeled: int = 0,
    removed: int = 0,
) -> Response:
    """Show one page of the cases that match the search."""
    if (cases := service.cases()) is None:
        return page(request, "cohort_empty", removed=removed)
    found = cases[cases["label"] == label] if label else cases
    index = service.about_cohort("index", lambda: _searched_text(cases))
    for word in q.casefold().split():
        found = found[index.reindex(found.index).str.contains(word, regex=False)]
    n_pages = max(-(-len(found) // _PAGE), 1)
    number = min(max(number, 1), n_pages)
    counts = cases.groupby("label")["person"].agg(["size", "nunique"])
    return page(
        request,
        "cohort",
        rows=found[(number - 1) * _PAGE : number * _PAGE].to_dict("records"),
        n_cases=len(cases),
        n_persons=cases["person"].nunique(),
        n_found=len(found),
        first=(number - 1) * _PAGE + 1,
        labels=counts.nlargest(_MAX_LABELS, "size").to_dict("index"),
        view={"q": q, "label": label, "page": number},
        n_pages=n_pages,
        relabeled=relabeled,
        removed=removed,
    )


@router.post("/relabel")
def relabel_cases(
    service: TheService, ids: _Ids, new_label: _Text = "", view: _Text = ""
) -> Response:
    """Give the ticked cases another label."""
    count = len(_ticked(service, ids))
    service.cohort.relabel(ids, new_label)
    return _back(service, view, relabeled=count)


@router.post("/remove")
def remove_cases(
    request: Request,
    service: TheService,
    ids: _Ids,
    confirmed: Annotated[bool, Form()] = False,
    view: _Text = "",
) -> Response:
    """Ask whether the ticked cases are to go, and then erase them."""
    rows = _ticked(service, ids)
    if not confirmed:
        return page(request, "cohort_remove", rows=rows, view=view)
    service.cohort.remove(ids)
    return _back(service, view, removed=len(rows))


@router.get("/scores")
async def show_scores(
    request: Request, service: TheService, positive: str = ""
) -> Response:
    """Show how well the cases classify each other."""
    if (cases := await run_in_threadpool(service.cases)) is None:
        return RedirectResponse("/cohort", 303)
    labels = sorted(cases["label"].unique())
    if positive and positive not in labels:
        raise HTTPException(422, "The cohort has no such label.")
    job = Job(tasks.score, None, (service.settings.cohort, positive or None))
    job = service.about_cohort(("scores", positive), lambda: service.pool.submit(job))
    await wait_or_show(job, "Cross-validating the cohort")
    if job.error:
        service.forget_cohort()  # So it can be tried again.
        raise HTTPException(422, explain(job.error))
    scores, labels = job.future.result(), labels[:_MAX_LABELS]
    return page(request, "scores", scores=scores, labels=labels, positive=positive)


def _searched_text(cases: Any) -> Any:
    text = "#" + cases["id"].astype(str) + " " + cases["freq"].map("{:g}hz".format)
    for column in ("label", "person", "note", "added"):
        text += " " + cases[column]
    return text.str.casefold()


def _ticked(service: Service, ids: list[int]) -> list[dict[str, Any]]:
    if not ids:
        raise HTTPException(422, "No case is ticked. Go back, and tick one or more.")
    cases = service.cases()
    rows = [] if cases is None else cases[cases["id"].isin(ids)].to_dict("records")
    if len(rows) < len(set(ids)):
        raise HTTPException(
            409, "A ticked case is no longer in the cohort, so nothing was changed."
        )
    return rows


def _back(service: Service, view: str, **news: int) -> Response:
    service.forget_cohort()
    return RedirectResponse(f"/cohort?{view}&{urlencode(news)}", 303)
