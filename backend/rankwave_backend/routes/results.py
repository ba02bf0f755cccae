"""What a finished run can tell: its statistics, views and exports."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Any, BinaryIO

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from rankwave import bodies
from rankwave.api import ExportFormat
from rankwave.errors import QueryError
from rankwave.result import map_views, views
from rankwave.result.windows import Line
from rankwave.store import results, runs
from rankwave_backend import answer_sizes
from rankwave_backend.routes import parameters as p
from rankwave_backend.services import Service, Services

router = APIRouter(prefix=f"{p.PREFIX}/runs/{{id}}", tags=["results"])

Frame = Annotated[int, Query(description="An index into the saved times; -1 is the last.")]
Number = Annotated[float, Query(allow_inf_nan=False)]
Y = Annotated[float | None, Query(allow_inf_nan=False, description="In two dimensions.")]
Count = Annotated[int, Query(ge=1, le=100)]
Inputs = Annotated[
    list[str] | None, Query(description="One or two inputs to show it over; repeat or use a comma.")
]
Field = Annotated[p.Text, p.text_query("One of the result's `fields`; by default the first.")]
Points = Annotated[int | None, Query(ge=1, description="The most cells to give along each axis.")]
Index = Annotated[int, Query(ge=0, lt=100, description="Of a realisation or a mode.")]

_NETCDF = "application/x-netcdf"
_BINARY = "application/octet-stream"


def names(inputs: list[str] | None) -> tuple[str, ...] | None:
    given = (name.strip() for each in inputs or () for name in each.split(","))
    return tuple(filter(None, given)) or None


async def _line(
    along: Annotated[
        p.Text, p.text_query("`x0,y0,x1,y1`: a line cut, whose `x` is the distance along it.")
    ] = None,
) -> Line | None:
    if not along:
        return None
    try:
        x0, y0, x1, y1 = map(float, along.split(","))
    except ValueError:
        raise QueryError("along: give a line's two ends as four numbers, x0,y0,x1,y1") from None
    return (x0, y0), (x1, y1)


Along = Annotated[Line | None, Depends(_line)]


def _answer(
    service: Services, id: str, field: str | None, make: Callable[..., Any], *arguments: Any
) -> bytes:
    """`make(result[field], *arguments)` as bytes, from the cache while the file is untouched."""
    row = runs.read(service.store, id)
    results.check_finished(row)

    def compute() -> bytes:
        with results.opened(service.store, row) as result:
            made = make(result[field] if field else result, *arguments)
        made = made.model_dump_json() if isinstance(made, BaseModel) else made
        return made.encode() if isinstance(made, str) else made

    key = (id, row.checksum, service.store.files.signature(id), field, make, arguments)
    return service.answers.get(key, compute)


def view(
    service: Services, id: str, field: str | None, make: Callable[..., BaseModel], *arguments: Any
) -> Response:
    return Response(_answer(service, id, field, make, *arguments), media_type="application/json")


@router.get("/result", response_model=bodies.ResultBody)
def get_result(
    service: Service,
    id: p.RunId,
    along: Along,
    frame: Frame = -1,
    points: Annotated[
        int | None, Query(ge=0, description="As elsewhere; 0 gives only the facts.")
    ] = None,
    field: Field = None,
) -> Response:
    """The statistics at one saved time. 409 means that the run has no result now, and says why."""
    return view(service, id, field, answer_sizes.statistics, frame, points, along)


@router.get("/map", response_model=bodies.MapBody)
def get_map(
    service: Service,
    id: p.RunId,
    statistic: bodies.Statistic = "mean",
    frame: Frame = -1,
    points: Points = None,
    threshold: Annotated[float | None, Query(allow_inf_nan=False)] = None,
    level: Annotated[float | None, Query(ge=0, le=1)] = None,
    index: Index = 0,
    input: Annotated[p.Text, p.text_query("Whose Sobol index; by default the first.")] = None,
    field: Field = None,
) -> Response:
    """One statistic over the cells. `exceedance` takes a `threshold`, and `quantile` a `level`."""
    which = (threshold, level, index, input)
    return view(service, id, field, map_views.map_body, statistic, frame, points, *which)


@router.get("/range", response_model=bodies.RangeBody)
def get_range(
    service: Service,
    id: p.RunId,
    statistic: bodies.Statistic = "mean",
    index: Index = 0,
    field: Field = None,
) -> Response:
    """The least and greatest of a statistic at any saved time, for a scale that holds still."""
    return view(service, id, field, map_views.range_body, statistic, index)


@router.get("/history", response_model=bodies.HistoryBody)
def get_history(
    service: Service, id: p.RunId, points: Points = None, field: Field = None
) -> Response:
    """Mean, variance and singular values at every saved time, and the rank at every step."""
    return view(service, id, field, answer_sizes.history, points)


@router.get("/basis", response_model=bodies.BasisBody)
def get_basis(
    service: Service,
    id: p.RunId,
    frame: Frame = -1,
    inputs: Inputs = None,
    count: Count = 16,
    points: Points = None,
    field: Field = None,
) -> Response:
    """The leading basis functions, in space and over the inputs."""
    return view(service, id, field, answer_sizes.basis, frame, names(inputs), count, points)


@router.get("/slice", response_model=bodies.SliceBody)
def get_slice(
    service: Service,
    id: p.RunId,
    x: Number,
    y: Y = None,
    frame: Frame = -1,
    inputs: Inputs = None,
    field: Field = None,
) -> Response:
    """The solution over the inputs at one position, and its density."""
    return view(service, id, field, views.slice_body, x, frame, names(inputs), y)


@router.get("/exceedance", response_model=bodies.ExceedanceBody)
def get_exceedance(
    service: Service,
    id: p.RunId,
    threshold: Number,
    along: Along,
    frame: Frame = -1,
    points: Points = None,
    field: Field = None,
) -> Response:
    """The probability that u exceeds a threshold, in each cell."""
    return view(service, id, field, views.exceedance_body, threshold, frame, points, along)


@router.get("/realisations", response_model=bodies.RealisationsBody)
def get_realisations(
    service: Service,
    id: p.RunId,
    along: Along,
    count: Count = 10,
    frame: Frame = -1,
    points: Points = None,
    field: Field = None,
) -> Response:
    """Single solutions, each for one value of the inputs."""
    return view(service, id, field, answer_sizes.realisations, count, frame, points, along)


@router.get("/export", response_class=Response, responses=p.content("text/csv", _NETCDF))
def export_run(
    service: Service, id: p.RunId, format: ExportFormat = "csv", field: Field = None
) -> Response:
    """CSV has a header, then a row per cell at t_end. NetCDF has everything.

    Either holds every field, or the one that is named. `quantities` is a CSV row per sample.
    """
    make, media_type, extension = {
        "csv": (answer_sizes.csv, "text/csv", "csv"),
        "netcdf": (answer_sizes.netcdf, _NETCDF, "nc"),
        "quantities": (answer_sizes.quantities, "text/csv", "samples.csv"),
    }[format]
    table = _answer(service, id, field, make)
    return Response(table, media_type=media_type, headers=p.attachment(f"{id}.{extension}"))


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        yield from iter(partial(file.read, 2**22), b"")


@router.get("/file", response_class=Response, responses=p.content(_BINARY))
def get_file(service: Service, id: p.RunId) -> Response:
    """The stored result, for `rankwave.Result.load`. Its format is for the reader to judge."""
    file = results.verified_file(service.store, runs.read(service.store, id))
    headers = {**p.attachment(f"{id}.rwr"), "Content-Length": str(os.fstat(file.fileno()).st_size)}
    return StreamingResponse(_chunks(file), 200, headers, _BINARY)
