"""Pages from templates, in which every value is text unless it is marked as HTML."""

from importlib import resources
from typing import Any

import jinja2
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response

from .. import __version__
from ..base.text import counted, listing, one_line, pvalue_text

# It is part of its page, as a style sheet needs the token like any other route.
REFUSAL_STYLE = (resources.files(__package__) / "static/refusal.css").read_text("utf-8")


def _as_shown(value: Any) -> Any:
    """Take out the characters that would turn the text around it, but no space."""
    if isinstance(value, str) and not hasattr(value, "__html__"):
        return one_line(f"[{value}]")[1:-1]
    return "" if value is None else value


_templates = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_as_shown,
)
_templates.globals["version"] = __version__
_templates.filters.update(
    counted=counted,
    listing=listing,
    pvalue=pvalue_text,
    score=lambda value: "–" if value is None else f"{value:.2f}",
    g=lambda value, digits=6: "" if value is None else f"{value:.{digits}g}",
)


def page(request: Request, name: str, status: int = 200, **values: Any) -> Response:
    """Fill in a template."""
    template = _templates.get_template(f"{name}.html")
    settings = request.app.state.service.settings
    return HTMLResponse(template.render(values, settings=settings), status)


def failure(request: Request, error: HTTPException) -> Response:
    """Say what went wrong, to somebody who has the token."""
    if not _wants_page(request):
        return _as_json(error)
    response = page(request, "failure", error.status_code, error=error)
    response.headers.update(error.headers or {})
    return response


def refusal(request: Request, error: HTTPException) -> Response:
    """Say what went wrong, on a page that needs no other route."""
    if not _wants_page(request):
        return _as_json(error)
    template = _templates.get_template("refusal.html")
    text = template.render(error=error, style=REFUSAL_STYLE)
    return HTMLResponse(text, error.status_code, error.headers)


def _wants_page(request: Request) -> bool:
    is_api = request.scope["path"].startswith("/api/")
    return not is_api and "text/html" in request.headers.get("accept", "")


def _as_json(error: HTTPException) -> Response:
    return JSONResponse({"error": error.detail}, error.status_code, error.headers)
