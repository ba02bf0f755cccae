"""A finished run's quantities. Their errors join them once the reference is there."""

from typing import Annotated

from fastapi import APIRouter, Path, Response

from rankwave.quantity_bodies import QuantitiesBody, QuantityDetail, QuantityExceedance
from rankwave.result import Result
from rankwave.result import quantity_views as views
from rankwave_backend.routes import parameters as p
from rankwave_backend.routes.results import Number, view
from rankwave_backend.services import Service

router = APIRouter(prefix=f"{p.PREFIX}/runs/{{id}}/quantities", tags=["results"])

Name = Annotated[str, Path(description="One of the spec's `quantities`.")]


def _all(result: Result) -> QuantitiesBody:
    return QuantitiesBody({name: views.body(each) for name, each in result.quantities.items()})


@router.get("", response_model=QuantitiesBody)
def get_quantities(service: Service, id: p.Id) -> Response:
    """Each quantity's statistics, errors and Sobol indices."""
    return view(service, id, None, _all)


@router.get("/{name}", response_model=QuantityDetail)
def get_quantity(service: Service, id: p.Id, name: Name) -> Response:
    """One quantity, with its samples, its distribution and its band over time."""
    return view(service, id, None, views.detail, name)


def _exceedance(result: Result, name: str, threshold: float) -> QuantityExceedance:
    return views.exceedance(views.named(result, name), threshold)


@router.get("/{name}/exceedance", response_model=QuantityExceedance)
def get_quantity_exceedance(service: Service, id: p.Id, name: Name, threshold: Number) -> Response:
    """The probability that a quantity is above a threshold, with its error."""
    return view(service, id, None, _exceedance, name, threshold)
