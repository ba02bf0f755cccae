"""Answers that hold every saved time or sample. The API builds them in memory, up to a limit."""

from rankwave.bodies import HistoryBody
from rankwave.result import Result, export, views
from rankwave.spec.limits import enforce

_WRITTEN_NUMBER_BYTES = 20


def history(result: Result) -> HistoryBody:
    numbers = 2 * len(result.times) * len(result.x) + 2 * len(result.ranks)
    _check(numbers * _WRITTEN_NUMBER_BYTES, "read it from `client.runs.result`")
    return views.history_body(result)


def netcdf(result: Result) -> bytes:
    curves = 2 + len(views.QUANTILE_LEVELS) + 2 * len(result.inputs)
    per_field = result.unknowns // len(result.plan.problem.fields) + curves * len(result.x)
    numbers = len(result.times) * len(result._by_prefix()) * per_field
    numbers += sum(quantity.series.size for quantity in result.quantities.values())
    _check(numbers * 8, "make it on your machine with `rankwave runs result ID --out run.nc`")
    return export.to_netcdf(result)


def quantities(result: Result) -> str:
    numbers = result.plan.node_count * (len(result.inputs) + len(result.quantities) + 1)
    way_out = "make it on your machine with `rankwave runs result ID --samples run.csv`"
    _check(numbers * _WRITTEN_NUMBER_BYTES, way_out)
    return export.quantities_to_csv(result)


def _check(size: int, way_out: str) -> None:
    enforce("max_answer_mb", size / 2**20, "", "the answer would have about {} MB", way_out)
