"""A result in the formats that other tools read."""

import csv
import io
from collections.abc import Sequence

from rankwave.result import Result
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
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue()


def to_netcdf(result: Result) -> bytes:
    return bytes(result.to_xarray().to_netcdf(engine="h5netcdf"))
