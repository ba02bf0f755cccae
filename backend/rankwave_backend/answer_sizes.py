"""Answers that can be very large. The API builds them in memory, up to a limit."""

from collections.abc import Sequence

from rankwave.bodies import BasisBody, HistoryBody, RealisationsBody, ResultBody
from rankwave.result import Result, export, views
from rankwave.result.windows import Line, Window
from rankwave.spec.limits import enforce

_WRITTEN_NUMBER_BYTES = 20
_FEWER = "ask for fewer `points`, or read it from `client.runs.result`"


def _curves(result: Result) -> int:
    return 2 + len(views.QUANTILE_LEVELS) + 2 * len(result.groups)


def _check_maps(result: Result, count: int, points: int | None, along: Line | None = None) -> None:
    """Curves in one dimension are never refused."""
    if result.y is not None and points != 0:
        _check(count * Window(result, -1, points, along).size * _WRITTEN_NUMBER_BYTES, _FEWER)


def statistics(result: Result, frame: int, points: int | None, along: Line | None) -> ResultBody:
    _check_maps(result, _curves(result), points, along)
    return views.result_body(result, frame, points, along)


def basis(
    result: Result, frame: int, inputs: Sequence[str] | None, count: int, points: int | None
) -> BasisBody:
    _check_maps(result, min(count, result.rank or result.plan.node_count), points)
    return views.basis_body(result, frame, inputs, count, points)


def realisations(
    result: Result, count: int, frame: int, points: int | None, along: Line | None
) -> RealisationsBody:
    _check_maps(result, count, points, along)
    return views.realisations_body(result, count, frame, points, along)


def history(result: Result, points: int | None) -> HistoryBody:
    numbers = 2 * len(result.times) * Window(result, -1, points).size + 2 * len(result.ranks)
    _check(numbers * _WRITTEN_NUMBER_BYTES, _FEWER)
    return views.history_body(result, points)


def csv(result: Result) -> str:
    if result.y is not None:
        numbers = len(result._by_prefix()) * _curves(result) * result.plan.grid.count
        _check(numbers * _WRITTEN_NUMBER_BYTES, _made_locally("--out run.csv"))
    return export.to_csv(result)


def netcdf(result: Result) -> bytes:
    plan = result.plan
    stored = max(plan.kept) * plan.grid.count if plan.is_thinned else None
    per_field = stored or result.unknowns // len(plan.problem.fields)
    per_field += _curves(result) * plan.grid.count
    numbers = len(result.times) * len(result._by_prefix()) * per_field
    numbers += sum(quantity.series.size for quantity in result.quantities.values())
    _check(numbers * 8, _made_locally("--out run.nc"))
    return export.to_netcdf(result)


def quantities(result: Result) -> str:
    numbers = result.plan.node_count * (len(result.inputs) + len(result.quantities) + 1)
    _check(numbers * _WRITTEN_NUMBER_BYTES, _made_locally("--samples run.csv"))
    return export.quantities_to_csv(result)


def _made_locally(option: str) -> str:
    return f"make it on your machine with `rankwave runs result ID {option}`"


def _check(size: int, way_out: str) -> None:
    enforce("max_answer_mb", size / 2**20, "", "the answer would have about {} MB", way_out)
