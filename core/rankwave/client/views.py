"""`client.views`: parts of a finished run, computed on the server.

`frame` indexes the saved times, from the end if negative. `inputs` names the one or two inputs to
show a function over. `field` is one of the result's `fields`, by default the first. A run without
a result raises `ServerError` with status 409.

In two dimensions arrays are flat, with x fastest. `points` is the most cells to give along each
axis. `along=((x0, y0), (x1, y1))` gives a one-dimensional body, over the distance on that line.
"""

from collections.abc import Sequence
from typing import Any

from rankwave.bodies import (
    BasisBody,
    DensityBody,
    Errors,
    ExceedanceBody,
    HistoryBody,
    InputFunctions,
    MapBody,
    RangeBody,
    RealisationsBody,
    ReferenceBody,
    ResultBody,
    SliceBody,
    Statistic,
)
from rankwave.bodies.quantities import (
    QuantitiesBody,
    QuantityBody,
    QuantityDetail,
    QuantityExceedance,
)
from rankwave.client.connection import Body, Connection, route, segment

Line = Sequence[Sequence[float]]


def _ends(line: Line | None) -> str | None:
    return None if line is None else ",".join(str(float(at)) for end in line for at in end)


class Views:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def result(
        self,
        id: str,
        *,
        frame: int = -1,
        field: str | None = None,
        points: int | None = None,
        along: Line | None = None,
    ) -> ResultBody:
        """With `points=0`, only the facts: `x` and `y` are whole, and the statistics empty."""
        cells = {"points": points, "along": _ends(along)}
        return self._get(ResultBody, id, "result", frame=frame, field=field, **cells)

    def map(
        self,
        id: str,
        statistic: Statistic = "mean",
        *,
        frame: int = -1,
        field: str | None = None,
        points: int | None = None,
        threshold: float | None = None,
        level: float | None = None,
        index: int = 0,
        input: str | None = None,
    ) -> MapBody:
        """One statistic, and nothing else.

        `exceedance` takes a `threshold`, `quantile` a `level`, `realisation` and `mode` an `index`
        from 0, and the Sobol indices an `input`.
        """
        which = {"threshold": threshold, "level": level, "index": index, "input": input}
        where = {"frame": frame, "field": field, "points": points}
        return self._get(MapBody, id, "map", statistic=statistic, **where, **which)

    def range(
        self, id: str, statistic: Statistic = "mean", *, field: str | None = None, index: int = 0
    ) -> RangeBody:
        """A scale for all saved times. That of `realisation` and `quantile` holds every one."""
        return self._get(RangeBody, id, "range", statistic=statistic, field=field, index=index)

    def history(
        self, id: str, *, field: str | None = None, points: int | None = None
    ) -> HistoryBody:
        return self._get(HistoryBody, id, "history", field=field, points=points)

    def basis(
        self,
        id: str,
        *,
        frame: int = -1,
        inputs: Sequence[str] | None = None,
        count: int = 16,
        field: str | None = None,
        points: int | None = None,
    ) -> BasisBody:
        return self._get(
            BasisBody,
            id,
            "basis",
            frame=frame,
            inputs=inputs,
            count=count,
            field=field,
            points=points,
        )

    def slice(
        self,
        id: str,
        x: float,
        *,
        y: float | None = None,
        frame: int = -1,
        inputs: Sequence[str] | None = None,
        field: str | None = None,
    ) -> SliceBody:
        return self._get(SliceBody, id, "slice", x=x, y=y, frame=frame, inputs=inputs, field=field)

    def exceedance(
        self,
        id: str,
        threshold: float,
        *,
        frame: int = -1,
        field: str | None = None,
        points: int | None = None,
        along: Line | None = None,
    ) -> ExceedanceBody:
        cells = {"points": points, "along": _ends(along)}
        return self._get(
            ExceedanceBody, id, "exceedance", threshold=threshold, frame=frame, field=field, **cells
        )

    def realisations(
        self,
        id: str,
        *,
        count: int = 10,
        frame: int = -1,
        field: str | None = None,
        points: int | None = None,
        along: Line | None = None,
    ) -> RealisationsBody:
        cells = {"points": points, "along": _ends(along)}
        return self._get(
            RealisationsBody, id, "realisations", count=count, frame=frame, field=field, **cells
        )

    def quantities(self, id: str) -> dict[str, QuantityBody]:
        return self._get(QuantitiesBody, id, "quantities").root

    def quantity(self, id: str, name: str) -> QuantityDetail:
        return self._get(QuantityDetail, id, f"quantities/{segment(name)}")

    def quantity_exceedance(self, id: str, name: str, threshold: float) -> QuantityExceedance:
        view = f"quantities/{segment(name)}/exceedance"
        return self._get(QuantityExceedance, id, view, threshold=threshold)

    def errors(self, id: str, *, wait: float = 0) -> Errors | None:
        """The run's errors with their cause, or None if that is not known within `wait` seconds."""
        response = self._connection.send("GET", route("runs", id, "errors"), wait=wait)
        return None if response.status_code == 202 else Errors.model_validate_json(response.content)

    def reference(
        self, id: str, *, wait: float = 0, field: str | None = None, points: int | None = None
    ) -> ReferenceBody | None:
        """The reference of the run's problem, or None if it is not ready within `wait` seconds."""
        response = self._connection.send(
            "GET", route("runs", id, "reference"), wait=wait, field=field, points=points
        )
        if response.status_code == 202:
            return None
        return ReferenceBody.model_validate_json(response.content)

    def reference_exceedance(
        self, id: str, threshold: float, *, field: str | None = None
    ) -> ExceedanceBody:
        return self._get(
            ExceedanceBody, id, "reference/exceedance", threshold=threshold, field=field
        )

    def reference_density(
        self, id: str, x: float, *, y: float | None = None, field: str | None = None
    ) -> DensityBody:
        return self._get(DensityBody, id, "reference/density", x=x, y=y, field=field)

    def reference_slice(
        self,
        id: str,
        x: float,
        *,
        y: float | None = None,
        inputs: Sequence[str] | None = None,
        field: str | None = None,
    ) -> InputFunctions:
        """The reference over the inputs at t_end, to set beside `slice`."""
        return self._get(
            InputFunctions, id, "reference/slice", x=x, y=y, inputs=inputs, field=field
        )

    def _get(self, model: type[Body], id: str, view: str, **query: Any) -> Body:
        return self._connection.fetch(model, "GET", route("runs", id, view), **query)
