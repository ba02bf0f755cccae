"""A finished run's quantities. Their errors join them once the reference is there."""

import json
from typing import Annotated

from fastapi import APIRouter, Path, Response

from rankwave.accuracy.errors import exceedance_error
from rankwave.accuracy.stored import Reference
from rankwave.bodies.quantities import QuantitiesBody, QuantityDetail, QuantityExceedance
from rankwave.result import Result
from rankwave.result import quantity_views as views
from rankwave.store import Store, results, runs
from rankwave_backend.routes import parameters as p
from rankwave_backend.routes.results import Number, view
from rankwave_backend.services import Service

router = APIRouter(prefix=f"{p.PREFIX}/runs/{{id}}/quantities", tags=["results"])

Name = Annotated[str, Path(description="One of the spec's `quantities`.")]


def _known_errors(store: Store, id: str) -> str:
    """By name, as JSON: they are part of what an answer is cached under."""
    run = runs.read(store, id)
    return json.dumps((run.errors or {}).get("quantities") or {})


def _all(result: Result, errors: str) -> QuantitiesBody:
    known = json.loads(errors)
    bodies = {
        name: views.body(quantity).model_copy(update=known.get(name))
        for name, quantity in result.quantities.items()
    }
    return QuantitiesBody(bodies)


@router.get("", response_model=QuantitiesBody)
def get_quantities(service: Service, id: p.RunId) -> Response:
    """Each quantity's statistics, errors and Sobol indices."""
    return view(service, id, None, _all, _known_errors(service.store, id))


def _one(result: Result, name: str, errors: str) -> QuantityDetail:
    return views.detail(result, name).model_copy(update=json.loads(errors).get(name))


@router.get("/{name}", response_model=QuantityDetail)
def get_quantity(service: Service, id: p.RunId, name: Name) -> Response:
    """One quantity, with its samples, its distribution and its band over time."""
    return view(service, id, None, _one, name, _known_errors(service.store, id))


def _exceedance(
    result: Result, name: str, threshold: float, store: Store, reference_id: str | None
) -> QuantityExceedance:
    body = views.exceedance(views.named(result, name), threshold)
    if reference_id and (stored := results.reference_json(store, reference_id)):
        reference = Reference.model_validate_json(stored)
        body.error = views.number(exceedance_error(result, reference, name, threshold))
    return body


@router.get("/{name}/exceedance", response_model=QuantityExceedance)
def get_quantity_exceedance(
    service: Service, id: p.RunId, name: Name, threshold: Number
) -> Response:
    """The probability that a quantity is above a threshold, with its error."""
    row = runs.read(service.store, id)
    reference_id = row.reference_id if row.reference_status == "finished" else None
    return view(service, id, None, _exceedance, name, threshold, service.store, reference_id)
