"""A result in the formats that other tools read."""

import csv
import io
from collections.abc import Mapping, Sequence

import numpy as np

from rankwave.errors import QueryError
from rankwave.result import Result
from rankwave.result.quantity_views import number, sample_inputs
from rankwave.result.views import result_body


def _columns(result: Result) -> dict[str, Sequence[float | None]]:
    body = result_body(result)
    statistics = {"mean": body.mean, "variance": body.variance}
    statistics |= {f"quantile_{level}": values for level, values in body.quantiles.items()}
    return {
        **{name: list(map(number, values)) for name, values in statistics.items()},
        **({} if body.missing is None else {"missing": body.missing}),
        **{f"sobol_first_{name}": values for name, values in (body.sobol_first or {}).items()},
        **{f"sobol_total_{name}": values for name, values in (body.sobol_total or {}).items()},
    }


def to_csv(result: Result) -> str:
    """A header, then a row per cell at t_end, with x fastest. No value is an empty field."""
    places = zip("xy", np.meshgrid(*result._layout.centres), strict=False)
    columns: dict[str, Sequence[float | None]] = {name: at.ravel().tolist() for name, at in places}
    for prefix, field in result._by_prefix().items():
        columns |= {prefix + name: values for name, values in _columns(field).items()}
    if result.bed is not None:
        columns["bed"] = result.bed.ravel().tolist()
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
