"""The answers that hold every saved time. The API builds them in memory, so they have a limit."""

from rankwave.bodies import HistoryBody
from rankwave.result import Result, export, views
from rankwave.spec.limits import enforce

_JSON_NUMBER_BYTES = 20


def history(result: Result) -> HistoryBody:
    numbers = 2 * len(result.times) * len(result.x) + 2 * len(result.ranks)
    _check(numbers * _JSON_NUMBER_BYTES, "read it from `client.runs.result`")
    return views.history_body(result)


def netcdf(result: Result) -> bytes:
    curves = 2 + len(views.QUANTILE_LEVELS) + 2 * len(result.inputs)
    per_field = result.unknowns // len(result.plan.problem.fields) + curves * len(result.x)
    numbers = len(result.times) * len(result._by_prefix()) * per_field
    _check(numbers * 8, "make it on your machine with `rankwave runs result ID --out run.nc`")
    return export.to_netcdf(result)


def _check(size: int, way_out: str) -> None:
    enforce("max_answer_mb", size / 2**20, "", "the answer would have about {} MB", way_out)
