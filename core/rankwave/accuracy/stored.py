"""A reference as the catalogue keeps it: the released body, and more under a key of its own."""

import base64
import zlib
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, Field

from rankwave.accuracy.norms import Moments, Sizes
from rankwave.accuracy.quantile_table import QuantileTable, tabled
from rankwave.accuracy.scatter import sum_error
from rankwave.arrays import Array
from rankwave.bodies import Curve, DensityBody, ExceedanceBody, ReferenceBody
from rankwave.errors import QueryError
from rankwave.spec.domain import COORDINATES

_BANDS = (0.05, 0.25, 0.5, 0.75, 0.95)
_TYPE, _SINGLE = "<f4", 2e-7
# An event that none of n samples met may still have a probability of 3/n.
FEWEST_HITS = 3


class Packed(BaseModel):
    """A matrix, as compressed single-precision multiples of `unit` from `origin`."""

    origin: float
    unit: float
    rows: int
    data: str

    @classmethod
    def of(cls, values: Array, origin: float | None = None) -> Self:
        values = np.atleast_2d(values)
        if origin is None:
            origin = float(np.median(values[len(values) // 2]))
        unit = float(np.abs(values - origin).max()) or 1.0
        # Byte by byte, neighbouring numbers are much alike.
        planes = ((values - origin) / unit).astype(_TYPE).ravel().view(np.uint8).reshape(-1, 4).T
        data = base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()
        return cls(origin=origin, unit=unit, rows=len(values), data=data)

    def array(self) -> Array:
        planes = np.frombuffer(zlib.decompress(base64.b64decode(self.data)), np.uint8)
        numbers = planes.reshape(4, -1).T.copy().view(_TYPE).astype(float)
        return self.origin + self.unit * numbers.reshape(self.rows, -1)


class FieldReference(BaseModel):
    """`fine` has the moments on finer cells. The table has a column for every `stride` cells.

    In two dimensions, the moments are packed too, and the stride is along each axis.
    """

    mean: Curve | Packed
    variance: Curve | Packed
    error: Sizes
    relative_error: Sizes
    sizes: Sizes
    fine: tuple[Packed, Packed]
    table: Packed
    stride: int

    @property
    def profile(self) -> Moments:
        return Moments(*map(_unpacked, self.fine))

    @property
    def moments(self) -> Moments:
        return Moments(_unpacked(self.mean), _unpacked(self.variance))


def _unpacked(values: Curve | Packed) -> Array:
    if not isinstance(values, Packed):
        return np.array(values)
    return values.array()[0] if values.rows == 1 else values.array()


class QuantityReference(BaseModel):
    """`moments` are the mean and the deviation, if any sample has a value; `errors` bound theirs.

    Sobol samples have `values` on the finest grid and the next, a `slack` by which each may be off,
    and `weights`, which are 0 without a value. Finer grids may change `factor` times as much again.
    """

    moments: tuple[float, float] | None = None
    errors: tuple[float, float] | None = None
    missing: float
    missing_error: float
    inputs: int
    factor: float
    values: Packed
    slack: Packed
    weights: Packed

    def exceedance(self, threshold: float) -> tuple[float, float]:
        """Bounds on the probability of a value above `threshold`, where there is one."""
        (values, coarser), (slack,), (weights,) = map(
            Packed.array, (self.values, self.slack, self.weights)
        )
        known, shares = weights > 0, weights / weights.sum()
        slack = slack + _SINGLE * np.abs(values - self.values.origin)
        above = values > threshold
        chance = shares @ above
        doubt = self.missing_error / (1 - self.missing) if self.missing else 0.0
        if self.inputs:
            # The values may pass the threshold unseen, between the samples that are nearest to it.
            nearest = np.argsort(np.where(known, np.abs(values - threshold), np.inf))
            doubt += shares[nearest[: FEWEST_HITS if self.inputs > 1 else 1]].sum()
            doubt += sum_error(shares * (above - chance), self.inputs)
        # Where the values jump, the next samples to cross over show no slack yet.
        drift = self.factor * (shares @ (above != (coarser > threshold)))
        low = min(shares @ (values - slack > threshold), chance - drift)
        high = max(shares @ (values + slack > threshold), chance + drift)
        return max(0.0, float(low - doubt)), min(1.0, float(high + doubt))


class Reference(ReferenceBody):
    """Its released keys speak of the first field. What release 0.1.0 stored has no `fields`."""

    rule: Literal["gauss", "sobol"] = "sobol"
    fields: dict[str, FieldReference] = Field(default_factory=dict)
    # The maps among the fields whose gaps were filled, to measure their errors.
    filled: list[str] = Field(default_factory=list)
    quantities: dict[str, QuantityReference] = Field(default_factory=dict)

    def body(self, field: str | None = None) -> ReferenceBody:
        keys = {key: getattr(self, key) for key in ReferenceBody.model_fields}
        if not self.fields:
            return ReferenceBody(**keys)
        own = self._field(field)
        keys |= {
            "mean": own.moments.mean.ravel().tolist(),
            "variance": np.maximum(own.moments.variance, 0.0).ravel().tolist(),
            "mean_error": own.error.mean,
            "variance_error": own.error.variance,
        }
        # In two dimensions the table is too thin to draw maps from.
        if self.y is None:
            table, x, (places,) = QuantileTable(own.table.array()), self.x, self._tabled(own)
            bands = {level: np.interp(x, places, table.band(level)) for level in _BANDS}
            keys["quantiles"] = {str(level): band.tolist() for level, band in bands.items()}
        return ReferenceBody(**keys)

    def exceedance(self, threshold: float, field: str | None = None) -> ExceedanceBody:
        own = self._field(field)
        chances = QuantileTable(own.table.array()).exceedance(threshold).tolist()
        places: dict[str, Any] = dict(zip(COORDINATES, self._tabled(own), strict=False))
        return ExceedanceBody(t=self.t, threshold=threshold, probability=chances, **places)

    def density(self, x: float, field: str | None = None, y: float | None = None) -> DensityBody:
        """At the nearest place that the table has."""
        if (y is None) != (self.y is None):
            needs = "one dimension, so it has no y" if self.y is None else "two: give y too"
            raise QueryError(f"y: this run has {needs}")
        own, column, place = self._field(field), 0, {}
        axes = zip(
            COORDINATES, (x, y or 0.0), (self.x, self.y or []), self._tabled(own), strict=False
        )
        for name, at, centres, places in reversed(list(axes)):
            half = (centres[1] - centres[0]) / 2 * (1 + 1e-6)
            if not centres[0] - half <= at <= centres[-1] + half:
                raise QueryError(f"{name}: {at} is outside the domain")
            # On an edge, the cell beyond it, as in a result.
            index = int(np.abs(np.subtract(places, at + 1e-6 * half)).argmin())
            column, place[name] = column * len(places) + index, places[index]
        u, density = QuantileTable(own.table.array()).density(column)
        return DensityBody(t=self.t, density_u=u.tolist(), density=density.tolist(), **place)

    def _field(self, name: str | None) -> FieldReference:
        if name is not None and name not in self.fields:
            raise QueryError(f"field: this run has {', '.join(self.fields)}, not {name[:40]!r}")
        if name in self.filled:
            raise QueryError(f"field: {name} may have gaps, so the reference gives only its errors")
        return self.fields[name or next(iter(self.fields))]

    def _tabled(self, own: FieldReference) -> list[Curve]:
        """The positions of the table along each axis."""
        return [at[tabled(len(at), own.stride)] for at in (self.x, self.y) if at]
