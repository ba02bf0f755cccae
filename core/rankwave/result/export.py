"""A result in the formats that other tools read."""

import csv
import io
from collections.abc import Mapping, Sequence

from rankwave.errors import QueryError
from rankwave.result import Result
from rankwave.result.quantity_views import number, sample_inputs
from rankwave.result.views import result_body


def _columns(result: Result) -> dict[str, Sequence[float | None]]:
    body = result_body(result)
    return {
        "mean": body.mean,
        "variance": body.variance,
        **{f"quantile_{level}": values for level, values in body.quantiles.items()},
        **{f"sobol_first_{name}": values for name, values in (body.sobol_first or {}).items()},
        **{f"sobol_total_{name}": values for name, values in (body.sobol_total or {}).items()},
    }


def to_csv(result: Result) -> str:
    """A header, then a row per cell at t_end. An undefined Sobol index is an empty field."""
    columns: dict[str, Sequence[float | None]] = {"x": result.x.tolist()}
    for prefix, field in result._by_prefix().items():
        columns |= {prefix + name: values for name, values in _columns(field).items()}
    if result.bed is not None:
        columns["bed"] = result.bed.tolist()
    return _table(columns)


def quantities_to_csv(result: Result) -> str:
    """A row per sample or node: its inputs, its quantities and its weight. No value is empty."""
    if not result.quantities:
        raise QueryError("This run has no quantities: add some to its spec.")
    columns = {name: at.tolist() for name, at in sample_inputs(result).items()}
    columns |= {name: list(map(number, each.values)) for name, each in result.quantities.items()}
    weights = next(iter(result.quantities.values())).weights.tolist()
    return _table(columns | {"(weight)" if "weight" in columns else "weight": weights})


def _table(columns: Mapping[str, Sequence[float | None]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue()


def to_netcdf(result: Result) -> bytes:
    return bytes(result.to_xarray().to_netcdf(engine="h5netcdf"))
