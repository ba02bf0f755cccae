"""A classic problem's formulas at the nodes of a random space, and the range that they span."""

from math import ceil

import numpy as np

from rankwave.arrays import CACHE_BLOCK, MEMORY_BLOCK, Array, blocks, filled
from rankwave.equations.scalar import Scalar
from rankwave.errors import SpecError
from rankwave.formula.bounds import value_range
from rankwave.formula.separable import evaluate_on_grid
from rankwave.schemes.flux import Flux
from rankwave.schemes.parameters import Parameters
from rankwave.spaces.base import Points
from rankwave.spec.problem import Problem

# Where waves alone do not set the pace, a run takes at least a step for this many cells.
CELLS_PER_STEP = 4
_BOUNDARY_PROBES = 1025
# A range that is this much wider than the probes found has a pulse between them.
_MISSED_SHARE = 0.02
_ROUNDING_GUARD = 1e-12
# A formula with more names than this is taken for a sum of modes.
_FEW_NAMES = 6


class ProblemData:
    """Takes the initial values at single points. Their averages are for `Cells`."""

    def __init__(self, problem: Problem, nodes: Points) -> None:
        self.problem = problem
        self.parameters = Parameters(problem.constants, nodes)
        pde = problem.pde
        assert isinstance(pde, Scalar)
        self.flux = Flux(pde, self.parameters)
        read = problem.scope.formula
        self._initial = read(str(problem.initial))
        # Entries to evaluate at once: a long formula's overhead outweighs the cache.
        self.block = MEMORY_BLOCK if len(self._initial.names) > _FEW_NAMES else CACHE_BLOCK
        self._ends = [None if text is None else read(text) for text in problem.ends]
        self.is_steady = not any(end is not None and "t" in end.names for end in self._ends)
        viscosity = read(str(problem.viscosity))
        self.viscosity = filled(viscosity.evaluate(self.parameters.row()), self.parameters.count)
        self.has_certain_equation = not (self.flux.is_random or self.parameters.affect(viscosity))
        if not 0 <= self.viscosity.min() <= self.viscosity.max() < np.inf:
            raise SpecError(
                "problem.viscosity",
                "is negative or not finite for some values of the inputs; give them a distribution "
                "that keeps it positive, such as lognormal, or a normal with a lower bound",
            )

    def _initial_at(self, x: Array, parameters: dict[str, Array | float]) -> Array:
        values = {**parameters, "x": x}
        if len(self._initial.names) > _FEW_NAMES:
            return evaluate_on_grid(self._initial, values)
        return self._initial.evaluate(values)

    def initial_by_cell(self, x: Array) -> Array:
        """The initial values, a row per position."""
        values = self._initial_at(x[:, None], self.parameters.row())
        return np.broadcast_to(values, (len(x), self.parameters.count))

    def initial_by_node(self, x: Array, nodes: slice) -> Array:
        """The initial values, a row per node."""
        values = self._initial_at(x, self.parameters.column(nodes))
        return filled(values, (nodes.stop - nodes.start, len(x)))

    def boundary(self, side: int, times: Array) -> Array | None:
        """One end's values (0 is left), a row per time; None if that end prescribes none."""
        formula = self._ends[side]
        if formula is None:
            return None
        at = {**self.parameters.row(), "x": self.problem.interval[side], "t": times[:, None]}
        values = filled(formula.evaluate(at), (len(times), self.parameters.count))
        if not np.isfinite(values).all():
            raise SpecError(
                "problem.boundary",
                f"the {('left', 'right')[side]} boundary value is not finite for some times or "
                "inputs; change its formula, or bound the inputs' distributions",
            )
        return values

    def span(self, x: Array) -> tuple[Array, Array]:
        """The least and the greatest of the initial and boundary values, at each node."""
        count = self.parameters.count
        low, high = np.empty(count), np.empty(count)
        for nodes in blocks(count, len(x), self.block):
            initial = np.atleast_2d(self._initial_at(x, self.parameters.column(nodes)))
            low[nodes], high[nodes] = initial.min(axis=1), initial.max(axis=1)
        return self.with_probed_ends(low, high)

    def with_probed_ends(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The initial values' range at each node, widened by the boundary values."""
        if not np.isfinite(high - low).all():
            raise SpecError(
                "problem.initial",
                "is not finite in some cells, for some values of the inputs; change the formula, "
                "or bound the inputs' distributions",
            )
        times = np.linspace(0, self.problem.t_end, 1 if self.is_steady else _BOUNDARY_PROBES)
        for part in blocks(len(times), len(low), self.block):
            for side in (0, 1):
                if (values := self.boundary(side, times[part])) is not None:
                    low = np.minimum(low, values.min(axis=0))
                    high = np.maximum(high, values.max(axis=0))
        if self.is_steady:
            return low, high
        least, most = self.with_ends(low, high)
        is_missed = (most - least) - (high - low) > _MISSED_SHARE * (most - least)
        return np.where(is_missed, least, low), np.where(is_missed, most, high)

    def with_ends(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The range at each node, widened by all that the boundary values ever reach."""
        for side, formula in enumerate(self._ends):
            if formula is not None and (first := self.boundary(side, np.zeros(1))) is not None:
                least, most = first[0], first[0]
                if "t" in formula.names:
                    values = {**self.parameters.row(), "x": self.problem.interval[side]}
                    least, most = value_range(formula, "t", (0.0, self.problem.t_end), values)
                low, high = np.fmin(low, least), np.fmax(high, most)
        return low, high


def step_count(rate: float, t_end: float, cfl: float) -> int:
    """Of even steps, if the longest stable one is 1/rate."""
    with np.errstate(all="ignore"):
        steps = t_end * rate / cfl
    if not steps < 2.0**62:
        raise SpecError(
            "problem.t_end",
            "reaching it takes more steps than can be counted; shorten it, or lessen the "
            "wave speeds, the viscosity or grid.cells",
        )
    return max(1, ceil(steps * (1 - _ROUNDING_GUARD)))
