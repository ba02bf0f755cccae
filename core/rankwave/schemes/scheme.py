"""A compiled step, bound to a problem's values at its nodes."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rankwave.arrays import Array, Subset
from rankwave.equations import scalar
from rankwave.equations.base import Equation
from rankwave.schemes import driver
from rankwave.schemes.binding import Binding
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation
from rankwave.schemes.lines import Lines
from rankwave.schemes.program import END_VALUES
from rankwave.schemes.step import DISSIPATION, Recipe, traced
from rankwave.spec.boundary import Side
from rankwave.spec.problem import Problem

if TYPE_CHECKING:
    from rankwave.schemes.rectangle import Rectangle


class Scheme(Binding):
    """The step along one axis.

    With `increment`, it gives the change of projected states; else it advances exact ones. `order`
    lists the fields as it sees them: along y, the velocities have changed places.
    """

    def __init__(
        self, discrete: Discretisation, *, increment: bool, dissipative: bool = True, axis: int = 0
    ) -> None:
        self._discrete, grid, count = discrete, discrete.grid, len(discrete.rule.weights)
        self._values, problem = discrete.parameters.row(), discrete.problem
        pde, (low, high) = self._pde(), problem.sides[2 * axis : 2 * axis + 2]
        if isinstance(discrete, EvenDiscretisation):
            self._values[DISSIPATION.value] = discrete.dissipation(dissipative)
            if increment or discrete.data.is_steady:
                low, high = _supplied(low, 0), _supplied(high, 1)
                self._values |= dict(zip((v.value for v in END_VALUES), discrete.ghosts(0).T))  # noqa: B905
        self.order = np.array([pde.fields.index(pde.twin(f) if axis else f) for f in pde.fields])
        if axis:
            low, high = (
                s._replace(values=(*pde.turn(dict(s.values)).items(),)) for s in (low, high)
            )
        implicit, viscous = grid.diffusion == "implicit", problem.viscous
        recipe = Recipe(
            pde.turned if axis else pde, (low, high), grid.scheme, discrete.mesh.averaged, viscous,
            implicit and viscous, discrete.is_even, increment, _source_shares(problem, axis),
        )  # fmt: skip
        program = traced(recipe)
        mesh = Lines(discrete.mesh, axis) if pde.is_planar else discrete.mesh
        super().__init__(program, mesh, self._values, count, at_once=not increment)
        may_distrust = grid.scheme == "muscl" and program.uses(driver.FAULTS)
        sizes = len(recipe.pde.fields), program.rows, may_distrust, program.uses(driver.GAINS)
        plan = np.array([*(*self.addresses, 0, 0)[:3], *sizes], dtype=np.int64)
        self.desk = driver.desk_for(plan, mesh.length, self.coefficients, len(program.profiles))

    def _pde(self) -> Equation:
        """Where u keeps to the range of its data, the flux's shape there is found beforehand."""
        discrete, pde = self._discrete, self._discrete.problem.pde
        if discrete.data is None or discrete.data.flux.quadratic:
            return pde
        flux, (low, high) = discrete.data.flux, discrete.span
        known = {scalar.LOW: low, scalar.HIGH: high}
        turns = np.empty((len(low), 0))
        if discrete.grid.scheme == "muscl":
            if isinstance(discrete, EvenDiscretisation):
                *_, least, most, bends = discrete.extent
                known[scalar.REACH] = np.where(bends, 0.5, 1.0)
            else:
                least, most = low.min(), high.max()
                known[scalar.REACH] = np.where(flux.inflects(low, high), 0.5, 1.0)
            # Projected solutions stray a little beyond the data.
            margin = (most - least) / 4
            turns = flux.turning_points(least - margin, most + margin)
        if not isinstance(discrete, EvenDiscretisation):
            known[scalar.SPEED] = flux.largest_speeds(low, high)
        known |= {scalar.turning_point(k): points for k, points in enumerate(turns.T)}
        self._values |= {name.value: at for name, at in known.items()}
        return _with_turns(pde, turns.shape[1])


def _source_shares(problem: Problem, axis: int) -> tuple[float, ...] | None:
    """A force acts with the flux that it balances. Other sources are shared by the axes that the
    data vary along, so that data which vary along one give the one-dimensional result."""
    if not (problem.is_planar and problem.source):
        return None
    formulas = [each.formula.names for each in problem.formulas()]
    varies = [
        any(name in names for names in formulas) or any(side.values for side in sides)
        for name, sides in (("x", problem.sides[:2]), ("y", problem.sides[2:]))
    ]
    share, pde = varies[axis] / sum(varies) if any(varies) else 0.5, problem.pde
    return tuple(float(f in pde.twins) if f in pde.velocities else share for f in pde.fields)


def _rectangle(discrete: Discretisation, increment: bool) -> "Rectangle":
    from rankwave.schemes.rectangle import Rectangle  # whose kernels one dimension need not load

    return Rectangle(discrete, increment)


class OwnSteps:
    """Takes every node through steps of its own.

    `take` is `driver.own_steps`, with the arguments before `watched` filled in.
    """

    def __init__(self, discrete: Discretisation) -> None:
        nodes = slice(0, len(discrete.rule.weights))
        self._code: Scheme | Rectangle
        if discrete.problem.is_planar:
            self._code = _rectangle(discrete, increment=False)
            self.take = self._code.own_steps(nodes)
        else:
            self._code = code = Scheme(discrete, increment=False)
            self.take = partial(
                driver.own_steps, code.desk, code.coefficients, code.profiles(nodes)
            )


def _supplied(side: Side, index: int) -> Side:
    """An end whose value the method supplies at each step, in place of its formula."""
    return Side("values", (("u", END_VALUES[index]),)) if side.kind == "values" else side


@lru_cache(maxsize=32)
def _with_turns(pde: scalar.Scalar, turns: int) -> Equation:
    return replace(pde, turns=turns)


class Step(NamedTuple):
    """`t` is when its data are taken. With even steps, `ghosts` are the ends' values."""

    t: float
    dt: float
    ghosts: Array | None = None
    first_axis: int = 0


class Increments:
    """D at the nodes, a block of them at a time, for the step that `move_to` names."""

    def __init__(self, discrete: Discretisation, dissipative: bool = True) -> None:
        self._plane = _rectangle(discrete, increment=True) if discrete.problem.is_planar else None
        self.schemes = (
            self._plane.schemes
            if self._plane
            else [Scheme(discrete, increment=True, dissipative=dissipative)]
        )
        self._weights = discrete.rule.weights
        self._reports = np.zeros((len(self._weights), driver.COEFFICIENTS))
        self._watches = not isinstance(discrete, EvenDiscretisation)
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
            self.schemes[0].coefficients[:, : len(END_VALUES)] = step.ghosts

    def to_increment(self, u: Array, nodes: Subset, axis: int | None = None) -> float:
        """Replace `u`, the values at `nodes`, by their increment. Return the expected inflow.

        On a rectangle, an `axis` asks for the sweep along it alone.
        """
        (t, dt, *_), scheme, reports = self._step, self.schemes[0], self._reports[: len(u)]
        if self.offset is not None:
            u += self.offset[nodes]
        if self._plane:
            self._plane.increments(u, nodes, self._step, axis, reports)
        else:
            at_nodes = scheme.coefficients[nodes], scheme.profiles(nodes)
            driver.increments(scheme.desk, *at_nodes, u, t, dt, reports)
        if self._watches:
            np.fmax(self.met, reports.max(axis=0), out=self.met)
        return float(self._weights[nodes] @ reports[:, driver.TIME])
