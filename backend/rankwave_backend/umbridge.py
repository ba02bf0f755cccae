"""A model behind version 1.0 of the UM-Bridge protocol.

The `umbridge` package's own server listens on every interface, and cannot tell a client why a
solve failed. The protocol is small, so it is served here.
"""

import logging
import socket
import time
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
import uvicorn
from anyio import CapacityLimiter, to_thread
from pydantic import BaseModel, Field, ValidationError
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import Route

from rankwave.errors import LimitError, QueryError, RankwaveError, SpecError
from rankwave.local.model import Model
from rankwave.result.quantity_views import number
from rankwave.settings import is_loopback, names_loopback
from rankwave.solver.ensemble.threads import core_count
from rankwave.spec.limits import check_body_size, enforce
from rankwave.spec.spelling import quote

log = logging.getLogger(__name__)

NAME = "forward"
_DERIVATIVES = ("Gradient", "ApplyJacobian", "ApplyHessian")


class _Question(BaseModel):
    name: str
    input: list[list[Annotated[float, Field(strict=True)]]] = []
    config: dict[str, Any] | None = None


class _ProtocolError(Exception):
    def __init__(self, kind: str, message: str, status: int = 400) -> None:
        self.response = JSONResponse({"error": {"type": kind, "message": message}}, status)


def serve(model: Model, listener: socket.socket) -> None:
    is_private = is_loopback(listener.getsockname()[0])
    app = _Bridge(model, is_private, lambda: server.should_exit).app
    server: uvicorn.Server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
    server.run([listener])


class _Bridge:
    def __init__(self, model: Model, is_private: bool, is_stopping: Callable[[], bool]) -> None:
        self._model, self._is_private, self._is_stopping = model, is_private, is_stopping
        self._cores = CapacityLimiter(core_count())
        self._facts: dict[str, dict[str, Any]] = {
            "ModelInfo": {"support": {"Evaluate": True, **dict.fromkeys(_DERIVATIVES, False)}},
            "InputSizes": {"inputSizes": [len(model.inputs)]},
            "OutputSizes": {"outputSizes": [len(model.outputs)]},
        }
        posts = [*self._facts, "Evaluate", *_DERIVATIVES]
        routes = [Route(f"/{path}", self._answer, methods=["POST"]) for path in posts]
        self.app = Starlette(routes=[Route("/Info", self._answer), *routes])

    async def _answer(self, request: Request) -> JSONResponse:
        try:
            self._check_source(request)
            return JSONResponse(await self._body(request.scope["path"][1:], request))
        except _ProtocolError as error:
            return error.response

    def _check_source(self, request: Request) -> None:
        """Keep web pages from driving it through a user's browser."""
        is_foreign = self._is_private and not names_loopback(request.headers.get("host", ""))
        if is_foreign or "origin" in request.headers:
            words = "It answers no web page, and no other machine unless started with --host."
            raise _ProtocolError("InvalidInput", words, 403)

    async def _body(self, path: str, request: Request) -> dict[str, Any]:
        if path == "Info":
            return {"protocolVersion": 1.0, "models": [NAME]}
        question = await _read(request)
        if question.name != NAME:
            raise _ProtocolError("ModelNotFound", f"There is {NAME}, not {quote(question.name)}.")
        if path in _DERIVATIVES:
            raise _ProtocolError("UnsupportedFeature", f"This model has no {path}.")
        if path in self._facts:
            return self._facts[path]
        if question.config:
            words = f"config: the spec fixes every setting, so {quote(question.config)} has no use."
            raise _ProtocolError("InvalidInput", words)
        names = self._model.inputs
        if [len(vector) for vector in question.input] != [len(names)]:
            words = f"input: expected one vector of {len(names)} numbers ({', '.join(names)})."
            raise _ProtocolError("InvalidInput", words)
        output = await to_thread.run_sync(self._evaluate, question.input, limiter=self._cores)
        return {"output": [output]}

    def _evaluate(self, input: list[list[float]]) -> list[float | None]:
        started = time.monotonic()

        def carry_on(_share: float) -> None:
            if self._is_stopping():
                raise _ProtocolError("InvalidOutput", "The server is stopping.", 503)
            seconds = time.monotonic() - started
            enforce("max_seconds", seconds, "", "The solve has taken {} seconds", "check the input")

        try:
            rows = self._model._table(np.array(input), "input")
            values, failures = self._model._evaluate(rows, carry_on)
            if failures:
                raise failures[0]
        except RankwaveError as error:
            is_wrong = isinstance(error, QueryError | SpecError) and not isinstance(
                error, LimitError
            )
            kind, status = ("InvalidInput", 400) if is_wrong else ("InvalidOutput", 500)
            raise _ProtocolError(kind, str(error), status) from None
        if outside := self._model._outside(rows):
            log.warning(outside)
        return list(map(number, values[0]))


async def _read(request: Request) -> _Question:
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            check_body_size(len(body))
        return _Question.model_validate_json(body)
    except LimitError as error:
        raise _ProtocolError("InvalidInput", str(error), 413) from None
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "The body"
        raise _ProtocolError("InvalidInput", f"{place}: {first['msg']}.") from None
