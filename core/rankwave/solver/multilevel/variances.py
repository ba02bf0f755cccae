"""How much single samples vary at t_end, and how much their change between two grids does.

A statistic is the average of a term: the value itself for a mean, and its squared deviation for a
variance. Terms have a row for each sample.
"""

from collections.abc import Iterator

import numpy as np

from rankwave.arrays import Array, line_through
from rankwave.solver.multilevel.stages import Stage
from rankwave.spec.grid import Grid

# A spread this far below the solution's size is rounding.
ROUNDING = 1e-10


def refined(values: Array, coarse: Grid, fine: Grid) -> Array:
    """Rows over the cells of one grid, interpolated linearly to those of another."""
    rows = line_through(values.reshape(*values.shape[:-1], *coarse.shape), fine.shape)
    return rows.reshape(*values.shape[:-1], fine.count)


def variance_share(fine: Stage, coarse: Stage) -> float:
    """The variance of the change over that of a plain sample, for the worst statistic."""
    count = min(len(fine.realisations), len(coarse.realisations))
    fields = refined(coarse.realisations[:count], coarse.plan.grid, fine.plan.grid)
    own = _terms(fine.realisations[:count], fine.quantities)
    others = _terms(fields, coarse.quantities[: fine.count])
    shares = [
        _variance(one - other) / max(_variance(one), _variance(other), least)
        for (one, least), (other, _) in zip(own, others, strict=True)
    ]
    return float(max(shares))


def _variance(terms: Array) -> float:
    return float(terms.var(axis=0, ddof=1).mean())


def _terms(fields: Array, quantities: Array) -> Iterator[tuple[Array, float]]:
    """Those of each statistic, with the least variance that they count as having."""
    size = np.abs(fields).max()
    for values in fields.swapaxes(0, 1):
        yield from _of_moments(values, size)
    for values in quantities.T[:, :, None]:
        missing = np.isnan(values)
        usual = 0.0 if missing.all() else np.nanmean(values)
        yield from _of_moments(np.where(missing, usual, values), abs(usual))
        yield missing.astype(float), ROUNDING


def _of_moments(values: Array, size: float) -> Iterator[tuple[Array, float]]:
    deviations, noise = values - values.mean(axis=0), max(ROUNDING * size, 1e-70)
    yield deviations, noise**2
    yield np.square(deviations), noise**4
