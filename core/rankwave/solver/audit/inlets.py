"""On a rectangle, a side's values are averaged over each face before their flux is taken.

The flux of an average is not the average flux, so an inlet of only a few cells can lose much.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from rankwave.arrays import Array, cell_centres
from rankwave.equations.base import Equation, Named, State, X
from rankwave.formula.graph import substitute, symbol
from rankwave.formula.parts import Values
from rankwave.schemes.averaging.averages import cell_averages
from rankwave.spec.physical import sizes
from rankwave.spec.problem import Problem

_TIMES, _NOTABLE = 8, 0.05


@lru_cache(maxsize=16)
def inlet_warnings(problem: Problem, counts: tuple[int, ...]) -> tuple[str, ...]:
    with np.errstate(all="ignore"):
        return tuple(_warnings(problem, counts)) if problem.is_planar else ()


def _warnings(problem: Problem, counts: tuple[int, ...]) -> Iterator[str]:
    medians = {name: float(law.ppf(0.5)) for name, law in problem.inputs.items()}
    for index, (name, side) in enumerate(zip(problem.side_names, problem.sides, strict=True)):
        if side.kind != "values":
            continue
        (axis, end), pde = divmod(index, 2), problem.pde
        inside = pde.state(problem.start, X)
        given: Named = {field: substitute(at, pde.named(inside)) for field, at in side.values}
        if axis:
            pde, given, inside = pde.turned, pde.turn(given), pde.turn_state(inside)
        if not any("y" in formula.names for formula in given.values()):
            continue
        times = cell_centres(problem.spans["t"], _TIMES)
        place: Values = {"x": problem.axes[axis][end], "t": times}
        values: Values = {**problem.constants, **medians, **sizes(problem), **place}
        edges = np.linspace(*problem.axes[1 - axis], counts[1 - axis] + 1)
        inflows = (1 - 2 * end) * np.array(_fluxes(pde, given, inside, edges, values))
        held, whole = inflows.clip(0).sum(axis=(1, 2))
        if whole > 0 and abs(held - whole) > _NOTABLE * whole:
            remedy = "Give hu or hv alone, or raise" if "hu" in pde.fields else "Raise"
            yield (
                f"problem.boundary.{name}: its values change within the cells along it, which let "
                f"in {held / whole:.0%} of what they should. {remedy} grid.cells."
            )


def _fluxes(
    pde: Equation, given: Named, inside: State, edges: Array, values: Values
) -> tuple[Array, ...]:
    """Of the first field through each face: as the scheme has it, and as it is."""
    averages = {f"$given {f}": cell_averages(at, edges, values, "y") for f, at in given.items()}
    held = pde.state({field: symbol(f"$given {field}") for field in given}, X, inside)
    points = {"t": np.reshape(values["t"], (-1, 1)), "y": (edges[1:] + edges[:-1]) / 2}
    return np.broadcast_arrays(
        pde.flux(held, X)[0].evaluate({**values, **averages, **points}),
        cell_averages(pde.flux(pde.state(given, X, inside), X)[0], edges, values, "y"),
    )
