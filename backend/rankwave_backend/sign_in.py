"""The sign-in page, where a browser trades a token for a session cookie."""

import html
import re
from importlib.resources import files
from string import Template
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from rankwave.settings import Settings
from rankwave.store import users
from rankwave_backend.services import Service

router = APIRouter(include_in_schema=False)

_PAGE = Template(files(__package__).joinpath("sign_in.html").read_text("utf-8"))
_OWN_PAGE = re.compile(r"/(?![/\\])[^\x00-\x1f\\]*")


def cookie_name(settings: Settings) -> str:
    # Browsers share cookies between the ports of a host.
    return f"rankwave_session_{settings.port}"


def _destination(next: str) -> str:
    return next if _OWN_PAGE.fullmatch(next) else "/"


def _page(next: str, mistake: str = "") -> Response:
    text = _PAGE.substitute(next=html.escape(_destination(next)), mistake=mistake)
    return HTMLResponse(text, 401 if mistake else 200, {"Cache-Control": "no-store"})


@router.get("/login")
def show_form(service: Service, next: str = "/") -> Response:
    if not service.settings.needs_sign_in:
        return RedirectResponse(_destination(next), 303)
    return _page(next)


@router.post("/login")
def sign_in(
    request: Request,
    service: Service,
    token: Annotated[str, Form()] = "",
    next: Annotated[str, Form()] = "/",
) -> Response:
    secret = users.open_session(service.store.database, token.strip())
    if secret is None:
        return _page(next, "That token is unknown or has been revoked.")
    response = RedirectResponse(_destination(next), 303)
    response.set_cookie(
        cookie_name(service.settings),
        secret,
        max_age=users.SESSION_SECONDS,
        httponly=True,
        samesite="lax",
        secure=request.headers.get("origin", "").startswith("https://"),
    )
    return response


@router.post("/logout")
def sign_out(request: Request, service: Service) -> Response:
    if request.state.secret:
        users.close_session(service.store.database, request.state.secret)
    response = RedirectResponse("/login", 303)
    response.delete_cookie(cookie_name(service.settings))
    return response
