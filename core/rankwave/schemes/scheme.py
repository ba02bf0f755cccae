"""A compiled step, bound to a problem's values at its nodes."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array
from rankwave.equations import scalar
from rankwave.equations.base import Equation
from rankwave.schemes import driver
from rankwave.schemes.binding import Binding
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.program import END_VALUES
from rankwave.schemes.step import DISSIPATION, Recipe, traced
from rankwave.spec.boundary import Side


class Scheme(Binding):
    """With `increment`, it gives the change of projected states; else it advances exact ones."""

    def __init__(
        self, problem: Discretisation, *, increment: bool, dissipative: bool = True
    ) -> None:
        self._problem, grid, count = problem, problem.grid, len(problem.rule.weights)
        self._values = problem.parameters.row()
        sides, even = (
            (problem.problem.sides[0], problem.problem.sides[1]),
            isinstance(problem, EvenDiscretisation),
        )
        if isinstance(problem, EvenDiscretisation):
            self._values[DISSIPATION.value] = problem.dissipation(dissipative)
            if increment or problem.data.is_steady:
                sides = _supplied(sides[0], 0), _supplied(sides[1], 1)
                self._values |= dict(zip((v.value for v in END_VALUES), problem.ghosts(0).T))  # noqa: B905
        implicit, viscous = grid.diffusion == "implicit", problem.problem.viscous
        recipe = Recipe(
            self._pde(), sides, grid.scheme, problem.mesh.averaged, viscous, implicit and viscous,
            even, increment,
        )  # fmt: skip
        program = traced(recipe)
        super().__init__(program, problem.mesh, self._values, count, at_once=not increment)
        may_distrust = grid.scheme == "muscl" and program.uses(driver.FAULTS)
        sizes = len(recipe.pde.fields), program.rows, may_distrust, program.uses(driver.GAINS)
        plan = np.array([*(*self.addresses, 0, 0)[:3], *sizes], dtype=np.int64)
        self.desk = driver.desk_for(plan, problem.cells, self.coefficients, len(program.profiles))

    def _pde(self) -> Equation:
        """Where u keeps to the range of its data, the flux's shape there is found beforehand."""
        problem, pde = self._problem, self._problem.problem.pde
        if problem.data is None or problem.data.flux.quadratic:
            return pde
        flux, (low, high) = problem.data.flux, problem.span
        known = {scalar.LOW: low, scalar.HIGH: high}
        turns = np.empty((len(low), 0))
        if problem.grid.scheme == "muscl":
            # Projected solutions stray a little beyond the data.
            margin = (high.max() - low.min()) / 4
            turns = flux.turning_points(low.min() - margin, high.max() + margin)
            bends = flux.inflects(low, high)
            is_even = isinstance(problem, EvenDiscretisation)
            known[scalar.REACH] = np.where(bends.any() if is_even else bends, 0.5, 1.0)
        if not isinstance(problem, EvenDiscretisation):
            known[scalar.SPEED] = flux.largest_speeds(low, high)
        known |= {scalar.turning_point(k): points for k, points in enumerate(turns.T)}
        self._values |= {name.value: at for name, at in known.items()}
        return _with_turns(pde, turns.shape[1])


def _supplied(side: Side, index: int) -> Side:
    return Side("values", (("u", END_VALUES[index]),)) if side.kind == "values" else side


@lru_cache(maxsize=32)
def _with_turns(pde: scalar.Scalar, turns: int) -> Equation:
    return replace(pde, turns=turns)


class Step(NamedTuple):
    """`t` is when its data are taken. With even steps, `ghosts` are the ends' values."""

    t: float
    dt: float
    ghosts: Array | None = None


class Increments:
    """D at the nodes, a block of them at a time, for the step that `move_to` names."""

    def __init__(self, problem: Discretisation, dissipative: bool = True) -> None:
        self._scheme = Scheme(problem, increment=True, dissipative=dissipative)
        self._weights = problem.rule.weights
        self._reports = np.zeros((len(self._weights), driver.COEFFICIENTS))
        self._watches = not isinstance(problem, EvenDiscretisation)
        # What the projection lost of a start that is at rest, a row per node.
        self.offset: Array | None = None
        self._step = Step(0.0, 0.0)
        # The most that any node has met in this step, by the driver's scalars.
        self.met = np.zeros(driver.COEFFICIENTS)

    def move_to(self, step: Step) -> None:
        if step is self._step:
            return
        self._step, self.met = step, np.zeros(driver.COEFFICIENTS)
        if step.ghosts is not None:
            self._scheme.coefficients[:, : len(END_VALUES)] = step.ghosts

    def to_increment(self, u: Array, nodes: slice) -> float:
        """Replace `u`, the values at `nodes`, by their increment. Return the expected inflow."""
        scheme, reports = self._scheme, self._reports[nodes]
        if self.offset is not None:
            u += self.offset[nodes]
        coefficients, profiles = scheme.coefficients[nodes], scheme.profiles(nodes)
        driver.increments(scheme.desk, coefficients, profiles, u, *self._step[:2], reports)
        if self._watches:
            np.fmax(self.met, reports.max(axis=0), out=self.met)
        return float(self._weights[nodes] @ reports[:, driver.TIME])
