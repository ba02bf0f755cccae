"""What every request passes first, the dashboard's too: where it is from, who sent it, its size."""

from urllib.parse import quote

from sqlalchemy.exc import OperationalError
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rankwave.errors import LimitError
from rankwave.settings import names_loopback
from rankwave.spec.limits import check_body_size, check_document, check_document_size, limits
from rankwave.store import Store, users
from rankwave.store.users import User
from rankwave_backend.problems import catalogue_problem, problem, spec_problem
from rankwave_backend.sign_in import cookie_name

_LOCAL_USER = User("local", "admin")
_OPEN_PATHS = ("/api/v1/health", "/login")
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
# The dashboard's callbacks carry figures, and uploads in base64.
_CALLBACK_BYTES = 32 * 2**20
_SPEC_ROUTES = ("/api/v1/runs", "/api/v1/studies", "/api/v1/estimates")
_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"SAMEORIGIN"),
    (b"referrer-policy", b"same-origin"),
]


class Guard:
    """Leaves `user`, and the `secret` that proved it, in the request's state."""

    def __init__(self, app: ASGIApp, store: Store) -> None:
        self._app, self._store, self._settings = app, store, store.settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        request = Request(scope, receive)
        try:
            refusal = self._check_source(request) or await self._identify(request)
            if refusal is None:
                receive = await _buffered(request)
        except LimitError as error:
            refusal = spec_problem(error, 413)
        except OperationalError as error:
            refusal = catalogue_problem(error)
        except ClientDisconnect:
            return None
        return await (refusal or self._app)(scope, receive, send_with_headers)

    def _check_source(self, request: Request) -> Response | None:
        """Keep other web pages from driving the server through a user's browser."""
        host = request.headers.get("host", "").lower()
        if not self._settings.needs_sign_in and not names_loopback(host):
            return problem(
                403,
                f"Without sign-in this server answers only at {self._settings.local_url}. "
                "To reach it by another name, start it with --auth.",
            )
        origin = request.headers.get("origin")
        if origin is None or request.method in _SAFE_METHODS:
            return None
        public = self._settings.public_url and self._settings.public_url.rstrip("/").lower()
        if origin.lower() in (f"http://{host}", f"https://{host}", public):
            return None
        return problem(
            403,
            "A page from another site may not change anything here. "
            "If this server is behind a proxy, set RANKWAVE_PUBLIC_URL to its address.",
        )

    async def _identify(self, request: Request) -> Response | None:
        state = request.state
        state.user, state.secret = _LOCAL_USER, None
        if not self._settings.needs_sign_in:
            return None
        state.user = None
        if request.scope["path"].rstrip("/") in _OPEN_PATHS:
            return None
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        cookie = request.cookies.get(cookie_name(self._settings))
        state.secret = token.strip() if scheme.lower() == "bearer" else cookie
        if state.secret:
            state.user = await run_in_threadpool(users.identify, self._store.database, state.secret)
        return None if state.user else _ask_to_sign_in(request)


def _ask_to_sign_in(request: Request) -> Response:
    path, query = request.scope["path"], request.scope["query_string"].decode("latin-1")
    wants_page = request.method == "GET" and "text/html" in request.headers.get("accept", "")
    if wants_page and not path.startswith("/api/"):
        return RedirectResponse(f"/login?next={quote(f'{path}?{query}' if query else path)}", 303)
    cause = "The token is unknown or revoked" if request.state.secret else "A token is needed"
    return problem(
        401,
        f"{cause}. An admin makes one with `rankwave user add`. Send it as "
        "`Authorization: Bearer TOKEN`, or pass it to the client or in RANKWAVE_TOKEN.",
        headers={"WWW-Authenticate": "Bearer"},
    )


async def _buffered(request: Request) -> Receive:
    """Read the body, but no further than its limit, and return a way to receive it again."""
    is_callback = request.scope["path"].startswith("/_dash-")
    takes_spec = request.scope["path"].rstrip("/") in _SPEC_ROUTES
    most = limits().max_body_bytes + (_CALLBACK_BYTES if is_callback else 0)

    def check(size: int) -> None:
        if takes_spec:
            check_document_size(size)
        elif size > most:
            check_body_size(size)

    check(int(request.headers.get("content-length", 0)))
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        check(len(body))
    if takes_spec:
        check_document(body)
    unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

    async def receive() -> Message:
        return unread.pop() if unread else await request.receive()

    return receive
