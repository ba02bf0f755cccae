"""A glance at a problem, enough to predict its step count without any large array."""

from dataclasses import dataclass

import numpy as np

from rankwave.arrays import cell_centres
from rankwave.formula.graph import in_order, symbol
from rankwave.formula.products import is_mixed, products
from rankwave.schemes.averaging.averages import own_rows
from rankwave.schemes.data import CELLS_PER_STEP, ProblemData, step_count
from rankwave.schemes.sources import source_rate
from rankwave.solver import work
from rankwave.spec.physical import at_data, typical_speed
from rankwave.spec.problem import Problem

_POINTS, _CELLS = 32, 64
# A step in two dimensions, in those of one.
_PLANE_SWEEPS = 1.5
_PLANE_AVERAGE_SECONDS = 1.5e-7


@dataclass(frozen=True)
class Probe:
    """`data` is there for a classic problem. `rate` is how fast a source can change the state."""

    problem: Problem
    data: ProblemData | None
    speed: float
    viscosity: float
    rate: float = 0.0

    def steps(self, counts: tuple[int, ...], cfl: float, implicit: bool = False) -> int:
        problem = self.problem
        dx = min((high - low) / n for (low, high), n in zip(problem.axes, counts, strict=True))
        rate = (self.speed + (0 if implicit else 2 * self.viscosity / dx)) / dx + self.rate
        if implicit or problem.source:
            rate = max(rate, max(counts) / CELLS_PER_STEP / problem.t_end)
        return step_count(rate, problem.t_end, cfl)

    @property
    def is_quadratic(self) -> bool:
        """Whether it is classic, with a flux of degree two or less."""
        return bool(self.data and self.data.flux.quadratic)

    @property
    def initial_size(self) -> int:
        """How many operations the initial formulas have."""
        return sum(bool(node.args) for node in in_order(self.problem.start.values()))

    @property
    def table_rows(self) -> int:
        """The rows that each node averages over by itself, as in max(survey(x), a)."""
        problem = self.problem
        formulas = (each.formula for each in problem.formulas() if problem.tables)
        return sum(own_rows(formula, dict.fromkeys(problem.inputs, 0.0)) for formula in formulas)

    @property
    def plane_seconds(self) -> float:
        """Averaging one node's data over a cell of a rectangle, where they are no products."""
        problem, inputs = self.problem, frozenset(self.problem.inputs)
        if not problem.is_planar:
            return 0.0
        formulas = [each.scope.expression(each.text) for each in problem.formulas()]
        terms = (products(formula, inputs) for formula in formulas if is_mixed(formula))
        moving = (any(is_mixed(x) and x.names & inputs for x, _ in each) for each in terms)
        return _PLANE_AVERAGE_SECONDS * sum(moving)

    def update_seconds(self, scheme: str, implicit: bool = False) -> float:
        """One cell's step at one node, with all its fields."""
        sweep = work.update_seconds(self.problem.pde, scheme, self.is_quadratic, implicit)
        return sweep * (_PLANE_SWEEPS if self.problem.is_planar else 1)


def probe(problem: Problem, extremes: dict[str, tuple[float, float]], corners: bool) -> Probe:
    """Look at each input's extremes: together if the basis has `corners`, else one at a time."""
    if not problem.is_classic:
        return _by_its_data(problem)
    rng = np.random.default_rng(0)
    nodes = {}
    for index, (name, law) in enumerate(problem.inputs.items()):
        if corners:
            nodes[name] = np.array(extremes[name])[(np.arange(_POINTS) >> index % 5) & 1]
            nodes[name] = np.append(nodes[name], law.ppf(rng.uniform(0.01, 0.99, _POINTS)))
        else:
            nodes[name] = law.ppf(rng.uniform(0.01, 0.99, 2 * _POINTS))
            nodes[name][2 * (index % _POINTS) : 2 * (index % _POINTS) + 2] = extremes[name]
    data = ProblemData(problem, nodes)
    low, high = data.span(cell_centres(problem.interval, _CELLS))
    return Probe(problem, data, data.flux.largest_speed(low, high), data.viscosity.max())


def _by_its_data(problem: Problem) -> Probe:
    """Waves often outrun those of the data a little, as at a dam break."""
    pde = problem.pde
    rate = source_rate(pde, tuple(map(symbol, pde.fields)), averaged=False)
    viscosity = max(at_data(problem, term) for term in pde.by_field("viscosity"))
    return Probe(problem, None, 1.4 * typical_speed(problem), viscosity, at_data(problem, rate))


def probe_samples(problem: Problem, count: int) -> Probe:
    levels = np.array([0.5, count - 0.5]) / count
    extremes = {name: tuple(law.ppf(levels)) for name, law in problem.inputs.items()}
    return probe(problem, extremes, corners=False)
