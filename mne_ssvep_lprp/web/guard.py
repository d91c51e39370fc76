"""What every request passes before a route sees it, or an upload is read."""

import base64
import hashlib
import logging
import secrets
import time
from urllib.parse import parse_qs, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .rendering import REFUSAL_STYLE, refusal
from .settings import MEGABYTE, Settings

logger = logging.getLogger(__package__)

_MAX_FORM = MEGABYTE  # of a request that holds no file
_STYLE_HASH = base64.b64encode(hashlib.sha256(REFUSAL_STYLE.encode()).digest()).decode()
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; img-src 'self' data:; "
        f"style-src 'self' 'sha256-{_STYLE_HASH}'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    # With no-referrer, a browser would hide the origin of our own forms.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Guard:
    """Check the host, the origin, the token and the size; set headers, and log.

    ``ticket`` signs in once. It is for the browser's command line, which other users
    of the machine can read.
    """

    def __init__(self, app: ASGIApp, settings: Settings, port: int, ticket: str):
        self._app, self._settings, self._names = app, settings, settings.names
        self._cookie = f"lprp-session-{port}"  # A host's ports share their cookies.
        self._ticket: str | None = ticket
        self._sessions: set[str] = set()
        self._max_upload = round(settings.max_upload * MEGABYTE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request, start, status = Request(scope), time.monotonic(), None

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            answer: ASGIApp = await self._admit(request, receive) or self._app
            receive = self._limited(request, receive, self._max_upload)
        except HTTPException as error:
            answer = refusal(request, error)
        except ClientDisconnect:
            return None
        try:
            await answer(scope, receive, send_with_headers)
        except Exception as error:  # Its text and its traceback may name a person.
            logger.error("Unexpected %s", type(error).__name__)
        # The route's pattern: a path and its query are a user's text.
        route = getattr(scope.get("route"), "path", "-")
        seconds = time.monotonic() - start
        logger.info("%s %s %s %.2f s", request.method, route, status, seconds)

    async def _admit(self, request: Request, receive: Receive) -> Response | None:
        """Raise for a stranger; return the answer if it is about signing in or out."""
        host = request.headers.get("host", "").lower()
        if _hostname(host) not in self._names:
            raise HTTPException(
                400,
                "The server does not answer to this name. Use the link that it "
                "printed, or allow the name when you start it.",
            )
        if request.method not in ("GET", "HEAD") and _is_foreign(request, host):
            raise HTTPException(403, "A form from another site is not accepted.")
        path, offered = request.scope["path"], request.query_params.get("token")
        if path == "/" and request.method == "GET" and offered is not None:
            return self._sign_in(request, offered)
        # The page's form: in an address, a lasting token would stay in the history.
        if path == "/sign-in" and request.method == "POST":
            form = Request(request.scope, self._limited(request, receive, _MAX_FORM))
            fields = parse_qs((await form.body()).decode("latin-1"))
            return self._sign_in(request, fields.get("token", [""])[0].strip())
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        session = request.cookies.get(self._cookie)
        if scheme.lower() == "bearer":
            if not _is_same(bearer.strip(), self._settings.token):
                raise _unauthorized("This token is not the server's.")
            session = None
        elif session not in self._sessions:
            raise _unauthorized(
                "The token is needed. Open the link that the server printed when it "
                "started, or give the token."
            )
        request.state.session = session
        if path == "/sign-out" and request.method == "POST":
            self._sessions.discard(session or "")
            return RedirectResponse("/", 303)
        return None

    def _sign_in(self, request: Request, offered: str) -> Response:
        if self._ticket and _is_same(offered, self._ticket):
            self._ticket = None
        elif not _is_same(offered, self._settings.token):
            raise _unauthorized("This token is not the server's. It may be an old one.")
        response = RedirectResponse("/", 303)
        if request.cookies.get(self._cookie) not in self._sessions:
            self._sessions.add(session := secrets.token_urlsafe(32))
            # Lax, as a strict cookie is not sent after a link in a mail.
            secure = self._settings.is_encrypted
            response.set_cookie(
                self._cookie, session, httponly=True, samesite="lax", secure=secure
            )
        return response

    def _limited(self, request: Request, receive: Receive, max_upload: int) -> Receive:
        """Refuse a body by its stated size, and count one that states none."""
        limit, what = _MAX_FORM, "request"
        if request.headers.get("content-type", "").lower().startswith("multipart/"):
            limit, what = max_upload, "upload"
        too_large = HTTPException(
            413, f"The {what} is larger than the limit of {limit / MEGABYTE:g} MB."
        )
        if int(request.headers.get("content-length", 0)) > limit:
            raise too_large
        size = 0

        async def counting() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > limit:
                raise too_large
            return message

        return counting


def _hostname(host: str) -> str | None:
    try:
        address = urlsplit(f"//{host}")
        address.port  # noqa: B018 (It raises if what follows the name is no port.)
    except ValueError:
        return None
    return address.hostname if address.netloc == host and "@" not in host else None


def _is_foreign(request: Request, host: str) -> bool:
    """Tell by what every browser says of a form; a script says nothing."""
    if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return True
    source = request.headers.get("origin") or request.headers.get("referer")
    own = f"http://{host}/", f"https://{host}/"
    return source is not None and not f"{source.lower()}/".startswith(own)


def _is_same(offered: str, secret: str) -> bool:
    return secrets.compare_digest(offered.encode(errors="replace"), secret.encode())


def _unauthorized(text: str) -> HTTPException:
    return HTTPException(401, text, {"WWW-Authenticate": "Bearer"})
