"""Turns every error into one shape, RFC 9457's, with the words that the library would use."""

import json
import logging
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import DataError, OperationalError
from starlette.exceptions import HTTPException

from rankwave.api import LIMIT_PROBLEM, SPEC_PROBLEM, Problem
from rankwave.errors import LimitError, NewerFormatError, QueryError, RankwaveError, SpecError
from rankwave.store.database import describe
from rankwave.store.refusals import (
    AwayError,
    ConflictError,
    ForbiddenError,
    GoneError,
    NotFoundError,
    QueueFullError,
)

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

_STATUSES = {
    ForbiddenError: 403,
    NotFoundError: 404,
    ConflictError: 409,
    NewerFormatError: 409,
    GoneError: 410,
    QueryError: 422,
    QueueFullError: 429,
    AwayError: 503,
}
_SIGNS_OF_A_FULL_DISK = ("disk is full", "disk I/O error", "No space left")


def problem(
    status: int,
    detail: str,
    *,
    field: str | None = None,
    kind: str = "about:blank",
    headers: Mapping[str, str] | None = None,
) -> Response:
    title = HTTPStatus(status).phrase
    body = Problem(type=kind, title=title, status=status, detail=detail, field=field or None)
    # Escaped to ASCII, since the detail may quote text that is not valid Unicode.
    return Response(json.dumps(body.model_dump()), status, headers, MEDIA_TYPE)


def spec_problem(error: SpecError, status: int = 422) -> Response:
    kind = LIMIT_PROBLEM if isinstance(error, LimitError) else SPEC_PROBLEM
    return problem(status, str(error), field=error.field, kind=kind)


def catalogue_problem(error: OperationalError) -> Response:
    cause = describe(error)
    log.warning("the catalogue is out of reach: %s", cause)
    if any(sign in cause for sign in _SIGNS_OF_A_FULL_DISK):
        return problem(
            507,
            "The server's disk is full or failing, so nothing was changed. "
            "Free some space, then try again.",
        )
    return problem(503, "The server cannot reach its database. Try again shortly.")


def install(app: FastAPI) -> None:
    @app.exception_handler(RankwaveError)
    async def refused(request: Request, error: RankwaveError) -> Response:
        if isinstance(error, SpecError):
            return spec_problem(error)
        status = next((code for kind, code in _STATUSES.items() if isinstance(error, kind)), 422)
        headers = {"Retry-After": "5"} if status in (429, 503) else None
        return problem(status, str(error), headers=headers)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(request: Request, error: RequestValidationError) -> Response:
        mistake = error.errors()[0]
        field = str(mistake["loc"][1])
        return problem(422, f"{field}: {mistake['msg']}", field=field)

    @app.exception_handler(HTTPException)
    async def no_such_route(request: Request, error: HTTPException) -> Response:
        detail = error.detail
        if error.status_code in (404, 405):
            detail = f"There is no route {request.method} {request.url.path}. /docs lists them."
        return problem(error.status_code, detail, headers=error.headers)

    @app.exception_handler(OperationalError)
    async def no_catalogue(request: Request, error: OperationalError) -> Response:
        return catalogue_problem(error)

    @app.exception_handler(DataError)
    async def unstorable(request: Request, error: DataError) -> Response:
        # Such as a letter that a PostgreSQL database in LATIN1 does not have.
        return problem(422, f"The server's database cannot hold this: {describe(error)}.")

    @app.exception_handler(Exception)
    async def fault(request: Request, error: Exception) -> Response:
        return problem(500, "A fault in Rankwave stopped this request. The server's log has more.")
