"""The reference of a run's problem, and the curves to set beside the run's own."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from fastapi import APIRouter, Response
from pydantic import BaseModel
from sqlalchemy import Row

from rankwave import bodies
from rankwave.accuracy.stored import Reference
from rankwave.api import ACTIVE, Run
from rankwave.result import Result, views
from rankwave.result.windows import thinning
from rankwave.store import results, runs
from rankwave.store.refusals import ConflictError
from rankwave_backend.routes import parameters as p
from rankwave_backend.routes.results import Field, Inputs, Number, Points, Y, names, view
from rankwave_backend.services import Service, Services

router = APIRouter(prefix=f"{p.PREFIX}/runs/{{id}}/reference", tags=["results"])


def _answer(
    service: Services, row: Row, make: Callable[..., BaseModel], *arguments: Any
) -> Response:
    """`make(reference, *arguments)`. A reference never changes, so its answers are cached."""
    if row.reference_status is None:  # It has not chosen its cells.
        results.check_finished(row)

    def compute() -> bytes:
        body = results.reference_json(service.store, row.reference_id)
        if body is None:
            raise ConflictError(
                f"Run {row.id} has no reference: its status is {row.reference_status}. "
                f"{row.reference_message or ''}"
            )
        reference = Reference.model_validate_json(body)
        if not reference.fields and make is not _body:
            raise ConflictError(
                f"The reference of run {row.id} is from an earlier release, and holds only a mean "
                "and a variance. Submit the run's spec again for a new one."
            )
        return make(reference, *arguments).model_dump_json().encode()

    key = (row.reference_id, row.reference_status, make, arguments)
    return Response(service.answers.get(key, compute), media_type="application/json")


def _body(reference: Reference, field: str | None, points: int | None) -> bodies.ReferenceBody:
    """In the cells that a view of the run shows for the same `points`."""
    body = reference.body(field)
    axes = {name: at for name, at in (("x", body.x), ("y", body.y)) if at}
    _, kept, cells = thinning([len(at) for at in axes.values()], points)
    keys = {name: np.take(axes[name], each).tolist() for name, each in zip(axes, kept, strict=True)}
    keys |= {name: np.take(getattr(body, name), cells).tolist() for name in ("mean", "variance")}
    if body.quantiles:
        keys["quantiles"] = {k: np.take(band, cells).tolist() for k, band in body.quantiles.items()}
    return body.model_copy(update=keys)


def _look(
    service: Services, id: str, field: str | None, points: int | None
) -> tuple[Response, list[str]]:
    row = runs.read(service.store, id)
    if (row.reference_status or row.status) in ACTIVE:
        return p.reply(runs.describe(service.store, row), 202), [row.reference_id, id]
    answer = _answer(service, row, _body, field, points)
    if row.unmeasured:
        results.measure(service.store, row.reference_id)
    return answer, []


@router.get(
    "",
    response_model=bodies.ReferenceBody,
    responses={202: {"model": Run, "description": "The reference is still being computed."}},
)
async def get_reference(
    service: Service, id: p.RunId, wait: p.Wait = 0, points: Points = None, field: Field = None
) -> Response:
    """The solution that errors are measured against. Once it is here, a finished run has them."""
    return await service.news.wait(wait, partial(_look, service, id, field, points))


@router.get("/exceedance", response_model=bodies.ExceedanceBody)
def get_reference_exceedance(
    service: Service, id: p.RunId, threshold: Number, field: Field = None
) -> Response:
    """The reference's probability of exceeding a threshold at t_end, at up to 1,024 positions.

    In two dimensions they are up to 50 each way.
    """
    return _answer(service, runs.read(service.store, id), Reference.exceedance, threshold, field)


@router.get("/density", response_model=bodies.DensityBody)
def get_reference_density(
    service: Service, id: p.RunId, x: Number, y: Y = None, field: Field = None
) -> Response:
    """The reference's density at one position, at t_end."""
    return _answer(service, runs.read(service.store, id), Reference.density, x, field, y)


def _slice(result: Result, x: float, y: float | None, inputs: tuple[str, ...] | None) -> BaseModel:
    from rankwave.accuracy.reference import reference_slice  # which loads Numba

    return reference_slice(result.plan, views.slice_body(result, x, -1, inputs, y), result.field)


@router.get("/slice", response_model=bodies.InputFunctions)
def get_reference_slice(
    service: Service,
    id: p.RunId,
    x: Number,
    y: Y = None,
    inputs: Inputs = None,
    field: Field = None,
) -> Response:
    """The reference over the inputs at one position, at t_end."""
    return view(service, id, field, _slice, x, y, names(inputs))
