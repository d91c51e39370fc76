"""Put the routes together, and serve them until the program is stopped."""

import asyncio
import logging
import secrets
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing
from importlib import resources
from typing import Any
from urllib.parse import quote

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from .. import InputError, __version__, screening
from . import api, cohort_pages, result_pages, upload_pages
from .guard import Guard
from .rendering import failure, page
from .service import Service, StillWorking, explain
from .settings import Settings
from .work.pool import JobError, QueueFullError

_PORT = 8765
_SWEEP = 1.0  # seconds between two looks for uploads that have expired
_GRACE = 2  # seconds that open requests get when the server stops
_STATIC = {
    "page.css": (resources.files(__package__) / "static", "text/css"),
    "page.js": (resources.files(__package__) / "static", "text/javascript"),
    "logo.svg": (resources.files(__package__) / "static", "image/svg+xml"),
    "report.css": (resources.files(screening) / "report", "text/css"),
}


def serve(
    settings: Settings, announce: Callable[[str], None], open_browser: bool
) -> None:
    """Serve; ``announce`` gets the address when requests can come."""
    settings.check()
    ticket = secrets.token_urlsafe(32)
    with _listen(settings) as listener, closing(Service(settings)) as service:
        # While the workers warm up, refuse what would fail later.
        screening.Cohort(settings.cohort)
        if sender := settings.mail_from:
            mail = screening.make_mail([], to=sender, sender=sender)
            result_pages.send(mail, settings, dry_run=True)
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(make_app(service), settings, port, ticket),
            ssl_certfile=settings.tls_cert,
            ssl_keyfile=settings.tls_key,
            ws="none",
            access_log=False,  # It would hold the token, and what is searched for.
            log_config=None,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE,
        )
        _load(config)
        address = _address(settings, port)
        announce(address)
        if open_browser:
            link = f"{address}?token={quote(ticket)}"
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        uvicorn.Server(config).run([listener])


def make_app(service: Service) -> FastAPI:
    """Return the routes, which are not to be served without a guard."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async def sweep() -> None:
            while True:
                await asyncio.sleep(_SWEEP)
                await run_in_threadpool(service.store.erase_expired)

        sweeping = asyncio.create_task(sweep())
        yield
        sweeping.cancel()
        service.close()  # After SIGTERM, uvicorn ends the program at once.

    app = FastAPI(
        title="mne-ssvep-lprp",
        version=__version__,
        description="For research use only. This is not a medical device.",
        docs_url=None,  # These pages would load scripts from the network.
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
    )
    app.state.service = service
    for module in (upload_pages, result_pages, cohort_pages, api):
        app.include_router(module.router)
    app.add_api_route("/static/{name}", _get_static, include_in_schema=False)
    for kind in (
        *(HTTPException, RequestValidationError, StillWorking, QueueFullError),
        *(ClientDisconnect, JobError, ValueError, OSError, Exception),
    ):
        app.add_exception_handler(kind, _answer_error)
    return app


def _get_static(name: str) -> Response:
    if name not in _STATIC:
        raise HTTPException(404)
    folder, media_type = _STATIC[name]
    return Response((folder / name).read_bytes(), media_type=media_type)


async def _answer_error(request: Request, error: Any) -> Response:
    if isinstance(error, StillWorking):
        n_ahead = request.app.state.service.pool.count_ahead(error.job)
        return page(request, "waiting", 202, **vars(error), n_ahead=n_ahead)
    if isinstance(error, QueueFullError):
        error = HTTPException(503, str(error), {"Retry-After": "5"})
    elif isinstance(error, RequestValidationError):
        error = HTTPException(422, "The address or the form is not one of this site.")
    elif not isinstance(error, HTTPException):
        is_refusal = isinstance(error, JobError | ValueError)
        error = HTTPException(422 if is_refusal else 500, explain(error))
    return failure(request, error)


def _listen(settings: Settings) -> socket.socket:
    """Open the port; if none was named and the usual one is taken, any free one."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    for port in (_PORT, 0) if settings.port is None else (settings.port,):
        try:
            return socket.create_server((settings.host, port), family=family)
        except OSError as error:
            reason = (error.strerror or str(error)).partition(" (while")[0]
    cause = f"Cannot listen on {settings.host}, port {port}: {reason}."
    raise InputError(cause, "Choose another {port} or {host}.")


def _load(config: uvicorn.Config) -> None:
    # Its messages about a bad request or a stop hold nothing that a user could act on.
    logging.getLogger("uvicorn").setLevel(logging.CRITICAL)
    for name in ("multipart", "python_multipart"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        config.load()
    except OSError as error:
        cause = f"The certificate or its key cannot be used ({error.strerror})."
        raise InputError(cause, "Give {tls_cert} and {tls_key} as PEM files.") from None


def _address(settings: Settings, port: int) -> str:
    name = settings.names[0]
    name = f"[{name}]" if ":" in name else name
    if settings.behind_proxy and settings.allow_host:
        return f"https://{name}/"
    return f"{'https' if settings.tls_cert else 'http'}://{name}:{port}/"
