"""The parameters and replies that several routes have."""

import re
from typing import Annotated, Any

from fastapi import Depends, Path, Query, Request, Response
from pydantic import AfterValidator, BaseModel
from sqlalchemy import Table
from starlette.concurrency import run_in_threadpool

from rankwave.spec import Labels, read_document
from rankwave.spec.section import match_keys
from rankwave.store import ids, labels, submission, tables
from rankwave.store.users import User
from rankwave_backend.services import Service, Services

PREFIX = "/api/v1"
_LONGEST_WAIT_SECONDS = 300


def _storable(text: str | None) -> str | None:
    """PostgreSQL refuses a NUL even in a search. No id or label has one."""
    return text and re.sub("\0", "\ufffd", text).strip()


def text_query(description: str) -> Any:
    return Query(max_length=500, description=description)


_Prefix = Annotated[
    str,
    Path(description="An id, or its start if no other has that."),
    AfterValidator(lambda id: (_storable(id) or "").lower()),
]
Text = Annotated[str | None, AfterValidator(_storable)]
Holder = Annotated[Text, text_query("Tells apart one user's tabs or scripts that want a draft.")]
Offset = Annotated[int, Query(ge=0, le=10**9)]
Limit = Annotated[int, Query(ge=1, le=1000)]
Wait = Annotated[
    float,
    Query(
        ge=0,
        allow_inf_nan=False,
        description=f"Seconds to wait for it to end; at most {_LONGEST_WAIT_SECONDS} are used.",
    ),
    AfterValidator(lambda seconds: min(seconds, _LONGEST_WAIT_SECONDS)),
]


async def _caller(request: Request) -> User:
    return request.state.user


async def _writer(request: Request) -> User:
    request.state.user.check_may_write()
    return request.state.user


async def _body(request: Request) -> bytes:
    return await request.body()


async def _submitter(
    request: Request,
    draft: Annotated[bool, Query(description="Keep it out of lists, and evictable.")] = False,
    holder: Holder = None,
) -> submission.Request:
    if not draft:
        request.state.user.check_may_write()
    return submission.Request(request.state.user, draft, holder)


async def _whole(service: Services, table: Table, prefix: str) -> str:
    if len(prefix) >= ids.LENGTH:
        return prefix
    return await run_in_threadpool(ids.completed, service.store, table, prefix)


async def _run_id(service: Service, id: _Prefix) -> str:
    return await _whole(service, tables.runs, id)


async def _study_id(service: Service, id: _Prefix) -> str:
    return await _whole(service, tables.studies, id)


RunId = Annotated[str, Depends(_run_id)]
StudyId = Annotated[str, Depends(_study_id)]
Caller = Annotated[User, Depends(_caller)]
Writer = Annotated[User, Depends(_writer)]
RawBody = Annotated[bytes, Depends(_body)]
Submitter = Annotated[submission.Request, Depends(_submitter)]


def read_labels(body: bytes) -> dict[str, Any]:
    """The labels that a PATCH names. Null clears one."""
    document = match_keys(read_document(body), labels.FIELDS)
    return Labels.read(document).model_dump(include=set(document))


def reply(body: BaseModel, status: int = 200, location: str | None = None) -> Response:
    headers = {"Location": PREFIX + location} if location else None
    return Response(body.model_dump_json(), status, headers, "application/json")


def attachment(filename: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="rankwave-{filename}"'}


def content(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """For the docs of a route that answers with a file."""
    return {200: {"content": {media_type: {} for media_type in media_types}}}
